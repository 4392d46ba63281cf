//! The thumb and the fingers of one hand: by their names, or by where they lie if that finds more of them.

use glam::Vec3;

use super::{
    Search,
    roles::{Digit, FINGERS, Limb, Role, Side},
    vocabulary::Meaning,
};

/// More are not looked at.
const MOST_JOINTS: usize = 128;

/// In forearms: how far from the wrist a finger may be.
const REACH: f32 = 1.5;

/// In radians out of line, plus how much nearer to the wrist it starts: from this, one of fewer than five is a thumb.
const THUMB_ODDNESS: f32 = 0.6;

/// Of the way from the wrist to the second joint. A first joint that is nearer is in the palm: in a long chain, and a short.
const PALM_OF_A_LONG_CHAIN: f32 = 0.6;
const PALM_OF_A_SHORT_CHAIN: f32 = 0.25;

/// Bounds on the search: joints in the wrist's place, and joints that are passed over between two of a finger.
const MOST_WRIST_COPIES: usize = 8;
const MOST_STEPS_UP: usize = 4;

/// A digit's joints, outwards.
type Chain = Vec<usize>;

pub(super) fn find(search: &mut Search, side: Side) {
    let (Some(elbow), Some(wrist)) = (search.limb(side, Limb::LowerArm), search.limb(side, Limb::Hand)) else { return };
    let named = by_name(search, side, wrist, REACH * search.body.distance(elbow, wrist));
    let shaped = by_shape(search, elbow, wrist);
    for (digit, chain) in if shaped.len() > named.len() { shaped } else { named } {
        let bones = if digit == Digit::Thumb { &chain } else { without_palm(search, wrist, &chain) };
        for (number, &joint) in (0..3).zip(bones) {
            search.assign(Role::Limb(side, Limb::Finger(digit, number)), Some(joint));
        }
    }
}

fn by_name(search: &Search, side: Side, wrist: usize, reach: f32) -> Vec<(Digit, Chain)> {
    let (body, mut digits) = (search.body, Vec::new());
    for digit in FINGERS.into_iter().chain([Digit::Thumb]) {
        let mut chain = Chain::new();
        let named = search.named(|name| name.digit() == Some(digit) && name.side() != Some(side.other()));
        for joint in named.into_iter().take(MOST_JOINTS) {
            let is_of_this_hand = search.names[joint].side().is_some() || body.is_above(wrist, joint);
            let is_a_copy = chain.iter().chain([&wrist]).any(|&known| body.coincide(known, joint));
            if is_of_this_hand && body.moves[joint] && !is_a_copy && body.distance(wrist, joint) < reach {
                chain.push(joint);
            }
        }
        chain.sort_unstable();
        if !chain.windows(2).all(|pair| body.is_above(pair[0], pair[1])) {
            chain.sort_by(|&a, &b| body.distance(wrist, a).total_cmp(&body.distance(wrist, b)));
        }
        digits.extend((!chain.is_empty()).then_some((digit, chain)));
    }
    digits
}

/// The thumb is the odd one out, and the fingers are counted from its side.
fn by_shape(search: &Search, elbow: usize, wrist: usize) -> Vec<(Digit, Chain)> {
    let (body, mut chains) = (search.body, chains_below(search, wrist));
    let along = (body.position(wrist) - body.position(elbow)).normalize_or_zero();
    let named_thumb = chains.iter().position(|chain| search.names[chain[0]].digit() == Some(Digit::Thumb));
    let thumb = named_thumb.or_else(|| odd_one_out(search, wrist, &chains)).map(|at| chains.remove(at));

    let knuckle = |chain: &Chain| body.position(without_palm(search, wrist, chain)[0]);
    let mut lines = Vec::new();
    chains.iter().for_each(|a| lines.extend(chains.iter().map(|b| (knuckle(a) - knuckle(b)).reject_from(along))));
    let across = lines.into_iter().max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
    let middle = chains.iter().map(knuckle).sum::<Vec3>() / chains.len() as f32;
    // With no thumb, the index finger is taken to be towards +Z.
    let thumbwards = thumb.as_ref().map_or(Vec3::Z, |thumb| body.position(thumb[thumb.len() - 1]) - middle);
    let outwards = if across.dot(thumbwards) > 0.0 { -across } else { across };
    chains.sort_by(|a, b| knuckle(a).dot(outwards).total_cmp(&knuckle(b).dot(outwards)));
    FINGERS.into_iter().zip(chains).chain(thumb.map(|thumb| (Digit::Thumb, thumb))).collect()
}

/// Each run of joints from a fork to a tip, in the hand or in a copy of it. A lone joint is more likely a prop.
fn chains_below(search: &Search, wrist: usize) -> Vec<Chain> {
    let body = search.body;
    let copies = body.joints.iter().copied().filter(|&joint| body.coincide(joint, wrist)).take(MOST_WRIST_COPIES);
    let mut joints: Vec<usize> = copies.flat_map(|copy| body.joints_below(copy).take(MOST_JOINTS)).collect();
    joints.retain(|&joint| search.is_a_bone(joint) && !body.coincide(joint, wrist));
    joints.sort_unstable();
    joints.dedup();
    let parent =
        |joint: usize| body.joints_above(joint).take(MOST_STEPS_UP).find(|above| joints.binary_search(above).is_ok());
    let parents: Vec<usize> = joints.iter().filter_map(|&joint| parent(joint)).collect();
    let child_count = |joint: usize| parents.iter().filter(|&&parent| parent == joint).count();
    let mut chains = Vec::new();
    for &tip in joints.iter().filter(|&&joint| child_count(joint) == 0) {
        let upwards = std::iter::successors(Some(tip), |&joint| parent(joint).filter(|&above| child_count(above) == 1));
        let mut chain: Chain = upwards.collect();
        chain.reverse();
        chains.extend((chain.len() > 1 || search.names[tip].is_of_a_finger()).then_some(chain));
    }
    chains.truncate(8);
    chains
}

/// The chain that points furthest from the others, if it also begins nearer the wrist than their knuckles.
fn odd_one_out(search: &Search, wrist: usize, chains: &[Chain]) -> Option<usize> {
    let body = search.body;
    let reach = |chain: &Chain| body.distance(wrist, without_palm(search, wrist, chain)[0]);
    let direction = |chain: &Chain| (body.position(chain[chain.len() - 1]) - body.position(wrist)).normalize_or_zero();
    let (all_reaches, all_directions) =
        (chains.iter().map(reach).sum::<f32>(), chains.iter().map(direction).sum::<Vec3>());
    let oddness = |chain: &Chain| {
        let reach_of_the_others = (all_reaches - reach(chain)) / (chains.len() - 1) as f32;
        let nearness = 1.0 - body.distance(wrist, chain[0]).max(0.5 * reach(chain)) / reach_of_the_others;
        nearness + direction(chain).angle_between(all_directions - direction(chain))
    };
    let oddest = (0..chains.len()).max_by(|&a, &b| oddness(&chains[a]).total_cmp(&oddness(&chains[b])))?;
    (chains.len() >= 5 || oddness(&chains[oddest]) > THUMB_ODDNESS).then_some(oddest)
}

/// From the knuckle on. Never empty.
fn without_palm<'c>(search: &Search, wrist: usize, chain: &'c [usize]) -> &'c [usize] {
    let [first, second, ..] = *chain else { return chain };
    let way_out = search.body.distance(wrist, first) / search.body.distance(wrist, second);
    let is_palm = search.names[first].has(Meaning::Palm)
        || way_out < if chain.len() > 3 { PALM_OF_A_LONG_CHAIN } else { PALM_OF_A_SHORT_CHAIN };
    if is_palm { &chain[1..] } else { chain }
}
