//! Morph targets that throw a lone vertex, or open a seam.

use std::collections::{BTreeMap, HashMap, HashSet};

use glam::Vec3;

use crate::{
    indices::PlaceId,
    inspect::{
        finding::{Certainty, Finding, Kind, Location, Scope, Severity, Spot, Unit},
        geometry::{mirror::Mirrors, surface::Surface},
        probe::Subject,
    },
    model::VertexId,
    text::{counted, has_word, words},
};

const SPIKE: Kind = Kind {
    code: "morph-spike",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::MeshOrClip,
    remedy: "Edit that shape key, select the vertex, and use Vertex > Blend From Shape with the Basis, or Smooth Vertices.",
};

const CRACK: Kind = Kind {
    code: "morph-crack",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::MeshOrClip,
    remedy: "Merge by Distance before sculpting, or move both sides of the seam together in that shape key.",
};

/// Of the model's size.
const LEAST_SPIKE: f32 = 0.005;
const LEAST_GAP: f32 = 0.001;

/// How many times further a vertex has to be from all its neighbours' moves than those are from their mean.
const OUT_OF_LINE: f32 = 2.5;

const OPENING: &[&str] =
    &["blink", "eye", "eyes", "jaw", "lip", "lips", "look", "mouth", "mth", "open", "viseme", "wink"];

const SIDES: &[&str] = &["l", "left", "r", "right"];

/// A vertex with fewer neighbours has none to be out of line with.
const LEAST_NEIGHBOURS: f32 = 2.0;

/// Bounds on the search for a mirrored move: the vertices in the mirror's place, and the targets of the other side.
const MOST_TWINS: usize = 16;
const MOST_OTHER_SIDES: usize = 4;

/// One target on all the meshes of a surface that have one of its name.
pub(crate) struct Shape {
    /// For each part that has it, its number there.
    pub targets: BTreeMap<usize, usize>,
    /// For each vertex of the surface that it moves, ascending.
    pub deltas: Vec<(usize, Vec3)>,
    name: Option<String>,
}

impl Shape {
    pub fn delta(&self, vertex: usize) -> Vec3 {
        self.deltas.binary_search_by_key(&vertex, |&(own, _)| own).map_or(Vec3::ZERO, |at| self.deltas[at].1)
    }

    /// The words of its name less "left" or "right", if it has such a one.
    fn sideless_name(&self) -> Option<Vec<String>> {
        let (sides, others): (Vec<_>, _) =
            words(self.name.as_ref()?).into_iter().partition(|word| SIDES.contains(&word.as_str()));
        (!sides.is_empty()).then_some(others)
    }
}

/// Two sides of a seam that one target parts.
struct SeamGap {
    sides: [usize; 2],
    gap: f32,
}

/// At most one finding of each kind and certainty for each target.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    subject.surfaces.iter().flat_map(|surface| find_on(subject, surface)).collect()
}

fn find_on(subject: &Subject, surface: &Surface) -> Vec<Finding> {
    let (shapes, size) = (shapes(surface), subject.size / surface.scale);
    let mut twins: HashMap<usize, Vec<usize>> = HashMap::new();
    for [a, b] in surface.seams().take_while(|_| !shapes.is_empty()) {
        twins.entry(a).or_default().push(b);
        twins.entry(b).or_default().push(a);
    }
    let (mirrors, mut by_sideless_name) = (Mirrors::of(surface), HashMap::<_, Vec<&Shape>>::new());
    for (name, shape) in shapes.iter().filter_map(|shape| Some((shape.sideless_name()?, shape))) {
        by_sideless_name.entry(name).or_default().push(shape);
    }
    let (mut findings, mut seam_gaps) = (Vec::new(), Vec::new());
    let mut moves = vec![Vec3::ZERO; surface.vertices.len()];
    for shape in &shapes {
        shape.deltas.iter().for_each(|&(vertex, delta)| moves[vertex] = delta);
        let moved = || shape.deltas.iter().map(|&(vertex, _)| vertex);
        let thrown = moved().filter_map(|vertex| Some((vertex, throw(surface, &moves, vertex, size)?)));
        let other_sides = shape.sideless_name().map_or(&[][..], |name| &by_sideless_name[&name]);
        let (paired, lone) =
            thrown.partition(|&(vertex, _)| has_mirror_twin(surface, &mirrors, shape, other_sides, vertex));
        findings.extend(describe(subject, surface, shape, SPIKE, lone));
        findings
            .extend(describe(subject, surface, shape, SPIKE, paired).map(|found| found.held(SPIKE.certainty(true))));

        let pairs =
            moved().flat_map(|vertex| twins.get(&vertex).into_iter().flatten().map(move |&twin| [vertex, twin]));
        let gaps = pairs.map(|sides @ [a, b]| SeamGap { sides, gap: moves[a].distance(moves[b]) });
        seam_gaps.push(gaps.filter(|seam_gap| seam_gap.gap > LEAST_GAP * size).collect::<Vec<_>>());
        shape.deltas.iter().for_each(|&(vertex, _)| moves[vertex] = Vec3::ZERO);
    }

    // Lips and eyelids are modelled shut. They part along a line, and in several targets or in one that says so.
    let lines: Vec<HashSet<PlaceId>> = seam_gaps.iter().map(|seam_gaps| parted_lines(surface, seam_gaps)).collect();
    let mut openers: HashMap<PlaceId, usize> = HashMap::new();
    lines.iter().flatten().for_each(|&place| *openers.entry(place).or_default() += 1);
    for ((shape, seam_gaps), line) in shapes.iter().zip(&seam_gaps).zip(&lines) {
        let is_named_for_opening = shape.name.as_ref().is_some_and(|name| has_word(name, OPENING));
        let unexplained = |place: PlaceId| usize::from(line.contains(&place) && !is_named_for_opening);
        let opens = |place: PlaceId| openers.get(&place).is_some_and(|&count| count > unexplained(place));
        let is_meant = |place: PlaceId| opens(place) || (line.contains(&place) && surface.neighbours(place).any(opens));
        let cracks = seam_gaps.iter().filter(|seam_gap| !is_meant(surface.place_of[seam_gap.sides[0]]));
        let joins_meshes = |seam_gap: &SeamGap| {
            let [a, b] = seam_gap.sides.map(|vertex| subject.part(surface.vertices[vertex]).mesh);
            a != b
        };
        let certainty = match shape.name.is_none() && cracks.clone().any(joins_meshes) {
            true => Certainty::Doubtful("the two meshes' targets have no names, so nothing says that they go together"),
            false => Certainty::Sure,
        };
        let gaps = cracks.flat_map(|seam_gap| seam_gap.sides.map(|vertex| (vertex, seam_gap.gap)));
        findings.extend(describe(subject, surface, shape, CRACK, gaps.collect()).map(|found| found.held(certainty)));
    }
    findings
}

/// Whether the target, or the one for the other side, moves the mirrored vertex likewise.
fn has_mirror_twin(surface: &Surface, mirrors: &Mirrors, shape: &Shape, other_sides: &[&Shape], vertex: usize) -> bool {
    let (place, delta) = (surface.place_of[vertex], shape.delta(vertex));
    mirrors.planes.iter().any(|&mirror| {
        let twins = mirrors
            .twin(mirror, place)
            .filter(|&twin| twin != place)
            .into_iter()
            .flat_map(|twin| surface.members(twin));
        let shapes = || other_sides.iter().take(MOST_OTHER_SIDES).chain([&shape]);
        twins.take(MOST_TWINS).any(|twin| shapes().any(|shape| mirror.pairs_moves(delta, shape.delta(twin))))
    })
}

/// The places that are parted together with a neighbour.
fn parted_lines(surface: &Surface, seam_gaps: &[SeamGap]) -> HashSet<PlaceId> {
    let parted: HashSet<PlaceId> = seam_gaps.iter().map(|seam_gap| surface.place_of[seam_gap.sides[0]]).collect();
    parted.iter().copied().filter(|&place| surface.neighbours(place).any(|next| parted.contains(&next))).collect()
}

pub(crate) fn shapes(surface: &Surface) -> Vec<Shape> {
    let mut shapes = BTreeMap::new();
    for &(index, first) in &surface.parts {
        let part = &surface.model.parts[index];
        let names = &surface.model.meshes[part.mesh].target_names;
        let mut repeats: HashMap<_, usize> = HashMap::new();
        for (target, deltas) in surface.model.primitive(part).targets.iter().enumerate() {
            // Targets with no name, or one that repeats, are told apart by their order.
            let repeat = *repeats.entry(&names[target]).and_modify(|count| *count += 1).or_default();
            let shape = shapes.entry((&names[target], repeat)).or_insert(Shape {
                targets: BTreeMap::new(),
                deltas: Vec::new(),
                name: names[target].clone(),
            });
            shape.targets.insert(index, target);
            shape.deltas.extend(deltas.iter().map(|delta| (first + delta.vertex as usize, delta.position)));
        }
    }
    shapes.into_values().collect()
}

/// How far the vertex goes from where its neighbours would have it, if it goes alone.
fn throw(surface: &Surface, moves: &[Vec3], vertex: usize, model_size: f32) -> Option<f32> {
    let (place, own) = (surface.place_of[vertex], moves[vertex]);
    if own.length() < LEAST_SPIKE * model_size {
        return None;
    }
    // Where pieces touch, the neighbour on the vertex's own piece is the one that moves most like it.
    let likest = |next| {
        surface.members(next).map(|other| moves[other]).min_by(|a, b| a.distance(own).total_cmp(&b.distance(own)))
    };
    let around = || surface.neighbours(place).filter_map(likest);
    let count = surface.neighbours(place).len() as f32;
    let apart = around().map(|other| other.distance(own)).fold(f32::INFINITY, f32::min);
    if count < LEAST_NEIGHBOURS || apart < LEAST_SPIKE * model_size {
        return None;
    }
    let mean = around().sum::<Vec3>() / count;
    let spread = around().map(|other| other.distance(mean)).fold(0.0, f32::max);
    // On a coarse mesh, one vertex is all of a dimple or a nose tip. It stays within the reach of its edges.
    let shortest_edge = surface
        .neighbours(place)
        .map(|next| surface.positions[next].distance(surface.positions[place]))
        .fold(f32::INFINITY, f32::min);
    (apart > OUT_OF_LINE * spread && apart > shortest_edge && has_surroundings(surface, place))
        .then(|| own.distance(mean))
}

/// A triangle or a box is reshaped by its single corners.
fn has_surroundings(surface: &Surface, place: PlaceId) -> bool {
    const CORNERS_OF_A_BOX: usize = 8;
    let (mut seen, mut visited) = (vec![place], 0);
    while let Some(&next) = seen.get(visited).filter(|_| seen.len() <= CORNERS_OF_A_BOX) {
        let further: Vec<PlaceId> =
            surface.neighbours(next).take(2 * CORNERS_OF_A_BOX).filter(|at| !seen.contains(at)).collect();
        seen.extend(further);
        visited += 1;
    }
    seen.len() > CORNERS_OF_A_BOX
}

/// `distances` are by vertex, and in the units of the mesh.
fn describe(
    subject: &Subject,
    surface: &Surface,
    shape: &Shape,
    kind: Kind,
    mut distances: Vec<(usize, f32)>,
) -> Option<Finding> {
    distances.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    distances.dedup_by_key(|&mut (vertex, _)| vertex);
    let spots =
        distances.into_iter().map(|(vertex, distance)| Spot::new(surface.vertices[vertex], distance * surface.scale));
    let mut finding = Finding::new(kind, Location::default(), 0.0, String::new()).at(spots);
    let has_target = |spot: &Spot| Some((spot.id, spot.value?, *shape.targets.get(&spot.id.part)?));
    let (id, size, target): (VertexId, _, _) = finding.spots.iter().find_map(has_target)?;
    let name = subject.model.meshes[subject.part(id).mesh].target_names[target].as_ref();
    let (count, distance) = (counted(finding.spots.len(), "vertex"), subject.distance(size));
    let what = match kind == SPIKE {
        true => format!("throws {count} up to {distance} from the rest"),
        false => format!("opens a seam of {count}, by up to {distance}"),
    };
    let name = name.map_or(target.to_string(), |name| format!("\"{name}\""));
    finding.message = format!("{}: target {name} {what}", subject.mesh_label(id));
    Some(Finding { place: Location { target: Some(target), ..subject.location_of_vertex(id) }, size, ..finding })
}
