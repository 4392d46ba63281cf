//! The viewer through its interface, with no window and no GPU.

mod by_hand;
mod clips;
mod controls;
mod crowds;
mod files;
mod findings;
mod messages;
mod playing;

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
            viewer.receive(&Destination::default(), |_| Ok(())).unwrap();
            viewer.ui(ui);
        };
        // The harness would check whatever had loaded by its first frames. `settle` checks at known moments.
        let harness = Harness::builder().with_size([1280.0, 900.0]).with_step_dt(0.02).with_accessibility_check(false);
        let mut session = Self { ui: harness.build_ui_state(frame, None), folder };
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

    /// Long enough for actions to apply and for sections to finish opening. Every control then has to have a name.
    #[track_caller]
    fn settle(&mut self) {
        self.ui.run_steps(15);
        self.ui.check_accessibility();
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
