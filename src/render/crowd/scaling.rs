//! What the rest pose and the clips can do to scale, so that no frame calls for another pipeline than the first did.

use glam::{Mat3A, Vec3};

use crate::{
    math::similarity_of,
    model::{Channel, Interpolation, Model, Property},
};

/// Scales whose axes differ by less than this, over a whole chain of joints, are drawn as even.
const EVEN_ENOUGH: f32 = 1e-4;

pub(crate) struct Scaling {
    /// Whether any slot can shear, flatten or scale unevenly.
    pub is_uneven: bool,
    /// For each slot.
    pub mirrors: Vec<bool>,
}

/// All that one transform, or a chain of them, can be.
#[derive(Clone, Copy)]
struct Possible {
    unevenness: f32,
    keeps_hand: bool,
    mirrors: bool,
}

impl Possible {
    const IDENTITY: Self = Self { unevenness: 0.0, keeps_hand: true, mirrors: false };
    const ANYTHING: Self = Self { unevenness: 1.0, keeps_hand: true, mirrors: true };

    fn of_matrix(matrix: Mat3A) -> Self {
        let (is_even, mirrors) = (similarity_of(matrix, EVEN_ENOUGH).is_some(), matrix.determinant() < 0.0);
        Self { unevenness: if is_even { 0.0 } else { 1.0 }, keeps_hand: !mirrors, mirrors }
    }

    /// Of these scales and all between them.
    fn of_scales(scales: &[Vec3]) -> Self {
        let signs = scales[0].signum();
        if scales.iter().any(|&scale| (scale * signs).min_element() < 1e-6) {
            return Self::ANYTHING;
        }
        let unevenness = scales.iter().map(|scale| 1.0 - scale.abs().min_element() / scale.abs().max_element());
        let mirrors = signs.element_product() < 0.0;
        Self { unevenness: unevenness.fold(0.0, f32::max), keeps_hand: !mirrors, mirrors }
    }

    fn times(self, other: Self) -> Self {
        Self {
            unevenness: self.unevenness + other.unevenness,
            keeps_hand: (self.keeps_hand && other.keeps_hand) || (self.mirrors && other.mirrors),
            mirrors: (self.keeps_hand && other.mirrors) || (self.mirrors && other.keeps_hand),
        }
    }
}

impl Scaling {
    pub fn of(model: &Model) -> Self {
        let rig = &model.rig;
        let mut scales: Vec<Vec<Vec3>> = rig.nodes.iter().map(|node| vec![node.rest.scale.into()]).collect();
        let channels = model.clips.iter().flat_map(|clip| &clip.channels);
        for channel in channels.filter(|channel| channel.property == Property::Scale) {
            scales[channel.node].extend(hull(channel));
        }
        let mut chains: Vec<Possible> = Vec::with_capacity(rig.nodes.len());
        for (node, scales) in rig.nodes.iter().zip(&scales) {
            let above = node.parent.map_or(Possible::IDENTITY, |parent| chains[parent]);
            let shear = node.shear.as_deref().copied().map_or(Possible::IDENTITY, Possible::of_matrix);
            chains.push(above.times(Possible::of_scales(scales)).times(shear));
        }
        let slots =
            rig.slots.iter().map(|slot| chains[slot.node].times(Possible::of_matrix(slot.node_from_mesh.matrix3)));
        Self {
            is_uneven: slots.clone().any(|slot| slot.unevenness > EVEN_ENOUGH),
            mirrors: slots.map(|slot| slot.mirrors).collect(),
        }
    }

    /// Keeps in mind from now on what a pose has done, though none of the model's clips can.
    pub fn include(&mut self, other: &Self) {
        self.is_uneven |= other.is_uneven;
        self.mirrors.iter_mut().zip(&other.mirrors).for_each(|(own, other)| *own |= other);
    }
}

/// Points that the whole curve lies between: the keys and, for a cubic one, its Bézier handles.
fn hull(channel: &Channel) -> Vec<Vec3> {
    let value = |key| Vec3::from_slice(channel.value(key));
    let mut points: Vec<Vec3> = (0..channel.times.len()).map(value).collect();
    if channel.interpolation == Interpolation::Cubic {
        for (key, times) in channel.times.windows(2).enumerate() {
            let third = (times[1] - times[0]) / 3.0;
            points.push(value(key) + third * Vec3::from_slice(channel.out_tangent(key)));
            points.push(value(key + 1) - third * Vec3::from_slice(channel.in_tangent(key + 1)));
        }
    }
    points
}
