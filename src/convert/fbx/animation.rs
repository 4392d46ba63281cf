//! Every take as a clip.

use std::collections::HashSet;

use glam::DVec3;
use ufbx::{AnimStack, Node, Scene};

use super::{
    affine,
    curves::{self, Curves, SceneCurves, TakeCurves},
    leftovers::Leftovers,
    meshes::Morphing,
    readings::Readings,
    sampling::{SAME_TIME, Sampled, Span, Tolerance, sample},
    tree::{self, Placed, Tree},
};
use crate::{
    convert::{
        clips::{Channel, Clip, Track},
        keys::{Key, Keyed, UNNOTICED_SHARE, UNNOTICED_TURN},
    },
    error::{Result, Within},
    file::limits::{self, Budget},
};

/// How far a clip may be from the file's curves between frames: in radians, and as a share of a scale, a slider or the
/// model's size.
const STRAYING_TURN: f64 = 1e-3;
const STRAYING_SHARE: f64 = 2e-4;

/// As [`Keyed::apart`] measures it, this is a third of a turn.
const WRAPPING_TURN: f64 = 2.0;

const TURNS: Tolerance = Tolerance { unnoticed: UNNOTICED_TURN, straying: STRAYING_TURN, wrapping: WRAPPING_TURN };

/// Bits of `ufbx::TransformFlags`, which keeps its numbers to itself. Reading one part is quicker than reading all.
const ONLY: u32 = 0x4;
const TRANSLATION: u32 = 0x10;
const ROTATION: u32 = 0x20;
const SCALE: u32 = 0x40;

fn shares_of(whole: f64) -> Tolerance {
    Tolerance { unnoticed: UNNOTICED_SHARE * whole, straying: STRAYING_SHARE * whole, wrapping: f64::INFINITY }
}

struct Baker<'a> {
    take: &'a AnimStack,
    curves: TakeCurves<'a>,
    span: Span,
    readings: &'a mut Readings,
    numbers: &'a mut Budget,
    leftovers: &'a mut Leftovers,
}

pub(super) fn clips(
    scene: &Scene,
    scene_curves: &SceneCurves,
    tree: &Tree,
    morphing: &[Morphing],
    mut readings: Readings,
    leftovers: &mut Leftovers,
) -> Result<Vec<Clip>> {
    let (mut numbers, mut clips) = (limits::KEY_NUMBERS.budget(), Vec::new());
    let sliders: usize = morphing.iter().map(|morphing| morphing.shapes.sliders.len()).sum();
    for take in &scene.anim_stacks {
        let name = take.element.name.to_string();
        readings.start(take, scene.nodes.len() + sliders).within(|| format!("take \"{name}\""))?;
        let curves = TakeCurves::of(take, scene_curves);
        for property in curves.unplayed() {
            let what = "keys for anything but transforms and blend shapes are left out";
            leftovers.add(what, &format!("{}.{}", property.element.name, property.prop_name));
        }
        let span = span(scene, take, &curves, leftovers);
        let mut baker = Baker { take, curves, span, readings: &mut readings, numbers: &mut numbers, leftovers };
        let mut channels = baker.channels(scene, tree, morphing).within(|| format!("take \"{name}\""))?;
        if span.start < 0.0 && !channels.is_empty() {
            leftovers
                .add("glTF has no time before zero, so takes that lie mostly there are moved to start at it", &name);
            channels.iter_mut().for_each(|channel| channel.track.delay(-span.start));
        }
        clips.push(Clip { name, channels });
    }
    drop_idle_channels(scene, tree, &mut clips);
    Ok(clips)
}

pub(super) fn frame_rate(scene: &Scene) -> f64 {
    Some(scene.settings.frames_per_second).filter(|rate| (1.0..=1000.0).contains(rate)).unwrap_or(30.0)
}

/// The take's own, if it has one that its keys reach into. Or else that of its keys.
fn span(scene: &Scene, take: &AnimStack, curves: &TakeCurves, leftovers: &mut Leftovers) -> Span {
    let frame_rate = frame_rate(scene);
    let (mut start, mut end) = (take.time_begin, take.time_end.max(take.time_begin));
    let changing = || curves.all_changing();
    let first = changing().map(|curve| curve.min_time).reduce(f64::min).unwrap_or(start);
    let last = changing().map(|curve| curve.max_time).reduce(f64::max).unwrap_or(end);
    if start == end || (!changing().any(curves::is_endless) && (last <= start || end <= first)) {
        (start, end) = (first, last.max(first));
    }
    let half_a_frame = 0.5 / frame_rate;
    if (start - first).max(last - end) > half_a_frame {
        leftovers.add("keys before a take's start or after its end are left out", &take.element.name);
    }
    // A lead-in is cut, so that the rest keeps its times.
    if start < 0.0 && -start < end {
        if start.max(first) < -half_a_frame && changing().next().is_some() {
            leftovers.add("glTF has no time before zero, so a take's lead-in is left out", &take.element.name);
        }
        start = 0.0;
    }
    Span { start, end, frame_rate }
}

impl Baker<'_> {
    fn channels(&mut self, scene: &Scene, tree: &Tree, morphing: &[Morphing]) -> Result<Vec<Channel>> {
        let mut channels = Vec::new();
        for (node, placed) in scene.nodes.iter().filter_map(|node| Some((node, tree.of(node)?))) {
            let tracks = self.transform_tracks(node, placed, tree.size)?;
            channels.extend(tracks.into_iter().flatten().map(|track| Channel { node: placed.index, track }));
        }
        for morphing in morphing {
            channels.extend(self.weights_track(morphing)?.map(|track| Channel { node: morphing.node, track }));
        }
        Ok(channels)
    }

    fn transform_tracks(&mut self, node: &Node, placed: Placed, size: f64) -> Result<[Option<Track>; 3]> {
        let anim = &self.take.anim;
        let read =
            |part: u32, time: f64| placed.transform(&ufbx::evaluate_transform_flags(anim, node, time, ONLY | part));
        let of_scale = shares_of(placed.transform(&node.local_transform).scale.abs().max_element().max(1e-3));
        let of_length = shares_of(size_below(node, placed, size));
        let translation =
            self.keys(self.curves.of_translation(node), of_length, |time| read(TRANSLATION, time).translation)?;
        let rotation = self.keys(self.curves.of_rotation(node), TURNS, |time| read(ROTATION, time).rotation)?;
        let scale = self.keys(self.curves.of_scale(node), of_scale, |time| read(SCALE, time).scale)?;
        if rotation.as_ref().is_some_and(|sampled| sampled.has_wrapped) {
            let what = "Euler angles that wrap round between two frames are played the short way";
            self.leftovers.add(what, &tree::name(node));
        }
        Ok([
            translation.map(|sampled| Track::Translation(sampled.keys)),
            rotation.map(|sampled| Track::Rotation(sampled.keys)),
            scale.map(|sampled| Track::Scale(sampled.keys)),
        ])
    }

    /// Absent if the take has no say.
    fn keys<T: Keyed>(
        &mut self,
        curves: Curves,
        tolerance: Tolerance,
        read: impl Fn(f64) -> T,
    ) -> Result<Option<Sampled<T>>> {
        curves.is_keyed.then(|| sample(&curves.changing, self.span, tolerance, self.readings, read)).transpose()
    }

    /// glTF keys all of a mesh's targets at once, so this has a key wherever any slider has one.
    fn weights_track(&mut self, Morphing { shapes, .. }: &Morphing) -> Result<Option<Track>> {
        let (anim, mut sliders, mut times) = (&self.take.anim, Vec::new(), Vec::new());
        for slider in &shapes.sliders {
            let read = |time| ufbx::evaluate_blend_weight(anim, slider.channel, time);
            let keys =
                self.keys(self.curves.of_slider(slider.channel), shares_of(1.0), read)?.map(|sampled| sampled.keys);
            for [from, to] in keys.as_deref().unwrap_or_default().array_windows() {
                self.readings.spend(slider.channel.keyframes.len() / 4)?;
                let shares = slider.turning_points().map(|value| (value - from.value) / (to.value - from.value));
                times.extend(
                    shares.filter(|share| (0.0..1.0).contains(share)).map(|share| from.time.towards(to.time, share)),
                );
            }
            times.extend(keys.iter().flatten().map(|key| key.time));
            sliders.push(keys.unwrap_or_else(|| vec![Key { time: 0.0, value: slider.channel.weight }]));
        }
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < SAME_TIME);
        self.numbers.spend_each(times.len() as u64, shapes.count() as u64)?;
        let key = |time: f64| Key { time, value: shapes.weights(sliders.iter().map(|keys| value_at(keys, time))) };
        Ok((!times.is_empty()).then(|| Track::Weights(times.into_iter().map(key).collect())))
    }
}

fn value_at(keys: &[Key<f64>], time: f64) -> f64 {
    match keys.partition_point(|key| key.time <= time) {
        0 => keys[0].value,
        next => keys.get(next).map_or(keys[next - 1].value, |to| keys[next - 1].between(to, time)),
    }
}

/// The model's size, in the units of the node's translation.
fn size_below(node: &Node, placed: Placed, size: f64) -> f64 {
    let parent_scale =
        node.parent.as_ref().map_or(1.0, |parent| affine(&parent.node_to_world).matrix3.determinant().abs().cbrt());
    Some(size * placed.fold_above / parent_scale).filter(|size| size.is_normal()).unwrap_or(size)
}

/// Exporters key every translation and scale. Those that no clip takes from its rest are dropped. A rotation stays,
/// since it is what another rig with another rest needs to know.
fn drop_idle_channels(scene: &Scene, tree: &Tree, clips: &mut [Clip]) {
    let placed = scene.nodes.iter().filter_map(|node| Some((node, tree.of(node)?)));
    let mut placed: Vec<(&ufbx::Ref<Node>, Placed)> = placed.collect();
    placed.sort_by_key(|(_, placed)| placed.index);
    let is_idle = |channel: &Channel| {
        let (node, placed) = placed[channel.node];
        let rest = placed.transform(&node.local_transform);
        let stays_at = |keys: &[Key<DVec3>], rest: DVec3, whole: f64| {
            keys.iter().all(|key| key.value.apart(rest) <= UNNOTICED_SHARE * whole)
        };
        match &channel.track {
            Track::Translation(keys) => stays_at(keys, rest.translation, size_below(node, placed, tree.size)),
            Track::Scale(keys) => stays_at(keys, rest.scale, rest.scale.length()),
            Track::Rotation(_) | Track::Weights(_) => false,
        }
    };
    let target = |channel: &Channel| (channel.node, std::mem::discriminant(&channel.track));
    let all = clips.iter().flat_map(|clip| &clip.channels);
    let moved: HashSet<_> = all.filter(|channel| !is_idle(channel)).map(target).collect();
    for clip in clips.iter_mut().filter(|clip| clip.channels.iter().any(|channel| moved.contains(&target(channel)))) {
        clip.channels.retain(|channel| moved.contains(&target(channel)));
    }
}
