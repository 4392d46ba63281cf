//! What the colours of each colouring mean.

use super::coloring::{CLAY, Coloring, DIRECTIONS, DISTINCT, DIVERGING, FLAWS, NONE, RISING, Srgb};
use crate::{inspect::Flaw, text::rounded};

pub(crate) enum Legend {
    /// Colours that run into each other, with labels spread evenly beneath.
    Ramp {
        stops: [Srgb; 5],
        labels: Vec<String>,
        /// The colour of exactly zero, if that has one of its own.
        none: Option<Srgb>,
    },
    Swatches(Vec<(Srgb, &'static str)>),
}

impl Coloring {
    /// The material needs none.
    pub fn legend(self, full_scale: f32) -> Option<Legend> {
        let none = matches!(self, Self::Weight | Self::Level).then_some(NONE);
        let ramp = |stops, labels: [&str; 3]| Legend::Ramp { stops, labels: labels.map(str::to_owned).into(), none };
        Some(match self {
            Self::Material => return None,
            Self::Clay => Legend::Swatches(vec![(CLAY, "shape only, no textures")]),
            Self::Joints => Legend::Swatches(DISTINCT.map(|color| (color, "")).into()),
            Self::Weight => ramp(RISING, [">0", "0.5", "1"]),
            Self::Level => ramp(RISING, ["fine", "", "simplest"]),
            Self::Influences => Legend::Swatches(RISING.into_iter().zip(["1", "2", "3", "4", "5+"]).collect()),
            Self::Normals => {
                Legend::Swatches(DIRECTIONS.into_iter().zip(["left", "right", "up", "down", "away"]).collect())
            }
            Self::Flaws => Legend::Swatches(FLAWS.into_iter().zip(Flaw::ALL.map(Flaw::name)).collect()),
            Self::Stretch => ramp(DIVERGING, ["¼× collapsed", "1×", "4× stretched"]),
            Self::Morph | Self::Difference => {
                ramp(RISING, ["0", &rounded(full_scale / 2.0), &(rounded(full_scale) + "+")])
            }
        })
    }
}
