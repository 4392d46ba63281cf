//! Squares one behind another, some of them see-through or hidden.

use glam::{Affine3A, Vec3};
use serde_json::{Value, json};

use super::{materials::*, *};
use crate::{
    fixtures::File,
    pose::{Motion, Rotation},
};

/// One primitive of squares at these depths, in these colours.
fn add_layers(file: &mut File, material: Value, layers: &[(f32, [f32; 4])]) {
    let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
    let positions = file.accessor(layers.iter().flat_map(|&(z, _)| square.map(|[x, y]| [x, y, z])));
    let colors = file.accessor(layers.iter().flat_map(|&(_, color)| [color; 6]));
    let primitive = json!({ "attributes": { "POSITION": positions, "COLOR_0": colors }, "material": file.push("materials", material) });
    file.json["meshes"][0]["primitives"].as_array_mut().unwrap().push(primitive);
}

fn blended(primitives: &[&[(f32, [f32; 4])]]) -> File {
    let mut file = File::square(json!({}));
    file.json["meshes"][0]["primitives"] = json!([]);
    let material = json!({ "alphaMode": "BLEND", "doubleSided": true, "extensions": { "KHR_materials_unlit": {} } });
    primitives.iter().for_each(|layers| add_layers(&mut file, material.clone(), layers));
    file
}

fn from_behind(mut file: File) -> File {
    file.json["nodes"][0]["rotation"] = json!([0, 1, 0, 0]);
    file
}

#[test]
fn opaque_parts_of_a_blended_body_hide_what_is_behind_them() {
    let file = blended(&[&[(1.0, [0.0, 1.0, 0.0, 1.0]), (-1.0, [1.0, 0.0, 0.0, 1.0]), (0.0, [0.0, 0.0, 1.0, 0.5])]]);
    assert_eq!(middle(&file), GREEN);
    assert_eq!(middle(&from_behind(file)), RED);
}

#[test]
fn veils_are_blended_from_far_to_near_from_either_side_and_across_primitives() {
    let [red, green, blue] = [[1.0, 0.0, 0.0, 0.5], [0.0, 1.0, 0.0, 0.5], [0.0, 0.0, 1.0, 0.5]];
    let file = blended(&[&[(1.0, red), (-1.0, blue)], &[(0.0, green)]]);
    // Four, two and one sevenths, in sRGB.
    assert_color(middle(&file), [199, 146, 106, 223], 2);
    assert_color(middle(&from_behind(file)), [106, 146, 199, 223], 2);
}

#[test]
fn what_is_behind_a_transmissive_surface_shows() {
    let behind_glass = |factor: f32| {
        let mut file = unlit(json!({ "baseColorFactor": [0, 0, 1, 1] }));
        let extensions = json!({ "KHR_materials_transmission": { "transmissionFactor": factor } });
        add_layers(
            &mut file,
            json!({ "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.1 }, "extensions": extensions }),
            &[(1.0, [1.0; 4])],
        );
        middle(&file)
    };
    assert_color(behind_glass(1.0), BLUE, 40);
    assert!(behind_glass(0.0)[0] > 200);
}

#[test]
fn mtoon_is_drawn_in_the_order_of_its_queues() {
    let toon = |color: [u8; 4], mtoon: Value| json!({ "pbrMetallicRoughness": { "baseColorFactor": color }, "alphaMode": "BLEND", "extensions": { "VRMC_materials_mtoon": mtoon } });
    for (in_front, expected) in [(json!({}), GREEN), (json!({ "transparentWithZWrite": true }), RED)] {
        let mut file = blended(&[]);
        add_layers(&mut file, toon([0, 1, 0, 1], json!({ "renderQueueOffsetNumber": 1 })), &[(0.0, [1.0; 4])]);
        add_layers(&mut file, toon([1, 0, 0, 1], in_front), &[(1.0, [1.0; 4])]);
        assert_eq!(middle(&file), expected);
    }
}

#[test]
fn each_copy_hides_and_shows_by_its_own_time() {
    let mut file = unlit(json!({ "baseColorFactor": [1, 0, 0, 1] }));
    file.channel("Blink", (0, "pointer"), "STEP", &[0.0, 1.0], &[1.0, 0.0]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/nodes/0/extensions/KHR_node_visibility/visible" } });
    file.json["animations"][0]["channels"][0]["target"]["extensions"] = pointer;
    let model = Arc::new(file.model());
    let motion = Motion::new(&model, 0, Rotation::File).unwrap();
    let poses = [(0.0, -2.0), (1.0, 0.0), (0.5, 2.0)].map(|(time, x)| {
        let mut pose = Pose::new(&model);
        motion.evaluate(time, Affine3A::from_translation(Vec3::new(x, 0.0, x)), &mut pose);
        pose
    });
    let picture = draw(&model, front_camera(0.0, 3.0), all_of(&poses, Skinning::Lbs), &Look::default());
    assert_eq!([1, 3, 5].map(|sixths| picture[(sixths * SIDE / 6, SIDE / 2)].0), [RED, NOTHING, RED]);
}
