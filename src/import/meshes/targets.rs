//! Morph targets: their names, rest weights and deltas.

use glam::{Vec3, Vec4, Vec4Swizzles};
use gltf::json;
use serde_json::Value;

use super::attributes::Attributes;
use crate::{
    error::{Result, Within, invalid},
    file::data::{accessor::expect_finite, selection::Selection},
    import::{names::safe_name, tally::Tally},
    model::{Delta, Fault, PaintDelta, Primitive},
};

/// Blender rounds normals to four decimals, which gives every vertex a delta in every target. On a vertex that does not
/// move, a change of direction below this (0.01°) counts as none, so that such targets are sparse again.
const ROUNDING: f32 = 2e-4;

pub(crate) fn count(mesh: &json::Mesh) -> usize {
    mesh.primitives.iter().map(|primitive| primitive.targets.as_ref().map_or(0, Vec::len)).max().unwrap_or(0)
}

/// From `extras.targetNames` of the mesh or, as older exporters have it, of its first primitive.
pub(crate) fn names(mesh: &json::Mesh) -> Vec<Option<String>> {
    let places = [Some(&mesh.extras), mesh.primitives.first().map(|primitive| &primitive.extras)];
    let parsed = places.into_iter().flatten().flatten().filter_map(|raw| serde_json::from_str::<Value>(raw.get()).ok());
    let names =
        parsed.filter_map(|mut extras| extras.get_mut("targetNames").map(Value::take)).next().unwrap_or_default();
    (0..count(mesh)).map(|index| safe_name(names[index].as_str())).collect()
}

/// The node's, else the mesh's, else zeros.
pub(crate) fn rest_weights(node: &json::Node, mesh: &json::Mesh, tally: &mut Tally) -> Result<Vec<f32>> {
    let given = [&node.weights, &mesh.weights].into_iter().flatten().find(|weights| !weights.is_empty());
    let count = count(mesh);
    tally.count_if(count > 0 && given.is_some_and(|weights| weights.len() != count), Fault::TargetWeightCount);
    let weights: Vec<f32> = given.into_iter().flatten().copied().take(count).collect();
    expect_finite(&weights, 1, &Selection::All).within(|| "morph weights")?;
    Ok(weights)
}

/// Adds the targets to a primitive that has its attributes already.
pub(crate) fn read(
    attributes: &Attributes,
    targets: &[Value],
    primitive: &mut Primitive,
    tally: &mut Tally,
) -> Result<()> {
    for (index, target) in targets.iter().enumerate() {
        let mut reader = Reader { attributes, target, tally };
        let (shape, paint) = reader
            .shape()
            .and_then(|shape| Ok((shape, reader.paint(primitive)?)))
            .within(|| format!("morph target {index}"))?;
        primitive.targets.push(shape);
        if !paint.is_empty() {
            primitive.paint_targets.resize(index, Vec::new());
            primitive.paint_targets.push(paint);
        }
        let mut names = target.as_object().into_iter().flat_map(|target| target.keys());
        tally.count_if(names.any(|name| !DRAWN.contains(&name.as_str())), Fault::SkippedTargetAttribute);
    }
    Ok(())
}

const DRAWN: [&str; 6] = ["POSITION", "NORMAL", "TANGENT", "COLOR_0", "TEXCOORD_0", "TEXCOORD_1"];

/// The vertices that one attribute of a target changes, and by how much.
type Changes = Vec<(u32, Vec4)>;

struct Reader<'a> {
    attributes: &'a Attributes<'a>,
    target: &'a Value,
    tally: &'a mut Tally,
}

impl Reader<'_> {
    fn shape(&mut self) -> Result<Vec<Delta>> {
        let positions = self.changes("POSITION", &[3, 4])?;
        if let Some(&(vertex, _)) = positions.iter().find(|(_, delta)| !delta.is_finite()) {
            let vertex = self.attributes.used.element(vertex as usize);
            return Err(invalid(format_args!("the position of vertex {vertex} is not finite")));
        }
        let all = [positions, self.spare_changes("NORMAL", &[3, 4])?, self.spare_changes("TANGENT", &[3, 4])?];
        let is_noise = |direction: Vec3| direction.abs().max_element() < ROUNDING;
        let mut deltas = Vec::new();
        for_each_vertex(all, |vertex, changes| {
            let [position, normal, tangent] = changes.map(Vec4::truncate);
            if position != Vec3::ZERO || !is_noise(normal) || !is_noise(tangent) {
                deltas.push(Delta { vertex, position, normal, tangent });
            }
        });
        deltas.shrink_to_fit();
        Ok(deltas)
    }

    /// A change to an attribute that the primitive lacks means nothing.
    fn paint(&mut self, primitive: &Primitive) -> Result<Vec<PaintDelta>> {
        let mut read =
            |name, widths, is_missing: bool| if is_missing { Ok(Vec::new()) } else { self.spare_changes(name, widths) };
        let all = [
            read("COLOR_0", &[3, 4][..], primitive.colors.is_empty())?,
            read("TEXCOORD_0", &[2], primitive.uvs[0].is_empty())?,
            read("TEXCOORD_1", &[2], primitive.uvs[1].is_empty())?,
        ];
        let mut deltas = Vec::new();
        for_each_vertex(all, |vertex, [color, first, second]| {
            deltas.push(PaintDelta { vertex, color, uvs: [first.xy(), second.xy()] })
        });
        Ok(deltas)
    }

    fn accessor(&self, name: &str) -> Option<usize> {
        self.target[name].as_u64().map(|accessor| accessor as usize)
    }

    fn changes(&self, name: &str, widths: &[usize]) -> Result<Changes> {
        let Some(accessor) = self.accessor(name) else { return Ok(Vec::new()) };
        let Attributes { document, used, .. } = self.attributes;
        let fitting = document.layout(accessor).and_then(|layout| self.attributes.expect_one_for_each_vertex(layout));
        fitting.and_then(|()| document.nonzero_vectors(accessor, widths, used)).within(|| name)
    }

    /// For an attribute that the shape does not need.
    fn spare_changes(&mut self, name: &str, widths: &[usize]) -> Result<Changes> {
        self.accessor(name).map_or(Ok(()), |accessor| self.attributes.document.expect_stored(accessor))?;
        let mut changes = self.tally.forgive(self.changes(name, widths).within(|| "a morph target"))?;
        for (vertex, _) in changes.extract_if(.., |(_, delta)| !delta.is_finite()) {
            self.tally.vertex(Fault::BadDeltas, vertex as usize, None);
        }
        Ok(changes)
    }
}

/// Visits, in ascending order, each vertex that any of the attributes changes. Of repeats, the last counts.
fn for_each_vertex(mut attributes: [Changes; 3], mut visit: impl FnMut(u32, [Vec4; 3])) {
    attributes.iter_mut().for_each(|changes| changes.sort_by_key(|&(vertex, _)| vertex));
    let mut pending = attributes.map(|changes| changes.into_iter().peekable());
    while let Some(vertex) = pending.iter_mut().filter_map(|changes| Some(changes.peek()?.0)).min() {
        let mut here = [Vec4::ZERO; 3];
        for (here, changes) in here.iter_mut().zip(&mut pending) {
            while let Some((_, change)) = changes.next_if(|&(next, _)| next == vertex) {
                *here = change;
            }
        }
        visit(vertex, here);
    }
}
