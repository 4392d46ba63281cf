//! What touches the floor, and hands that meet, on a body of other proportions.

use std::f32::consts::FRAC_PI_2;

use glam::{Quat, Vec3, vec3};
use sinew::Model;

use crate::{
    fixtures::{File, assert_near, bend, person::Person, twist},
    program::said,
    retargeting::{FOOT, places, stocky},
};

const HAND: usize = Person::ARM + 2;

/// Of the stick figure's height, as its skin is only a small triangle at each joint.
const TOUCHING: f32 = 0.045;

/// From standing at 0 s to this pose at 1 s, where it stays until 2 s. Each turn is for both sides.
fn going_to(person: &Person, hips_height: f32, turns: &[(usize, Quat)]) -> File {
    let (mut file, start) = (person.file(), person.places[0].y);
    for &(part, turn) in turns {
        let mirrored = Quat::from_xyzw(turn.x, -turn.y, -turn.z, turn.w);
        let sides = [(part, turn), (part + Person::RIGHT, mirrored)];
        for (part, turn) in sides.into_iter().take(if part < Person::ARM { 1 } else { 2 }) {
            file.turn("Go", part, &[(0.0, Quat::IDENTITY), (1.0, turn), (2.0, turn)]);
        }
    }
    file.channel(
        "Go",
        (0, "translation"),
        "LINEAR",
        &[0.0, 1.0, 2.0],
        &[0.0, start, 0.0, 0.0, hips_height, 0.0, 0.0, hips_height, 0.0],
    );
    file
}

fn carried(person: &Person, clips: &File) -> Model {
    let mut model = person.file().model();
    model.add_clips_from(&clips.model()).unwrap();
    model
}

fn with_limbs(thigh: f32, arm: f32) -> Person {
    Person::unreal().reshaped(|part, place| match part.checked_sub(Person::ARM).map(|limb| limb % Person::RIGHT) {
        Some(4..) => place,
        Some(1 | 2) => vec3(place.x.signum() * (0.2 + arm * (place.x.abs() - 0.2)), place.y + thigh - 0.45, 0.0),
        _ => place + (thigh - 0.45) * Vec3::Y,
    })
}

#[track_caller]
fn assert_on_the_floor(model: &Model, parts: &[usize]) {
    let places = places(model, 1.5);
    parts.iter().for_each(|&part| assert_near(places[part].y, 0.0, TOUCHING));
    assert!(places.iter().all(|place| place.y > -TOUCHING), "{places:?}");
}

/// Its knees are drawn up, so that a longer shin would lift the seat.
fn sitting() -> File {
    let pitch = Quat::from_rotation_x;
    going_to(
        &Person::mixamo(),
        0.05,
        &[(Person::LEG, pitch(-2.3)), (Person::LEG + 1, pitch(1.35)), (FOOT, pitch(0.95))],
    )
}

#[test]
fn one_who_sits_on_the_floor_sits_on_it_with_any_legs() {
    for thigh in [0.25, 0.7] {
        let model = carried(&with_limbs(thigh, 1.0), &sitting());
        assert_on_the_floor(&model, &[Person::LEG, FOOT + 1]);
    }
}

#[test]
fn one_who_is_on_hands_and_knees_is_so_with_any_arms() {
    let pitch = Quat::from_rotation_x;
    let turns = [
        (0, pitch(1.37)),
        (Person::LEG, pitch(-1.37)),
        (Person::LEG + 1, pitch(1.9)),
        (Person::ARM, pitch(0.2) * twist(-90.0)),
    ];
    let clips = going_to(&Person::mixamo(), 0.46, &turns);
    assert_on_the_floor(&clips.model(), &[Person::LEG + 1, HAND]);
    for arm in [0.65, 1.4] {
        assert_on_the_floor(&carried(&with_limbs(0.45, arm), &clips), &[Person::LEG + 1, HAND, HAND + Person::RIGHT]);
    }
}

#[test]
fn one_who_lies_has_seat_and_head_on_the_floor_though_the_head_is_set_further_back() {
    let clips = going_to(&Person::mixamo(), 0.0, &[(0, Quat::from_rotation_x(-FRAC_PI_2))]);
    let person = stocky(Person::unreal())
        .reshaped(|part, place| if (4..6).contains(&part) { place.with_z(-0.15) } else { place });
    let model = carried(&person, &clips);
    assert_on_the_floor(&model, &[Person::LEG]);
    assert_near(places(&model, 1.5)[4].y.min(places(&model, 1.5)[5].y), 0.0, TOUCHING);
}

#[test]
fn sitting_down_has_no_pop() {
    let model = carried(&with_limbs(0.7, 1.0), &sitting());
    let frames: Vec<Vec<Vec3>> = (0..60).map(|frame| places(&model, frame as f32 / 30.0)).collect();
    let speed = |pair: &[Vec<Vec3>]| pair[0].iter().zip(&pair[1]).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max);
    // The hips come down 1.2 m in 30 frames.
    assert!(frames.windows(2).all(|pair| speed(pair) < 0.12), "{:?}", frames.windows(2).map(speed).collect::<Vec<_>>());
    assert!(frames[40..].windows(2).all(|pair| speed(pair) < 1e-4));
}

/// From wrist to wrist, in the source and then with these arms.
fn gaps(elbow_degrees: f32, arm: f32) -> [f32; 2] {
    let turns =
        [(Person::ARM, twist(-80.0)), (Person::ARM + 1, twist(-elbow_degrees)), (HAND, twist(elbow_degrees - 10.0))];
    let clips = going_to(&Person::mixamo(), 1.0, &turns);
    [clips.model(), carried(&with_limbs(0.45, arm), &clips)].map(|model| {
        let places = places(&model, 1.5);
        places[HAND].x - places[HAND + Person::RIGHT].x
    })
}

#[test]
fn hands_that_meet_still_do() {
    for arm in [0.7, 1.5] {
        let [source, target] = gaps(80.0, arm);
        assert_near(source, 0.03, 0.01);
        assert_near(target, 0.03, 0.015);
    }
}

#[test]
fn hands_that_stay_apart_do_not_cross() {
    let [source, target] = gaps(55.0, 2.4);
    assert!(source > 0.12 && target > 0.03, "{source} {target}");
}

#[test]
fn one_who_swims_under_the_floor_is_left_there() {
    let clips = going_to(&Person::mixamo(), -0.6, &[(0, Quat::from_rotation_x(FRAC_PI_2)), (Person::ARM, bend(40.0))]);
    let model = carried(&with_limbs(0.45, 1.3), &clips);
    assert_near(places(&model, 1.5)[0].y, -0.6, 0.01);
    assert!(!said(&model).contains("floor"), "{}", said(&model));
}
