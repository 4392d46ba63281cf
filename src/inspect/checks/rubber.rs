//! Small pieces that look hard, as a buckle or a plate does, and bend like rubber.

use std::collections::BTreeMap;

use glam::Vec3A;
use rayon::prelude::*;

use crate::{
    deform::{Deformation, Skinning},
    indices::{PieceId, PointId},
    inspect::{
        finding::{Finding, Kind, Scope, Severity, Spot, Unit},
        flaws::{Gauge, Shell},
        listing::labels::mesh_label,
        probe::{Subject, Worst},
    },
    math::{Bounds, mean_scale},
    model::Influence,
    pose::Pose,
    text::counted,
};

const KIND: Kind = Kind {
    code: "rubbery-piece",
    severity: Severity::Note,
    unit: Unit::Distance,
    scope: Scope::Piece,
    remedy: "If the piece is hard, give all of its vertices the same weights, or hang it on one joint.",
};

/// Of the model's size, as is the next: how large a piece may be from corner to corner.
const SIZES: std::ops::Range<f32> = 0.008..0.12;
const LEAST_BEND: f32 = 0.003;

/// Of the piece's size: how much the distance between two of its points has to change.
const LEAST_STRAIN: f32 = 0.1;

/// Of its points: so many have to lie on another piece.
const LEAST_WORN: f32 = 0.25;

/// The length of the mean normal of what a piece lies on. Around a limb, the normals cancel out.
const LEAST_FLATNESS: f32 = 0.4;

const LANDMARKS: usize = 8;
const MOST_PIECES: usize = 2000;

struct Piece {
    points: Vec<PointId>,
    size: f32,
    /// A few of the points, far from each other.
    landmarks: Vec<PointId>,
}

pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let (shell, mut by_piece) = (&subject.gauge.shell, BTreeMap::<PieceId, Vec<PointId>>::new());
    shell.points().for_each(|point| by_piece.entry(shell.pieces[point]).or_default().push(point));
    let pieces = by_piece.into_values().filter_map(|points| Piece::if_it_may_be_hard(subject, points));
    pieces.take(MOST_PIECES).collect::<Vec<_>>().par_iter().filter_map(|piece| piece.finding(subject)).collect()
}

impl Piece {
    fn if_it_may_be_hard(subject: &Subject, points: Vec<PointId>) -> Option<Self> {
        let (model, gauge, shell) = (subject.model, subject.gauge, &subject.gauge.shell);
        let bounds: Bounds = points.iter().map(|&point| shell.rest[point].into()).collect();
        let part = &model.parts[shell.ids[points[0]].part];
        let is_skinned = points.iter().all(|&point| model.parts[shell.ids[point].part].skin == part.skin);
        // Cards of hair and lashes are see-through, and meant to bend.
        let is_card = model.materials[model.primitive(part).material].is_see_through();
        let worn = points.iter().filter(|&&point| gauge.touched_by(point).is_some()).count();
        let may_be_hard = part.skin.is_some()
            && is_skinned
            && !is_card
            && SIZES.contains(&(bounds.size() / shell.size))
            && worn as f32 >= LEAST_WORN * points.len() as f32
            && !is_a_band(gauge, &points);
        may_be_hard.then(|| Self { landmarks: landmarks(shell, &points), size: bounds.size(), points })
    }

    /// How much the distance between two landmarks has changed at most, and one of the two.
    fn bend(&self, subject: &Subject, pose: &Pose) -> (f32, PointId) {
        let (shell, deformation) = (&subject.gauge.shell, Deformation::new(subject.model, pose, Skinning::Lbs));
        let scale_in = |pose: &Pose| -> f32 {
            let id = shell.ids[self.landmarks[0]];
            let matrix = |own: &Influence| pose.world_from_mesh[subject.part(id).slot(own.joint)];
            subject.influences(id).iter().map(|own| own.weight * mean_scale(matrix(own).matrix3)).sum()
        };
        let (scale, mut worst) = (scale_in(pose) / scale_in(&subject.rest), (0.0, self.landmarks[0]));
        let at_rest = Deformation::new(subject.model, &subject.rest, Skinning::Lbs);
        let both =
            |&point: &PointId| [&at_rest, &deformation].map(|shown| subject.skinned_position(shown, shell.ids[point]));
        let positions: Vec<_> = self.landmarks.iter().map(both).collect();
        for (at, [rest, posed]) in positions.iter().enumerate() {
            for [other_rest, other_posed] in &positions[..at] {
                let change = (posed.distance(*other_posed) / scale - rest.distance(*other_rest)).abs();
                if change > worst.0 && change.is_finite() {
                    worst = (change, self.landmarks[at]);
                }
            }
        }
        worst
    }

    fn finding(&self, subject: &Subject) -> Option<Finding> {
        let (model, shell) = (subject.model, &subject.gauge.shell);
        let bends = subject.stills.iter().map(|still| (self.bend(subject, &still.pose), still.moment));
        let ((bend, point), moment) = bends.max_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        if bend < (LEAST_STRAIN * self.size).max(LEAST_BEND * shell.size) {
            return None;
        }
        let (id, worst) = (shell.ids[point], Worst { value: bend, clip: moment.clip, time: moment.time });
        let message = format!(
            "{}: a piece of {} at joint \"{}\" bends by {:.0}% of its own size {}, though it may be hard",
            mesh_label(model, id.part),
            counted(self.points.len(), "point"),
            subject.node_name(model.owner(id)),
            100.0 * bend / self.size,
            subject.moment(&worst),
        );
        let spots = self.points.iter().map(|&point| Spot::new(shell.ids[point], bend));
        Some(Finding::new(KIND, subject.location(&worst, id, model.owner(id)), bend, message).at(spots))
    }
}

/// A plate lies to one side of what it is worn on. A strap or a sleeve goes round it.
fn is_a_band(gauge: &Gauge, points: &[PointId]) -> bool {
    let (shell, mut outwards, mut area) = (&gauge.shell, Vec3A::ZERO, 0.0);
    for (point, beneath) in points.iter().filter_map(|&point| Some((point, gauge.touched_by(point)?))) {
        outwards += shell.areas[point] * shell.normal(shell.corners(beneath.face)[0], &shell.rest);
        area += shell.areas[point];
    }
    outwards.length() < LEAST_FLATNESS * area
}

fn landmarks(shell: &Shell, points: &[PointId]) -> Vec<PointId> {
    let mut landmarks = vec![points[0]];
    while landmarks.len() < LANDMARKS.min(points.len()) {
        let clearance = |&point: &PointId| {
            landmarks.iter().map(|&other| shell.rest[point].distance(shell.rest[other])).fold(f32::INFINITY, f32::min)
        };
        let furthest = points.iter().max_by(|a, b| clearance(a).total_cmp(&clearance(b)));
        landmarks.push(*furthest.unwrap_or(&points[0]));
    }
    landmarks
}
