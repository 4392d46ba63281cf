//! The vertex that was clicked: a mark on it, and its joints and weights.

use egui::{Color32, Label, RichText, Ui};

use super::widgets::{list_item, rows};
use crate::{
    app::viewer::{
        action::{Action, Change},
        state::{State, picked_in},
    },
    text::{rounded, shortened, without_prefix},
};

/// The vertices of a finding are lit, and a mark would cover them.
pub(super) fn mark(ui: &Ui, state: &State) {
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
}

pub(super) fn show(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    let Some(picked) = state.vertex.and_then(|picked| picked_in(&state.stage, picked, state.active)) else { return };
    let shown = state.stage.of(state.active);
    let (model, part) = (&shown.model, &shown.model.parts[picked.id.part]);
    let number = model.file_vertex(picked.id);
    let title = format!("Vertex {number} of {}", shortened(&model.meshes[part.mesh].name, 40));
    ui.add(Label::new(RichText::new(title).strong()).truncate());
    let position = state.vertex_position(state.active).unwrap_or_default().to_array().map(rounded).join(", ");
    ui.weak(format!("at {position}"));
    if part.skin.is_none() {
        ui.weak("Not skinned: it follows its node.");
    }
    let joints: Vec<(usize, f32)> = picked.joints(model).collect();
    rows(ui, "weights", ui.available_height(), joints.len(), None, |ui, row| {
        let (joint, weight) = joints[row];
        let name = without_prefix(&model.rig.nodes[joint].name);
        if list_item(ui, shown.settings.joint == Some(joint), name, &format!("{weight:.3}")).clicked() {
            actions.extend(state.stage.own_node(state.active, joint).map(|own| Change::SelectJoint(own).into()));
        }
    });
}
