//! The skeleton and a joint's path, drawn flat so that they show through the mesh.

use std::borrow::Cow;

use egui::{Color32, Painter, Pos2, Shape, Stroke};
use glam::Vec3;

use super::{Stage, View, half_color};
use crate::{inspect::Trail, pose::Pose, render::Coloring};

/// In a crowd, only as many copies show their bones as have this many.
const MOST_JOINTS: usize = 20_000;

/// In seconds. The path of a longer clip would hide the model, so only its present part is drawn in full.
const LONGEST_FULL_TRAIL: f32 = 5.0;

/// How near a click has to be, in points.
const JOINT_REACH: f32 = 9.0;
const BONE_REACH: f32 = 5.0;

const BONE: Color32 = Color32::from_rgb(225, 230, 240);
const SELECTED: Color32 = Color32::from_rgb(255, 214, 64);
const OUTLINE: Stroke = Stroke { width: 1.0, color: Color32::from_black_alpha(170) };

/// A joint on screen, and the joint above it, whose bone leads here.
struct Projected {
    node: usize,
    at: Pos2,
    parent: Option<(usize, Pos2)>,
}

fn shown_poses<'a>(stage: &'a Stage, view: &View) -> impl Iterator<Item = Cow<'a, Pose>> {
    stage.crowd(view.half).poses().take(MOST_JOINTS.div_ceil(stage.model.joints.len().max(1)))
}

fn projected(stage: &Stage, view: &View, pose: &Pose) -> impl Iterator<Item = Projected> {
    let on_screen = |node: usize| view.project(pose.world_from_node[node].translation.into());
    stage.model.joints.iter().filter_map(move |joint| {
        let parent = joint.parent.and_then(|parent| Some((parent, on_screen(parent)?)));
        Some(Projected { node: joint.node, at: on_screen(joint.node)?, parent })
    })
}

/// With bones off, only the selected joint is marked, unless that would cover the vertices of a finding.
pub(super) fn paint_skeleton(painter: &Painter, stage: &Stage, view: &View) {
    let selected = stage.settings.joint;
    let color = |node: usize| match stage.settings.coloring {
        _ if selected == Some(node) => SELECTED,
        Coloring::Joints => {
            let [r, g, b] = Coloring::Joints.swatches()[stage.swatches[node]];
            Color32::from_rgb(r, g, b)
        }
        _ => BONE,
    };
    for pose in shown_poses(stage, view).take_while(|_| stage.settings.bones) {
        let unit = model_size_on_screen(stage, view, &pose);
        for Projected { at, parent, .. } in projected(stage, view, &pose) {
            if let Some((parent, from)) = parent {
                painter.add(bone(from, at, 0.008 * unit, color(parent)));
            }
        }
        for Projected { node, at, parent } in projected(stage, view, &pose) {
            let room = parent.map_or(f32::INFINITY, |(_, from)| 0.2 * from.distance(at));
            painter.circle(at, (0.004 * unit).min(room).clamp(1.0, 4.5), color(node), OUTLINE);
        }
    }
    if let Some(at) = selected
        .filter(|_| stage.settings.lit.is_none())
        .and_then(|node| view.project(stage.pose(view.half).world_from_node[node].translation.into()))
    {
        painter.circle_stroke(at, 7.0, Stroke { width: 4.0, ..OUTLINE });
        painter.circle_stroke(at, 7.0, Stroke::new(2.0, SELECTED));
    }
}

/// In points, at the depth of the first joint.
fn model_size_on_screen(stage: &Stage, view: &View, pose: &Pose) -> f32 {
    let root =
        stage.model.joints.first().map_or(Vec3::ZERO, |joint| pose.world_from_node[joint.node].translation.into());
    let depth = view.camera.view_from_world.transform_point3(root).length();
    (stage.rest_bounds.size() * view.camera.clip_from_view.y_axis.y / depth * view.rect.height() / 2.0).min(2000.0)
}

/// A kite that is widest near the joint that turns it.
fn bone(from: Pos2, to: Pos2, widest: f32, color: Color32) -> Shape {
    let along = to - from;
    if along.length() < 4.0 {
        return Shape::line_segment([from, to], Stroke::new(1.0, color));
    }
    let across = along.normalized().rot90() * (0.1 * along.length()).min(widest).max(1.0);
    let shoulder = from + 0.18 * along;
    Shape::Vec(vec![
        Shape::convex_polygon(
            vec![from, shoulder + across, to, shoulder - across],
            color.gamma_multiply(0.7),
            Stroke::NONE,
        ),
        Shape::Vec(
            [from, to]
                .into_iter()
                .flat_map(|end| [across, -across].map(|side| Shape::line_segment([end, shoulder + side], OUTLINE)))
                .collect(),
        ),
    ])
}

/// The joint under the pointer, or the one whose bone is.
pub(in crate::app) fn joint_at(stage: &Stage, view: &View, pointer: Pos2) -> Option<usize> {
    let poses: Vec<_> = shown_poses(stage, view).collect();
    let all = || poses.iter().flat_map(|pose| projected(stage, view, pose));
    let nearest = |candidates: &mut dyn Iterator<Item = (usize, f32)>, reach: f32| {
        candidates.filter(|&(_, distance)| distance < reach).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
    };
    let to_bone = |joint: Projected| {
        let (parent, from) = joint.parent?;
        let along = joint.at - from;
        let fraction = ((pointer - from).dot(along) / along.length_sq().max(1e-6)).clamp(0.0, 1.0);
        Some((parent, pointer.distance(from + fraction * along)))
    };
    nearest(&mut all().map(|joint| (joint.node, pointer.distance(joint.at))), JOINT_REACH)
        .or_else(|| nearest(&mut all().filter_map(to_bone), BONE_REACH))
}

/// The joint's path in white, and that of its bone's tip in the half's colour.
pub(super) fn paint_trail(painter: &Painter, stage: &Stage, view: &View, trail: &Trail) {
    let (place, Some(clip)) = (stage.formation.place(0), stage.clip()) else { return };
    let is_near = |time: f32| clip.duration() <= LONGEST_FULL_TRAIL || (time - stage.settings.time).abs() < 1.0;
    for (points, color) in [(&trail.origins, BONE), (&trail.tips, half_color(view.half))] {
        let on_screen = points.iter().map(|&point| view.project(point + place));
        let samples: Vec<(Option<Pos2>, bool)> = on_screen.zip(clip.even_times(points.len()).map(is_near)).collect();
        for pair in samples.windows(2) {
            if let [(Some(from), is_near), (Some(to), _)] = *pair {
                painter.line_segment([from, to], if is_near { (1.5, color) } else { (1.0, color.gamma_multiply(0.3)) });
            }
        }
        for &sample in samples.iter().step_by(Trail::STEPS_PER_TICK) {
            if let (Some(at), true) = sample {
                painter.circle(at, 2.5, color, OUTLINE);
            }
        }
    }
}
