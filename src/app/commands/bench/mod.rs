//! `sinew bench`: the stage and the painter that the viewer uses, on a fixed scene.

mod run;
mod table;

use std::num::NonZeroU8;

use anyhow::Result;
use serde_json::json;

use self::run::{Effort, Frames, Run, Screen};
use crate::{
    app::{
        flags::{CrowdArgs, PoseArgs, ShowArgs},
        source::Source,
        stage::Stage,
        terminal,
    },
    text::with_commas,
};

#[derive(clap::Args)]
pub(in crate::app) struct BenchArgs {
    #[command(flatten)]
    source: Source,
    /// Evaluate the poses and draw nothing; needs no GPU
    #[arg(long, conflicts_with = "detail")]
    pose_only: bool,
    /// Have every copy jump to a random time each frame
    #[arg(long)]
    seek: bool,
    /// Draw with shadows and the studio light, as the viewer does
    #[arg(long, conflicts_with = "pose_only")]
    studio: bool,
    /// Threads to pose on [default: one for each core]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroU8>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Measure crowds of several sizes, exact and simplified, and print a table to paste into a bug report
    #[arg(long, conflicts_with_all = ["json", "pose_only", "copies", "detail"])]
    table: bool,
    #[command(flatten)]
    pose: PoseArgs,
    #[command(flatten)]
    crowd: CrowdArgs,
}

pub(in crate::app) fn bench(args: &BenchArgs) -> Result<()> {
    let show = ShowArgs {
        source: args.source.clone(),
        pose: args.pose.clone(),
        crowd: CrowdArgs { detail: args.crowd.detail.or(Some(0.0)), ..args.crowd.clone() },
        ..ShowArgs::default()
    };
    let (mut stage, _) = super::set_stage(&show)?;
    (stage.settings.floor, stage.settings.light) = (false, stage.settings.light.filter(|_| args.studio));

    let threads = args.threads.map_or(0, |threads| threads.get().into());
    // The device stays on this thread. On another, OpenGL's clean-up as that ends would race the program's exit.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build()?;
    terminal::print(&pool.install(|| if args.table { table::of(args, &stage) } else { one_crowd(args, stage) })?)
}

fn one_crowd(args: &BenchArgs, stage: Stage) -> Result<String> {
    let mut run = Run::new(stage, args.seek, Effort::THOROUGH);
    let pose_ms = run.posing_ms()?;
    let mut text = format!("pose  {pose_ms:.3} ms\n");
    let mut fields = json!({ "pose_ms": pose_ms });
    if !args.pose_only {
        let mut screen = Screen::new(&args.source, &run.stage)?;
        let Frames { frame_ms, gpu_ms, triangles } = run.frames(&mut screen)?;
        let adapter = screen.adapter();
        text += &format!("frame {frame_ms:.3} ms, {}\n", screen.description());
        text.extend(gpu_ms.map(|gpu_ms| format!("GPU   {gpu_ms:.3} ms, by its own clock\n")));
        text += &format!("drawn {} triangles\n", with_commas(triangles));
        fields["frame_ms"] = json!(frame_ms);
        fields["gpu_ms"] = json!(gpu_ms);
        fields["triangles"] = json!(triangles);
        fields["adapter"] = json!(adapter.name);
        fields["backend"] = json!(adapter.backend.to_str());
    }
    Ok(if args.json { format!("{fields}\n") } else { text })
}
