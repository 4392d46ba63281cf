//! Turns flags into settings, now that there is a model to look their names up in.

use std::num::NonZeroUsize;

use super::{
    flags::{DisplayArgs, MorphSetting, PoseArgs, ShowArgs},
    stage::{Method, Settings},
};
use crate::{
    Model,
    deform::Deformer,
    error::{ErrorKind::Mismatch, Result},
    lookup::{choose, unknown},
    pose::Edits,
};

impl ShowArgs {
    pub fn settings(&self, model: &Model) -> Result<Settings> {
        let PoseArgs { skinning, rotation, max_influences, .. } = self.pose;
        let display = &self.display;
        let left = Method { deformer: Deformer { skinning, max_influences }, rotation };
        let compare = !display.compare.is_empty();
        let mut edits = Edits::default();
        for MorphSetting { target, weight } in &self.pose.morph {
            edits.weights.extend(weights_of(model, target)?.into_iter().map(|at| (at, *weight)));
        }
        Ok(Settings {
            clip: match &self.pose.clip {
                Some(wanted) => {
                    Some(choose("clip", wanted, &model.clips.iter().map(|clip| clip.name()).collect::<Vec<_>>())?)
                }
                None if self.pose.range_of_motion => {
                    Some(model.range_of_motion_index().ok_or_else(|| Mismatch.because("it has no joints to move"))?)
                }
                None => (!self.pose.rest && !model.clips.is_empty()).then_some(0),
            },
            time: self.pose.time.unwrap_or(0.0),
            left,
            right: compare.then(|| display.compare.iter().copied().fold(left, Method::with)),
            compare,
            key_stride: self.pose.key_stride.unwrap_or(NonZeroUsize::MIN),
            edits,
            coloring: display.color,
            joint: chosen_joint(model, display)?,
            lit: None,
            path: display.path,
            bones: display.bones || model.parts.is_empty(),
            wireframe: display.wireframe,
            floor: !display.no_floor,
            copies: self.crowd.copies.unwrap_or(NonZeroUsize::MIN),
            spacing: self.crowd.spacing,
        })
    }
}

/// The places of a target's weight on every node that has it. A name wins over an index.
fn weights_of(model: &Model, wanted: &str) -> Result<Vec<usize>> {
    let named = model.targets().filter(|target| target.name == Some(wanted));
    let numbered = model.targets().filter(|target| wanted.parse() == Ok(target.index));
    let found = [named.map(|target| target.weight).collect::<Vec<_>>(), numbered.map(|target| target.weight).collect()];
    found.into_iter().find(|weights| !weights.is_empty()).ok_or_else(|| {
        let describe = |(index, name): (usize, &Option<String>)| {
            name.as_ref().map_or(index.to_string(), |name| format!("{index} \"{name}\""))
        };
        let known: Vec<_> =
            model.meshes.iter().flat_map(|mesh| mesh.target_names.iter().enumerate().map(describe)).collect();
        unknown("morph target", wanted, known.into_iter())
    })
}

fn chosen_joint(model: &Model, display: &DisplayArgs) -> Result<Option<usize>> {
    let order = &model.rig.node_order;
    let names = || order.iter().map(|&node| &model.rig.nodes[node].name).collect::<Vec<_>>();
    display.joint.as_ref().map(|wanted| Ok(order[choose("joint", wanted, &names())?])).transpose()
}
