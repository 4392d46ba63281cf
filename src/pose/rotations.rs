//! Rotation channels that share their key times, laid out to be sampled four at a time.

use std::{array, sync::Arc};

use fearless_simd::Simd;
use glam::{Quat, Vec4};

use super::{JointsInUse, locals8::Local8, segment::Segment};
use crate::{
    math::{
        Arc4, Between, Handles, HeadPitchRoll, LANES, Neighbour, Quat4, Slerp, Spline, angle_between, hermite_weights,
        nearest_sign, slerp_eight,
    },
    model::{Channel, Interpolation, Transform},
};

/// How rotations get from one key to the next. A `STEP` channel steps under all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rotation {
    /// As the file's sampler says: slerp for `LINEAR`, a Hermite curve for `CUBICSPLINE`.
    #[default]
    File,
    /// Constant speed about a fixed axis between keys. The velocity jumps at each key.
    Slerp,
    /// A normalised linear blend: slerp's path, but faster in the middle.
    Nlerp,
    /// Spherical quadrangle curves. Angular velocity is continuous across keys.
    Squad,
    /// Shoemake's spherical Bézier curves. Angular velocity is continuous across keys.
    Bezier,
    /// Head, pitch and roll, each on its own. It shows what goes wrong without quaternions.
    Euler,
}

/// A last key within this angle of the first closes a loop.
const SEAM_RADIANS: f32 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
enum Curve {
    Step,
    Slerp,
    Nlerp,
    Euler,
    Hermite,
    Squad,
    Bezier,
}

impl Curve {
    fn choose(interpolation: Interpolation, method: Rotation) -> Self {
        match (interpolation, method) {
            (Interpolation::Step, _) => Self::Step,
            (Interpolation::Cubic, Rotation::File) => Self::Hermite,
            (_, Rotation::File | Rotation::Slerp) => Self::Slerp,
            (_, Rotation::Nlerp) => Self::Nlerp,
            (_, Rotation::Squad) => Self::Squad,
            (_, Rotation::Bezier) => Self::Bezier,
            (_, Rotation::Euler) => Self::Euler,
        }
    }
}

pub(super) struct RotationTracks {
    pub times: Arc<[f32]>,
    curve: Curve,
    nodes: Vec<[u32; 4]>,
    /// Key by key, so that one moment's data lies together: block `b` of key `k` is at `k * nodes.len() + b`.
    keys: Vec<Quat4>,
    /// Laid out as `keys`, for the curves that have handles or tangents.
    incoming: Vec<Quat4>,
    outgoing: Vec<Quat4>,
    /// Laid out as `keys`, for slerp: from each key to the next, and from the last to itself.
    arcs: Vec<Arc4>,
}

impl RotationTracks {
    /// `channels` is not empty, and all have the same times and interpolation. Every `stride`th key and the last are kept.
    pub fn new(channels: &[&Channel], method: Rotation, stride: usize) -> Self {
        let last = channels[0].times.len() - 1;
        let kept: Vec<usize> = (0..last).step_by(stride).chain([last]).collect();
        let times = match stride {
            1 => channels[0].times.clone(),
            _ => kept.iter().map(|&key| channels[0].times[key]).collect(),
        };
        let curve = Curve::choose(channels[0].interpolation, method);
        let tracks: Vec<Track> = channels.iter().map(|channel| Track::new(channel, &kept, &times, curve)).collect();

        let blocks: Vec<[&Track; 4]> = tracks.chunks(4).map(filled_up).collect();
        let interleave = |length: usize, pick: fn(&Track, usize) -> Quat| {
            let mut rows = Vec::with_capacity(length * blocks.len());
            for key in 0..length {
                rows.extend(blocks.iter().map(|block| Quat4::from_lanes(block.map(|track| pick(track, key)))));
            }
            rows
        };
        let keys = interleave(times.len(), |track, key| track.keys[key]);
        let arc = |(at, &key): (usize, &Quat4)| Arc4::new(key, *keys.get(at + blocks.len()).unwrap_or(&key));
        let arcs = if curve == Curve::Slerp { keys.iter().enumerate().map(arc).collect() } else { Vec::new() };
        Self {
            curve,
            arcs,
            nodes: blocks.iter().map(|block| block.map(|track| track.node)).collect(),
            keys,
            incoming: interleave(tracks[0].handles.len(), |track, key| track.handles[key].incoming),
            outgoing: interleave(tracks[0].handles.len(), |track, key| track.handles[key].outgoing),
            times,
        }
    }

    pub fn turns(&self, node: usize) -> bool {
        self.nodes.as_flattened().contains(&(node as u32))
    }

    #[inline]
    pub fn apply(&self, segment: Segment, locals: &mut [Transform]) {
        let Segment { from, to, fraction: u, interval } = segment;
        let blocks = self.nodes.len();
        let (a, b) = (&self.keys[from * blocks..][..blocks], &self.keys[to * blocks..][..blocks]);
        let leaving = |block: usize| self.outgoing[from * blocks + block];
        let arriving = |block: usize| self.incoming[to * blocks + block];
        match self.curve {
            Curve::Step => self.scatter(locals, |i| a[i].normalize()),
            Curve::Nlerp => self.scatter(locals, |i| (a[i] * (1.0 - u) + b[i] * u).normalize()),
            Curve::Slerp => {
                let arcs = &self.arcs[from * blocks..][..blocks];
                self.scatter(locals, |i| arcs[i].slerp(a[i], b[i], u));
            }
            Curve::Squad => {
                let (along, across) = (Slerp::at(u), Slerp::at(2.0 * u * (1.0 - u)));
                self.scatter(locals, |i| {
                    across.between(along.between(a[i], b[i]), along.between(leaving(i), arriving(i)))
                });
            }
            Curve::Bezier => {
                let slerp = Slerp::at(u);
                let quadratic = |p, q, r| slerp.between(slerp.between(p, q), slerp.between(q, r));
                self.scatter(locals, |i| {
                    slerp.between(quadratic(a[i], leaving(i), arriving(i)), quadratic(leaving(i), arriving(i), b[i]))
                });
            }
            Curve::Hermite => {
                let [p, q, r, s] = hermite_weights(u, interval);
                self.scatter(locals, |i| (a[i] * p + leaving(i) * q + b[i] * r + arriving(i) * s).normalize());
            }
            Curve::Euler => self.scatter(locals, |i| {
                let (a, b) = (a[i].lanes().map(HeadPitchRoll::of), b[i].lanes().map(HeadPitchRoll::of));
                Quat4::from_lanes(array::from_fn(|lane| a[lane].lerp(b[lane], u).rotation()))
            }),
        }
    }

    pub fn are_slerped(&self) -> bool {
        self.curve == Curve::Slerp
    }

    /// For eight copies, where the tracks [are slerped](Self::are_slerped).
    #[inline(always)]
    pub fn apply_to_eight<S: Simd>(
        &self,
        simd: S,
        segments: &[Segment; LANES],
        in_use: &JointsInUse,
        locals: &mut [Local8],
    ) {
        let blocks = self.nodes.len();
        // Rows that are seen to be of one length need no bounds checks below.
        let (mut from, mut to, mut arcs) =
            ([&self.keys[..0]; LANES], [&self.keys[..0]; LANES], [&self.arcs[..0]; LANES]);
        let mut fractions = [Vec4::ZERO; LANES];
        for (lane, segment) in segments.iter().enumerate() {
            from[lane] = &self.keys[segment.from * blocks..][..blocks];
            to[lane] = &self.keys[segment.to * blocks..][..blocks];
            arcs[lane] = &self.arcs[segment.from * blocks..][..blocks];
            fractions[lane] = Vec4::splat(segment.fraction);
        }
        for (block, nodes) in self.nodes.iter().enumerate() {
            if nodes.iter().any(|&node| in_use.nodes[node as usize]) {
                let between =
                    |lane: usize| Between { from: &from[lane][block], to: &to[lane][block], arc: &arcs[lane][block] };
                for (&node, rotations) in nodes.iter().zip(slerp_eight(simd, array::from_fn(between), &fractions)) {
                    locals[node as usize].rotation = rotations.stored();
                }
            }
        }
    }

    #[inline(always)]
    fn scatter(&self, locals: &mut [Transform], sample: impl Fn(usize) -> Quat4) {
        for (block, nodes) in self.nodes.iter().enumerate() {
            for (&node, rotation) in nodes.iter().zip(sample(block).lanes()) {
                locals[node as usize].rotation = rotation;
            }
        }
    }
}

/// One to four items as four, by repeating the last.
#[inline(always)]
pub(super) fn filled_up<T>(block: &[T]) -> [&T; 4] {
    array::from_fn(|lane| &block[lane.min(block.len() - 1)])
}

/// One channel's kept keys, before they are interleaved with others.
struct Track {
    node: u32,
    keys: Vec<Quat>,
    handles: Vec<Handles>,
}

impl Track {
    fn new(channel: &Channel, kept: &[usize], times: &[f32], curve: Curve) -> Self {
        let mut keys: Vec<Quat> = kept.iter().map(|&key| Quat::from_slice(channel.value(key))).collect();
        // glTF defines its cubic curve on the components just as they are stored.
        if curve != Curve::Hermite {
            let mut previous = keys[0];
            for key in &mut keys {
                *key = nearest_sign(key.normalize(), previous);
                previous = *key;
            }
        }
        let tangents = |&key: &usize| Handles {
            incoming: Quat::from_slice(channel.in_tangent(key)),
            outgoing: Quat::from_slice(channel.out_tangent(key)),
        };
        let handles = match curve {
            Curve::Hermite => kept.iter().map(tangents).collect(),
            Curve::Squad => spline_handles(Spline::Squad, &keys, times),
            Curve::Bezier => spline_handles(Spline::Bezier, &keys, times),
            Curve::Step | Curve::Slerp | Curve::Nlerp | Curve::Euler => Vec::new(),
        };
        Self { node: channel.node as u32, keys, handles }
    }
}

fn spline_handles(spline: Spline, keys: &[Quat], times: &[f32]) -> Vec<Handles> {
    let last = keys.len() - 1;
    let loops = last >= 2 && angle_between(keys[0], keys[last]) < SEAM_RADIANS;
    // Keys that share a time make a jump, and a curve does not look across one.
    let neighbour = |of: usize, key: usize| {
        Some(Neighbour { key: keys[key], interval: (times[key] - times[of]).abs() }).filter(|n| n.interval > 0.0)
    };
    let before = |key| if key > 0 { neighbour(key, key - 1) } else { loops.then(|| neighbour(last, last - 1))? };
    let after = |key| if key < last { neighbour(key, key + 1) } else { loops.then(|| neighbour(0, 1))? };
    (0..=last).map(|key| spline.handles(before(key), keys[key], after(key))).collect()
}
