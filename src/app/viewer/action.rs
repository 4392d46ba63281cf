//! Everything that a key, a button or the pointer can ask for.

use std::{num::NonZeroUsize, path::PathBuf};

use glam::{Quat, Vec2, Vec3};

use crate::{
    app::{
        source::Source,
        stage::{Angles, Backdrop, Half, MethodChange},
    },
    inspect::{Finding, Picked},
    pose::Layer,
    render::{Coloring, Light},
    retarget::RootMotion,
};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    Change(Change),
    Request(Request),
}

/// What reaches beyond the state of the model that is open.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Request {
    Open(Source),
    /// Each is opened or, if it has only clips, added to the character that is open.
    Drop(Vec<PathBuf>),
    AddClips(Vec<PathBuf>),
    /// A joint of the clips' file, and the character's that it is to drive.
    Pair(String, Option<String>),
    SetRootMotion(RootMotion),
    UseMap(PathBuf),
    SaveMap(PathBuf),
    Save(PathBuf),
    /// As a picture or a GIF.
    SaveView(PathBuf),
    CopyCommand,
    Quit,
    /// Whether to go on with what would throw unsaved work away.
    Answer(bool),
    Dialog(Purpose),
    Reload,
    /// As `Reload`, from where the host now has the open file.
    ReloadFrom(PathBuf),
    Screenshot,
    /// What is shown as under way.
    Cancel,
    SetChecking(bool),
    ToggleHelp,
    Escape,
}

/// What a file is chosen for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Open,
    AddClips,
    Save,
    /// As a GIF while it plays or has a loop marked, and else as a picture.
    SaveView,
    SavePicture,
    SaveGif,
    SaveMap,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Change {
    SetMethod(Half, MethodChange),
    /// These three act on the active half.
    ToggleDqs,
    NextSkinning,
    ToggleSquad,
    Activate(Half),
    ToggleCompare,
    SetKeyStride(NonZeroUsize),

    SetColoring(Coloring),
    NextColoring,
    ToggleBones,
    ToggleWireframe,
    ToggleFloor,
    TogglePath,
    ToggleHighlight,

    SetLight(Light),
    SetBackdrop(Backdrop),
    /// In pixels.
    SetDetail(f32),

    SetClip(Option<usize>),
    StepClip(Direction),
    /// Adds the clip as a layer, or takes its layer away.
    ToggleLayer(usize),
    /// With none, the layer at that place goes.
    SetLayer(usize, Option<Layer>),
    Play(Transport),
    /// Puts that end of the loop at the present time.
    MarkRange(Direction),
    ClearRange,

    /// Each is a place among the pose's weights, with its value.
    SetMorphs(Vec<(usize, f32)>),
    /// These go back to the clip's.
    ReleaseMorphs(Vec<usize>),
    ResetMorphs,
    SelectJoint(usize),
    SelectVertex(Option<Picked>),
    Deselect,
    /// Gives the selected joint this rotation now, by a turn that lies over the clip.
    PoseJoint(Quat),
    /// Brings the selected joint there, by bending its limb.
    Reach(Vec3),
    Undo,
    Redo,
    ResetJoint,
    ResetAllJoints,
    /// Those of one line, the worst first.
    GoTo(Vec<Finding>),
    Fix(Vec<Finding>),
    /// Every error and warning that is sure.
    FixAll,
    DiscardFix,

    Orbit(Vec2),
    Pan(Vec2),
    Zoom {
        factor: f32,
        pointer: Vec2,
    },
    Frame,
    Follow,
    LookFrom(Angles),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Transport {
    Toggle,
    ToggleLoop,
    SetSpeed(f32),
    /// Holds the clock at a time, for one frame.
    Scrub(f32),
    /// These pause.
    Seek(f32),
    StepFrame(Direction),
    StepKey(Direction),
    ToEnd(Direction),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Back,
    Forward,
}

impl From<Change> for Action {
    fn from(change: Change) -> Self {
        Self::Change(change)
    }
}

impl From<Request> for Action {
    fn from(request: Request) -> Self {
        Self::Request(request)
    }
}

impl From<Transport> for Action {
    fn from(transport: Transport) -> Self {
        Self::Change(Change::Play(transport))
    }
}
