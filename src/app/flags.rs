//! The flags that the viewer and the commands share, and how their values are read.

use std::{
    num::{NonZeroU32, NonZeroUsize},
    path::PathBuf,
};

use clap::Args;

use super::{
    choices::Choice,
    layer_flags::LayerArgs,
    patterns::one_file,
    source::Source,
    stage::{Angles, MethodChange},
};
use crate::{Rotation, Skinning, render::Coloring};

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
    /// How the joints of a vertex are blended
    #[arg(long, value_name = "METHOD", default_value = "lbs", ignore_case = true, value_parser = Skinning::parser())]
    pub skinning: Skinning,
    /// How rotations get from key to key; STEP stays STEP
    #[arg(long, value_name = "METHOD", default_value = "file", ignore_case = true, value_parser = Rotation::parser())]
    pub rotation: Rotation,
    /// Set a morph target on every mesh that has it, over the clip; repeatable
    #[arg(long, value_name = "NAME|INDEX=WEIGHT", value_parser = morph_setting)]
    pub morph: Vec<MorphSetting>,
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
