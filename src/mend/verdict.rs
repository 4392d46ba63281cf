//! Whether a file, read back, is the better for a cure.

use std::{collections::BTreeMap, num::NonZeroU32};

use glam::Vec3;
use rayon::prelude::*;

use super::samples;
use crate::{
    deform::{Deformation, Deformer, Skinning},
    inspect::{Finding, Severity},
    model::Model,
    pose::Pose,
};

/// A finding of another kind may grow by this much, since a cure moves the vertices that it is measured on.
const LEEWAY: f32 = 1.1;

pub(super) const NO_BETTER: &str = "its cure would not make it better";

const JUDGED_POSES: usize = 32;

/// What a refit is to follow, in the model as it was before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    AllWeights,
    DualQuaternions,
}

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
type Burdens = BTreeMap<(&'static str, Severity), f32>;

fn burdens(findings: &[Finding], model_size: f32) -> Burdens {
    let mut burdens = BTreeMap::new();
    for finding in findings {
        let of_spots: f32 = finding.spots.iter().map(|spot| spot.value.map_or(1.0, f32::abs)).sum();
        let burden = if finding.spots.is_empty() { finding.badness(model_size) } else { of_spots };
        *burdens.entry((finding.fault(), finding.kind.severity)).or_default() += burden;
    }
    burdens
}

/// Fails with the reason. Findings with the code that is `excused` may grow.
pub(super) fn judge(
    codes: &[&str],
    excused: Option<&str>,
    [before, after]: [&[Finding]; 2],
    closeness: Option<&Closeness>,
    model_size: f32,
) -> Result<(), String> {
    let [before, after] = [before, after].map(|findings| burdens(findings, model_size));
    for (kind @ (code, severity), &burden) in &after {
        match before.get(kind) {
            _ if *severity == Severity::Note || excused == Some(code) => {}
            None => return Err(format!("its cure would bring a new {code}")),
            Some(was) if burden > LEEWAY * was => return Err(format!("its cure would make a {code} worse")),
            Some(_) => {}
        }
    }
    // Of any severity, or a fault that only comes to look meant would count as gone.
    let of_code = |burdens: &Burdens, code: &str| {
        burdens.iter().filter(|((own, _), _)| *own == code).map(|(_, burden)| *burden).reduce(|a, b| a + b)
    };
    let has_shrunk = codes
        .iter()
        .any(|code| of_code(&before, code).is_some_and(|was| of_code(&after, code).is_none_or(|is| is < was)));
    match closeness {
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
    pub(super) fn of(goal: Goal, before: &Model, after: &Model) -> Self {
        let count = samples::affordable(after, JUDGED_POSES);
        let [poses_before, poses_after] = [before, after].map(|model| samples::to_judge(model, count));
        let engine = Deformer { skinning: Skinning::Lbs, max_influences: NonZeroU32::new(4) };
        let wanted = if goal == Goal::AllWeights { Skinning::Lbs } else { Skinning::Dqs };
        let in_pose = |(old, new): (&Pose, &Pose)| {
            let wanted = Deformation::new(before, old, wanted);
            [
                Squares::of(before, &Deformation::new(before, old, engine), before, &wanted),
                Squares::of(after, &Deformation::new(after, new, engine), before, &wanted),
            ]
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
    /// The two models have the same parts.
    fn of(model: &Model, shown: &Deformation, before: &Model, wanted: &Deformation) -> Self {
        let (mut distances, mut creases, mut vertices, mut edges) = (0.0, 0.0, 0, 0);
        for (part, old) in model.parts.iter().zip(&before.parts).filter(|(part, _)| part.skin.is_some()) {
            let misses: Vec<Vec3> =
                shown.positions(part).iter().zip(wanted.positions(old)).map(|(a, b)| a - b).collect();
            distances += misses.iter().map(|miss| f64::from(miss.length_squared())).sum::<f64>();
            vertices += misses.len();
            for corners in model.primitive(part).triangles() {
                let [a, b, c] = corners.map(|corner| misses[corner as usize]);
                creases += f64::from(a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a));
                edges += 3;
            }
        }
        Self { distances: distances / vertices.max(1) as f64, creases: creases / edges.max(1) as f64 }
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
            |before: Vec<Finding>, after: Vec<Finding>| judge(&["weight-sum"], None, [&before, &after], None, 2.0);
        assert_eq!(verdict(found(120.0, 0.5), found(120.0, 1.0)), Ok(()));
        assert!(verdict(found(10.0, 0.5), found(120.0, 1.0)).unwrap_err().contains("a new lbs-collapse"));
        assert!(verdict(found(120.0, 0.5), found(160.0, 1.0)).unwrap_err().contains("lbs-collapse worse"));
        assert!(verdict(found(10.0, 0.5), found(10.0, 0.5)).unwrap_err().contains("not make it better"));
    }
}
