//! Any bytes, taken as glTF, FBX or BVH, either are refused or give a model that can be posed, and a fixed copy that can be read.

#![no_main]

use sinew::{Model, Motion, Pose, Rotation, glam::Affine3A};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(model) = Model::from_bytes(bytes) else { return };
    let mut pose = Pose::new(&model);
    for (index, clip) in model.clips().iter().enumerate() {
        for rotation in [Rotation::File, Rotation::Squad, Rotation::Bezier, Rotation::Euler] {
            Motion::new(&model, index, rotation).unwrap().evaluate(clip.looped(0.7), Affine3A::IDENTITY, &mut pose);
        }
    }
    assert!(pose.palette(0).all(|joint| joint.matrix().w_axis.w == 1.0));
    assert!(model.warnings().iter().all(|warning| !warning.to_string().contains(char::is_control)));
    match sinew::__fixed(bytes) {
        Ok(fixed) => _ = Model::from_bytes(&fixed).unwrap(),
        Err(error) => assert!(!error.to_string().contains("the fixed copy"), "{error}"),
    }
});
