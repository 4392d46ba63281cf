//! `sinew bench`: the stage and the painter that the viewer uses, on a fixed scene.

use std::{
    num::NonZeroU8,
    time::{Duration, Instant},
};

use anyhow::Result;
use glam::{
    Vec3,
    camera::rh::{proj::directx, view::look_at_mat4},
};
use serde_json::json;

use crate::{
    app::{
        flags::{CrowdArgs, PoseArgs, ShowArgs},
        source::Source,
        stage::{Half, Painter, Stage, View},
        terminal,
    },
    render::Gpu,
    render::{Camera, Picture, Roster},
};

const SIZE: [u32; 2] = [1280, 720];
const FRAME_SECONDS: f32 = 1.0 / 60.0;

/// At least so many frames, and at least so long.
const WARM_UP: (usize, Duration) = (3, Duration::from_millis(300));
const MEASURED: (usize, Duration) = (20, Duration::from_secs(1));

#[derive(clap::Args)]
pub(in crate::app) struct BenchArgs {
    #[command(flatten)]
    source: Source,
    /// Evaluate the poses and draw nothing; needs no GPU
    #[arg(long)]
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

    let mut run = Run { stage, seek: args.seek, frame: 0 };

    let threads = args.threads.map_or(0, |threads| threads.get().into());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let pose_ms = pool.install(|| run.posing_ms())?;
    if args.pose_only {
        let text = if args.json { json!({ "pose_ms": pose_ms }).to_string() } else { format!("pose  {pose_ms:.3} ms") };
        return terminal::print(&format!("{text}\n"));
    }
    let (frame_ms, device) = pool.install(|| {
        let mut screen = Screen::new(&args.source, &run.stage)?;
        anyhow::Ok((run.median_ms(|stage| screen.draw(stage))?, screen.description()))
    })?;
    terminal::print(&match args.json {
        true => format!("{}\n", json!({ "pose_ms": pose_ms, "frame_ms": frame_ms })),
        false => format!("pose  {pose_ms:.3} ms\nframe {frame_ms:.3} ms, {device}\n"),
    })
}

struct Run {
    stage: Stage,
    seek: bool,
    frame: u32,
}

impl Run {
    /// A frame poses straight into its upload, so posing is timed apart, into plain memory.
    fn posing_ms(&mut self) -> Result<f64> {
        let (mut roster, mut palettes) = (Roster::new(&self.stage.model), Vec::new());
        self.median_ms(|stage| {
            let (crowd, skinning) = (stage.crowd(Half::Left), stage.deformer(Half::Left).skinning);
            Ok(roster.pose_into_memory(crowd.copies(), skinning, &mut palettes)?)
        })
    }

    fn median_ms(&mut self, mut work: impl FnMut(&Stage) -> Result<()>) -> Result<f64> {
        self.repeat(WARM_UP, &mut work)?;
        let mut times = self.repeat(MEASURED, &mut work)?;
        times.sort_unstable();
        Ok(times[times.len() / 2].as_nanos() as f64 / 1e6)
    }

    fn repeat(
        &mut self,
        (frames, duration): (usize, Duration),
        work: &mut impl FnMut(&Stage) -> Result<()>,
    ) -> Result<Vec<Duration>> {
        let (started, mut times) = (Instant::now(), Vec::new());
        while times.len() < frames || started.elapsed() < duration {
            let frame_started = Instant::now();
            self.advance();
            work(&self.stage)?;
            times.push(frame_started.elapsed());
        }
        Ok(times)
    }

    fn advance(&mut self) {
        let stage = &mut self.stage;
        self.frame += 1;
        if self.seek {
            stage.scatter(self.frame);
        } else {
            stage.settings.time = stage.clip().map_or(0.0, |clip| clip.looped(stage.settings.time + FRAME_SECONDS));
            stage.update();
        }
    }
}

struct Screen {
    painter: Painter,
    picture: Picture,
    view: View,
}

impl Screen {
    fn new(source: &Source, stage: &Stage) -> Result<Self> {
        let painter = super::painter_on(Gpu::headless()?, source, stage, 1)?;
        let picture = Picture::new(&painter.gpu, SIZE, Picture::FORMAT)?;
        let rect = egui::Rect::from_min_size(egui::Pos2::ZERO, SIZE.map(|side| side as f32).into());
        let width = stage.formation.width();
        let camera = Camera::new(
            look_at_mat4(width * Vec3::new(0.0, 0.8, 1.2), Vec3::ZERO, Vec3::Y),
            directx::perspective(45_f32.to_radians(), rect.aspect_ratio(), 0.01 * width, 10.0 * width),
        );
        Ok(Self { painter, picture, view: View { half: Half::Left, rect, camera } })
    }

    /// Until the device has finished.
    fn draw(&mut self, stage: &Stage) -> Result<()> {
        self.painter.paint_stage(&self.picture.view, Some(stage), &[self.view], 1.0)?;
        Ok(self.painter.gpu.wait()?)
    }

    fn description(&self) -> String {
        let info = self.painter.gpu.adapter.get_info();
        let how = if info.device_type == wgpu::DeviceType::Cpu { "software-rendered" } else { "rendered" };
        format!("{how} by {} over {}", info.name, info.backend)
    }
}
