//! What `sinew check` says, with each finding a way to its place and to its cure.

use egui::{Button, Color32, RichText, Ui};

use super::widgets::{named, severity_color};
use crate::{
    app::viewer::{
        action::{Action, Change, Purpose, Request},
        keys::command_key,
        state::State,
        workshop::{Fixed, Workshop},
    },
    inspect::{Finding, Severity, grouped},
    mend::curable_codes,
    text::counted,
};

const MOST_OF_A_KIND: usize = 30;

const CURED: Color32 = Color32::from_rgb(120, 210, 140);

fn has_cure(finding: &Finding) -> bool {
    curable_codes().any(|code| code == finding.kind.code)
}

pub(super) fn show(ui: &mut Ui, state: &State, findings: &[Finding], workshop: &Workshop, actions: &mut Vec<Action>) {
    if findings.is_empty() {
        ui.weak("Nothing found.");
    }
    let is_cured =
        |finding: &Finding| workshop.fixed.as_ref().is_some_and(|fixed| fixed.has_cured(finding, &state.stage.model));
    let is_open = |finding: &Finding| finding.is_cured_unasked() && has_cure(finding) && !is_cured(finding);
    ui.add_enabled_ui(!workshop.is_busy(), |ui| buttons(ui, findings.iter().any(is_open), workshop, actions));
    if let Some(fixed) = &workshop.fixed {
        summary(ui, fixed, findings.iter().filter(|finding| is_cured(finding)).count());
    }
    let area = egui::ScrollArea::vertical().id_salt("findings").min_scrolled_height(20.0);
    area.show(ui, |ui| {
        for group in grouped(findings) {
            let kind = group[0].kind;
            ui.colored_label(severity_color(kind.severity), format!("{}: {}", kind.severity.name(), kind.code));
            for finding in group.iter().take(MOST_OF_A_KIND) {
                ui.horizontal_top(|ui| {
                    if is_cured(finding) {
                        ui.add_sized([30.0, 20.0], egui::Label::new(RichText::new("Cured").small().color(CURED)));
                    } else if has_cure(finding) {
                        let fix = named(ui.add_enabled(!workshop.is_busy(), Button::new("Fix")), "Fix this finding");
                        actions.extend(fix.clicked().then(|| Change::Fix(Some(Box::new(finding.clone()))).into()));
                    }
                    message(ui, state, finding, actions);
                });
            }
            if group.len() > MOST_OF_A_KIND {
                ui.label(format!("and {} more, which `sinew check --all` lists", group.len() - MOST_OF_A_KIND));
            }
            if !group.iter().all(is_cured) {
                ui.label(RichText::new(kind.remedy.replace('`', "")).weak());
            }
            ui.add_space(4.0);
        }
    });
}

fn buttons(ui: &mut Ui, has_work: bool, workshop: &Workshop, actions: &mut Vec<Action>) {
    let (has_result, save_hint) = (workshop.fixed.is_some(), format!("Under a new name ({}+S)", command_key(ui.ctx())));
    let buttons = [
        (
            has_work,
            "Fix all",
            "Cure every error and warning that is sure, and show the result beside the original",
            Change::Fix(None).into(),
        ),
        (has_result, "Save…", save_hint.as_str(), Action::from(Request::Dialog(Purpose::Save))),
        (has_result, "Discard", "Go back to the original alone", Change::DiscardFix.into()),
    ];
    if has_work || has_result {
        ui.horizontal(|ui| {
            for (_, label, hint, action) in buttons.into_iter().filter(|(is_offered, ..)| *is_offered) {
                actions.extend(ui.button(label).on_hover_text(hint).clicked().then_some(action));
            }
        });
    }
}

fn summary(ui: &mut Ui, fixed: &Fixed, cured: usize) {
    let left = fixed.left.iter().filter(|left| left.kind.severity != Severity::Note).count();
    let helpers = (fixed.helpers > 0).then(|| format!(", with {}", counted(fixed.helpers, "helper joint")));
    ui.colored_label(CURED, format!("{cured} cured{}; {left} left", helpers.unwrap_or_default()));
    fixed.remarks.iter().for_each(|remark| _ = ui.colored_label(severity_color(Severity::Warning), remark));
}

fn message(ui: &mut Ui, state: &State, finding: &Finding, actions: &mut Vec<Action>) {
    let button = Button::new(&finding.message).wrap().selected(state.visited.as_ref() == Some(&finding.place));
    if finding.place.clip.or(finding.place.joint).is_none() && finding.place.vertex.is_none() {
        ui.add(egui::Label::new(&finding.message).wrap());
    } else if ui.add(button).on_hover_text("Go there").clicked() {
        actions.push(Change::GoTo(Box::new(finding.clone())).into());
    }
}
