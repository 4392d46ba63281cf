//! What riggers and their tools call the parts of a body. A name only proposes; the skeleton's shape decides.

use super::roles::{Digit, Limb, Side};
use crate::text::{without_prefix, words};

/// Of a name. The rest is not read.
const MOST_LETTERS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Side(Side),
    /// With how doubtful the word is: zero if it can mean nothing else.
    Limb(Limb, f32),
    Digit(Digit),
    /// One of the digits, by its number or not at all.
    Finger,
    /// A bone between the wrist and a knuckle.
    Palm,
    Hips,
    Spine,
    Neck,
    Head,
    Jaw,
    /// The word is for the joint and not the bone, so a "hand" or "foot" after it is further on.
    Pivot,
    /// A control, a twist joint, a marker at a bone's tip, or an attachment.
    Accessory,
}

use Meaning as M;

#[rustfmt::skip]
const VOCABULARY: &[(Meaning, &[&str])] = &[
    (M::Side(Side::Left), &["left", "l", "lf", "lft", "左"]),
    (M::Side(Side::Right), &["right", "r", "rt", "rgt", "右"]),
    (M::Hips, &["hips", "hip", "pelvis", "下半身"]),
    (M::Spine, &["spine", "abdomen", "chest", "torso", "waist", "lowerback", "upperback", "thorax", "上半身"]),
    (M::Neck, &["neck", "首"]),
    (M::Head, &["head", "頭"]),
    (M::Jaw, &["jaw"]),
    (M::Limb(Limb::Eye, 0.0), &["eye", "目"]),
    (M::Limb(Limb::Shoulder, 0.0), &["clavicle", "collar", "collarbone", "肩"]),
    (M::Limb(Limb::Shoulder, 0.2), &["shoulder", "scapula"]),
    (M::Limb(Limb::UpperArm, 0.0), &["upperarm", "uparm", "humerus", "bicep", "shldr", "腕"]),
    (M::Limb(Limb::UpperArm, 0.1), &["arm"]),
    (M::Limb(Limb::UpperArm, 0.6), &["shoulder"]),
    (M::Limb(Limb::LowerArm, 0.0), &["forearm", "lowerarm", "lowarm", "elbow", "radius", "ひじ", "肘"]),
    (M::Limb(Limb::Hand, 0.0), &["hand", "手首"]),
    (M::Limb(Limb::Hand, 0.15), &["wrist"]),
    (M::Limb(Limb::Hand, 0.6), &["palm"]),
    (M::Limb(Limb::UpperLeg, 0.0), &["upperleg", "upleg", "thigh", "femur", "足"]),
    (M::Limb(Limb::UpperLeg, 0.4), &["hip", "leg"]),
    (M::Limb(Limb::LowerLeg, 0.0), &["lowerleg", "lowleg", "calf", "shin", "tibia", "ひざ", "膝"]),
    (M::Limb(Limb::LowerLeg, 0.1), &["knee", "leg"]),
    (M::Limb(Limb::Foot, 0.0), &["ankle", "足首"]),
    (M::Limb(Limb::Foot, 0.25), &["foot"]),
    (M::Limb(Limb::Toes, 0.0), &["toebase", "toes", "toe", "ball", "つま先", "足先"]),
    (M::Pivot, &["elbow", "wrist", "knee", "ankle"]),
    (M::Digit(Digit::Little), &["little", "pinky", "pinkie", "小指"]),
    (M::Digit(Digit::Ring), &["ring", "薬指"]),
    (M::Digit(Digit::Index), &["index", "人指", "人差指"]),
    (M::Digit(Digit::Thumb), &["thumb", "親指"]),
    (M::Digit(Digit::Middle), &["middle", "mid", "中指"]),
    (M::Finger, &["finger", "fingers", "digit"]),
    (M::Palm, &["palm", "metacarpal", "carpal", "inhand"]),
    (M::Accessory, &[
        "ik", "fk", "pole", "target", "ctrl", "control", "mch", "tweak", "twist", "roll", "share", "corrective", "helper",
        "adj", "sec", "aim", "assimp", "end", "tip", "nub", "leaf", "top", "socket", "slot", "handslot", "weapon", "prop",
        "lid", "brow", "hair", "skirt", "腕捩", "手捩",
    ]),
];

fn meanings_of(term: &str) -> impl Iterator<Item = Meaning> {
    VOCABULARY.iter().filter(move |(_, terms)| terms.contains(&term)).map(|&(meaning, _)| meaning)
}

/// What one joint's name says.
#[derive(Default)]
pub(super) struct Name {
    meanings: Vec<Meaning>,
    /// A plainer name is likelier to be that of the bone itself.
    pub word_count: usize,
}

impl Name {
    pub fn of(name: &str) -> Self {
        let words = plain_words(name);
        let (mut meanings, mut at) = (Vec::new(), 0);
        while let Some(word) = words.get(at) {
            // "Upper arm" and "arm upper" are one term.
            let mut joined = words.get(at + 1).into_iter().flat_map(|next| [word.clone() + next, next.clone() + word]);
            let term = joined.find(|term| meanings_of(term).next().is_some());
            meanings.extend(meanings_of(term.as_ref().unwrap_or(word)));
            at += if term.is_some() { 2 } else { 1 };
        }
        Self { meanings, word_count: words.len() }
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.meanings.contains(&meaning)
    }

    pub fn side(&self) -> Option<Side> {
        self.meanings.iter().find_map(|meaning| if let M::Side(side) = meaning { Some(*side) } else { None })
    }

    /// The last, as in "RingPinky".
    pub fn digit(&self) -> Option<Digit> {
        self.meanings.iter().rev().find_map(|meaning| if let M::Digit(digit) = meaning { Some(*digit) } else { None })
    }

    pub fn is_of_a_finger(&self) -> bool {
        self.digit().is_some() || self.has(M::Finger)
    }

    /// Absent if it cannot mean that. "HandIndex1" is no hand.
    pub fn doubt_as(&self, limb: Limb) -> Option<f32> {
        let doubt = |meaning: &Meaning| match *meaning {
            M::Limb(meant, doubt) if meant == limb => Some(doubt),
            _ => None,
        };
        self.meanings.iter().filter_map(doubt).reduce(f32::min).filter(|_| !self.is_of_a_finger())
    }
}

/// Without numbers, and with a side parted from what it is written together with, as in "Lefthand" and "左足D".
fn plain_words(name: &str) -> Vec<String> {
    let (mut spaced, mut was_ascii) = (String::new(), true);
    for letter in without_prefix(name).chars().take(MOST_LETTERS).map(half_width) {
        spaced.extend((letter.is_ascii() != was_ascii).then_some(' '));
        spaced.push(letter);
        was_ascii = letter.is_ascii();
    }
    let mut plain = Vec::new();
    for word in words(&spaced).into_iter().filter(|word| !word.chars().all(char::is_numeric)) {
        let is_known = |term: &&str| meanings_of(term).next().is_some();
        let mut sides = VOCABULARY.iter().filter(|(meaning, _)| matches!(meaning, M::Side(_))).flat_map(|row| row.1);
        let parted = sides.find_map(|side| {
            let rest = word.strip_prefix(side).filter(is_known).or(word.strip_suffix(side).filter(is_known))?;
            Some([side.to_string(), rest.to_owned()])
        });
        match parted {
            Some(both) => plain.extend(both),
            None => plain.push(word),
        }
    }
    plain
}

/// Japanese names have Latin letters and digits in their full-width forms.
fn half_width(letter: char) -> char {
    match letter {
        '！'..='～' => char::from_u32(letter as u32 - 0xfee0).unwrap_or(letter),
        _ => letter,
    }
}
