//! Selecting, typing and sliding.

use super::*;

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
fn no_panel_runs_into_another_in_the_smallest_window() {
    let mut session = Session::open(&rig(), PAUSED);
    session.ui.set_size(egui::vec2(560.0, 400.0));
    for key in [Key::Escape, Key::C] {
        session.press(key);
        let [clips, highlight, out, timeline, help] =
            ["Add clips…", "Highlight", "Out", "Timeline", "Help"].map(|name| session.ui.get_by_label(name).rect());
        assert!(highlight.right() <= 560.0 && timeline.bottom() <= 400.0);
        assert!([out, timeline, help].iter().all(|beside| beside.right() < clips.left()), "after {key:?}");
    }
}

#[test]
fn the_help_says_cmd_on_macos() {
    let mut session = Session::open(&rig(), PAUSED);
    session.ui.ctx.set_os(egui::os::OperatingSystem::Mac);
    session.press(Key::H);
    assert!(session.shows("Cmd+O") && !session.shows("Ctrl"));
}
