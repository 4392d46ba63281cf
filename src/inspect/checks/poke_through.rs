//! Layers that are covered at rest, and come through their cover.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::{
    deform::Skinning,
    indices::PointId,
    inspect::{
        finding::{Certainty, Finding, Kind, Scope, Severity, Spot, Unit},
        flaws::{Gauge, Outcrop},
        listing::labels::mesh_label,
        probe::{Still, Subject, Worst},
    },
    model::{Alpha, Model, Texture, VertexId},
    text::rounded,
};

const KIND: Kind = Kind {
    code: "poke-through",
    severity: Severity::Warning,
    unit: Unit::ShareOfSurface,
    scope: Scope::JointOfCover,
    remedy: "Give the cover the weights of what lies beneath it, and edge loops in the same places. \
             Or delete the faces that it always hides, or move it further out.",
};

/// Of the whole surface: a patch that shows less is a note. On a person, that is about the size of a thumbnail.
const LEAST_SEEN: f32 = 1.5e-4;

/// In UV. Two layers of one material that lie nearer in its textures are on one swatch of a palette.
const SWATCH: f32 = 0.06;

/// One point in one pose.
struct Poke {
    point: PointId,
    depth: f32,
    is_seen: bool,
}

/// A cover's part and, for all but the lesser patches, the joint that moves what comes through.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PatchKey {
    cover: usize,
    joint: Option<usize>,
}

/// All that comes through at one site.
#[derive(Default)]
struct Patch {
    /// By point: the most, at any moment.
    depths: BTreeMap<PointId, f32>,
    peak: Option<Peak>,
}

/// The moment at which most of a patch is seen, or else at which it is largest.
#[derive(Clone, Copy)]
struct Peak {
    seen: f32,
    area: f32,
    still: usize,
    deepest: PointId,
}

impl Patch {
    fn take_in(&mut self, depths: impl IntoIterator<Item = (PointId, f32)>, peak: Option<Peak>) {
        for (point, depth) in depths {
            self.depths.entry(point).and_modify(|most| *most = most.max(depth)).or_insert(depth);
        }
        let rank = |peak: Option<Peak>| peak.map(|peak| (peak.seen, peak.area));
        if rank(peak) > rank(self.peak) {
            self.peak = peak;
        }
    }
}

/// A corner of the face that covers the point.
fn cover_of(gauge: &Gauge, point: PointId) -> VertexId {
    let corner = gauge.cover_of(point).map_or(point, |cover| gauge.shell.corners(cover.face)[0]);
    gauge.shell.ids[corner]
}

/// As a sleeve and the jumper that it is sunk in may be. Two meshes that have no materials yet may get any colours.
fn are_of_one_colour(model: &Model, vertices: [VertexId; 2]) -> bool {
    let [a, b] = vertices.map(|id| model.primitive(&model.parts[id.part]));
    let (material, is_from_the_file) = (&model.materials[a.material], a.material + 1 < model.materials.len());
    let is_one_swatch = |texture: &Texture| {
        let uvs = a.uvs[texture.uv_set].get(vertices[0].vertex).zip(b.uvs[texture.uv_set].get(vertices[1].vertex));
        uvs.is_some_and(|(a, b)| texture.uv_transform.matrix().transform_vector2(a - b).length() < SWATCH)
    };
    let is_plain = material.textures.iter().flatten().all(is_one_swatch) && a.colors.is_empty() && b.colors.is_empty();
    a.material == b.material && (is_from_the_file || vertices[0].part == vertices[1].part) && is_plain
}

/// One finding for each cover and joint, and one note for all of a cover's lesser patches.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let (gauge, shell) = (subject.gauge, &subject.gauge.shell);
    let covered: Vec<PointId> = shell.points().filter(|&point| gauge.garment_over(point).is_some()).collect();
    if covered.is_empty() {
        return Vec::new();
    }
    let pokes_in = |still: &Still| {
        // What a morph target brings out is mostly meant, as a tongue is, and no weight would cure it.
        let mut pose = still.pose.clone();
        pose.weights.clone_from(&subject.rest.weights);
        let posed = gauge.posed(subject.model, &pose, Skinning::Lbs);
        let poke = |&point: &PointId| {
            let Outcrop { depth, cover } = posed.through(point)?;
            let layers = [point, shell.corners(cover.face)[0]].map(|point| shell.ids[point]);
            Some(Poke { point, depth, is_seen: !are_of_one_colour(subject.model, layers) && posed.is_seen(point) })
        };
        covered.iter().filter_map(poke).collect::<Vec<Poke>>()
    };
    let mut patches = BTreeMap::<PatchKey, Patch>::new();
    for (still, mut pokes) in subject.stills.par_iter().map(pokes_in).collect::<Vec<_>>().into_iter().enumerate() {
        let key = |poke: &Poke| PatchKey {
            cover: cover_of(gauge, poke.point).part,
            joint: Some(subject.model.owner(shell.ids[poke.point])),
        };
        pokes.sort_by_cached_key(key);
        for pokes in pokes.chunk_by(|a, b| key(a) == key(b)) {
            let area = |poke: &Poke| shell.areas[poke.point];
            let deepest = pokes.iter().max_by(|a, b| a.is_seen.cmp(&b.is_seen).then(a.depth.total_cmp(&b.depth)));
            let peak = deepest.map(|deepest| Peak {
                seen: pokes.iter().map(|poke| if poke.is_seen { area(poke) } else { 0.0 }).sum(),
                area: pokes.iter().map(area).sum(),
                still,
                deepest: deepest.point,
            });
            patches.entry(key(&pokes[0])).or_default().take_in(pokes.iter().map(|poke| (poke.point, poke.depth)), peak);
        }
    }
    let mut gathered = BTreeMap::<PatchKey, Patch>::new();
    for (key, Patch { depths, peak }) in patches {
        let joint = key.joint.filter(|_| peak.is_some_and(|peak| peak.seen >= LEAST_SEEN));
        gathered.entry(PatchKey { joint, ..key }).or_default().take_in(depths, peak);
    }
    gathered.values().filter_map(|patch| describe(subject, patch)).collect()
}

fn describe(subject: &Subject, Patch { depths, peak }: &Patch) -> Option<Finding> {
    let (model, shell, Peak { seen, still, deepest, .. }) = (subject.model, &subject.gauge.shell, (*peak)?);
    let (inner, outer) = (shell.ids[deepest], cover_of(subject.gauge, deepest));
    let (joint, moment) = (model.owner(inner), subject.stills[still].moment);
    let worst = Worst { value: seen, clip: moment.clip, time: moment.time };
    let [inner_label, outer_label] = [inner, outer].map(|id| mesh_label(model, id.part));
    let what = match inner_label == outer_label {
        true => format!("one layer of {inner_label} comes through another"),
        false => format!("{inner_label} comes through {outer_label}"),
    };
    let message = format!(
        "{what} at joint \"{}\" {}: {}% of the surface shows there",
        subject.node_name(joint),
        subject.moment(&worst),
        rounded(100.0 * seen),
    );
    let mut place = subject.location(&worst, inner, joint);
    place.cover = Some(outer.part);
    let spots = depths.iter().map(|(&point, &depth)| Spot::new(shell.ids[point], depth));
    let certainty = match model.materials[model.primitive(&model.parts[outer.part]).material].alpha {
        Alpha::Opaque => Certainty::Sure,
        Alpha::Mask { .. } | Alpha::Blend => Certainty::Doubtful("the cover's material may be see-through there"),
    };
    let finding = Finding::new(KIND, place, seen, message).at(spots).held(certainty);
    Some(if seen < LEAST_SEEN { finding.unseen("Next to nothing of it can be seen") } else { finding })
}
