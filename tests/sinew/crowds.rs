//! Levels of detail in `render`.

use image::{RgbaImage, imageops::crop_imm};

use crate::{
    fixtures::{Tube, bend},
    program::Folder,
};

fn folder() -> Folder {
    Folder::with(&Tube::new().file().moving(bend(120.0)))
}

fn root_mean_square(one: &RgbaImage, other: &RgbaImage) -> f64 {
    let squares = one.iter().zip(other.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    (squares.sum::<f64>() / one.len() as f64).sqrt()
}

#[test]
fn a_crowd_changes_by_less_than_a_shift_of_one_pixel_does() {
    // The demo.
    let [exact, usual, one] = ["--detail 0", "", "--detail 1"]
        .map(|detail| Folder::new().render(&format!("--copies 25 --no-floor --time 1 {detail}")));
    let [upper, lower] = [0, 1].map(|top| crop_imm(&exact, 0, top, exact.width(), exact.height() - 1).to_image());
    let change = root_mean_square(&exact, &usual) / root_mean_square(&upper, &lower);
    assert!(usual == one && change > 0.0 && change <= 0.6, "{change}");
}

#[test]
fn one_character_is_exact_unless_it_is_asked_otherwise() {
    let folder = folder();
    let [usual, exact, simple] =
        ["", "--detail 0", "--detail 3"].map(|detail| folder.render(&format!("rig.glb --time 1 {detail}")));
    assert!(usual == exact && simple != exact);
    folder.run("render rig.glb --detail -1 -o a.png").assert_refused(2, "zero or more");
}

#[test]
fn the_level_colouring_is_grey_for_exact_copies() {
    let colored = |detail: &str| {
        let folder = Folder::new();
        folder.succeed(&format!("render --copies 4 --color level --no-floor --size 400x400 {detail} -o a.png"));
        let picture = folder.picture("a.png");
        // The legend is below.
        let upper = crop_imm(&picture, 0, 0, 400, 300).to_image();
        upper.pixels().filter(|pixel| pixel[2].abs_diff(pixel[0]) > 30).count()
    };
    assert!(colored("--detail 0") == 0 && colored("") > 1000);
}
