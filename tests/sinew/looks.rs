//! What an artist sees: layers that come through, pieces that bend, what is listed first, and cures that do no harm.

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use crate::{
    cures::report,
    fixtures::{ELBOW, File, MESH, RADIUS, ROOT, Tube, assert_all_near, assert_near, bend, png, twist},
    glb::append,
    program::{Folder, positions},
};

/// Those of a plain tube, which come before a sleeve's or a plate's.
const LIMB: usize = 41 * 16;

fn findings(file: &File) -> Vec<Value> {
    let said: Value = serde_json::from_str(&Folder::with(file).run("check rig.glb --json").stdout).unwrap();
    said["files"][0]["findings"].as_array().unwrap().clone()
}

fn of_code(file: &File, code: &str) -> Vec<Value> {
    findings(file).into_iter().filter(|finding| finding["code"] == code).collect()
}

fn seen(report: &Value, flaw: &str) -> [f64; 2] {
    ["before", "after"].map(|when| report["flaws"][flaw]["seen"][when].as_f64().unwrap())
}

/// The elbow has a bone of its own.
fn limb() -> Tube {
    Tube { joints: vec![0.0, 1.0, 2.0], ..Tube::new() }
}

/// The limb is the mesh "Tube". Its sleeve is on the node "Sleeve", in a mesh with a name that misleads.
fn dressed(weights: fn(f32) -> Vec<(u16, f32)>, turn: Quat) -> File {
    let both = limb().sleeved(weights);
    let mut file = both.file().moving(turn);
    let (inner, outer) = both.indices.split_at(both.indices.len() / 2);
    let mut sleeve = json!({ "name": "eyeballs", "primitives": [file.primitive().clone()] });
    sleeve["primitives"][0]["indices"] = file.accessor(outer.iter().map(|&index| [index])).into();
    file.primitive()["indices"] = file.accessor(inner.iter().map(|&index| [index])).into();
    let mesh = file.push("meshes", sleeve);
    let node = file.push("nodes", json!({ "name": "Sleeve", "mesh": mesh, "skin": 0 }));
    append(&mut file.json["scenes"][0]["nodes"], node.into());
    file
}

#[test]
fn a_limb_that_comes_through_its_sleeve_is_named_with_both_meshes_the_joint_and_the_moment() {
    assert_eq!(of_code(&dressed(Tube::soft_elbow, bend(70.0)), "poke-through"), [] as [Value; 0]);
    let found = of_code(&dressed(Tube::hard_elbow, bend(70.0)), "poke-through").remove(0);
    let message = found["message"].as_str().unwrap();
    assert!(message.starts_with(r#"mesh "Tube" comes through mesh "Sleeve" at joint"#), "{message}");
    assert_eq!((&found["severity"], &found["place"]["clip"]), (&json!("warning"), &json!("Move")));
    assert_near(found["place"]["time"].as_f64().unwrap() as f32, 1.0, 0.5);
    assert!(found["remedy"].as_str().unwrap().starts_with("`sinew fix` has a cure"));
}

#[test]
fn what_comes_through_a_cover_of_its_own_plain_colour_is_a_note() {
    let severity = |sleeves_material: usize| {
        let mut file = dressed(Tube::hard_elbow, bend(70.0));
        file.json["materials"] = json!([{ "name": "Wool" }, { "name": "Silk" }]);
        file.primitive()["material"] = 0.into();
        file.json["meshes"][1]["primitives"][0]["material"] = sleeves_material.into();
        let found = of_code(&file, "poke-through").remove(0);
        assert!(found["size"]["value"].as_f64().unwrap().is_sign_positive());
        found["severity"].clone()
    };
    assert_eq!([severity(0), severity(1)], ["note", "warning"]);
}

#[test]
fn so_is_what_comes_through_its_own_swatch_of_a_palette() {
    let painted = |sleeves_u: f32| {
        let mut file = dressed(Tube::hard_elbow, bend(70.0));
        let palette = file.texture(&png(2, &[[200, 0, 0, 255], [0, 0, 200, 255], [0; 4], [0; 4]]));
        file.json["materials"] = json!([{ "pbrMetallicRoughness": { "baseColorTexture": { "index": palette } } }]);
        for (mesh, u) in [0.25, sleeves_u].into_iter().enumerate() {
            let uvs = file.accessor([[u, 0.25]; 2 * LIMB]);
            file.json["meshes"][mesh]["primitives"][0]["attributes"]["TEXCOORD_0"] = uvs.into();
            file.json["meshes"][mesh]["primitives"][0]["material"] = 0.into();
        }
        file
    };
    let severity = |u: f32| of_code(&painted(u), "poke-through").remove(0)["severity"].clone();
    assert_eq!([severity(0.27), severity(0.75)], ["note", "warning"]);

    // The copies that `fix` judges have no images, and must be held to be textured all the same.
    let mut file = painted(0.75);
    file.turn("Late", ELBOW, &[(0.5, bend(0.0)), (1.0, bend(10.0))]);
    let folder = Folder::with(&file);
    let said = folder.succeed("fix rig.glb --only late-start -o fixed.glb").stdout;
    assert!(said.contains("cured late-start"), "{said}");
    let warnings = findings(&folder.read("fixed.glb")).iter().filter(|found| found["severity"] == "warning").count();
    assert!(warnings > 0 && said.contains(&format!("fixed.glb: {warnings} warning")), "{said}");
}

#[test]
fn what_only_a_morph_target_brings_through_is_no_finding() {
    let tube = limb().sleeved(Tube::soft_elbow);
    let swell = |vertex: usize| if vertex < LIMB { 0.03 * tube.normals[vertex] } else { Vec3::ZERO };
    let mut file = tube.file().moving(bend(10.0));
    file.target("Swell", &[&(0..tube.positions.len()).map(swell).collect::<Vec<_>>()]);
    file.channel("Move", (MESH, "weights"), "LINEAR", &[0.0, 1.0], &[0.0, 1.0]);
    assert!(seen(&report(&Folder::with(&file), ""), "through")[0] > 0.05, "the target does bring it through");
    assert_eq!(of_code(&file, "poke-through"), [] as [Value; 0]);
}

#[test]
fn the_cure_changes_the_sleeve_alone_near_the_fault_and_moves_nothing_at_rest() {
    let file = dressed(Tube::hard_elbow, bend(70.0));
    let folder = Folder::with(&file);
    let [before, after] = seen(&report(&folder, "--only poke-through"), "through");
    assert!(before > 0.005 && after < 0.1 * before, "{before} to {after}");

    let fixed = folder.read("fixed.glb");
    let [rest, was, is] =
        [(&file, "--rest"), (&file, "--time 1"), (&fixed, "--time 1")].map(|(file, at)| positions(file, at));
    assert_all_near(&positions(&fixed, "--rest"), &rest, 1e-6);
    assert_eq!(was[..LIMB], is[..LIMB]);
    let moved: Vec<usize> = (0..rest.len()).filter(|&vertex| was[vertex] != is[vertex]).collect();
    assert!(!moved.is_empty() && moved.iter().all(|&vertex| (rest[vertex].y - 1.0).abs() < 0.7));
    let faces = |file: &File| Folder::with(file).export("rig.glb --time 1").lines("f").len();
    assert_eq!(faces(&fixed), faces(&file));
}

#[test]
fn a_cover_with_no_weights_is_left_with_advice() {
    let mut file = dressed(Tube::soft_elbow, bend(70.0));
    file.json["nodes"].as_array_mut().unwrap().last_mut().unwrap().as_object_mut().unwrap().remove("skin");
    let said = report(&Folder::with(&file), "--only poke-through");
    assert!(said["left_out"]["poke-through"].as_str().unwrap().contains("skin the cover"), "{said:#}");
}

#[test]
fn a_cover_does_not_follow_a_prop_that_leaves_it() {
    let mut file = dressed(|_| vec![(0, 1.0)], bend(20.0));
    // The limb is now a prop that hangs on the elbow, and lies where it did.
    file.json["nodes"][MESH] = json!({ "name": "Sword", "mesh": 0, "translation": [0.0, -1.0, 0.0] });
    file.json["nodes"][ELBOW]["children"].as_array_mut().unwrap().push(MESH.into());
    file.json["scenes"][0]["nodes"].as_array_mut().unwrap().retain(|node| node != MESH);
    let said = report(&Folder::with(&file), "--only poke-through");
    assert!(said["left_out"]["poke-through"].as_str().unwrap().starts_with("weights cannot cure it"), "{said:#}");
}

#[test]
fn helpers_keep_the_girth_and_take_over_the_bulge_of_dqs_only_when_asked() {
    let file = limb().file().moving(bend(125.0));
    // How far the outside of the bend goes from the two bones.
    let widest = |flags: &str| {
        let (folder, upper) = (Folder::with(&file), bend(125.0) * Vec3::Y);
        let [before, after] = seen(&report(&folder, &format!("--helpers 2 {flags}")), "pinched");
        assert!(after < 0.8 * before, "{flags}: {before} to {after}");
        let from_bone = |at: Vec3, bone: Vec3| at.distance(at.dot(bone).clamp(0.0, 1.0) * bone);
        let from_both = |at: &Vec3| from_bone(at - Vec3::Y, Vec3::NEG_Y).min(from_bone(at - Vec3::Y, upper));
        positions(&folder.read("fixed.glb"), "--time 1").iter().map(from_both).fold(0.0, f32::max) / RADIUS
    };
    let (shape, dqs) = (widest(""), widest("--goal dqs"));
    assert!(shape < 1.2 && dqs > shape + 0.1, "{shape} and {dqs}");
}

/// Two joints wring it, at the heights 0.5 and 1.5.
fn wrung(rings: usize) -> File {
    let mut file = Tube::with(rings, 16).chained(4).file();
    for node in [ELBOW, 4] {
        file.turn("Wring", node, &[(0.0, twist(0.0)), (1.0, twist(150.0))]);
    }
    file
}

/// A fine band that no helper can follow lies round the lower end of a wrung limb, and thins with it.
/// `width` gives its radius by height, against the limb's.
fn banded(mut file: File, width: fn(f32) -> f32, rings: usize) -> File {
    let tube = Tube::with(81, 16).chained(4);
    let joints = tube.influences.iter().map(|own| [0, 1, 2, 3].map(|at| own.get(at).map_or(0, |own| own.0)));
    let weights = tube.influences.iter().map(|own| [0, 1, 2, 3].map(|at| own.get(at).map_or(0.0, |own| own.1)));
    let attributes = json!({
        "POSITION": file.accessor(tube.positions.iter().map(|at| (width(at.y) * *at).with_y(at.y).to_array())),
        "JOINTS_0": file.accessor(joints),
        "WEIGHTS_0": file.accessor(weights),
    });
    let indices = file.accessor(tube.indices[..6 * 16 * rings].iter().map(|&index| [index]));
    let mesh = file.push("meshes", json!({ "primitives": [{ "attributes": attributes, "indices": indices }] }));
    // A mesh that two skins share gets no helpers.
    for _ in 0..2 {
        let skin = file.json["skins"][0].clone();
        let skin = file.push("skins", skin);
        let node = file.push("nodes", json!({ "mesh": mesh, "skin": skin }));
        append(&mut file.json["scenes"][0]["nodes"], node.into());
    }
    file
}

/// Of the limb's ring at that height, whose vertices come before any band's.
fn thinnest(file: &File, height: f32) -> f32 {
    let ring = positions(file, "--time 1").into_iter().filter(|at| (at.y - height).abs() < 0.01).take(16);
    ring.map(|at| at.with_y(0.0).length() / RADIUS).fold(1.0, f32::min)
}

#[test]
fn helpers_are_backed_off_where_the_limb_would_burst_a_cuff_that_is_far_from_it_at_rest() {
    let file = banded(wrung(81), |height| (1.05 + height).min(1.4), 19);
    let fixed = Folder::with(&file).fixed("--only lbs-collapse");
    // The cuff keeps 0.4 of the limb's radius there.
    assert!(thinnest(&fixed, 0.475) < 0.45, "{}", thinnest(&fixed, 0.475));
    assert!(thinnest(&fixed, 1.5) > 0.7);
}

#[test]
fn helpers_are_backed_off_where_the_limb_would_burst_its_cover_and_kept_elsewhere() {
    let bare = Folder::with(&wrung(81)).fixed("");
    assert!(thinnest(&bare, 0.5) > 0.7 && thinnest(&bare, 1.5) > 0.7);

    let file = banded(wrung(81), |_| 1.05, 40);
    let folder = Folder::with(&file);
    let said = report(&folder, "--only lbs-collapse");
    let fixed = folder.read("fixed.glb");
    assert!(seen(&said, "through")[1] < 1e-4, "{:#}", said["flaws"]);
    assert_near(thinnest(&fixed, 0.5), thinnest(&file, 0.5), 0.03);
    assert!(thinnest(&fixed, 1.5) > 0.7);
    assert_eq!(said["helpers"].as_array().unwrap().len(), 1, "no joint is spent where nothing is left of the change");
}

/// A small plate lies on the outside of the limb, from this height up.
fn plated(foot: f32, weights: fn(f32) -> Vec<(u16, f32)>) -> File {
    let plate = |at: Vec3| {
        let height = foot + 0.1 * at.y;
        (Vec3::new(RADIUS + 0.01 + 0.02 * at.x, height, 0.2 * at.z), weights(height))
    };
    limb().with_piece(&Tube::with(5, 4), plate).file().moving(bend(80.0))
}

/// A long pole below it makes whatever is on the limb a small part of the model.
fn on_a_pole(tube: Tube) -> Tube {
    tube.with_piece(&Tube::with(2, 4), |at| (Vec3::new(0.1 * at.x, -2.0 * at.y, 0.1 * at.z), vec![(0, 1.0)]))
}

#[test]
fn a_hard_cuff_is_lifted_as_a_whole_and_not_bent() {
    let cuff = |at: Vec3| (Vec3::new(1.1 * at.x, 0.7 + 0.05 * at.y, 1.1 * at.z), vec![(0, 1.0)]);
    let mut file = on_a_pole(limb().with_piece(&Tube::with(3, 16), cuff)).file().moving(bend(70.0));
    // A prop has no weights to compare.
    let corners = file.accessor([[0.5_f32, 0.0, 0.0], [0.6, 0.0, 0.0], [0.5, 0.1, 0.0]]);
    let mesh = file.push("meshes", json!({ "primitives": [{ "attributes": { "POSITION": corners } }] }));
    let prop = file.push("nodes", json!({ "mesh": mesh }));
    append(&mut file.json["scenes"][0]["nodes"], prop.into());
    let folder = Folder::with(&file);
    let [before, after] = seen(&report(&folder, "--only poke-through"), "through");
    assert!(after < 0.5 * before, "{before} to {after}");

    // Under one set of weights, the middle of any two opposite points is the middle of their ring.
    let posed = positions(&folder.read("fixed.glb"), "--time 1");
    for ring in posed[LIMB..LIMB + 3 * 16].chunks(16) {
        let middles: Vec<Vec3> = (0..8).map(|at| ring[at].midpoint(ring[at + 8])).collect();
        assert_all_near(&middles, &[middles[0]; 8], 1e-5);
    }
}

#[test]
fn a_cuff_is_not_lifted_if_that_would_swing_a_large_ruff_for_a_speck_of_skin() {
    let why_left = |pleats: usize| {
        // The first three rings are the cuff. Those after it go out and in again, below it and clear of the limb.
        let last_ring = (2 + 2 * pleats) as f32;
        let ruff = |at: Vec3| {
            let ring = (0.5 * at.y * last_ring).round();
            let (width, height) = match ring <= 2.0 {
                true => (1.1, 0.8 - 0.05 * ring),
                false => (1.4 + 0.5 * (ring % 2.0), 0.7 - 0.1 * ring / last_ring),
            };
            ((width * at).with_y(height), vec![(0, 1.0)])
        };
        let mut piece = Tube::with(3 + 2 * pleats, 16);
        piece.indices.reverse();
        let file = on_a_pole(limb().with_piece(&piece, ruff)).file().moving(bend(70.0));
        report(&Folder::with(&file), "--only poke-through")["left_out"]["poke-through"].clone()
    };
    assert_eq!(why_left(1), Value::Null);
    assert!(why_left(30).as_str().unwrap().starts_with("weights cannot cure it without harm"));
}

#[test]
fn a_plate_that_would_float_off_its_joint_if_it_were_stiff_is_left() {
    let said = report(&Folder::with(&plated(0.9, Tube::soft_elbow)), "--only rubbery-piece");
    assert_eq!(said["left_out"]["rubbery-piece"], "its cure would leave more of the surface parted");
}

#[test]
fn a_plate_that_bends_is_a_note_and_is_stiffened_only_when_asked() {
    // Its lower end has caught some of the upper arm's weight.
    let file = plated(1.6, |height| vec![(0, 1.81 - height), (1, height - 0.81)]);
    let found = of_code(&file, "rubbery-piece").remove(0);
    assert_eq!((&found["severity"], &found["vertex_count"]), (&json!("note"), &json!(20)));
    assert!(found["remedy"].as_str().unwrap().contains("--only rubbery-piece"));

    let strain = |file: &File| {
        let [rest, posed] = ["--rest", "--time 1"].map(|at| positions(file, at).split_off(LIMB));
        let change = |(a, b): (usize, usize)| (posed[a].distance(posed[b]) - rest[a].distance(rest[b])).abs();
        (0..400).map(|pair| change((pair / 20, pair % 20))).fold(0.0, f32::max)
    };
    let folder = Folder::with(&file);
    assert!(strain(&file) > 0.02 && strain(&folder.fixed("--skip poke-through")) > 0.02);
    assert_near(strain(&folder.fixed("--only rubbery-piece")), 0.0, 1e-5);
}

#[test]
fn a_long_spike_is_listed_before_a_collapse_and_a_short_one_after_it() {
    let order = |weight: f32| {
        let mut tube = Tube::new().chained(8);
        tube.influences[630..636].fill(vec![(7, 1.0 - weight), (0, weight)]);
        let mut file = tube.file();
        file.turn("Move", 3, &[(0.0, bend(0.0)), (1.0, bend(90.0))]);
        file.turn("Move", 5, &[(0.0, twist(0.0)), (1.0, twist(130.0))]);
        findings(&file).iter().take(2).map(|finding| finding["code"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(order(0.9), ["stray-weight", "lbs-collapse"]);
    assert_eq!(order(0.03), ["lbs-collapse", "stray-weight"]);
}

#[test]
fn a_collapse_that_cannot_be_seen_is_a_note_and_gets_no_joint() {
    let casing = |at: Vec3| (Vec3::new(1.5 * at.x, 4.0 * at.y - 3.0, 1.5 * at.z), vec![(0, 1.0)]);
    let file = Tube::new().with_piece(&Tube::new(), casing).file().moving(twist(170.0));
    let found = of_code(&file, "lbs-collapse").remove(0);
    assert_eq!(found["severity"], "note");
    assert!(found["message"].as_str().unwrap().contains("hidden by other surfaces"));
    assert_eq!(report(&Folder::with(&file), "")["helpers"], json!([]));
}

#[test]
fn the_fingers_of_a_hand_are_one_line_of_text_and_stay_apart_in_json() {
    // Three fingers stand on the elbow, which is then a wrist.
    let mut tube = Tube { joints: vec![0.0, 1.9, 2.1, 2.1, 2.1], ..Tube::new() };
    tube.influences.fill(vec![(0, 1.0)]);
    let side = |finger: u16| 0.1 * (f32::from(finger) - 3.0);
    for finger in 2..5 {
        let weights =
            |height: f32| Tube::soft_elbow(height).into_iter().zip([1, finger]).map(|((_, w), joint)| (joint, w));
        tube =
            tube.with_piece(&Tube::new(), |at| (0.1 * at + Vec3::new(side(finger), 2.0, 0.0), weights(at.y).collect()));
    }
    let mut file = tube.file();
    file.json["nodes"][ELBOW]["children"] = json!([3, 4, 5]);
    for node in 3..6 {
        file.json["nodes"][node] = json!({ "name": format!("Finger {node}"), "translation": [0.0, 0.2, 0.0] });
        file.turn("Grip", node, &[(0.0, twist(0.0)), (1.0, twist(150.0))]);
    }
    let found = of_code(&file, "lbs-collapse");
    assert!(found.len() == 3 && found.iter().all(|finding| finding["place"]["hand"] == "Elbow"), "{found:?}");
    let text = Folder::with(&file).succeed("check rig.glb").stdout;
    assert!(text.matches("LBS keeps").count() == 1 && text.contains("3 places below \"Elbow\""), "{text}");
}

#[test]
fn a_mesh_is_called_by_its_own_name_unless_its_node_says_more() {
    for (node, called) in [("Tube.001", "Tube"), ("node_7", "Tube"), ("Left arm", "Left arm")] {
        let mut tube = Tube::new();
        tube.influences[0] = vec![(ROOT as u16, 0.5)];
        let mut file = tube.file();
        file.json["nodes"][MESH]["name"] = node.into();
        let found = findings(&file).remove(0);
        assert!(found["message"].as_str().unwrap().starts_with(&format!("mesh \"{called}\"")), "{found}");
        assert_eq!(found["place"]["mesh"], "Tube");
    }
}

#[test]
fn the_flaws_colouring_marks_each_half_by_its_own_surface() {
    let folder = Folder::with(&limb().file().moving(twist(170.0)));
    folder
        .succeed("render rig.glb --time 1 --compare dqs --color flaws --view front --no-floor --size 800x600 -o a.png");
    let picture = folder.picture("a.png");
    let is_vivid = |&(x, y): &(u32, u32)| {
        let [red, green, blue, _] = picture.get_pixel(x, y).0;
        red.max(green).max(blue) - red.min(green).min(blue) > 70
    };
    let vivid = |left: u32| (left..left + 380).flat_map(|x| (200..450).map(move |y| (x, y))).filter(is_vivid).count();
    assert!(vivid(10) > 1000 && vivid(410) == 0, "{} and {}", vivid(10), vivid(410));
}
