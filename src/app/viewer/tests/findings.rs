//! Findings: going to them, and fixing them.

use super::*;

#[test]
fn a_finding_leads_to_its_clip_time_and_joint() {
    let mut session = Session::open(&rig(), &["--clip", "Nod"]);
    assert!(session.shows("Findings (2)"));
    assert!(!session.shows("LBS keeps 17%"));
    session.click("Elbow, lbs-collapse, 17% kept");
    assert!(session.shows("LBS keeps 17%") && session.shows("sinew fix has a cure"));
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
    session.ui.get_by_label_contains("poke, morph-spike").click();
    session.settle();
    assert!(session.state().views[0].camera.view_from_world.inverse().w_axis.z < -0.2);
    assert_eq!(session.settings().lit.as_ref().unwrap()[0].vertex, behind);
    assert_eq!(session.settings().edits.weights[&0], 1.0);
    session.press(Key::L);
    assert!(!session.settings().highlights && session.settings().edits.weights[&0] == 1.0);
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
fn findings_are_fixed_one_by_one_or_all_beside_the_original_and_saved_under_a_new_name() {
    let mut tube = Tube::new();
    tube.influences[0] = vec![(0, 0.5)];
    let mut session = Session::open(&tube.file().moving(twist(170.0)), PAUSED);
    assert!(session.shows("Findings (2)") && session.shows("1 error, 1 warning"));
    session.click("Tube, weight-sum, ×1");
    session.click("Fix this finding");
    session.wait_until(|session| session.shows("1 cured; 1 warning left"));
    session.click("Fix all");
    session.wait_until(|session| session.shows("2 cured; none left") && session.shows("1 helper joint"));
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

#[test]
fn a_change_on_disk_does_not_take_an_unsaved_fix_away_unasked() {
    let mut session = Session::open(&Tube::new().file().moving(twist(170.0)), PAUSED);
    session.click("Fix all");
    session.wait_until(|session| session.shows("1 cured"));
    fs::write(session.path("rig.glb"), Tube::new().file().glb()).unwrap();
    session.wait_until(|session| session.shows("discards the fix"));
    assert!(session.viewer().workshop.has_unsaved_fix());
    session.click("Show it as it is");
    session.click("Throw it away");
    session.wait_until(|session| session.state().stage.model.clips.is_empty());
}

#[test]
fn a_fix_is_saved_though_the_original_is_gone() {
    let mut session = Session::open(&Tube::new().file().moving(twist(170.0)), PAUSED);
    session.click("Fix all");
    session.wait_until(|session| session.shows("1 cured"));
    fs::remove_file(session.path("rig.glb")).unwrap();
    session.ask(Request::Save(session.path("new.glb")));
    session.wait_until(|session| session.shows("Saved"));
    assert_eq!(crate::model::Model::open(session.path("new.glb")).unwrap().rig.helpers.len(), 1);
}

#[test]
fn the_clip_of_a_finding_is_scrolled_into_view() {
    let mut file = Tube::new().file();
    for clip in 0..60 {
        file.turn(
            &format!("Take {clip}"),
            ELBOW,
            &[(0.0, twist(0.0)), (1.0, twist(if clip == 50 { 170.0 } else { 5.0 }))],
        );
    }
    let mut session = Session::open(&file, PAUSED);
    assert!(!session.shows("Take 49"));
    session.ui.get_by_label_contains("Elbow, lbs-collapse").click();
    session.wait_until(|session| session.shows("Take 49"));
}

#[test]
fn a_dozen_lines_fit_a_small_window_and_stay_put_through_selecting_and_fixing() {
    let mut file = Tube::with(65, 8).chained(16).file();
    for node in 3..17 {
        file.turn(&format!("Wring {node}"), node, &[(0.0, twist(0.0)), (1.0, twist(150.0))]);
    }
    let mut session = Session::open(&file, PAUSED);
    session.ui.set_size(egui::vec2(1280.0, 720.0));
    session.settle();
    let places = |session: &Session| -> Vec<egui::Rect> {
        let rows = session.ui.query_all_by_label_contains(", lbs-collapse, ").take(12);
        rows.chain([session.ui.get_by_label("Fix all")]).map(|node| node.rect()).collect()
    };
    let first = places(&session);
    assert_eq!(first.len(), 13);
    // A click lands on the twelfth only if nothing hides it.
    session.click_at(first[11].center_bottom() - egui::vec2(0.0, 2.0));
    assert!(session.shows("LBS keeps") && session.ui.get_by_label("Fix this finding").rect().bottom() < 720.0);
    assert_eq!(places(&session), first);
    session.click("Fix all");
    session.wait_until(|session| session.shows(" cured; "));
    assert_eq!(places(&session), first);
}

#[test]
fn a_long_code_is_drawn_whole() {
    let session = Session::open(&Tube::new().with_joints(6).file().moving(twist(90.0)), PAUSED);
    let drawn = session.ui.output().shapes.iter().find_map(|clipped| match &clipped.shape {
        egui::Shape::Text(text) if text.galley.text() == "over-four-influences" => Some(&text.galley),
        _ => None,
    });
    assert!(!drawn.unwrap().elided);
}

#[test]
fn a_fix_that_is_cancelled_leaves_things_as_they_were_and_can_be_asked_for_again() {
    let mut session = Session::open(&Tube::new().file().moving(twist(170.0)), PAUSED);
    let viewer = session.ui.state_mut().as_mut().unwrap();
    viewer.apply(action::Change::FixAll.into());
    // Started by hand, since a frame might find it finished already.
    viewer.workshop.follow(&viewer.egui, viewer.state.as_mut().unwrap(), &Destination::default());
    assert!(viewer.workshop.activity().unwrap().can_be_cancelled);
    session.ask(Request::Cancel);
    assert!(!session.viewer().workshop.is_busy() && session.viewer().workshop.fixed.is_none());
    session.click("Fix all");
    session.wait_until(|session| session.shows("1 cured"));
}

#[test]
fn a_check_that_is_stopped_does_not_pass_for_a_clean_one() {
    let mut session = Session::open(&Tube::new().file().moving(twist(170.0)), PAUSED);
    let viewer = session.ui.state_mut().as_mut().unwrap();
    viewer.analysis = Analysis::default();
    viewer.analysis.update(&viewer.egui, &viewer.state.as_ref().unwrap().stage).unwrap();
    session.ask(Request::SetChecking(false));
    assert!(session.shows("Not checked.") && !session.shows("Nothing found"));
    session.click("Check");
    session.wait_until(|session| session.shows("lbs-collapse"));
}

#[test]
fn a_skin_that_was_made_for_dqs_opens_so_and_its_fix_is_shown_under_lbs() {
    let open = |flags: &[&str]| {
        let (folder, arm) = (TempDir::new().unwrap(), crate::fixtures::fbx::Arm::of(&Tube::new()));
        fs::write(folder.path().join("arm.fbx"), arm.turning("Y", 120.0).made_for_dqs().fbx.binary()).unwrap();
        Session::start(folder, "arm.fbx", flags)
    };
    assert_eq!(open(&["--skinning", "lbs"]).settings().left.deformer.skinning, Skinning::Lbs);
    let mut session = open(PAUSED);
    session.click("Fix all");
    session.wait_until(|session| session.viewer().title() == "arm.fbx · Take 001 · DQS vs Fixed · LBS · Sinew");

    session.click("Discard");
    fs::write(session.path("plain.glb"), Tube::new().file().glb()).unwrap();
    session.ask(Request::Open(Source::file(session.path("plain.glb"))));
    session.wait_until(|session| session.viewer().title() == "plain.glb · Rest pose · LBS · Sinew");
    fs::write(session.path("plain.glb"), crate::fixtures::fbx::Arm::of(&Tube::new()).made_for_dqs().fbx.binary())
        .unwrap();
    session.wait_until(|session| session.viewer().title() == "plain.glb · Rest pose · DQS · Sinew");
}
