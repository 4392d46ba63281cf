//! What `sinew check` says, with each finding a way to its place.

use egui::{Button, RichText, Ui};

use super::severity_color;
use crate::{
    app::viewer::action::{Action, Change},
    inspect::{Finding, grouped},
};

const MOST_OF_A_KIND: usize = 30;

pub(super) fn show(ui: &mut Ui, findings: &[Finding], actions: &mut Vec<Action>) {
    if findings.is_empty() {
        ui.weak("Nothing found.");
    }
    for group in grouped(findings) {
        let kind = group[0].kind;
        ui.colored_label(severity_color(kind.severity), format!("{}: {}", kind.severity.name(), kind.code));
        for finding in group.iter().take(MOST_OF_A_KIND) {
            if finding.place.clip.or(finding.place.joint).is_none() {
                ui.label(&finding.message);
            } else if ui.add(Button::new(&finding.message).wrap()).on_hover_text("Go there").clicked() {
                actions.push(Change::GoTo(finding.place.clone()).into());
            }
        }
        if group.len() > MOST_OF_A_KIND {
            ui.label(format!("and {} more", group.len() - MOST_OF_A_KIND));
        }
        ui.label(RichText::new(kind.remedy).weak());
        ui.add_space(4.0);
    }
}
