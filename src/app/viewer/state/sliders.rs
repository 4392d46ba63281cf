//! What each of the morph sliders sets.

use std::collections::BTreeMap;

use crate::model::{Model, MorphBind};

/// A VRM's expression, or the targets of one name on all the nodes that have it.
pub(in crate::app::viewer) struct MorphSlider {
    pub label: String,
    /// Never empty.
    pub binds: Vec<MorphBind>,
    pub is_expression: bool,
}

impl MorphSlider {
    /// The expressions come first.
    pub fn all_of(model: &Model) -> Vec<Self> {
        let expressions = model.face.expressions.iter();
        let mut sliders: Vec<Self> = expressions
            .map(|own| Self { label: own.name.clone(), binds: own.binds.clone(), is_expression: true })
            .collect();
        let mut places = BTreeMap::new();
        for target in model.targets() {
            let place = *places.entry(model.target_label(&target)).or_insert_with_key(|label| {
                sliders.push(Self { label: label.clone(), binds: Vec::new(), is_expression: false });
                sliders.len() - 1
            });
            sliders[place].binds.push(MorphBind { weight: target.weight, amount: 1.0 });
        }
        sliders
    }

    /// In a pose with these weights. An expression is on as far as all of its targets are.
    pub fn value(&self, weights: &[f32]) -> f32 {
        let values = self.binds.iter().map(|bind| weights[bind.weight] / bind.amount);
        values.take(if self.is_expression { usize::MAX } else { 1 }).fold(f32::INFINITY, f32::min)
    }

    /// The weights that give it this value. An expression leaves on its targets what others have put there.
    pub fn weights_for(&self, value: f32, weights: &[f32]) -> Vec<(usize, f32)> {
        let present = self.value(weights);
        let of_others =
            |bind: &MorphBind| if self.is_expression { weights[bind.weight] - present * bind.amount } else { 0.0 };
        self.binds.iter().map(|bind| (bind.weight, of_others(bind) + value * bind.amount)).collect()
    }
}
