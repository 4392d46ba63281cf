//! Levels are held to the true surface by a plain search in each pose, which shares nothing with their own measure.

use glam::{Vec3, vec3};
use serde_json::json;

use super::*;
use crate::{
    deform::{Deformation, Skinning},
    fixtures::{ELBOW, File, RADIUS, ROOT, Tube, bend, png, twist},
    inspect::Faces,
    model::SimplerMesh,
    pose::{Motion, Pose, Rotation},
};

fn levels(model: &Model) -> &Levels {
    model.levels_with(&Progress::default())
}

/// Of the first part. It has several meshes.
#[track_caller]
fn chain(model: &Model) -> &[SimplerMesh] {
    let chain = levels(model).chain(&model.parts[0]);
    assert!(chain.len() >= 2, "{} meshes", chain.len());
    chain
}

/// Whether each true vertex is within the mesh's error of it.
fn holds(model: &Model, mesh: &SimplerMesh, pose: &Pose, skinning: Skinning) -> bool {
    let positions = Deformation::new(model, pose, skinning).positions(&model.parts[0]);
    let faces = Faces::new(mesh.triangles.iter().map(|triangle| (triangle.map(|at| positions[at as usize]), ())));
    positions.iter().all(|&position| faces.touch(position, 1.001 * mesh.error, |()| true).is_some())
}

fn vertices(mesh: &SimplerMesh) -> impl Iterator<Item = usize> {
    mesh.triangles.as_flattened().iter().map(|&vertex| vertex as usize)
}

/// A flat square from 0 to 1 in X and Y, of the cells that `has` by their middles.
fn sheet(has: impl Fn(Vec3) -> bool) -> (Vec<Vec3>, Vec<u32>) {
    const CELLS: u32 = 20;
    let place = |at: u32| vec3((at % (CELLS + 1)) as f32, (at / (CELLS + 1)) as f32, 0.0) / CELLS as f32;
    let firsts = (0..CELLS * (CELLS + 1)).filter(|at| at % (CELLS + 1) < CELLS);
    let cells = firsts.filter(|&at| has(place(at).midpoint(place(at + CELLS + 2))));
    let indices = cells.flat_map(|at| [at, at + 1, at + CELLS + 2, at, at + CELLS + 2, at + CELLS + 1]);
    ((0..(CELLS + 1).pow(2)).map(place).collect(), indices.collect())
}

#[test]
fn each_level_is_simpler_and_holds_all_through_a_clip() {
    let mut file = Tube::with(41, 32).file();
    file.turn("Move", ELBOW, &[(0.0, twist(0.0)), (1.0, bend(140.0)), (2.0, twist(170.0))]);
    let model = file.model();
    let (motion, chain) = (Motion::new(&model, 0, Rotation::File).unwrap(), chain(&model));
    for pair in chain.windows(2) {
        assert!(pair[0].error < pair[1].error && pair[0].triangles.len() > pair[1].triangles.len());
        assert!(vertices(&pair[1]).all(|vertex| vertices(&pair[0]).any(|finer| finer == vertex)));
    }
    assert!(chain[chain.len() - 1].triangles.len() < 60, "of 2560");
    for (mesh, time) in chain.iter().flat_map(|mesh| [0.0, 0.37, 0.81, 1.0, 1.43, 2.0].map(|time| (mesh, time))) {
        for skinning in [Skinning::Lbs, Skinning::Dqs, Skinning::Cor] {
            assert!(holds(&model, mesh, &motion.pose_at(time), skinning), "{} at {time}, {skinning:?}", mesh.error);
        }
    }
}

#[test]
fn an_elbow_that_is_flat_at_rest_keeps_its_loops_with_no_clip() {
    let tube = Tube::new();
    let is_at_elbow = |vertex: usize| (tube.positions[vertex].y - 1.0).abs() < 0.45;
    let rigid = File::of_triangles(&tube.positions, &tube.indices).model();
    assert!(!vertices(&levels(&rigid).chain(&rigid.parts[0])[0]).any(is_at_elbow));

    let model = tube.file().model();
    let swings = Motion::of(&model, Some(model.clip(0)), Default::default());
    for mesh in chain(&model) {
        assert!(mesh.error > RADIUS || vertices(mesh).any(is_at_elbow));
        assert!(model.clip(0).key_times.iter().all(|&time| holds(&model, mesh, &swings.pose_at(time), Skinning::Lbs)));
    }
}

#[test]
fn a_target_keeps_the_vertices_that_it_needs() {
    let (positions, indices) = sheet(|_| true);
    let mut file = File::of_triangles(&positions, &indices);
    for peak in [vec3(0.3, 0.3, 0.0), vec3(0.7, 0.6, 0.0)] {
        let spike =
            positions.iter().map(|position| if position.distance(peak) < 0.01 { 0.2 * Vec3::Z } else { Vec3::ZERO });
        file.target("spike", &[&spike.collect::<Vec<_>>()]);
    }
    let model = file.model();
    for (mesh, weights) in chain(&model).iter().flat_map(|mesh| [[1.0, 0.0], [0.0, 1.0]].map(|own| (mesh, own))) {
        let mut pose = Pose::new(&model);
        pose.weights = weights.into();
        assert!(mesh.triangles.len() < 100 && holds(&model, mesh, &pose, Skinning::Lbs));
    }
}

#[test]
fn a_clip_that_grows_the_model_counts() {
    let mut file = Tube::new().file();
    file.channel("Grow", (ROOT, "scale"), "LINEAR", &[0.0, 1.0], &[1.0, 1.0, 1.0, 5.0, 5.0, 5.0]);
    let model = file.model();
    let grown = Motion::new(&model, 0, Rotation::File).unwrap().pose_at(1.0);
    assert!(chain(&model).iter().all(|mesh| holds(&model, mesh, &grown, Skinning::Lbs)));
    assert!(levels(&model).radius > 5.0);
}

/// Its faces lie along it, so the simplifier's own estimate sees no harm in shortening it.
#[test]
fn a_thin_limb_keeps_its_length() {
    let whisker = |at: Vec3| (vec3(RADIUS + at.y, 0.3 + 0.01 * at.x, 0.01 * at.z), vec![(0, 1.0)]);
    let model = Tube::new().with_piece(&Tube::with(21, 6), whisker).file().model();
    let positions = &model.primitive(&model.parts[0]).positions;
    for mesh in chain(&model) {
        assert!(vertices(mesh).any(|vertex| positions[vertex].x >= RADIUS + 2.0 - mesh.error), "{}", mesh.error);
        assert!(holds(&model, mesh, &Pose::new(&model), Skinning::Lbs));
    }
}

#[test]
fn a_hole_stays_open_while_it_can_be_seen() {
    let (middle, half_width) = (vec3(0.5, 0.5, 0.0), 0.15);
    let (positions, indices) = sheet(|cell| (cell - middle).abs().max_element() > half_width);
    let model = File::of_triangles(&positions, &indices).model();
    let (positions, chain) = (&model.primitive(&model.parts[0]).positions, levels(&model).chain(&model.parts[0]));
    assert!(chain[0].triangles.len() < 30 && chain[0].error < half_width);
    for mesh in chain.iter().filter(|mesh| mesh.error < half_width) {
        let faces = Faces::new(mesh.triangles.iter().map(|triangle| (triangle.map(|at| positions[at as usize]), ())));
        assert!(faces.touch(middle, 1e-3, |()| true).is_none());
    }
}

#[test]
fn no_triangle_crosses_a_seam_though_flat_shading_is_none() {
    let tube = Tube::new().unwelded();
    let triangles = tube.positions.as_chunks::<3>().0;
    let is_upper = |vertex: usize| triangles[vertex / 3].iter().any(|corner| corner.y > 0.51);
    let mut file = tube.file();
    file.attribute("NORMAL", triangles.iter().flat_map(|&[a, b, c]| [(b - a).cross(c - a).normalize().to_array(); 3]));
    let uv = |(vertex, at): (usize, &Vec3)| [at.x + if is_upper(vertex) { 0.5 } else { 0.0 }, at.y];
    file.attribute("TEXCOORD_0", tube.positions.iter().enumerate().map(uv));
    let texture = file.texture(&png(1, &[[0; 4]]));
    file.primitive()["material"] = file.push("materials", json!({ "emissiveTexture": { "index": texture } })).into();
    let model = file.model();
    assert!(chain(&model).iter().any(|mesh| mesh.triangles.len() < 200), "of 1280");
    for triangle in chain(&model).iter().flat_map(|mesh| &mesh.triangles) {
        assert!(triangle.iter().all(|&corner| is_upper(corner as usize) == is_upper(triangle[0] as usize)));
    }
}

#[test]
fn a_mirrored_normal_map_and_a_painted_alpha_keep_their_edges() {
    let (positions, indices) = sheet(|_| true);
    let corners: Vec<Vec3> = indices.iter().map(|&index| positions[index as usize]).collect();
    let is_left = |vertex: usize| corners.as_chunks::<3>().0[vertex / 3].iter().any(|corner| corner.x < 0.49);
    let mut file = File::of_triangles(&corners, &(0..corners.len() as u32).collect::<Vec<_>>());
    file.attribute("NORMAL", corners.iter().map(|_| [0.0_f32, 0.0, 1.0]));
    file.attribute("TEXCOORD_0", corners.iter().map(|at| [(at.x - 0.5).abs(), at.y]));
    let tangent = |vertex| if is_left(vertex) { [-1.0_f32, 0.0, 0.0, -1.0] } else { [1.0, 0.0, 0.0, 1.0] };
    file.attribute("TANGENT", (0..corners.len()).map(tangent));
    let clear = vec3(0.25, 0.25, 0.0);
    file.attribute("COLOR_0", corners.iter().map(|at| [1.0, 1.0, 1.0, f32::from(at.distance(clear) > 0.01)]));
    let texture = file.texture(&png(1, &[[0; 4]]));
    file.primitive()["material"] = file.push("materials", json!({ "normalTexture": { "index": texture } })).into();
    let model = file.model();
    assert!(vertices(&chain(&model)[0]).any(|vertex| corners[vertex].distance(clear) < 0.01));
    for triangle in chain(&model).iter().flat_map(|mesh| &mesh.triangles) {
        assert!(triangle.iter().all(|&corner| is_left(corner as usize) == is_left(triangle[0] as usize)));
    }
}

#[test]
fn a_mesh_that_two_skins_show_has_no_border_with_itself() {
    let mut file = Tube::new().file();
    let skin = file.json["skins"][0].clone();
    let skin = file.push("skins", skin);
    let node = file.push("nodes", json!({ "mesh": 0, "skin": skin }));
    file.json["scenes"][0]["nodes"].as_array_mut().unwrap().push(node.into());
    let model = file.model();
    assert!(model.parts.len() == 2 && model.parts.iter().all(|part| levels(&model).chain(part).len() >= 2));
}

#[test]
fn no_crack_opens_between_two_materials() {
    let (tube, mut file) = (Tube::new(), Tube::new().file());
    let halves = tube.indices.split_at(tube.indices.len() / 2);
    let halves = [halves.0, halves.1].map(|half| {
        let indices = file.accessor(half.iter().map(|&index| [index]));
        json!({ "attributes": file.primitive()["attributes"], "indices": indices })
    });
    file.json["meshes"][0]["primitives"] = json!(halves);
    let model = file.model();
    for part in &model.parts {
        let (primitive, chain) = (model.primitive(part), levels(&model).chain(part));
        assert!(chain.len() >= 2);
        for mesh in chain {
            assert!(tube.middle().all(|shared| vertices(mesh).any(|vertex| primitive.file_vertex(vertex) == shared)));
        }
    }
}

#[test]
fn every_number_of_threads_builds_the_same_levels() {
    let beside = |at: Vec3| (at + Vec3::X, Tube::soft_elbow(at.y));
    let model = Tube::new().with_piece(&Tube::new(), beside).file().moving(bend(90.0)).model();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| model.build_levels(&Progress::default())))
    });
    assert!(one == three && one.contains("triangles"));
}

#[test]
fn what_cannot_be_simplified_stays_exact() {
    let tube = Tube::new();
    let scaled = |factor: f32| tube.positions.iter().map(|&position| factor * position).collect::<Vec<_>>();
    let fan: Vec<u32> = (1..600).flat_map(|rim| [0, rim, rim + 1]).collect();
    let files = [
        File::of_triangles(&scaled(0.0), &tube.indices),
        File::of_triangles(&scaled(1e37), &tube.indices),
        File::of_triangles(&tube.positions, &fan),
        File::square(json!({})),
    ];
    for file in files {
        assert_eq!(levels(&file.model()).errors, [0.0]);
    }
}
