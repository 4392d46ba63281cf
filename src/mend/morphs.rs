//! Brings a morph target's odd vertices into line with their neighbours.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::Vec3;

use super::{
    Excuse,
    case::{Case, around},
};
use crate::{
    file::patch::{Attribute, Patch},
    inspect::{Finding, Surface, shapes},
};

/// One target, around the vertices of one finding.
struct Site<'a> {
    surface: &'a Surface<'a>,
    vertices: BTreeSet<usize>,
    /// For each part that has the target, its number there.
    targets: BTreeMap<usize, usize>,
    deltas: HashMap<usize, Vec3>,
}

impl<'a> Site<'a> {
    fn of(case: &Case<'a>, finding: &Finding) -> Option<Self> {
        let ((surface, vertices), part) = (case.site(finding)?, finding.place.vertex?.part);
        let shape =
            shapes(surface).into_iter().find(|shape| shape.targets.get(&part).copied() == finding.place.target)?;
        Some(Self { surface, vertices, targets: shape.targets, deltas: shape.deltas.into_iter().collect() })
    }

    fn delta(&self, vertex: usize) -> Vec3 {
        self.deltas.get(&vertex).copied().unwrap_or_default()
    }

    fn mean_around(&self, vertex: usize) -> Vec3 {
        let (mut sum, mut total) = (Vec3::ZERO, f32::MIN_POSITIVE);
        for (next, say) in around(self.surface, self.surface.place_of[vertex]) {
            let members = self.surface.members(next);
            sum += say / members.len() as f32 * members.map(|other| self.delta(other)).sum::<Vec3>();
            total += say;
        }
        sum / total
    }

    fn set(&self, case: &Case, patch: &mut Patch, vertex: usize, delta: Vec3) {
        let id = self.surface.vertices[vertex];
        if let Some(&target) = self.targets.get(&id.part).filter(|_| delta != self.delta(vertex)) {
            let attribute = Attribute { of: case.primitive_id(id.part), target: Some(target), name: "POSITION" };
            case.set_row(patch, attribute, id.vertex, &delta.to_array());
        }
    }
}

pub(super) fn smooth_spikes(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    for site in case.findings.iter().filter_map(|finding| Site::of(case, finding)) {
        site.vertices.iter().for_each(|&vertex| site.set(case, patch, vertex, site.mean_around(vertex)));
    }
    Ok(())
}

pub(super) fn close_cracks(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    for site in case.findings.iter().filter_map(|finding| Site::of(case, finding)) {
        let surface = site.surface;
        for place in site.vertices.iter().map(|&vertex| surface.place_of[vertex]).collect::<BTreeSet<_>>() {
            let sides: Vec<usize> = surface.members(place).filter(|vertex| site.vertices.contains(vertex)).collect();
            let expected = site.mean_around(sides[0]);
            // A side that stays while those around it move was missed by the brush.
            let misfit = |delta: &Vec3| (*delta == Vec3::ZERO && expected != Vec3::ZERO, delta.distance(expected));
            let deltas = sides.iter().map(|&vertex| site.delta(vertex));
            let best = deltas.reduce(|a, b| if misfit(&b) < misfit(&a) { b } else { a }).unwrap_or_default();
            sides.iter().for_each(|&vertex| site.set(case, patch, vertex, best));
        }
    }
    Ok(())
}
