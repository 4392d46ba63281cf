//! Whether a file, read back, is the better for a cure.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;
use rayon::prelude::*;

use crate::{
    deform::Deformation,
    inspect::{DUAL_QUATERNION_SKIN, Finding, Gauge, Severity, Unit},
    mend::{
        case::ENGINE,
        fitting::{
            goal::{Goal, PosedGoal},
            samples,
        },
    },
    model::{Model, VertexId},
    pose::Pose,
};

/// A finding of another kind may grow by this much, since a cure moves the vertices that it is measured on.
const LEEWAY: f32 = 1.1;

/// Whether findings of this code may grow under a cure for `cured`, as long as the area of their flaw does not. Spots
/// that come through come and go with the moments tried, and a cover that follows a body thins as the body does.
fn is_left_to_the_surface(code: &str, cured: &[&str]) -> bool {
    // The gap between LBS and DQS is no fault of the mesh, and grows or shrinks with any cure that moves it.
    code == DUAL_QUATERNION_SKIN || code == "poke-through" || (code == "lbs-collapse" && cured == ["poke-through"])
}

pub(crate) const NO_BETTER: &str = "its cure would not make it better";

const JUDGED_POSES: usize = 32;

/// How far a four-weight engine is from a goal, at moments that were not fitted to. Each is a root mean square.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Closeness {
    pub goal: Goal,
    /// Of vertices, before and after.
    pub distances: [f32; 2],
    /// Of edges, which a crease would bend or stretch.
    pub creases: [f32; 2],
}

/// For each fault, the sum of all that its findings measure.
type Penalties = BTreeMap<(&'static str, Severity), f32>;

fn penalties(findings: &[Finding], model_size: f32) -> Penalties {
    let mut penalties = BTreeMap::new();
    for finding in findings {
        let of_spots: f32 = finding.spots.iter().map(|spot| spot.value.map_or(1.0, f32::abs)).sum();
        let goes_by_size = finding.spots.is_empty() || finding.kind.unit == Unit::ShareOfSurface;
        let penalty = if goes_by_size { finding.badness(model_size) } else { of_spots };
        // One that comes into sight or goes out of it is the same fault.
        let severity = if finding.is_unseen { Severity::Warning } else { finding.kind.severity };
        *penalties.entry((finding.fault(), severity)).or_default() += penalty;
    }
    penalties
}

/// Fails with the reason. Findings with the codes that are `excused` may appear and grow.
pub(crate) fn judge(
    codes: &[&str],
    excused: &[&str],
    [before, after]: [&[Finding]; 2],
    closeness: Option<&Closeness>,
    model_size: f32,
) -> Result<(), String> {
    let alarms = |findings: &[Finding]| -> BTreeSet<&'static str> {
        findings.iter().filter(|finding| finding.kind.severity != Severity::Note).map(Finding::fault).collect()
    };
    let (old_alarms, mut alarms) = (alarms(before), alarms(after));
    alarms.retain(|code| !excused.contains(code));
    if let Some(code) = alarms.difference(&old_alarms).next() {
        return Err(format!("its cure would bring a new {code}"));
    }
    let [before, after] = [before, after].map(|findings| penalties(findings, model_size));
    for (kind @ (code, severity), &penalty) in &after {
        let counts = *severity != Severity::Note && alarms.contains(code) && !is_left_to_the_surface(code, codes);
        if counts && penalty > LEEWAY * before.get(kind).unwrap_or(&0.0) {
            return Err(format!("its cure would make a {code} worse"));
        }
    }
    // Of any severity, or a fault that only comes to look meant would count as gone.
    let of_code = |penalties: &Penalties, code: &str| {
        penalties.iter().filter(|((own, _), _)| *own == code).map(|(_, penalty)| *penalty).reduce(|a, b| a + b)
    };
    let has_shrunk = codes
        .iter()
        .any(|code| of_code(&before, code).is_some_and(|was| of_code(&after, code).is_none_or(|is| is < was)));
    match closeness {
        // Its goal is only a guide. The surface has been judged already.
        Some(Closeness { goal, distances: [was, is], .. }) if goal.keeps_girth() && is < was => Ok(()),
        Some(Closeness { creases: [was, is], .. }) if is > was && *was > 0.0 => {
            Err("its cure would crease the surface".to_owned())
        }
        Some(Closeness { distances: [was, is], .. }) if is < was => Ok(()),
        // Its further weights were all zero.
        Some(Closeness { goal: Goal::AllWeights, distances: [0.0, _], .. }) => Ok(()),
        None if has_shrunk => Ok(()),
        _ => Err(NO_BETTER.to_owned()),
    }
}

impl Closeness {
    pub(crate) fn of(goal: Goal, gauge: &Gauge, before: &Model, after: &Model) -> Self {
        let count = samples::affordable(after, JUDGED_POSES);
        let [poses_before, poses_after] = [before, after].map(|model| samples::to_judge(model, count));
        let in_pose = |(old, new): (&Pose, &Pose)| {
            let wanted = goal.in_pose(before, gauge, old);
            Squares::of([(before, old), (after, new)], &wanted)
        };
        let squares: Vec<[Squares; 2]> = poses_before.par_iter().zip(&poses_after).map(in_pose).collect();
        let root_mean = |pick: fn(&Squares) -> f64| {
            [0, 1].map(|side| (squares.iter().map(|both| pick(&both[side])).sum::<f64>() / count as f64).sqrt() as f32)
        };
        Self { goal, distances: root_mean(|squares| squares.distances), creases: root_mean(|squares| squares.creases) }
    }
}

/// Means over one pose.
struct Squares {
    distances: f64,
    creases: f64,
}

impl Squares {
    /// The two models have the same parts. Morph targets are left out, since they move the goal alike.
    fn of(versions: [(&Model, &Pose); 2], wanted: &PosedGoal) -> [Self; 2] {
        let (mut sums, mut vertices, mut edges) = ([(); 2].map(|()| Self { distances: 0.0, creases: 0.0 }), 0, 0);
        for (index, part) in versions[0].0.parts.iter().enumerate().filter(|(_, part)| part.skin.is_some()) {
            let primitive = versions[0].0.primitive(part);
            let goal =
                |(vertex, &at): (usize, &Vec3)| wanted.matrix(VertexId { part: index, vertex }).transform_point3(at);
            let goals: Vec<Vec3> = primitive.positions.iter().enumerate().map(goal).collect();
            for (sums, (model, pose)) in sums.iter_mut().zip(versions) {
                let (shown, own) = (Deformation::new(model, pose, ENGINE), &model.parts[index]);
                let blends =
                    model.primitive(own).influences.iter().map(|all| shown.blend(own.slots.start, all, Vec3::ZERO));
                let placed = blends.zip(&primitive.positions).map(|(blend, &at)| blend.transform_point3(at));
                let misses: Vec<Vec3> = placed.zip(&goals).map(|(placed, goal)| placed - goal).collect();
                sums.distances += misses.iter().map(|miss| f64::from(miss.length_squared())).sum::<f64>();
                for [a, b, c] in primitive.triangles().iter().map(|face| face.map(|corner| misses[corner as usize])) {
                    sums.creases += f64::from(a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a));
                }
            }
            (vertices, edges) = (vertices + goals.len(), edges + 3 * primitive.triangles().len());
        }
        sums.map(|sum| Self {
            distances: sum.distances / vertices.max(1) as f64,
            creases: sum.creases / edges.max(1) as f64,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        fixtures::{Tube, twist},
        inspect::{Poses, findings},
    };

    #[test]
    fn a_cure_has_to_shrink_its_own_finding_and_leave_the_others_no_worse() {
        let found = |degrees: f32, sum: f32| {
            let mut tube = Tube::with(5, 4);
            tube.influences[0] = vec![(0, sum)];
            findings(&tube.file().moving(twist(degrees)).model(), Poses::Clips)
        };
        let verdict =
            |before: Vec<Finding>, after: Vec<Finding>| judge(&["weight-sum"], &[], [&before, &after], None, 2.0);
        assert_eq!(verdict(found(120.0, 0.5), found(120.0, 1.0)), Ok(()));
        assert!(verdict(found(10.0, 0.5), found(120.0, 1.0)).unwrap_err().contains("a new lbs-collapse"));
        assert!(verdict(found(120.0, 0.5), found(160.0, 1.0)).unwrap_err().contains("lbs-collapse worse"));
        assert!(verdict(found(10.0, 0.5), found(10.0, 0.5)).unwrap_err().contains("not make it better"));
    }
}
