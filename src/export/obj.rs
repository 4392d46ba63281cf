//! Wavefront OBJ.

use std::io::{self, Write};

use super::Surface;
use crate::model::Topology;

/// Numbers have the fewest digits that read back as the same `f32`.
pub(crate) fn write_obj(out: &mut impl Write, surfaces: &[Surface]) -> io::Result<()> {
    writeln!(out, "# Posed by Sinew")?;
    let (mut first_position, mut first_uv, mut first_normal) = (1, 1, 1);
    for surface in surfaces {
        // A backslash would join the next line on, and a hash would start a comment.
        writeln!(out, "o {}", surface.name.replace(|c: char| c.is_whitespace() || matches!(c, '\\' | '#'), "_"))?;
        let topology = surface.primitive.topology;
        let uvs = if topology == Topology::Triangles { surface.uvs[0].as_slice() } else { &[] };
        surface.positions.iter().try_for_each(|p| writeln!(out, "v {} {} {}", p.x, p.y, p.z))?;
        uvs.iter().try_for_each(|uv| writeln!(out, "vt {} {}", uv.x, 1.0 - uv.y))?;
        surface.normals.iter().try_for_each(|n| writeln!(out, "vn {} {} {}", n.x, n.y, n.z))?;

        let keyword = match topology {
            Topology::Points => "p",
            Topology::Lines => "l",
            Topology::Triangles => "f",
        };
        // Only faces can refer to normals.
        let with_normals = !surface.normals.is_empty() && topology == Topology::Triangles;
        for element in surface.indices.chunks_exact(topology.corners()) {
            write!(out, "{keyword}")?;
            for &index in element {
                let [position, uv, normal] =
                    [first_position, first_uv, first_normal].map(|first| first + index as usize);
                match (!uvs.is_empty(), with_normals) {
                    (false, false) => write!(out, " {position}"),
                    (true, false) => write!(out, " {position}/{uv}"),
                    (false, true) => write!(out, " {position}//{normal}"),
                    (true, true) => write!(out, " {position}/{uv}/{normal}"),
                }?;
            }
            writeln!(out)?;
        }
        first_position += surface.positions.len();
        first_uv += uvs.len();
        first_normal += surface.normals.len();
    }
    Ok(())
}
