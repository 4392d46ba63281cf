//! The target's bones in one frame, in the world.

use glam::{Quat, Vec3};

use super::bones::{Bone, Bones};
use crate::retarget::body::clearance::HeightRow;

/// Both are by bone.
#[derive(Clone)]
pub(super) struct Posture {
    /// From the reference pose.
    pub turns: Vec<Quat>,
    pub positions: Vec<Vec3>,
}

/// The bones, and which of them go where the source's do. The others hang from their parents.
pub(super) struct Figure {
    pub bones: Bones,
    pub hips: usize,
    pub anchors: Vec<Anchor>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    /// Above the hips. It stays on the source's path when the body is moved.
    Root,
    /// The hips, or something beside them such as a control.
    Free,
    Parent(usize),
}

impl Figure {
    pub fn new(bones: Bones, hips: usize) -> Self {
        let mut anchors = vec![Anchor::Free; bones.list.len()];
        bones.above(hips).for_each(|root| anchors[root] = Anchor::Root);
        for (at, bone) in bones.list.iter().enumerate() {
            if let Some(parent) = bone.parent.filter(|&parent| anchors[parent] != Anchor::Root) {
                anchors[at] = Anchor::Parent(parent);
            }
        }
        Self { bones, hips, anchors }
    }

    /// Puts each bone that hangs from another where that one has it.
    pub fn settle(&self, posture: &mut Posture) {
        for (at, (bone, anchor)) in self.bones.list.iter().zip(&self.anchors).enumerate() {
            if let Anchor::Parent(parent) = *anchor {
                let offset = bone.position - self.bones.list[parent].position;
                posture.positions[at] = posture.positions[parent] + posture.turns[parent] * offset;
            }
        }
    }

    /// Turns these parts, each about its own pivot and with all that belongs to it. The parts below keep their
    /// directions.
    pub fn turn(&self, posture: &mut Posture, parts: &[usize], turn: Quat) {
        if turn == Quat::IDENTITY {
            return;
        }
        for (own, _) in posture.turns.iter_mut().zip(&self.bones.list).filter(|(_, bone)| parts.contains(&bone.part)) {
            *own = turn * *own;
        }
        self.settle(posture);
    }

    /// All but the roots.
    pub fn shift(&self, posture: &mut Posture, by: Vec3) {
        for (position, _) in
            posture.positions.iter_mut().zip(&self.anchors).filter(|(_, anchor)| **anchor != Anchor::Root)
        {
            *position += by;
        }
    }

    /// By bone, with one more for what no bone moves.
    pub fn height_rows(&self, posture: &Posture) -> Vec<HeightRow> {
        let row = |(at, bone): (usize, &Bone)| {
            let up = posture.turns[at].conjugate() * Vec3::Y;
            up.extend(posture.positions[at].y - up.dot(bone.position))
        };
        self.bones.list.iter().enumerate().map(row).chain([HeightRow::Y]).collect()
    }
}
