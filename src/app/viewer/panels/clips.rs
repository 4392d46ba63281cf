//! The choice of scene and clip.

use std::num::NonZeroUsize;

use egui::{ComboBox, DragValue, Ui};

use super::widgets::{list_item, rows};
use crate::app::{
    choices::Choice,
    source::Source,
    viewer::{
        action::{Action, Change, Purpose, Request},
        keys::command_key,
        state::State,
    },
};
use crate::{lookup::Wanted, retarget::RootMotion};

pub(super) fn scenes(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    let (names, mut scene) = (&state.stage.model.scene_names, state.stage.model.scene);
    if ComboBox::from_label("Scene")
        .truncate()
        .show_index(ui, &mut scene, names.len(), |index| names[index].as_str())
        .changed()
    {
        actions.push(Request::Open(Source { scene: Some(Wanted::Index(scene)), ..state.source.clone() }).into());
    }
}

/// The list scrolls past `height`. `revealed` is the clip that it last had in view.
pub(super) fn show(ui: &mut Ui, state: &State, height: f32, revealed: &mut Option<usize>, actions: &mut Vec<Action>) {
    let (model, settings) = (&state.stage.model, &state.stage.settings);
    let clips = &model.clips;
    // The keys, a finding or a file of clips can choose one that is out of view. A click in the list cannot.
    let scroll_to = settings.clip.filter(|_| *revealed != settings.clip);
    *revealed = settings.clip;
    let choices: Vec<Option<usize>> =
        (0..clips.len()).chain(model.range_of_motion_index()).map(Some).chain([None]).collect();
    rows(ui, "clips", height, choices.len(), scroll_to, |ui, row| {
        let (label, length) = match choices[row].map(|index| clips.get(index)) {
            Some(Some(clip)) => (clip.name(), format!("{:.2} s", clip.duration())),
            Some(None) => ("Range of motion", String::new()),
            None => ("Rest pose", String::new()),
        };
        let is_layer = settings.layers.iter().any(|layer| Some(layer.clip) == choices[row]);
        let item = list_item(ui, settings.clip == choices[row], label, if is_layer { "layer" } else { &length });
        if item.on_hover_text(format!("{}+click adds a clip as a layer", command_key(ui.ctx()))).clicked() {
            let as_layer = choices[row].filter(|_| ui.input(|input| input.modifiers.command));
            *revealed = if as_layer.is_some() { settings.clip } else { choices[row] };
            actions.push(as_layer.map_or(Change::SetClip(choices[row]), Change::ToggleLayer).into());
        }
    });
    ui.horizontal(|ui| {
        if ui.button("Add clips…").on_hover_text("From other files, retargeted to this character").clicked() {
            actions.push(Request::Dialog(Purpose::AddClips).into());
        }
        if clips.is_empty() {
            return;
        }
        if !model.joints.is_empty() {
            root_motion(ui, &state.source, actions);
        }
        let help = "Key stride: play only every Nth rotation key, and work out the rest by the chosen curve. \
                    On a clip with a key in every frame, that shows how the curves differ";
        let label = ui.label("Use 1 key in").on_hover_text(help);
        let mut stride = settings.key_stride.get();
        let field = DragValue::new(&mut stride).range(1..=1000).clamp_existing_to_range(false).speed(0.1);
        if ui.add(field).labelled_by(label.id).on_hover_text(help).changed() {
            actions.extend(NonZeroUsize::new(stride).map(|stride| Change::SetKeyStride(stride).into()));
        }
    });
}

fn root_motion(ui: &mut Ui, source: &Source, actions: &mut Vec<Action>) {
    let whose = if source.clips_from.is_empty() { "the file's clips" } else { "the added clips" };
    let is_changed = source.root_motion != RootMotion::Keep;
    let menu = egui::containers::menu::MenuButton::from_button(egui::Button::new("Travel").selected(is_changed));
    let (button, _) = menu.ui(ui, |ui| {
        ui.weak(format!("Root motion of {whose}"));
        for entry in RootMotion::ALL {
            if ui.radio(source.root_motion == entry.value, entry.label).on_hover_text(entry.help).clicked() {
                actions.push(Request::SetRootMotion(entry.value).into());
            }
        }
    });
    button.on_hover_text(format!("Root motion of {whose}: {}", source.root_motion.entry().title));
}
