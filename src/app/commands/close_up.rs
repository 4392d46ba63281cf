//! The `render` command that shows a finding before and after its cure.

use std::path::Path;

use crate::{
    app::{
        command_line::{CommandLine, clip_name, node_name},
        stage::Angles,
    },
    deform::Skinning,
    inspect::{Finding, Vantage},
    model::Model,
    pose::{Motion, Sampling},
    retarget::faces_away,
};

const SECONDS_EITHER_SIDE: f32 = 0.4;
const ZOOM: u32 = 3;

/// From the side that the viewer would turn to. Absent for a finding that is not at a joint in a clip.
pub(super) fn command(
    model: &Model,
    size: f32,
    finding: &Finding,
    [original, fixed]: [&Path; 2],
) -> Option<CommandLine> {
    let place = &finding.place;
    let (clip, time, joint) = (place.clip?, place.time?, place.joint?);
    let mut command = CommandLine(vec!["render".into(), original.into(), "--against".into(), fixed.into()]);
    match clip < model.clips.len() {
        true => command.set("--clip", clip_name(model, clip)),
        false => command.switches([(true, "--range-of-motion")]),
    }
    command.set("--range", format!("{:.2}..{:.2}", (time - SECONDS_EITHER_SIDE).max(0.0), time + SECONDS_EITHER_SIDE));
    command.set("--joint", node_name(model, joint));
    command.switches([(true, "--follow")]);
    command.set("--zoom", ZOOM);
    if let Some(vertex) = place.vertex {
        let pose = Motion::of(model, Some(model.clip(clip)), Sampling::default()).pose_at(time);
        let angles = Angles::towards(Vantage::of(model, &pose, Skinning::Lbs.into(), vertex, &[], size).towards_eye);
        let [yaw, pitch] = angles.turned_round_if(faces_away(model)).in_degrees();
        command.set("--view", format!("{yaw:.0},{pitch:.0}"));
    }
    command.0.extend(["-o".into(), fixed.with_extension("gif").into()]);
    Some(command)
}
