//! Methods, clips and the clock.

use super::*;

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
    // A finished job asks for one more frame, whenever its thread gets to it.
    session.wait_until(|session| !session.ui.ctx.has_requested_repaint());
}

#[test]
fn clicking_near_a_dip_in_volume_jumps_to_it() {
    let mut session = Session::open(&rig(), PAUSED);
    session.wait_until(|session| session.viewer().analysis.volume(&session.state().stage).is_some());
    session.click_at(session.along("Volume", 0.505));
    assert_eq!(session.settings().time, 1.0);
}

#[test]
fn playback_goes_on_when_the_plot_that_is_dragged_goes_away() {
    let mut session = Session::open(&rig(), &["--joint", "Elbow"]);
    session.button(session.along("Angular speed", 0.1), true);
    session.press(Key::Escape);
    assert!(session.settings().time > 0.3);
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
fn a_layer_is_added_from_its_tab_with_no_key_held() {
    let mut session = Session::open(&rig(), PAUSED);
    session.click("Layers");
    session.ui.get_by_role_and_label(Role::ComboBox, "Add a layer").click();
    session.settle();
    session.ui.get_all_by_label("Nod").last().unwrap().click();
    session.settle();
    assert_eq!((session.settings().clip, session.settings().layers[0].clip), (Some(0), 1));
}
