//! The interface. Panels read the state and answer with actions.

mod axis;
mod clips;
mod findings;
mod gizmo;
mod help;
mod joint_editor;
mod joints;
mod layers;
mod morphs;
mod notices;
mod pairs;
mod plots;
mod side;
mod timeline;
mod toolbar;
mod vertex;
mod viewport;
mod widgets;

use std::time::Duration;

use egui::{Align2, Color32, Frame, Modal, Panel, Ui, vec2};

pub(super) use self::notices::Notices;
use self::notices::card;
use super::{
    action::{Action, Purpose, Request},
    activity::Activity,
    analysis::Analysis,
    state::State,
    workshop::Workshop,
};

const ACCENT: Color32 = Color32::from_rgb(44, 104, 160);

const SIDE_WIDTH: f32 = 330.0;

/// Its longest row of buttons needs this much.
const LEAST_SIDE_WIDTH: f32 = 284.0;

/// What the interface remembers that does not change the picture.
#[derive(Default)]
pub(super) struct Panels {
    pub help: bool,
    side: side::Side,
    timeline: timeline::Timeline,
    gizmo: gizmo::Gizmo,
}

pub(super) fn set_style(egui: &egui::Context) {
    egui.set_theme(egui::Theme::Dark);
    egui.global_style_mut(|style| {
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(7.0, 3.0);
        style.spacing.interact_size.y = 20.0;
        style.spacing.indent = 14.0;
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        visuals.panel_fill = Color32::from_rgb(27, 29, 34);
        visuals.window_fill = Color32::from_rgb(33, 36, 42);
        visuals.extreme_bg_color = Color32::from_rgb(17, 18, 22);
        visuals.indent_has_left_vline = false;
        visuals.weak_text_color = Some(Color32::from_gray(145));
        visuals.selection.bg_fill = ACCENT;
        visuals.selection.stroke.color = Color32::WHITE;
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(185);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(205);
        visuals.widgets.inactive.weak_bg_fill = Color32::from_rgb(48, 52, 60);
        visuals.widgets.inactive.bg_fill = Color32::from_rgb(58, 62, 72);
    });
}

impl Panels {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: Option<&mut State>,
        (analysis, workshop): (&Analysis, &Workshop),
        notices: &mut Notices,
        activity: Option<Activity>,
    ) -> Vec<Action> {
        let mut actions = Vec::new();
        match state {
            Some(state) => {
                // It has the whole height, so that nothing in it moves when the plots come and go.
                let widest = (0.38 * ui.available_width()).max(LEAST_SIDE_WIDTH);
                let side = Panel::right("side").default_size(SIDE_WIDTH.min(widest));
                side.size_range(LEAST_SIDE_WIDTH..=widest).show(ui, |ui| {
                    // Here, they never cover the character.
                    let news = Panel::bottom("news").resizable(false).frame(Frame::NONE).show_separator_line(false);
                    let height = ui.available_height();
                    news.show(ui, |ui| show_news(ui, notices, activity, &mut actions));
                    self.side.show(ui, height, state, (analysis, workshop), &mut actions);
                });
                if state.stage.clip().is_some() {
                    let timeline = Panel::bottom("timeline").resizable(false);
                    timeline.show(ui, |ui| self.timeline.show(ui, state, analysis, &mut actions));
                }
                Panel::top("toolbar").resizable(false).show(ui, |ui| toolbar::show(ui, state, &mut actions));
                egui::CentralPanel::default().frame(Frame::NONE).show(ui, |ui| {
                    state.lay_out(ui.max_rect());
                    viewport::show(ui, state, analysis, &mut self.gizmo, &mut actions);
                });
            }
            None => {
                let area = ui.max_rect();
                if activity.is_none() {
                    egui::CentralPanel::default().frame(Frame::NONE).show(ui, |ui| invite(ui, &mut actions));
                }
                let floating = egui::Area::new(egui::Id::unique("notices")).pivot(Align2::CENTER_TOP);
                floating.fixed_pos(area.center_top() + vec2(0.0, 40.0)).fade_in(false).show(ui.ctx(), |ui| {
                    ui.set_width((area.width() - 40.0).clamp(100.0, 520.0));
                    show_news(ui, notices, activity, &mut actions);
                });
            }
        }
        if self.help {
            self.help = help::show(ui.ctx());
        }
        actions
    }
}

fn show_news(ui: &mut Ui, notices: &mut Notices, activity: Option<Activity>, actions: &mut Vec<Action>) {
    notices.show(ui, actions);
    if let Some(Activity { label, fraction, can_be_cancelled }) = activity {
        card(ui, ACCENT, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.label(label);
                if can_be_cancelled {
                    ui.label(format!("{:.0}%", 100.0 * fraction));
                    actions.extend(ui.button("Cancel").clicked().then_some(Request::Cancel.into()));
                }
            });
            ui.add(egui::ProgressBar::new(fraction).desired_height(6.0));
        });
        ui.ctx().request_repaint_after(Duration::from_millis(100));
    }
}

pub(super) fn ask_about_unsaved_work(egui: &egui::Context, saving: Purpose, actions: &mut Vec<Action>) {
    let modal = Modal::new(egui::Id::unique("unsaved")).show(egui, |ui| {
        ui.heading("There is unsaved work");
        ui.label("The pose, the fix or the changed pairs will be lost.");
        ui.horizontal(|ui| {
            if ui.button("Save first…").clicked() {
                actions.extend([Request::Answer(false), Request::Dialog(saving)].map(Action::from));
            }
            for (label, goes_on) in [("Throw it away", true), ("Cancel", false)] {
                actions.extend(ui.button(label).clicked().then_some(Request::Answer(goes_on).into()));
            }
        });
    });
    actions.extend(modal.should_close().then_some(Request::Answer(false).into()));
}

/// In place of a model.
fn invite(ui: &mut Ui, actions: &mut Vec<Action>) {
    ui.vertical_centered(|ui| {
        ui.add_space(0.45 * ui.available_height());
        ui.label("Drop a glTF, VRM, FBX or BVH file here");
        if ui.button("Open…").clicked() {
            actions.push(Request::Dialog(Purpose::Open).into());
        }
    });
}
