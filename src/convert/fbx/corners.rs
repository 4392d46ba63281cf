//! The polygons of one material as triangles. FBX has a normal, UVs and a colour for each corner of a polygon, so a
//! point of its mesh becomes as many vertices as it has corners that differ.

use glam::Vec3;
use ufbx::{Mesh, MeshPart, UvSet, VertexVec2, VertexVec4};

use super::vector;
use crate::{error::Result, file::limits, math::linear_from_srgb};

/// Engines take two, or at most eight.
pub(super) const MOST_UV_SETS: usize = 8;

/// The tip of a fan with flat shading has a vertex for each face. Only its latest ones are tried for a match.
const MOST_TRIED: usize = 32;

pub(super) struct Corners<'a> {
    mesh: &'a Mesh,
    pub uv_sets: Vec<&'a VertexVec2>,
    colors: Option<&'a VertexVec4>,
    /// For each point, the last vertex that was made of it.
    latest: Vec<Option<u32>>,
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub point: usize,
    corner: usize,
    /// Of the same point.
    earlier: Option<u32>,
}

impl<'a> Corners<'a> {
    pub fn of(mesh: &'a Mesh) -> Self {
        // Black all over is a set that nobody has painted, and would blacken the material.
        let is_painted = |colors: &&VertexVec4| colors.values.iter().any(|color| color.x + color.y + color.z > 0.0);
        Self {
            mesh,
            uv_sets: uv_sets(mesh).map(|set| &set.vertex_uv).collect(),
            colors: Some(&mesh.vertex_color).filter(|colors| colors.exists).filter(is_painted),
            latest: vec![None; mesh.vertices.len()],
            vertices: Vec::new(),
            indices: Vec::new(),
        }
    }

    /// Takes the place of the part before.
    pub fn triangulate(&mut self, part: &MeshPart) -> Result<()> {
        self.vertices.drain(..).for_each(|vertex| self.latest[vertex.point] = None);
        self.indices.clear();
        self.indices.reserve(3 * part.num_triangles);
        let (mut corners, mut vertices) = (Vec::new(), Vec::new());
        for face in part.face_indices.iter().map(|&face| self.mesh.faces[face as usize]) {
            limits::CORNERS.check(face.num_indices.into())?;
            let Some(triangles) = (face.num_indices as usize).checked_sub(2).filter(|&count| count > 0) else {
                continue;
            };
            vertices.clear();
            vertices.extend((0..face.num_indices).map(|corner| self.vertex_at((face.index_begin + corner) as usize)));
            if triangles == 1 {
                self.indices.extend(&vertices);
                continue;
            }
            corners.resize(3 * triangles, 0);
            let made = self.mesh.triangulate_face(&mut corners, face) as usize;
            self.indices
                .extend(corners[..3 * made].iter().map(|corner| vertices[(corner - face.index_begin) as usize]));
        }
        Ok(())
    }

    fn vertex_at(&mut self, corner: usize) -> u32 {
        let point = self.mesh.vertex_indices[corner] as usize;
        let is_alike = |&vertex: &u32| self.are_alike(self.vertices[vertex as usize].corner, corner);
        let alike = self.vertices_of(point).take(MOST_TRIED).find(is_alike);
        alike.unwrap_or_else(|| {
            let index = self.vertices.len() as u32;
            self.vertices.push(Vertex { point, corner, earlier: self.latest[point].replace(index) });
            index
        })
    }

    pub fn vertices_of(&self, point: usize) -> impl Iterator<Item = u32> {
        std::iter::successors(self.latest.get(point).copied().flatten(), |&vertex| {
            self.vertices[vertex as usize].earlier
        })
    }

    fn are_alike(&self, a: usize, b: usize) -> bool {
        let normals = &self.mesh.vertex_normal;
        (!normals.exists || vector(normals[a]) == vector(normals[b]))
            && self.uv_sets.iter().all(|uvs| (uvs[a].x, uvs[a].y) == (uvs[b].x, uvs[b].y))
            && self.colors.is_none_or(|colors| rgba(colors[a]) == rgba(colors[b]))
    }

    pub fn positions(&self, scale: f64) -> Vec<[f32; 3]> {
        self.vertices.iter().map(|vertex| (vector(self.mesh.vertices[vertex.point]) * scale).as_vec3().into()).collect()
    }

    /// One that the file does not give is taken from a triangle that has the vertex.
    pub fn normals(&self, positions: &[[f32; 3]]) -> Vec<[f32; 3]> {
        let given = Some(&self.mesh.vertex_normal).filter(|normals| normals.exists);
        let unit = |vertex: &Vertex| Some(vector(given?[vertex.corner]).try_normalize()?.as_vec3());
        let mut normals: Vec<Option<Vec3>> = self.vertices.iter().map(unit).collect();
        for triangle in self.indices.as_chunks::<3>().0 {
            for &vertex in triangle {
                if normals[vertex as usize].is_none() {
                    let [a, b, c] = triangle.map(|corner| Vec3::from(positions[corner as usize]).as_dvec3());
                    normals[vertex as usize] = (b - a).cross(c - a).try_normalize().map(|normal| normal.as_vec3());
                }
            }
        }
        normals.into_iter().map(|normal| normal.unwrap_or(Vec3::Y).into()).collect()
    }

    /// FBX counts V from the bottom of an image, and glTF from the top.
    pub fn uvs(&self, set: &VertexVec2) -> impl Iterator<Item = [f32; 2]> {
        let flipped = |vertex: &Vertex| [set[vertex.corner].x, 1.0 - set[vertex.corner].y].map(finite_or_zero);
        self.vertices.iter().map(flipped)
    }

    /// They are taken to be sRGB, as Blender writes them.
    pub fn colors(&self) -> Option<impl Iterator<Item = [f32; 4]>> {
        let colors = self.colors?;
        Some(self.vertices.iter().map(move |vertex| {
            let [red, green, blue, alpha] =
                rgba(colors[vertex.corner]).map(|part| finite_or_zero(part).clamp(0.0, 1.0));
            let [red, green, blue] = [red, green, blue].map(|part| linear_from_srgb(part).min(1.0));
            [red, green, blue, alpha]
        }))
    }
}

/// Those that are written, in the order of their numbers.
pub(super) fn uv_sets(mesh: &Mesh) -> impl Iterator<Item = &UvSet> {
    mesh.uv_sets.iter().filter(|set| set.vertex_uv.exists).take(MOST_UV_SETS)
}

fn rgba(ufbx::Vec4 { x, y, z, w }: ufbx::Vec4) -> [f64; 4] {
    [x, y, z, w]
}

pub(super) fn finite_or_zero(number: f64) -> f32 {
    Some(number as f32).filter(|number| number.is_finite()).unwrap_or(0.0)
}
