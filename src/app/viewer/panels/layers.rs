//! The clips that are played over the chosen one, each with a weight, a mode and a mask.

use egui::{Button, ComboBox, Label, RichText, Slider, SliderClamping, Ui};

use super::widgets::{named, number};
use crate::{
    app::viewer::{
        action::{Action, Change},
        keys::command_key,
        state::State,
    },
    model::Model,
    pose::{Layer, LayerMode},
    text::without_prefix,
};

pub(super) fn show(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    for (place, &layer) in state.stage.settings.layers.iter().enumerate() {
        let edited = ui.push_id(place, |ui| edit(ui, &state.stage.model, layer)).inner;
        if edited != Some(layer) {
            actions.push(Change::SetLayer(place, edited).into());
        }
    }
    let (model, layers) = (&state.stage.model, &state.stage.settings.layers);
    let menu = ComboBox::from_id_salt("add a layer").height(320.0).selected_text("Add a layer").show_ui(ui, |ui| {
        for clip in (0..model.clips.len()).filter(|&clip| layers.iter().all(|layer| layer.clip != clip)) {
            actions.extend(
                ui.selectable_label(false, model.clips[clip].name())
                    .clicked()
                    .then(|| Change::ToggleLayer(clip).into()),
            );
        }
    });
    named(menu.response, "Add a layer");
    if layers.is_empty() {
        let key = command_key(ui.ctx());
        ui.weak(format!("A layer is a second clip, played over the chosen one. {key}+click on a clip adds it too."));
    }
}

/// Absent if it is to go.
fn edit(ui: &mut Ui, model: &Model, mut layer: Layer) -> Option<Layer> {
    let is_removed = ui.horizontal(|ui| {
        let is_removed = named(ui.add(Button::new("×").small()), "Remove this layer").clicked();
        ui.add(Label::new(RichText::new(model.clip(layer.clip).name()).strong()).truncate());
        is_removed
    });
    ui.horizontal(|ui| {
        ui.spacing_mut().slider_width = ui.available_width() - 62.0;
        let range = if layer.mode == LayerMode::Over { 0.0..=1.0 } else { -1.0..=2.0 };
        named(
            ui.add(Slider::new(&mut layer.weight, range).clamping(SliderClamping::Never).show_value(false)),
            "Weight of the layer",
        );
        let (field, typed) = number(ui, layer.weight, 2, |field| field.speed(0.01));
        named(field, "Weight of the layer");
        layer.weight = typed.unwrap_or(layer.weight);
    });
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.selectable_value(&mut layer.mode, LayerMode::Over, "Over").on_hover_text("Blend towards this clip");
        ui.selectable_value(&mut layer.mode, LayerMode::Additive, "Add")
            .on_hover_text("Add how this clip differs from its start");
        let label =
            |below: Option<usize>| below.map_or("Whole body", |node| without_prefix(&model.rig.nodes[node].name));
        let menu = ComboBox::from_id_salt("mask").truncate().width(ui.available_width()).height(320.0);
        let menu = menu.selected_text(label(layer.below)).show_ui(ui, |ui| {
            for below in [None].into_iter().chain(model.joints.iter().map(|joint| Some(joint.node))) {
                ui.selectable_value(&mut layer.below, below, label(below));
            }
        });
        named(menu.response, "From this joint down");
    });
    ui.add_space(4.0);
    (!is_removed.inner).then_some(layer)
}
