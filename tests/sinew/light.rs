//! The studio, its shadows, and the flags that aim the camera and turn joints.

use glam::Vec3;
use image::RgbaImage;
use serde_json::json;

use crate::{
    fixtures::{ELBOW, File, ROOT, Tube, assert_all_near, bend, twist},
    program::{Folder, positions},
};

fn grey(picture: &RgbaImage, x: u32, y: u32) -> i32 {
    picture.get_pixel(x, y)[1].into()
}

fn darker(picture: &RgbaImage, than: &RgbaImage) -> Vec<u32> {
    let pairs = picture.enumerate_pixels().zip(than.pixels());
    pairs.filter(|((.., own), other)| own[1].saturating_add(15) < other[1]).map(|((x, ..), _)| x).collect()
}

#[test]
fn the_deformed_mesh_shades_the_floor_on_the_side_away_from_the_light() {
    let folder = Folder::with(&Tube::new().file().moving(bend(-90.0)));
    let shadow = |flags: &str| {
        let flags = format!("rig.glb --view 0,50 --aim 0,0.5,0,12 --background light {flags}");
        darker(&folder.render(&flags), &folder.render(&format!("{flags} --no-shadows")))
    };
    let (upright, turned, bent) = (shadow(""), shadow("--light 100"), shadow("--time 1"));
    assert!(upright.len() > 50 && upright.iter().all(|&x| x >= 75));
    assert!(turned.len() > 50 && turned.iter().all(|&x| x <= 85));
    assert!(bent.iter().max() > upright.iter().max(), "the bent arm reaches further to the right");
}

#[test]
fn exposure_changes_materials_and_leaves_a_measurement_true_to_its_legend() {
    let folder = Folder::with(&Tube::new().file());
    let middle = |flags: &str| grey(&folder.render(&format!("rig.glb --no-floor --view front {flags}")), 80, 20);
    assert!(middle("--exposure -1") < middle("") - 20);
    assert_eq!(middle("--color joints --exposure -1 --light 90"), middle("--color joints"));
}

#[test]
fn white_is_not_burnt_out_and_rough_metal_is_as_bright_as_matt_paint() {
    let lit = |metallic: u8| {
        let file = File::square(json!({ "pbrMetallicRoughness": { "metallicFactor": metallic } }));
        grey(&Folder::with(&file).render("rig.glb --view front"), 80, 60)
    };
    assert!((180..235).contains(&lit(0)) && (lit(1) - lit(0)).abs() < 45, "{} and {}", lit(0), lit(1));
}

#[test]
fn the_wireframe_shows_on_the_darkest_colour_of_a_ramp() {
    let folder = Folder::with(&Tube::with(5, 6).file());
    let [plain, wired] = ["", "--wireframe"].map(|flag| folder.render(&format!("rig.glb --color difference {flag}")));
    assert!(darker(&plain, &wired).len() > 100);
}

#[test]
fn a_followed_joint_stays_in_the_middle_of_each_frame_of_a_range() {
    let mut file = Tube::new().file();
    file.channel("Run", (ROOT, "translation"), "LINEAR", &[0.0, 4.0], &[0.0, 0.0, 0.0, 40.0, 0.0, 0.0]);
    let folder = Folder::with(&file);
    folder.succeed("render rig.glb --joint elbow --follow --zoom 3 --range 1..2 --fps 2 --no-floor --no-shadows --size 64x64 -o %d.png");
    assert_eq!(folder.names(), ["0.png", "1.png", "rig.glb"]);
    let [first, second] = ["0.png", "1.png"].map(|name| folder.picture(name));
    assert!(darker(&first, &second).len() < 3 && grey(&first, 32, 16) > grey(&first, 0, 0) + 20);
    folder.run("render rig.glb --range 5..6 -o a.gif").assert_refused(1, "outside the clip");
}

#[test]
fn a_turn_is_about_the_joint_s_own_axes_on_top_of_the_clip() {
    let (file, mut meant) = (Tube::with(5, 4).file().moving(twist(90.0)), Tube::with(5, 4).file());
    meant.turn("Pose", ELBOW, &[(0.0, twist(90.0) * glam::Quat::from_axis_angle(Vec3::X, 0.5) * bend(40.0))]);
    assert_all_near(&positions(&file, "--time 1 --turn elbow=28.64789,0,40"), &positions(&meant, ""), 1e-5);
}

#[test]
fn a_mistyped_command_gets_a_suggestion() {
    Folder::new().run("chekc rig.glb").assert_refused(2, "`sinew check`");
    Folder::new().run("fxi rig.glb").assert_refused(2, "`sinew fix`");
}
