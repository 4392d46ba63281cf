//! Frame after frame of the benchmark's scene, timed.

use std::time::{Duration, Instant};

use anyhow::Result;
use glam::{
    Vec3,
    camera::rh::{proj::directx, view::look_at_mat4},
};

use crate::{
    app::{
        commands::painter_on,
        source::Source,
        stage::{Half, Painter, Stage, View},
    },
    render::{Camera, CrowdPoser, Gpu, Picture},
};

pub(super) const SIZE: [u32; 2] = [1280, 720];
const FRAME_SECONDS: f32 = 1.0 / 60.0;

/// The least that the warm-up and the measuring last.
const WARM_UP: Duration = Duration::from_millis(300);
const MEASURING: Duration = Duration::from_secs(1);

/// The fewest frames that they have.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    warm_up: usize,
    measured: usize,
}

impl Effort {
    pub const THOROUGH: Self = Self { warm_up: 3, measured: 20 };
    pub const QUICK: Self = Self { warm_up: 1, measured: 3 };
}

/// The times are medians.
pub(super) struct Frames {
    pub frame_ms: f64,
    /// Absent if the device has no timestamp queries.
    pub gpu_ms: Option<f64>,
    /// In the last.
    pub triangles: usize,
}

/// What one frame took.
struct Lap {
    whole: Duration,
    on_device: Option<Duration>,
}

pub(super) struct Run {
    pub stage: Stage,
    seek: bool,
    effort: Effort,
    frame: u32,
}

impl Run {
    pub fn new(stage: Stage, seek: bool, effort: Effort) -> Self {
        Self { stage, seek, effort, frame: 0 }
    }

    /// A frame poses straight into its upload, so posing is timed apart, into plain memory.
    pub fn posing_ms(&mut self) -> Result<f64> {
        let (mut poser, mut palettes) = (CrowdPoser::new(&self.stage.model), Vec::new());
        let laps = self.laps(|stage, started| {
            let (crowd, skinning) = (stage.crowd(Half::Left), stage.deformer(Half::Left).skinning);
            poser.pose_into_memory(crowd.copies(), skinning, &mut palettes)?;
            Ok(Lap { whole: started.elapsed(), on_device: None })
        })?;
        Ok(median_ms(laps.iter().map(|lap| lap.whole)).unwrap_or_default())
    }

    pub fn frames(&mut self, screen: &mut Screen) -> Result<Frames> {
        let laps = self.laps(|stage, started| {
            screen.draw(stage)?;
            Ok(Lap { whole: started.elapsed(), on_device: screen.painter.device_time()? })
        })?;
        Ok(Frames {
            frame_ms: median_ms(laps.iter().map(|lap| lap.whole)).unwrap_or_default(),
            gpu_ms: median_ms(laps.iter().filter_map(|lap| lap.on_device)),
            triangles: screen.painter.triangles,
        })
    }

    /// Those after the warm-up. `work` is told when its frame began.
    fn laps(&mut self, mut work: impl FnMut(&Stage, Instant) -> Result<Lap>) -> Result<Vec<Lap>> {
        let mut laps = Vec::new();
        for (frames, duration) in [(self.effort.warm_up, WARM_UP), (self.effort.measured, MEASURING)] {
            laps.clear();
            let started = Instant::now();
            while laps.len() < frames || started.elapsed() < duration {
                let frame_started = Instant::now();
                self.advance();
                laps.push(work(&self.stage, frame_started)?);
            }
        }
        Ok(laps)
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

fn median_ms(times: impl Iterator<Item = Duration>) -> Option<f64> {
    let mut times: Vec<Duration> = times.collect();
    times.sort_unstable();
    Some(times.get(times.len() / 2)?.as_nanos() as f64 / 1e6)
}

pub(super) struct Screen {
    painter: Painter,
    picture: Picture,
}

impl Screen {
    pub fn new(source: &Source, stage: &Stage) -> Result<Self> {
        let mut painter = painter_on(Gpu::headless()?, source, stage, 1)?;
        let picture = Picture::new(&painter.gpu, SIZE, Picture::FORMAT)?;
        painter.start_timing(SIZE)?;
        Ok(Self { painter, picture })
    }

    /// Until the device has finished.
    fn draw(&mut self, stage: &Stage) -> Result<()> {
        let rect = egui::Rect::from_min_size(egui::Pos2::ZERO, SIZE.map(|side| side as f32).into());
        let width = stage.formation.width();
        let camera = Camera::new(
            look_at_mat4(width * Vec3::new(0.0, 0.8, 1.2), Vec3::ZERO, Vec3::Y),
            directx::perspective(45_f32.to_radians(), rect.aspect_ratio(), 0.01 * width, 10.0 * width),
        );
        self.painter.paint_stage(&self.picture.view, Some(stage), &[View { half: Half::Left, rect, camera }], 1.0)?;
        Ok(self.painter.gpu.wait()?)
    }

    pub fn adapter(&self) -> wgpu::AdapterInfo {
        self.painter.gpu.adapter.get_info()
    }

    pub fn description(&self) -> String {
        let info = self.adapter();
        let how = if info.device_type == wgpu::DeviceType::Cpu { "software-rendered" } else { "rendered" };
        format!("{how} by {} over {}", info.name, info.backend)
    }
}
