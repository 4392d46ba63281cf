//! Where one piece of a model touches another at rest: a boot on a leg, a button on a coat.

use std::{collections::HashMap, ops::Range};

use glam::{Affine3A, Vec3};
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
pub(crate) struct Contact {
    pub vertex: VertexId,
    pub face: [VertexId; 3],
    pub shares: Vec3,
    /// At rest.
    pub distance: f32,
}

impl Contact {
    pub fn width(&self, position: impl Fn(VertexId) -> Vec3) -> f32 {
        let touched: Vec3 = self.face.iter().zip(self.shares.to_array()).map(|(&id, share)| share * position(id)).sum();
        position(self.vertex).distance(touched)
    }
}

/// A skin's topmost joint, at rest.
#[derive(Clone, Copy)]
struct Top {
    node: usize,
    world_from_mesh: Affine3A,
}

#[derive(Clone, Copy)]
struct Face {
    part: usize,
    corners: [u32; 3],
}

pub(crate) struct Contacts {
    /// Both by part and vertex.
    positions: Vec<Vec<Vec3>>,
    pieces: Vec<Vec<usize>>,
    /// By part.
    tops: Vec<Option<Top>>,
    faces: Faces<Face>,
    reach: f32,
    pub spread: Vec<Contact>,
}

impl Contacts {
    pub fn of(model: &Model, size: f32) -> Self {
        let (rest, pieces) = (Pose::new(model), pieces(model));
        let at_rest = Deformation::new(model, &rest, Skinning::Lbs);
        let positions: Vec<Vec<Vec3>> = model.parts.iter().map(|part| at_rest.positions(part)).collect();
        let first_piece = pieces.iter().flatten().next();
        let is_one_piece = pieces.iter().flatten().all(|piece| Some(piece) == first_piece);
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
        let top_of = |slots: &Range<usize>| {
            let slot = slots.clone().min_by_key(|&slot| model.rig.slots[slot].node)?;
            Some(Top { node: model.rig.slots[slot].node, world_from_mesh: rest.world_from_mesh[slot] })
        };
        let of_skins: Vec<Option<Top>> = model.rig.skins.iter().map(top_of).collect();
        let tops = model.parts.iter().map(|part| of_skins[part.skin?]).collect();
        let mut contacts = Self { positions, pieces, tops, faces, reach: TOUCHING * size, spread: Vec::new() };
        contacts.spread = contacts.at(model, &tried);
        contacts
    }

    /// `model` is any version that has the same inverse binds.
    pub fn at(&self, model: &Model, vertices: &[VertexId]) -> Vec<Contact> {
        let contact = |&vertex: &VertexId| {
            let piece = self.pieces[vertex.part][vertex.vertex];
            let is_others = |face: Face| self.pieces[face.part][face.corners[0] as usize] != piece;
            let touch = self.faces.touch(*self.positions[vertex.part].get(vertex.vertex)?, self.reach, is_others)?;
            let face = touch.label.corners.map(|corner| VertexId { part: touch.label.part, vertex: corner as usize });
            let mut contact = Contact { vertex, face, shares: touch.shares, distance: touch.distance };
            contact.distance = contact.distance.max(self.as_modelled(model, &contact).unwrap_or(0.0));
            (contact.distance <= self.reach).then_some(contact)
        };
        vertices.par_iter().step_by(vertices.len().div_ceil(MOST_TRIED).max(1)).filter_map(contact).collect()
    }

    /// The distance before skinning, since a fault can throw a piece against another. Absent unless both are on skins
    /// with the same topmost joint.
    fn as_modelled(&self, model: &Model, contact: &Contact) -> Option<f32> {
        let (own, others) = (self.tops[contact.vertex.part]?, self.tops[contact.face[0].part]?);
        let modelled = |id: VertexId| {
            let top = if id == contact.vertex { own } else { others };
            top.world_from_mesh.transform_point3(model.primitive(&model.parts[id.part]).positions[id.vertex])
        };
        (own.node == others.node).then(|| contact.width(modelled))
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
