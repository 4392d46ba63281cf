//! The commands that need no screen, one to a file.

mod bench;
mod check;
mod export;
mod gif;
mod info;
mod render;
mod report;
mod retarget;

use std::path::PathBuf;

pub(super) use bench::{BenchArgs, bench};
pub(super) use check::{CheckArgs, check};
pub(super) use export::{ExportArgs, export};
pub(super) use info::{InfoArgs, info};
pub(super) use render::{RenderArgs, render};
pub(super) use retarget::{RetargetArgs, retarget};

use super::{
    flags::ShowArgs,
    source::{Loaded, Source},
    stage::{Painter, Stage},
    terminal,
};
use crate::{
    error::{Result, Within},
    progress::Progress,
    render::{Baked, Detail, Gpu, Picture},
};

/// The posed stage, and the files that it was read from.
fn set_stage(args: &ShowArgs) -> Result<(Stage, Vec<PathBuf>)> {
    let Loaded { model, inputs } = args.source.load()?;
    let stage = args.settings(&model).and_then(|settings| Stage::new(model, settings)).within(|| &args.source)?;
    if stage.wants_centres() {
        let progress = Progress::default();
        terminal::with_progress("Centres of rotation", &progress, || stage.model.centres_with(&progress));
    }
    Ok((stage, inputs))
}

fn headless_painter(source: &Source, stage: &Stage, samples: u32) -> Result<Painter> {
    let mut painter = Painter::new(Gpu::headless()?, Picture::FORMAT, samples);
    let baked = Baked::new(stage.model.clone(), &painter.gpu.device.limits(), Detail::Materials).within(|| source)?;
    terminal::warn(source, &baked.warnings);
    painter.show(baked).within(|| source)?;
    Ok(painter)
}
