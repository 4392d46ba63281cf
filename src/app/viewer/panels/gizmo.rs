//! The rings that turn the selected joint, and the grip that drags its limb.

use std::f32::consts::{PI, TAU};

use egui::{Align2, Color32, FontId, PointerButton, Pos2, Response, Stroke, Ui, vec2};
use glam::{Quat, Vec3};

use crate::app::{
    stage::{View, joint_at},
    viewer::{action::Change, hand_edits::limb, state::State},
};

/// X, Y and Z.
pub(super) const AXIS_COLORS: [Color32; 3] =
    [Color32::from_rgb(245, 96, 96), Color32::from_rgb(130, 215, 90), Color32::from_rgb(96, 160, 255)];

/// In points.
const RADIUS: f32 = 56.0;
const GRIP: f32 = 11.0;
const RING_REACH: f32 = 7.0;

const SEGMENTS: usize = 48;
const SNAP_DEGREES: f32 = 15.0;

/// Below this cosine a ring is seen edge on, and is dragged along a line, not round.
const EDGE_ON: f32 = 0.3;

#[derive(Default)]
pub(super) struct Gizmo {
    drag: Option<(View, Drag)>,
}

enum Drag {
    Turn(Turn),
    /// With where the joint was, and how far from it the pointer took hold.
    Reach(Vec3, egui::Vec2),
}

struct Turn {
    axis: usize,
    start: Quat,
    radians: f32,
    last: Pos2,
    way: Way,
}

/// How the pointer's move becomes an angle.
enum Way {
    /// With the sign of a turn that is clockwise on screen.
    Round(Pos2, f32),
    /// Radians for each point.
    Along(egui::Vec2),
}

/// The selected joint's rings in one view.
struct Rings {
    view: View,
    centre: Vec3,
    /// The joint's own, each as long as a ring's radius.
    axes: [Vec3; 3],
    towards_eye: Vec3,
}

impl Rings {
    /// Absent while a finding's vertices are lit, which they would cover.
    fn of(state: &State, view: View) -> Option<Self> {
        let stage = state.stage.of(view.half);
        let joint = stage.settings.joint.filter(|_| state.stage.settings.lit.is_none())?;
        let world = stage.pose(view.half).world_from_node[joint];
        let (centre, camera) = (Vec3::from(world.translation), view.camera);
        let depth = -camera.view_from_world.transform_point3(centre).z;
        let radius = RADIUS * 2.0 * depth / (camera.clip_from_view.y_axis.y * view.rect.height());
        let axes = [world.x_axis, world.y_axis, world.z_axis].map(|axis| radius * Vec3::from(axis).normalize_or_zero());
        let towards_eye = (view.ray(view.rect.center()).origin - centre).normalize_or_zero();
        view.project(centre).map(|_| Self { view, centre, axes, towards_eye })
    }

    /// From the centre. A larger angle is a positive turn about the axis.
    fn offset(&self, axis: usize, radians: f32) -> Vec3 {
        radians.cos() * self.axes[(axis + 1) % 3] + radians.sin() * self.axes[(axis + 2) % 3]
    }

    /// Each piece of each ring: its axis, its angle, its ends, and whether it is on the near side.
    fn segments(&self) -> impl Iterator<Item = (usize, f32, [Pos2; 2], bool)> {
        (0..3 * SEGMENTS).filter_map(|index| {
            let (axis, radians) = (index / SEGMENTS, TAU * (index % SEGMENTS) as f32 / SEGMENTS as f32);
            let [from, to] = [radians, radians + TAU / SEGMENTS as f32].map(|at| self.offset(axis, at));
            let is_near = from.midpoint(to).normalize_or_zero().dot(self.towards_eye) > -EDGE_ON;
            Some((
                axis,
                radians,
                [self.view.project(self.centre + from)?, self.view.project(self.centre + to)?],
                is_near,
            ))
        })
    }

    fn under(&self, pointer: Pos2) -> Option<(usize, Way)> {
        let near = self.segments().filter(|&(.., is_near)| is_near);
        let distance = |ends: [Pos2; 2]| pointer.distance(ends[0].lerp(ends[1], 0.5));
        let nearest = near.min_by(|a, b| distance(a.2).total_cmp(&distance(b.2)));
        let (axis, radians, [from, to], _) = nearest.filter(|&(_, _, ends, _)| distance(ends) < RING_REACH)?;
        let normal = self.offset(axis, radians).cross(self.offset(axis, radians + PI / 2.0)).normalize_or_zero();
        let facing = normal.dot(self.towards_eye);
        Some(match facing.abs() > EDGE_ON {
            true => (axis, Way::Round(self.view.project(self.centre)?, -facing.signum())),
            false => (axis, Way::Along((to - from).normalized() / RADIUS)),
        })
    }

    fn paint(&self, ui: &Ui, lit: Option<usize>) {
        let painter = ui.painter().with_clip_rect(self.view.rect);
        for (axis, _, ends, is_near) in self.segments() {
            let color = AXIS_COLORS[axis].gamma_multiply(if is_near { 1.0 } else { 0.25 });
            painter.line_segment(ends, Stroke::new(if lit == Some(axis) { 4.0 } else { 2.0 }, color));
        }
    }
}

impl Gizmo {
    /// Absent if the pointer is not its own, and else the changes that its drag makes.
    pub fn show(&mut self, ui: &Ui, state: &State, response: &Response) -> Option<Vec<Change>> {
        let mut changes = Vec::new();
        if response.drag_started_by(PointerButton::Primary) {
            self.drag = ui
                .input(|input| input.pointer.press_origin())
                .and_then(|origin| take_hold(state, origin, &mut changes));
        }
        let (pointer, snaps) = ui.input(|input| (input.pointer.latest_pos(), input.modifiers.shift));
        let mut lit = None;
        match (&mut self.drag, pointer) {
            (Some((_, Drag::Turn(turn))), Some(pointer)) => {
                let radians = turn.follow(pointer, snaps);
                changes.push(Change::PoseJoint(turn.start * Quat::from_axis_angle(Vec3::AXES[turn.axis], radians)));
                let (text, font) = (format!("{:+.0}°", radians.to_degrees()), FontId::proportional(15.0));
                ui.painter().text(pointer + vec2(16.0, -10.0), Align2::LEFT_BOTTOM, text, font, AXIS_COLORS[turn.axis]);
                lit = Some(turn.axis);
            }
            (Some((view, Drag::Reach(start, grip))), Some(pointer)) => {
                let (ray, forward) = (view.ray(pointer - *grip), view.camera.view_from_world.row(2).truncate());
                changes.push(Change::Reach(
                    ray.origin + ray.direction * (*start - ray.origin).dot(forward) / ray.direction.dot(forward),
                ));
            }
            _ => {}
        }
        for rings in state.views.iter().filter_map(|&view| Rings::of(state, view)) {
            let hovered = response.hover_pos().filter(|_| !response.dragged()).and_then(|pointer| rings.under(pointer));
            rings.paint(ui, lit.or(hovered.map(|(axis, _)| axis)));
        }
        let has_pointer = self.drag.is_some();
        self.drag.take_if(|_| !response.dragged());
        has_pointer.then_some(changes)
    }
}

/// The selected joint's grip, else one of its rings, else a joint that is shown.
fn take_hold(state: &State, pointer: Pos2, changes: &mut Vec<Change>) -> Option<(View, Drag)> {
    let view = *state.views.iter().find(|view| view.rect.contains(pointer))?;
    let (stage, shown) = (&state.stage, state.stage.of(view.half));
    let grip = |joint: usize| {
        let position = Vec3::from(stage.pose(view.half).world_from_node[joint].translation);
        let offset = pointer - view.project(position)?;
        (offset.length() < GRIP && limb(&stage.model, joint).is_some()).then_some(Drag::Reach(position, offset))
    };
    let ring = || {
        let (axis, way) = Rings::of(state, view)?.under(pointer)?;
        Some(Drag::Turn(Turn { axis, start: state.joint_rotation()?, radians: 0.0, last: pointer, way }))
    };
    let drag = stage.settings.joint.and_then(grip).or_else(ring).or_else(|| {
        let joint = stage.own_node(view.half, joint_at(shown, &view, pointer).filter(|_| stage.settings.bones)?)?;
        grip(joint).inspect(|_| changes.push(Change::SelectJoint(joint)))
    });
    Some((view, drag?))
}

impl Turn {
    /// Returns the whole angle so far.
    fn follow(&mut self, pointer: Pos2, snaps: bool) -> f32 {
        self.radians += match self.way {
            Way::Round(centre, sign) => {
                sign * (((pointer - centre).angle() - (self.last - centre).angle() + PI).rem_euclid(TAU) - PI)
            }
            Way::Along(rate) => (pointer - self.last).dot(rate),
        };
        self.last = pointer;
        let step = SNAP_DEGREES.to_radians();
        if snaps { (self.radians / step).round() * step } else { self.radians }
    }
}
