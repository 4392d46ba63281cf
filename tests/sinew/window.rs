//! The real window, under Xvfb: `cargo test --test sinew -- --ignored window`.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use image::{RgbaImage, imageops::crop_imm};

use crate::program::{Folder, Ran};

/// Ends the process however the test ends.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

struct Desktop {
    display: String,
    folder: Folder,
    _server: Running,
}

impl Desktop {
    fn start() -> Self {
        let arguments = ["-displayfd", "1", "-screen", "0", "1600x900x24", "-nolisten", "tcp", "-noreset"];
        let mut server = Command::new("Xvfb")
            .args(arguments)
            .stdout(Stdio::piped())
            .spawn()
            .map(Running)
            .expect("Xvfb is installed");
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { display: format!(":{number}"), folder: Folder::new(), _server: server }
    }

    fn tool(&self, line: &str) -> String {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env("DISPLAY", &self.display).env("LC_ALL", "C.UTF-8").current_dir(self.folder.path(""));
        Ran::of(&mut command).stdout.trim().to_owned()
    }

    fn screen(&self) -> RgbaImage {
        self.tool("import -window root -depth 8 screen.png");
        self.folder.picture("screen.png")
    }

    /// The part of the screen that has the character and no controls, once it has stopped changing.
    fn character(&self) -> RgbaImage {
        let look = || crop_imm(&self.screen(), 100, 120, 800, 420).to_image();
        let mut last = look();
        eventually("the picture settles", || std::mem::replace(&mut last, look()) == last);
        last
    }
}

#[track_caller]
fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    loop {
        std::thread::sleep(Duration::from_millis(300));
        if condition() {
            return;
        }
        assert!(started.elapsed() < Duration::from_secs(90), "it never happened that {what}");
    }
}

fn differing_pixels(a: &RgbaImage, b: &RgbaImage) -> usize {
    a.pixels().zip(b.pixels()).filter(|(a, b)| a != b).count()
}

#[test]
#[ignore = "needs Xvfb, xdotool and ImageMagick"]
fn the_window_answers_keys_the_timeline_and_a_resize() {
    let desktop = Desktop::start();
    let mut viewer = Running(desktop.folder.command("--time 0").env("DISPLAY", &desktop.display).spawn().unwrap());
    let find = || desktop.tool("xdotool search --onlyvisible --name Sinew");
    eventually("the window opens", || !find().is_empty());
    let window = find();
    let title = || desktop.tool(&format!("xdotool getwindowname {window}"));
    let has_character =
        |picture: &RgbaImage| picture.pixels().filter(|pixel| pixel[0] > 200 && pixel[2] < 130).count() > 3000;
    eventually("the demo shows", || title() == "Demo · Twist · LBS · Sinew" && has_character(&desktop.screen()));
    let collapsed = desktop.character();

    desktop.tool(&format!("xdotool windowfocus --sync {window} key d"));
    eventually("D switches to DQS", || title() == "Demo · Twist · DQS · Sinew");
    eventually("the forearms fill out", || differing_pixels(&collapsed, &desktop.character()) > 1000);
    let filled = desktop.character();

    desktop
        .tool("xdotool mousemove 20 638 sleep 0.3 mousedown 1 sleep 0.3 mousemove 300 638 sleep 0.3 mousemove 690 638");
    eventually("the drag changes the pose", || differing_pixels(&filled, &desktop.character()) > 5000);
    // Only now, since a press and its release that arrive in one frame are no drag.
    desktop.tool("xdotool mouseup 1");

    desktop.tool(&format!("xdotool windowunmap --sync {window} windowmap --sync {window} windowsize {window} 800 600 sleep 1 windowfocus --sync {window} key F12"));
    eventually("F12 saves a screenshot", || desktop.folder.path("sinew-001.png").exists());
    let saved = desktop.folder.picture("sinew-001.png");
    assert!(saved.dimensions() == (800, 600) && has_character(&saved));
    assert!(viewer.0.try_wait().unwrap().is_none(), "the viewer is still running");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_first_window_fits_a_screen_at_scale_two_and_opens_for_a_bad_file() {
    let desktop = Desktop::start();
    let mut command = desktop.folder.command("missing.glb");
    let _viewer = Running(command.env("DISPLAY", &desktop.display).env("WINIT_X11_SCALE_FACTOR", "2").spawn().unwrap());
    let geometry = || desktop.tool("xdotool search --onlyvisible --name Sinew getwindowgeometry");
    eventually("the window opens", || geometry().contains("Geometry: 1376x774"));
}

#[cfg(unix)]
#[test]
#[ignore = "needs Xvfb, xdotool and ImageMagick"]
fn the_window_saves_its_view_where_the_dialog_says() {
    use std::os::unix::fs::PermissionsExt;

    let desktop = Desktop::start();
    let dialog = desktop.folder.write("bin/zenity", "#!/bin/sh\necho \"$PWD/view.png\"\n");
    std::fs::set_permissions(&dialog, PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = desktop.folder.command("--time 0 --background light");
    command.env("PATH", desktop.folder.path("bin")).env_remove("DBUS_SESSION_BUS_ADDRESS");
    let _viewer = Running(command.env("DISPLAY", &desktop.display).spawn().unwrap());
    let find = || desktop.tool("xdotool search --onlyvisible --name Demo");
    eventually("the demo is open", || !find().is_empty());
    desktop.character();
    desktop.tool(&format!("xdotool windowfocus --sync {} key ctrl+e", find()));
    eventually("the view is saved", || desktop.folder.path("view.png").exists());

    let is_orange = |pixel: &&image::Rgba<u8>| pixel[0] > 200 && pixel[2] < 130;
    let saved = desktop.folder.picture("view.png").pixels().filter(is_orange).count();
    let shown = || crop_imm(&desktop.screen(), 0, 60, 980, 520).to_image().pixels().filter(is_orange).count();
    eventually("the two agree", || saved > 3000 && shown().abs_diff(saved) < saved / 20);
}
