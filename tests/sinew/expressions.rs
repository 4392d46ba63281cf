//! A VRM's expressions, and those and the gaze of a `.vrma`.

use glam::{Vec3, vec3};
use serde_json::json;
use sinew::Pose;

use crate::{
    fixtures::{
        File, assert_all_near, assert_near,
        vrm::{self, FACE, LEFT_EYE, RIGHT_EYE},
    },
    program::{Folder, positions},
    retargeting::posed,
};

fn playing(character: &File, expressions: &[(&str, f32)]) -> Pose {
    let mut model = character.model();
    model.add_clips_from(&vrm::clip(expressions).model()).unwrap();
    posed(&model, 0.0)
}

#[test]
fn expressions_of_both_versions_answer_to_morph_and_add_up() {
    for file in [vrm::version_0(), vrm::version_1()] {
        let moved = |flags: &str| positions(&file, flags)[0] - positions(&file, "")[0];
        assert_all_near(&[moved("--morph happy=1")], &[vec3(1.0, 0.5, 0.0)], 1e-5);
        assert_all_near(&[moved("--morph happy=0.5 --morph blink=0.5")], &[vec3(0.5, 0.75, 0.0)], 1e-5);
        let refused = Folder::with(&file).run("export rig.glb --morph glad=1 -o out.obj");
        assert!(
            refused.stderr.contains("Its expressions are") && refused.stderr.contains("happy"),
            "{}",
            refused.stderr
        );
    }
}

#[test]
fn a_vrma_drives_the_targets_that_the_character_binds() {
    let pose = playing(&vrm::version_1(), &[("happy", 0.5), ("blink", 3.0)]);
    assert_eq!(pose.morph_weights(FACE), [0.5, 1.25, 0.0]);

    let mut file = vrm::version_1();
    file.json["extensions"]["VRMC_vrm"]["expressions"]["preset"]["happy"]["overrideBlink"] = "block".into();
    assert_eq!(playing(&file, &[("happy", 0.5), ("blink", 1.0)]).morph_weights(FACE), [0.5, 0.25, 0.0]);
    file.json["extensions"]["VRMC_vrm"]["expressions"]["preset"]["happy"]["isBinary"] = true.into();
    assert_eq!(playing(&file, &[("happy", 0.6)]).morph_weights(FACE), [1.0, 0.5, 0.0]);
}

#[test]
fn the_gaze_turns_the_eyes_or_works_the_look_expressions() {
    let pose = playing(&vrm::version_1(), &[]);
    for (eye, degrees) in [(LEFT_EYE, 10.0), (RIGHT_EYE, 5.0)] {
        let ahead = pose.world(eye).transform_vector3(Vec3::Z);
        assert_near(ahead.x.atan2(ahead.z).to_degrees(), degrees, 0.01);
    }
    assert_near(playing(&vrm::version_0(), &[]).morph_weights(FACE)[2], 0.5, 1e-4);
}

#[test]
fn an_expression_that_the_character_lacks_is_named() {
    let folder = Folder::with(&vrm::version_1());
    folder.write("face.vrma", vrm::clip(&[("happy", 1.0), ("sad", 1.0)]).glb());
    let said = folder.succeed("retarget rig.glb --clips-from face.vrma -o out.glb").stdout;
    assert!(said.contains("dropped: the expression \"sad\"\n"), "{said}");
}

#[test]
fn binds_that_point_at_nothing_are_left_out() {
    let mut file = vrm::version_1();
    let binds = json!([{ "node": 999, "index": 0, "weight": 1 }, { "node": FACE, "index": 7, "weight": 1 }, { "node": -1 }, 3, { "node": FACE, "index": 2, "weight": 1 }]);
    file.json["extensions"]["VRMC_vrm"]["expressions"]["preset"]["happy"]["morphTargetBinds"] = binds;
    assert_eq!(playing(&file, &[("happy", 1.0)]).morph_weights(FACE), [0.0, 0.0, 1.0]);
}
