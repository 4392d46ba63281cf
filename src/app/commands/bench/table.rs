//! `sinew bench --table`: all that someone else needs to know of a machine's speed, in Markdown.

use std::{
    env::consts::{ARCH, OS},
    num::NonZeroUsize,
    time::Instant,
};

use anyhow::Result;
use indicatif::ProgressIterator;

use super::{
    BenchArgs,
    run::{Effort, Frames, Run, SIZE, Screen},
};
use crate::{
    app::{
        stage::{Half, Settings, Stage},
        terminal,
    },
    progress::Progress,
    text::{counted, printable, with_commas},
};

const COPIES: [usize; 4] = [1, 25, 200, 1000];

pub(super) fn of(args: &BenchArgs, single: &Stage) -> Result<String> {
    let mut screen = Screen::new(&args.source, single)?;
    let started = Instant::now();
    single.model.levels_with(&Progress::default());
    let mut table = heading(args, single, &screen);
    table += &format!("- Levels of detail built in {:.2} s\n\n", started.elapsed().as_secs_f32());
    table += "| Copies | Detail | Triangles | Exact posing ms | Frame ms | GPU ms |\n|--:|--:|--:|--:|--:|--:|\n";

    let crowds = COPIES.into_iter().filter_map(NonZeroUsize::new);
    for copies in crowds.progress_with(terminal::progress_bar("Measuring", COPIES.len() as u64)) {
        // A model with very many joints has a limit on its copies.
        let Ok(stage) = Stage::new(single.model.clone(), Settings { copies, ..single.settings.clone() }) else { break };
        let mut run = Run::new(stage, args.seek, Effort::QUICK);
        let pose_ms = run.posing_ms()?;
        for detail in [0.0, 1.0].into_iter().filter(|&detail| detail <= Settings::usual_detail(copies)) {
            run.stage.settings.detail = detail;
            let Frames { frame_ms, gpu_ms, triangles } = match run.frames(&mut screen) {
                Ok(frames) => frames,
                // The rows so far are worth the more to a bug report.
                Err(error) if copies.get() > 1 => return Ok(format!("{table}\n{copies} copies failed: {error:#}\n")),
                Err(error) => return Err(error),
            };
            let (triangles, gpu_ms) = (with_commas(triangles), gpu_ms.map_or("n/a".into(), |ms| format!("{ms:.2}")));
            table += &format!("| {copies} | {detail} | {triangles} | {pose_ms:.3} | {frame_ms:.2} | {gpu_ms} |\n");
        }
    }
    Ok(table)
}

fn heading(args: &BenchArgs, stage: &Stage, screen: &Screen) -> String {
    let (version, threads) = (env!("CARGO_PKG_VERSION"), counted(rayon::current_num_threads(), "thread"));
    let build = if cfg!(debug_assertions) { "debug" } else { "release" };
    let wgpu::AdapterInfo { device_type, driver, driver_info, .. } = screen.adapter();
    let driver = format!("{driver} {driver_info}");
    let driver = Some(driver.trim()).filter(|driver| !driver.is_empty()).unwrap_or("not named");
    let clip = stage.clip().map_or("at rest".to_owned(), |clip| printable(clip.name()));
    let (light, [width, height]) = (if args.studio { "studio" } else { "plain" }, SIZE);
    let (file, method) = (args.source.name(), stage.settings.method(Half::Left).label());
    format!(
        "- Sinew {version}, {build} build, on {OS} {ARCH} with {threads}\n\
         - {device_type:?}: {}; driver {driver}\n\
         - {file}, {clip}, {method}, {width}x{height} in the {light} light\n",
        screen.description()
    )
}
