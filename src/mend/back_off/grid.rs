//! Values on a coarse grid in space, which are spread and read by a smooth kernel.
//!
//! It goes by position at rest and not by edges, so a body and its clothes get the same, as do both sides of a seam,
//! and a finer mesh costs no more for each vertex.

use std::collections::HashMap;

use glam::{IVec3, Vec3A};

use crate::indices::PieceId;

/// A piece that has cells of its own. Those with none share theirs.
type Layer = Option<PieceId>;

type Cell = (IVec3, Layer);

/// Gives each cell that is wanted a number.
pub(crate) struct Grid {
    cell_size: f32,
    numbers: HashMap<Cell, u32>,
    /// By the cell in the middle: the numbers of the 27 cells around it.
    blocks: Vec<[u32; 27]>,
    block_numbers: HashMap<Cell, u32>,
}

/// Where a position is in a grid.
#[derive(Clone, Copy)]
pub(crate) struct GridSite {
    pub layer: Layer,
    block: u32,
    /// From the middle of the block, in cells.
    offset: [f32; 3],
}

impl Grid {
    pub fn new(cell_size: f32) -> Self {
        Self { cell_size, numbers: HashMap::new(), blocks: Vec::new(), block_numbers: HashMap::new() }
    }

    pub fn cell_count(&self) -> usize {
        self.numbers.len()
    }

    pub fn site(&mut self, position: Vec3A, layer: Layer) -> GridSite {
        let scaled = (position / self.cell_size).clamp(Vec3A::splat(-1e9), Vec3A::splat(1e9));
        let middle = scaled.round().as_ivec3();
        let block = *self.block_numbers.entry((middle, layer)).or_insert_with(|| {
            self.blocks.push(std::array::from_fn(|at| {
                let (cell, next) =
                    (middle + IVec3::new(at as i32 % 3, at as i32 / 3 % 3, at as i32 / 9) - 1, self.numbers.len());
                *self.numbers.entry((cell, layer)).or_insert(next as u32)
            }));
            self.blocks.len() as u32 - 1
        });
        GridSite { layer, block, offset: (scaled - scaled.round()).to_array() }
    }

    /// The cells around the site, each with its share by a quadratic B-spline. The shares sum to one.
    pub fn around(&self, site: GridSite) -> impl Iterator<Item = (usize, f32)> {
        let [x, y, z] = site.offset.map(|at| [0.5 * (0.5 - at).powi(2), 0.75 - at * at, 0.5 * (0.5 + at).powi(2)]);
        let cells = self.blocks[site.block as usize].iter().enumerate();
        cells.map(move |(at, &cell)| (cell as usize, x[at % 3] * y[at / 3 % 3] * z[at / 9]))
    }

    /// `values` has one for each cell.
    pub fn read(&self, values: &[f32], site: GridSite) -> f32 {
        self.around(site).map(|(cell, share)| share * values[cell]).sum()
    }

    pub fn spread(&self, values: &mut [f32], site: GridSite, value: f32) {
        self.around(site).for_each(|(cell, share)| values[cell] += share * value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_field_reads_the_same_everywhere_and_a_step_in_it_is_smooth() {
        let mut grid = Grid::new(0.1);
        let sites: Vec<GridSite> =
            (0..200).map(|step| grid.site(Vec3A::new(0.005 * step as f32, 0.03, -0.71), None)).collect();
        let mut values = vec![1.0; grid.cell_count()];
        assert!(sites.iter().all(|&site| (grid.read(&values, site) - 1.0).abs() < 1e-5));

        grid.around(sites[100]).for_each(|(cell, _)| values[cell] = 0.0);
        let read: Vec<f32> = sites.iter().map(|&site| grid.read(&values, site)).collect();
        assert!(read[100] == 0.0 && read[0] > 0.999 && read[199] > 0.999);
        assert!(read.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.051));
    }
}
