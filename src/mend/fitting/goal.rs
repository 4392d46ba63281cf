//! What a refit of weights is to follow.

use glam::{Affine3A, Vec3, Vec3A};

use crate::{
    deform::{Deformation, Skinning},
    inspect::{Bones, Flaw, Gauge},
    model::{Influence, Model, VertexId},
    pose::Pose,
};

/// Of the girth at rest. The shape goes past that at all only where LBS does.
const NARROWEST: f32 = 0.85;
const WIDEST: f32 = 1.05;

/// In the model as it was before.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Goal {
    AllWeights,
    /// DQS, drawn in where it would bulge, and out where it would pinch.
    #[default]
    Shape,
    /// Drawn in alone. Filling out a crease that was smooth can fold it, so this is tried where the shape cures nothing.
    Slimmed,
    DualQuaternions,
}

impl Goal {
    pub(crate) fn usual_for(model: &Model) -> Self {
        if model.own_skinning() == Skinning::Dqs { Self::DualQuaternions } else { Self::Shape }
    }

    /// Scripts match on these, so they never change.
    pub fn name(self) -> &'static str {
        match self {
            Self::AllWeights => "all-weights",
            Self::Shape | Self::Slimmed => "shape",
            Self::DualQuaternions => "dqs",
        }
    }

    pub(crate) fn keeps_girth(self) -> bool {
        matches!(self, Self::Shape | Self::Slimmed)
    }

    /// The flaws that it is no harm to gain on the way there.
    pub(crate) fn allows(self, flaw: Flaw) -> bool {
        match self {
            // The girth that all weights give is the one that the artist made.
            Self::AllWeights => matches!(flaw, Flaw::Pinched | Flaw::Swollen),
            Self::DualQuaternions => flaw == Flaw::Swollen,
            Self::Shape | Self::Slimmed => false,
        }
    }

    pub(crate) fn in_pose<'a>(self, model: &'a Model, gauge: &'a Gauge, pose: &'a Pose) -> PosedGoal<'a> {
        let skinning = if self == Self::AllWeights { Skinning::Lbs } else { Skinning::Dqs };
        // With no clips there are only slight bends to fit. Chasing their bulge would leave a player's deep twist thin.
        let bones = (self.keeps_girth() && !model.clips.is_empty()).then(|| gauge.girths.bones(model, pose));
        let [blend, present] = [skinning, Skinning::Lbs].map(|skinning| Deformation::new(model, pose, skinning));
        PosedGoal { goal: self, model, gauge, blend, present, bones }
    }
}

pub(crate) struct PosedGoal<'a> {
    goal: Goal,
    model: &'a Model,
    gauge: &'a Gauge,
    blend: Deformation<'a>,
    present: Deformation<'a>,
    /// Only for a goal that keeps the girth.
    bones: Option<Bones>,
}

impl PosedGoal<'_> {
    /// What a vertex of a skinned part should be moved by.
    pub fn matrix(&self, id: VertexId) -> Affine3A {
        let part = &self.model.parts[id.part];
        let primitive = self.model.primitive(part);
        let influences = Influence::heaviest(primitive.influences.of(id.vertex));
        let mut matrix = self.blend.blend(part.slots.start, influences, Vec3::ZERO);
        let position = Vec3A::from(primitive.positions[id.vertex]);
        let present = || self.present.blend(part.slots.start, influences, Vec3::ZERO).transform_point3a(position);
        matrix.translation += self.to_its_girth(id, matrix.transform_point3a(position), present).unwrap_or_default();
        matrix
    }

    /// The way from `position`, straight to or from its bones, to a girth like that at rest (after Kim and Han, 2014).
    fn to_its_girth(&self, id: VertexId, position: Vec3A, present: impl Fn() -> Vec3A) -> Option<Vec3A> {
        let (bones, point, girths) = (self.bones.as_ref()?, self.gauge.shell.point_of(id)?, &self.gauge.girths);
        let girth = girths.of(bones, point, position)?;
        let wanted = match girth.kept > 1.0 {
            true => girths.of(bones, point, present())?.kept.clamp(1.0, WIDEST).min(girth.kept),
            false if self.goal == Goal::Slimmed => return None,
            // A spot that is nearly on a bone does not know which way is out.
            false => girth.kept.max(NARROWEST.min(2.0 * girth.kept)),
        };
        Some((position - girth.core) * (wanted / girth.kept - 1.0)).filter(|way| way.is_finite())
    }
}
