//! Gives all of a hard piece the same weights, so that it keeps its shape.

use glam::Vec3A;

use crate::{
    file::patch::Patch,
    mend::{
        WhyLeft,
        back_off::test_poses::{Change, TestPose, TestPoses},
        case::{Case, NewWeights, heaviest, mixed},
        fitting::reweighted::Reweighted,
    },
    model::Influence,
};

/// Even one blend for all of a piece squashes it when the joints part. It has to keep so much of its thickness.
const LEAST_THICKNESS: f32 = 0.95;

/// Of a piece's vertices, so many are compared.
const MOST_COMPARED: usize = 64;

pub(crate) fn stiffen(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for surface in case.skinned_surfaces().filter(|surface| case.findings_on(surface).next().is_some()) {
        let test_poses = TestPoses::new(case, &[Reweighted::of(surface, NewWeights::new())]);
        for finding in case.findings_on(surface) {
            let places = finding.spots.iter().filter_map(|spot| Some(surface.place_of[surface.number_of(spot.id)?]));
            let vertices: Vec<Change> =
                places.flat_map(|place| surface.ids(place)).map(|id| Change::new(case, id, 0, Vec::new())).collect();
            if let Some(weights) = best_for_all(&test_poses.poses, &vertices) {
                case.set_weights(patch, vertices.iter().map(|vertex| (vertex.id, weights.clone())).collect());
            }
        }
    }
    Ok(())
}

/// Of the piece's mean weights, fewer and fewer of them, and each of its joints alone: the one that is nearest to how it
/// moves now, and keeps its shape.
fn best_for_all(poses: &[TestPose], vertices: &[Change]) -> Option<Vec<Influence>> {
    let mean = heaviest(mixed(vertices.iter().map(|vertex| (vertex.old.as_slice(), 1.0))), 4);
    let blends = (2..=mean.len()).map(|count| heaviest(mean.clone(), count));
    let singles = mean.iter().map(|own| vec![Influence { weight: 1.0, ..*own }]);
    let keeps_its_shape =
        |weights: &Vec<Influence>| poses.iter().all(|pose| pose.thickness(0, weights) >= LEAST_THICKNESS);
    let distance = |weights: &Vec<Influence>| -> f32 {
        let compared = vertices.iter().step_by(vertices.len().div_ceil(MOST_COMPARED));
        let miss = |pose: &TestPose, vertex: &Change| pose.placed(vertex, weights) - pose.placed(vertex, &vertex.old);
        compared.flat_map(|vertex| poses.iter().map(move |pose| miss(pose, vertex))).map(Vec3A::length_squared).sum()
    };
    blends.filter(keeps_its_shape).chain(singles).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
