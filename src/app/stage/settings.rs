//! Everything that decides what is shown, as plain data.

use std::{
    collections::HashMap,
    num::{NonZeroU32, NonZeroUsize},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use crate::{
    app::choices::Choice,
    deform::{Deformer, Skinning},
    model::{Clip, Model, NodeTarget, VertexId},
    pose::{Edits, Layer, Motion, Rotation, Sampling},
    render::{Coloring, Light},
    text::counted,
};

/// The left half is the only one when nothing is compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::app) enum Half {
    #[default]
    Left,
    Right,
}

impl Half {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// What the two halves can differ in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::app) struct Method {
    pub deformer: Deformer,
    pub rotation: Rotation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) enum MethodChange {
    Skinning(Skinning),
    Rotation(Rotation),
    MaxInfluences(Option<NonZeroU32>),
}

impl Method {
    pub fn with(mut self, change: MethodChange) -> Self {
        match change {
            MethodChange::Skinning(skinning) => self.deformer.skinning = skinning,
            MethodChange::Rotation(rotation) => self.rotation = rotation,
            MethodChange::MaxInfluences(limit) => self.deformer.max_influences = limit,
        }
        self
    }

    /// DQS for LBS, and LBS for anything else.
    pub fn counterpart(self) -> Self {
        self.with(MethodChange::Skinning(if self.deformer.skinning == Skinning::Lbs {
            Skinning::Dqs
        } else {
            Skinning::Lbs
        }))
    }

    /// Slerp for squad, and squad for anything else.
    pub fn squad_toggled(self) -> Self {
        Self { rotation: if self.rotation == Rotation::Squad { Rotation::Slerp } else { Rotation::Squad }, ..self }
    }

    /// "Dual quaternion · squad · 4 influences"
    pub fn title(self) -> String {
        self.named(self.deformer.skinning.entry().title, " · ")
    }

    /// "DQS, squad, 4 influences"
    pub fn label(self) -> String {
        self.named(self.deformer.skinning.entry().label, ", ")
    }

    fn named(self, skinning: &str, separator: &str) -> String {
        let rotation = (self.rotation != Rotation::File).then(|| self.rotation.entry().title.to_owned());
        let limit = self.deformer.max_influences.map(|limit| counted(limit.get() as usize, "influence"));
        [Some(skinning.to_owned()), rotation, limit].into_iter().flatten().collect::<Vec<_>>().join(separator)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub(in crate::app) enum Backdrop {
    #[default]
    Dark,
    Light,
    #[value(skip)]
    Transparent,
}

/// In seconds. It never runs backwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Span {
    pub from: f32,
    pub to: f32,
}

impl Span {
    pub const ALL: Self = Self { from: f32::NEG_INFINITY, to: f32::INFINITY };

    pub fn duration(self) -> f32 {
        self.to - self.from
    }
}

/// What is played.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::app) struct Clips {
    base: Option<usize>,
    layers: Vec<Layer>,
}

impl Clips {
    pub fn are_those_of(&self, settings: &Settings) -> bool {
        self.base == settings.clip && self.layers == settings.layers
    }

    pub fn motion(&self, model: &Model, sampling: Sampling) -> Motion {
        Motion::layered(model, self.base, &self.layers, sampling)
    }

    /// Absent if nothing is played.
    pub fn timeline(&self, model: &Model) -> Option<Clip> {
        let indices = || self.base.into_iter().chain(self.layers.iter().map(|layer| layer.clip));
        let clips = || indices().map(|index| model.clip(index));
        let name = clips().map(Clip::name).collect::<Vec<_>>().join(" + ");
        let channels = clips().flat_map(|clip| clip.channels.iter().cloned()).collect();
        Some(Clip { take_rate: clips().next()?.take_rate, ..Clip::new(name, channels) })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) struct Settings {
    pub clip: Option<usize>,
    pub layers: Vec<Layer>,
    pub time: f32,
    /// Absent for the whole clip.
    pub range: Option<Span>,
    pub left: Method,
    /// Until it is chosen, the counterpart of the left.
    pub right: Option<Method>,
    pub compare: bool,
    pub key_stride: NonZeroUsize,
    pub edits: Edits,
    pub coloring: Coloring,
    /// A node.
    pub joint: Option<usize>,
    /// The vertices of the finding that is being looked at.
    pub lit: Option<Arc<[VertexId]>>,
    /// Whether those are lit up.
    pub highlights: bool,
    pub path: bool,
    pub bones: bool,
    pub wireframe: bool,
    pub floor: bool,
    /// Absent for the plain light.
    pub light: Option<Light>,
    pub backdrop: Backdrop,
    pub copies: NonZeroUsize,
    pub spacing: Option<f32>,
    /// How many pixels a copy may be from its true shape.
    pub detail: f32,
}

impl Settings {
    pub fn usual_detail(copies: NonZeroUsize) -> f32 {
        if copies.get() > 1 { 1.0 } else { 0.0 }
    }

    pub fn method(&self, half: Half) -> Method {
        match half {
            Half::Left => self.left,
            Half::Right => self.right.unwrap_or(self.left.counterpart()),
        }
    }

    pub fn sampling(&self, half: Half) -> Sampling {
        Sampling { rotation: self.method(half).rotation, key_stride: self.key_stride }
    }

    pub fn clips(&self) -> Clips {
        Clips { base: self.clip, layers: self.layers.clone() }
    }

    /// The one that is selected, or else one that is turned by hand.
    pub fn watched_joint(&self) -> Option<usize> {
        self.joint.or(self.edits.turns.keys().last().copied())
    }

    pub fn shown_halves(&self) -> &'static [Half] {
        &Half::BOTH[..1 + usize::from(self.compare)]
    }

    /// A difference needs the right half even where it is not shown.
    pub fn posed_halves(&self) -> &'static [Half] {
        if self.coloring == Coloring::Difference { &Half::BOTH } else { self.shown_halves() }
    }

    /// The same settings for a new version of the model. Things are matched by name, since their order may have changed.
    pub fn carried_over(&self, old: &Model, new: &Model) -> Self {
        let clip = |index: usize| {
            if index == old.clips.len() {
                return new.range_of_motion_index();
            }
            let same_name = matching(index, &old.clips, &new.clips, |clip| clip.name());
            same_name.or(new.clips.len().checked_sub(1).map(|last| index.min(last)))
        };
        let node = |index: usize| matching(index, &old.rig.nodes, &new.rig.nodes, |node| &node.name);
        let places: HashMap<_, _> =
            new.targets().map(|target| ((target.node, new.target_label(&target)), target.weight)).collect();
        let weight = |target: NodeTarget| {
            let value = *self.edits.weights.get(&target.weight)?;
            Some((*places.get(&(node(target.node)?, old.target_label(&target)))?, value))
        };
        let edits = Edits {
            weights: old.targets().filter_map(weight).collect(),
            turns: self.edits.turns.iter().filter_map(|(&joint, &turn)| Some((node(joint)?, turn))).collect(),
        };
        let layer =
            |layer: &Layer| Some(Layer { clip: clip(layer.clip)?, below: layer.below.and_then(node), ..*layer });
        Self {
            clip: self.clip.and_then(clip),
            layers: self.layers.iter().filter_map(layer).collect(),
            joint: self.joint.and_then(node),
            lit: None,
            edits,
            ..self.clone()
        }
    }
}

/// Where `old[index]` is in `new`: the same place if it still has that name, else the first that does.
fn matching<T>(index: usize, old: &[T], new: &[T], name: impl Fn(&T) -> &str) -> Option<usize> {
    let is_same = |item: &T| name(item) == name(&old[index]);
    if new.get(index).is_some_and(is_same) { Some(index) } else { new.iter().position(is_same) }
}
