//! `sinew render`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressIterator;

use super::gif::{GifWriter, MOST_FPS};
use crate::{
    app::{
        flags::{ShowArgs, output_path, positive},
        output,
        stage::{Backdrop, Orbit, Painter, Span, Stage, View, paint_overlays},
        terminal,
    },
    error::Within,
    inspect::Trail,
    model::Image,
    progress::Progress,
    render::{Coloring, Gpu, Picture},
};

const MOST_FRAMES: f32 = 100_000.0;

/// Spread over the clip, to make a GIF's palette from.
const PALETTE_FRAMES: usize = 6;

#[derive(clap::Args)]
pub(in crate::app) struct RenderArgs {
    /// A .png for one pose; a .gif or a pattern such as frame-%04d.png for the whole clip
    #[arg(short, long, value_name = "OUT", value_parser = output_path(&["png", "gif"]))]
    output: PathBuf,
    /// In pixels [default: 1280x720, or 640x480 for a GIF]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// Frames a second, for a whole clip
    #[arg(long, default_value_t = 25.0, value_parser = positive)]
    fps: f32,
    /// Leave the background transparent, with no floor
    #[arg(long)]
    transparent: bool,
    #[command(flatten)]
    pub show: ShowArgs,
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|&side| side > 0);
    let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("expected a width and a height, such as 1280x720")
}

enum Product {
    Still,
    Gif,
    Frames(Numbering),
}

pub(in crate::app) fn render(args: &RenderArgs) -> Result<()> {
    pollster::block_on(render_in_time(args, &Progress::default()))
}

/// For a thread that must not block.
pub(in crate::app) async fn render_in_time(args: &RenderArgs, progress: &Progress) -> Result<()> {
    let product = match (output::extension(&args.output).as_str(), Numbering::of(&args.output)) {
        ("gif", _) => Product::Gif,
        (_, Some(numbering)) => Product::Frames(numbering),
        (_, None) => Product::Still,
    };
    let is_gif = matches!(product, Product::Gif);
    ensure!(
        !is_gif || args.fps <= MOST_FPS,
        "a GIF plays at most {MOST_FPS} frames a second. Lower --fps, or write numbered PNGs"
    );
    let (mut stage, inputs) = super::set_stage(&args.show)?;
    ensure!(
        stage.settings.coloring != Coloring::Weight || stage.settings.joint.is_some(),
        "--color weight shows one joint's weight. Name it with --joint"
    );
    if args.transparent {
        (stage.settings.floor, stage.settings.backdrop) = (false, Backdrop::Transparent);
    }
    if let Some((clip, Span { from, to })) = stage.clip().zip(stage.settings.range) {
        let (start, end) = (clip.start(), clip.end());
        ensure!(from <= end && to >= start, "--range is outside the clip, which runs from {start} to {end} s");
    }
    let times = match (&product, stage.span()) {
        (Product::Still, _) | (_, None) => vec![stage.settings.time],
        (_, Some(span)) => {
            let count = (span.duration() * args.fps - 0.01).ceil().max(1.0);
            ensure!(count <= MOST_FRAMES, "{count} frames are over the limit of {MOST_FRAMES}. Lower --fps");
            (0..count as usize).map(|frame| span.from + frame as f32 / args.fps).collect()
        }
    };
    let mut shoot =
        Shoot::new(args, stage, &times, args.size.unwrap_or(if is_gif { [640, 480] } else { [1280, 720] })).await?;
    progress.expect(times.len());
    let frames = || {
        times
            .iter()
            .progress_with(terminal::progress_bar("Rendering", times.len() as u64))
            .inspect(|_| progress.advance(1))
    };
    match product {
        Product::Still => output::write_png(&args.output, &inputs, &shoot.at(times[0]).await?),
        Product::Frames(numbering) => {
            for (index, &time) in frames().enumerate() {
                output::write_png(&numbering.path(index), &inputs, &shoot.at(time).await?)?;
            }
            Ok(())
        }
        Product::Gif => {
            let mut draft = output::begin(&args.output, &inputs)?;
            let filled = async {
                let mut samples = Vec::new();
                for &time in times.iter().step_by(times.len().div_ceil(PALETTE_FRAMES)) {
                    samples.push(shoot.at(time).await?);
                }
                let mut gif = GifWriter::new(&mut draft, &samples, args.fps, args.transparent)?;
                for &time in frames() {
                    gif.add(&shoot.at(time).await?)?;
                }
                gif.finish()
            };
            filled.await.with_context(|| output::cannot_write(&args.output))?;
            output::end(draft, &args.output)
        }
    }
}

/// A file name with `%d` or `%04d` in it.
struct Numbering {
    folder: PathBuf,
    before: String,
    digits: usize,
    after: String,
}

impl Numbering {
    fn of(path: &Path) -> Option<Self> {
        let (before, rest) = path.file_name()?.to_str()?.rsplit_once('%')?;
        let (digits, after) = rest.split_once('d')?;
        let digits = if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()?.into() };
        Some(Self { folder: path.parent()?.to_owned(), before: before.to_owned(), digits, after: after.to_owned() })
    }

    fn path(&self, index: usize) -> PathBuf {
        let Self { folder, before, digits, after } = self;
        folder.join(format!("{before}{index:0digits$}{after}"))
    }
}

/// A fixed camera on a stage.
struct Shoot<'a> {
    args: &'a RenderArgs,
    stage: Stage,
    painter: Painter,
    picture: Picture,
    egui: egui::Context,
    /// In points.
    area: egui::Rect,
    /// Pixels a point, so that captions and bones grow with the picture.
    scale: f32,
    orbit: Orbit,
    trails: Vec<Trail>,
}

impl<'a> Shoot<'a> {
    async fn new(args: &'a RenderArgs, stage: Stage, times: &[f32], size: [u32; 2]) -> Result<Self> {
        let painter = super::painter_on(Gpu::headless_in_time().await?, &args.show.source, &stage, Painter::SAMPLES)?;
        let picture = Picture::new(&painter.gpu, size, Picture::FORMAT)?;
        let scale = (size[0].min(size[1]) as f32 / 720.0).max(1.0);
        let area = egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(size[0] as f32, size[1] as f32) / scale);

        let needs_whole_clip = times.len() == 1 && (stage.settings.path || stage.settings.copies.get() > 1);
        let extent = if needs_whole_clip { stage.extent(&stage.typical_times()) } else { stage.extent(times) };
        let mut orbit = Orbit::new(stage.angles(args.show.display.view));
        orbit.frame(&extent, stage.formation, View::window(&stage, area));
        orbit.close_in(args.show.display.zoom, stage.joint_position());
        args.show.display.aim.inspect(|&aim| orbit.set_aim(aim));

        let trail = |&half| {
            let own = stage.of(half);
            let (clip, joint) = own.clip().zip(own.settings.joint).filter(|_| own.settings.path)?;
            Some(Trail::of(&own.model, own.motion(half), clip, joint))
        };
        let trails = stage.settings.shown_halves().iter().filter_map(trail).collect();
        Ok(Self { args, stage, painter, picture, egui: egui::Context::default(), area, scale, orbit, trails })
    }

    async fn at(&mut self, time: f32) -> Result<Image> {
        let Self { args, stage, painter, picture, egui, orbit, trails, .. } = self;
        stage.settings.time = time;
        stage.update();
        if args.show.display.follow {
            orbit.centre_on(stage.joint_position());
        }
        let views = &View::split(stage, orbit, self.area);
        painter.paint_stage(&picture.view, Some(stage), views, self.scale).within(|| &args.show.source)?;

        let mut input = egui::RawInput { screen_rect: Some(self.area), ..Default::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(self.scale);
        let mut flat = egui.run_ui(input, |ui| paint_overlays(ui.painter(), stage, views, trails));
        painter.update_textures(&mut flat.textures_delta)?;
        painter.paint_interface(&picture.view, &egui.tessellate(flat.shapes, self.scale), self.scale)?;
        Ok(picture.read_in_time(&painter.gpu).await?)
    }
}
