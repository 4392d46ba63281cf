//! A slider for each morph target.

use egui::{Button, Label, RichText, Slider, SliderClamping, Ui, vec2};

use super::{matcher, named, number, rows, search_field};
use crate::app::viewer::{
    action::{Action, Change},
    state::{MorphSlider, State},
};

const ROWS: f32 = 8.5;

pub(super) fn show(ui: &mut Ui, state: &State, filter: &mut String, actions: &mut Vec<Action>) {
    if state.sliders.len() as f32 > ROWS {
        search_field(ui, filter, "Filter targets");
    }
    let matches = matcher(filter);
    let shown: Vec<&MorphSlider> = state.sliders.iter().filter(|slider| matches(&slider.label)).collect();
    rows(ui, "morphs", ROWS, shown.len(), None, |ui, index| row(ui, state, shown[index], actions));
    if shown.is_empty() {
        ui.weak("No target has that name.");
    }
    if !state.stage.settings.edits.weights.is_empty() && ui.button("Reset all targets").clicked() {
        actions.push(Change::ResetMorphs.into());
    }
}

fn row(ui: &mut Ui, state: &State, MorphSlider { label, weights }: &MorphSlider, actions: &mut Vec<Action>) {
    let is_set = weights.iter().any(|weight| state.stage.settings.edits.weights.contains_key(weight));
    let mut value = state.stage.posed(state.active).poses[0].weights[weights[0]];
    ui.spacing_mut().item_spacing.x = 3.0;
    ui.spacing_mut().button_padding.x = 3.0;
    let shared = ui.available_width() - 68.0;
    ui.spacing_mut().slider_width = 0.42 * shared;

    let name = ui.allocate_ui(vec2(0.58 * shared, ui.available_height()), |ui| {
        ui.set_min_width(ui.available_width());
        ui.add(Label::new(if is_set { RichText::new(label).strong() } else { RichText::new(label) }).truncate())
    });
    let slider = Slider::new(&mut value, -1.0..=2.0).clamping(SliderClamping::Never).show_value(false);
    let dragged = ui.add(slider).labelled_by(name.inner.id).changed();
    let (_, typed) = number(ui, value, 2, |field| field.speed(0.01));
    if let Some(value) = typed.or(dragged.then_some(value)) {
        actions.push(Change::SetMorph(weights.clone(), Some(value)).into());
    }
    if is_set && named(ui.add(Button::new("×").small()), "Back to the clip's value").clicked() {
        actions.push(Change::SetMorph(weights.clone(), None).into());
    }
}
