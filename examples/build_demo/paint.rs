//! The character's materials.

use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paint {
    Skin,
    Jumper,
    Cream,
    Trousers,
    Coral,
    Ink,
    Blush,
    Glint,
}

use Paint::*;

impl Paint {
    pub const ALL: [Self; 8] = [Skin, Jumper, Cream, Trousers, Coral, Ink, Blush, Glint];

    pub fn material(self) -> Value {
        let ([red, green, blue], roughness) = match self {
            Skin => ([0.93, 0.5, 0.11], 0.5),
            Jumper => ([0.015, 0.36, 0.4], 0.6),
            Cream => ([0.88, 0.82, 0.68], 0.6),
            Trousers => ([0.06, 0.1, 0.27], 0.65),
            Coral => ([0.85, 0.13, 0.09], 0.4),
            Ink => ([0.025, 0.012, 0.014], 0.35),
            Blush => ([0.95, 0.25, 0.13], 0.6),
            Glint => ([1.0, 1.0, 1.0], 0.4),
        };
        json!({
            "name": format!("{self:?}"),
            "pbrMetallicRoughness": { "baseColorFactor": [red, green, blue, 1.0], "metallicFactor": 0, "roughnessFactor": roughness },
            "emissiveFactor": vec![if self == Glint { 0.4 } else { 0.0 }; 3],
        })
    }
}
