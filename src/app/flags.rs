//! The flags that the viewer and the commands share, and how their values are read.

use std::{
    num::{NonZeroU32, NonZeroUsize},
    path::PathBuf,
};

use clap::Args;
use glam::{EulerRot, Quat, Vec3};

use super::{
    choices::Choice,
    layer_flags::LayerArgs,
    patterns::one_file,
    source::Source,
    stage::{Aim, Angles, Backdrop, MethodChange, Span},
};
use crate::{deform::Skinning, pose::Rotation, render::Coloring};

/// What the viewer and `render` share.
#[derive(Args, Clone, Default)]
pub(super) struct ShowArgs {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub pose: PoseArgs,
    #[command(flatten)]
    pub crowd: CrowdArgs,
    #[command(flatten)]
    pub display: DisplayArgs,
    #[command(flatten)]
    pub light: LightArgs,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Pose")]
pub(super) struct PoseArgs {
    /// The clip to play; a name wins over an index [default: the first]
    #[arg(long, value_name = "NAME|INDEX")]
    pub clip: Option<String>,
    /// No clip: the nodes as the file gives them
    #[arg(long, conflicts_with = "clip")]
    pub rest: bool,
    /// In place of a clip: each joint in turn bends and twists
    #[arg(long, conflicts_with_all = ["clip", "rest"])]
    pub range_of_motion: bool,
    #[command(flatten)]
    pub layers: LayerArgs,
    /// On the file's own time axis, held at the ends; the viewer starts paused there [default: 0]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = finite)]
    pub time: Option<f32>,
    /// How the joints of a vertex are blended [default: lbs; in the viewer, dqs for a skin that was made for it]
    #[arg(long, value_name = "METHOD", ignore_case = true, value_parser = Skinning::parser())]
    pub skinning: Option<Skinning>,
    /// How rotations get from key to key; STEP stays STEP
    #[arg(long, value_name = "METHOD", default_value = "file", ignore_case = true, value_parser = Rotation::parser())]
    pub rotation: Rotation,
    /// Set a morph target on every mesh that has it, or a VRM's expression, over the clip; repeatable
    #[arg(long, value_name = "NAME|INDEX=WEIGHT", value_parser = morph_setting)]
    pub morph: Vec<MorphSetting>,
    /// Turn a joint by these degrees about its own X, Y and Z in turn, on top of the clip; repeatable
    #[arg(long, value_name = "JOINT=X,Y,Z", value_parser = turn_setting)]
    pub turn: Vec<TurnSetting>,
    /// Keep only the N heaviest weights of each vertex, and renormalise
    #[arg(long, value_name = "N")]
    pub max_influences: Option<NonZeroU32>,
    /// Keep only every Nth rotation key, and the last
    #[arg(long, value_name = "N")]
    pub key_stride: Option<NonZeroUsize>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Crowd")]
pub(super) struct CrowdArgs {
    /// Draw N copies on a grid, each 0.1 s further into the clip [default: 1]
    #[arg(long, value_name = "N")]
    pub copies: Option<NonZeroUsize>,
    /// The distance between copies, in the file's units [default: a little over the model's width]
    #[arg(long, value_name = "DISTANCE", value_parser = positive)]
    pub spacing: Option<f32>,
    /// How far a simplified copy may be from the true one on screen; 0 is exact [default: 1 for a crowd; 0 for one copy, and in `bench`]
    #[arg(long, value_name = "PIXELS", allow_negative_numbers = true, value_parser = not_negative)]
    pub detail: Option<f32>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Display")]
pub(super) struct DisplayArgs {
    /// Show a second half that differs in a skinning method, a rotation method or an influence limit; commas join them
    #[arg(long, value_name = "METHOD", value_delimiter = ',', value_parser = method_change)]
    pub compare: Vec<MethodChange>,
    /// Show another version of the character in the second half, with clips and joints matched by name
    #[arg(long, value_name = "OTHER", value_parser = one_file())]
    pub against: Option<PathBuf>,
    /// What the surface shows
    #[arg(long, alias = "colour", value_name = "COLOURING", default_value = "material", ignore_case = true, value_parser = Coloring::parser())]
    pub color: Coloring,
    /// Select a joint, by its node's name or index
    #[arg(long, value_name = "NAME|INDEX")]
    pub joint: Option<String>,
    /// Show the selected joint's path over the clip
    #[arg(long, requires = "joint")]
    pub path: bool,
    /// Show the skeleton through the mesh
    #[arg(long)]
    pub bones: bool,
    /// Show the edges of the triangles
    #[arg(long)]
    pub wireframe: bool,
    /// Leave out the floor grid
    #[arg(long)]
    pub no_floor: bool,
    /// Where the camera is: front, back, side, left, right, top, bottom, or YAW,PITCH in degrees [default: 25,12; 25,30 for a crowd]
    #[arg(long, value_name = "SIDE", allow_hyphen_values = true, value_parser = view)]
    pub view: Option<Angles>,
    /// Move this many times closer, towards the selected joint if there is one
    #[arg(long, value_name = "FACTOR", value_parser = positive)]
    pub zoom: Option<f32>,
    /// Look at this point from this distance, in the file's units, in place of framing the model
    #[arg(long, value_name = "X,Y,Z,DISTANCE", allow_hyphen_values = true, value_parser = aim, conflicts_with = "zoom")]
    pub aim: Option<Aim>,
    /// Keep the selected joint in the middle
    #[arg(long, requires = "joint")]
    pub follow: bool,
    /// The seconds that the viewer loops and that `render` animates; either end may be left out
    #[arg(long, value_name = "FROM..TO", allow_hyphen_values = true, value_parser = span)]
    pub range: Option<Span>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Light")]
pub(super) struct LightArgs {
    /// Brighter or darker, in stops [default: 0]
    #[arg(long, value_name = "STOPS", allow_negative_numbers = true, value_parser = stops)]
    pub exposure: Option<f32>,
    /// Turn the light about the vertical, from its place beside the camera [default: 0]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = finite)]
    pub light: Option<f32>,
    /// What is behind the model
    #[arg(long, value_name = "SHADE", default_value = "dark", ignore_case = true)]
    pub background: Backdrop,
    /// Leave out the shadows
    #[arg(long)]
    pub no_shadows: bool,
}

#[derive(Clone)]
pub(super) struct TurnSetting {
    pub joint: String,
    pub turn: Quat,
}

#[derive(Clone)]
pub(super) struct MorphSetting {
    pub target: String,
    pub weight: f32,
}

fn finite(text: &str) -> Result<f32, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f32| number.is_finite())
        .ok_or_else(|| "expected a number, such as 0.5".to_owned())
}

pub(super) fn positive(text: &str) -> Result<f32, String> {
    finite(text).ok().filter(|&number| number > 0.0).ok_or_else(|| "expected a number above zero".to_owned())
}

fn not_negative(text: &str) -> Result<f32, String> {
    finite(text).ok().filter(|&number| number >= 0.0).ok_or_else(|| "expected zero or more".to_owned())
}

fn stops(text: &str) -> Result<f32, String> {
    finite(text).ok().filter(|stops| stops.abs() <= 20.0).ok_or_else(|| "expected a number from -20 to 20".to_owned())
}

fn numbers<const N: usize>(text: &str) -> Option<[f32; N]> {
    text.split(',').map(|number| finite(number).ok()).collect::<Option<Vec<f32>>>()?.try_into().ok()
}

fn turn_setting(text: &str) -> Result<TurnSetting, &'static str> {
    let parts =
        text.rsplit_once('=').and_then(|(joint, degrees)| Some((joint, numbers(degrees)?.map(f32::to_radians))));
    let (joint, [x, y, z]) = parts.ok_or("expected a joint and three angles, such as Elbow=0,0,90")?;
    Ok(TurnSetting { joint: joint.to_owned(), turn: Quat::from_euler(EulerRot::XYZ, x, y, z) })
}

fn aim(text: &str) -> Result<Aim, &'static str> {
    let [x, y, z, distance] =
        numbers(text).filter(|all| all[3] > 0.0).ok_or("expected a point and a distance, such as 0,1.5,0,2")?;
    Ok(Aim { target: Vec3::new(x, y, z), distance })
}

fn span(text: &str) -> Result<Span, String> {
    let (from, to) = text.split_once("..").ok_or("expected two times, such as 1.5..3")?;
    let end = |text: &str, open: f32| if text.is_empty() { Ok(open) } else { finite(text) };
    let span = Span { from: end(from, Span::ALL.from)?, to: end(to, Span::ALL.to)? };
    if span.from < span.to { Ok(span) } else { Err("expected the earlier time first".to_owned()) }
}

fn morph_setting(text: &str) -> Result<MorphSetting, String> {
    let (target, weight) = text.rsplit_once('=').ok_or("expected a target and a weight, such as smile=0.8")?;
    Ok(MorphSetting { target: target.to_owned(), weight: finite(weight)? })
}

fn method_change(text: &str) -> Result<MethodChange, String> {
    let limit = || if text == "all" { Some(None) } else { text.parse().ok().map(Some) };
    (Skinning::from_flag(text).map(MethodChange::Skinning))
        .or_else(|| Rotation::from_flag(text).map(MethodChange::Rotation))
        .or_else(|| limit().map(MethodChange::MaxInfluences))
        .ok_or_else(|| {
            let flags =
                Skinning::ALL.iter().map(|entry| entry.flag).chain(Rotation::ALL.iter().map(|entry| entry.flag));
            format!("expected {}, a number of influences, or all", flags.collect::<Vec<_>>().join(", "))
        })
}

fn view(text: &str) -> Result<Angles, String> {
    Ok(match text.to_ascii_lowercase().as_str() {
        "front" => Angles::FRONT,
        "side" | "right" => Angles::SIDE,
        "top" => Angles::TOP,
        "back" => Angles::degrees(180.0, 0.0),
        "left" => Angles::degrees(-90.0, 0.0),
        "bottom" => Angles::degrees(0.0, -90.0),
        _ => {
            let (yaw, pitch) =
                text.split_once(',').ok_or("expected front, back, side, left, right, top, bottom or YAW,PITCH")?;
            Angles::degrees(finite(yaw)?, finite(pitch)?)
        }
    })
}

/// Accepts a path with one of `extensions`, so that a wrong one is wrong usage and costs no work.
pub(super) fn output_path(
    extensions: &'static [&'static str],
) -> impl clap::builder::TypedValueParser<Value = PathBuf> {
    clap::builder::TypedValueParser::try_map(clap::builder::PathBufValueParser::new(), move |path| {
        let known = extensions.contains(&super::output::extension(&path).as_str());
        if known { Ok(path) } else { Err(format!("expected a name that ends in .{}", extensions.join(" or ."))) }
    })
}
