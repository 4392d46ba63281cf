//! What is to be added to a vertex's weights.

use crate::{
    mend::case::{heaviest, normalised},
    model::Influence,
};

/// A weight, or a change of one, that is less than this is none.
pub(crate) const LEAST_CHANGE: f32 = 2e-4;

/// Some are negative.
#[derive(Clone, Default)]
pub(super) struct Offsets(pub Vec<Influence>);

impl Offsets {
    pub fn add(&mut self, more: &[Influence], factor: f32) {
        for &Influence { joint, weight } in more {
            match self.0.iter_mut().find(|own| own.joint == joint) {
                Some(own) => own.weight += factor * weight,
                None => self.0.push(Influence { joint, weight: factor * weight }),
            }
        }
    }

    /// Four at most. All give up as much as the fifth has, so that no step appears where the fourth changes.
    pub fn applied_to(mut self, influences: &[Influence]) -> Vec<Influence> {
        self.add(influences, 1.0);
        let mut all = normalised(self.0);
        let fifth = all.get(4).map_or(0.0, |fifth| fifth.weight);
        all.iter_mut().for_each(|influence| influence.weight -= fifth);
        all.retain(|influence| influence.weight >= LEAST_CHANGE);
        heaviest(all, 4)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::indices::SkinSlot;

    #[test]
    fn a_fifth_joint_comes_in_without_a_step() {
        let four = [0.4, 0.3, 0.2, 0.1]
            .into_iter()
            .zip((0..).map(SkinSlot))
            .map(|(weight, joint)| Influence { joint, weight });
        let four: Vec<Influence> = four.collect();
        let with_fifth = |weight: f32| Offsets(vec![Influence { joint: SkinSlot(4), weight }]).applied_to(&four);
        let [just_under, just_over] = [0.099, 0.101].map(with_fifth);
        assert!(just_under.len() == 4 && just_over.len() == 4);
        assert!(
            (0..5)
                .map(SkinSlot)
                .all(|at| (Influence::weight_in(&just_under, at) - Influence::weight_in(&just_over, at)).abs() < 0.005)
        );
    }
}
