//! Binds a joint anew, where the skeleton has it.

use glam::{Affine3A, Mat4, Vec3A};

use crate::{
    file::patch::Patch,
    indices::{PerSlot, SkinSlot},
    inspect::{Binding, LostBinds, Skeleton},
    mend::{WhyLeft, case::Case},
    model::Rig,
};

/// Of the model's size: a smaller gap is closed.
const CLOSED: f32 = 0.002;

/// Of one joint: the children that have a say in where it is bound.
const MOST_CHILDREN: usize = 64;

struct Rebinding<'a> {
    rig: &'a Rig,
    skeleton: Skeleton<'a>,
    binds: PerSlot<Affine3A>,
    /// In the units of the mesh.
    closed: f32,
}

/// Takes the rest pose for the bind pose.
pub(crate) fn restore(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    let rest = case.model.rig.rest_world_matrices();
    for surface in case.surfaces.iter().filter(|surface| case.findings_on(surface).next().is_some()) {
        let (Some(skin), Binding::Lost(LostBinds { world_from_mesh, .. })) = (surface.skin, surface.binding) else {
            continue;
        };
        let world_from_mesh = world_from_mesh.ok_or("the skeleton's rest pose does not fit the mesh")?;
        let binds = surface.slots().iter().map(|slot| Mat4::from(rest[slot.node].inverse() * world_from_mesh));
        patch.binds.entry(skin).or_default().extend(binds.enumerate().filter(|(_, bind)| bind.is_finite()));
    }
    Ok(())
}

pub(crate) fn rebind(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for (surface, skin) in case.surfaces.iter().filter_map(|surface| Some((surface, surface.skin?))) {
        let skeleton = Skeleton::of(surface);
        let nodes: Vec<usize> = case.findings_on(surface).filter_map(|finding| finding.place.joint).collect();
        let mut joints: Vec<SkinSlot> =
            skeleton.slots.keys().filter(|&j| nodes.contains(&skeleton.slots[j].node)).collect();
        joints.sort_by_key(|&joint| skeleton.slots[joint].node);
        let binds = skeleton.slots.iter().map(|slot| slot.node_from_mesh).collect();
        let mut binding =
            Rebinding { rig: &case.model.rig, skeleton, binds, closed: CLOSED * case.size / surface.scale };
        joints.iter().for_each(|&joint| binding.mend(joint));
        if !joints.is_empty() && binding.binds.iter().all(Affine3A::is_finite) {
            let changed = binding
                .binds
                .into_iter_enumerated()
                .filter(|&(joint, bind)| bind != surface.slots()[joint].node_from_mesh);
            patch.binds.entry(skin).or_default().extend(changed.map(|(joint, bind)| (joint.index(), Mat4::from(bind))));
        }
    }
    Ok(())
}

impl Rebinding<'_> {
    /// Absent if a node that is no joint lies between the two.
    fn parent_from(&self, joint: SkinSlot) -> Option<(SkinSlot, Affine3A)> {
        let (parent, node) = (self.skeleton.parents[joint]?, &self.rig.nodes[self.skeleton.slots[joint].node]);
        (node.parent == Some(self.skeleton.slots[parent].node)).then(|| (parent, node.parent_from_node(&node.rest)))
    }

    /// From where the joint's pivot is in the mesh to where its parent has it, under these two inverse binds.
    fn gap(&self, joint: SkinSlot, own: Affine3A, parents: Affine3A) -> Vec3A {
        let on_parent =
            self.parent_from(joint).map(|(_, local)| parents.inverse().transform_point3a(local.translation));
        on_parent.map_or(Vec3A::ZERO, |on_parent| on_parent - own.inverse().translation)
    }

    fn mend(&mut self, joint: SkinSlot) {
        let (old, above) = (self.binds[joint], self.parent_from(joint));
        let gap_above = |bind| above.map_or(Vec3A::ZERO, |(parent, _)| self.gap(joint, bind, self.binds[parent]));
        let gap_below = |child: SkinSlot, bind| self.gap(child, self.binds[child], bind).length();
        let (attached, torn): (Vec<SkinSlot>, Vec<SkinSlot>) = self.skeleton.children[joint]
            .iter()
            .take(MOST_CHILDREN)
            .partition(|&&child| gap_below(child, old) < self.closed);

        // Moving it is the least change. Turning it takes the rest pose for the bind pose, from above or from below.
        let moved = old * Affine3A::from_translation((-gap_above(old)).into());
        let from_above = above.map(|(parent, local)| local.inverse() * self.binds[parent]);
        let from_below = torn.iter().filter_map(|&child| Some(self.parent_from(child)?.1 * self.binds[child]));
        let misfit = |bind: &Affine3A| {
            let gaps = torn.iter().map(|&child| gap_below(child, *bind)).chain([gap_above(*bind).length()]);
            gaps.map(|gap| gap.max(self.closed)).sum::<f32>()
        };
        let best = from_above
            .into_iter()
            .chain(from_below)
            .fold(moved, |best, other| if misfit(&other) < misfit(&best) - self.closed { other } else { best });

        // The joints that were bound to fit the old one go along with it.
        let (change, mut pending) = (old.inverse() * best, attached);
        self.binds[joint] = best;
        while let Some(below) = pending.pop() {
            self.binds[below] *= change;
            pending.extend(&self.skeleton.children[below]);
        }
    }
}
