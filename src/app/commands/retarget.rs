//! `sinew retarget`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use crate::{
    app::{
        choices::Choice,
        flags::output_path,
        output::{self, ModelFiles},
        patterns::one_file,
        source::{Retargeted, Source},
        terminal,
    },
    import::{ImageUse, Import},
    model::{Borrowed, Fault, Misfit, Model, NamedPair, Warning},
    retarget::RootMotion,
    text::{counted, listed},
};

#[derive(clap::Args)]
pub(in crate::app) struct RetargetArgs {
    /// The character
    #[arg(value_parser = one_file())]
    file: PathBuf,
    /// The files whose clips it gets, after its own and in this order
    #[arg(long, value_name = "OTHER", required = true, num_args = 1..)]
    clips_from: Vec<PathBuf>,
    /// A .glb or .vrm, or a .gltf with its side files
    #[arg(short, long, value_name = "OUT", value_parser = output_path(output::MODEL_EXTENSIONS))]
    output: PathBuf,
    /// A JSON file that pairs joints, over what is found
    #[arg(long, value_name = "MAP")]
    map: Option<PathBuf>,
    /// What becomes of the new clips' travel along the floor
    #[arg(long, value_name = "WHAT", default_value = "keep", value_parser = RootMotion::parser())]
    root_motion: RootMotion,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(in crate::app) fn retarget(args: &RetargetArgs) -> Result<()> {
    let source = Source {
        clips_from: args.clips_from.clone(),
        map: args.map.clone(),
        root_motion: args.root_motion,
        ..Source::file(args.file.clone())
    };
    let import = Import { images: ImageUse::Skipped, ..source.import() };
    let Retargeted { document, model, patch } =
        terminal::with_progress("Retargeting", &import.progress, || source.retargeted(&import))?;
    // What Sinew only does not show is carried into the copy all the same.
    let bears_on_the_copy = |warning: &&Warning| !warning.is_note() || matches!(warning.fault, Fault::Converted(_));
    terminal::warn(&source, &model.warnings.iter().filter(bears_on_the_copy).cloned().collect::<Vec<_>>());
    source.warn_of_licence(&document);

    let files = ModelFiles::new(&args.output, &document, &patch)?;
    files.write(&import.sources)?;
    files.warnings(Some(&args.file)).into_iter().for_each(|warning| terminal::report("warning", warning));
    terminal::print(&match args.json {
        true => format!("{:#}\n", json!({ "output": args.output.to_string_lossy(), "retargeted": to_json(&model) })),
        false => model.borrowed.iter().map(|borrowed| to_text(&model, borrowed)).collect(),
    })
}

fn to_text(
    model: &Model,
    Borrowed { from, clips, is_exact, pairs, unused, undriven, dropped, .. }: &Borrowed,
) -> String {
    let names = listed(model.clips[clips.clone()].iter().map(|clip| format!("\"{}\"", clip.name())), 6);
    let how = if *is_exact {
        "one skeleton, so every channel that has a partner is carried"
    } else {
        "another body, so rotations and the hips' path are carried"
    };
    let mut text = format!(
        "{from}: {} ({names})\n  {} of joints; {how}\n",
        counted(clips.len(), "clip"),
        counted(pairs.len(), "pair")
    );
    for (side, joints) in
        [("the clips", unused), ("the character", undriven)].into_iter().filter(|(_, joints)| !joints.is_empty())
    {
        text += &format!("  left over in {side}: {}\n", listed(joints.iter(), 6));
    }
    if !dropped.is_empty() {
        text += &format!("  dropped: {}\n", listed(dropped.iter(), 12));
    }
    text
}

/// Scripts read these fields, so they can be added to but not changed.
pub(super) fn to_json(model: &Model) -> Value {
    let pair = |NamedPair { source, target, evidence }: &NamedPair| json!({ "source": source, "target": target, "by": evidence.name() });
    let misfit = |misfit: &Misfit| {
        let Misfit { kind, joint, clip, time, amount, clip_count, better_pair } = misfit;
        let pair = better_pair.as_ref().map(|[source, target]| json!({ "source": source, "target": target }));
        json!({ "kind": kind.name(), "joint": joint, "clip": clip, "time": time, "amount": amount, "clips": clip_count, "pair": pair })
    };
    let one_file = |borrowed: &Borrowed| {
        json!({
            "from": borrowed.from,
            "clips": borrowed.clips.clone().map(|index| json!({ "index": index, "name": model.clips[index].name() })).collect::<Value>(),
            "exact": borrowed.is_exact,
            "pairs": borrowed.pairs.iter().map(pair).collect::<Value>(),
            "unpaired_source": borrowed.unused,
            "unpaired_target": borrowed.undriven,
            "dropped": borrowed.dropped,
            "poor": borrowed.misfits.iter().map(misfit).collect::<Value>(),
        })
    };
    model.borrowed.iter().map(one_file).collect()
}
