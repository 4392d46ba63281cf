//! `--layer` and `--add`, which count in the order that they are given, whichever of the two each is.

use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::{
    error::{ErrorKind::Mismatch, Result},
    model::Model,
    pose::{Layer, LayerMode},
};

const FLAGS: [(&str, LayerMode, &str); 2] = [
    ("layer", LayerMode::Over, "Blend a clip over the pose so far, from that joint down; repeatable"),
    ("add", LayerMode::Additive, "Add how a clip differs from its own start, from that joint down; repeatable"),
];

/// As they were typed, since only the model can tell an `@` in a clip's name from one before a joint.
#[derive(Clone, Default)]
pub(super) struct LayerArgs(Vec<(LayerMode, String)>);

impl LayerArgs {
    pub fn resolve(&self, model: &Model) -> Result<Vec<Layer>> {
        self.0.iter().map(|(mode, typed)| layer(model, *mode, typed)).collect()
    }
}

fn layer(model: &Model, mode: LayerMode, typed: &str) -> Result<Layer> {
    let is_clip = |text: &str| model.clips.iter().any(|clip| clip.name() == text);
    let names_clip = |text: &str| {
        is_clip(text) || text.rsplit_once('=').is_some_and(|(clip, weight)| is_clip(clip) && !weight.contains('@'))
    };
    let (rest, joint) = typed
        .rsplit_once('@')
        .filter(|_| !names_clip(typed))
        .map_or((typed, None), |(rest, joint)| (rest, Some(joint)));
    let (clip, weight) = rest.rsplit_once('=').filter(|_| !is_clip(rest)).unwrap_or((rest, "1"));
    let not_a_number = || {
        Mismatch.because(format_args!("the weight in \"{typed}\" is not a number")).with_remedy("Write CLIP=0.5@JOINT.")
    };
    Ok(Layer {
        clip: model.find_clip(clip)?,
        weight: weight.trim().parse().ok().filter(|weight: &f32| weight.is_finite()).ok_or_else(not_a_number)?,
        mode,
        below: joint.map(|joint| model.find_node(joint)).transpose()?,
    })
}

impl clap::FromArgMatches for LayerArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for (flag, mode, _) in FLAGS {
            let (places, values) = (matches.indices_of(flag).into_iter().flatten(), matches.get_many::<String>(flag));
            given.extend(places.zip(values.into_iter().flatten()).map(|(place, typed)| (place, (mode, typed.clone()))));
        }
        given.sort_by_key(|&(place, _)| place);
        Ok(Self(given.into_iter().map(|(_, layer)| layer).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl clap::Args for LayerArgs {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.map(|(flag, _, help)| {
            Arg::new(flag).long(flag).value_name("CLIP[=WEIGHT][@JOINT]").action(ArgAction::Append).help(help)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
