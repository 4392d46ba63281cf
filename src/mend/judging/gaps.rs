//! Whether a cure parts what stayed together before it. Seams within one piece are left to `check`.

use std::collections::{HashMap, HashSet};

use glam::Vec3;
use rayon::prelude::*;

use super::contacts::{Contact, Contacts};
use crate::{
    deform::{Deformation, Skinning},
    inspect::{Finding, Moment, poses_at},
    mend::{cures::repairs::is_of_lost_weights, fitting::samples},
    model::{Model, VertexId},
    pose::Pose,
};

/// Of the model's size: two points that get no further apart than this stay together.
const SLACK: f32 = 0.005;

/// Of those spread over the clips, and again of the findings' own.
const POSES: usize = 16;

/// The model before and after a cure for `findings`.
pub(crate) struct GapCheck<'a> {
    pub models: [&'a Model; 2],
    pub findings: &'a [Finding],
    pub contacts: &'a Contacts,
    pub size: f32,
}

impl GapCheck<'_> {
    pub fn opened(&self) -> Vec<Contact> {
        let spots: Vec<VertexId> =
            self.findings.iter().flat_map(|finding| &finding.spots).map(|spot| spot.id).collect();
        let mut contacts = [self.contacts.spread.clone(), self.contacts.at(self.models[0], &spots)].concat();
        // Two pieces with no weights stay together only by both staying behind.
        let unweighted =
            self.findings.iter().filter(|finding| is_of_lost_weights(finding)).flat_map(|finding| &finding.spots);
        let unweighted: HashSet<VertexId> = unweighted.map(|spot| spot.id).collect();
        contacts.retain(|contact| !(unweighted.contains(&contact.vertex) && unweighted.contains(&contact.face[0])));
        match () {
            () if contacts.is_empty() => contacts,
            () if self.findings.iter().any(|finding| finding.place.target.is_some()) => {
                self.opened_by_targets(&contacts)
            }
            () => self.opened_by_poses(contacts),
        }
    }

    fn is_opened(&self, contact: &Contact, [before, after]: [f32; 2]) -> bool {
        let slack = SLACK * self.size;
        before <= contact.distance + slack && after > before.max(contact.distance) + slack
    }

    fn opened_by_poses(&self, contacts: Vec<Contact>) -> Vec<Contact> {
        let count = samples::affordable(self.models[1], POSES);
        let [before, after] = self.models.map(|model| {
            let mut poses = samples::to_judge(model, count);
            poses.extend(poses_at(model, self.worst_moments(model).take(count)));
            let deformations: Vec<_> =
                poses.iter().map(|pose| (pose, Deformation::new(model, pose, Skinning::Lbs))).collect();
            let widest = |contact: &Contact| {
                let widths = deformations
                    .iter()
                    .map(|(pose, shown)| contact.width(|id| placed(model, pose, shown, id, Vec3::ZERO)));
                widths.fold(0.0, f32::max)
            };
            contacts.par_iter().map(widest).collect::<Vec<f32>>()
        });
        let both = contacts.into_iter().zip(before.into_iter().zip(after));
        both.filter(|(contact, widths)| self.is_opened(contact, (*widths).into())).map(|(contact, _)| contact).collect()
    }

    /// Those of the findings, in a version whose clips may have been moved in time.
    fn worst_moments(&self, model: &Model) -> impl Iterator<Item = Moment> {
        self.findings.iter().filter_map(move |Finding { place, .. }| {
            let clip = place.clip.filter(|&clip| clip < model.clips.len())?;
            Some(Moment { clip, time: place.time? - self.models[0].clips[clip].start() + model.clips[clip].start() })
        })
    }

    /// Each target is fully on, at rest, on all meshes that have one of its name.
    fn opened_by_targets(&self, contacts: &[Contact]) -> Vec<Contact> {
        let mut by_vertex: HashMap<VertexId, Vec<&Contact>> = HashMap::new();
        for contact in contacts {
            contact.face.iter().chain([&contact.vertex]).for_each(|&id| by_vertex.entry(id).or_default().push(contact));
        }
        let (rests, mut opened) = (self.models.map(Pose::new), Vec::new());
        let shown = [0, 1].map(|side| Deformation::new(self.models[side], &rests[side], Skinning::Lbs));
        for Finding { place, spots, .. } in self.findings {
            let (Some(worst), Some(target)) = (place.vertex, place.target) else { continue };
            for &contact in spots.iter().filter_map(|spot| by_vertex.get(&spot.id)).flatten() {
                let widths = [0, 1].map(|side| {
                    let model = self.models[side];
                    let delta = |id| delta(model, model.parts[worst.part].mesh, target, id).unwrap_or_default();
                    contact.width(|id| placed(model, &rests[side], &shown[side], id, delta(id)))
                });
                opened.extend(self.is_opened(contact, widths).then_some(*contact));
            }
        }
        opened
    }
}

/// With `delta` in the place of all morph targets.
fn placed(model: &Model, pose: &Pose, shown: &Deformation, id: VertexId, delta: Vec3) -> Vec3 {
    let (part, primitive) = (&model.parts[id.part], model.primitive(&model.parts[id.part]));
    let matrix = match part.skin {
        Some(_) => shown.blend(part.slots.start, primitive.influences.of(id.vertex), Vec3::ZERO),
        None => pose.world_from_mesh[part.slots.start],
    };
    matrix.transform_point3(primitive.positions[id.vertex] + delta)
}

/// How a vertex of any mesh is moved when `target` of `mesh` is on.
fn delta(model: &Model, mesh: usize, target: usize, id: VertexId) -> Option<Vec3> {
    let (part, name) = (&model.parts[id.part], &model.meshes[mesh].target_names[target]);
    let by_name = || model.meshes[part.mesh].target_names.iter().position(|own| own == name);
    let deltas =
        model.primitive(part).targets.get(if part.mesh == mesh || name.is_none() { target } else { by_name()? })?;
    Some(deltas[deltas.binary_search_by_key(&(id.vertex as u32), |delta| delta.vertex).ok()?].position)
}
