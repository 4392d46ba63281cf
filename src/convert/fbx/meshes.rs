//! Writes each node's mesh, with its skin, its morph targets and its materials.

use std::collections::HashMap;

use serde_json::{Value, json};
use ufbx::{Mesh, Node, Scene, SubdivisionDisplayMode};

use super::{
    corners::{Corners, MOST_UV_SETS},
    leftovers::Leftovers,
    materials::Materials,
    shapes::Shapes,
    skins::{self, Skins, Weights},
    tree::{self, Placed, Tree},
};
use crate::{
    convert::Origin,
    error::{Result, Within, invalid},
    file::limits::{self, Budget},
    glb::GlbBuilder,
};

/// glTF's codes for what a buffer view is bound as.
const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;

/// A node of the GLB whose mesh has morph targets.
pub(super) struct Morphing<'a> {
    pub node: usize,
    pub shapes: Shapes<'a>,
}

/// Nodes for which all of this is the same share a mesh.
#[derive(PartialEq, Eq, Hash)]
struct Look {
    mesh: u32,
    materials: Vec<u32>,
    fold_bits: u64,
}

struct Writer<'a> {
    glb: &'a mut GlbBuilder,
    leftovers: &'a mut Leftovers,
    materials: Materials<'a>,
    numbers: Budget,
    deltas: Budget,
}

pub(super) fn write<'a>(
    scene: &'a Scene,
    tree: &Tree,
    origin: Origin,
    glb: &mut GlbBuilder,
    leftovers: &mut Leftovers,
) -> Result<Vec<Morphing<'a>>> {
    let shown = shown_meshes(scene, tree, leftovers)?;
    let (numbers, deltas) = (limits::NUMBERS.budget(), limits::DELTAS.budget());
    let mut writer = Writer { glb, leftovers, materials: Materials::new(origin), numbers, deltas };
    let (mut skins, mut written, mut morphing) = (Skins::default(), HashMap::new(), Vec::new());
    for shown @ &Shown { node, mesh, placed } in &shown {
        let materials = node.materials.iter().map(|material| material.element.typed_id).collect();
        let look = Look { mesh: mesh.element.typed_id, materials, fold_bits: placed.fold().to_bits() };
        let shapes = Shapes::of(mesh);
        let index = match written.get(&look) {
            Some(&index) => index,
            None => {
                let within = || format!("mesh \"{}\"", tree::name(node));
                let weights = skins.add(node, placed, tree, writer.glb, writer.leftovers).within(within)?;
                writer.mesh(shown, weights.as_ref(), &shapes).within(within)?
            }
        };
        written.insert(look, index);
        writer.glb.json["nodes"][placed.index]["mesh"] = index.into();
        if shapes.count() > 0 {
            morphing.push(Morphing { node: placed.index, shapes });
        }
    }
    skins.write(writer.glb);
    Ok(morphing)
}

struct Shown<'a> {
    node: &'a Node,
    mesh: &'a Mesh,
    placed: Placed,
}

/// What they claim is added up here, before any is written.
fn shown_meshes<'a>(scene: &'a Scene, tree: &Tree, leftovers: &mut Leftovers) -> Result<Vec<Shown<'a>>> {
    let (mut shown, mut is_taken) = (Vec::new(), vec![false; scene.meshes.len()]);
    let [mut vertices, mut indices, mut parts, mut targets] =
        [limits::VERTICES, limits::INDICES, limits::PARTS, limits::TARGET_USES].map(limits::Limit::budget);
    for node in &scene.nodes {
        let (Some(mesh), Some(placed)) = (node.mesh.as_deref(), tree.of(node)) else { continue };
        let mut leave_out_if = |is_so: bool, what: &'static str| {
            if is_so {
                leftovers.add(what, &tree::name(node));
            }
        };
        leave_out_if(mesh.num_line_faces + mesh.num_point_faces > 0, "loose edges and points are left out");
        leave_out_if(
            mesh.subdivision_display_mode != SubdivisionDisplayMode::Disabled,
            "smoothing by subdivision is left out, with its creases",
        );
        leave_out_if(mesh.color_sets.len() > 1, "colour sets after the first are left out");
        leave_out_if(mesh.uv_sets.len() > MOST_UV_SETS, "UV sets after the eighth are left out");
        leave_out_if(node.all_attribs.len() > 1, "a node's shapes after the first are left out");
        if mesh.num_triangles == 0 || !placed.shows_its_mesh {
            continue;
        }
        let is_a_copy = std::mem::replace(&mut is_taken[mesh.element.typed_id as usize], true);
        if is_a_copy && skins::skinned_mesh(node).is_some() {
            leave_out_if(
                true,
                "instances of a skinned mesh are left out, since glTF places a skin by its joints alone",
            );
            continue;
        }
        vertices.spend(mesh.num_vertices as u64)?;
        indices.spend_each(mesh.num_triangles as u64, 3)?;
        parts.spend(mesh.material_parts.len() as u64)?;
        targets.spend_each(Shapes::count_of(mesh)? as u64, mesh.material_parts.len() as u64)?;
        shown.push(Shown { node, mesh, placed });
    }
    Ok(shown)
}

impl Writer<'_> {
    /// Returns its number.
    fn mesh(&mut self, shown: &Shown, weights: Option<&Weights>, shapes: &Shapes) -> Result<usize> {
        let (&Shown { node, mesh, placed }, mut primitives) = (shown, Vec::new());
        let mut corners = Corners::of(mesh);
        for part in mesh.material_parts.iter().filter(|part| part.num_triangles > 0) {
            corners.triangulate(part)?;
            let mut primitive = self.primitive(&corners, weights, placed.fold())?;
            if shapes.count() > 0 {
                primitive["targets"] = shapes.write(&corners, placed.fold(), self.glb, &mut self.deltas)?.into();
            }
            let index = part.index as usize;
            if let Some(material) = node.materials.get(index).or(mesh.materials.get(index)) {
                primitive["material"] = self.materials.write(material, mesh, self.glb, self.leftovers).into();
            }
            primitives.push(primitive);
        }
        // A mesh's own name is often empty, or one that its program made up.
        let mut written = json!({ "name": tree::name(node) });
        written["primitives"] = primitives.into();
        if shapes.count() > 0 {
            written["weights"] = shapes.rest_weights().into();
            written["extras"] = json!({ "targetNames": shapes.names() });
        }
        Ok(self.glb.push("meshes", written))
    }

    fn primitive(&mut self, corners: &Corners, weights: Option<&Weights>, scale: f64) -> Result<Value> {
        let sets = weights.map_or(0, |weights| weights.sets_for(&corners.vertices));
        self.numbers.spend_each(corners.vertices.len() as u64, (10 + 2 * corners.uv_sets.len() + 8 * sets) as u64)?;
        let (glb, positions) = (&mut *self.glb, corners.positions(scale));
        if !positions.as_flattened().iter().all(|number| number.is_finite()) {
            return Err(invalid("a position is not finite"));
        }
        let mut attributes = vec![("NORMAL".to_owned(), glb.accessor(corners.normals(&positions)))];
        attributes.push(("POSITION".to_owned(), glb.accessor(positions)));
        for (index, set) in corners.uv_sets.iter().enumerate() {
            attributes.push((format!("TEXCOORD_{index}"), glb.accessor(corners.uvs(set))));
        }
        attributes.extend(corners.colors().map(|colors| ("COLOR_0".to_owned(), glb.accessor(colors))));
        for (weights, set) in weights.into_iter().flat_map(|weights| (0..sets).map(move |set| (weights, set))) {
            let fours = || corners.vertices.iter().map(|vertex| weights.four_of(vertex.point, set));
            attributes.push((format!("JOINTS_{set}"), glb.accessor(fours().map(|four| four.map(|one| one.joint)))));
            attributes.push((format!("WEIGHTS_{set}"), glb.accessor(fours().map(|four| four.map(|one| one.weight)))));
        }
        let indices = match corners.vertices.len() < usize::from(u16::MAX) {
            true => glb.accessor(corners.indices.iter().map(|&index| [index as u16])),
            false => glb.accessor(corners.indices.iter().map(|&index| [index])),
        };
        bind_as(glb, indices, INDEX_BUFFER);
        attributes.iter().for_each(|&(_, accessor)| bind_as(glb, accessor, VERTEX_BUFFER));
        Ok(json!({ "attributes": Value::from_iter(attributes), "indices": indices }))
    }
}

fn bind_as(glb: &mut GlbBuilder, accessor: usize, target: u32) {
    if let Some(view) = glb.json["accessors"][accessor]["bufferView"].as_u64() {
        glb.json["bufferViews"][view as usize]["target"] = target.into();
    }
}
