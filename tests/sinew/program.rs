//! Runs the program in a folder of its own.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};

use glam::{Affine3A, Vec3};
use sinew::{Model, Motion, Pose, Rotation};
use tempfile::TempDir;

use crate::fixtures::File;

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `file` as `rig.glb`.
    pub fn with(file: &File) -> Self {
        let folder = Self::new();
        folder.write("rig.glb", file.glb());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// With no display. `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sinew"));
        command.args(arguments.split_whitespace()).current_dir(&self.0).stdin(Stdio::null());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env("XDG_RUNTIME_DIR", std::env::temp_dir());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(ran.status, 0, "{ran:?}");
        ran
    }

    /// `arguments` are those of `export`, without the output.
    #[track_caller]
    pub fn export(&self, arguments: &str) -> Obj {
        self.succeed(&format!("export {arguments} -o posed.obj"));
        Obj(fs::read_to_string(self.path("posed.obj")).unwrap())
    }

    /// `arguments` are those of `render`, without the output and the size.
    #[track_caller]
    pub fn render(&self, arguments: &str) -> image::RgbaImage {
        self.succeed(&format!("render {arguments} --size 160x120 -o picture.png"));
        self.picture("picture.png")
    }

    /// `rig.glb`, fixed as `fixed.glb`.
    #[track_caller]
    pub fn fixed(&self, flags: &str) -> File {
        self.succeed(&format!("fix rig.glb -o fixed.glb {flags}"));
        self.read("fixed.glb")
    }

    pub fn read(&self, name: &str) -> File {
        File::of(&fs::read(self.path(name)).unwrap())
    }

    pub fn picture(&self, name: &str) -> image::RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { status: output.status.code().expect("a signal ended the program"), stdout, stderr }
    }

    #[track_caller]
    pub fn assert_refused(&self, status: i32, cause: &str) {
        assert!(
            self.status == status && self.stderr.contains(cause),
            "expected status {status} and \"{cause}\": {self:?}"
        );
    }
}

pub struct Obj(pub String);

impl Obj {
    /// What follows the keyword, for each line that has it.
    pub fn lines(&self, keyword: &str) -> Vec<&str> {
        self.0.lines().filter_map(|line| line.strip_prefix(keyword)?.strip_prefix(' ')).collect()
    }

    pub fn vectors(&self, keyword: &str) -> Vec<Vec3> {
        let vector = |line: &&str| {
            Vec3::from_slice(&line.split(' ').map(|number| number.parse().unwrap()).collect::<Vec<f32>>())
        };
        self.lines(keyword).iter().map(vector).collect()
    }
}

/// The positions that `export` gives for the file.
#[track_caller]
pub fn positions(file: &File, flags: &str) -> Vec<Vec3> {
    Folder::with(file).export(&format!("rig.glb {flags}")).vectors("v")
}

pub fn warnings(file: &File) -> Vec<String> {
    file.model().warnings().iter().map(ToString::to_string).collect()
}

/// Where a joint is at a time in the first clip, or else at rest.
#[track_caller]
pub fn place(model: &Model, joint: &str, time: Option<f32>) -> Vec3 {
    let mut pose = Pose::new(model);
    if let Some(time) = time {
        Motion::new(model, 0, Rotation::File).unwrap().evaluate(time, Affine3A::IDENTITY, &mut pose);
    }
    pose.world(model.find_joint(joint).unwrap()).translation.into()
}

/// All of a model's warnings, a line each.
pub fn said(model: &Model) -> String {
    model.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}
