//! Clips that end close to where they start, but not there.

use glam::{Quat, Vec3};

use crate::{
    inspect::{
        finding::{Finding, Kind, Location, Scope, Severity, Unit},
        probe::Subject,
    },
    math::{angle_between, mean_scale},
    model::{Channel, Clip, Property},
    pose::Pose,
    text::{has_word, rounded},
};

const KIND: Kind = Kind {
    code: "loop-pop",
    severity: Severity::Note,
    unit: Unit::Degrees,
    scope: Scope::MeshOrClip,
    remedy: "If the clip is meant to loop, make its last keys equal to its first.",
};

/// Gaps are in multiples of the least that the eye catches. Beyond this many, a clip is not meant to loop.
const NEARLY: f32 = 20.0;

/// A clip that comes back from less than this many times its gap just moves a little, one way.
const EXCURSION: f32 = 3.0;

/// In the names of clips that play once, though they end about where they began.
const PLAYED_ONCE: &[&str] = &[
    "attack", "bite", "block", "cast", "chop", "death", "die", "dodge", "hit", "hurt", "interact", "jump", "kick",
    "land", "pickup", "punch", "reload", "shoot", "slash", "spawn", "stab", "start", "throw", "use",
];

const LOOPED: &[&str] = &["loop", "cycle", "idle"];

/// The least gaps that show: in degrees, of the model's size, and in a scale or a morph weight.
const LEAST_DEGREES: f32 = 1.0;
const LEAST_DISTANCE: f32 = 0.003;
const LEAST_FACTOR: f32 = 0.015;

struct Gap<'a> {
    channel: &'a Channel,
    size: f32,
    unit: Unit,
    /// `size` over the least that the eye catches.
    visibility: f32,
}

pub(crate) fn popping(subject: &Subject) -> Vec<Finding> {
    let (rest, moves) = (Pose::new(subject.model), subject.model.moving_nodes());
    let in_clip = |(index, clip): (usize, &Clip)| {
        if has_word(&clip.name, PLAYED_ONCE) && !has_word(&clip.name, LOOPED) {
            return None;
        }
        let from_first = |channel, key| gap(subject, &rest, channel, key);
        let shown = || shown_channels(clip, &moves);
        let gaps = shown().map(|channel| from_first(channel, channel.times.len() - 1));
        let worst = gaps.max_by(|a, b| a.visibility.total_cmp(&b.visibility))?;
        let mut all_keys = shown().flat_map(|channel| (0..channel.times.len()).map(move |key| (channel, key)));
        let is_far = |(channel, key)| from_first(channel, key).visibility > EXCURSION * worst.visibility;
        if !((1.0..NEARLY).contains(&worst.visibility) && all_keys.any(is_far)) {
            return None;
        }
        let size = match (worst.unit, &worst.channel.property) {
            (Unit::Degrees, _) => format!("turns by {}°", rounded(worst.size)),
            (Unit::Distance, _) => format!("moves by {}", subject.distance(worst.size)),
            (_, Property::Scale) => format!("changes scale by {}", rounded(worst.size)),
            _ => format!("changes a morph weight by {}", rounded(worst.size)),
        };
        let node = worst.channel.node;
        let place = Location { clip: Some(index), time: Some(clip.end()), joint: Some(node), ..Location::default() };
        let message = format!(
            "clip \"{}\" nearly loops, but \"{}\" {size} from the last key to the first",
            clip.name, subject.model.rig.nodes[node].name
        );
        Some(Finding::new(Kind { unit: worst.unit, ..KIND }, place, worst.size, message))
    };
    subject.model.clips.iter().enumerate().filter_map(in_clip).collect()
}

/// Those that move the surface. `moves` has the model's moving nodes.
pub(crate) fn shown_channels<'a>(clip: &'a Clip, moves: &[bool]) -> impl Iterator<Item = &'a Channel> {
    clip.channels.iter().filter(|channel| moves[channel.node] || matches!(channel.property, Property::Weights(_)))
}

/// How far the channel's value at `key` is from its first.
fn gap<'a>(subject: &Subject, rest: &Pose, channel: &'a Channel, key: usize) -> Gap<'a> {
    let (first, other) = (channel.value(0), channel.value(key));
    let (size, unit, least) = match channel.property {
        Property::Rotation => {
            (angle_between(Quat::from_slice(first), Quat::from_slice(other)).to_degrees(), Unit::Degrees, LEAST_DEGREES)
        }
        Property::Translation => {
            let parent = subject.model.rig.nodes[channel.node].parent;
            let scale = parent.map_or(1.0, |parent| mean_scale(rest.world_from_node[parent].matrix3));
            (
                scale * Vec3::from_slice(first).distance(Vec3::from_slice(other)),
                Unit::Distance,
                LEAST_DISTANCE * subject.size,
            )
        }
        Property::Visibility => (0.0, Unit::Factor, 1.0),
        Property::Scale | Property::Weights(_) => {
            (first.iter().zip(other).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max), Unit::Factor, LEAST_FACTOR)
        }
    };
    Gap { channel, size, unit, visibility: size / least }
}
