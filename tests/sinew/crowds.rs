//! Levels of detail in `render`, and what `bench` reports.

use image::{RgbaImage, imageops::crop_imm};
use serde_json::Value;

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

#[test]
fn bench_is_exact_and_says_what_it_drew_and_on_what() {
    let folder = folder();
    let [exact, simple] = ["", "--detail 1 --studio"].map(|flags| -> Value {
        serde_json::from_str(&folder.succeed(&format!("bench rig.glb --copies 100 --spacing 3 --json {flags}")).stdout)
            .unwrap()
    });
    assert_eq!(exact["triangles"], 100 * 1280);
    assert!((100..100 * 640).contains(&simple["triangles"].as_u64().unwrap()), "{simple}");
    assert!(exact["adapter"].as_str().is_some_and(|name| !name.is_empty()) && exact["backend"].is_string());
    for report in [exact, simple] {
        assert!(report.get("gpu_ms").is_some_and(|time| time.is_null() || time.as_f64().unwrap() > 0.0));
    }
}

#[test]
fn bench_prints_a_table_for_a_bug_report() {
    let table = Folder::with(&Tube::with(9, 6).file()).succeed("bench rig.glb --table").stdout;
    let rows: Vec<Vec<&str>> = table
        .lines()
        .filter(|line| line.starts_with("| "))
        .map(|line| line.split('|').map(str::trim).collect())
        .collect();
    let crowds: Vec<String> = rows.iter().map(|row| row[1..3].join(" ")).collect();
    assert_eq!(crowds, ["Copies Detail", "1 0", "25 0", "25 1", "200 0", "200 1", "1000 0", "1000 1"]);
    assert_eq!(rows[6][3], "96,000");
    assert!(
        table.contains(std::env::consts::OS) && table.contains("rendered by") && table.contains("rig.glb"),
        "{table}"
    );
}
