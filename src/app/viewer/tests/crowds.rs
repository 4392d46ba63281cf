//! A crowd's levels of detail.

use super::*;

fn has_levels(session: &Session) -> bool {
    session.state().stage.model.levels.get().is_some()
}

#[test]
fn one_character_is_exact_and_has_no_levels_built() {
    let session = Session::open(&rig(), PAUSED);
    assert!(session.settings().detail == 0.0 && !has_levels(&session));
    assert!(!session.shows("Detail") && !session.state().offers(Coloring::Level) && session.state().tally().is_none());
}

#[test]
fn a_crowd_gets_its_levels_in_the_background_and_tells_its_triangles() {
    let mut session = Session::open(&rig(), &["--time", "0", "--copies", "9"]);
    session.wait_until(has_levels);
    assert!(session.settings().detail == 1.0 && session.state().offers(Coloring::Level));
    session.ui.state_mut().as_mut().unwrap().set_triangles(1_204_005);
    assert_eq!(session.state().tally().unwrap(), "9 copies · 1,204,005 triangles");
}

#[test]
fn an_exact_crowd_has_its_levels_built_when_the_detail_is_raised() {
    let mut session = Session::open(&rig(), &["--time", "0", "--copies", "9", "--detail", "0"]);
    assert!(!has_levels(&session));
    session.set(Role::SpinButton, "Detail", 2.5);
    session.wait_until(has_levels);
    let command = CommandLine::of(session.state(), None, Path::new("a.png")).line();
    assert!(command.contains("--copies 9 --detail 2.5"), "{command}");
}

#[test]
fn the_field_stays_when_one_character_is_made_exact() {
    let mut session = Session::open(&rig(), &["--time", "0", "--detail", "2"]);
    session.set(Role::SpinButton, "Detail", 0.0);
    assert!(session.settings().detail == 0.0 && session.shows("Detail"));
}
