//! The volume of the meshes that deform, against the bind pose.
//!
//! An open mesh is measured as if each hole were closed by a fan of triangles to the middle of its rim. The result
//! then does not depend on where the model is, and a sleeve or a tube has the volume that one would expect.

use std::collections::{BTreeMap, HashMap};

use glam::{DVec3, Vec3};

use crate::{
    deform::{Deformation, Deformer, bind_scales},
    math::{Bounds, place_key},
    model::{Model, Part},
    pose::Pose,
};

/// Of the cube of its size: a mesh with less volume than this is a sheet.
const FLAT: f64 = 1e-6;

pub(crate) struct VolumeMeter<'a> {
    model: &'a Model,
    solids: Vec<Solid<'a>>,
    bind_volume: f64,
}

/// The parts of one node, whose vertices are numbered one after another.
struct Solid<'a> {
    parts: &'a [Part],
    triangles: Vec<[u32; 3]>,
    /// The edges around each hole, in the direction that their triangles run.
    rims: Vec<Vec<[u32; 2]>>,
}

impl<'a> VolumeMeter<'a> {
    /// Absent if nothing that deforms encloses any volume.
    pub fn new(model: &'a Model) -> Option<Self> {
        let scales = bind_scales(model);
        let deforms = |parts: &&[Part]| parts.iter().any(|part| model.deforms(part));
        let mut meter = Self { model, solids: Vec::new(), bind_volume: 0.0 };
        for parts in model.node_parts().filter(deforms) {
            let scaled = |part: &'a Part| {
                let scale = scales[part.slots.start];
                model.primitive(part).positions.iter().map(move |&position| position * scale)
            };
            let positions: Vec<Vec3> = parts.iter().flat_map(scaled).collect();
            let bounds: Bounds = positions.iter().copied().collect();
            let solid = Solid::new(model, parts, &positions);
            let volume = solid.volume(&positions);
            if volume > FLAT * f64::from(bounds.size()).powi(3) {
                meter.bind_volume += volume;
                meter.solids.push(solid);
            }
        }
        (!meter.solids.is_empty()).then_some(meter)
    }

    pub fn has_holes(&self) -> bool {
        self.solids.iter().any(|solid| !solid.rims.is_empty())
    }

    /// One in the bind pose.
    pub fn ratio(&self, pose: &Pose, deformer: Deformer) -> f32 {
        let deformation = Deformation::new(self.model, pose, deformer);
        let first_instance =
            |part| deformation.positions(part).into_iter().take(self.model.primitive(part).positions.len());
        let volume = |solid: &Solid<'a>| solid.volume(&solid.parts.iter().flat_map(first_instance).collect::<Vec<_>>());
        (self.solids.iter().map(volume).sum::<f64>() / self.bind_volume) as f32
    }
}

impl<'a> Solid<'a> {
    fn new(model: &Model, parts: &'a [Part], positions: &[Vec3]) -> Self {
        let (mut triangles, mut first) = (Vec::new(), 0);
        for primitive in parts.iter().map(|part| model.primitive(part)) {
            triangles.extend(primitive.triangles().iter().map(|triangle| triangle.map(|vertex| first + vertex)));
            first += primitive.positions.len() as u32;
        }
        // Seams are not holes, so vertices in one place count as one.
        let mut firsts: HashMap<[u32; 3], u32> = HashMap::new();
        let weld = |(vertex, &position): (u32, &Vec3)| *firsts.entry(place_key(position)).or_insert(vertex);
        let welded: Vec<u32> = (0..).zip(positions).map(weld).collect();
        triangles.iter_mut().flatten().for_each(|vertex| *vertex = welded[*vertex as usize]);
        Self { parts, rims: rims(&triangles), triangles }
    }

    fn volume(&self, positions: &[Vec3]) -> f64 {
        let at = |vertex: u32| positions[vertex as usize].as_dvec3() - positions[0].as_dvec3();
        let faces: f64 = self.triangles.iter().map(|&[a, b, c]| at(a).dot(at(b).cross(at(c)))).sum();
        let cap = |rim: &Vec<[u32; 2]>| {
            let middle = rim.iter().map(|&[from, _]| at(from)).sum::<DVec3>() / rim.len() as f64;
            rim.iter().map(|&[from, to]| middle.dot(at(to).cross(at(from)))).sum::<f64>()
        };
        (faces + self.rims.iter().map(cap).sum::<f64>()).abs() / 6.0
    }
}

/// The edges that no opposite edge cancels, chained into loops.
fn rims(triangles: &[[u32; 3]]) -> Vec<Vec<[u32; 2]>> {
    let mut edges: Vec<[u32; 2]> = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    let undirected = |&[a, b]: &[u32; 2]| [a.min(b), a.max(b)];
    edges.sort_unstable_by_key(undirected);
    let mut leaving: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for same in edges.chunk_by(|a, b| undirected(a) == undirected(b)) {
        let [low, high] = undirected(&same[0]);
        let upwards: i32 = same.iter().map(|&[from, to]| to.cmp(&from) as i32).sum();
        let (from, to) = if upwards > 0 { (low, high) } else { (high, low) };
        (0..upwards.abs()).for_each(|_| leaving.entry(from).or_default().push(to));
    }
    let mut rims = Vec::new();
    for start in leaving.keys().copied().collect::<Vec<_>>() {
        let (mut rim, mut from) = (Vec::new(), start);
        // As many edges leave a vertex as enter it, so the walk can only end where it began.
        while let Some(to) = leaving.get_mut(&from).and_then(Vec::pop) {
            rim.push([from, to]);
            from = to;
        }
        rims.extend((!rim.is_empty()).then_some(rim));
    }
    rims
}
