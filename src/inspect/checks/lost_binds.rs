//! Skins whose inverse bind matrices are gone: absent, or all the identity or all flat.
//!
//! Such a mesh flies apart, and nothing else can be judged on it. Some old rigs need no inverse binds, since each
//! vertex is stored relative to its joint. Those are told by their vertices lying on their bones as they are.

use std::collections::BTreeMap;

use glam::{Affine3A, Vec3};

use super::binds::KIND;
use crate::{
    indices::{PerPlace, PerSlot, PlaceId, SkinSlot},
    inspect::{
        finding::{Finding, Kind, Scope},
        geometry::{skeleton::Skeleton, surface::Surface},
        probe::Subject,
    },
    math::{Bounds, mean_scale},
    model::Influence,
};

const LOST: Kind = Kind {
    scope: Scope::MeshOrClip,
    remedy: "Export it again with its inverse bind matrices, or in the pose that it was bound in.",
    ..KIND
};

/// Of the body's size: how far a joint may be from its vertices.
const MARGIN: f32 = 0.05;

/// Of a vertex that counts as a joint's.
const LEAST_WEIGHT: f32 = 0.1;

/// A joint that has less of the mesh than this says too little.
const LEAST_SHARE: f32 = 0.005;

/// Of the mesh's size: vertices that the rest pose moves less than this are as good as bound.
const LEAST_MOVE: f32 = 0.008;

/// Of the mesh's own scale: under less, it has shrunk.
const SHRUNK: f32 = 0.9;

/// Times its misfit as a whole: a mesh that lies no further from its bones as it is was stored relative to them.
const RELATIVE_MISFIT: f32 = 1.5;

/// Another space is taken only if it leaves under this share of the misfit, and gains this many of its own units.
const BETTER_SHARE: f32 = 0.99;
const BETTER_DISTANCE: f32 = 1e-5;

/// Times the mesh's size: the most that the body is taken to be.
const LARGEST_BODY: f32 = 5.0;

/// So many of the nodes above the top joint are tried as the space that the mesh was bound in.
const MOST_ARMATURES: usize = 8;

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
    pub(crate) fn of(surface: &Surface, rest: &[Affine3A]) -> Self {
        let (slots, owners) = (surface.slots(), || surface.places().map(|place| surface.owner(place)));
        let is_flat = |joint: SkinSlot| slots[joint].node_from_mesh.matrix3.determinant() == 0.0;
        let is_blank = |joint: SkinSlot| is_flat(joint) || slots[joint].node_from_mesh == Affine3A::IDENTITY;
        if surface.skin.is_none() || !owners().all(is_blank) {
            return Self::InverseBinds;
        }
        let mut skeleton = Skeleton::of(surface);
        skeleton.pivots = slots.iter().map(|slot| rest[slot.node].translation.into()).collect();
        let at_rest = AtRest { surface, skeleton };
        let palette: PerSlot<Affine3A> = slots.iter().map(|slot| rest[slot.node] * slot.node_from_mesh).collect();
        let space = at_rest.best_space(rest);
        let (shown, placed) = (at_rest.positions(|joint| palette[joint]), at_rest.positions(|_| space));

        let gap = shown.iter().zip(&placed).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max);
        if gap < LEAST_MOVE * Bounds::from_iter(placed.iter().copied()).size() || !gap.is_finite() {
            return Self::InverseBinds;
        }
        let fits = at_rest.fits(&placed);
        // Under an armature in centimetres, the mesh shrinks onto its bones, which only looks like lying on them.
        let has_shrunk =
            fits && mean_scale(palette[surface.owner(PlaceId(0))].matrix3) < SHRUNK * mean_scale(space.matrix3);
        let is_rigid = surface.places().all(|place| surface.influences(place).len() == 1);
        if is_rigid
            && !has_shrunk
            && !owners().any(is_flat)
            && at_rest.misfit(&shown) < RELATIVE_MISFIT * at_rest.misfit(&placed)
        {
            return Self::RelativeToJoints;
        }
        Self::Lost(LostBinds { world_from_mesh: fits.then_some(space), gap })
    }
}

/// A surface, and its skeleton as that rests in the world.
struct AtRest<'a> {
    surface: &'a Surface<'a>,
    skeleton: Skeleton<'a>,
}

impl AtRest<'_> {
    /// Of each place, under a matrix for its heaviest joint.
    fn positions(&self, matrix_of: impl Fn(SkinSlot) -> Affine3A) -> PerPlace<Vec3> {
        let numbered = self.surface.positions.iter_enumerated();
        numbered.map(|(place, &position)| matrix_of(self.surface.owner(place)).transform_point3(position)).collect()
    }

    fn misfit(&self, positions: &PerPlace<Vec3>) -> f32 {
        positions
            .iter_enumerated()
            .map(|(place, &at)| self.skeleton.distance_to_bone(self.surface.owner(place), at))
            .sum()
    }

    /// Exporters store a mesh in its own node's space, in the world's, or in its armature's.
    fn best_space(&self, rest: &[Affine3A]) -> Affine3A {
        let (model, top) =
            (self.surface.model, self.skeleton.slots.iter().map(|slot| slot.node).min().unwrap_or_default());
        let hinges = self.hinges();
        let misfit = |space: Affine3A| match hinges.is_empty() {
            true => self.misfit(&self.positions(|_| space)),
            false => {
                hinges.iter().map(|&(joint, at)| space.transform_point3(at).distance(self.skeleton.pivots[joint])).sum()
            }
        };
        let own = rest[model.parts[self.surface.parts[0].0].node];
        let (mut best, mut least) = (own, misfit(own));
        let armatures = model.rig.ancestors(top).take(MOST_ARMATURES).chain([top]).map(|node| rest[node]);
        for space in [Affine3A::IDENTITY].into_iter().chain(armatures) {
            let off = misfit(space);
            if off < BETTER_SHARE * least - BETTER_DISTANCE * mean_scale(space.matrix3) {
                (best, least) = (space, off);
            }
        }
        best
    }

    /// For each joint whose weight blends with its parent's, the middle of where it does. Its pivot belongs there.
    fn hinges(&self) -> Vec<(SkinSlot, Vec3)> {
        let mut sums: BTreeMap<SkinSlot, (Vec3, f32)> = BTreeMap::new();
        for (place, &position) in self.surface.positions.iter_enumerated() {
            let influences = self.surface.influences(place);
            for own in influences {
                let parent = self.skeleton.parents[own.joint];
                let share = own.weight * parent.map_or(0.0, |parent| Influence::weight_in(influences, parent));
                if share > LEAST_WEIGHT {
                    let (sum, total) = sums.entry(own.joint).or_default();
                    (*sum, *total) = (*sum + share * position, *total + share);
                }
            }
        }
        sums.into_iter().map(|(joint, (sum, total))| (joint, sum / total)).collect()
    }

    /// Whether each joint is in the box around its vertices, or its bone goes through the middle of that.
    fn fits(&self, positions: &PerPlace<Vec3>) -> bool {
        let Self { surface, skeleton } = self;
        let (mut owned, mut flesh) =
            (PerSlot::from(vec![0; skeleton.slots.len()]), PerSlot::from(vec![Bounds::EMPTY; skeleton.slots.len()]));
        for (place, &position) in positions.iter_enumerated() {
            owned[surface.owner(place)] += 1;
            for influence in surface.influences(place).iter().filter(|influence| influence.weight >= LEAST_WEIGHT) {
                flesh[influence.joint].include(position);
            }
        }
        // A pair of shoes is measured by the body, but no mesh by a control that is far away.
        let [alone, with_joints] =
            [&[], &skeleton.pivots.raw[..]].map(|more| positions.iter().chain(more).copied().collect::<Bounds>());
        let margin = MARGIN * with_joints.size().min(LARGEST_BODY * alone.size());
        let is_within = |joint: SkinSlot| {
            let (pivot, own) = (skeleton.pivots[joint], flesh[joint]);
            pivot.distance(pivot.max(own.min).min(own.max)).min(skeleton.distance_to_bone(joint, own.centre())) < margin
        };
        owned.keys().filter(|&joint| owned[joint] as f32 >= LEAST_SHARE * positions.len() as f32).all(is_within)
    }
}

/// Whether it is the finding of a whole skin, and not of one joint.
pub(crate) fn is_of_lost_binds(finding: &Finding) -> bool {
    finding.kind == LOST
}

/// One finding for each skin.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let describe = |surface: &Surface| {
        let Binding::Lost(LostBinds { gap, world_from_mesh }) = surface.binding else { return None };
        let (id, fits) = (surface.vertices[0], if world_from_mesh.is_some() { "seems to fit" } else { "does not fit" });
        let message = format!(
            "{}: its skin has lost its inverse bind matrices, so vertices are off by up to {}; the rest pose {fits} it",
            subject.mesh_label(id),
            subject.distance(gap),
        );
        Some(Finding::new(LOST, subject.location_of_vertex(id), gap, message))
    };
    subject.surfaces.iter().filter_map(describe).collect()
}
