//! Slightly invalid files open, with the right values and a warning that names the place and counts the cases.

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use crate::{
    contents::rows,
    fixtures::{ELBOW, File, MESH, ROOT, Tube, assert_all_near, bend, encoded, png},
    program::{Folder, positions, warnings},
};

/// `faulty` gets this one warning, on stderr too, and then poses as `meant` does. So does its fixed copy, with none.
#[track_caller]
fn assert_repaired(faulty: &File, warning: &str, meant: &File) {
    assert_eq!((warnings(faulty), warnings(meant)), (vec![warning.to_owned()], vec![]));
    assert!(Folder::with(faulty).succeed("info rig.glb").stderr.contains(&format!("warning: rig.glb: {warning}\n")));
    assert_all_near(&positions(faulty, "--time 0.7"), &positions(meant, "--time 0.7"), 1e-6);
    let fixed = Folder::with(faulty).fixed("");
    let loses_data = warning.ends_with("left out") || warning.ends_with("; cut");
    assert_eq!(warnings(&fixed), Vec::from_iter(loses_data.then_some(warning)));
    assert_all_near(&positions(&fixed, "--time 0.7"), &positions(meant, "--time 0.7"), 1e-6);
}

fn bent(tube: &Tube) -> File {
    tube.file().moving(bend(90.0))
}

#[test]
fn weights_are_repaired() {
    for (faulty, warning, meant) in [
        (vec![(0, 0.1), (1, 0.3)], "with weights that do not sum to one; renormalised", vec![(0, 0.25), (1, 0.75)]),
        (vec![(1, 1.0), (0, -0.5)], "with a negative weight; that weight is dropped", vec![(1, 1.0)]),
        (vec![(0, f32::NAN), (1, 1.0)], "with a weight that is not finite; that weight is dropped", vec![(1, 1.0)]),
        (vec![(255, 0.0), (1, 1.0)], "with a joint index out of range at weight zero; ignored", vec![(1, 1.0)]),
    ] {
        let [faulty, meant] = [faulty, meant].map(|influences| {
            let mut tube = Tube::with(3, 3);
            tube.influences[..2].fill(influences);
            bent(&tube)
        });
        assert_repaired(&faulty, &format!("mesh \"Tube\": 2 vertices {warning}"), &meant);
    }
}

#[test]
fn a_vertex_with_no_weights_is_shown_on_its_first_joint() {
    let [faulty, meant] = [vec![(1, 0.0), (0, 0.0)], vec![(1, 1.0)]].map(|influences| {
        let mut tube = Tube::with(3, 3);
        tube.influences[..2].fill(influences);
        bent(&tube)
    });
    assert_eq!(warnings(&faulty), ["mesh \"Tube\": 2 vertices with all weights zero; shown on the first joint listed"]);
    assert_all_near(&positions(&faulty, "--time 0.7"), &positions(&meant, "--time 0.7"), 1e-6);
}

#[test]
fn a_skinned_mesh_without_weights_follows_its_node() {
    let (mut faulty, mut meant) = (bent(&Tube::with(3, 3)), bent(&Tube::with(3, 3)));
    faulty.primitive()["attributes"].as_object_mut().unwrap().retain(|name, _| !name.ends_with("_0"));
    meant.json["nodes"][MESH]["skin"] = Value::Null;
    assert_repaired(&faulty, "mesh \"Tube\": 1 primitive with a skin but no weights; not skinned", &meant);
}

#[test]
fn targets_missing_from_a_primitive_move_nothing() {
    let [faulty, meant] = [None, Some(json!([{}]))].map(|targets| {
        let mut file = bent(&Tube::with(3, 3));
        let mut first = file.primitive().clone();
        first["targets"] = targets.into();
        file.target("out", &[&[Vec3::X; 9]]);
        file.json["meshes"][0]["weights"] = json!([1]);
        file.json["meshes"][0]["primitives"].as_array_mut().unwrap().insert(0, first);
        file
    });
    assert_repaired(&faulty, "mesh \"Tube\": 1 primitive with morph targets missing; those move nothing", &meant);
    let posed = positions(&faulty, "--rest");
    assert_all_near(&[posed[9]], &[posed[0] + Vec3::X], 1e-6);
}

#[test]
fn too_many_or_too_few_morph_weights_are_cut_or_padded() {
    let with_weights = |values: &[f32]| {
        let mut file = Tube::with(3, 3).file();
        [Vec3::X, Vec3::Y].into_iter().for_each(|delta| file.target("out", &[&[delta; 9]]));
        file.channel("Move", (MESH, "weights"), "STEP", &[0.0], values);
        file
    };
    let warning = "clip \"Move\": 1 list of morph weights not matching the targets in number; cut or padded";
    assert_repaired(&with_weights(&[1.0]), warning, &with_weights(&[1.0, 0.0]));
    assert_repaired(&with_weights(&[1.0, 2.0, 3.0]), warning, &with_weights(&[1.0, 2.0]));
}

#[test]
fn keys_are_repaired() {
    let with_keys = |keys: &[(f32, Quat)]| {
        let mut file = Tube::with(3, 3).file();
        file.turn("Move", ELBOW, keys);
        file
    };
    let meant = with_keys(&[(0.5, bend(0.0)), (1.0, bend(90.0))]);
    let repeated = with_keys(&[(0.0, bend(50.0)), (0.5, bend(70.0)), (0.5, bend(0.0)), (1.0, bend(90.0))]);
    assert_repaired(&repeated, "clip \"Move\": 1 repeated key time; played as a jump", &meant);
    let long = with_keys(&[(0.5, bend(0.0) * 0.5), (1.0, bend(90.0) * 3.0)]);
    assert_repaired(&long, "clip \"Move\": 2 rotation keys not of unit length; normalised", &meant);
    let mut twice = with_keys(&[(0.0, bend(33.0))]);
    twice.turn("Move", ELBOW, &[(0.5, bend(0.0)), (1.0, bend(90.0))]);
    assert_repaired(&twice, "clip \"Move\": 1 channel with the same target as a later one; ignored", &meant);
}

#[test]
fn a_clip_on_a_matrix_node_replaces_only_its_own_part() {
    for scale in [Vec3::splat(0.01), Vec3::new(1.0, 1.0, 0.02), Vec3::new(-1.0, 1.0, 1.0)] {
        let (mut faulty, mut meant) = (Tube::with(3, 3).file(), Tube::with(3, 3).file());
        let matrix = glam::Mat4::from_scale_rotation_translation(scale, bend(30.0), Vec3::ZERO);
        faulty.json["nodes"][ROOT]["matrix"] = json!(matrix.to_cols_array().map(|number| (number * 1e7).round() / 1e7));
        meant.json["nodes"][ROOT]["rotation"] = json!(bend(30.0).to_array());
        for file in [&mut faulty, &mut meant] {
            file.channel("Move", (ROOT, "scale"), "STEP", &[0.0], &(0.5 * scale).to_array());
        }
        assert_repaired(
            &faulty,
            "clip \"Move\": 1 channel on a node with a matrix; the matrix is split into its parts",
            &meant,
        );
    }
}

#[test]
fn a_weight_channel_on_the_wrong_node_is_reported() {
    let mut faulty = bent(&Tube::with(3, 3));
    faulty.channel("Move", (ROOT, "weights"), "STEP", &[0.0], &[1.0]);
    let warning = "clip \"Move\": 1 channel for morph targets that its node does not have; ignored";
    assert_repaired(&faulty, warning, &bent(&Tube::with(3, 3)));
}

#[test]
fn what_only_concerns_looks_never_loses_the_model() {
    let only_warning = |file: &File| <[String; 1]>::try_from(warnings(file)).map(|[only]| only).unwrap();
    assert!(
        only_warning(&File::square(json!({ "emissiveFactor": [1, 1, 1, 1] })))
            .starts_with("material \"Material 0\": emissiveFactor")
    );
    assert!(
        only_warning(&File::square(json!({ "alphaMode": "blend" }))).ends_with("OPAQUE, MASK or BLEND; drawn plain")
    );
    let mut file = File::square(json!({ "emissiveTexture": { "index": 0, "texCoord": 1 } }));
    file.texture(&png(1, &[[0; 4]]));
    assert_eq!(
        only_warning(&file),
        "mesh \"Mesh 0\": 1 texture on a UV set that is missing or beyond the second; left out"
    );
    let mut file = File::square(json!({ "emissiveTexture": { "index": -1 } }));
    file.primitive()["targets"] = json!([{ "COLOR_1": 1, "TANGENT": -1 }]);
    file.json["nodes"][0]["skin"] = (-1).into();
    assert_eq!(
        only_warning(&file),
        "mesh \"Mesh 0\": 1 morph target changing an attribute that is not drawn; that is not shown"
    );
}

#[test]
fn a_node_rotation_is_normalised() {
    let [faulty, meant] = [2.0, 1.0].map(|length| {
        let mut file = Tube::with(3, 3).file();
        file.json["nodes"][ROOT]["rotation"] = json!((bend(40.0) * length).to_array());
        file
    });
    assert_repaired(&faulty, "1 node rotation not of unit length; normalised", &meant);
}

#[test]
fn lost_normals_are_taken_from_the_faces() {
    let mut file = File::square(json!({}));
    file.attribute("NORMAL", [[0.0, 0.0, 0.0], [f32::NAN, 0.0, 1.0], [0.0, 0.0, 1.0], [0.0, 3.0, 0.0]]);
    assert_eq!(warnings(&file), ["mesh \"Mesh 0\": 2 normals zero or not finite; taken from the faces"]);
    assert_all_near(&Folder::with(&file).export("rig.glb").vectors("vn"), &[Vec3::Z, Vec3::Z, Vec3::Z, Vec3::Y], 1e-6);
}

#[test]
fn other_attributes_and_indices_are_repaired() {
    let faulty = |spoil: &dyn Fn(&mut File), warning: &str| {
        let mut file = File::square(json!({}));
        spoil(&mut file);
        assert_repaired(&file, &format!("mesh \"Mesh 0\": {warning}"), &File::square(json!({})));
    };
    faulty(
        &|file| file.attribute("TANGENT", [[0.0_f32; 4]; 4]),
        "4 tangents zero or not finite; tangents are generated instead",
    );
    faulty(
        &|file| file.attribute("TEXCOORD_0", [[f32::INFINITY; 2]; 4]),
        "4 texture coordinates not finite; set to zero",
    );
    faulty(
        &|file| file.target("a", &[&[Vec3::ZERO; 4], &[Vec3::NAN; 4]]),
        "4 normal, tangent, colour or UV deltas not finite; set to zero",
    );
    faulty(&|file| file.attribute("COLOR_0", [[f32::NAN; 3]; 4]), "4 vertex colours not finite; set to white");
    faulty(&|file| file.attribute("NORMAL", [[1.0_f32; 2]; 4]), "NORMAL: each element has 2 numbers, not 3; left out");
    faulty(
        &|file| file.attribute("TEXCOORD_0", [[1.0_f32; 2]; 3]),
        "TEXCOORD_0: it has 3 elements for 4 vertices; left out",
    );
    let cut = "1 primitive ending in an incomplete line or triangle; cut";
    faulty(
        &|file| file.primitive()["indices"] = file.accessor([0_u16, 1, 2, 0, 2, 3, 1].map(|index| [index])).into(),
        cut,
    );
    let empty = json!({ "attributes": {} });
    faulty(
        &|file| file.json["meshes"][0]["primitives"].as_array_mut().unwrap().push(empty.clone()),
        "1 primitive with no positions; left out",
    );
}

#[test]
fn a_lost_or_undecodable_texture_is_left_out() {
    let textured = || File::square(json!({ "emissiveTexture": { "index": 0 }, "emissiveFactor": [1, 0, 0] }));
    let plain = Folder::with(&File::square(json!({ "emissiveFactor": [1, 0, 0] }))).render("rig.glb");
    let (whole_png, jpeg) = (png(8, &[[0; 4]; 64]), encoded(image::ImageFormat::Jpeg, 8, &[[0; 4]; 64]));
    let with_thumbnail = [&jpeg[..2], b"\xff\xe1\x00\x06\xff\xd8\xff\xd9", &jpeg[2..jpeg.len() - 3]].concat();
    // Only a header, which claims 60,000 × 60,000 pixels.
    let mut giant = jpeg.clone();
    let frame = giant.windows(2).position(|marker| marker == b"\xff\xc0").unwrap();
    giant[frame + 5..frame + 9].copy_from_slice(&[0xea, 0x60, 0xea, 0x60]);
    for (bytes, cause) in [
        (&b"not a picture"[..], "cannot be decoded"),
        (&whole_png[..50], "cannot be decoded"),
        (&jpeg[..jpeg.len() - 3], "cut short"),
        (&with_thumbnail, "cut short"),
        (&giant, "too many pixels"),
    ] {
        let mut file = textured();
        file.texture(bytes);
        assert!(
            matches!(&warnings(&file)[..], [only] if only.starts_with("image \"Image 0\"") && only.contains(cause)),
            "{:?}",
            warnings(&file)
        );
        assert!(Folder::with(&file).render("rig.glb") == plain);
    }
    let mut file = textured();
    assert_eq!(warnings(&file), ["texture 0 does not exist; there are 0; drawn without this texture"]);
    (file.json["textures"], file.json["images"]) = (json!([{ "source": 0 }]), json!([{ "uri": "skin.png" }]));
    assert!(
        Folder::with(&file)
            .succeed("info rig.glb")
            .stderr
            .contains("skin.png: no such file; drawn without this texture")
    );
}

#[test]
fn joints_and_weights_narrower_than_four_are_padded() {
    let (tube, mut faulty) = (Tube::new(), bent(&Tube::new()));
    faulty.attribute("JOINTS_0", tube.influences.iter().map(|own| [own[0].0, own[1].0]));
    faulty.attribute("WEIGHTS_0", tube.influences.iter().map(|own| [own[0].1, own[1].1, 0.0]));
    assert_repaired(
        &faulty,
        "mesh \"Tube\": 1 primitive with joints and weights narrower than VEC4; padded",
        &bent(&tube),
    );
}

#[test]
fn a_broken_channel_is_left_out_and_the_rest_plays() {
    let same = Quat::IDENTITY;
    for (node, keys, reason) in [
        (ROOT, vec![], "it has no keys"),
        (ROOT, vec![(9.0, Quat::NAN)], "it has no sound key"),
        (50, vec![(9.0, same)], "node 50 does not exist; there are 3"),
    ] {
        let mut faulty = bent(&Tube::with(3, 3));
        faulty.turn("Move", node, &keys);
        let warning = format!("clip \"Move\": 1 broken channel left out; the first is channel 1: {reason}");
        assert_repaired(&faulty, &warning, &bent(&Tube::with(3, 3)));
        assert_eq!(faulty.model().clips()[0].end(), 2.0);
    }
}

#[test]
fn a_channel_that_cannot_be_played_but_has_keys_stays_in_the_file() {
    let mut faulty = bent(&Tube::with(3, 3));
    faulty.turn("Move", ROOT, &[(9.0, bend(0.0)), (1.0, bend(10.0))]);
    let warning =
        "clip \"Move\": 1 broken channel left out; the first is channel 1: its key times go backwards, from 9 to 1";
    assert_eq!(warnings(&faulty), [warning]);
    assert!(Folder::with(&faulty).fixed("").glb() == faulty.glb());
}

#[test]
fn one_bad_key_costs_that_key() {
    let sound: Vec<(f32, Quat)> = (0..12_u8).map(f32::from).map(|key| (0.125 * key, bend(key * key / 2.0))).collect();
    let with_keys = |keys: &[(f32, Quat)]| {
        let mut file = Tube::with(3, 3).file();
        file.turn("Move", ELBOW, keys);
        file
    };
    let meant = with_keys(&[&sound[..5], &sound[6..]].concat());
    let (time, turn) = sound[5];
    for bad in [(time, Quat::NAN), (time, turn * 0.0), (f32::NAN, turn), (0.499, turn), (0.751, turn), (1e30, turn)] {
        let faulty = with_keys(&[&sound[..5], &[bad], &sound[6..]].concat());
        let warning = "1 key out of order or with no usable value, the first being key 5 of channel 0; the others play";
        assert_repaired(&faulty, &format!("clip \"Move\": {warning}"), &meant);
    }
}

#[test]
fn a_spline_with_one_key_left_becomes_a_step_and_no_bad_number_stays_in_any_accessor() {
    let mut faulty = bent(&Tube::with(3, 3));
    let spline = [[0.0; 3], [0.5; 3], [0.0; 3], [0.0; 3], [f32::NAN; 3], [0.0; 3]].concat();
    faulty.channel("Move", (ROOT, "translation"), "CUBICSPLINE", &[0.0, 1.0], &spline);
    faulty.turn("Move", ROOT, &[(0.0, Quat::NAN)]);
    faulty.channel("Move", (ROOT, "pointer"), "LINEAR", &[0.0, 1.0, 2.0], &[0.0, f32::NAN, 1.0]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/materials/0/alphaCutoff" } });
    faulty.json["animations"][0]["channels"][3]["target"] = json!({ "path": "pointer", "extensions": pointer });
    let fixed = Folder::with(&faulty).fixed("");
    let samplers = &fixed.json["animations"][0]["samplers"];
    assert_eq!(
        (&samplers[1]["interpolation"], rows(&fixed, &samplers[1]["output"])),
        (&json!("STEP"), vec![vec![0.5; 3]])
    );
    assert_eq!(rows(&fixed, &samplers[2]["input"]), [[0.0], [2.0]]);
    let mut accessors = 0..fixed.json["accessors"].as_array().unwrap().len();
    assert!(accessors.all(|accessor| rows(&fixed, &accessor.into()).concat().iter().all(|number| number.is_finite())));
}

#[test]
fn a_sound_channel_outlives_a_broken_repeat_and_a_broken_clip_is_not_moved() {
    let mut faulty = bent(&Tube::with(3, 3));
    faulty.turn("Move", ELBOW, &[(0.0, bend(0.0) * 0.0)]);
    for file in [&faulty, &Folder::with(&faulty).fixed("")] {
        assert_all_near(&positions(file, "--time 0.7"), &positions(&bent(&Tube::with(3, 3)), "--time 0.7"), 1e-6);
    }
    let mut late = Tube::with(3, 3).file();
    late.turn("Move", ELBOW, &[1.0, 1.1, 50.0, 1.3, 1.4].map(|time| (time, bend(time))));
    assert!(Folder::with(&late).fixed("--only late-start").glb() == late.glb());
}

#[test]
fn what_no_vertex_depends_on_may_be_missing_or_infinite() {
    let mut faulty = bent(&Tube::with(3, 3));
    faulty.json["skins"][0]["joints"] = json!([ROOT, ELBOW, MESH]);
    let warning = "skin 0: 1 joint with no usable inverse bind matrix, and no weights; identity is used";
    assert_repaired(&faulty, warning, &bent(&Tube::with(3, 3)));

    let mut faulty = bent(&Tube::with(3, 3));
    faulty.json["nodes"][ELBOW]["children"] = json!([faulty.push("nodes", json!({ "scale": [1e60, 1, 1] }))]);
    assert_repaired(&faulty, "1 node transform not finite, which no mesh depends on; reset", &bent(&Tube::with(3, 3)));
}

#[test]
fn a_model_far_from_the_origin_gets_a_warning() {
    let at = |x: f32| {
        let mut file = Tube::with(3, 3).file();
        file.json["nodes"][ROOT]["translation"] = json!([x, 0, 0]);
        warnings(&file)
    };
    assert_eq!(at(500.0), [""; 0]);
    let far =
        "node \"Tube\": it is 100000 from the origin, where 32-bit floats move in steps of 0.00781; its shape suffers";
    assert_eq!(at(1e5), [far]);
}
