//! The interface. Panels read the state and answer with actions.

mod clips;
mod findings;
mod help;
mod joint_editor;
mod joints;
mod layers;
mod morphs;
mod notices;
mod pairs;
mod plots;
mod timeline;
mod toolbar;
mod vertex;
mod viewport;

use std::time::Duration;

use egui::{Align2, CollapsingHeader, Color32, DragValue, Frame, Panel, RichText, Ui, vec2};

pub(super) use self::notices::Notices;
use self::notices::card;
use super::{
    action::{Action, Purpose, Request},
    analysis::Analysis,
    job::Activity,
    state::State,
    workshop::Workshop,
};
use crate::inspect::{Finding, Severity};

const ACCENT: Color32 = Color32::from_rgb(44, 104, 160);

/// What the interface remembers that does not change the picture.
#[derive(Default)]
pub(super) struct Panels {
    pub help: bool,
    morph_filter: String,
    /// Whether Findings has opened by itself, which it does once for a file.
    has_shown_findings: bool,
    joints: joints::JointsPanel,
    editor: joint_editor::JointEditor,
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

fn severity_color(severity: Severity) -> Color32 {
    match severity {
        Severity::Error => Color32::from_rgb(255, 120, 100),
        Severity::Warning => Color32::from_rgb(240, 200, 90),
        Severity::Note => Color32::from_rgb(140, 180, 225),
    }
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
        let mut area = ui.max_rect();
        if let Some(state) = state {
            if state.stage.clip().is_some() {
                Panel::bottom("timeline")
                    .resizable(false)
                    .show(ui, |ui| timeline::show(ui, state, analysis, &mut actions));
            }
            let widest = 0.45 * ui.available_width();
            Panel::right("side").default_size(272.0).size_range(240.0..=widest.max(240.0)).show(ui, |ui| {
                if state.stage.settings.joint.is_some() {
                    let frame = Frame::NONE.inner_margin(egui::Margin::symmetric(0, 5));
                    Panel::bottom("joint")
                        .resizable(false)
                        .frame(frame)
                        .show(ui, |ui| self.editor.show(ui, state, &mut actions));
                }
                egui::ScrollArea::vertical()
                    .auto_shrink(false)
                    .show(ui, |ui| self.side(ui, state, analysis, workshop, &mut actions));
            });
            Panel::top("toolbar").resizable(false).show(ui, |ui| toolbar::show(ui, state, &mut actions));
            egui::CentralPanel::default().frame(Frame::NONE).show(ui, |ui| {
                area = ui.max_rect();
                state.lay_out(area);
                viewport::show(ui, state, analysis, &mut actions);
            });
        } else if activity.is_none() {
            egui::CentralPanel::default().frame(Frame::NONE).show(ui, |ui| invite(ui, &mut actions));
        }
        let floating = egui::Area::new(egui::Id::unique("notices"))
            .pivot(Align2::CENTER_TOP)
            .fixed_pos(area.center_top() + vec2(0.0, 40.0));
        floating.fade_in(false).show(ui.ctx(), |ui| {
            ui.set_max_width((area.width() - 40.0).clamp(100.0, 520.0));
            notices.show(ui, &mut actions);
            if let Some(Activity { label, fraction }) = activity {
                card(ui, ACCENT, |ui| {
                    ui.label(label);
                    ui.add(egui::ProgressBar::new(fraction).desired_width(260.0).desired_height(6.0));
                });
                ui.ctx().request_repaint_after(Duration::from_millis(100));
            }
        });
        if self.help {
            self.help = help::show(ui.ctx());
        }
        actions
    }

    /// Sections for what the file lacks are left out.
    fn side(
        &mut self,
        ui: &mut Ui,
        state: &State,
        analysis: &Analysis,
        workshop: &Workshop,
        actions: &mut Vec<Action>,
    ) {
        let model = &state.stage.model;
        ui.add_space(4.0);
        if model.scene_names.len() > 1 {
            clips::scenes(ui, state, actions);
        }
        if !model.clips.is_empty() || model.range_of_motion_index().is_some() {
            section("Clips").show(ui, |ui| clips::show(ui, state, actions));
        }
        if !state.stage.settings.layers.is_empty() {
            section("Layers").show(ui, |ui| layers::show(ui, state, actions));
        }
        // Those of the clip that is playing, since a library may have come from hundreds of files.
        let playing = state.stage.settings.clip;
        if let Some(borrowed) =
            model.borrowed.iter().find(|from| playing.is_some_and(|clip| from.clips.contains(&clip)))
        {
            section("Joint pairs").show(ui, |ui| pairs::show(ui, borrowed));
        }
        self.findings(ui, state, analysis.findings(), workshop, actions);
        if !state.sliders.is_empty() {
            section("Morph targets").show(ui, |ui| morphs::show(ui, state, &mut self.morph_filter, actions));
        }
        if !model.joints.is_empty() {
            self.joints.show(ui, state, actions);
        }
    }

    fn findings(
        &mut self,
        ui: &mut Ui,
        state: &State,
        all: Option<&[Finding]>,
        workshop: &Workshop,
        actions: &mut Vec<Action>,
    ) {
        let mut title =
            RichText::new(all.map_or("Findings (checking)".to_owned(), |all| format!("Findings ({})", all.len())));
        let gravest =
            all.and_then(<[_]>::first).map(|first| first.kind.severity).filter(|&gravest| gravest != Severity::Note);
        if let Some(gravest) = gravest {
            title = title.color(severity_color(gravest));
        }
        let opens = gravest.is_some() && !std::mem::replace(&mut self.has_shown_findings, true);
        let header = CollapsingHeader::new(title.strong()).id_salt("findings").open(opens.then_some(true));
        header.show(ui, |ui| findings::show(ui, state, all.unwrap_or_default(), workshop, actions));
    }
}

/// In place of a model.
fn invite(ui: &mut Ui, actions: &mut Vec<Action>) {
    ui.vertical_centered(|ui| {
        ui.add_space(0.45 * ui.available_height());
        ui.label("Drop a .glb, .gltf or .vrm file here");
        if ui.button("Open…").clicked() {
            actions.push(Request::Dialog(Purpose::Open).into());
        }
    });
}

fn section(title: &str) -> CollapsingHeader {
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true)
}

/// A list that scrolls past `most` rows, and lays out only those that are in view.
fn rows(ui: &mut Ui, id: &str, most: f32, count: usize, scroll_to: Option<usize>, mut row: impl FnMut(&mut Ui, usize)) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        let height = ui.spacing().interact_size.y + 1.0;
        let pitch = height + ui.spacing().item_spacing.y;
        let mut area = egui::ScrollArea::vertical().id_salt(id).auto_shrink([false, true]);
        area = area.max_height(most * pitch).min_scrolled_height(most * pitch);
        if let Some(index) = scroll_to {
            area = area.vertical_scroll_offset((index as f32 - most / 2.0).max(0.0) * pitch);
        }
        area.show_rows(ui, height, count, |ui, shown| {
            for index in shown {
                let size = vec2(ui.available_width(), height);
                ui.push_id(index, |ui| {
                    ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
                        row(ui, index)
                    })
                });
            }
        });
    });
}

/// One row of a list, as wide as there is room.
fn list_item(ui: &mut Ui, selected: bool, label: &str, detail: &str) -> egui::Response {
    let detail_text = if selected { RichText::new(detail) } else { RichText::new(detail).weak() };
    let button = egui::Button::selectable(selected, label).right_text(detail_text).truncate();
    let response = ui.add(button.min_size(vec2(ui.available_width(), 0.0)));
    response.widget_info(|| {
        egui::WidgetInfo::selected(
            egui::accesskit::Role::Button,
            true,
            selected,
            format!("{label} {detail}").trim_end(),
        )
    });
    response
}

/// Names a control that shows only a symbol, in a tooltip and for screen readers.
fn named(response: egui::Response, name: &str) -> egui::Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
    response.on_hover_text(name)
}

/// A field for a number, and the new value if it was edited. Clicking in and out again leaves the number rounded as it
/// is shown, and that is no edit.
fn number(
    ui: &mut Ui,
    value: f32,
    decimals: usize,
    style: impl FnOnce(DragValue) -> DragValue,
) -> (egui::Response, Option<f32>) {
    let mut edited = value;
    let response = ui.add(style(DragValue::new(&mut edited).fixed_decimals(decimals)));
    let differs = (edited - value).abs() > 0.501 * 0.1_f32.powi(decimals as i32);
    (response, (differs && edited.is_finite()).then_some(edited))
}

fn search_field(ui: &mut Ui, text: &mut String, hint: &str) {
    let response = ui.add(egui::TextEdit::singleline(text).hint_text(hint).desired_width(f32::INFINITY));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(hint));
}

/// Every word of `filter`, in any letter case.
fn matcher(filter: &str) -> impl Fn(&str) -> bool + use<> {
    let words: Vec<String> = filter.split_whitespace().map(str::to_lowercase).collect();
    move |name| words.iter().all(|word| name.to_lowercase().contains(word))
}
