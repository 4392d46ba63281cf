//! A mesh's connected pieces. The simplifier has one thread, but can be given different pieces at once.

/// About so many batches are made, if there are enough pieces. The number is fixed, so that every machine builds the
/// same levels.
const BATCHES: usize = 8;

/// For each vertex, one that stands for its piece.
pub(super) struct Pieces(Vec<u32>);

impl Pieces {
    /// `first_in_place` has, for each vertex, the first that has its position.
    pub fn new(first_in_place: Vec<u32>, triangles: &[[u32; 3]]) -> Self {
        // A disjoint-set forest, in which each vertex points to an earlier one or to itself.
        let mut above = first_in_place;
        for triangle in triangles {
            let roots = triangle.map(|corner| root(&mut above, corner));
            let first = roots[0].min(roots[1]).min(roots[2]);
            roots.into_iter().for_each(|root| above[root as usize] = first);
        }
        for vertex in 0..above.len() {
            above[vertex] = above[above[vertex] as usize];
        }
        Self(above)
    }

    pub fn of(&self, triangle: &[u32; 3]) -> u32 {
        self.0[triangle[0] as usize]
    }

    /// Of whole pieces, from `triangles` that are sorted by piece.
    pub fn batches<'t>(&self, mut triangles: &'t [[u32; 3]]) -> Vec<&'t [[u32; 3]]> {
        let (least, mut batches) = (triangles.len().div_ceil(BATCHES), Vec::new());
        while !triangles.is_empty() {
            let last_piece = self.of(&triangles[least.min(triangles.len()) - 1]);
            let (batch, rest) = triangles.split_at(triangles.partition_point(|own| self.of(own) <= last_piece));
            batches.push(batch);
            triangles = rest;
        }
        batches
    }
}

/// It halves the path on its way.
fn root(above: &mut [u32], mut vertex: u32) -> u32 {
    while above[vertex as usize] != vertex {
        above[vertex as usize] = above[above[vertex as usize] as usize];
        vertex = above[vertex as usize];
    }
    vertex
}
