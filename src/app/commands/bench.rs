//! `sinew bench`: the stage and the painter that the viewer uses, on a fixed scene.

use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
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
    render::{Camera, Picture},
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
        crowd: args.crowd.clone(),
        ..ShowArgs::default()
    };
    let (mut stage, _) = super::set_stage(&show)?;
    (stage.settings.floor, stage.settings.light) = (false, stage.settings.light.filter(|_| args.studio));
    let screen = (!args.pose_only).then(|| Screen::new(&args.source, &stage)).transpose()?;
    let mut run = Run { stage, screen, seek: args.seek, frame: 0 };

    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(args.threads.map_or(0, |threads| threads.get().into())).build()?;
    let timings = pool.install(|| run.repeat(WARM_UP).and_then(|_| run.repeat(MEASURED)))?;
    let median_ms = |pick: fn(&Timing) -> Duration| {
        let mut times: Vec<Duration> = timings.iter().map(pick).collect();
        times.sort_unstable();
        times[times.len() / 2].as_nanos() as f64 / 1e6
    };
    let (pose_ms, frame_ms) = (median_ms(|timing| timing.pose), median_ms(|timing| timing.frame));
    terminal::print(&match (args.json, &run.screen) {
        (true, None) => format!("{}\n", json!({ "pose_ms": pose_ms })),
        (true, Some(_)) => format!("{}\n", json!({ "pose_ms": pose_ms, "frame_ms": frame_ms })),
        (false, None) => format!("pose  {pose_ms:.3} ms\n"),
        (false, Some(screen)) => format!("pose  {pose_ms:.3} ms\nframe {frame_ms:.3} ms, {}\n", screen.description()),
    })
}

struct Timing {
    pose: Duration,
    /// From the start of posing until the device has finished.
    frame: Duration,
}

struct Run {
    stage: Stage,
    screen: Option<Screen>,
    seek: bool,
    frame: u32,
}

impl Run {
    fn repeat(&mut self, (frames, duration): (usize, Duration)) -> Result<Vec<Timing>> {
        let (started, mut timings) = (Instant::now(), Vec::new());
        while timings.len() < frames || started.elapsed() < duration {
            timings.push(self.step()?);
        }
        Ok(timings)
    }

    fn step(&mut self) -> Result<Timing> {
        let (stage, started) = (&mut self.stage, Instant::now());
        self.frame += 1;
        if self.seek {
            let (start, duration) = stage.clip().map_or((0.0, 0.0), |clip| (clip.start(), clip.duration()));
            let random =
                |copy| BuildHasherDefault::<DefaultHasher>::new().hash_one((self.frame, copy)) as f32 / u64::MAX as f32;
            stage.scatter(|copy| start + duration * random(copy));
        } else {
            stage.settings.time = stage.clip().map_or(0.0, |clip| clip.looped(stage.settings.time + FRAME_SECONDS));
            stage.update()?;
        }
        let pose = started.elapsed();
        if let Some(Screen { painter, picture, view }) = &mut self.screen {
            painter.paint_stage(&picture.view, Some(stage), &[*view], 1.0)?;
            painter.gpu.wait()?;
        }
        Ok(Timing { pose, frame: started.elapsed() })
    }
}

struct Screen {
    painter: Painter,
    picture: Picture,
    view: View,
}

impl Screen {
    fn new(source: &Source, stage: &Stage) -> Result<Self> {
        let painter = super::headless_painter(source, stage, 1)?;
        let picture = Picture::new(&painter.gpu, SIZE, Picture::FORMAT)?;
        let rect = egui::Rect::from_min_size(egui::Pos2::ZERO, SIZE.map(|side| side as f32).into());
        let width = stage.formation.width();
        let camera = Camera::new(
            look_at_mat4(width * Vec3::new(0.0, 0.8, 1.2), Vec3::ZERO, Vec3::Y),
            directx::perspective(45_f32.to_radians(), rect.aspect_ratio(), 0.01 * width, 10.0 * width),
        );
        Ok(Self { painter, picture, view: View { half: Half::Left, rect, camera } })
    }

    fn description(&self) -> String {
        let info = self.painter.gpu.adapter.get_info();
        let how = if info.device_type == wgpu::DeviceType::Cpu { "software-rendered" } else { "rendered" };
        format!("{how} by {} over {}", info.name, info.backend)
    }
}
