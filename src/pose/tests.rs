use std::num::NonZeroUsize;

use glam::{Affine3A, Quat, Vec3};
use proptest::prelude::*;

use super::*;
use crate::{
    fixtures::{ELBOW, File, MESH, ROOT, Tube, assert_near, bend, twist},
    math::{
        angle_between,
        tests::{rotation, seeded, vector},
    },
};

const METHODS: [Rotation; 6] =
    [Rotation::File, Rotation::Slerp, Rotation::Nlerp, Rotation::Squad, Rotation::Bezier, Rotation::Euler];

type Keys = Vec<(f32, Quat)>;

fn rig() -> File {
    Tube::with(3, 3).file()
}

/// The elbow's rotation over time.
fn curve(keys: &[(f32, Quat)], rotation: Rotation, stride: usize) -> impl Fn(f32) -> Quat + use<> {
    let mut file = rig();
    file.turn("Move", ELBOW, keys);
    let model = file.model();
    let motion =
        Motion::of(&model, model.clips.first(), Sampling { rotation, key_stride: NonZeroUsize::new(stride).unwrap() });
    move |time| motion.pose_at(time).locals[ELBOW].rotation
}

fn first_clip(file: &File) -> Motion {
    Motion::new(&file.model(), 0, Rotation::File).unwrap()
}

/// Unevenly spaced, about changing axes, and up to 100° apart.
fn keys() -> impl Strategy<Value = Keys> {
    (rotation(), prop::collection::vec((0.3_f32..2.0, vector(1.0)), 3..7)).prop_map(|(first, steps)| {
        let next = |key: &mut (f32, Quat), (interval, turn)| {
            *key = (key.0 + interval, (key.1 * Quat::from_scaled_axis(turn)).normalize());
            Some(*key)
        };
        steps.into_iter().scan((-1.0, first), next).collect()
    })
}

fn times_between(keys: &Keys) -> impl Iterator<Item = f32> {
    keys.windows(2).flat_map(|pair| [0.2, 0.5, 0.9].map(|u| pair[0].0 + u * (pair[1].0 - pair[0].0)))
}

/// Angular velocity at `time`, from the side of it that the sign of `step` gives. Exact to second order.
fn velocity(curve: &impl Fn(f32) -> Quat, time: f32, step: f32) -> Vec3 {
    let turn = |to: f32| crate::math::nearest_sign(curve(time).conjugate() * curve(to), Quat::IDENTITY).xyz() * 2.0;
    (4.0 * turn(time + step) - turn(time + 2.0 * step)) / (2.0 * step)
}

fn velocity_jump(curve: &impl Fn(f32) -> Quat, before: f32, after: f32) -> f32 {
    velocity(curve, before, -0.002).distance(velocity(curve, after, 0.002))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_method_passes_through_its_keys(keys in keys()) {
        for method in METHODS {
            let curve = curve(&keys, method, 1);
            for &(time, key) in &keys {
                prop_assert!(angle_between(curve(time), key) < 1e-5, "{method:?}");
                prop_assert!(angle_between(curve(time - 1e-5), key) < 5e-3, "{method:?} arrives elsewhere");
            }
        }
    }

    #[test]
    fn every_method_ignores_the_signs_of_keys(keys in keys(), flips: [bool; 7]) {
        let flipped: Keys = keys.iter().zip(flips).map(|(&(time, key), flip)| (time, if flip { -key } else { key })).collect();
        for method in METHODS {
            let (plain, flipped) = (curve(&keys, method, 1), curve(&flipped, method, 1));
            prop_assert!(times_between(&keys).all(|time| angle_between(plain(time), flipped(time)) < 1e-5), "{method:?}");
        }
    }

    #[test]
    fn all_but_euler_commute_with_a_fixed_rotation(keys in keys(), before in rotation(), after in rotation()) {
        let turned: Keys = keys.iter().map(|&(time, key)| (time, after * key * before)).collect();
        for method in METHODS.into_iter().filter(|&method| method != Rotation::Euler) {
            let (plain, turned) = (curve(&keys, method, 1), curve(&turned, method, 1));
            prop_assert!(times_between(&keys).all(|time| angle_between(after * plain(time) * before, turned(time)) < 2e-5), "{method:?}");
        }
    }

    #[test]
    fn splines_keep_angular_velocity_continuous_on_uneven_keys(keys in keys()) {
        for method in [Rotation::Squad, Rotation::Bezier] {
            let curve = curve(&keys, method, 1);
            for &(time, _) in &keys[1..keys.len() - 1] {
                prop_assert!(velocity_jump(&curve, time, time) < 0.01, "{method:?} jumps by {}", velocity_jump(&curve, time, time));
            }
        }
    }
}

#[test]
fn slerp_jumps_at_keys_and_splines_are_smooth_across_a_loop() {
    let keys = [(0.0, bend(20.0)), (0.5, twist(60.0)), (2.0, bend(-50.0)), (3.0, -bend(20.0))];
    assert!(velocity_jump(&curve(&keys, Rotation::Slerp, 1), 0.5, 0.5) > 1.0);
    for method in [Rotation::Squad, Rotation::Bezier] {
        assert_near(velocity_jump(&curve(&keys, method, 1), 3.0, 0.0), 0.0, 0.01);
    }
}

#[test]
fn euler_leaves_the_short_arc_and_nlerp_leaves_its_pace() {
    let keys = [(0.0, Quat::IDENTITY), (1.0, bend(90.0) * twist(90.0))];
    assert_near(angle_between(curve(&keys, Rotation::Euler, 1)(0.5), bend(45.0) * twist(45.0)), 0.0, 1e-5);
    let quarter = |method| {
        angle_between(Quat::IDENTITY, curve(&[(0.0, Quat::IDENTITY), (1.0, bend(90.0))], method, 1)(0.25)).to_degrees()
    };
    assert_near(quarter(Rotation::Slerp), 22.5, 1e-3);
    assert_near(quarter(Rotation::Nlerp), 21.598, 1e-3);
}

#[test]
fn one_key_holds_and_two_keys_are_held_at_the_ends() {
    for method in METHODS {
        let (one, two) =
            (curve(&[(1.0, bend(30.0))], method, 1), curve(&[(1.0, bend(30.0)), (2.0, bend(70.0))], method, 1));
        for (actual, degrees) in
            [(one(0.0), 30.0), (one(5.0), 30.0), (two(-3.0), 30.0), (two(1.5), 50.0), (two(9.0), 70.0)]
        {
            assert_near(angle_between(actual, bend(degrees)), 0.0, 1e-5);
        }
    }
}

#[test]
fn a_stride_keeps_every_nth_key_and_the_last() {
    let keys =
        [0.0, 80.0, 20.0, 80.0, 40.0, 50.0].into_iter().enumerate().map(|(at, degrees)| (at as f32, bend(degrees)));
    let curve = curve(&keys.collect::<Keys>(), Rotation::Slerp, 2);
    for (time, degrees) in [(1.0, 10.0), (3.0, 30.0), (5.0, 50.0)] {
        assert_near(angle_between(curve(time), bend(degrees)), 0.0, 1e-5);
    }
}

#[test]
fn step_switches_on_the_key_under_every_method() {
    let mut file = rig();
    file.channel("Move", (ELBOW, "rotation"), "STEP", &[0.0, 1.0], bytemuck::cast_slice(&[bend(10.0), bend(80.0)]));
    for method in METHODS {
        let motion = Motion::new(&file.model(), 0, method).unwrap();
        for (time, degrees) in [(0.999, 10.0), (1.0, 80.0)] {
            assert_near(angle_between(motion.pose_at(time).locals[ELBOW].rotation, bend(degrees)), 0.0, 1e-6);
        }
    }
}

#[test]
fn cubic_keys_follow_hermite_with_tangents_times_the_interval() {
    let mut file = rig();
    file.target("a", &[&[Vec3::X; 9]]);
    file.target("b", &[&[Vec3::Y; 9]]);
    // For each key: both in-tangents, both values, both out-tangents.
    file.channel(
        "Move",
        (MESH, "weights"),
        "CUBICSPLINE",
        &[1.0, 3.0],
        &[9.0, 9.0, 0.0, 0.5, 1.0, 2.0, -1.0, 0.0, 1.0, 0.5, 9.0, 9.0],
    );
    let pose = first_clip(&file).pose_at(2.0);
    // Halfway: (v₀ + v₁)/2 + interval · (out₀ − in₁)/8.
    assert_eq!(pose.morph_weights(MESH), [1.0, 1.0]);
}

#[test]
fn a_repeated_time_is_a_jump() {
    let mut file = rig();
    file.channel(
        "Move",
        (ROOT, "translation"),
        "LINEAR",
        &[0.0, 1.0, 1.0, 2.0],
        &[0.0, 1.0, 5.0, 6.0].map(|x| [x, 0.0, 0.0]).concat(),
    );
    let motion = first_clip(&file);
    assert_eq!([0.5, 1.0, 1.5].map(|time| motion.pose_at(time).locals[ROOT].translation.x), [0.5, 5.0, 5.5]);
}

#[test]
fn a_pose_keeps_nothing_of_what_it_held() {
    let mut file = rig().moving(bend(90.0));
    file.channel("Other", (ROOT, "scale"), "LINEAR", &[0.0, 1.0], &[1.0, 1.0, 1.0, 2.0, 3.0, 4.0]);
    let model = file.model();
    let [moving, other] = [0, 1].map(|clip| Motion::new(&model, clip, Rotation::Squad).unwrap());
    for mut pose in
        [other.pose_at(0.7), moving.pose_at(1.9), Pose::new(&Tube::with(3, 3).with_joints(5).file().model())]
    {
        moving.evaluate(0.3, Affine3A::IDENTITY, &mut pose);
        assert_eq!(pose.world_from_mesh, moving.pose_at(0.3).world_from_mesh);
    }
}

#[test]
fn edits_lie_over_the_clip() {
    let mut motion = first_clip(&rig().moving(bend(90.0)));
    motion.edits.turns.insert(ELBOW, twist(40.0));
    assert_near(angle_between(motion.pose_at(0.5).locals[ELBOW].rotation, bend(45.0) * twist(40.0)), 0.0, 1e-5);
}

#[test]
fn a_sheared_node_matrix_is_kept_exactly() {
    let matrix = [1.0, 0.2, 0.0, 0.0, 0.7, -2.0, 0.1, 0.0, 0.0, 0.3, 0.5, 0.0, 4.0, 5.0, 6.0, 1.0_f32];
    let mut file = rig();
    file.json["nodes"][ROOT]["matrix"] = matrix.into();
    assert!(
        Pose::new(&file.model())
            .palette(0)
            .next()
            .unwrap()
            .matrix()
            .abs_diff_eq(glam::Mat4::from_cols_array(&matrix), 1e-5)
    );
}

#[test]
fn evaluating_allocates_nothing() {
    let mut file = Tube::with(3, 3).with_joints(9).file().moving(bend(150.0));
    file.target("a", &[&[Vec3::X; 9]]);
    file.channel("Move", (MESH, "weights"), "LINEAR", &[0.0, 0.7], &[0.0, 1.0]);
    file.channel("Move", (ROOT, "translation"), "LINEAR", &[0.0, 2.0], &[0.0, 0.0, 0.0, 1.0, 2.0, 3.0]);
    let model = file.model();
    let mut pose = Pose::new(&model);
    for method in METHODS {
        let motion = Motion::new(&model, 0, method).unwrap();
        let counted = allocation_counter::measure(|| {
            (0..10).for_each(|frame| motion.evaluate(frame as f32 / 7.0, Affine3A::IDENTITY, &mut pose))
        });
        assert_eq!(counted.count_total, 0, "{method:?}");
    }
    assert!(
        allocation_counter::measure(|| drop(std::hint::black_box(Pose::new(&model)))).count_total > 0,
        "the counter is not counting"
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn blending_is_a_true_slerp(from in rotation(), to in rotation(), weight in -0.5_f32..1.5) {
        let model = rig().model();
        let (mut pose, mut other) = (Pose::new(&model), Pose::new(&model));
        (pose.locals[ELBOW].rotation, other.locals[ELBOW].rotation) = (from, to);
        pose.blend(&other, weight, &Mask::all(&model));
        let expected = crate::math::slerp(from, crate::math::nearest_sign(to, from), weight);
        prop_assert!(angle_between(pose.locals[ELBOW].rotation, expected).to_degrees() < 1e-4);
    }
}
