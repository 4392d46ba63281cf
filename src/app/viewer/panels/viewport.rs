//! The pointer in the view, and what is drawn flat over the model.

use egui::{Align2, Color32, FontId, PointerButton, Pos2, Response, Sense, Ui, vec2};
use glam::Vec2;

use super::{gizmo::Gizmo, vertex};
use crate::{
    app::{
        stage::{Half, joint_at, paint_overlays},
        viewer::{
            action::{Action, Change},
            analysis::Analysis,
            state::State,
        },
    },
    inspect::{Picked, pick},
    render::Coloring,
};

const RADIANS_PER_POINT: f32 = 0.008;
const ZOOM_PER_SCROLLED_POINT: f32 = 0.003;

pub(super) fn show(ui: &mut Ui, state: &State, analysis: &Analysis, gizmo: &mut Gizmo, actions: &mut Vec<Action>) {
    let area = ui.max_rect();
    let response = ui.allocate_rect(area, Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Canvas, true, "View"));
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) {
        actions.extend(selection_changes(state, pointer).into_iter().map(Action::from));
    }

    paint_overlays(ui.painter(), &state.stage, &state.views, analysis.trails(&state.stage));
    let camera_changes =
        || two_fingers(ui, state).unwrap_or_else(|| Vec::from_iter(camera_change(ui, state, &response)));
    let changes = gizmo.show(ui, state, &response).unwrap_or_else(camera_changes);
    actions.extend(changes.into_iter().map(Action::from));
    vertex::mark(ui, state);
    if let Some(tally) = state.tally() {
        let time =
            state.is_moving().then(|| format!(" · {:.1} ms a frame", 1000.0 * ui.input(|input| input.unstable_dt)));
        let text = tally + &time.unwrap_or_default();
        ui.painter().text(
            area.left_top() + vec2(10.0, 8.0),
            Align2::LEFT_TOP,
            text,
            FontId::proportional(14.0),
            Color32::from_gray(220),
        );
    }
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        ui.painter().rect_filled(area, 0.0, Color32::from_black_alpha(160));
        ui.painter().text(
            area.center(),
            Align2::CENTER_CENTER,
            "Drop a character to open it, or clips to add them",
            FontId::proportional(20.0),
            Color32::WHITE,
        );
    }
}

fn camera_change(ui: &Ui, state: &State, response: &Response) -> Option<Change> {
    let drag = Vec2::from(<[f32; 2]>::from(response.drag_delta()));
    if drag != Vec2::ZERO {
        let orbits = response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift);
        return Some(if orbits {
            Change::Orbit(drag * RADIANS_PER_POINT)
        } else {
            Change::Pan(drag / response.rect.height())
        });
    }
    let zoom = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y * ZOOM_PER_SCROLLED_POINT).exp());
    zoom_at(state, response.hover_pos().filter(|_| zoom != 1.0)?, zoom)
}

/// They pan and zoom at once. Absent unless there are two, and they started in a view.
fn two_fingers(ui: &Ui, state: &State) -> Option<Vec<Change>> {
    let touch = ui.input(egui::InputState::multi_touch)?;
    let view = state.views.iter().find(|view| view.rect.contains(touch.start_pos))?.rect;
    let pan = Change::Pan(Vec2::from(<[f32; 2]>::from(touch.translation_delta)) / view.height());
    Some([Some(pan), zoom_at(state, touch.center_pos, touch.zoom_delta)].into_iter().flatten().collect())
}

fn zoom_at(state: &State, pointer: Pos2, factor: f32) -> Option<Change> {
    let view = state.views.iter().find(|view| view.rect.contains(pointer))?.rect;
    Some(Change::Zoom { factor, pointer: Vec2::from(<[f32; 2]>::from(pointer - view.center())) / view.height() })
}

/// A bone that is shown wins over the surface behind it.
fn selection_changes(state: &State, pointer: Pos2) -> Vec<Change> {
    let (stage, Some(view)) = (&state.stage, state.views.iter().find(|view| view.rect.contains(pointer))) else {
        return Vec::new();
    };
    let mut changes = vec![Change::Activate(view.half)];
    let (shown, select) = (stage.of(view.half), |joint| stage.own_node(view.half, joint).map(Change::SelectJoint));
    if let Some(joint) = stage.settings.bones.then(|| joint_at(shown, view, pointer)).flatten() {
        changes.extend(select(joint));
        return changes;
    }
    let picked = pick(&shown.model, shown.crowd(view.half).poses(), shown.deformer(view.half), view.ray(pointer));
    changes.push(Change::SelectVertex(match stage.against.as_ref().filter(|_| view.half == Half::Right) {
        Some(against) => picked.and_then(|picked| Some(Picked { id: against.original(picked.id)?, ..picked })),
        None => picked,
    }));
    // The quickest way to browse weights is to click where they are.
    let owner = picked
        .and_then(|picked| picked.joints(&shown.model).next())
        .filter(|_| stage.settings.coloring == Coloring::Weight);
    changes.extend(owner.and_then(|(joint, _)| select(joint)));
    changes
}
