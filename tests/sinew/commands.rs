//! The command line's contract.

use std::{fs, io::BufReader};

use glam::Vec3;
use image::{AnimationDecoder, codecs::gif::GifDecoder};
use serde_json::{Value, json};

use crate::{
    fixtures::{ELBOW, File, ROOT, Tube, assert_all_near, assert_near, bend, png, twist},
    program::{Folder, Ran, positions},
};

fn rig() -> File {
    let mut file = Tube::new().file().moving(twist(160.0));
    file.target("swell", &[&Tube::new().normals]);
    file.turn("0", ROOT, &[(-1.0, bend(90.0)), (1.0, bend(0.0))]);
    file
}

fn gif_frames(folder: &Folder) -> Vec<image::Frame> {
    let gif = GifDecoder::new(BufReader::new(fs::File::open(folder.path("clip.gif")).unwrap())).unwrap();
    gif.into_frames().collect_frames().unwrap()
}

fn json_of(ran: &Ran) -> Value {
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn the_demo_is_built_in_and_has_no_errors() {
    let folder = Folder::new();
    let clips = json_of(&folder.succeed("info --json"))["clips"].as_array().unwrap().len();
    assert_eq!(clips, 4);
    assert!(folder.render("") != folder.render("--skinning dqs"));
    assert!(folder.render("--clip 2 --time 0.3") != folder.render("--clip 2 --time 0.3 --rotation squad"));
    assert_eq!(sinew::Model::open("assets/demo.glb").unwrap().warnings(), []);
}

#[test]
fn info_lists_clips_skins_targets_and_counts() {
    let folder = Folder::with(&rig());
    let info = json_of(&folder.succeed("info rig.glb --json"));
    assert_eq!(
        [&info["vertices"], &info["triangles"], &info["meshes"][0]["targets"]],
        [&json!(656), &json!(1280), &json!(["swell"])]
    );
    assert_eq!(info["skins"], json!([{ "index": 0, "joints": ["Root", "Elbow"] }]));
    assert_eq!(
        info["clips"][1],
        json!({ "index": 1, "name": "0", "start": -1.0, "end": 1.0, "channels": 1, "keys": 2 })
    );
    assert!(folder.succeed("info rig.glb").stdout.contains("0  Move: 0.00 to 2.00 s"));
}

#[test]
fn obj_keeps_every_digit_and_the_order_of_vertices() {
    let obj = Folder::with(&rig()).export("rig.glb --rest --skinning rigid");
    assert_eq!(obj.vectors("v"), Tube::new().positions);
    assert_all_near(&obj.vectors("vn"), &Tube::new().normals, 1e-6);
    assert_eq!(obj.lines("f")[0], "1//1 2//2 18//18");
}

#[test]
fn pose_flags_do_what_they_say() {
    let (tube, file) = (Tube::new(), rig());
    let turned: Vec<Vec3> = tube.positions.iter().map(|&position| bend(90.0) * position).collect();
    assert_all_near(&positions(&file, "--clip 0 --time -7"), &turned, 1e-5);
    let thin: Vec<Vec3> =
        tube.positions.iter().zip(&tube.normals).map(|(position, normal)| position - 0.1 * normal).collect();
    assert_all_near(&positions(&file, "--morph swell=-0.1"), &thin, 1e-6);
    assert_all_near(&positions(&file, "--morph 0=-0.1 --time 1 --key-stride 2"), &thin, 1e-6);
    assert_all_near(
        &positions(&file, "--time 1 --max-influences 1"),
        &positions(&file, "--time 1 --skinning rigid"),
        1e-6,
    );
}

#[test]
fn morph_to_blends_towards_a_second_file_and_refuses_a_mismatch() {
    let (folder, mut fat) = (Folder::with(&rig()), Tube::new());
    fat.positions.iter_mut().for_each(|position| position.x *= 3.0);
    folder.write("fat.glb", fat.file().glb());
    let halfway: Vec<Vec3> = Tube::new().positions.iter().map(|position| position.with_x(2.0 * position.x)).collect();
    assert_all_near(&folder.export("rig.glb --morph-to fat.glb --morph fat=0.5").vectors("v"), &halfway, 1e-6);
    folder.write("small.glb", Tube::with(3, 3).file().glb());
    folder
        .run("info rig.glb --morph-to small.glb")
        .assert_refused(1, "656 vertices in 1 primitive, but small.glb has 9 vertices");
}

#[test]
fn morph_to_pairs_meshes_by_name_and_warns_of_vertices_in_another_order() {
    let (folder, mut shuffled) = (Folder::with(&rig()), Tube::new());
    shuffled.positions.swap(3, 400);
    shuffled.indices.iter_mut().filter(|index| matches!(index, 3 | 400)).for_each(|index| *index = 403 - *index);
    folder.write("shuffled.glb", shuffled.file().glb());
    assert!(folder.succeed("info rig.glb --morph-to shuffled.glb").stderr.contains("may pair the wrong vertices"));
    assert_eq!(folder.succeed("info rig.glb --morph-to rig.glb").stderr, "");

    let two = |name: &str, order: [(&str, f32); 2]| {
        let mut file = File::square(json!({}));
        file.json["meshes"] = order
            .map(|(name, x)| {
                let corners = file.accessor([Vec3::X * x, Vec3::Y, Vec3::Z].map(|corner| corner.to_array()));
                json!({ "name": name, "primitives": [{ "attributes": { "POSITION": corners } }] })
            })
            .to_vec()
            .into();
        (file.json["nodes"], file.json["scenes"]) = (json!([{ "mesh": 0 }, { "mesh": 1 }]), Value::Null);
        folder.write(name, file.glb());
    };
    two("eyes.glb", [("Left", 1.0), ("Right", -1.0)]);
    two("wide.glb", [("Right", -2.0), ("Left", 2.0)]);
    assert_eq!(folder.export("eyes.glb --morph-to wide.glb --morph wide=1").vectors("v")[0].x, 2.0);
}

#[test]
fn stars_that_a_shell_left_alone_are_expanded() {
    let folder = Folder::new();
    ["[old]/a.glb", "[old]/B.GLB"].into_iter().for_each(|name| _ = folder.write(name, rig().glb()));
    assert_eq!(json_of(&folder.succeed("check [old]/*.glb --json"))["files"].as_array().unwrap().len(), 2);
    folder.succeed("info [old]/a.*");
    folder.run("info [old]/?.glb").assert_refused(2, "it matches 2 files");
    folder.run("check *.vrm").assert_refused(1, "*.vrm");
}

#[test]
fn an_exported_glb_is_the_posed_mesh_with_its_materials() {
    let mut file = rig();
    file.attribute("TEXCOORD_0", Tube::new().positions.iter().map(|position| [position.x, position.y]));
    let texture = json!({ "index": file.texture(&png(2, &[[255, 0, 0, 255], [0, 0, 255, 255]])), "extensions": { "KHR_texture_transform": { "rotation": 1, "scale": [2, 3] } } });
    file.primitive()["material"] =
        file.push("materials", json!({ "emissiveFactor": [1, 1, 1], "emissiveTexture": texture })).into();
    let folder = Folder::with(&file);
    folder.succeed("export rig.glb --time 0.5 --skinning dqs -o posed.glb");
    assert_eq!(
        folder.export("posed.glb").vectors("v"),
        folder.export("rig.glb --time 0.5 --skinning dqs").vectors("v")
    );
    let [copy, original] =
        ["posed.glb", "rig.glb --time 0.5 --skinning dqs"].map(|what| folder.render(&format!("{what} --no-floor")));
    assert!(copy.iter().zip(original.iter()).all(|(a, b)| a.abs_diff(*b) <= 2));
}

#[test]
fn a_whole_clip_becomes_a_gif_or_numbered_pngs_in_one_framing() {
    let folder = Folder::with(&rig());
    folder.succeed("render rig.glb --clip 0 --fps 3 --size 90x60 --transparent -o clip.gif");
    let frames = gif_frames(&folder);
    assert_eq!((frames.len(), frames.iter().map(|frame| frame.delay().numer_denom_ms().0).sum()), (6, 2000));
    for frame in frames.iter().map(image::Frame::buffer) {
        let covered: Vec<_> = frame.enumerate_pixels().filter(|(.., pixel)| pixel[3] > 0).collect();
        assert!(covered.len() > 150 && covered.iter().all(|&(x, y, _)| (1..89).contains(&x) && (1..59).contains(&y)));
    }
    folder.succeed("render rig.glb --fps 1.5 --size 90x60 -o clip.gif");
    folder.succeed("render rig.glb --fps 1.5 --size 90x60 -o frame-%04d.png");
    assert_eq!(folder.names(), ["clip.gif", "frame-0000.png", "frame-0001.png", "frame-0002.png", "rig.glb"]);
    for (index, frame) in gif_frames(&folder).iter().enumerate() {
        let png = folder.picture(&format!("frame-000{index}.png"));
        assert!(frame.buffer().iter().zip(png.iter()).all(|(a, b)| a.abs_diff(*b) <= 8), "frame {index}");
    }
    assert!(folder.picture("frame-0000.png") != folder.picture("frame-0001.png"));
}

#[test]
fn every_display_option_changes_the_picture() {
    let folder = Folder::with(&rig());
    let mut seen = vec![folder.render("rig.glb --time 1")];
    assert!(seen[0].pixels().all(|pixel| pixel[3] == 255));
    let options = [
        "--compare dqs",
        "--compare cor,squad,1",
        "--color stretch",
        "--color weight --joint Elbow",
        "--bones",
        "--wireframe",
        "--no-floor",
    ];
    let more = ["--view top", "--zoom 2", "--joint 1", "--joint 1 --path", "--copies 4", "--transparent"];
    for option in options.into_iter().chain(more) {
        let picture = folder.render(&format!("rig.glb --time 1 {option}"));
        assert!(!seen.contains(&picture), "{option}");
        seen.push(picture);
    }
}

#[test]
fn check_gates_a_pipeline_and_goes_on_past_a_bad_file() {
    let (folder, mut light) = (Folder::with(&rig()), Tube::new());
    light.influences[5] = vec![(0, 0.5)];
    folder.write("light.glb", light.file().glb());
    folder.write("sound.glb", Tube::new().file().glb());
    let status = |arguments: &str| folder.run(&format!("check {arguments}")).status;
    assert_eq!(["sound.glb --strict", "rig.glb", "rig.glb --strict", "sound.glb light.glb"].map(status), [0, 0, 3, 3]);
    assert_eq!(folder.run("check sound.glb").stdout, "sound.glb: no findings\n");

    // No adapter is to be had on this back end.
    let ran = Ran::of(folder.command("check missing.glb rig.glb --json").env("WGPU_BACKEND", "webgpu"));
    ran.assert_refused(1, "missing.glb: no such file");
    let finding = &json_of(&ran)["files"][1]["findings"][0];
    assert_eq!(
        [&finding["code"], &finding["severity"], &finding["size"]["unit"]],
        ["lbs-collapse", "warning", "fraction_kept"]
    );
    assert_eq!(
        [&finding["place"]["clip"], &finding["place"]["joint"], &finding["place"]["time"]],
        [&json!("Move"), &json!("Elbow"), &json!(1.0)]
    );
}

#[test]
fn check_looks_through_folders_locates_vertices_and_counts_at_the_end() {
    let (folder, mut light) = (Folder::new(), Tube::new());
    (light.influences[5], light.influences[9]) = (vec![(0, 0.9)], vec![(0, 0.5)]);
    let mut late = light.file();
    ["A", "B"].into_iter().for_each(|clip| late.turn(clip, 0, &[(1.0, twist(0.0)), (2.0, twist(90.0))]));
    folder.write("cast/deep/light.VRM", late.glb());
    folder.write("cast/rig.glb", rig().glb());
    folder.write("cast/notes.txt", "");
    let text = folder.run("check cast").stdout;
    assert!(text.ends_with("\n1 error, 1 warning, 2 notes in 2 files\n") && !text.contains('\x1b'), "{text}");
    assert_eq!(
        [&text, &folder.run("check cast --all").stdout].map(|text| text.matches("first key at").count()),
        [1, 2]
    );
    assert!(
        Ran::of(folder.command("check cast").env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR")).stdout.contains('\x1b')
    );

    let finding = &json_of(&folder.run("check cast --json"))["files"][0]["findings"][0];
    assert_eq!(finding["vertices"][0], json!({ "mesh_index": 0, "primitive": 0, "vertex": 9, "value": -0.5 }));
    assert_eq!([&finding["vertex_count"], &finding["place"]["vertex"]], [2, 9]);
    folder.write("empty/notes.txt", "");
    folder.run("check empty").assert_refused(1, "this folder has no");
}

#[test]
fn the_range_of_motion_bends_each_joint_in_turn() {
    let folder = Folder::with(&Tube::new().file());
    let at = |time: f32| folder.export(&format!("rig.glb --range-of-motion --time {time}")).vectors("v");
    let (rest, elbow_bent) = (Tube::new().positions, at(2.0 + 1.0 / 6.0));
    assert_all_near(&at(2.0), &rest, 1e-5);
    assert_all_near(&elbow_bent[..16], &rest[..16], 1e-5);
    // A turn of 60° moves the middle of the end by the length of the bone.
    assert_near((elbow_bent[640..].iter().sum::<Vec3>() / 16.0).distance(2.0 * Vec3::Y), 1.0, 1e-4);
    assert_eq!(json_of(&folder.succeed("info rig.glb --json"))["clips"], json!([]));
}

#[test]
fn bench_reports_its_medians() {
    let folder = Folder::with(&rig());
    let drawn = json_of(&folder.succeed("bench rig.glb --clip 0 --copies 4 --spacing 2 --json"));
    assert!(drawn["pose_ms"].is_f64() && drawn["frame_ms"].is_f64());
    let posed = json_of(&folder.succeed("bench rig.glb --copies 4 --pose-only --seek --threads 2 --json"));
    assert_eq!(posed.as_object().unwrap().keys().collect::<Vec<_>>(), ["pose_ms"]);
}

#[test]
fn mistakes_are_named_and_leave_nothing_behind() {
    let folder = Folder::with(&rig());
    for (arguments, status, cause) in [
        ("export rig.glb --clip Run -o a.obj", 1, "no clip \"Run\"; the file has 0 \"Move\", 1 \"0\""),
        ("export rig.glb --morph grin=1 -o a.obj", 1, "no morph target \"grin\"; the file has 0 \"swell\""),
        ("export rig.glb -o ./rig.glb", 1, "the model is read from that file"),
        ("export rig.glb -o nowhere/a.obj", 1, "its folder does not exist"),
        ("render rig.glb --size 99999x99999 -o a.png", 1, "over the limit"),
        ("render rig.glb --copies 999999999 -o a.png", 1, "too many"),
        ("render rig.glb --color weight -o a.png", 1, "--joint"),
        ("missing.glb", 1, "missing.glb: no such file"),
        ("export rig.glb -o a.fbx", 2, ".obj or .glb"),
        ("export rig.glb --time nan -o a.obj", 2, "expected a number"),
        ("render rig.glb --size 0x9 -o a.png", 2, "1280x720"),
        ("render rig.glb --compare wobbly -o a.png", 2, "lbs, dqs"),
    ] {
        folder.run(arguments).assert_refused(status, cause);
    }
    assert_eq!((folder.names(), fs::read(folder.path("rig.glb")).unwrap()), (vec!["rig.glb".to_owned()], rig().glb()));
}

#[test]
fn a_missing_adapter_or_display_is_explained() {
    let folder = Folder::new();
    Ran::of(folder.command("render -o a.png").env("WGPU_BACKEND", "webgpu")).assert_refused(1, "mesa-vulkan-drivers");
    // Elsewhere, a display cannot be taken away through the environment.
    if cfg!(target_os = "linux") {
        folder.run("").assert_refused(1, "sinew render");
    }
}

#[test]
fn names_from_the_file_stay_text() {
    let (mut file, hostile) = (rig(), "a\nv 9 9 9\r\u{1b}[31m\u{9b}\u{202e}\\");
    for place in ["/nodes/2/name", "/meshes/0/name", "/animations/0/name", "/meshes/0/extras/targetNames/0"] {
        *file.json.pointer_mut(place).unwrap() = hostile.into();
    }
    file.json["nodes"][ELBOW]["name"] = hostile.into();
    file.json["extensionsUsed"] = json!([hostile]);
    let folder = Folder::with(&file);
    let obj = folder.export("rig.glb");
    assert_eq!((obj.lines("v").len(), obj.0.contains('\\')), (656, false));
    folder.write("lost.gltf", file.gltf(hostile));
    for ran in ["info rig.glb", "check rig.glb", "export rig.glb --clip x -o a.obj", "info lost.gltf"]
        .map(|arguments| folder.run(arguments))
    {
        let said = ran.stdout + &ran.stderr;
        assert!(
            said.contains("v 9 9 9")
                && !said.contains("\nv 9")
                && !said.contains(['\r', '\u{1b}', '\u{9b}', '\u{202e}']),
            "{said:?}"
        );
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Folder::new().succeed(&format!("completions {shell}")).stdout.contains("max-influences"));
    }
}
