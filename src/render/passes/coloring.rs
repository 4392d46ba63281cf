//! The colourings, with their palettes. No palette relies on telling red from green.

use crate::model::Model;

pub(crate) type Srgb = [u8; 3];

/// In the order of the constants in `shaders/coloring.wgsl`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Coloring {
    #[default]
    Material,
    Clay,
    Joints,
    Weight,
    Influences,
    Normals,
    Morph,
    Stretch,
    Difference,
    Flaws,
    Level,
}

/// Viridis, by van der Walt and Smith, whose lightness rises evenly. Its darkest fifth would be lost on the backdrop.
pub(super) const RISING: [Srgb; 5] = [[65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];

/// Left, right, up, down and away. The usual red, green and blue would need all three kinds of colour vision.
pub(super) const DIRECTIONS: [Srgb; 5] = [[40, 130, 255], [250, 140, 20], [255, 255, 255], [70, 70, 70], [0, 0, 0]];

/// Blue through near-white to orange.
pub(super) const DIVERGING: [Srgb; 5] =
    [[20, 70, 170], [110, 170, 225], [232, 232, 228], [245, 170, 80], [190, 75, 10]];

/// Okabe and Ito's set, with light grey for their black.
pub(super) const DISTINCT: [Srgb; 8] = [
    [230, 159, 0],
    [86, 180, 233],
    [0, 158, 115],
    [240, 228, 66],
    [0, 114, 178],
    [213, 94, 0],
    [204, 121, 167],
    [215, 215, 215],
];

/// For no weight at all, or no simplifying, which has to be told from the least.
pub(super) const NONE: Srgb = [150, 150, 150];

/// Through, folded, parted, pinched and swollen, from Okabe and Ito's set.
pub(super) const FLAWS: [Srgb; 5] = [[213, 94, 0], [240, 228, 66], [0, 158, 115], [0, 114, 178], [204, 121, 167]];

const SOUND: Srgb = [200, 200, 200];

pub(super) const CLAY: Srgb = [205, 190, 176];

impl Coloring {
    /// The others measure the surface, which then has to be the true one.
    pub fn takes_detail(self) -> bool {
        matches!(self, Self::Material | Self::Clay | Self::Level)
    }

    pub fn swatches(self) -> [Srgb; 8] {
        let padded = |stops: [Srgb; 5]| std::array::from_fn(|index| stops[index.min(4)]);
        match self {
            Self::Material | Self::Clay => [CLAY; 8],
            Self::Normals => padded(DIRECTIONS),
            Self::Joints => DISTINCT,
            Self::Stretch => padded(DIVERGING),
            Self::Weight | Self::Level => std::array::from_fn(|index| RISING.get(index).copied().unwrap_or(NONE)),
            Self::Flaws => std::array::from_fn(|index| FLAWS.get(index).copied().unwrap_or(SOUND)),
            Self::Influences | Self::Morph | Self::Difference => padded(RISING),
        }
    }
}

/// For each node, which swatch of [`Coloring::Joints`] it has. It is never that of its parent.
pub(crate) fn joint_swatches(model: &Model) -> Vec<usize> {
    let mut swatches: Vec<usize> = Vec::with_capacity(model.rig.nodes.len());
    for node in &model.rig.nodes {
        let next = swatches.last().map_or(0, |last| (last + 1) % DISTINCT.len());
        let clashes = node.parent.is_some_and(|parent| swatches[parent] == next);
        swatches.push((next + usize::from(clashes)) % DISTINCT.len());
    }
    swatches
}
