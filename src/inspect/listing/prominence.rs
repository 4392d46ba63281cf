//! How much of a finding can be seen, so that findings of all kinds can be ranked.
//!
//! Prominence is the root of the sum, over the spots that are in sight, of area times the square of how far each is
//! off. Areas are shares of the whole surface, and distances of the model's size.

use rayon::prelude::*;

use crate::{
    deform::{Deformation, Skinning},
    indices::PointId,
    inspect::{
        finding::{Finding, Severity, Spot, Unit},
        flaws::Posed,
        probe::Subject,
    },
};

/// Of the model's size. A patch of another colour catches the eye as a dent this deep does.
const AS_A_DENT: f32 = 0.02;

/// Of the model's size: a collapse that takes no more than this off any spot is not noticed.
const LEAST_NOTICED: f32 = 0.001;

/// Of a finding's spots, so many are looked at.
const MOST_SPOTS: usize = 400;

/// Points times findings. Any further findings are taken to be in full sight.
const WORK: usize = 8_000_000;

/// A finding is hidden only if it is so at this many other moments too.
const SECOND_LOOKS: usize = 8;

/// So many of a point's neighbours are looked at, to say whether its dent shows.
const DENT_NEIGHBOURS: usize = 6;

/// What can be seen of a finding's spots.
#[derive(Default)]
struct Sight {
    prominence: f32,
    /// Absent if no spot is in sight.
    furthest: Option<f32>,
}

/// Gives each its prominence, and makes a note of a warning that cannot be seen.
pub(crate) fn weighed(subject: &Subject, findings: Vec<Finding>) -> Vec<Finding> {
    let (carried, affordable) = (carried_areas(subject), WORK / subject.gauge.shell.rest.len().max(1));
    let weigh = |(index, finding): (usize, Finding)| {
        let points = spots(subject, &finding);
        if points.is_empty() {
            let area = finding.place.joint.map_or(0.0, |joint| carried[joint]);
            let is_a_move = matches!(finding.kind.unit, Unit::Distance | Unit::Degrees | Unit::Factor);
            let prominence = if is_a_move { finding.badness(subject.size) * area.sqrt() } else { 0.0 };
            return Finding { prominence, ..finding };
        }
        let Sight { prominence, furthest } = sight(subject, &finding, &points, index < affordable);
        let finding = Finding { prominence, ..finding };
        let is_in_the_surface = matches!(finding.kind.unit, Unit::Distance | Unit::FractionKept);
        match furthest {
            _ if finding.kind.severity != Severity::Warning || !is_in_the_surface => finding,
            None if !is_ever_seen(subject, &points) => finding.unseen("It is hidden by other surfaces"),
            Some(furthest) if finding.kind.unit == Unit::FractionKept && furthest < LEAST_NOTICED => {
                finding.unseen("It is too small to be seen")
            }
            _ => finding,
        }
    };
    findings.into_par_iter().enumerate().map(weigh).collect()
}

/// For each node, the share of the surface that it and those below it move most.
fn carried_areas(subject: &Subject) -> Vec<f32> {
    let (nodes, shell) = (&subject.model.rig.nodes, &subject.gauge.shell);
    let mut areas = vec![0.0; nodes.len()];
    shell.points().for_each(|point| areas[subject.model.owner(shell.ids[point])] += shell.areas[point]);
    for (index, parent) in nodes.iter().enumerate().rev().filter_map(|(index, node)| Some((index, node.parent?))) {
        areas[parent] += areas[index];
    }
    areas
}

/// One for each point of the shell.
fn spots(subject: &Subject, finding: &Finding) -> Vec<(PointId, Spot)> {
    let with_point = |&spot: &Spot| Some((subject.gauge.shell.point_of(spot.id)?, spot));
    let mut spots: Vec<(PointId, Spot)> = finding.spots.iter().filter_map(with_point).collect();
    spots.sort_by_key(|&(point, _)| point);
    spots.dedup_by_key(|&mut (point, _)| point);
    spots
}

fn sight(subject: &Subject, finding: &Finding, spots: &[(PointId, Spot)], can_look: bool) -> Sight {
    let (model, shell) = (subject.model, &subject.gauge.shell);
    if finding.kind.unit == Unit::ShareOfSurface {
        return Sight { prominence: AS_A_DENT * finding.size.sqrt(), furthest: Some(AS_A_DENT) };
    }
    let pose = can_look.then(|| finding.place.pose(model));
    let posed = pose.as_ref().map(|pose| subject.gauge.posed(model, pose, Skinning::Lbs));
    let blends = pose.as_ref().map(|pose| [Skinning::Lbs, Skinning::Dqs].map(|way| Deformation::new(model, pose, way)));
    let how_far = |spot: Spot| match (finding.kind.unit, spot.value, &blends) {
        (Unit::Distance, Some(distance), _) => distance / subject.size,
        // Half of the way to DQS is its bulge.
        (Unit::FractionKept, _, Some([lbs, dqs])) => {
            0.5 * subject.skinned_position(lbs, spot.id).distance(subject.skinned_position(dqs, spot.id)) / subject.size
        }
        _ => AS_A_DENT,
    };
    let (stride, mut sight) = (spots.len().div_ceil(MOST_SPOTS), Sight::default());
    for &(point, spot) in spots.iter().step_by(stride) {
        if posed.as_ref().is_none_or(|posed| is_in_sight(subject, posed, point)) {
            let stretch = posed.as_ref().map_or(1.0, |posed| shell.stretch(point, &posed.positions).max(1.0));
            sight.prominence += stride as f32 * shell.areas[point] * stretch * how_far(spot).powi(2);
            sight.furthest = Some(sight.furthest.unwrap_or(0.0).max(how_far(spot)));
        }
    }
    Sight { prominence: sight.prominence.sqrt(), ..sight }
}

/// A point that is pulled inwards is out of sight itself, and shows as a dent.
fn is_in_sight(subject: &Subject, posed: &Posed, point: PointId) -> bool {
    [point]
        .into_iter()
        .chain(subject.gauge.shell.neighbours(point).step_by(2).take(DENT_NEIGHBOURS))
        .any(|at| posed.is_seen(at))
}

fn is_ever_seen(subject: &Subject, spots: &[(PointId, Spot)]) -> bool {
    let others = subject.stills.iter().step_by(subject.stills.len().div_ceil(SECOND_LOOKS).max(1));
    [&subject.rest].into_iter().chain(others.map(|still| &still.pose)).any(|pose| {
        let posed = subject.gauge.posed(subject.model, pose, Skinning::Lbs);
        spots.iter().step_by(spots.len().div_ceil(MOST_SPOTS)).any(|&(point, _)| posed.is_seen(point))
    })
}
