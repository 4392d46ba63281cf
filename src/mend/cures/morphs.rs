//! Brings a morph target's odd vertices into line with their neighbours.

use std::collections::{BTreeSet, HashMap};

use glam::Vec3;

use crate::{
    file::patch::{Attribute, Patch},
    inspect::{Finding, Shape, Surface, shapes},
    mend::{
        WhyLeft,
        case::{Case, around},
    },
    model::VertexId,
};

/// One target, around the vertices of one finding.
pub(crate) struct FaultyTarget<'a> {
    surface: &'a Surface<'a>,
    vertices: BTreeSet<usize>,
    shape: &'a Shape,
}

/// Calls `visit` for each finding's target. Each surface's targets are gathered once, however many are faulty.
pub(crate) fn for_each_faulty_target(case: &Case, mut visit: impl FnMut(&FaultyTarget)) {
    for surface in case.surfaces {
        let mut here = case.findings_on(surface).peekable();
        let shapes = if here.peek().is_some() { shapes(surface) } else { continue };
        let mut shape_of: HashMap<_, &Shape> = HashMap::new();
        for shape in &shapes {
            shape_of.extend(shape.targets.iter().map(|(&part, &target)| ((Some(part), Some(target)), shape)));
        }
        for Finding { place, spots, .. } in here {
            let Some(shape) = shape_of.get(&(place.vertex.map(|id| id.part), place.target)) else { continue };
            let vertices = spots.iter().filter_map(|spot| surface.number_of(spot.id)).collect();
            visit(&FaultyTarget { surface, vertices, shape });
        }
    }
}

impl FaultyTarget<'_> {
    /// Each of its vertices whose part has the target, with where the file has its delta.
    pub fn rows(&self, case: &Case) -> impl Iterator<Item = (Attribute, VertexId)> {
        self.vertices.iter().filter_map(|&vertex| self.row(case, vertex))
    }

    fn row(&self, case: &Case, vertex: usize) -> Option<(Attribute, VertexId)> {
        let id = self.surface.vertices[vertex];
        Some((Attribute::new(case.primitive_id(id.part), Some(*self.shape.targets.get(&id.part)?), "POSITION"), id))
    }

    fn mean_around(&self, vertex: usize) -> Vec3 {
        let (mut sum, mut total) = (Vec3::ZERO, f32::MIN_POSITIVE);
        for (next, weight) in around(self.surface, self.surface.place_of[vertex]) {
            let members = self.surface.members(next);
            sum += weight / members.len() as f32 * members.map(|other| self.shape.delta(other)).sum::<Vec3>();
            total += weight;
        }
        sum / total
    }

    fn set(&self, case: &Case, patch: &mut Patch, vertex: usize, delta: Vec3) {
        if let Some((attribute, id)) = self.row(case, vertex).filter(|_| delta != self.shape.delta(vertex)) {
            case.set_row(patch, attribute, id.vertex, &delta.to_array());
        }
    }
}

pub(crate) fn smooth_spikes(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for_each_faulty_target(case, |faulty| {
        faulty.vertices.iter().for_each(|&vertex| faulty.set(case, patch, vertex, faulty.mean_around(vertex)));
    });
    Ok(())
}

pub(crate) fn close_cracks(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for_each_faulty_target(case, |faulty| {
        let surface = faulty.surface;
        for place in faulty.vertices.iter().map(|&vertex| surface.place_of[vertex]).collect::<BTreeSet<_>>() {
            let sides: Vec<usize> = surface.members(place).filter(|vertex| faulty.vertices.contains(vertex)).collect();
            let expected = faulty.mean_around(sides[0]);
            // A side that stays while those around it move was missed by the brush.
            let misfit = |delta: &Vec3| (*delta == Vec3::ZERO && expected != Vec3::ZERO, delta.distance(expected));
            let deltas = sides.iter().map(|&vertex| faulty.shape.delta(vertex));
            let best = deltas.reduce(|a, b| if misfit(&b) < misfit(&a) { b } else { a }).unwrap_or_default();
            sides.iter().for_each(|&vertex| faulty.set(case, patch, vertex, best));
        }
    });
    Ok(())
}
