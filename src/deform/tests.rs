use glam::{DVec3, Quat, Vec3};
use serde_json::json;

use super::{
    centres::{EDGE_WEIGHT_DISTANCE, SIGMA},
    *,
};
use crate::{
    fixtures::{File, RADIUS, ROOT, Tube, assert_all_near, assert_near, bend, twist},
    pose::{Motion, Rotation},
};

const BLENDS: [Skinning; 3] = [Skinning::Lbs, Skinning::Dqs, Skinning::Cor];

/// The figures depend on where vertices are. With no vertex in the plane of the bend, LBS keeps 0.53 and not 0.5.
const SEGMENTS: usize = 16;

/// At the height of the clip.
fn posed(file: &File, deformer: impl Into<Deformer>) -> Vec<Vec3> {
    let model = file.model();
    let pose = Motion::new(&model, 0, Rotation::File).unwrap().pose_at(1.0);
    Deformation::new(&model, &pose, deformer).positions(&model.parts[0])
}

fn tube_turned(rotation: Quat, skinning: Skinning) -> Vec<Vec3> {
    posed(&Tube::with(81, SEGMENTS).file().moving(rotation), skinning)
}

/// In radii: the least distance of any vertex from the middle of its ring.
fn thinnest_ring(positions: &[Vec3]) -> f32 {
    let thinnest = |ring: &[Vec3]| {
        let middle = ring.iter().sum::<Vec3>() / ring.len() as f32;
        ring.iter().map(|position| position.distance(middle)).fold(f32::MAX, f32::min)
    };
    positions.chunks(SEGMENTS).map(thinnest).fold(f32::MAX, f32::min) / RADIUS
}

#[test]
fn the_tube_thins_and_bulges_as_the_methods_should() {
    let from_bones = |position: &Vec3| {
        let from_elbow = position - Vec3::Y;
        let from_bone = |along: Vec3| from_elbow.distance(along * from_elbow.dot(along).clamp(0.0, 1.0));
        from_bone(Vec3::NEG_Y).min(from_bone(bend(120.0) * Vec3::Y)) / RADIUS
    };
    for (skinning, [twisted, bent, furthest]) in
        BLENDS.into_iter().zip([[0.087, 0.53, 1.04], [1.0, 1.0, 1.37], [1.0, 1.0, 1.16]])
    {
        assert_near(thinnest_ring(&tube_turned(twist(170.0), skinning)), twisted, 0.0005);
        assert_near(thinnest_ring(&tube_turned(bend(120.0), skinning)), bent, 0.005);
        assert_near(tube_turned(bend(120.0), skinning).iter().map(from_bones).fold(0.0, f32::max), furthest, 0.005);
    }
}

#[test]
fn every_method_survives_scale_and_mirroring() {
    for scale in [Vec3::splat(0.01), Vec3::new(-3.0, 3.0, 3.0)] {
        let mut file = Tube::new().file().moving(bend(100.0) * twist(60.0));
        let plain = [Skinning::Lbs, Skinning::Dqs, Skinning::Cor, Skinning::Rigid]
            .map(|skinning| (skinning, posed(&file, skinning)));
        file.json["nodes"][ROOT]["scale"] = json!(scale.to_array());
        for (skinning, plain) in plain {
            assert_all_near(
                &posed(&file, skinning).iter().map(|position| position / scale).collect::<Vec<_>>(),
                &plain,
                1e-5,
            );
        }
    }
}

#[test]
fn a_limit_keeps_the_heaviest_weights_and_renormalises() {
    let tube = Tube::with(5, 4).with_joints(7);
    let mut cut = tube.clone();
    for influences in &mut cut.influences {
        influences.sort_by(|a, b| b.1.total_cmp(&a.1));
        influences.truncate(3);
    }
    for skinning in [Skinning::Lbs, Skinning::Dqs] {
        let limited = posed(&tube.file().moving(bend(80.0)), Deformer { skinning, max_influences: NonZeroU32::new(3) });
        assert_all_near(&limited, &posed(&cut.file().moving(bend(80.0)), skinning), 1e-5);
    }
}

#[test]
fn rigid_follows_the_heaviest_joint_alone() {
    let (tube, rigid) = (Tube::with(81, SEGMENTS), tube_turned(bend(90.0), Skinning::Rigid));
    let (below, above) = (tube.middle().start - 1, tube.middle().end);
    assert_all_near(
        &[rigid[below], rigid[above]],
        &[tube.positions[below], Vec3::Y + bend(90.0) * (tube.positions[above] - Vec3::Y)],
        1e-6,
    );
}

/// A corner of a triangle, with a weight for every joint.
#[derive(Clone)]
struct Corner(DVec3, Vec<f64>);

impl Corner {
    fn mean(corners: &[&Self]) -> Self {
        let count = corners.len() as f64;
        let weights =
            (0..corners[0].1.len()).map(|joint| corners.iter().map(|corner| corner.1[joint]).sum::<f64>() / count);
        Self(corners.iter().map(|corner| corner.0).sum::<DVec3>() / count, weights.collect())
    }
}

/// The paper's sum over every triangle and every pair of joints, with triangles quartered until they are fine enough.
fn brute_force_centres(tube: &Tube) -> Vec<Vec3> {
    let corner = |vertex: usize| {
        Corner(tube.positions[vertex].as_dvec3(), tube.influences[vertex].iter().map(|i| f64::from(i.1)).collect())
    };
    let mut pending: Vec<[Corner; 3]> =
        tube.indices.as_chunks().0.iter().map(|t: &[u32; 3]| t.map(|i| corner(i as usize))).collect();
    let mut pieces = Vec::new();
    while let Some([a, b, c]) = pending.pop() {
        let edges = [[&a, &b], [&b, &c], [&c, &a]];
        let is_short = |[p, q]: &[&Corner; 2]| {
            p.1.iter().zip(&q.1).map(|(p, q)| (p - q).powi(2)).sum::<f64>().sqrt() < EDGE_WEIGHT_DISTANCE.into()
        };
        if edges.iter().all(is_short) {
            pieces.push(((b.0 - a.0).cross(c.0 - a.0).length(), Corner::mean(&[&a, &b, &c])));
        } else {
            let [ab, bc, ca] = edges.map(|edge| Corner::mean(&edge));
            pending.extend([
                [a, ab.clone(), ca.clone()],
                [b, bc.clone(), ab.clone()],
                [c, ca.clone(), bc.clone()],
                [ab, bc, ca],
            ]);
        }
    }
    let similarity = |a: &[f64], b: &[f64]| -> f64 {
        let pairs = (0..a.len()).flat_map(|j| (0..a.len()).filter(move |&k| k != j).map(move |k| (j, k)));
        pairs
            .map(|(j, k)| a[j] * a[k] * b[j] * b[k] * (-((a[j] * b[k] - a[k] * b[j]) / f64::from(SIGMA)).powi(2)).exp())
            .sum()
    };
    let centre = |Corner(position, weights)| {
        let sum: glam::DVec4 =
            pieces.iter().map(|(area, piece)| piece.0.extend(1.0) * area * similarity(&weights, &piece.1)).sum();
        if sum.w > 0.0 { sum.truncate() / sum.w } else { position }.as_vec3()
    };
    (0..tube.positions.len()).map(corner).map(centre).collect()
}

#[test]
fn accelerated_centres_match_the_brute_force_sum() {
    // Fine, coarse enough to need subdividing, and with many joints on each vertex. The tube is 2 long.
    for mut tube in [Tube::with(41, 8), Tube::with(6, 5), Tube::with(15, 6).with_joints(5)] {
        tube.positions.iter_mut().for_each(|position| position.x *= 1.0 + position.y + 2.0 * position.x);
        assert_all_near(&tube.file().model().centres_of_rotation(0, 0, 0).unwrap(), &brute_force_centres(&tube), 5e-4);
    }
}

#[test]
fn centres_do_not_crack_a_seam() {
    let tube = Tube::with(9, 6);
    let [whole, split] =
        [tube.clone(), tube.clone().unwelded()].map(|tube| posed(&tube.file().moving(bend(120.0)), Skinning::Cor));
    assert_eq!(split, tube.indices.iter().map(|&vertex| whole[vertex as usize]).collect::<Vec<_>>());
}

#[test]
fn centres_do_not_crack_between_primitives() {
    let (tube, mut file) = (Tube::new(), Tube::new().file().moving(bend(120.0)));
    let whole = file.model().centres_of_rotation(0, 0, 0).unwrap();
    let halves = tube.indices.chunks(tube.indices.len() / 2).map(|half| {
        file.primitive()["indices"] = file.accessor(half.iter().map(|&index| [index])).into();
        file.primitive().clone()
    });
    file.json["meshes"][0]["primitives"] = halves.collect();
    for primitive in [0, 1] {
        let centres = file.model().centres_of_rotation(0, 0, primitive).unwrap();
        assert_all_near(&centres[tube.middle()], &whole[tube.middle()], 1e-6);
    }
}
