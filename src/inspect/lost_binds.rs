//! Skins whose inverse bind matrices are gone: absent, or all the identity or all flat.
//!
//! Such a mesh flies apart, and nothing else can be judged on it. Some old rigs need no inverse binds, since each
//! vertex is stored relative to its joint. Those are told by their vertices lying on their bones as they are.

use glam::{Affine3A, Vec3};

use super::{
    binds::KIND,
    finding::{Finding, Kind, Scope},
    probe::Subject,
    skeleton::Skeleton,
    surface::Surface,
};
use crate::math::Bounds;

const LOST: Kind = Kind {
    scope: Scope::MeshOrClip,
    remedy: "Export it again with its inverse bind matrices, or in the pose that it was bound in.",
    ..KIND
};

/// Of the mesh's size: how far a joint may be from the box around its vertices.
const MARGIN: f32 = 0.02;

/// Of a vertex that counts as a joint's.
const LEAST_WEIGHT: f32 = 0.1;

/// A joint that has less of the mesh than this says too little.
const LEAST_SHARE: f32 = 0.005;

/// Of the mesh's size: vertices that the rest pose moves less than this are as good as bound.
const LEAST_MOVE: f32 = 0.008;

#[derive(Clone, Copy)]
pub(crate) struct LostBinds {
    /// Where the mesh has to stand to lie on the skeleton at rest. Absent if it does so nowhere.
    pub world_from_mesh: Option<Affine3A>,
    /// The furthest that a vertex is from there.
    gap: f32,
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Binding {
    #[default]
    InverseBinds,
    RelativeToJoints,
    Lost(LostBinds),
}

impl Binding {
    /// `rest` has each node's world matrix.
    pub(super) fn of(surface: &Surface, rest: &[Affine3A]) -> Self {
        let (model, slots) = (surface.model, surface.slots());
        let owner = |place: usize| surface.owner(place);
        let is_flat = |joint: usize| slots[joint].node_from_mesh.matrix3.determinant() == 0.0;
        let is_blank = |joint: usize| is_flat(joint) || slots[joint].node_from_mesh == Affine3A::IDENTITY;
        if surface.skin.is_none() || !surface.places().map(owner).all(is_blank) {
            return Self::InverseBinds;
        }
        let mut skeleton = Skeleton::of(surface);
        skeleton.pivots = slots.iter().map(|slot| rest[slot.node].translation.into()).collect();
        let shown = |place: usize| {
            (rest[slots[owner(place)].node] * slots[owner(place)].node_from_mesh)
                .transform_point3(surface.positions[place])
        };
        let misfit = |position: &dyn Fn(usize) -> Vec3| -> f32 {
            surface.places().map(|place| skeleton.distance_to_bone(owner(place), position(place))).sum()
        };
        let placed = |space: Affine3A| move |place: usize| space.transform_point3(surface.positions[place]);

        // Exporters store a mesh in the world's space, in its own node's, or in its armature's.
        let top = slots.iter().map(|slot| slot.node).min().unwrap_or_default();
        let holders =
            [model.parts[surface.parts[0].0].node].into_iter().chain(model.rig.ancestors(top).take(8)).chain([top]);
        let (mut space, mut least) = (Affine3A::IDENTITY, misfit(&placed(Affine3A::IDENTITY)));
        for other in holders.map(|node| rest[node]) {
            let own = misfit(&placed(other));
            if own < 0.99 * least {
                (space, least) = (other, own);
            }
        }
        let bounds: Bounds = surface.places().map(placed(space)).collect();
        let gap = surface.places().map(|place| shown(place).distance(placed(space)(place))).fold(0.0, f32::max);
        let has_flat = surface.places().map(owner).any(is_flat);
        if gap < LEAST_MOVE * bounds.size() || !gap.is_finite() {
            return Self::InverseBinds;
        }
        if !has_flat && misfit(&shown) < 1.5 * least {
            return Self::RelativeToJoints;
        }
        let mut flesh = vec![(0, Bounds::EMPTY); slots.len()];
        for place in surface.places() {
            flesh[owner(place)].0 += 1;
            for influence in surface.influences(place).iter().filter(|influence| influence.weight >= LEAST_WEIGHT) {
                flesh[influence.joint as usize].1.include(placed(space)(place));
            }
        }
        let fits = flesh.iter().enumerate().all(|(joint, (count, own))| {
            let pivot = skeleton.pivots[joint];
            let distance =
                pivot.distance(pivot.max(own.min).min(own.max)).min(skeleton.distance_to_bone(joint, own.centre()));
            (*count as f32) < LEAST_SHARE * surface.positions.len() as f32 || distance < MARGIN * bounds.size()
        });
        Self::Lost(LostBinds { world_from_mesh: fits.then_some(space), gap })
    }
}

/// Whether it is the finding of a whole skin, and not of one joint.
pub(crate) fn is_of_lost_binds(finding: &Finding) -> bool {
    finding.kind == LOST
}

/// One finding for each skin.
pub(super) fn find(subject: &Subject) -> Vec<Finding> {
    let describe = |surface: &Surface| {
        let Binding::Lost(LostBinds { gap, world_from_mesh }) = surface.binding else { return None };
        let (id, fits) = (surface.first_id(0), if world_from_mesh.is_some() { "fits" } else { "does not fit" });
        let message = format!(
            "mesh \"{}\": its skin has lost its inverse bind matrices, so vertices are off by up to {}; the rest pose {fits} it",
            subject.mesh_name(id),
            subject.distance(gap),
        );
        Some(Finding::new(LOST, subject.place_of_vertex(id), gap, message))
    };
    subject.surfaces.iter().filter_map(describe).collect()
}
