//! The searchable tree of joints.

use egui::Ui;

use super::widgets::{list_item, matcher, rows, search_field};
use crate::{
    app::viewer::{
        action::{Action, Change},
        state::State,
    },
    model::SkeletonJoint,
    text::without_prefix,
};

const INDENT: f32 = 7.0;

/// Deeper joints are indented no further, to leave room for their names.
const DEEPEST_INDENT: usize = 10;

#[derive(Default)]
pub(super) struct JointsPanel {
    search: String,
    /// The selection that the tree last brought into view.
    revealed: Option<usize>,
}

impl JointsPanel {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
        let selected = state.stage.settings.joint;
        let newly_selected = selected.filter(|_| self.revealed != selected);
        self.revealed = selected;
        if !state.stage.settings.edits.turns.is_empty() && ui.button("Reset all joints").clicked() {
            actions.push(Change::ResetAllJoints.into());
        }
        self.tree(ui, state, newly_selected, actions);
    }

    fn tree(&mut self, ui: &mut Ui, state: &State, reveal: Option<usize>, actions: &mut Vec<Action>) {
        let (model, settings) = (&state.stage.model, &state.stage.settings);
        search_field(ui, &mut self.search, "Search joints");
        let (name, matches) =
            (|joint: &SkeletonJoint| model.rig.nodes[joint.node].name.as_str(), matcher(&self.search));
        let shown: Vec<&SkeletonJoint> = model.joints.iter().filter(|joint| matches(name(joint))).collect();
        let scroll_to = shown.iter().position(|joint| Some(joint.node) == reveal);
        rows(ui, "joints", ui.available_height(), shown.len(), scroll_to, |ui, index| {
            let joint = shown[index];
            ui.add_space(if self.search.is_empty() { INDENT * joint.depth.min(DEEPEST_INDENT) as f32 } else { 0.0 });
            let note = if settings.edits.turns.contains_key(&joint.node) { "turned" } else { "" };
            if list_item(ui, settings.joint == Some(joint.node), without_prefix(name(joint)), note).clicked() {
                actions.push(Change::SelectJoint(joint.node).into());
                self.revealed = Some(joint.node);
            }
        });
        if shown.is_empty() {
            ui.weak("No joint has that name.");
        }
    }
}
