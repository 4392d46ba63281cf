//! A BVH file as it is written, in its own axes and units.

use glam::{DAffine3, DQuat, DVec3};

use crate::convert::nodes::Transform;

pub(super) struct Capture {
    /// Parents come before their children.
    pub joints: Vec<Joint>,
    pub motion: Motion,
}

/// Or an end site, which has no channels.
pub(super) struct Joint {
    pub name: String,
    pub parent: Option<usize>,
    pub offset: DVec3,
    pub channels: Vec<Column>,
}

/// One of the numbers in a frame.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub part: Part,
    pub axis: usize,
    pub index: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Position,
    Rotation,
    Scale,
}

#[derive(Default)]
pub(super) struct Motion {
    pub frames: usize,
    pub frame_time: f64,
    pub columns: usize,
    /// Frame by frame.
    pub numbers: Vec<f32>,
}

impl Joint {
    pub fn has(&self, part: Part) -> bool {
        self.channels.iter().any(|column| column.part == part)
    }
}

impl Capture {
    /// A position takes the place of the offset. The rotation that is listed first is the outermost.
    pub fn local(&self, joint: &Joint, frame: usize) -> Transform {
        let mut local = Transform { translation: joint.offset, ..Transform::IDENTITY };
        for &Column { part, axis, index } in &joint.channels {
            let number = f64::from(self.motion.numbers[frame * self.motion.columns + index]);
            match part {
                Part::Position => local.translation[axis] = number,
                Part::Rotation => local.rotation *= DQuat::from_axis_angle(DVec3::AXES[axis], number.to_radians()),
                Part::Scale => local.scale[axis] = number,
            }
        }
        local
    }

    pub fn pose(&self, frame: usize) -> Vec<Transform> {
        self.joints.iter().map(|joint| self.local(joint, frame)).collect()
    }

    /// Where each joint is in a pose.
    pub fn places(&self, pose: &[Transform]) -> Vec<DVec3> {
        let mut world: Vec<DAffine3> = Vec::with_capacity(pose.len());
        for (joint, local) in self.joints.iter().zip(pose) {
            world.push(joint.parent.map_or(DAffine3::IDENTITY, |parent| world[parent]) * local.matrix());
        }
        world.iter().map(|matrix| matrix.translation).collect()
    }
}
