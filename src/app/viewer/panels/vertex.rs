//! The vertex that was clicked: a mark on it, and its joints and weights.

use egui::{Align2, Color32, Label, RichText, Ui, vec2};

use super::{card, list_item};
use crate::{
    app::viewer::{
        action::{Action, Change},
        state::{State, picked_in},
    },
    text::{rounded, shortened, without_prefix},
};

const WIDTH: f32 = 170.0;

pub(super) fn show(ui: &Ui, state: &State, actions: &mut Vec<Action>) {
    let Some(picked) = state.vertex.and_then(|picked| picked_in(&state.stage, picked, state.active)) else { return };
    let shown = state.stage.of(state.active);
    let model = &shown.model;
    let part = &model.parts[picked.id.part];
    // The vertices of a finding are lit, and a mark would cover them.
    for view in state.views.iter().filter(|_| state.stage.settings.lit.is_none()) {
        if let Some(at) = state.vertex_position(view.half).and_then(|position| view.project(position)) {
            ui.painter().with_clip_rect(view.rect).circle(
                at,
                3.5,
                Color32::from_rgb(255, 90, 200),
                (1.5, Color32::BLACK),
            );
        }
    }

    let corner = egui::Area::new(egui::Id::unique("vertex"))
        .pivot(Align2::RIGHT_BOTTOM)
        .fixed_pos(ui.max_rect().right_bottom() - vec2(8.0, 8.0));
    corner.fade_in(false).show(ui.ctx(), |ui| {
        card(ui, Color32::from_gray(80), |ui| {
            ui.set_width(WIDTH);
            ui.spacing_mut().item_spacing.y = 1.0;
            let title = format!(
                "Vertex {} of {}",
                model.primitive(part).file_vertex(picked.id.vertex),
                shortened(&model.meshes[part.mesh].name, 40)
            );
            ui.add(Label::new(RichText::new(title).strong()).truncate());
            ui.weak(format!(
                "at {}",
                state.vertex_position(state.active).unwrap_or_default().to_array().map(rounded).join(", ")
            ));
            if part.skin.is_none() {
                ui.weak("Not skinned: it follows its node.");
            }
            egui::ScrollArea::vertical().max_height(180.0).min_scrolled_height(180.0).show(ui, |ui| {
                for (joint, weight) in picked.joints(model) {
                    let is_selected = shown.settings.joint == Some(joint);
                    if list_item(ui, is_selected, without_prefix(&model.rig.nodes[joint].name), &format!("{weight:.3}"))
                        .clicked()
                    {
                        actions.extend(
                            state.stage.own_node(state.active, joint).map(|own| Change::SelectJoint(own).into()),
                        );
                    }
                }
            });
        });
    });
}
