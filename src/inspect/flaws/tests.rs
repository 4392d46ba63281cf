use glam::{Quat, Vec3};

use super::*;
use crate::{
    deform::Skinning,
    fixtures::{ELBOW, Tube, assert_near, bend, twist},
    indices::PointId,
};

/// With the elbow turned.
fn areas(tube: &Tube, turn: Quat, skinning: Skinning) -> ByFlaw<FlawedArea> {
    let model = tube.file().model();
    let mut pose = Pose::new(&model);
    pose.local_mut(ELBOW).rotation = turn;
    pose.update(glam::Affine3A::IDENTITY);
    Gauge::new(&model).posed(&model, &pose, skinning).areas()
}

fn whole(area: FlawedArea) -> f32 {
    area.seen + area.hidden
}

/// The elbow has a bone of its own.
fn limb() -> Tube {
    Tube { joints: vec![0.0, 1.0, 2.0], ..Tube::new() }
}

#[test]
fn nothing_is_flawed_at_rest_or_under_a_sleeve_that_moves_alike() {
    assert_eq!(areas(&limb().sleeved(Tube::hard_elbow), Quat::IDENTITY, Skinning::Lbs), ByFlaw::default());
    assert_eq!(areas(&limb().sleeved(Tube::soft_elbow), bend(40.0), Skinning::Lbs), ByFlaw::default());
}

#[test]
fn a_twist_pinches_the_rings_that_keep_too_little_and_only_under_lbs() {
    // A ring with w on the elbow keeps |1 - 2w| of its radius. Eleven of them keep under 0.65.
    assert_near(whole(areas(&limb(), twist(180.0), Skinning::Lbs)[Flaw::Pinched]), 11.0 / 40.0, 1e-3);
    assert_eq!(areas(&limb(), twist(170.0), Skinning::Dqs), ByFlaw::default());
}

#[test]
fn a_deep_bend_swells_under_dqs_and_a_hard_one_folds() {
    let [lbs, dqs] = [Skinning::Lbs, Skinning::Dqs].map(|skinning| areas(&limb(), bend(140.0), skinning));
    assert!(whole(dqs[Flaw::Swollen]) > 2.0 * whole(lbs[Flaw::Swollen]) + 0.01, "{lbs:?} {dqs:?}");
    assert_eq!(whole(dqs[Flaw::Folded]), 0.0);
    assert!(whole(areas(&limb(), bend(140.0), Skinning::Rigid)[Flaw::Folded]) > 0.01);
}

#[test]
fn a_limb_comes_through_a_sleeve_that_is_weighted_otherwise_and_parts_from_one_that_stays() {
    let stiff = areas(&limb().sleeved(Tube::hard_elbow), bend(70.0), Skinning::Lbs);
    assert!(stiff[Flaw::Through].seen > 0.005, "{stiff:?}");
    let left_behind = areas(&limb().sleeved(|_| vec![(0, 1.0)]), bend(70.0), Skinning::Lbs);
    assert!(whole(left_behind[Flaw::Parted]) > 0.1, "{left_behind:?}");
}

#[test]
fn a_breach_shows_at_the_points_of_either_layer() {
    let model = limb().sleeved(Tube::soft_elbow).file().model();
    let gauge = Gauge::new(&model);
    let inner = gauge.shell.points().filter(|&point| gauge.cover_of(point).is_some()).nth(300).unwrap();
    let outer = gauge.shell.corners(gauge.cover_of(inner).unwrap().face)[0];
    let radius = |point: PointId| gauge.shell.rest[point].with_y(0.0).length();
    let gap = radius(outer) - radius(inner);
    let with_moved = |point: PointId, outwards: f32| {
        let mut posed = gauge.posed(&model, &Pose::new(&model), Skinning::Lbs);
        posed.positions[point] += outwards * gauge.shell.normal(point, &gauge.shell.rest);
        posed
    };
    let breached_piece = |posed: &Posed, point| Some(gauge.shell.piece_of_face(posed.layering(point).breach?.face));

    let (burst, sunk) = (with_moved(inner, gap + 0.01), with_moved(outer, -gap - 0.01));
    assert_eq!(breached_piece(&burst, inner), Some(gauge.shell.pieces[outer]));
    assert_eq!(breached_piece(&sunk, outer), Some(gauge.shell.pieces[inner]));
    for (point, outwards) in [(inner, gap - 0.01), (outer, 0.01 - gap)] {
        let layering = with_moved(point, outwards).layering(point);
        assert!(layering.breach.is_none() && (0.005..0.01).contains(&layering.clearance), "{}", layering.clearance);
    }
}

#[test]
fn a_pinch_inside_a_sleeve_is_hidden() {
    let bare = areas(&limb(), twist(150.0), Skinning::Lbs)[Flaw::Pinched];
    let wide = |at: Vec3| (Vec3::new(1.5 * at.x, 4.0 * at.y - 3.0, 1.5 * at.z), vec![(0, 1.0)]);
    let covered = areas(&limb().with_piece(&Tube::new(), wide), twist(150.0), Skinning::Lbs)[Flaw::Pinched];
    assert!(bare.seen > 0.1 && bare.hidden == 0.0, "{bare:?}");
    assert!(covered.seen == 0.0 && covered.hidden > 0.0, "{covered:?}");
}

#[test]
fn a_point_breaks_out_of_a_piece_unless_it_is_worn_over_it() {
    let model = limb().sleeved(Tube::soft_elbow).file().model();
    let gauge = Gauge::new(&model);
    let inner = gauge.shell.points().filter(|&point| gauge.cover_of(point).is_some()).nth(300).unwrap();
    let outer = gauge.shell.corners(gauge.cover_of(inner).unwrap().face)[0];
    let breaks_out = |point: PointId, from_radius: f32, to_radius: f32| {
        let [earlier, now] = [from_radius, to_radius].map(|radius| {
            let (mut posed, rest) = (gauge.posed(&model, &Pose::new(&model), Skinning::Lbs), gauge.shell.rest[point]);
            posed.positions[point] = (radius * rest.with_y(0.0).normalize()).with_y(rest.y);
            posed
        });
        now.has_broken_out(point, &earlier)
    };
    let [limb, sleeve] = [inner, outer].map(|point| gauge.shell.rest[point].with_y(0.0).length());
    assert!(breaks_out(inner, limb, sleeve + 0.01));
    assert!(!breaks_out(inner, limb, limb.midpoint(sleeve)), "it is still inside");
    assert!(!breaks_out(inner, sleeve + 0.01, limb), "it has gone in");
    assert!(!breaks_out(outer, limb - 0.01, sleeve), "the sleeve is back in its place");
}

#[test]
fn faces_are_inside_out_where_their_backs_can_be_seen() {
    let share_at_the_middle = |tube: &Tube, moved: fn(Vec3A) -> Vec3A| {
        let model = tube.file().model();
        let gauge = Gauge::new(&model);
        let mut posed = gauge.posed(&model, &Pose::new(&model), Skinning::Lbs);
        limb().middle().map(PointId::from).for_each(|point| posed.positions[point] = moved(posed.positions[point]));
        limb().middle().map(PointId::from).map(|point| posed.share_inside_out(point)).fold(0.0, f32::max)
    };
    // The ring's two sides have gone through each other.
    let crossed = |at: Vec3A| at.with_x(-1.2 * at.x);
    let overhanging = |at: Vec3A| (1.05 * at).with_y(at.y - 0.12);
    let casing = |at: Vec3| (Vec3::new(1.5 * at.x, 4.0 * at.y - 3.0, 1.5 * at.z), vec![(0, 1.0)]);
    assert_eq!(share_at_the_middle(&limb(), |at| at), 0.0);
    assert!(share_at_the_middle(&limb(), crossed) > 0.4);
    assert_eq!(share_at_the_middle(&limb(), overhanging), 0.0, "a sharp fold may show only its outside");
    assert_eq!(share_at_the_middle(&limb().with_piece(&Tube::new(), casing), crossed), 0.0);
}
