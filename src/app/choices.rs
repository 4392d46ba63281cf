//! The names of the things that a person chooses between, for the command line and the window alike.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::{deform::Skinning, pose::Rotation, render::Coloring, retarget::RootMotion};

pub(super) struct Entry<T> {
    pub value: T,
    /// On the command line.
    pub flag: &'static str,
    /// On a button.
    pub label: &'static str,
    /// In a caption.
    pub title: &'static str,
    pub help: &'static str,
}

const fn entry<T>(
    value: T,
    flag: &'static str,
    label: &'static str,
    title: &'static str,
    help: &'static str,
) -> Entry<T> {
    Entry { value, flag, label, title, help }
}

pub(super) trait Choice: Copy + PartialEq + Send + Sync + 'static {
    const ALL: &[Entry<Self>];

    fn entry(self) -> &'static Entry<Self> {
        Self::ALL.iter().find(|entry| entry.value == self).expect("every value is listed")
    }

    fn from_flag(flag: &str) -> Option<Self> {
        Self::ALL.iter().find(|entry| entry.flag.eq_ignore_ascii_case(flag)).map(|entry| entry.value)
    }

    /// The others, from the next one round to the previous one.
    fn following(self) -> impl Iterator<Item = Self> {
        let values = Self::ALL.iter().map(|entry| entry.value).cycle();
        values.skip_while(move |&value| value != self).skip(1).take(Self::ALL.len() - 1)
    }

    fn parser() -> impl TypedValueParser<Value = Self> {
        let flags = Self::ALL.iter().map(|entry| PossibleValue::new(entry.flag).help(entry.help));
        PossibleValuesParser::new(flags).try_map(|flag| Self::from_flag(&flag).ok_or("unknown value"))
    }
}

#[rustfmt::skip]
impl Choice for Skinning {
    const ALL: &[Entry<Self>] = &[
        entry(Self::Lbs, "lbs", "LBS", "Linear blend", "Linear blend, as glTF specifies. Twists and bends lose volume"),
        entry(Self::Dqs, "dqs", "DQS", "Dual quaternion", "Dual quaternions. Twists keep their volume, deep bends bulge"),
        entry(Self::Cor, "cor", "CoR", "Centres of rotation", "Centres of rotation: each vertex turns about a point of its own. No collapse, and little bulge"),
        entry(Self::Rigid, "rigid", "Rigid", "Rigid", "Each vertex follows its heaviest joint alone"),
    ];
}

#[rustfmt::skip]
impl Choice for Rotation {
    const ALL: &[Entry<Self>] = &[
        entry(Self::File, "file", "File's curve", "as in the file", "Move between keys as the file says, which is what an engine does"),
        entry(Self::Slerp, "slerp", "Slerp", "slerp", "Constant speed between keys, with a jerk at each"),
        entry(Self::Nlerp, "nlerp", "Nlerp", "nlerp", "Slerp's path, faster in the middle"),
        entry(Self::Squad, "squad", "Squad", "squad", "A curve that flows through the keys"),
        entry(Self::Bezier, "bezier", "Bézier", "Bézier", "Shoemake's spherical Bézier curve through the keys"),
        entry(Self::Euler, "euler", "Euler", "Euler", "Head, pitch and roll one by one, to show what goes wrong"),
    ];
}

#[rustfmt::skip]
impl Choice for RootMotion {
    const ALL: &[Entry<Self>] = &[
        entry(Self::Keep, "keep", "Keep", "as in the clip", "Leave the travel where the clip has it"),
        entry(Self::Remove, "remove", "On the spot", "on the spot", "Play on the spot, with the sway and the height"),
        entry(Self::Extract, "extract", "On a root", "on a root joint", "Look the same, with the travel on a root joint, which is added if there is none"),
    ];
}

#[rustfmt::skip]
impl Choice for Coloring {
    const ALL: &[Entry<Self>] = &[
        entry(Self::Material, "material", "Material", "Material", "The file's materials"),
        entry(Self::Clay, "clay", "Clay", "Clay", "Plain clay"),
        entry(Self::Joints, "joints", "Joints", "Owning joints, coloured as their bones", "Owning joints, blended by weight"),
        entry(Self::Weight, "weight", "Weight", "Weight", "The selected joint's weight"),
        entry(Self::Influences, "influences", "Influences", "Joints on a vertex", "The number of joints on each vertex"),
        entry(Self::Normals, "normals", "Normals", "Where normals point, as seen from here", "Where the normals point"),
        entry(Self::Morph, "morph", "Morph", "Moved by morph targets", "How far morph targets move each vertex"),
        entry(Self::Stretch, "stretch", "Stretch", "Area against the bind pose", "Stretch and collapse against the bind pose"),
        entry(Self::Difference, "difference", "Difference", "Distance", "The distance between the two compared methods"),
        entry(Self::Flaws, "flaws", "Flaws", "Flaws, against the rest pose", "Where the surface comes through, folds, parts, pinches or swells"),
        entry(Self::Level, "level", "Level", "Level of detail: 0 is exact", "Each copy's level of detail"),
    ];
}
