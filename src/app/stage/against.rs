//! Another version of the character, which the right half shows.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use rayon::prelude::*;

use super::{Half, Settings, Stage};
use crate::{
    deform::Deformation,
    error::Result,
    model::{Model, Part, VertexId},
    render::{Baked, Coloring},
};

pub(in crate::app) struct Against {
    /// For the left half and the right.
    pub names: [String; 2],
    /// Both of its halves are the right one.
    pub stage: Stage,
    /// For the painter to take, if it has been made already.
    pub baked: Mutex<Option<Baked>>,
    /// For each of the left's parts, the right's that has the same vertices.
    partners: Vec<Option<usize>>,
    /// For each half and part, how far each vertex is from its partner. Only under the difference colouring.
    pub distances: [Vec<Vec<f32>>; 2],
}

impl Against {
    pub fn new(left: &Stage, names: [String; 2], model: Arc<Model>) -> Result<Self> {
        let partners = partners(&left.model, &model);
        let settings = settings_for(&left.settings, &left.model, &model);
        let stage = Stage::new(model, settings)?;
        Ok(Self { names, stage, baked: Mutex::new(None), partners, distances: Default::default() })
    }

    /// After `left` has been posed.
    pub(super) fn follow(&mut self, left: &Stage) {
        self.stage.settings = settings_for(&left.settings, &left.model, &self.stage.model);
        self.stage.update();
        if left.settings.coloring == Coloring::Difference {
            self.distances = self.measure(left);
        }
    }

    fn measure(&self, left: &Stage) -> [Vec<Vec<f32>>; 2] {
        let [own, other] = [(left, Half::Left), (&self.stage, Half::Right)]
            .map(|(stage, half)| Deformation::new(&stage.model, stage.pose(half), stage.deformer(half)));
        let apart = |(part, partner): (&Part, &Option<usize>)| -> Vec<f32> {
            let Some(partner) = partner.map(|partner| &self.stage.model.parts[partner]) else { return Vec::new() };
            let (here, there) = rayon::join(|| own.positions(part), || other.positions(partner));
            here.iter().zip(there).map(|(here, there)| here.distance(there)).collect()
        };
        let in_left: Vec<Vec<f32>> = left.model.parts.par_iter().zip(&self.partners).map(apart).collect();
        let mut in_right = vec![Vec::new(); self.stage.model.parts.len()];
        for (distances, &partner) in in_left.iter().zip(&self.partners) {
            partner.inspect(|&partner| in_right[partner].clone_from(distances));
        }
        [in_left, in_right]
    }

    /// The right's vertex for one of the left's.
    pub fn partner(&self, id: VertexId) -> Option<VertexId> {
        Some(VertexId { part: self.partners[id.part]?, ..id })
    }

    /// The other way round.
    pub fn original(&self, id: VertexId) -> Option<VertexId> {
        Some(VertexId { part: self.partners.iter().position(|&partner| partner == Some(id.part))?, ..id })
    }
}

fn settings_for(left: &Settings, own: &Model, other: &Model) -> Settings {
    let method = left.method(Half::Right);
    Settings { left: method, right: Some(method), compare: false, ..left.carried_over(own, other) }
}

/// By the mesh's name, or else in order.
fn partners(own: &Model, other: &Model) -> Vec<Option<usize>> {
    let shape = |model: &Model, part: &Part| (part.primitive, model.primitive(part).positions.len(), part.instances());
    let key = |model: &Model, part: &Part| (model.meshes[part.mesh].name.clone(), shape(model, part));
    let by_name: HashMap<_, usize> = other.parts.iter().enumerate().map(|(at, part)| (key(other, part), at)).collect();
    let partner = |(at, part): (usize, &Part)| {
        let in_order = other.parts.get(at).filter(|theirs| shape(other, theirs) == shape(own, part));
        match in_order {
            Some(theirs) if key(other, theirs) == key(own, part) => Some(at),
            _ => by_name.get(&key(own, part)).copied().or(in_order.map(|_| at)),
        }
    };
    own.parts.iter().enumerate().map(partner).collect()
}
