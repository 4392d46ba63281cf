//! Messages, kept beside the view.

use std::time::Duration;

use egui::{Color32, RichText};

use super::widgets::severity_color;
use crate::{
    app::{
        host,
        viewer::action::{Action, Request},
    },
    inspect::Severity,
    model::Warning,
    text::printable,
};

const MENTION_SECONDS: f64 = 4.0;
const MOST_WARNINGS: usize = 4;

#[derive(Default)]
pub(in crate::app::viewer) struct Notices {
    /// Stays until it is closed, or a model loads.
    lasting: Option<Notice>,
    /// With the time at which it goes, once it has been shown.
    mention: Option<(String, Option<f64>)>,
}

struct Notice {
    severity: Severity,
    lines: Vec<String>,
    offers_reload: bool,
}

impl Notices {
    /// A fault that recurs with every frame asks for no further frames.
    pub fn error(&mut self, egui: &egui::Context, message: String) {
        let lines = vec![printable(&host::with_paths_as_typed(message))];
        if self.lasting.as_ref().is_none_or(|notice| notice.lines != lines) {
            egui.request_repaint();
        }
        self.lasting = Some(Notice { severity: Severity::Error, lines, offers_reload: false });
    }

    /// The files are changing, and the old model is still on show.
    pub fn waiting(&mut self, message: String, offers_reload: bool) {
        self.lasting = Some(Notice { severity: Severity::Warning, lines: vec![message], offers_reload });
    }

    /// What is wrong with a file that has loaded is said under Findings. `warnings` are the rest.
    pub fn loaded(&mut self, warnings: &[Warning]) {
        let mut lines: Vec<String> = warnings.iter().take(MOST_WARNINGS).map(ToString::to_string).collect();
        lines.extend((warnings.len() > MOST_WARNINGS).then(|| format!("and {} more", warnings.len() - MOST_WARNINGS)));
        self.lasting =
            (!lines.is_empty()).then_some(Notice { severity: Severity::Warning, lines, offers_reload: false });
    }

    pub fn mention(&mut self, egui: &egui::Context, message: String) {
        self.mention = Some((message, None));
        egui.request_repaint();
    }

    pub fn show(&mut self, ui: &mut egui::Ui, actions: &mut Vec<Action>) {
        let mut closed = false;
        if let Some(notice) = &self.lasting {
            card(ui, severity_color(notice.severity), |ui| {
                let most = 0.25 * ui.ctx().content_rect().height();
                egui::ScrollArea::vertical().max_height(most).min_scrolled_height(most).show(ui, |ui| {
                    notice.lines.iter().for_each(|line| _ = ui.label(RichText::new(line).strong()));
                });
                ui.horizontal(|ui| {
                    closed = ui.button("Close").clicked();
                    if notice.offers_reload && ui.button("Show it as it is").clicked() {
                        actions.push(Request::Reload.into());
                    }
                });
            });
        }
        self.lasting.take_if(|_| closed);

        let now = ui.input(|input| input.time);
        self.mention.take_if(|(_, until)| until.is_some_and(|until| now >= until));
        if let Some((message, until)) = &mut self.mention {
            card(ui, Color32::from_gray(90), |ui| _ = ui.label(RichText::new(message.as_str()).strong()));
            ui.ctx().request_repaint_after(Duration::from_secs_f64(*until.get_or_insert(now + MENTION_SECONDS) - now));
        }
    }
}

pub(super) fn card(ui: &mut egui::Ui, edge: Color32, contents: impl FnOnce(&mut egui::Ui)) {
    egui::Frame::popup(ui.style()).stroke((1.0, edge)).shadow(egui::Shadow::NONE).inner_margin(8).show(ui, |ui| {
        ui.set_width(ui.available_width());
        contents(ui);
    });
}
