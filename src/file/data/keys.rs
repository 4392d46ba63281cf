//! An animation channel as the file has it, with nothing repaired: what it drives, and its keys.

use std::{
    collections::BTreeMap,
    fmt::{self, Display},
    sync::Arc,
};

use gltf::json::{accessor::ComponentType, animation::Interpolation, validation::Checked::Valid};

use super::{accessor::without, selection::Selection};
use crate::{
    error::{Result, invalid},
    file::{
        document::Document,
        json::{Target, item},
        limits,
    },
    indices::FileNode,
};

pub(crate) const POINTER: &str = "KHR_animation_pointer";

pub(crate) const VISIBILITY: &str = "KHR_node_visibility";

/// What a channel drives.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Aim {
    Node(FileNode, Path),
    /// For what only a pointer can drive.
    Pointer(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Path {
    Translation,
    Rotation,
    Scale,
    Weights,
}

impl Path {
    pub const TRANSFORM: [Self; 3] = [Self::Translation, Self::Rotation, Self::Scale];

    pub fn name(self) -> &'static str {
        match self {
            Self::Translation => "translation",
            Self::Rotation => "rotation",
            Self::Scale => "scale",
            Self::Weights => "weights",
        }
    }

    fn named(name: &str) -> Option<Self> {
        Self::TRANSFORM.into_iter().chain([Self::Weights]).find(|path| path.name() == name)
    }
}

impl Aim {
    /// Absent for a target that only an unknown extension understands.
    pub fn of(target: &Target) -> Option<Self> {
        if let Some(node) = target.node.filter(|_| target.path != "pointer") {
            return Some(Self::Node(FileNode(node), Path::named(&target.path)?));
        }
        let pointer = target.extensions[POINTER]["pointer"].as_str()?;
        let on_node = || {
            let (node, path) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
            Some(Self::Node(FileNode(node.parse().ok()?), Path::named(path)?))
        };
        Some(on_node().unwrap_or_else(|| Self::Pointer(pointer.to_owned())))
    }

    pub fn visibility(node: FileNode) -> Self {
        Self::Pointer(format!("/nodes/{node}/extensions/{VISIBILITY}/visible"))
    }

    /// The node whose visibility it is.
    pub fn hidden_node(&self) -> Option<FileNode> {
        let Self::Pointer(pointer) = self else { return None };
        let node = FileNode(pointer.strip_prefix("/nodes/")?.split_once('/')?.0.parse().ok()?);
        (*self == Self::visibility(node)).then_some(node)
    }
}

impl Display for Aim {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Node(node, path) => write!(f, "/nodes/{node}/{}", path.name()),
            Self::Pointer(pointer) => f.write_str(pointer),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keys {
    pub interpolation: Interpolation,
    /// Never empty.
    pub times: Arc<[f32]>,
    /// The same number for each key, and at least one.
    pub values: Arc<[f32]>,
    pub element: Element,
}

/// What the accessor of a channel's values holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Element {
    /// So many of them.
    Floats(usize),
    /// On or off, as visibility is.
    Switch,
}

impl Keys {
    /// Each key's numbers, with its tangents if it has any.
    pub fn by_key(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.values.len() / self.times.len())
    }

    /// Rows of values for each key: a cubic one has a tangent on either side.
    pub fn rows_per_key(&self) -> usize {
        if self.interpolation == Interpolation::CubicSpline { 3 } else { 1 }
    }

    /// Whether all its numbers are finite, and its times in order.
    pub fn is_sound(&self) -> bool {
        self.times.is_sorted() && self.times.iter().chain(self.values.iter()).all(|number| number.is_finite())
    }

    /// Each key's value, without its tangents.
    pub fn key_values(&self) -> impl Iterator<Item = &[f32]> {
        let rows = self.rows_per_key();
        self.by_key().map(move |numbers| &numbers[rows / 2 * numbers.len() / rows..][..numbers.len() / rows])
    }

    /// `changes` are by key, and as wide as a value.
    pub fn with_values(&self, changes: &BTreeMap<usize, Vec<f32>>) -> Self {
        let (mut values, rows) = (self.values.to_vec(), self.rows_per_key());
        for (key, value) in changes {
            values[(key * rows + rows / 2) * value.len()..][..value.len()].copy_from_slice(value);
        }
        Self { values: values.into(), ..self.clone() }
    }

    /// Less the keys that have a number that is not finite. Absent if the rest are none, or out of order.
    pub fn sound_part(&self) -> Option<Self> {
        let is_lost =
            |(_, (time, numbers)): &(usize, (&f32, &[f32]))| !numbers.iter().chain([*time]).all(|own| own.is_finite());
        let lost: Vec<usize> =
            self.times.iter().zip(self.by_key()).enumerate().filter(is_lost).map(|(key, _)| key).collect();
        (lost.len() < self.times.len()).then(|| self.without(&lost)).filter(Self::is_sound)
    }

    /// `lost` ascends, and leaves at least one.
    pub fn without(&self, lost: &[usize]) -> Self {
        let values = without(&self.values, self.values.len() / self.times.len(), lost);
        Self { times: without(&self.times, 1, lost).into(), values: values.into(), ..self.clone() }
    }

    pub fn later_by(&self, seconds: f32) -> Self {
        Self { times: self.times.iter().map(|time| time + seconds).collect(), ..self.clone() }
    }
}

impl Document<'_> {
    pub fn keys(&self, clip: usize, channel: usize) -> Result<Keys> {
        let animation = item(&self.animations, "clip", clip)?;
        let sampler = item(&animation.samplers, "sampler", item(&animation.channels, "channel", channel)?.sampler)?;
        let Valid(interpolation) = sampler.interpolation else { return Err(invalid("its interpolation is unknown")) };
        let (times, values) = (self.key_times(sampler.input.value())?, self.key_numbers(sampler.output.value())?);
        let layout = self.layout(sampler.output.value())?.expect_width(&[1, 2, 3, 4])?;
        let is_switch = (layout.component, layout.normalized, layout.width) == (ComponentType::U8, false, 1);
        let element = if is_switch { Element::Switch } else { Element::Floats(layout.width) };
        let keys = Keys { interpolation, times: times.into(), values: values.into(), element };
        match layout.count > 0 && layout.count.is_multiple_of(keys.times.len() * keys.rows_per_key()) {
            true => Ok(keys),
            false => Err(invalid("its values do not fit its key times")),
        }
    }

    pub(crate) fn key_times(&self, accessor: usize) -> Result<Vec<f32>> {
        self.layout(accessor)?.expect_width(&[1])?;
        self.key_numbers(accessor)
    }

    fn key_numbers(&self, accessor: usize) -> Result<Vec<f32>> {
        let layout = self.layout(accessor)?;
        limits::KEY_NUMBERS.budget().spend_each(layout.count as u64, layout.width as u64)?;
        self.numbers(accessor, layout, &Selection::All)
    }

    /// Over all of a clip's samplers, also those of channels that import leaves out. Absent unless all their times
    /// can be read, and are finite and in order.
    pub fn first_key_time(&self, clip: usize) -> Option<f32> {
        let mut inputs: Vec<usize> = self.animations[clip].samplers.iter().map(|own| own.input.value()).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let (mut first, mut budget) = (f32::INFINITY, limits::KEY_NUMBERS.budget());
        for input in inputs {
            budget.spend(self.layout(input).ok()?.count as u64).ok()?;
            first = first.min(*self.finite_numbers(input, 1).ok().filter(|times| times.is_sorted())?.first()?);
        }
        Some(first)
    }

    /// Of the channel that counts, which is the last with that aim.
    pub fn keys_of(&self, clip: usize, aim: &Aim) -> Option<Keys> {
        let channels = &self.animations.get(clip)?.channels;
        self.keys(clip, channels.iter().rposition(|channel| Aim::of(&channel.target).as_ref() == Some(aim))?).ok()
    }
}
