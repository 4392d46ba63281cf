//! Opening, dropping and watching files.

use super::*;
use crate::fixtures::{
    bvh::Dancer,
    fbx::{Arm, Fbx},
    person::Person,
};

#[test]
fn a_changed_file_is_reloaded_with_everything_kept_and_a_half_written_one_is_not() {
    let mut session =
        Session::open(&rig(), &["--clip", "Nod", "--time", "2.5", "--skinning", "dqs", "--joint", "Elbow", "--bones"]);
    let from = session.along("View", 0.3);
    session.button(from, true);
    session.button(from + egui::vec2(80.0, 20.0), false);
    session.settle();
    let (before, camera) = (session.settings().clone(), session.state().views[0].camera);

    let mut edited = Tube::with(11, 8).file();
    edited.turn("Nod", ROOT, &[(1.0, bend(0.0)), (5.0, bend(20.0))]);
    let bytes = edited.glb();
    fs::write(session.path("rig.glb"), &bytes[..bytes.len() / 2]).unwrap();
    session.wait_until(|session| session.shows("cut short"));
    assert_eq!(session.state().stage.model.vertex_count(), 41 * 16);

    fs::write(session.path("draft"), &bytes).unwrap();
    fs::rename(session.path("draft"), session.path("rig.glb")).unwrap();
    session.wait_until(|session| session.state().stage.model.vertex_count() == 88);
    assert_eq!(*session.settings(), Settings { clip: Some(0), ..before });
    assert_eq!(session.state().views[0].camera, camera);
    assert!(!session.shows("cut short"));
}

#[test]
fn buffers_and_textures_are_watched_too() {
    let mut file = File::square(json!({ "emissiveTexture": { "index": 0 } }));
    (file.json["textures"], file.json["images"]) = (json!([{ "source": 0 }]), json!([{ "uri": "skin.png" }]));
    let folder = TempDir::new().unwrap();
    for (name, bytes) in [
        ("rig.gltf", file.gltf("rig.bin").into_bytes()),
        ("rig.bin", file.binary.clone()),
        ("skin.png", png(1, &[[9; 4]])),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut session = Session::start(folder, "rig.gltf", &[]);
    let wider = png(2, &[[7; 4]; 2]);
    fs::write(session.path("skin.png"), &wider[..40]).unwrap();
    session.wait_until(|session| session.shows("not whole yet"));
    assert_eq!(session.state().stage.model.images[0].width(), 1);
    fs::write(session.path("skin.png"), wider).unwrap();
    session.wait_until(|session| session.state().stage.model.images[0].width() == 2);

    // The first position comes after six indices.
    file.binary[24..28].copy_from_slice(&(-5.0_f32).to_le_bytes());
    fs::write(session.path("rig.bin"), &file.binary).unwrap();
    session.wait_until(|session| session.state().stage.rest_bounds.min.x == -5.0);
}

#[test]
fn a_dropped_file_opens_with_its_warnings_and_a_broken_one_leaves_the_model() {
    let mut session = Session::open(&rig(), &["--skinning", "dqs"]);
    fs::write(session.path("broken.glb"), "Kaydara FBX Binary").unwrap();
    session.drop_file(session.path("broken.glb"));
    session.wait_until(|session| session.shows("broken.glb: this FBX file is"));
    assert_eq!(session.viewer().title(), "rig.glb · Move · DQS · Sinew");

    let mut light = Tube::new();
    light.influences[0] = vec![(0, 0.5)];
    fs::write(session.path("light.glb"), light.file().glb()).unwrap();
    session.drop_file(session.path("light.glb"));
    session.wait_until(|session| session.shows("Tube, weight-sum, ×1"));
    session.click("Tube, weight-sum, ×1");
    let said = session.ui.query_all_by_label_contains("1 vertex with weights that do not sum to one");
    assert_eq!(said.count(), 1);
    assert_eq!(session.viewer().title(), "light.glb · Rest pose · DQS · Sinew");
}

#[test]
fn a_file_with_several_scenes_offers_a_choice() {
    let mut file = rig();
    file.push("scenes", json!({ "name": "Bare bones", "nodes": [ROOT] }));
    let mut session = Session::open(&file, PAUSED);
    session.ui.get_by_role_and_label(Role::ComboBox, "Scene").click();
    session.settle();
    session.click("Bare bones");
    session.wait_until(|session| session.state().stage.model.parts.is_empty());
    assert!(session.settings().bones && session.state().stage.model.joints.len() == 2);
}

#[test]
fn a_first_file_that_fails_shows_its_message_and_another_can_be_opened() {
    let mut session = Session::open(&rig(), PAUSED);
    let args = ShowArgs { source: Source::file(session.path("lost.glb")), ..ShowArgs::default() };
    *session.ui.state_mut() = Some(Viewer::new(&session.ui.ctx, args));
    session.wait_until(|session| session.shows("lost.glb: no such file"));
    assert!(session.shows("Open…") && session.viewer().has_failed);
    session.drop_file(session.path("rig.glb"));
    session.wait_until(|session| session.viewer().state.is_some());
    assert!(!session.shows("no such file") && !session.viewer().has_failed);
}

fn clip_with_no_mesh(name: &str) -> Vec<u8> {
    let mut clips = Tube::new().file();
    clips.turn(name, ELBOW, &[(0.0, twist(0.0)), (1.0, twist(40.0))]);
    clips.json["nodes"][2] = json!({});
    clips.glb()
}

#[test]
fn a_dropped_file_of_clips_plays_on_the_open_character() {
    let mut session = Session::open(&Tube::new().file().moving(bend(30.0)), &[]);
    fs::write(session.path("clips.glb"), clip_with_no_mesh("Wring")).unwrap();
    session.drop_file(session.path("clips.glb"));
    session.wait_until(|session| session.viewer().title().starts_with("rig.glb · Wring"));
    assert!(session.shows("Move") && session.shows("Pairs"));
}

#[test]
fn of_several_dropped_files_the_character_is_opened_and_the_other_models_are_named() {
    let mut session = Session::open(&rig(), PAUSED);
    let files = [
        ("skin.png", png(1, &[[9; 4]])),
        ("hop.bvh", Dancer::new().text().into()),
        ("wring.glb", clip_with_no_mesh("Wring")),
        ("hero.glb", rig().glb()),
    ];
    for (name, bytes) in files {
        fs::write(session.path(name), bytes).unwrap();
        session.drop_file(session.path(name));
    }
    session.wait_until(|session| session.shows("Not opened: wring.glb") && session.shows("hop.bvh."));
    assert!(session.viewer().title().starts_with("hero.glb"));
}

#[test]
fn several_dropped_files_of_clips_all_go_onto_the_open_character() {
    let mut session = Session::open(&Tube::new().file().moving(bend(30.0)), PAUSED);
    for name in ["Wring", "Wave"] {
        let path = session.path(&format!("{name}.glb"));
        fs::write(&path, clip_with_no_mesh(name)).unwrap();
        session.drop_file(path);
    }
    session.wait_until(|session| session.viewer().title().starts_with("rig.glb · Wring"));
    assert!(session.state().stage.model.find_clip("Wave").is_ok());
}

#[test]
fn dropping_the_open_file_reads_it_again_with_the_view_kept() {
    let mut session = Session::open(&rig(), &["--clip", "Nod", "--time", "2.5"]);
    session.drop_file(session.path("rig.glb"));
    session.wait_until(|session| session.shows("Reloaded rig.glb"));
    assert_eq!(session.settings().time, 2.5);
}

#[test]
fn a_load_that_is_cancelled_leaves_the_open_character() {
    let mut session = Session::open(&rig(), PAUSED);
    let viewer = session.ui.state_mut().as_mut().unwrap();
    viewer.apply(Request::Open(Source::default()).into());
    assert!(viewer.loader.activity().unwrap().can_be_cancelled);
    session.ask(Request::Cancel);
    assert!(session.viewer().loader.source().is_none() && session.viewer().title().starts_with("rig.glb"));
}

#[test]
fn a_save_outlasts_the_arrival_of_another_character() {
    let mut session = Session::open(&rig(), PAUSED);
    let (copy, model) = (session.path("copy.glb"), session.state().stage.model.clone());
    let baked = Baked::new(model, &Destination::default(), crate::render::Contents::Materials).unwrap();
    let viewer = session.ui.state_mut().as_mut().unwrap();
    viewer.apply(Request::Save(copy.clone()).into());
    viewer.adopt(&Source::default(), Reason::Open, baked, |_| Ok(())).unwrap();
    assert!(viewer.workshop.is_busy());
    session.wait_until(|session| session.shows("Saved "));
    assert!(copy.exists());
}

#[test]
fn saving_leaves_the_side_files_of_the_other_version_alone() {
    let (folder, mut other) = (TempDir::new().unwrap(), rig());
    fs::write(folder.path().join("rig.glb"), rig().glb()).unwrap();
    other.json["buffers"] = json!([{ "uri": "new.bin", "byteLength": other.binary.len() }]);
    fs::write(folder.path().join("new.bin"), &other.binary).unwrap();
    let other_path = folder.path().join("other.gltf");
    fs::write(&other_path, other.json.to_string()).unwrap();
    let mut session = Session::start(folder, "rig.glb", &["--time", "0", "--against", other_path.to_str().unwrap()]);
    session.wait_until(|session| session.state().stage.against.is_some());
    session.ask(Request::Save(session.path("new.gltf")));
    session.wait_until(|session| session.shows("is read from that file"));
    assert!(!session.path("new.gltf").exists());
}

#[test]
fn a_humanoid_opens_facing_the_user_whichever_way_it_was_made() {
    for front in [1.0, -1.0] {
        let person = Person::mixamo().reshaped(|_, place| place * Vec3::new(front, 1.0, front));
        let session = Session::open(&person.file(), &[]);
        let eye = session.state().views[0].camera.view_from_world.inverse().w_axis;
        assert!(front * eye.z > 1.0, "{eye}");
    }
}

#[test]
fn an_fbx_file_is_watched_with_its_missing_texture_and_takes_a_dropped_take() {
    let Arm { mut fbx, joints, .. } = Arm::of(&Tube::with(5, 4));
    let [badge, _] = fbx.square("Badge", joints[0]);
    let material = fbx.material(badge, "Paint");
    fbx.texture(material, "DiffuseColor", "C:\\art\\paint.png", None);
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("arm.fbx"), fbx.binary()).unwrap();
    let mut session = Session::start(folder, "arm.fbx", &[]);
    assert!(session.shows("lost-texture"));
    fs::write(session.path("paint.png"), png(1, &[[9; 4]])).unwrap();
    session.wait_until(|session| session.state().stage.model.images.len() == 1);

    let mut wave = Fbx::new();
    let root = wave.node("LimbNode", "Joint 0", 0, [0.0; 3]);
    let (elbow, layer) =
        (wave.node("LimbNode", "Joint 1", root, [0.0, 100.0, 0.0]), wave.take("mixamo.com", [0.0, 1.0]));
    wave.curve(layer, elbow, "Lcl Rotation|Z", crate::fixtures::fbx::LINEAR, &[(0.0, 0.0), (1.0, 40.0)]);
    fs::write(session.path("wave.fbx"), wave.text()).unwrap();
    session.drop_file(session.path("wave.fbx"));
    session.wait_until(|session| session.viewer().title() == "arm.fbx · wave · LBS · Sinew");
    assert_eq!(playback::frame_seconds(session.state().stage.clip().unwrap()), 1.0 / 24.0);
}

#[test]
fn a_bvh_file_plays_as_a_skeleton() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("hop.bvh"), Dancer::new().text()).unwrap();
    let session = Session::start(folder, "hop.bvh", &[]);
    assert!(session.settings().bones && session.state().is_moving() && session.state().stage.model.joints.len() == 11);
}
