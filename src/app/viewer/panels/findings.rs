//! What `sinew check` says, with each finding a way to its place.

use egui::{Button, RichText, Ui};

use super::severity_color;
use crate::{
    app::viewer::{
        action::{Action, Change},
        state::State,
    },
    inspect::{Finding, grouped},
};

const MOST_OF_A_KIND: usize = 30;

/// A longer list scrolls, so that the sections below it stay within reach.
const HEIGHT: f32 = 230.0;

pub(super) fn show(ui: &mut Ui, state: &State, findings: &[Finding], actions: &mut Vec<Action>) {
    if findings.is_empty() {
        ui.weak("Nothing found.");
    }
    let area = egui::ScrollArea::vertical().id_salt("findings").max_height(HEIGHT).min_scrolled_height(HEIGHT);
    area.show(ui, |ui| list(ui, state, findings, actions));
}

fn list(ui: &mut Ui, state: &State, findings: &[Finding], actions: &mut Vec<Action>) {
    for group in grouped(findings) {
        let kind = group[0].kind;
        ui.colored_label(severity_color(kind.severity), format!("{}: {}", kind.severity.name(), kind.code));
        for finding in group.iter().take(MOST_OF_A_KIND) {
            let button = Button::new(&finding.message).wrap().selected(state.visited.as_ref() == Some(&finding.place));
            if finding.place.clip.or(finding.place.joint).is_none() && finding.place.vertex.is_none() {
                ui.label(&finding.message);
            } else if ui.add(button).on_hover_text("Go there").clicked() {
                actions.push(Change::GoTo(Box::new(finding.clone())).into());
            }
        }
        if group.len() > MOST_OF_A_KIND {
            ui.label(format!("and {} more, which `sinew check --all` lists", group.len() - MOST_OF_A_KIND));
        }
        ui.label(RichText::new(kind.remedy).weak());
        ui.add_space(4.0);
    }
}
