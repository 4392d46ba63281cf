//! Turning joints with the pointer, following, looping, and taking the result away.

use egui::vec2;

use super::*;
use crate::app::{
    cli::Command as Subcommand,
    stage::{Backdrop, Orbit, Span},
};

const FROM_THE_FRONT: &[&str] = &["--time", "0", "--view", "front", "--joint", "Elbow"];

/// Anticlockwise along the ring that faces the camera, from between the two that are seen edge on.
fn arc(session: &Session, degrees: f32) -> Vec<Pos2> {
    let centre = session.on_screen(Vec3::Y);
    (0..=8).map(|step| centre + 56.0 * egui::Vec2::angled(-(45.0 + degrees * step as f32 / 8.0).to_radians())).collect()
}

#[track_caller]
fn assert_bent(session: &Session, degrees: f32) {
    assert_near(angle_between(session.state().joint_rotation().unwrap(), bend(degrees)), 0.0, 1e-3);
}

#[test]
fn a_ring_turns_the_joint_and_snaps_and_each_drag_is_one_step_to_undo() {
    let mut session = Session::open(&rig(), FROM_THE_FRONT);
    let camera = session.state().views[0].camera;
    session.drag(&arc(&session, 100.0));
    assert_bent(&session, 100.0);
    assert_eq!(session.state().views[0].camera, camera);
    session.wait_until(|session| session.shows("64%"));

    session.ui.input_mut().events.push(Event::ModifiersChanged(Modifiers::SHIFT));
    session.drag(&arc(&session, -34.0));
    assert_bent(&session, 70.0);
    let redo = Modifiers::COMMAND | Modifiers::SHIFT;
    for (modifiers, degrees) in [(Modifiers::COMMAND, 100.0), (Modifiers::COMMAND, 0.0), (redo, 100.0)] {
        session.press_with(modifiers, Key::Z);
        assert_bent(&session, degrees);
    }
}

#[test]
fn a_drag_that_moves_as_it_ends_is_one_step_to_undo() {
    let mut session = Session::open(&rig(), FROM_THE_FRONT);
    let path = arc(&session, 80.0);
    session.button(path[0], true);
    for &pos in &path[..8] {
        session.ui.hover_at(pos);
        session.ui.run_steps(2);
    }
    let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
    session.ui.event(Event::PointerButton { pos: path[8], button, pressed: false, modifiers });
    session.settle();
    assert_bent(&session, 80.0);
    session.press_with(Modifiers::COMMAND, Key::Z);
    assert_bent(&session, 0.0);
}

#[test]
fn a_turn_that_is_made_while_saving_is_still_unsaved() {
    let mut session = Session::open(&rig(), FROM_THE_FRONT);
    let path = session.path("posed.glb");
    let viewer = session.ui.state_mut().as_mut().unwrap();
    viewer.apply(Request::Save(path).into());
    viewer.apply(Change::PoseJoint(bend(30.0)).into());
    session.wait_until(|session| session.shows("Saved"));
    assert!(session.viewer().has_unsaved_work());
}

#[test]
fn a_dragged_hand_takes_its_limb_along() {
    let mut session = Session::open(&Tube::new().chained(3).file(), &["--bones", "--view", "front"]);
    let (hand, target) = (Vec3::Y * 4.0 / 3.0, Vec3::new(0.5, 0.9, 0.0));
    session.drag(&[session.on_screen(hand), session.on_screen(hand) + vec2(9.0, 9.0), session.on_screen(target)]);
    assert_near(session.state().stage.joint_position().unwrap().distance(target), 0.0, 1e-3);
}

#[test]
fn a_pose_is_saved_as_a_clip_and_is_not_thrown_away_unasked() {
    let mut session = Session::open(&rig(), FROM_THE_FRONT);
    session.drag(&arc(&session, 40.0));
    fs::write(session.path("other.glb"), Tube::new().file().glb()).unwrap();
    session.drop_file(session.path("other.glb"));
    session.wait_until(|session| session.shows("unsaved work"));
    session.click("Cancel");
    session.ask(Request::Quit);
    session.click("Cancel");
    assert!(!session.viewer().wants_to_quit && session.viewer().title().starts_with("rig.glb"));

    session.ask(Request::Save(session.path("posed.glb")));
    session.wait_until(|session| session.shows("Saved"));
    let saved = crate::model::Model::open(session.path("posed.glb")).unwrap();
    let pose = crate::pose::Motion::new(&saved, saved.find_clip("Pose").unwrap(), Rotation::File).unwrap().pose_at(0.0);
    assert_near(angle_between(pose.local(ELBOW).rotation, bend(40.0)), 0.0, 1e-3);

    session.drag(&arc(&session, 10.0));
    session.drop_file(session.path("other.glb"));
    session.wait_until(|session| session.shows("unsaved work"));
    session.click("Throw it away");
    session.wait_until(|session| session.viewer().title().starts_with("other.glb"));
    session.ask(Request::Quit);
    assert!(session.viewer().wants_to_quit);
}

#[test]
fn the_thickness_at_a_joint_is_plotted_and_its_dip_can_be_clicked() {
    let mut session = Session::open(&rig(), FROM_THE_FRONT);
    session.wait_until(|session| session.shows("100%"));
    session.click_at(session.along("Thickness", 0.505));
    assert!(session.settings().time == 1.0 && session.shows("17%"));
}

#[test]
fn the_selection_is_followed_until_the_model_is_framed_again() {
    let mut session = Session::open(&rig(), &["--clip", "Nod", "--time", "1", "--joint", "Elbow"]);
    let off_centre = |session: &Session| {
        session
            .on_screen(session.state().stage.joint_position().unwrap())
            .distance(session.state().views[0].rect.center())
    };
    session.press(Key::Period);
    session.set(Role::SpinButton, "Time", 5.0);
    assert_near(off_centre(&session), 0.0, 0.5);
    session.press(Key::F);
    assert!(off_centre(&session) > 10.0);
}

#[test]
fn a_range_is_looped_and_the_timeline_zooms_and_counts_frames() {
    let mut session = Session::open(&rig(), PAUSED);
    for (frame, key) in [(15.0, Key::I), (18.0, Key::O)] {
        session.set(Role::SpinButton, "Frame", frame);
        session.press(key);
    }
    assert_eq!(session.settings().range, Some(Span { from: 0.5, to: 0.6 }));
    session.press(Key::Space);
    session.settle();
    assert!((0.5..0.6).contains(&session.settings().time));

    session.press(Key::Space);
    session.ui.hover_at(session.along("Timeline", 0.5));
    session.ui.event(Event::Zoom(4.0));
    session.settle();
    session.click_at(session.along("Timeline", 1.0));
    assert_near(session.settings().time, 1.25, 0.01);
}

#[test]
fn the_command_for_a_view_gives_the_same_settings_and_camera() {
    let flags = "--clip Nod --time 2 --add Move=0.5@Elbow --compare cor,squad,2 --joint Elbow --turn Root=10,20,30 --range 2.. --color clay";
    let mut session = Session::open(&rig(), &flags.split(' ').collect::<Vec<_>>());
    session.drag(&[session.along("View", 0.02), session.along("View", 0.1)]);
    session.click("Light");
    session.set(Role::Slider, "Exposure", 1.5);
    session.click("Light background");
    assert_eq!((session.settings().backdrop, session.settings().light.unwrap().exposure), (Backdrop::Light, 1.5));

    let command = CommandLine::of(session.state(), None, Path::new("a b.png"));
    assert!(command.line().contains(r#" --output "a b.png" --clip Nod "#), "{}", command.line());
    let parsed = Cli::parse_from(["sinew".into()].into_iter().chain(command.0)).command;
    let Some(Subcommand::Render(render)) = parsed else { panic!("it is not `render`") };
    assert_eq!(render.show.settings(&session.state().stage.model).unwrap(), *session.settings());
    let mut orbit = Orbit::new(render.show.display.view.unwrap());
    orbit.set_aim(render.show.display.aim.unwrap());
    assert!(orbit.camera(1.0).view_from_world.abs_diff_eq(session.state().views[0].camera.view_from_world, 1e-3));
}

#[test]
fn dragging_a_slider_gives_the_keys_back_from_a_text_field() {
    let mut file = Tube::with(3, 3).file();
    (0..20).for_each(|index| file.target(&format!("shape{index}"), &[&[Vec3::X; 9]]));
    let mut session = Session::open(&file, PAUSED);
    session.type_into("Filter targets", "17");
    let slider = session.ui.get_by_role_and_label(Role::Slider, "shape17").rect();
    assert!(slider.width() > 220.0);
    session.drag(&[slider.center(), slider.center() + vec2(30.0, 0.0)]);
    session.press(Key::D);
    assert_eq!(session.settings().left.deformer.skinning, Skinning::Dqs);
}

#[test]
fn lists_use_the_height_and_notices_stay_off_the_view_in_a_large_window_and_a_small_one() {
    let mut session = Session::open(&Tube::new().chained(60).file(), &[]);
    fs::write(session.path("broken.glb"), "Kaydara FBX Binary").unwrap();
    session.drop_file(session.path("broken.glb"));
    session.wait_until(|session| session.shows("FBX"));
    for (size, least_rows) in [(vec2(1280.0, 900.0), 25), (vec2(800.0, 600.0), 12)] {
        session.ui.set_size(size);
        session.settle();
        let view = session.ui.get_by_label("View").rect();
        assert!(session.ui.query_all_by_label_contains("Joint ").count() >= least_rows);
        assert!(!session.ui.get_by_label_contains("FBX").rect().intersects(view) && view.width() > 0.6 * size.x);
    }
}
