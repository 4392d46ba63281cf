//! How far edges are bent from their angles at rest.

use glam::{Vec2, Vec3A};

use super::shell::Shell;
use crate::indices::{PerPoint, PointId};

/// Of 60°, from which a bend is a fold.
const FOLD_COSINE: f32 = 0.5;

/// Of 22°. An edge that is flatter than this, both at rest and now, is far from folded, and most are.
const FLAT_COSINE: f32 = 0.927;

/// The edges that have a face on each side, by the point that they start from.
pub(super) struct Hinges {
    all: Vec<Hinge>,
    /// For each point, and one more.
    starts: Vec<u32>,
}

struct Hinge {
    faces: [u32; 2],
    end: PointId,
    /// The cosine and the sine of its bend.
    at_rest: Vec2,
}

/// For each face. Not a number for one that has no area.
pub(super) fn unit_normals(shell: &Shell, positions: &PerPoint<Vec3A>) -> Vec<Vec3A> {
    let unit = |normal: Vec3A| normal * normal.length_recip();
    let per_area = (shell.size * shell.size).recip();
    shell.faces().map(|face| unit(per_area * shell.face_normal(face, positions))).collect()
}

fn bend([own, other]: [Vec3A; 2], edge: Vec3A) -> Vec2 {
    Vec2::new(own.dot(other), own.cross(other).dot(edge) / edge.length())
}

impl Hinges {
    pub fn new(shell: &Shell) -> Self {
        let (normals, mut all, mut starts) = (unit_normals(shell, &shell.rest), Vec::new(), vec![0]);
        for point in shell.points() {
            let hinge = |face: usize| {
                let corner = shell.corners(face).iter().position(|&own| own == point)?;
                let (other, end) = (shell.across(face, corner)?, shell.corners(face)[(corner + 1) % 3]);
                let at_rest = bend([normals[face], normals[other]], shell.rest[end] - shell.rest[point]);
                at_rest.is_finite().then_some(Hinge { faces: [face as u32, other as u32], end, at_rest })
            };
            all.extend(shell.faces_at(point).filter_map(hinge));
            starts.push(all.len() as u32);
        }
        Self { all, starts }
    }

    /// That of the point's most bent edge.
    pub fn degree(&self, positions: &PerPoint<Vec3A>, normals: &[Vec3A], point: PointId) -> f32 {
        let mut least_cosine = 1.0_f32;
        for Hinge { faces, end, at_rest } in
            &self.all[self.starts[point.index()] as usize..self.starts[point.index() + 1] as usize]
        {
            let sides = [normals[faces[0] as usize], normals[faces[1] as usize]];
            if at_rest.x.min(sides[0].dot(sides[1])) < FLAT_COSINE {
                least_cosine = least_cosine.min(bend(sides, positions[*end] - positions[point]).dot(*at_rest));
            }
        }
        ((1.0 - least_cosine) / (1.0 - FOLD_COSINE)).sqrt()
    }
}
