//! Which joints of a file of clips drive which of the character, and the changing of that.

use egui::{Button, Label, RichText, Ui};

use super::widgets::{list_item, matcher, rows, search_field};
use crate::{
    app::{
        command_line::node_name,
        viewer::{
            action::{Action, Change, Purpose, Request},
            state::State,
        },
    },
    model::Borrowed,
    text::{counted, without_prefix},
};

const NO_PARTNER: &str = "no partner";

#[derive(Default)]
pub(super) struct PairsPanel {
    choosing: Option<Choosing>,
}

/// A partner is being chosen for a joint of the clips.
struct Choosing {
    /// The name of the file of clips.
    file: String,
    source: String,
    filter: String,
    /// Whether the bones were turned on only for this.
    has_shown_bones: bool,
    /// Whether the joint that was selected before has been let go.
    is_ready: bool,
}

struct Row<'a> {
    source: Option<&'a str>,
    target: Option<&'a str>,
    evidence: Option<&'a str>,
}

impl PairsPanel {
    pub fn show(&mut self, ui: &mut Ui, state: &State, borrowed: &Borrowed, actions: &mut Vec<Action>) {
        let Some(choosing) = &mut self.choosing else { return self.list(ui, state, borrowed, actions) };
        if choosing.file != borrowed.from || choosing.show(ui, state, actions) {
            self.stop_choosing(state, actions);
        }
    }

    pub fn stop_choosing(&mut self, state: &State, actions: &mut Vec<Action>) {
        if self.choosing.take().is_some_and(|choosing| choosing.has_shown_bones) && state.stage.settings.bones {
            actions.push(Change::ToggleBones.into());
        }
    }

    fn list(&mut self, ui: &mut Ui, state: &State, borrowed: &Borrowed, actions: &mut Vec<Action>) {
        let Borrowed { from, clips, pairs, unused, undriven, .. } = borrowed;
        let summary = format!("{from}: {}, {}", counted(clips.len(), "clip"), counted(pairs.len(), "pair"));
        let summarise = |ui: &mut Ui| ui.add(Label::new(summary).truncate());
        egui::Sides::new().shrink_left().truncate().show(ui, summarise, |ui| {
            let save = ui.add_enabled(state.source.has_unsaved_pairs(), Button::new("Save map…"));
            if save.on_hover_text("The pairs that you have changed, as a file to drop here or give to --map").clicked()
            {
                actions.push(Request::Dialog(Purpose::SaveMap).into());
            }
        });
        let mut all = Vec::new();
        for pair in pairs {
            all.push(Row {
                source: Some(&pair.source),
                target: Some(&pair.target),
                evidence: Some(pair.evidence.name()),
            });
        }
        all.extend(unused.iter().map(|name| Row { source: Some(name), target: None, evidence: None }));
        all.extend(undriven.iter().map(|name| Row { source: None, target: Some(name), evidence: None }));
        rows(ui, "pairs", ui.available_height(), all.len(), None, |ui, row| {
            let Row { source, target, evidence } = all[row];
            let text =
                |name: Option<&str>| name.map_or(RichText::new(NO_PARTNER).weak(), |name| without_prefix(name).into());
            ui.columns(2, |columns| {
                columns[0].add(Label::new(text(source)).truncate());
                let Some(source) = source else {
                    columns[1].add(Label::new(text(target)).truncate());
                    return;
                };
                let how = evidence.map_or(String::new(), |evidence| format!("Paired by: {evidence}. "));
                let button = columns[1].add(
                    Button::selectable(evidence == Some("map"), text(target)).frame_when_inactive(true).truncate(),
                );
                if button.on_hover_text(format!("{how}Click to choose another joint")).clicked() {
                    let has_shown_bones = !state.stage.settings.bones;
                    actions.push(Change::Deselect.into());
                    actions.extend(has_shown_bones.then_some(Change::ToggleBones.into()));
                    self.choosing = Some(Choosing {
                        file: from.clone(),
                        source: source.to_owned(),
                        filter: String::new(),
                        has_shown_bones,
                        is_ready: false,
                    });
                }
            });
        });
    }
}

impl Choosing {
    /// Returns whether the choice is made or given up.
    fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Vec<Action>) -> bool {
        let (model, selected) = (&state.stage.model, state.stage.settings.joint);
        let name = |node: usize| model.rig.nodes[node].name.as_str();
        self.is_ready |= selected.is_none();
        let mut chosen = selected.filter(|_| self.is_ready).map(Some);

        ui.label(format!(
            "Which joint is {} to drive? Click it on the character, or below.",
            without_prefix(&self.source)
        ));
        let is_cancelled = ui
            .horizontal(|ui| {
                let is_cancelled = ui.button("Cancel").clicked();
                search_field(ui, &mut self.filter, "Filter joints");
                is_cancelled
            })
            .inner;
        let matches = matcher(&self.filter);
        let joints = model
            .joints
            .iter()
            .map(|joint| joint.node)
            .filter(|&node| !model.rig.is_helper(node) && matches(name(node)));
        let choices: Vec<Option<usize>> = [None].into_iter().chain(joints.map(Some)).collect();
        rows(ui, "partners", ui.available_height(), choices.len(), None, |ui, row| {
            if list_item(ui, false, choices[row].map_or(NO_PARTNER, |node| without_prefix(name(node))), "").clicked() {
                chosen = Some(choices[row]);
            }
        });
        if let Some(partner) = chosen {
            let partner = partner.map(|node| node_name(model, node));
            actions.push(Request::Pair(self.source.clone(), partner).into());
        }
        chosen.is_some() || is_cancelled
    }
}
