//! Turns flags into settings, now that there is a model to look their names up in.

use std::{collections::BTreeMap, num::NonZeroUsize};

use super::{
    flags::{LightArgs, MorphSetting, PoseArgs, ShowArgs, TurnSetting},
    stage::{Method, Settings},
};
use crate::{
    deform::Deformer,
    error::{ErrorKind::Mismatch, Result},
    indices::FileNode,
    model::{Model, MorphTarget},
    pose::Edits,
    render::Light,
    text::listed,
};

impl ShowArgs {
    pub fn settings(&self, model: &Model) -> Result<Settings> {
        let PoseArgs { skinning, rotation, max_influences, .. } = self.pose;
        let display = &self.display;
        let left = Method { deformer: Deformer { skinning: skinning.unwrap_or_default(), max_influences }, rotation };
        let compare = !display.compare.is_empty();
        let (mut edits, mut expressions) = (Edits::default(), BTreeMap::new());
        for MorphSetting { target, weight } in &self.pose.morph {
            match (model.find_targets(target), model.find_expression(target)) {
                (Ok(targets), _) => {
                    let place =
                        |MorphTarget { node, index }| model.rig.weights_of_file_node(FileNode(node)).start + index;
                    edits.weights.extend(targets.into_iter().map(|target| (place(target), *weight)));
                }
                (Err(_), Some(expression)) => _ = expressions.insert(&expression.name, (expression, *weight)),
                (Err(error), None) if model.face.expressions.is_empty() => return Err(error),
                (Err(error), None) => {
                    let names = listed(model.face.expressions.iter().map(|expression| &expression.name), 24);
                    return Err(Mismatch.because(format_args!(
                        "{}. Its expressions are {names}",
                        error.to_string().trim_end_matches('.')
                    )));
                }
            }
        }
        // Expressions that share a target add up.
        for (expression, weight) in expressions.into_values() {
            let weight = if expression.is_binary { expression.strength(weight) } else { weight };
            expression
                .binds
                .iter()
                .for_each(|bind| *edits.weights.entry(bind.weight).or_default() += weight * bind.amount);
        }
        for TurnSetting { joint, turn } in &self.pose.turn {
            *edits.turns.entry(model.find_node(joint)?).or_default() *= *turn;
        }
        let LightArgs { exposure, light, background, no_shadows } = self.light;
        let copies = self.crowd.copies.unwrap_or(NonZeroUsize::MIN);
        Ok(Settings {
            range: display.range,
            light: Some(Light {
                exposure: exposure.unwrap_or(0.0),
                degrees: light.unwrap_or(0.0),
                shadows: !no_shadows,
            }),
            backdrop: background,
            clip: match &self.pose.clip {
                Some(wanted) => Some(model.find_clip(wanted)?),
                None if self.pose.range_of_motion => {
                    Some(model.range_of_motion_index().ok_or_else(|| Mismatch.because("it has no joints to move"))?)
                }
                None => (!self.pose.rest && !model.clips.is_empty()).then_some(0),
            },
            layers: self.pose.layers.resolve(model)?,
            time: self.pose.time.unwrap_or(0.0),
            left,
            right: compare.then(|| display.compare.iter().copied().fold(left, Method::with)),
            compare,
            key_stride: self.pose.key_stride.unwrap_or(NonZeroUsize::MIN),
            edits,
            coloring: display.color,
            joint: display.joint.as_ref().map(|wanted| model.find_node(wanted)).transpose()?,
            lit: None,
            highlights: true,
            path: display.path,
            bones: display.bones || model.parts.is_empty(),
            wireframe: display.wireframe,
            floor: !display.no_floor,
            copies,
            spacing: self.crowd.spacing,
            detail: self.crowd.detail.unwrap_or(Settings::usual_detail(copies)),
        })
    }
}
