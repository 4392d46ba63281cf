//! Optimised centres of rotation (Le and Hodgins, 2016).
//!
//! A vertex's centre is the mean of the surface, weighted by how alike the weights there are to its own. The
//! similarity is a sum over pairs of joints, and each term depends on the surface only through the two weights of that
//! pair. So the surface is gathered, pair by pair, onto a small grid over those two weights, and each vertex sums over
//! the grid instead of over the mesh. The cost is linear in the size of the mesh.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::{DVec3, DVec4, Vec2, Vec3};
use rayon::prelude::*;

use crate::{
    indices::SkinSlot,
    model::{Centres, Influence, Model, Primitive, SkinnedPrimitive},
    progress::Progress,
};

pub(super) const SIGMA: f32 = 0.1;

/// Triangles are subdivided until the weights at an edge's ends are closer than this.
pub(super) const EDGE_WEIGHT_DISTANCE: f32 = 0.1;

/// Grid cells along each weight. Gathering widens the similarity's bell by a thousandth of σ.
const CELLS: usize = 128;

impl Model {
    /// The centre of rotation of each vertex of the file's mesh `mesh`, primitive `primitive`, under skin `skin`.
    /// They are numbered as in the file, up to the last vertex that the primitive uses. Absent if the scene does not
    /// show that combination.
    ///
    /// The first call, or the first frame drawn with [`Skinning::Cor`](crate::Skinning::Cor), works out all of
    /// the model's centres on all cores. Call this from another thread beforehand to avoid the wait.
    pub fn centres_of_rotation(&self, skin: usize, mesh: usize, primitive: usize) -> Option<Vec<Vec3>> {
        let centres = self.centres().get(&SkinnedPrimitive { skin, mesh, primitive })?;
        let primitive = &self.meshes[mesh].primitives[primitive];
        let mut in_file_order = vec![Vec3::ZERO; primitive.file_vertex(centres.len() - 1) + 1];
        centres.iter().enumerate().for_each(|(vertex, &centre)| in_file_order[primitive.file_vertex(vertex)] = centre);
        Some(in_file_order)
    }

    pub(crate) fn centres(&self) -> &Centres {
        self.centres_with(&Progress::default())
    }

    pub(crate) fn centres_with(&self, progress: &Progress) -> &Centres {
        if let Some(known) = self.centres.get() {
            return known;
        }
        // Outside the lock: a pool thread that waited in it could be the very one that this work needs.
        let found = self.find_centres(progress);
        self.centres.get_or_init(|| found)
    }

    pub(crate) fn find_centres(&self, progress: &Progress) -> Centres {
        let mut all = Centres::new();
        let skinned: Vec<_> =
            self.parts.iter().filter_map(|part| part.skinned()).collect::<BTreeSet<_>>().into_iter().collect();
        // All that one skin moves is one surface, so that no seam between meshes or materials opens.
        for surface in skinned.chunk_by(|a, b| a.skin == b.skin) {
            let primitives: Vec<_> =
                surface.iter().map(|key| &self.meshes[key.mesh].primitives[key.primitive]).collect();
            all.extend(surface.iter().copied().zip(surface_centres(&primitives, progress)));
        }
        all
    }
}

type Pair = [SkinSlot; 2];

/// What concerns one pair of joints.
#[derive(Default)]
struct Bucket {
    /// A distinct set of weights that has both joints, and those two weights.
    queries: Vec<(usize, Vec2)>,
    /// A primitive, and a triangle of it that has both joints.
    triangles: Vec<(usize, [u32; 3])>,
}

fn surface_centres(primitives: &[&Primitive], progress: &Progress) -> Vec<Vec<Vec3>> {
    // Equal weights get one centre, which is why vertices that are split along a seam stay together.
    let mut distinct: HashMap<&[u32], usize> = HashMap::new();
    let mut buckets: BTreeMap<Pair, Bucket> = BTreeMap::new();
    for influences in primitives.iter().flat_map(|primitive| primitive.influences.iter()).filter(|all| all.len() > 1) {
        let next = distinct.len();
        if *distinct.entry(bytemuck::cast_slice(influences)).or_insert(next) == next {
            for pair in pairs(&mut heaviest(influences).collect()) {
                buckets.entry(pair).or_default().queries.push((next, weights_of(pair, influences)));
            }
        }
    }
    let mut joints = Vec::new();
    for (index, primitive) in primitives.iter().enumerate() {
        for &triangle in primitive.triangles() {
            joints.clear();
            joints.extend(triangle.iter().flat_map(|&vertex| heaviest(primitive.influences.of(vertex as usize))));
            for pair in pairs(&mut joints) {
                buckets.entry(pair).and_modify(|bucket| bucket.triangles.push((index, triangle)));
            }
        }
    }

    progress.expect(buckets.values().map(|bucket| bucket.queries.len()).sum());
    let answer = |(&pair, bucket): (&Pair, &Bucket)| {
        if progress.is_cancelled() {
            return Vec::new();
        }
        let nodes = gather(pair, &bucket.triangles, primitives);
        let terms: Vec<DVec4> = bucket.queries.par_iter().map(|&(_, weights)| similar_mass(weights, &nodes)).collect();
        progress.advance(terms.len());
        terms
    };
    let mut sums = vec![DVec4::ZERO; distinct.len()];
    for (bucket, terms) in buckets.values().zip(buckets.par_iter().map(answer).collect::<Vec<_>>()) {
        bucket.queries.iter().zip(terms).for_each(|(&(set, _), term)| sums[set] += term);
    }

    let centre = |(influences, &position): (&[Influence], &Vec3)| {
        let sum = distinct.get(bytemuck::cast_slice(influences)).map(|&set| sums[set]);
        sum.map(|sum| (sum.truncate() / sum.w).as_vec3()).filter(|centre| centre.is_finite()).unwrap_or(position)
    };
    primitives
        .iter()
        .map(|primitive| primitive.influences.iter().zip(&primitive.positions).map(centre).collect())
        .collect()
}

fn heaviest(influences: &[Influence]) -> impl Iterator<Item = SkinSlot> {
    Influence::heaviest(influences).iter().map(|influence| influence.joint)
}

fn pairs(joints: &mut Vec<SkinSlot>) -> impl Iterator<Item = Pair> {
    joints.sort_unstable();
    joints.dedup();
    joints.iter().enumerate().flat_map(|(at, &first)| joints[at + 1..].iter().map(move |&second| [first, second]))
}

fn weights_of(pair: Pair, influences: &[Influence]) -> Vec2 {
    pair.map(|joint| Influence::weight_in(influences, joint)).into()
}

/// The surface whose two weights are near these.
struct GridNode {
    weights: Vec2,
    /// Area times both weights, summed: times position in xyz, and alone in w.
    mass: DVec4,
}

fn gather(pair: Pair, triangles: &[(usize, [u32; 3])], primitives: &[&Primitive]) -> Vec<GridNode> {
    const ROW: usize = CELLS + 2;
    let mut grid = vec![DVec4::ZERO; ROW * ROW];
    for &(primitive, triangle) in triangles {
        let influences = triangle.map(|vertex| primitives[primitive].influences.of(vertex as usize));
        let [p, q, r] = triangle.map(|vertex| primitives[primitive].positions[vertex as usize].as_dvec3());
        let [a, b, c] = influences.map(|influences| weights_of(pair, influences));
        let splits = splits(influences);
        let area = (q - p).cross(r - p).length() / (2 * splits * splits) as f64;
        for at in piece_centroids(splits) {
            let weights = (a + (b - a) * at.x + (c - a) * at.y).clamp(Vec2::ZERO, Vec2::ONE);
            let position: DVec3 = p + (q - p) * f64::from(at.x) + (r - p) * f64::from(at.y);
            let mass = position.extend(1.0) * (area * f64::from(weights.x * weights.y));
            let scaled = weights * CELLS as f32;
            let (cell, over) = (scaled.as_uvec2(), (scaled - scaled.as_uvec2().as_vec2()).as_dvec2());
            let corner = cell.y as usize * ROW + cell.x as usize;
            grid[corner] += mass * ((1.0 - over.x) * (1.0 - over.y));
            grid[corner + 1] += mass * (over.x * (1.0 - over.y));
            grid[corner + ROW] += mass * ((1.0 - over.x) * over.y);
            grid[corner + ROW + 1] += mass * (over.x * over.y);
        }
    }
    let node = |(at, mass)| GridNode { weights: Vec2::new((at % ROW) as f32, (at / ROW) as f32) / CELLS as f32, mass };
    grid.into_iter().enumerate().filter(|(_, mass)| mass.w > 0.0).map(node).collect()
}

/// Into how many equal steps each edge of a triangle has to be cut.
fn splits([a, b, c]: [&[Influence]; 3]) -> usize {
    let dot = |a: &[Influence], b| {
        Influence::heaviest(a).iter().map(|i| i.weight * Influence::weight_in(b, i.joint)).sum::<f32>()
    };
    let squared_distance = |a, b| dot(a, a) + dot(b, b) - 2.0 * dot(a, b);
    let longest = squared_distance(a, b).max(squared_distance(b, c)).max(squared_distance(c, a)).max(0.0).sqrt();
    (longest / EDGE_WEIGHT_DISTANCE) as usize + 1
}

/// The centroids of the `splits²` equal pieces of a triangle, as fractions of two of its edges.
fn piece_centroids(splits: usize) -> impl Iterator<Item = Vec2> {
    let pieces = move |rows: usize, offset: f32| {
        (0..rows)
            .flat_map(move |i| (0..rows - i).map(move |j| (Vec2::new(i as f32, j as f32) + offset) / splits as f32))
    };
    pieces(splits, 1.0 / 3.0).chain(pieces(splits - 1, 2.0 / 3.0))
}

/// One pair's term of the sum, for a vertex with these two weights.
fn similar_mass(weights: Vec2, nodes: &[GridNode]) -> DVec4 {
    let mut sum = DVec4::ZERO;
    for node in nodes {
        let unlike = weights.perp_dot(node.weights) * SIGMA.recip();
        sum += node.mass * f64::from((-unlike * unlike).exp());
    }
    sum * f64::from(weights.x * weights.y)
}
