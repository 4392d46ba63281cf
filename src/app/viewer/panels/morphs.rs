//! A slider for each morph target, and for each of a VRM's expressions.

use std::ops::RangeInclusive;

use egui::{Button, Color32, Label, RichText, Shape, Sides, Slider, SliderClamping, Ui, vec2};

use super::widgets::{matcher, named, number, rows, search_field};
use crate::app::viewer::{
    action::{Action, Change},
    state::{MorphSlider, State},
};

/// With more targets than this, they can be filtered.
const MANY: usize = 8;

/// A name, and a slider below it.
const ROW_HEIGHT: f32 = 35.0;

const RANGE: RangeInclusive<f32> = -1.0..=2.0;

pub(super) fn show(ui: &mut Ui, state: &State, filter: &mut String, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        if ui.add_enabled(!state.stage.settings.edits.weights.is_empty(), Button::new("Reset all")).clicked() {
            actions.push(Change::ResetMorphs.into());
        }
        if state.sliders.len() > MANY {
            search_field(ui, filter, "Filter targets");
        }
    });
    let matches = matcher(filter);
    let shown: Vec<&MorphSlider> = state.sliders.iter().filter(|slider| matches(&slider.label)).collect();
    if shown.is_empty() {
        ui.weak("No target has that name.");
    }
    ui.spacing_mut().interact_size.y = ROW_HEIGHT;
    rows(ui, "morphs", ui.available_height(), shown.len(), None, |ui, index| {
        ui.vertical(|ui| row(ui, state, shown[index], actions));
    });
}

fn row(ui: &mut Ui, state: &State, morph: &MorphSlider, actions: &mut Vec<Action>) {
    let (places, weights) = (|| morph.binds.iter().map(|bind| bind.weight), &state.stage.pose(state.active).weights);
    let is_set = places().any(|place| state.stage.settings.edits.weights.contains_key(&place));
    let (mut value, range) = (morph.value(weights), if morph.is_expression { 0.0..=1.0 } else { RANGE });
    let label =
        RichText::new(if morph.is_expression { format!("{} (expression)", morph.label) } else { morph.label.clone() });
    let spacing = ui.spacing_mut();
    (spacing.interact_size.y, spacing.button_padding, spacing.item_spacing.x) = (16.0, vec2(3.0, 0.0), 3.0);
    ui.set_width(ui.available_width() - 8.0);
    let name = |ui: &mut Ui| ui.add(Label::new(if is_set { label.strong() } else { label }).truncate());
    let (name, (field, typed)) = Sides::new().height(16.0).shrink_left().truncate().show(ui, name, |ui| {
        let edited = number(ui, value, 2, |field| field.speed(0.01));
        if is_set && named(ui.add(Button::new("×").small()), "Back to the clip's value").clicked() {
            actions.push(Change::ReleaseMorphs(places().collect()).into());
        }
        edited
    });
    field.labelled_by(name.id);
    ui.spacing_mut().slider_width = ui.available_width();
    let marks = ui.painter().add(Shape::Noop);
    let slider = Slider::new(&mut value, range.clone()).clamping(SliderClamping::Never).show_value(false);
    let response = ui.add(slider).labelled_by(name.id);
    // The handle stops short of the ends by its own half width.
    let (rail, heights) = (response.rect.x_range().shrink(0.3 * response.rect.height()), response.rect.y_range());
    let mark = |(weight, grey)| {
        Shape::vline(egui::remap(weight, range.clone(), rail), heights, (1.5, Color32::from_gray(grey)))
    };
    ui.painter().set(marks, Shape::Vec([(0.0, 190), (1.0, 100)].map(mark).into()));
    if let Some(value) = typed.or(response.changed().then_some(value)) {
        actions.push(Change::SetMorphs(morph.weights_for(value, weights)).into());
    }
}
