//! What `sinew check` says, a line for each, with the details of the one that is being looked at.

use egui::{Button, Color32, FontId, Label, RichText, Sense, Ui, pos2};

use super::{
    ACCENT,
    widgets::{named, rows, severity_color},
};
use crate::{
    app::viewer::{
        action::{Action, Change, Purpose, Request},
        keys::name_for,
        state::State,
        workshop::{Fixed, Workshop},
    },
    inspect::{Finding, Flaw, Line, Severity, mesh_name},
    mend::{has_cure, remedy, why_partly_cured},
    model::Model,
    text::{counted, without_prefix},
};

const CURED: Color32 = Color32::from_rgb(120, 210, 140);

/// The list has this height before the details get any, and the details this much before the list gets more.
const A_DOZEN_LINES: f32 = 12.0 * 22.0;
const DETAILS: f32 = 200.0;

/// Of a line, in points.
const HOW_BAD_WIDTH: f32 = 72.0;
const LEAST_PLACE_WIDTH: f32 = 70.0;
const COLUMN_GAP: f32 = 5.0;

/// Of the width that the place and a short code have between them.
const PLACE_SHARE: f32 = 0.54;

/// What a line has come to.
#[derive(Clone, Copy)]
enum Outcome<'a> {
    Untried,
    Cured,
    /// With the worst of what is left of it.
    Left(&'a Finding),
}

fn outcome<'a>(line: &Line, model: &Model, fixed: Option<&'a Fixed>) -> Outcome<'a> {
    match fixed.map(|fixed| line.0.iter().find_map(|finding| fixed.left_of(finding, model))) {
        None => Outcome::Untried,
        Some(None) => Outcome::Cured,
        Some(Some(left)) => Outcome::Left(left),
    }
}

fn owned(line: &Line) -> Vec<Finding> {
    line.0.iter().copied().cloned().collect()
}

pub(super) fn show(ui: &mut Ui, state: &State, lines: &[Line], workshop: &Workshop, actions: &mut Vec<Action>) {
    let (model, fixed) = (&state.stage.model, workshop.fixed.as_ref());
    let outcomes: Vec<Outcome> = lines.iter().map(|line| outcome(line, model, fixed)).collect();
    ui.add_enabled_ui(!workshop.is_busy(), |ui| buttons(ui, state, lines, workshop, actions));
    ui.add(Label::new(tally(lines, &outcomes)).truncate());

    let selected = lines.iter().position(|line| state.visited.as_ref() == Some(line.worst()));
    let room = ui.available_height();
    rows(ui, "findings", (room - DETAILS).max(A_DOZEN_LINES.min(room - 30.0)), lines.len(), None, |ui, index| {
        let (line, outcome) = (&lines[index], outcomes[index]);
        if row(ui, state, line, outcome, selected == Some(index)).clicked() {
            actions.push(Change::GoTo(owned(line)).into());
        }
    });
    ui.separator();
    egui::ScrollArea::vertical().id_salt("details").min_scrolled_height(20.0).show(ui, |ui| {
        match selected {
            Some(index) => details(ui, state, &lines[index], outcomes[index], workshop, actions),
            None if !lines.is_empty() && fixed.is_none() => _ = ui.weak("Click a line to go there, and to read more."),
            None => {}
        }
        fixed.into_iter().for_each(|fixed| about_the_fix(ui, fixed));
    });
}

/// All are always there, so that none comes under the pointer in another's place.
fn buttons(ui: &mut Ui, state: &State, lines: &[Line], workshop: &Workshop, actions: &mut Vec<Action>) {
    let is_open = |line: &Line| line.worst().is_cured_unasked() && has_cure(line.worst());
    let (has_work, has_result) = (!state.fixes.all && lines.iter().any(is_open), workshop.fixed.is_some());
    let save = Action::from(Request::Dialog(Purpose::Save));
    let save_hint = match name_for(ui.ctx(), &save).as_str() {
        "" => "Under a new name".to_owned(),
        key => format!("Under a new name ({key})"),
    };
    let fix_hint = "Cure every error and warning that is sure, and show the result beside the original";
    let buttons = [
        (has_work, "Fix all", fix_hint, Change::FixAll.into()),
        (has_result, "Save…", save_hint.as_str(), save),
        (has_result, "Discard", "Go back to the original alone", Change::DiscardFix.into()),
    ];
    ui.horizontal(|ui| {
        for (is_enabled, label, hint, action) in buttons {
            actions
                .extend(ui.add_enabled(is_enabled, Button::new(label)).on_hover_text(hint).clicked().then_some(action));
        }
        let highlight = Button::new("Highlight").selected(state.stage.settings.highlights);
        let highlight = ui.add(highlight).on_hover_text("Outline the selected finding's vertices (L)");
        actions.extend(highlight.clicked().then_some(Change::ToggleHighlight.into()));
    });
}

/// In place of the list. `checking` is how far the check has come, if it is under way.
pub(super) fn show_unchecked(ui: &mut Ui, checking: Option<f32>, actions: &mut Vec<Action>) {
    let (text, button) = if checking.is_some() { ("Checking…", "Stop checking") } else { ("Not checked.", "Check") };
    ui.horizontal(|ui| {
        ui.label(text);
        actions.extend(ui.button(button).clicked().then_some(Request::SetChecking(checking.is_none()).into()));
    });
    if let Some(fraction) = checking {
        ui.add(egui::ProgressBar::new(fraction).desired_height(6.0));
        ui.ctx().request_repaint_after(std::time::Duration::from_millis(100));
    }
}

/// The numbers add up to the one on the tab.
fn tally(lines: &[Line], outcomes: &[Outcome]) -> String {
    let is_cured = |outcome: &&Outcome| matches!(outcome, Outcome::Cured);
    let left = || lines.iter().zip(outcomes).filter(|(_, outcome)| !is_cured(outcome));
    let of = |severity: Severity| {
        let count = left().filter(|(line, _)| line.severity() == severity).count();
        (count > 0).then(|| counted(count, severity.name()))
    };
    let counts = [Severity::Error, Severity::Warning, Severity::Note].map(of).into_iter().flatten();
    match (counts.collect::<Vec<_>>().join(", "), outcomes.first()) {
        (_, None) => "Nothing found.".to_owned(),
        (counts, Some(Outcome::Untried)) => counts,
        (counts, Some(_)) => {
            let cured = outcomes.iter().filter(is_cured).count();
            format!("{cured} cured; {} left", if counts.is_empty() { "none" } else { &counts })
        }
    }
}

/// In a word or two.
fn whereabouts(model: &Model, line: &Line) -> String {
    let place = &line.worst().place;
    let joint = |node: usize| without_prefix(&model.rig.nodes[node].name).to_owned();
    let target = || {
        let names = &model.meshes[model.parts[place.vertex?.part].mesh].target_names;
        names[place.target?].clone()
    };
    let hand = line.hand().map(|hand| format!("{} ×{}", joint(hand), line.0.len()));
    let mesh = || place.vertex.map(|id| mesh_name(model, id.part).to_owned()).or(place.mesh.clone());
    let clip = || Some(model.clips.get(place.clip?)?.name().to_owned());
    hand.or_else(target).or(place.joint.map(joint)).or_else(mesh).or_else(clip).unwrap_or("the file".to_owned())
}

/// Where, what and how bad, in columns.
fn row(ui: &mut Ui, state: &State, line: &Line, outcome: Outcome, is_selected: bool) -> egui::Response {
    let (finding, size) = (line.worst(), state.stage.rest_bounds.size());
    let (place, code) = (whereabouts(&state.stage.model, line), finding.kind.code);
    let (how_bad, mark) = match outcome {
        Outcome::Untried => (finding.how_bad(size), severity_color(line.severity())),
        Outcome::Cured => ("cured".to_owned(), CURED),
        Outcome::Left(left) => (left.how_bad(size), severity_color(line.severity())),
    };
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::click());
    let label = format!("{place}, {code}, {how_bad}");
    response.widget_info(|| egui::WidgetInfo::selected(egui::accesskit::Role::Button, true, is_selected, &label));
    if is_selected || response.hovered() || response.has_focus() {
        ui.painter().rect_filled(
            rect,
            3.0,
            if is_selected { ACCENT } else { ui.visuals().widgets.inactive.weak_bg_fill },
        );
    }
    ui.painter().circle(pos2(rect.left() + 8.0, rect.center().y), 4.0, mark, (1.0, ui.visuals().panel_fill));

    let [plain, strong] = match is_selected {
        true => [Color32::WHITE; 2],
        false => [ui.visuals().text_color(), ui.visuals().strong_text_color()],
    };
    let outcome_color = if matches!(outcome, Outcome::Cured) && !is_selected { CURED } else { plain };
    let laid_out = |text: String, color: Color32, width: f32| {
        let mut job = egui::text::LayoutJob::simple_singleline(text, FontId::proportional(12.5), color);
        job.wrap = egui::text::TextWrapping::truncate_at_width(width);
        ui.painter().layout_job(job)
    };
    // A long code starts before its column, at the place's cost. It is what the manual is searched for.
    let (left, right) = (rect.left() + 18.0, rect.right() - 8.0);
    let how_bad = laid_out(how_bad, outcome_color, HOW_BAD_WIDTH);
    let how_bad_starts = right - how_bad.size().x;
    let code = laid_out(code.to_owned(), plain, how_bad_starts - left - LEAST_PLACE_WIDTH);
    let code_column = egui::lerp(left..=right - HOW_BAD_WIDTH, PLACE_SHARE);
    let code_starts = code_column.min(how_bad_starts - COLUMN_GAP - code.size().x);
    let place = laid_out(place, strong, code_starts - COLUMN_GAP - left);
    for (x, galley) in [(left, place), (code_starts, code), (how_bad_starts, how_bad)] {
        ui.painter().galley(pos2(x, rect.center().y - 0.5 * galley.size().y), galley, plain);
    }
    response
}

fn details(ui: &mut Ui, state: &State, line: &Line, outcome: Outcome, workshop: &Workshop, actions: &mut Vec<Action>) {
    let (finding, size) = (line.worst(), state.stage.rest_bounds.size());
    let is_asked_for = state.fixes.chosen.contains(finding) || (state.fixes.all && finding.is_cured_unasked());
    ui.horizontal(|ui| {
        let can_fix = has_cure(finding) && !is_asked_for && !matches!(outcome, Outcome::Cured) && !workshop.is_busy();
        let fix = named(ui.add_enabled(can_fix, Button::new("Fix")), "Fix this finding");
        actions.extend(fix.clicked().then(|| Change::Fix(owned(line)).into()));
        ui.colored_label(severity_color(line.severity()), format!("{}: {}", line.severity().name(), finding.kind.code));
    });
    ui.label(RichText::new(line.message(&state.stage.model)).strong());
    match (outcome, &workshop.fixed) {
        (Outcome::Cured, _) => {}
        (Outcome::Left(left), Some(fixed)) if is_asked_for && !workshop.is_busy() && has_cure(finding) => {
            let reason = fixed.file.left_out.get(finding.kind.code).map_or(why_partly_cured(finding), String::as_str);
            let text = format!("Was {}, is {}: {reason}.", finding.how_bad(size), left.how_bad(size));
            ui.colored_label(severity_color(Severity::Warning), text);
            ui.label(format!("By hand: {}", finding.kind.remedy.replace('`', "")));
        }
        _ => _ = ui.label(remedy(finding).replace('`', "")),
    }
}

fn about_the_fix(ui: &mut Ui, fixed: &Fixed) {
    if fixed.file.helpers > 0 {
        ui.label(RichText::new(format!("The fix has {}.", counted(fixed.file.helpers, "helper joint"))).color(CURED));
    }
    let [before, after] = fixed.file.looks.0;
    for flaw in Flaw::ALL.into_iter().filter(|&flaw| before[flaw].seen > 0.0 || after[flaw].seen > 0.0) {
        let [was, is] = [before, after].map(|areas| 100.0 * areas[flaw].seen);
        ui.label(format!("{}: {was:.3}% of the surface, now {is:.3}%", flaw.name()));
    }
    fixed.file.remarks.iter().for_each(|remark| _ = ui.colored_label(severity_color(Severity::Warning), remark));
}
