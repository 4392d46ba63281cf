//! Where one piece of a model touches another at rest: a boot on a leg, a button on a coat.

use std::collections::HashMap;

use glam::Vec3;
use rayon::prelude::*;

use crate::{
    deform::{Deformation, Skinning},
    inspect::{Faces, Surface},
    model::{Model, VertexId},
    pose::Pose,
};

/// Of the model's size.
const TOUCHING: f32 = 0.006;

/// So many vertices are tried, evenly spread, and a few on each piece however small it is.
const SPREAD: usize = 8000;
const ON_EACH_PIECE: usize = 6;
const MOST_TRIED: usize = 30_000;
const MOST_FACES: usize = 2_000_000;

/// A vertex, and the point on another piece that it touches.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub vertex: VertexId,
    pub face: [VertexId; 3],
    pub shares: Vec3,
    /// At rest.
    pub distance: f32,
}

#[derive(Clone, Copy)]
struct Face {
    part: usize,
    corners: [u32; 3],
}

pub(super) struct Contacts {
    /// Both by part and vertex.
    positions: Vec<Vec<Vec3>>,
    pieces: Vec<Vec<usize>>,
    faces: Faces<Face>,
    reach: f32,
    pub spread: Vec<Contact>,
}

impl Contacts {
    pub fn of(model: &Model, size: f32) -> Self {
        let (rest, pieces) = (Pose::new(model), pieces(model));
        let at_rest = Deformation::new(model, &rest, Skinning::Lbs);
        let positions: Vec<Vec<Vec3>> = model.parts.iter().map(|part| at_rest.positions(part)).collect();
        let is_one_piece = pieces.iter().flatten().all(|piece| Some(piece) == pieces.iter().flatten().next());
        let single = model.parts.iter().enumerate().filter(|(_, part)| part.instances() == 1 && !is_one_piece);
        let faces = single.clone().flat_map(|(part, own)| {
            model.primitive(own).triangles().iter().map(move |&corners| Face { part, corners })
        });
        let faces = Faces::new(
            faces.take(MOST_FACES).map(|face| (face.corners.map(|at| positions[face.part][at as usize]), face)),
        );

        let (stride, mut met) = (model.vertex_count().div_ceil(SPREAD).max(1), HashMap::<usize, usize>::new());
        let vertices =
            single.flat_map(|(part, _)| (0..pieces[part].len()).map(move |vertex| VertexId { part, vertex }));
        let is_tried = |id: &VertexId| {
            let count = met.entry(pieces[id.part][id.vertex]).or_default();
            *count += 1;
            *count <= ON_EACH_PIECE || count.is_multiple_of(stride)
        };
        let tried: Vec<VertexId> = vertices.filter(is_tried).collect();
        let mut contacts = Self { positions, pieces, faces, reach: TOUCHING * size, spread: Vec::new() };
        contacts.spread = contacts.at(&tried);
        contacts
    }

    pub fn at(&self, vertices: &[VertexId]) -> Vec<Contact> {
        let contact = |&vertex: &VertexId| {
            let piece = self.pieces[vertex.part][vertex.vertex];
            let is_others = |face: Face| self.pieces[face.part][face.corners[0] as usize] != piece;
            let touch = self.faces.touch(*self.positions[vertex.part].get(vertex.vertex)?, self.reach, is_others)?;
            let face = touch.label.corners.map(|corner| VertexId { part: touch.label.part, vertex: corner as usize });
            Some(Contact { vertex, face, shares: touch.shares, distance: touch.distance })
        };
        vertices.par_iter().step_by(vertices.len().div_ceil(MOST_TRIED).max(1)).filter_map(contact).collect()
    }
}

/// By part and vertex: a number for its piece. A part that cannot change shape is one piece.
fn pieces(model: &Model) -> Vec<Vec<usize>> {
    let whole = model.parts.iter().enumerate().map(|(index, part)| vec![index; model.primitive(part).positions.len()]);
    let (mut pieces, mut first): (Vec<Vec<usize>>, _) = (whole.collect(), model.parts.len());
    for surface in Surface::all(model) {
        let own = surface.pieces();
        for (id, &place) in surface.vertices.iter().zip(&surface.place_of) {
            pieces[id.part][id.vertex] = first + own[place];
        }
        first += own.len();
    }
    pieces
}
