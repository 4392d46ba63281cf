//! The side panel: the clips, one list at a time below them, and the selected joint at the foot.

use egui::{Button, Frame, Panel, RichText, Ui, scroll_area::ScrollBarVisibility};

use super::{
    clips, findings, joint_editor::JointEditor, joints::JointsPanel, layers, morphs, pairs::PairsPanel, vertex,
    widgets::severity_color,
};
use crate::{
    app::viewer::{action::Action, analysis::Analysis, state::State, workshop::Workshop},
    inspect::{Finding, Line, Picked, Severity, lines},
    model::Borrowed,
};

/// The clips leave this much of the height if they can: enough for a dozen findings and the details of one.
const BELOW_THE_CLIPS: f32 = 610.0;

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
    pairs: PairsPanel,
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
    /// `height` is the panel's own, whatever else it has to make room for.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        height: f32,
        state: &State,
        (analysis, workshop): (&Analysis, &Workshop),
        actions: &mut Vec<Action>,
    ) {
        let (model, all) = (&state.stage.model, analysis.findings());
        let lines = all.map(lines);
        self.follow_news(state, all);
        let tabs = offered_tabs(state);
        let front = self.tab.filter(|wanted| tabs.contains(wanted)).unwrap_or(tabs[0]);
        // A finding selects its joint, and its details then need the room.
        if state.stage.settings.joint.is_some()
            && front != Tab::Pairs
            && (front != Tab::Findings || state.visited.is_none())
        {
            let foot =
                Panel::bottom("joint").resizable(false).frame(Frame::NONE.inner_margin(egui::Margin::symmetric(0, 5)));
            foot.show(ui, |ui| self.editor.show(ui, state, analysis, actions));
        }
        ui.add_space(4.0);
        if model.scene_names.len() > 1 {
            clips::scenes(ui, state, actions);
        }
        if !model.clips.is_empty() || model.range_of_motion_index().is_some() {
            clips::show(
                ui,
                state,
                (height - BELOW_THE_CLIPS).max(0.12 * height).min(0.3 * height),
                &mut self.revealed_clip,
                actions,
            );
            ui.separator();
        }
        self.tab_bar(ui, &tabs, front, lines.as_deref());
        if front != Tab::Pairs {
            self.pairs.stop_choosing(state, actions);
        }
        match front {
            Tab::Findings => match lines {
                Some(lines) => findings::show(ui, state, &lines, workshop, actions),
                None => findings::show_unchecked(ui, analysis.checking(), actions),
            },
            Tab::Morphs => morphs::show(ui, state, &mut self.morph_filter, actions),
            Tab::Joints => self.joints.show(ui, state, actions),
            Tab::Vertex => vertex::show(ui, state, actions),
            Tab::Layers => _ = egui::ScrollArea::vertical().show(ui, |ui| layers::show(ui, state, actions)),
            Tab::Pairs => {
                borrowed(state).into_iter().for_each(|borrowed| self.pairs.show(ui, state, borrowed, actions))
            }
        }
    }

    fn follow_news(&mut self, state: &State, findings: Option<&[Finding]>) {
        let settings = &state.stage.settings;
        let has_warnings = self.seen.has_warnings || gravest(findings).is_some();
        let (layers, borrowed) = (settings.layers.len(), state.stage.model.borrowed.len());
        let now = News { has_warnings, layers, borrowed, joint: settings.joint, vertex: state.vertex };
        let seen = std::mem::replace(&mut self.seen, now);
        // A finding selects a joint and a vertex, and its list should stay.
        let is_own_choice = state.visited.as_ref().is_none_or(|Finding { place, .. }| {
            (place.joint, place.vertex) != (now.joint, now.vertex.map(|picked| picked.id))
        });
        let news = [
            (Tab::Vertex, now.vertex.is_some() && now.vertex != seen.vertex && is_own_choice),
            (
                Tab::Joints,
                now.joint.is_some()
                    && now.joint != seen.joint
                    && is_own_choice
                    && !matches!(self.tab, Some(Tab::Vertex | Tab::Pairs)),
            ),
            (Tab::Layers, now.layers > seen.layers),
            (Tab::Pairs, now.borrowed > seen.borrowed),
            (Tab::Findings, now.has_warnings != seen.has_warnings && self.tab.is_none()),
        ];
        self.tab = news.into_iter().find(|&(_, is_new)| is_new).map(|(tab, _)| tab).or(self.tab);
    }

    /// One row, however many there are, so that the list beneath it stays where it is.
    fn tab_bar(&mut self, ui: &mut Ui, tabs: &[Tab], front: Tab, findings: Option<&[Line]>) {
        let title = |tab: Tab| match tab {
            Tab::Findings => {
                let title =
                    format!("Findings ({})", findings.map_or("checking".to_owned(), |all| all.len().to_string()));
                // No severity's colour can be read on the blue of the tab in front.
                match findings.and_then(|all| Some(all.first()?.severity())).filter(|_| front != Tab::Findings) {
                    Some(gravest @ (Severity::Error | Severity::Warning)) => {
                        RichText::new(title).color(severity_color(gravest))
                    }
                    _ => title.into(),
                }
            }
            Tab::Morphs => "Morphs".into(),
            Tab::Joints => "Joints".into(),
            Tab::Vertex => "Vertex".into(),
            Tab::Layers => "Layers".into(),
            Tab::Pairs => "Pairs".into(),
        };
        let bar = egui::ScrollArea::horizontal().id_salt("tabs").auto_shrink([false, true]);
        bar.scroll_bar_visibility(ScrollBarVisibility::AlwaysHidden).show(ui, |ui| {
            ui.horizontal(|ui| {
                (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (0.0, 4.0);
                for &tab in tabs {
                    if ui.add(Button::selectable(tab == front, title(tab))).clicked() {
                        self.tab = Some(tab);
                    }
                }
            })
        });
    }
}

/// Those for what the file lacks are left out. The ones that come and go are last.
fn offered_tabs(state: &State) -> Vec<Tab> {
    let (model, settings) = (&state.stage.model, &state.stage.settings);
    let tabs = [
        (Tab::Morphs, !state.sliders.is_empty()),
        (Tab::Joints, !model.joints.is_empty()),
        (Tab::Findings, true),
        (Tab::Layers, !model.clips.is_empty() || !settings.layers.is_empty()),
        (Tab::Pairs, borrowed(state).is_some()),
        (Tab::Vertex, state.vertex.is_some()),
    ];
    tabs.into_iter().filter(|&(_, is_offered)| is_offered).map(|(tab, _)| tab).collect()
}
