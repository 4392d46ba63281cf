//! The rotation and the scale within a matrix that may also shear, mirror or flatten.

use glam::{DMat3, DQuat, DVec3, Mat3A, Quat, Vec3Swizzles};

/// How far rounding alone takes a product of rotations and even scales from being one.
pub(crate) const ROUNDING: f32 = 1e-5;

/// The factor by which `matrix` changes lengths, as a geometric mean over its three axes.
pub(crate) fn mean_scale(matrix: Mat3A) -> f32 {
    matrix.as_dmat3().determinant().abs().cbrt() as f32
}

/// The rotation of the polar decomposition, after negating a matrix that mirrors. Always of unit length.
#[inline]
pub(crate) fn rotation_of(matrix: Mat3A) -> Quat {
    similarity_of(matrix, ROUNDING).map_or_else(|| rotation_by_iteration(matrix.as_dmat3()), |(rotation, _)| rotation)
}

/// The rotation and the scale, if that is all there is to the matrix within `tolerance`. A mirror has a negative
/// scale.
#[inline]
pub(crate) fn similarity_of(matrix: Mat3A, tolerance: f32) -> Option<(Quat, f32)> {
    let Mat3A { x_axis: x, y_axis: y, z_axis: z } = matrix.transpose();
    let (squares, products) = (x * x + y * y + z * z, x * x.yzx() + y * y.yzx() + z * z.yzx());
    let squared = squares.element_sum() / 3.0;
    let deviation = (squares - squared).abs().max(products.abs()).max_element();
    (squared.is_normal() && deviation < tolerance * squared).then(|| {
        let scale = squared.sqrt().copysign(matrix.determinant());
        (Quat::from_mat3a(&(matrix * scale.recip())).normalize(), scale)
    })
}

/// Newton's iteration: average the matrix with its inverse transpose, both brought to one size.
fn rotation_by_iteration(matrix: DMat3) -> Quat {
    let Some(mut current) = full_rank(matrix) else { return Quat::IDENTITY };
    for _ in 0..32 {
        let Some(next) = unit_size(cofactor(current)).and_then(|other| unit_size(current + other)) else { break };
        let settled = next.abs_diff_eq(current, 1e-7);
        current = next;
        if settled {
            break;
        }
    }
    DQuat::from_mat3(&current).normalize().as_quat()
}

/// A matrix with the same rotation and a positive determinant. Axes that were flattened are put back.
fn full_rank(matrix: DMat3) -> Option<DMat3> {
    let matrix = unit_size(matrix)?;
    let determinant = matrix.determinant();
    if determinant.abs() > 1e-7 {
        return Some(matrix * determinant.signum());
    }
    let missing_axis = cofactor(matrix);
    if size(missing_axis) > 1e-6 {
        return unit_size(matrix + unit_size(missing_axis)?);
    }
    // Only a line is left, and any rotation that puts it there will do.
    let longest = |m: DMat3| columns(m).into_iter().max_by(|a, b| a.length().total_cmp(&b.length()));
    let to = longest(matrix)?.try_normalize()?;
    let from = (matrix.transpose() * to).try_normalize()?;
    Some(DMat3::from_quat(DQuat::from_rotation_arc(from, to)))
}

fn columns(matrix: DMat3) -> [DVec3; 3] {
    [matrix.x_axis, matrix.y_axis, matrix.z_axis]
}

fn cofactor(matrix: DMat3) -> DMat3 {
    let [x, y, z] = columns(matrix);
    DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
}

/// One for a rotation.
fn size(matrix: DMat3) -> f64 {
    (columns(matrix).iter().map(|axis| axis.length_squared()).sum::<f64>() / 3.0).sqrt()
}

fn unit_size(matrix: DMat3) -> Option<DMat3> {
    Some(size(matrix)).filter(|size| size.is_normal()).map(|size| matrix * size.recip())
}

/// How much a matrix that does not shear makes a length grow, at most.
pub(crate) fn longest_axis(matrix: Mat3A) -> f32 {
    matrix.x_axis.length_squared().max(matrix.y_axis.length_squared()).max(matrix.z_axis.length_squared()).sqrt()
}
