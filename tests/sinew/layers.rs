//! Clips played together, and the library's steps for doing so.

use glam::{Affine3A, Quat, Vec3, vec3};
use serde_json::json;
use sinew::{Mask, Motion, Pose, Rotation};

use crate::{
    fixtures::{ELBOW, File, MESH, ROOT, Tube, assert_all_near, assert_near, bend, twist},
    program::{Folder, positions},
};

fn posed(root: Quat, elbow: Quat) -> Vec<Vec3> {
    let mut file = Tube::with(5, 4).file();
    file.turn("Pose", ROOT, &[(0.0, root)]);
    file.turn("Pose", ELBOW, &[(0.0, elbow)]);
    positions(&file, "")
}

fn rig() -> File {
    let mut file = Tube::with(5, 4).file();
    file.turn("Base", ROOT, &[(0.0, bend(10.0))]);
    file.turn("Base", ELBOW, &[(0.0, bend(20.0))]);
    file.turn("rig@Both", ROOT, &[(0.0, bend(50.0))]);
    file.turn("rig@Both", ELBOW, &[(0.0, -bend(100.0))]);
    file.turn("Wring", ELBOW, &[(0.0, twist(10.0)), (0.5, twist(50.0))]);
    file
}

#[test]
fn layers_change_only_what_their_clip_and_mask_have_in_the_order_given() {
    for (flags, root, elbow) in [
        ("--layer rig@Both=0.25", bend(20.0), bend(40.0)),
        ("--layer rig@Both@elbow", bend(10.0), bend(100.0)),
        ("--rest --layer 1=0.5", bend(25.0), bend(50.0)),
        ("--layer wring", bend(10.0), twist(50.0)),
        ("--add Wring=-2.5", bend(10.0), bend(20.0) * twist(-100.0)),
        ("--layer 1 --add Wring", bend(50.0), bend(100.0) * twist(40.0)),
        ("--add Wring --layer 1", bend(50.0), bend(100.0)),
    ] {
        assert_all_near(&positions(&rig(), &format!("--time 9 {flags}")), &posed(root, elbow), 1e-5);
    }
    Folder::with(&rig()).run("export rig.glb --layer Wring=half -o a.obj").assert_refused(1, "is not a number");
}

#[test]
fn moves_scales_and_morph_weights_are_blended_and_added() {
    let mut file = rig();
    file.target("out", &[&[Vec3::X; 20]]);
    file.json["nodes"][ELBOW]["scale"] = json!([2, 2, 2]);
    file.channel("Grow", (ELBOW, "scale"), "LINEAR", &[0.0, 1.0], &[1.0, 2.0, 0.0, 3.0, 3.0, 3.0]);
    file.channel("Grow", (ELBOW, "translation"), "LINEAR", &[0.0, 1.0], &[1.0, 0.0, 0.0, 3.0, 0.0, 0.0]);
    file.channel("Grow", (MESH, "weights"), "LINEAR", &[0.0, 1.0], &[0.2, 1.0]);
    let model = file.model();
    let grow = Motion::new(&model, model.find_clip("grow").unwrap(), Rotation::File).unwrap();
    let [mut start, mut end, mut blended, mut added] = [(); 4].map(|()| Pose::new(&model));
    grow.sample(0.0, &mut start);
    grow.sample(1.0, &mut end);
    blended.blend(&end, 0.5, &Mask::all(&model));
    added.add(&end, &start, 0.5, grow.mask());
    let target = model.find_targets("OUT").unwrap()[0];
    let values = |pose: &Pose| {
        [
            pose.local(ELBOW).translation.into(),
            pose.local(ELBOW).scale.into(),
            Vec3::splat(pose.morph_weights(target.node)[target.index]),
        ]
    };
    assert_all_near(&values(&blended), &[vec3(1.5, 0.5, 0.0), Vec3::splat(2.5), Vec3::splat(0.5)], 1e-6);
    assert_all_near(&values(&added), &[vec3(1.0, 1.0, 0.0), vec3(4.0, 2.5, 2.0), Vec3::splat(0.4)], 1e-6);
}

#[test]
fn a_limb_reaches_its_target_and_bends_towards_its_pole_even_in_a_mirror() {
    let mut tube = Tube::with(3, 3);
    tube.joints.push(2.0);
    let (model, limb) = (tube.file().model(), [ROOT, ELBOW, MESH + 1]);
    for place in
        [Affine3A::IDENTITY, Affine3A::from_scale_rotation_translation(vec3(-2.0, 2.0, 2.0), bend(30.0), Vec3::ONE)]
    {
        let reached = |elbow: Quat, target: Vec3, pole: Option<Vec3>| {
            let mut pose = Pose::new(&model);
            pose.local_mut(ELBOW).rotation = elbow;
            pose.update(place);
            pose.reach(limb, place.transform_point3(target), pole.map(|pole| place.transform_point3(pole)), 1.0);
            [1, 2].map(|joint| place.inverse().transform_point3(pose.world(limb[joint]).translation.into()))
        };
        let (target, rise) = (vec3(1.2, 0.0, 0.0), 0.8);
        assert_all_near(&reached(bend(0.0), target, Some(Vec3::Z)), &[vec3(0.6, 0.0, rise), target], 1e-4);
        assert_all_near(&reached(bend(-30.0), target, None), &[vec3(0.6, rise, 0.0), target], 1e-4);
        assert_all_near(&reached(bend(-30.0), target, Some(2.0 * target)), &[vec3(0.6, rise, 0.0), target], 1e-4);
        assert_near(reached(bend(30.0), 9.0 * Vec3::Z, None)[1].z, 2.0, 1e-3);
    }
}

#[test]
fn a_miss_among_many_names_suggests_the_nearest() {
    let mut file = Tube::with(3, 3).with_joints(12).file();
    file.json["nodes"][ELBOW]["name"] = "mixamorig:RightForeArm".into();
    let model = file.model();
    assert_eq!(model.find_joint("rightforearm").unwrap(), ELBOW);
    let error = model.find_joint("RigthForArm").unwrap_err().to_string();
    assert!(error.contains("the nearest are 1 \"mixamorig:RightForeArm\", ") && !error.contains("Joint 11"), "{error}");
}
