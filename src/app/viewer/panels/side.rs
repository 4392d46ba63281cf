//! The side panel: the clips, one list at a time below them, and the selected joint at the foot.

use egui::{Button, Frame, Panel, RichText, Ui};

use super::{
    clips, findings, joint_editor::JointEditor, joints::JointsPanel, layers, morphs, pairs, vertex,
    widgets::severity_color,
};
use crate::{
    app::viewer::{action::Action, analysis::Analysis, state::State, workshop::Workshop},
    inspect::{Finding, Picked, Severity},
    model::Borrowed,
};

/// Of the height: what the clips may take, when a list has to fit below them.
const CLIPS_SHARE: f32 = 0.34;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Findings,
    Morphs,
    Joints,
    Vertex,
    Layers,
    Pairs,
}

/// What brings a tab to the front when it changes.
#[derive(Clone, Copy, Default, PartialEq)]
struct News {
    has_warnings: bool,
    layers: usize,
    borrowed: usize,
    joint: Option<usize>,
    vertex: Option<Picked>,
}

#[derive(Default)]
pub(super) struct Side {
    tab: Option<Tab>,
    seen: News,
    revealed_clip: Option<usize>,
    morph_filter: String,
    joints: JointsPanel,
    editor: JointEditor,
}

fn gravest(findings: Option<&[Finding]>) -> Option<Severity> {
    Some(findings?.first()?.kind.severity).filter(|&gravest| gravest != Severity::Note)
}

/// Those of the clip that is playing, since a library may have come from hundreds of files.
fn borrowed(state: &State) -> Option<&Borrowed> {
    state
        .stage
        .model
        .borrowed
        .iter()
        .find(|from| state.stage.settings.clip.is_some_and(|clip| from.clips.contains(&clip)))
}

impl Side {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: &State,
        analysis: &Analysis,
        workshop: &Workshop,
        actions: &mut Vec<Action>,
    ) {
        let model = &state.stage.model;
        if state.stage.settings.joint.is_some() {
            let foot =
                Panel::bottom("joint").resizable(false).frame(Frame::NONE.inner_margin(egui::Margin::symmetric(0, 5)));
            foot.show(ui, |ui| self.editor.show(ui, state, analysis, actions));
        }
        ui.add_space(4.0);
        if model.scene_names.len() > 1 {
            clips::scenes(ui, state, actions);
        }
        if !model.clips.is_empty() || model.range_of_motion_index().is_some() {
            clips::show(ui, state, CLIPS_SHARE * ui.available_height(), &mut self.revealed_clip, actions);
            ui.separator();
        }
        let all = analysis.findings();
        self.follow_news(state, all);
        match self.tabs(ui, state, all) {
            Tab::Findings => findings::show(ui, state, all.unwrap_or_default(), workshop, actions),
            Tab::Morphs => morphs::show(ui, state, &mut self.morph_filter, actions),
            Tab::Joints => self.joints.show(ui, state, actions),
            Tab::Vertex => vertex::show(ui, state, actions),
            Tab::Layers => _ = egui::ScrollArea::vertical().show(ui, |ui| layers::show(ui, state, actions)),
            Tab::Pairs => borrowed(state).into_iter().for_each(|borrowed| pairs::show(ui, borrowed)),
        }
    }

    fn follow_news(&mut self, state: &State, findings: Option<&[Finding]>) {
        let settings = &state.stage.settings;
        let has_warnings = self.seen.has_warnings || gravest(findings).is_some();
        let (layers, borrowed) = (settings.layers.len(), state.stage.model.borrowed.len());
        let now = News { has_warnings, layers, borrowed, joint: settings.joint, vertex: state.vertex };
        let seen = std::mem::replace(&mut self.seen, now);
        // A finding selects a joint and a vertex, and its list should stay.
        let is_own_choice = state
            .visited
            .as_ref()
            .is_none_or(|place| (place.joint, place.vertex) != (now.joint, now.vertex.map(|picked| picked.id)));
        let news = [
            (Tab::Vertex, now.vertex.is_some() && now.vertex != seen.vertex && is_own_choice),
            (
                Tab::Joints,
                now.joint.is_some() && now.joint != seen.joint && is_own_choice && self.tab != Some(Tab::Vertex),
            ),
            (Tab::Layers, now.layers > seen.layers),
            (Tab::Pairs, now.borrowed > seen.borrowed),
            (Tab::Findings, now.has_warnings != seen.has_warnings && self.tab.is_none()),
        ];
        self.tab = news.into_iter().find(|&(_, is_new)| is_new).map(|(tab, _)| tab).or(self.tab);
    }

    /// Those for what the file lacks are left out. Returns the one in front.
    fn tabs(&mut self, ui: &mut Ui, state: &State, findings: Option<&[Finding]>) -> Tab {
        let count = findings.map_or("checking".to_owned(), |all| all.len().to_string());
        let findings_title = RichText::new(format!("Findings ({count})"));
        let mut tabs = vec![
            (Tab::Morphs, "Morphs".into(), !state.sliders.is_empty()),
            (Tab::Joints, "Joints".into(), !state.stage.model.joints.is_empty()),
            (
                Tab::Findings,
                gravest(findings)
                    .map_or(findings_title.clone(), |gravest| findings_title.color(severity_color(gravest))),
                true,
            ),
            (Tab::Vertex, "Vertex".into(), state.vertex.is_some()),
            (Tab::Layers, "Layers".into(), !state.stage.settings.layers.is_empty()),
            (Tab::Pairs, "Joint pairs".into(), borrowed(state).is_some()),
        ];
        tabs.retain(|&(.., is_offered)| is_offered);
        let front = self.tab.filter(|&wanted| tabs.iter().any(|&(tab, ..)| tab == wanted)).unwrap_or(tabs[0].0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (tab, title, _) in tabs {
                if ui.add(Button::selectable(tab == front, title).wrap_mode(egui::TextWrapMode::Extend)).clicked() {
                    self.tab = Some(tab);
                }
            }
        });
        front
    }
}
