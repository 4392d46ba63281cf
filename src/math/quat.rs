//! Functions of one or two unit quaternions.

use glam::{DQuat, DVec3, Mat3A, Quat, Vec3, Vec3A, Vec4, Vec4Swizzles};

/// The axis times half the angle.
pub(crate) fn log(q: DQuat) -> DVec3 {
    let sine = q.xyz().length();
    if sine < 1e-12 { q.xyz() } else { q.xyz() * (sine.atan2(q.w) / sine) }
}

pub(crate) fn exp(half_turn: DVec3) -> DQuat {
    DQuat::from_scaled_axis(2.0 * half_turn)
}

/// `q` or `-q`, whichever is in the hemisphere of `reference`.
pub(crate) fn nearest_sign(q: Quat, reference: Quat) -> Quat {
    if q.dot(reference) < 0.0 { -q } else { q }
}

/// The angle of the shortest turn from `a` to `b`. Unlike glam's, it resolves tiny angles.
pub(crate) fn angle_between(a: Quat, b: Quat) -> f32 {
    let turn = a.as_dquat().conjugate() * b.as_dquat();
    2.0 * turn.xyz().length().atan2(turn.w.abs()) as f32
}

/// Slerp along the arc from `a` to `b` as they are signed, which may be the long one.
pub(crate) fn slerp(a: Quat, b: Quat, fraction: f32) -> Quat {
    let (a, b) = (a.as_dquat(), b.as_dquat());
    (a * exp(log(a.conjugate() * b) * f64::from(fraction))).as_quat()
}

/// `Mat3A::from_quat` on whole vectors, where glam's works on one number at a time.
#[inline]
pub(crate) fn rotation_matrix(rotation: Quat) -> Mat3A {
    let q = Vec4::from(rotation);
    let doubled = q + q;
    let (squares, mixed, spin) = (q * doubled, q * doubled.yzxw(), q.wwww() * doubled.zxyw());
    let diagonal = 1.0 - squares.yzxw() - squares.zxyw();
    // Each diagonal of the matrix, wrapped round, is one of these.
    let (below, above) = (mixed + spin, mixed - spin);
    Mat3A::from_cols(
        Vec3A::from_vec4(Vec4::new(diagonal.x, below.x, above.z, above.z)),
        Vec3A::from_vec4(Vec4::new(above.x, diagonal.y, below.y, below.y)),
        Vec3A::from_vec4(Vec4::new(below.z, above.y, diagonal.z, diagonal.z)),
    )
}

/// The least turn that takes one direction to another. None at all if either has no length.
pub(crate) fn swing(from: Vec3, to: Vec3) -> Quat {
    match (from.as_dvec3().try_normalize(), to.as_dvec3().try_normalize()) {
        (Some(from), Some(to)) => DQuat::from_rotation_arc(from, to).as_quat(),
        _ => Quat::IDENTITY,
    }
}

/// The angle of the part of `turn` that is about the unit `axis`, from −π to π.
pub(crate) fn twist_angle(turn: Quat, axis: Vec3) -> f32 {
    let turn = nearest_sign(turn, Quat::IDENTITY);
    2.0 * turn.xyz().dot(axis).atan2(turn.w)
}

/// The nearest of the 24 rotations that take axes to axes.
pub(crate) fn nearest_quarter_turns(rotation: Quat) -> Quat {
    let nearest_axis = |vector: Vec3| {
        let axis = Vec3::AXES[vector.abs().max_position()];
        axis * axis.dot(vector).signum()
    };
    let mut columns = Vec3::AXES.map(|axis| rotation * axis);
    let surest = Vec3::from(columns.map(|column| column.abs().max_element())).max_position();
    let [first, second, third] = [0, 1, 2].map(|step| (surest + step) % 3);
    columns[first] = nearest_axis(columns[first]);
    columns[second] = nearest_axis(columns[second].reject_from_normalized(columns[first]));
    columns[third] = columns[first].cross(columns[second]);
    Quat::from_mat3(&glam::Mat3::from_cols(columns[0], columns[1], columns[2]))
}
