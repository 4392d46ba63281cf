//! Biovision's format for motion capture: a tree of joints, and a row of numbers for each frame.

mod body;
mod capture;
mod hierarchy;
mod motion;
mod words;

use glam::{DQuat, DVec3};

use self::{
    body::Body,
    capture::{Capture, Part},
    words::Words,
};
use super::{
    Origin, Remark,
    clips::{self, Channel, Clip, Track},
    keys::{Key, UNNOTICED_SHARE, UNNOTICED_TURN, thinned},
    nodes::{self, Transform},
};
use crate::{
    error::Result,
    file::{json::encoding, limits},
    glb::GlbBuilder,
};

pub(super) fn is_bvh(opening: &str) -> bool {
    let mut words = Words::of(opening);
    words.take("HIERARCHY") || (words.take("ROOT") && opening.to_ascii_uppercase().contains("OFFSET"))
}

/// Returns the frame rate.
pub(super) fn convert(bytes: &[u8], origin: Origin, glb: &mut GlbBuilder, remarks: &mut Vec<Remark>) -> Result<f64> {
    let text = encoding::decode(bytes);
    remarks.extend(Remark::of_encoding(&text));
    let mut words = Words::of(&text.content);
    let joints = hierarchy::read(&mut words)?;
    let motion = motion::read(&mut words, joints.iter().map(|joint| joint.channels.len()).sum(), remarks)?;
    let capture = Capture { joints, motion };
    let body = Body::of(&capture);
    remarks.push(Remark::Assumed(body.description()));

    let space = Space { upright: body.upright(), metres: body.unit.metres };
    for (joint, rest) in capture.joints.iter().zip(&body.rest) {
        nodes::add(glb, &joint.name, joint.parent, &space.transform(rest))?;
    }
    // This is one of the names that say nothing, as a file in memory has none.
    let name = origin.stem().unwrap_or_else(|| "Animation".to_owned());
    clips::write(glb, &[Clip { name, channels: channels(&capture, space, body.size * space.metres)? }])?;
    Ok(capture.motion.frame_time.recip())
}

/// From the file's axes and units to glTF's. Every joint's own axes are turned too, so that no node has to hold it.
#[derive(Clone, Copy)]
struct Space {
    upright: DQuat,
    metres: f64,
}

impl Space {
    fn transform(self, own: &Transform) -> Transform {
        let axis: DVec3 = self.upright * own.rotation.xyz();
        Transform {
            translation: self.upright * own.translation * self.metres,
            rotation: DQuat::from_xyzw(axis.x, axis.y, axis.z, own.rotation.w).normalize(),
            scale: glam::DMat3::from_quat(self.upright).abs() * own.scale,
        }
    }
}

fn channels(capture: &Capture, space: Space, size: f64) -> Result<Vec<Channel>> {
    let (frames, mut channels) = (capture.motion.frames, Vec::new());
    let moving = || capture.joints.iter().enumerate().filter(|(_, joint)| frames > 0 && !joint.channels.is_empty());
    limits::KEY_NUMBERS.check(5 * frames as u64 * moving().count() as u64)?;
    for (node, joint) in moving() {
        let poses: Vec<Transform> = (0..frames).map(|frame| space.transform(&capture.local(joint, frame))).collect();
        let step = capture.motion.frame_time;
        if joint.has(Part::Position) {
            let keys = thinned(&keys(&poses, step, |pose| pose.translation), UNNOTICED_SHARE * size);
            channels.push(Channel { node, track: Track::Translation(keys) });
        }
        if joint.has(Part::Rotation) {
            let keys = thinned(&keys(&poses, step, |pose| pose.rotation), UNNOTICED_TURN);
            channels.push(Channel { node, track: Track::Rotation(keys) });
        }
        if joint.has(Part::Scale) {
            let keys = thinned(&keys(&poses, step, |pose| pose.scale), UNNOTICED_SHARE);
            channels.push(Channel { node, track: Track::Scale(keys) });
        }
    }
    Ok(channels)
}

fn keys<T>(poses: &[Transform], step: f64, part: impl Fn(&Transform) -> T) -> Vec<Key<T>> {
    poses.iter().enumerate().map(|(frame, pose)| Key { time: frame as f64 * step, value: part(pose) }).collect()
}
