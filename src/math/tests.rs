use glam::{Affine3A, Mat3A, Quat, Vec3, Vec4};
use proptest::{prelude::*, test_runner::RngSeed};

use super::{
    quat::{exp, log, slerp},
    *,
};

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x51_4e_e3),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) fn vector(reach: f32) -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(-reach..reach).prop_map(Vec3::from)
}

pub(crate) fn rotation() -> impl Strategy<Value = Quat> {
    let components = prop::array::uniform4(-1.0_f32..1.0).prop_map(Vec4::from);
    components
        .prop_filter("too short to have a direction", |v| v.length() > 0.1)
        .prop_map(|v| Quat::from_vec4(v.normalize()))
}

/// Uneven, sheared and perhaps mirrored.
fn any_matrix() -> impl Strategy<Value = Affine3A> {
    (rotation(), stretch(), vector(5.0), prop::bool::ANY).prop_map(|(turn, stretch, translation, mirrored)| Affine3A {
        matrix3: Mat3A::from_quat(turn) * stretch * if mirrored { -1.0 } else { 1.0 },
        translation: translation.into(),
    })
}

/// Symmetric and positive definite.
fn stretch() -> impl Strategy<Value = Mat3A> {
    (rotation(), prop::array::uniform3(0.05_f32..5.0)).prop_map(|(axes, scales)| {
        Mat3A::from_quat(axes) * Mat3A::from_diagonal(scales.into()) * Mat3A::from_quat(axes.conjugate())
    })
}

fn blend(joints: &[(Affine3A, f32)]) -> Affine3A {
    let mut blend = DualBlend::new(rotation_of(joints[0].0.matrix3));
    joints.iter().for_each(|(matrix, weight)| blend.add(matrix, rotation_of(matrix.matrix3), *weight));
    blend.matrix()
}

/// Kavan's blend of unit dual quaternions, applied to a point.
fn textbook_blend(joints: &[(Quat, Vec3, f32)], point: Vec3) -> Vec3 {
    let (mut real, mut dual) = (Vec4::ZERO, Vec4::ZERO);
    for &(rotation, translation, weight) in joints {
        let signed = weight.copysign(rotation.dot(joints[0].0));
        real += signed * Vec4::from(rotation);
        dual += signed * 0.5 * Vec4::from(Quat::from_vec4(translation.extend(0.0)) * rotation);
    }
    let [real, dual] = [real, dual].map(|part| Quat::from_vec4(part / real.length()));
    real * point + 2.0 * (dual * real.conjugate()).xyz()
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn exp_undoes_log(q in rotation()) {
        prop_assert!(exp(log(q.as_dquat())).as_quat().abs_diff_eq(q, 1e-6));
    }

    #[test]
    fn the_rotation_matrix_is_glams(q in rotation()) {
        prop_assert!(rotation_matrix(q).abs_diff_eq(Mat3A::from_quat(q), 1e-6));
    }

    #[test]
    fn slerp_turns_at_a_constant_rate(a in rotation(), b in rotation(), u in 0.0_f32..=1.0) {
        let b = nearest_sign(b, a);
        let (between, whole) = (slerp(a, b, u), angle_between(a, b));
        prop_assert!((angle_between(a, between) - u * whole).abs() < 1e-5);
        prop_assert!((angle_between(between, b) - (1.0 - u) * whole).abs() < 1e-5);
    }

    #[test]
    fn slerp_without_trigonometry_is_true_slerp(a in rotation(), turns in prop::array::uniform4(vector(1.0)), reach in 0.0_f32..1.8, u in 0.0_f32..=1.0) {
        let ends = turns.map(|turn| a * Quat::from_scaled_axis(reach * turn));
        let fast = Slerp::at(u).between(Quat4::from_lanes([a; 4]), Quat4::from_lanes(ends)).lanes();
        for (fast, end) in fast.into_iter().zip(ends) {
            prop_assert!(angle_between(fast, slerp(a, end, u)).to_degrees() < 1e-4);
            prop_assert!((fast.length() - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn a_prepared_arc_is_true_slerp_up_to_half_a_turn(a in rotation(), axis in rotation(), most in 0.0_f32..=std::f32::consts::PI, u in 0.0_f32..=1.0) {
        let ends = [0.0, 1e-4, most, std::f32::consts::PI].map(|angle| a * Quat::from_axis_angle(axis * Vec3::X, angle));
        let (from, to) = (Quat4::from_lanes([a; 4]), Quat4::from_lanes(ends));
        let arc = Arc4::new(from, to);
        prop_assert_eq!([0.0, 1.0].map(|u| arc.slerp(from, to, u).lanes()), [[a; 4], ends]);
        for (fast, end) in arc.slerp(from, to, u).lanes().into_iter().zip(ends) {
            prop_assert!(angle_between(fast, slerp(a, end, u)).to_degrees() < 1e-4);
            prop_assert!((fast.length() - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn euler_angles_give_the_rotation_back(q in rotation()) {
        let angles = HeadPitchRoll::of(q);
        let product = Quat::from_rotation_z(angles.roll as f32) * Quat::from_rotation_x(angles.pitch as f32) * Quat::from_rotation_y(angles.head as f32);
        prop_assert!(angle_between(angles.rotation(), q) < 1e-5 && angle_between(product, q) < 1e-5);
    }

    #[test]
    fn the_rotation_is_found_under_any_stretch_size_and_mirror(q in rotation(), stretch in stretch(), size in prop::sample::select(vec![1.0, -1.0, 1e-6, -1e6])) {
        prop_assert!(angle_between(rotation_of(Mat3A::from_quat(q) * stretch * size), q) < 1e-4);
        prop_assert!(angle_between(rotation_of(Mat3A::from_quat(q) * size), q) < 1e-5);
    }

    #[test]
    fn the_rotation_is_found_with_axes_flattened(q in rotation()) {
        let flattened = |scale: Vec3| rotation_of(Mat3A::from_quat(q) * Mat3A::from_diagonal(scale));
        prop_assert!(angle_between(flattened(Vec3::new(2.0, 0.0, 0.5)), q) < 1e-4);
        prop_assert!((flattened(Vec3::Y) * Vec3::Y).distance(q * Vec3::Y) < 1e-3);
        prop_assert_eq!(flattened(Vec3::ZERO), Quat::IDENTITY);
    }

    #[test]
    fn the_dual_blend_of_rigid_joints_is_the_textbook_one(joints in prop::collection::vec((rotation(), vector(5.0), 0.05_f32..1.0), 1..6), point in vector(3.0), scale in 0.01_f32..10.0) {
        let scaled = |&(q, t, weight)| (Affine3A::from_scale(Vec3::splat(scale)) * Affine3A::from_rotation_translation(q, t), weight);
        let blended = blend(&joints.iter().map(scaled).collect::<Vec<_>>()).transform_point3(point);
        prop_assert!((blended / scale).distance(textbook_blend(&joints, point)) < 2e-4);
    }

    #[test]
    fn the_dual_blend_of_one_joint_is_that_joint(matrix in any_matrix()) {
        prop_assert!(blend(&[(matrix, 1.0)]).abs_diff_eq(matrix, 1e-4));
    }

    #[test]
    fn the_dual_blend_does_not_depend_on_the_frame(a in any_matrix(), b in any_matrix(), share in 0.5_f32..1.0, q in rotation(), t in vector(20.0)) {
        let moved = Affine3A::from_rotation_translation(q, t);
        prop_assert!(blend(&[(moved * a, share), (moved * b, 1.0 - share)]).abs_diff_eq(moved * blend(&[(a, share), (b, 1.0 - share)]), 1e-3));
    }
}

#[test]
fn tiny_angles_are_resolved() {
    assert!((angle_between(Quat::IDENTITY, Quat::from_rotation_x(1e-5)) - 1e-5).abs() < 1e-8);
}

#[test]
fn round_steps_are_one_two_or_five() {
    assert_eq!([0.3, 1.0, 7.0, 19.0].map(round_step), [0.2, 1.0, 5.0, 10.0]);
}
