//! What each colouring shows, and that all of them show the deformed mesh.

use glam::Vec3;
use serde_json::json;

use super::*;
use crate::{
    fixtures::{ELBOW, File, MESH, ROOT, Tube, bend, twist},
    pose::{Motion, Rotation},
};

pub(super) const COLORINGS: [Coloring; 10] = {
    use Coloring::*;
    [Material, Clay, Joints, Weight, Influences, Normals, Morph, Stretch, Difference, Level]
};

/// At 1 s into the clip, if there is one. A difference is measured against rigid skinning.
fn picture(file: &File, skinning: Skinning, look: Look) -> Image {
    let model = Arc::new(file.model());
    let pose = Motion::new(&model, 0, Rotation::File).map_or_else(|_| Pose::new(&model), |motion| motion.pose_at(1.0));
    let look = Look { other: Some(alone(&pose, Skinning::Rigid)), selected_node: Some(ELBOW), ..look };
    draw(&model, front_camera(1.0, 1.2), alone(&pose, skinning), &look)
}

/// Which of the colouring's first five swatches the tube shows at this height. Shading is left out of the comparison.
fn swatch_at(file: &File, coloring: Coloring, full_scale: f32, height: f32) -> usize {
    let picture = picture(file, Skinning::Lbs, Look { coloring, full_scale, ..Look::default() });
    let [r, g, b, alpha] = picture[(SIDE / 2, (SIDE as f32 * (2.2 - height) / 2.4) as u32)].0;
    assert_eq!(alpha, 255);
    let hue = |color: Srgb| Vec3::from(color.map(f32::from)).normalize();
    let unlikeness = |&swatch: &usize| hue(coloring.swatches()[swatch]).distance(hue([r, g, b]));
    (0..5).min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b))).unwrap()
}

#[test]
fn every_colouring_and_the_wireframe_follow_the_deformation_under_every_method() {
    let (tube, mut file) = (Tube::new(), Tube::new().file().moving(bend(100.0) * twist(120.0)));
    file.target("swell", &[&tube.normals]);
    file.json["nodes"][MESH]["weights"] = json!([0.1]);
    let outline =
        |skinning, look| picture(&file, skinning, look).pixels().map(|pixel| pixel[3] > 0).collect::<Vec<_>>();
    let mut outlines = Vec::new();
    for skinning in METHODS {
        let plain = outline(skinning, Look::default());
        for coloring in COLORINGS {
            assert!(
                outline(skinning, Look { coloring, full_scale: 1.0, ..Look::default() }) == plain,
                "{coloring:?} under {skinning:?}"
            );
        }
        let wired = Look { wireframe: true, ..Look::default() };
        let is_beside_mesh = |at: usize| {
            [0, 1, 2]
                .iter()
                .flat_map(|row| [0, 1, 2].map(|column| at + row * 64 + column))
                .any(|near| plain.get(near.wrapping_sub(65)) == Some(&true))
        };
        assert!(outline(skinning, wired).iter().enumerate().all(|(at, &covered)| !covered || is_beside_mesh(at)));
        assert!(picture(&file, skinning, wired) != picture(&file, skinning, Look::default()));
        assert!(!outlines.contains(&plain), "{skinning:?} looks like another method");
        outlines.push(plain);
    }
}

#[test]
fn weights_owners_and_influences_are_shown_where_they_are() {
    let file = Tube::new().file();
    let up_the_tube = |coloring| [0.3, 1.0, 1.7].map(|height| swatch_at(&file, coloring, 1.0, height));
    assert_eq!(up_the_tube(Coloring::Weight), [0, 2, 4]);
    assert_eq!(up_the_tube(Coloring::Influences), [0, 1, 0]);
    assert_eq!([0.3, 1.7].map(|height| swatch_at(&file, Coloring::Joints, 1.0, height)), [ROOT, ELBOW]);
}

#[test]
fn normals_are_coloured_by_where_they_point() {
    for (swatch, normal) in [Vec3::NEG_X, Vec3::X, Vec3::Y, Vec3::NEG_Y, Vec3::NEG_Z].into_iter().enumerate() {
        let mut file = File::square(json!({}));
        file.attribute("NORMAL", [normal.to_array(); 4]);
        let [r, g, b] = Coloring::Normals.swatches()[swatch];
        let picture = picture(&file, Skinning::Lbs, Look { coloring: Coloring::Normals, ..Look::default() });
        assert_color(picture[(SIDE / 2, SIDE - 4)].0, [r, g, b, 255], 1);
    }
}

#[test]
fn morph_displacement_and_the_difference_are_distances_in_the_world() {
    let (tube, mut file) = (Tube::new(), Tube::new().file());
    file.target("out", &[&tube.positions.iter().map(|position| Vec3::Z * position.y).collect::<Vec<_>>()]);
    file.json["nodes"][MESH]["weights"] = json!([0.5]);
    file.json["nodes"][ROOT]["scale"] = json!([1, 1, 2]);
    assert_eq!([0.5, 1.0, 1.5].map(|height| swatch_at(&file, Coloring::Morph, 2.0, height)), [1, 2, 3]);

    // With the elbow moved 1 towards the eye, LBS is a quarter of that from rigid where the lighter weight is a quarter.
    let mut file = tube.file();
    file.json["nodes"][ELBOW]["translation"] = json!([0, 1, 1]);
    assert_eq!([0.3, 0.8, 1.2].map(|height| swatch_at(&file, Coloring::Difference, 0.5, height)), [0, 2, 2]);
}

#[test]
fn stretch_is_area_against_the_bind_pose_whatever_the_units() {
    for (scale, swatch) in [(1.0, 2), (2.0, 3), (0.5, 1)] {
        let mut tube = Tube::new();
        tube.positions.iter_mut().for_each(|position| *position *= 100.0);
        tube.joints[1] = 100.0;
        let mut file = tube.file();
        file.json["nodes"][ROOT]["scale"] = json!([0.01, 0.01, 0.01]);
        file.channel("Move", (ROOT, "scale"), "STEP", &[0.0], &[0.01, 0.01 * scale, 0.01]);
        assert_eq!(swatch_at(&file, Coloring::Stretch, 1.0, 0.5), swatch);
    }
}

#[test]
fn no_weight_is_told_from_a_tiny_one() {
    let low_on_the_tube = |weight: f32| {
        let mut tube = Tube::new();
        tube.influences.fill(vec![(0, 1.0 - weight), (1, weight)]);
        let [r, _, b, _] =
            picture(&tube.file(), Skinning::Lbs, Look { coloring: Coloring::Weight, ..Look::default() })[(32, 40)].0;
        b - r
    };
    assert!(low_on_the_tube(0.0) == 0 && low_on_the_tube(1e-5) > 40);
}

#[test]
fn lit_vertices_glow_and_nothing_else_changes() {
    let lit: Arc<[_]> = Tube::new().middle().map(|vertex| crate::model::VertexId { part: 0, vertex }).collect();
    for skinning in [Skinning::Lbs, Skinning::Cor] {
        let [plain, glowing] =
            [None, Some(&lit)].map(|lit| picture(&Tube::new().file(), skinning, Look { lit, ..Look::default() }));
        assert!(glowing[(32, 32)][0] > glowing[(32, 32)][1] + 30);
        assert!((0..SIDE).filter(|y| y.abs_diff(32) > 3).all(|y| plain[(32, y)] == glowing[(32, y)]));
    }
}
