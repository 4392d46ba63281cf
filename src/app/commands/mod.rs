//! The commands that need no screen, one to a file.

mod bench;
mod check;
mod close_up;
mod convert;
mod export;
mod fix;
mod gif;
mod info;
mod proof;
mod render;
mod report;
mod retarget;

use std::path::PathBuf;

pub(super) use bench::{BenchArgs, bench};
pub(super) use check::{CheckArgs, check};
pub(super) use convert::{ConvertArgs, convert};
pub(super) use export::{ExportArgs, export};
pub(super) use fix::{FixArgs, fix};
pub(super) use info::{InfoArgs, info};
#[cfg(target_family = "wasm")]
pub(super) use render::render_in_time;
pub(super) use render::{RenderArgs, render};
pub(super) use retarget::{RetargetArgs, retarget};

use super::{
    flags::ShowArgs,
    source::{Loaded, Source},
    stage::{Against, Painter, Stage},
    terminal,
};
use crate::{
    error::{Result, Within},
    progress::Progress,
    render::{Baked, Contents, Destination, Gpu, Picture},
};

/// The posed stage, and the files that it was read from.
fn set_stage(args: &ShowArgs) -> Result<(Stage, Vec<PathBuf>)> {
    let Loaded { model, mut inputs } = args.source.load()?;
    let mut stage = args.settings(&model).and_then(|settings| Stage::new(model, settings)).within(|| &args.source)?;
    if let Some(other) = args.display.against.as_ref().map(|path| args.source.other_version(path)) {
        let loaded = other.load()?;
        inputs.extend(loaded.inputs);
        stage.set_against(Against::new(&stage, [args.source.name(), other.name()], loaded.model)?);
    }
    if stage.wants_centres() {
        let (progress, models) = (Progress::default(), stage.models());
        let find = || models.iter().for_each(|model| _ = model.centres_with(&progress));
        terminal::with_progress("Centres of rotation", &progress, find);
    }
    build_levels(&stage);
    Ok((stage, inputs))
}

fn build_levels(stage: &Stage) {
    while let Some(model) = stage.model_without_levels() {
        let progress = Progress::default();
        terminal::with_progress("Levels of detail", &progress, || _ = model.levels_with(&progress));
    }
}

fn painter_on(gpu: Gpu, source: &Source, stage: &Stage, samples: u32) -> Result<Painter> {
    let mut painter = Painter::new(gpu, Picture::FORMAT, samples);
    let baked = Baked::new(stage.model.clone(), &Destination::of(&painter.gpu.device), Contents::Materials)
        .within(|| source)?;
    terminal::warn(source, &baked.warnings);
    painter.show(baked).within(|| source)?;
    Ok(painter)
}
