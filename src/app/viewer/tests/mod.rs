//! The viewer through its interface, with no window and no GPU.

mod by_hand;

use std::{fs, path::Path, sync::Arc};

use clap::Parser;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, accesskit::Role};
use egui_kittest::{Harness, kittest::Queryable};
use glam::Vec3;
use serde_json::json;
use tempfile::TempDir;

use super::*;
use crate::{
    app::{
        cli::Cli,
        stage::{Half, Settings},
    },
    deform::Skinning,
    fixtures::{ELBOW, File, ROOT, Tube, assert_near, bend, png, twist},
    math::angle_between,
    pose::Rotation,
    render::Coloring,
};

struct Session {
    ui: Harness<'static, Option<Viewer>>,
    folder: TempDir,
}

impl Session {
    fn open(file: &File, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("rig.glb"), file.glb()).unwrap();
        Self::start(folder, "rig.glb", flags)
    }

    fn start(folder: TempDir, name: &str, flags: &[&str]) -> Self {
        let args = Cli::parse_from([&["sinew", folder.path().join(name).to_str().unwrap()], flags].concat()).viewer;
        let frame = move |ui: &mut egui::Ui, viewer: &mut Option<Viewer>| {
            let viewer = viewer.get_or_insert_with(|| Viewer::new(ui.ctx(), args.clone()));
            viewer.receive(&wgpu::Limits::default(), |_| Ok(())).unwrap();
            viewer.ui(ui);
        };
        let ui = Harness::builder().with_size([1280.0, 900.0]).with_step_dt(0.02).build_ui_state(frame, None);
        let mut session = Self { ui, folder };
        session
            .wait_until(|session| session.viewer().state.is_some() && session.viewer().analysis.findings().is_some());
        session
    }

    fn viewer(&self) -> &Viewer {
        self.ui.state().as_ref().unwrap()
    }

    fn state(&self) -> &State {
        self.viewer().state.as_ref().unwrap()
    }

    fn settings(&self) -> &Settings {
        &self.state().stage.settings
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Long enough for actions to apply and for sections to finish opening.
    fn settle(&mut self) {
        self.ui.run_steps(15);
    }

    #[track_caller]
    fn wait_until(&mut self, condition: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !condition(self) {
            assert!(started.elapsed() < Duration::from_secs(60), "it never happened");
            std::thread::sleep(Duration::from_millis(5));
            self.ui.step();
        }
        self.settle();
    }

    fn shows(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }

    fn press(&mut self, key: Key) {
        self.ui.key_press(key);
        self.settle();
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.ui.get_by_label(label).click();
        self.settle();
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.ui.hover_at(pos);
        self.ui.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.ui.step();
    }

    fn click_at(&mut self, pos: Pos2) {
        self.button(pos, true);
        self.button(pos, false);
        self.settle();
    }

    fn drag(&mut self, path: &[Pos2]) {
        self.button(path[0], true);
        for &pos in path {
            self.ui.hover_at(pos);
            self.ui.run_steps(2);
        }
        self.button(path[path.len() - 1], false);
        self.settle();
    }

    fn ask(&mut self, request: Request) {
        self.ui.state_mut().as_mut().unwrap().apply(request.into());
        self.settle();
    }

    fn press_with(&mut self, modifiers: Modifiers, key: Key) {
        self.ui.key_press_modifiers(modifiers, key);
        self.settle();
    }

    fn along(&self, strip: &str, fraction: f32) -> Pos2 {
        self.ui.get_by_label(strip).rect().shrink(8.0).lerp_inside(egui::vec2(fraction, 0.5))
    }

    fn on_screen(&self, point: Vec3) -> Pos2 {
        self.state().views[0].project(point).unwrap()
    }

    #[track_caller]
    fn set(&mut self, role: Role, label: &str, value: f64) {
        self.ui.get_by_role_and_label(role, label).set_value_accesskit(value);
        self.settle();
    }

    fn type_into(&mut self, field: &str, text: &str) {
        self.click(field);
        self.ui.get_by_label(field).type_text(text);
        self.settle();
    }

    fn drop_file(&mut self, path: PathBuf) {
        self.ui.input_mut().dropped_files.push(Arc::new(Dropped(path)));
    }
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

const PAUSED: &[&str] = &["--time", "0"];

fn rig() -> File {
    let mut file = Tube::new().file().moving(twist(160.0));
    file.turn("Nod", ROOT, &[(1.0, bend(0.0)), (5.0, bend(60.0))]);
    file
}

#[test]
fn keys_switch_methods_and_the_title_follows() {
    let mut session = Session::open(&rig(), PAUSED);
    assert_eq!(session.viewer().title(), "rig.glb · Move · LBS · Sinew");
    for (key, title) in [
        (Key::D, "Move · DQS"),
        (Key::M, "Move · CoR"),
        (Key::D, "Move · DQS"),
        (Key::Q, "Move · DQS, squad"),
        (Key::CloseBracket, "Nod · DQS, squad"),
        (Key::C, "Nod · DQS, squad vs LBS, squad"),
    ] {
        session.press(key);
        assert_eq!(session.viewer().title(), format!("rig.glb · {title} · Sinew"));
    }
    session.press(Key::V);
    assert_eq!(session.settings().coloring, Coloring::Clay);
    session.press(Key::H);
    assert!(keys::bindings().iter().all(|binding| session.shows(binding.help)));
}

#[test]
fn each_half_has_its_own_methods() {
    let mut session = Session::open(&rig(), &["--time", "0", "--compare", "dqs"]);
    session.ui.get_all_by_label("CoR").last().unwrap().click();
    session.wait_until(|session| session.state().stage.deformer(Half::Right).skinning == Skinning::Cor);
    session.press(Key::Q);
    session.ui.get_all_by_label("Influences on a vertex").next().unwrap().click();
    session.settle();
    session.click("1 influence");
    assert_eq!(Half::BOTH.map(|half| session.settings().method(half).label()), ["LBS, 1 influence", "CoR, squad"]);
    assert_eq!(session.settings().left.rotation, Rotation::File);
    assert_eq!(session.state().views[0].camera, session.state().views[1].camera);
}

#[test]
fn the_timeline_scrubs_while_playing_and_while_paused() {
    let mut session = Session::open(&rig(), &[]);
    assert!(session.settings().time > 0.0);
    session.button(session.along("Timeline", 0.1), true);
    session.ui.hover_at(session.along("Timeline", 0.75));
    session.settle();
    assert_near(session.settings().time, 1.5, 0.01);
    session.button(session.along("Timeline", 0.75), false);
    session.settle();
    assert!(session.settings().time > 1.6, "it plays on");

    session.click("Pause");
    session.click_at(session.along("Timeline", 0.25));
    assert_near(session.settings().time, 0.5, 0.01);
    assert_near(angle_between(session.state().stage.pose(Half::Left).locals[ELBOW].rotation, twist(80.0)), 0.0, 0.02);
    for (key, time) in [(Key::ArrowUp, 1.0), (Key::ArrowRight, 1.0 + 1.0 / 30.0), (Key::ArrowDown, 1.0)] {
        session.press(key);
        assert_near(session.settings().time, time, 1e-5);
    }
    session.ui.key_press_modifiers(Modifiers::SHIFT, Key::ArrowRight);
    session.settle();
    assert_eq!(session.settings().time, 2.0);
}

#[test]
fn a_clip_that_does_not_loop_stops_and_then_nothing_is_drawn() {
    let mut session = Session::open(&rig(), &["--time", "1.9"]);
    session.click("Loop");
    session.press(Key::Space);
    session.ui.remove_cursor();
    session.wait_until(|session| session.viewer().analysis.volume(&session.state().stage).is_some());
    assert_eq!((session.settings().time, session.state().playback.playing), (2.0, false));
    assert!(!session.ui.ctx.has_requested_repaint());
}

#[test]
fn clicking_near_a_dip_in_volume_jumps_to_it() {
    let mut session = Session::open(&rig(), PAUSED);
    session.wait_until(|session| session.viewer().analysis.volume(&session.state().stage).is_some());
    session.click_at(session.along("Volume", 0.505));
    assert_eq!(session.settings().time, 1.0);
}

#[test]
fn a_finding_leads_to_its_clip_time_and_joint() {
    let mut session = Session::open(&rig(), &["--clip", "Nod"]);
    assert!(session.shows("Findings (2)"));
    session.ui.get_by_label_contains("LBS keeps 17%").click();
    session.settle();
    assert_eq!(
        (session.settings().clip, session.settings().time, session.settings().joint),
        (Some(0), 1.0, Some(ELBOW))
    );
    let spot = session.on_screen(session.state().vertex_position(Half::Left).unwrap());
    assert_near(spot.distance(session.state().views[0].rect.center()), 0.0, 0.5);
}

#[test]
fn a_finding_on_the_far_side_is_faced_and_lit_with_its_target_on() {
    let (tube, mut file) = (Tube::new(), Tube::new().file());
    let behind = tube.middle().min_by(|&a, &b| tube.positions[a].z.total_cmp(&tube.positions[b].z)).unwrap();
    let mut deltas = vec![Vec3::ZERO; tube.positions.len()];
    deltas[behind] = 0.3 * tube.normals[behind];
    file.target("poke", &[&deltas]);
    let mut session = Session::open(&file, &[]);
    session.ui.get_by_label_contains("throws 1 vertex").click();
    session.settle();
    assert!(session.state().views[0].camera.view_from_world.inverse().w_axis.z < -0.2);
    assert_eq!(session.settings().lit.as_ref().unwrap()[0].vertex, behind);
    assert_eq!(session.settings().edits.weights[&0], 1.0);
    session.press(Key::Escape);
    assert!(session.settings().lit.is_none() && session.settings().edits.weights.is_empty());
}

#[test]
fn a_rig_with_no_clip_offers_its_range_of_motion() {
    let mut session = Session::open(&Tube::new().file(), &[]);
    assert_eq!(session.settings().clip, None);
    session.click("Range of motion");
    assert!(session.state().is_moving() && session.state().title().contains("Range of motion"));
}

#[test]
fn joints_are_selected_by_clicking_or_searching_and_vertices_show_their_weights() {
    let mut session = Session::open(&rig(), &["--time", "0", "--view", "front"]);
    session.click_at(session.on_screen(Vec3::new(0.03, 1.2, 0.2)));
    let picked = session.state().vertex.unwrap();
    let weights: Vec<_> =
        picked.joints(&session.state().stage.model).map(|(joint, weight)| (joint, format!("{weight:.3}"))).collect();
    assert_eq!(weights, [(ELBOW, "0.750".to_owned()), (ROOT, "0.250".to_owned())]);
    assert!(session.shows(&format!("Vertex {} of Tube", picked.id.vertex)) && session.shows("0.750"));
    session.press(Key::Escape);

    session.press(Key::B);
    session.click("Joints");
    session.click_at(session.on_screen(Vec3::Y));
    assert_eq!((session.settings().joint, session.state().vertex), (Some(ELBOW), None));
    session.wait_until(|session| !session.viewer().analysis.trails(&session.state().stage).is_empty());

    session.type_into("Search joints", "ROO");
    assert!(session.ui.query_by_role_and_label(Role::Button, "Elbow").is_none());
    session.click("Root");
    assert_eq!(session.settings().joint, Some(ROOT));
}

#[test]
fn a_rig_with_no_clip_is_posed_by_hand_in_three_forms() {
    let mut session = Session::open(&Tube::new().file(), &["--joint", "Elbow"]);
    let assert_posed = |session: &Session, expected| {
        assert_near(angle_between(session.state().joint_rotation().unwrap(), expected), 0.0, 1e-4)
    };
    session.set(Role::SpinButton, "Y", 120.0);
    assert_posed(&session, twist(120.0));
    assert!(!session.shows("gimbal lock"));
    session.set(Role::SpinButton, "X", 88.0);
    assert!(session.shows("gimbal lock"));
    session.set(Role::SpinButton, "X", 0.0);

    session.click("Axis, angle");
    session.set(Role::SpinButton, "Angle", 30.0);
    assert_posed(&session, twist(30.0));
    session.click("Quaternion");
    session.set(Role::SpinButton, "W", 0.0);
    assert_posed(&session, twist(180.0));
    session.click("Reset");
    assert_posed(&session, twist(0.0));
}

#[test]
fn leaving_a_field_or_a_menu_changes_nothing() {
    let mut session = Session::open(&rig(), &["--time", "0.3333", "--joint", "Elbow"]);
    let before = session.settings().clone();
    for (role, label) in [(Role::SpinButton, "Y"), (Role::SpinButton, "Time"), (Role::ComboBox, "Colouring (V)")] {
        for key in [Key::Enter, Key::Escape].into_iter().skip(usize::from(role == Role::ComboBox)) {
            session.ui.get_by_role_and_label(role, label).click();
            session.settle();
            session.press(key);
            assert_eq!(*session.settings(), before, "{label}, {key:?}");
        }
    }
}

#[test]
fn playback_goes_on_when_the_plot_that_is_dragged_goes_away() {
    let mut session = Session::open(&rig(), &["--joint", "Elbow"]);
    session.button(session.along("Angular speed", 0.1), true);
    session.press(Key::Escape);
    assert!(session.settings().time > 0.3);
}

#[test]
fn the_wheel_zooms_towards_the_pointer() {
    let mut session = Session::open(&rig(), &["--time", "0", "--view", "front"]);
    let [top, bottom] = [2.0, 0.0].map(|height| session.on_screen(Vec3::Y * height));
    session.ui.hover_at(top);
    session.ui.event(Event::Zoom(2.0));
    session.settle();
    assert_near(session.on_screen(Vec3::Y * 2.0).distance(top), 0.0, 0.5);
    assert_near(session.on_screen(Vec3::ZERO).distance(top), 2.0 * top.distance(bottom), 1.0);
}

#[test]
fn morph_sliders_are_filtered_set_and_reset() {
    let mut file = Tube::with(3, 3).file();
    (0..52).for_each(|index| file.target(&format!("shape{index}d"), &[&[Vec3::X; 9]]));
    file.channel("Talk", (crate::fixtures::MESH, "weights"), "STEP", &[0.0], &[0.25; 52]);
    let mut session = Session::open(&file, PAUSED);
    let weight = |session: &Session| session.state().stage.pose(Half::Left).weights[47];
    session.type_into("Filter targets", "47D");
    session.ui.get_by_label("Filter targets").focus();
    session.press(Key::D);
    assert_eq!(session.settings().left.deformer.skinning, Skinning::Lbs, "typing is not a shortcut");
    session.set(Role::Slider, "shape47d", -0.75);
    assert_eq!(weight(&session), -0.75);
    session.click("Back to the clip's value");
    assert_eq!(weight(&session), 0.25);
}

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
    session.wait_until(|session| session.shows("broken.glb: this is an FBX file"));
    assert_eq!(session.viewer().title(), "rig.glb · Move · DQS · Sinew");

    let mut light = Tube::new();
    light.influences[0] = vec![(0, 0.5)];
    fs::write(session.path("light.glb"), light.file().glb()).unwrap();
    session.drop_file(session.path("light.glb"));
    session.wait_until(|session| session.shows("mesh \"Tube\": 1 vertex with weights that do not sum to one"));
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

#[test]
fn the_help_says_cmd_on_macos() {
    let mut session = Session::open(&rig(), PAUSED);
    session.ui.ctx.set_os(egui::os::OperatingSystem::Mac);
    session.press(Key::H);
    assert!(session.shows("Cmd+O") && !session.shows("Ctrl"));
}

#[test]
fn a_clip_is_added_as_a_layer_with_a_weight_a_mode_and_a_mask() {
    let mut session = Session::open(&rig(), PAUSED);
    session.ui.get_by_label("Nod 4.00 s").click_modifiers(Modifiers::COMMAND);
    session.settle();
    assert!(session.state().title().contains("Move + Nod") && session.state().stage.clip().unwrap().end() == 5.0);
    session.set(Role::SpinButton, "Time", 5.0);
    session.set(Role::Slider, "Weight of the layer", 0.5);
    session.click("Add");
    let root = |session: &Session| session.state().stage.pose(Half::Left).locals[ROOT].rotation;
    assert_near(angle_between(root(&session), bend(30.0)), 0.0, 1e-5);
    session.click("From this joint down");
    session.ui.get_all_by_label("Elbow").last().unwrap().click();
    session.settle();
    assert_near(angle_between(root(&session), bend(0.0)), 0.0, 1e-5);
    session.click("Remove this layer");
    assert_eq!(session.settings().layers, []);
}

#[test]
fn a_dropped_file_of_clips_plays_on_the_open_character() {
    let mut session = Session::open(&Tube::new().file().moving(bend(30.0)), &[]);
    let mut clips = Tube::new().file();
    clips.turn("Wring", ELBOW, &[(0.0, twist(0.0)), (1.0, twist(40.0))]);
    clips.json["nodes"][2] = json!({});
    fs::write(session.path("clips.glb"), clips.glb()).unwrap();
    session.drop_file(session.path("clips.glb"));
    session.wait_until(|session| session.viewer().title().starts_with("rig.glb · Wring"));
    assert!(session.shows("Move") && session.shows("Joint pairs"));
}

#[test]
fn findings_are_fixed_one_by_one_or_all_beside_the_original_and_saved_under_a_new_name() {
    let mut tube = Tube::new();
    tube.influences[0] = vec![(0, 0.5)];
    let mut session = Session::open(&tube.file().moving(twist(170.0)), PAUSED);
    session.ui.get_all_by_label("Fix this finding").next().unwrap().click();
    session.wait_until(|session| session.shows("1 cured; 1 left"));
    session.click("Fix all");
    session.wait_until(|session| session.shows("2 cured, with 1 helper joint; 0 left"));
    assert_eq!(session.viewer().title(), "rig.glb · Move · LBS vs Fixed · LBS · Sinew");

    session.set(Role::SpinButton, "Time", 1.0);
    let fixed = session.state().stage.of(Half::Right);
    let helper = fixed.model.rig.helpers[0].node;
    assert_near(angle_between(fixed.pose(Half::Right).locals[helper].rotation, twist(85.0)), 0.0, 1e-4);

    for (name, answer) in [("rig.glb", "is read from that file"), ("new.glb", "Saved")] {
        session.ask(Request::Save(session.path(name)));
        session.wait_until(|session| session.shows(answer));
    }
    assert_eq!(crate::model::Model::open(session.path("new.glb")).unwrap().rig.helpers.len(), 1);
    session.click("Discard");
    assert_eq!(session.viewer().title(), "rig.glb · Move · LBS · Sinew");
    for summary in ["2 cured", "1 cured"] {
        session.press_with(Modifiers::COMMAND, Key::Z);
        session.wait_until(|session| session.shows(summary));
    }
}
