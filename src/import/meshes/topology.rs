//! Strips, fans and loops, spelled out as plain lists.

use gltf::json::{mesh::Mode, validation::Checked};

use crate::{
    error::{Result, invalid},
    import::tally::Tally,
    model::{Fault, Topology},
};

pub(super) fn spell_out(mode: Checked<Mode>, mut indices: Vec<u32>, tally: &mut Tally) -> Result<(Topology, Vec<u32>)> {
    let Checked::Valid(mode) = mode else { return Err(invalid("its mode is not one of glTF's seven")) };
    let topology = match mode {
        Mode::Points => Topology::Points,
        Mode::Lines | Mode::LineStrip | Mode::LineLoop => Topology::Lines,
        Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan => Topology::Triangles,
    };
    // Strips are joined by triangles with a repeated corner, which are not part of the surface.
    let is_real = |[a, b, c]: &[u32; 3]| a != b && b != c && c != a;
    let list = match mode {
        Mode::Points | Mode::Lines | Mode::Triangles => {
            let leftover = indices.len() % topology.corners();
            tally.count_if(leftover > 0, Fault::LeftoverIndices);
            indices.truncate(indices.len() - leftover);
            indices
        }
        Mode::LineStrip | Mode::LineLoop => {
            indices.extend(indices.first().copied().filter(|_| mode == Mode::LineLoop));
            indices.windows(2).flatten().copied().collect()
        }
        Mode::TriangleStrip => {
            let triangle = |(i, w): (usize, &[u32])| [w[0], w[1 + i % 2], w[2 - i % 2]];
            indices.windows(3).enumerate().map(triangle).filter(is_real).flatten().collect()
        }
        Mode::TriangleFan => indices.windows(2).skip(1).flat_map(|edge| [edge[0], edge[1], indices[0]]).collect(),
    };
    Ok((topology, list))
}
