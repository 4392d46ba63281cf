//! Volume, thickness and angular speed over the clip, a curve for each half.

use egui::{Color32, FontId, Rangef, Rect, Ui, pos2, text::LayoutJob, vec2};

use super::axis::Axis;
use crate::{
    app::{
        stage::{Half, half_color},
        viewer::{
            action::{Action, Transport},
            analysis::Analysis,
            state::State,
            tasks::{Thickness, Volume},
        },
    },
    inspect::{LEAST_KEPT, Trail},
    text::{shortened, without_prefix},
};

const CAPTION_HEIGHT: f32 = 15.0;

/// A click goes to the lowest point within this many points of it.
const DIP_REACH: f32 = 10.0;

const OPEN_MESH: &str = "The mesh is open, so each hole is closed with a fan of triangles to the middle of its rim.";

pub(super) fn show(ui: &mut Ui, state: &State, times: Rangef, analysis: &Analysis, actions: &mut Vec<Action>) {
    let height = if ui.ctx().content_rect().height() < 680.0 { 44.0 } else { 54.0 };
    let model = &state.stage.model;
    if let Some(joint) = state.stage.settings.watched_joint().filter(|_| model.is_skinned()) {
        let (axis, response) = Axis::strip(ui, times, "Thickness", height, actions);
        let thickness = analysis.thickness(&state.stage);
        Plot { ui, state, axis, rect: response.rect }.thickness(&model.rig.nodes[joint].name, thickness);
        let clicked = response.interact_pointer_pos().filter(|_| response.clicked()).zip(thickness);
        let dip = clicked.and_then(|(pointer, own)| dip_near(&own.times, &own.curves, axis, pointer.x));
        actions.extend(dip.map(|time| Transport::Seek(time).into()));
    } else if model.parts.iter().any(|part| model.deforms(part)) {
        let (axis, response) = Axis::strip(ui, times, "Volume", height, actions);
        let plot = Plot { ui, state, axis, rect: response.rect };
        match analysis.volume(&state.stage) {
            None => plot.caption("Volume: measuring", Figures::default()),
            Some(None) => plot.caption("Volume: the mesh is flat, and encloses none", Figures::default()),
            Some(Some(volume)) => {
                plot.volume(volume, analysis.is_measuring_volume());
                let clicked = response.interact_pointer_pos().filter(|_| response.clicked());
                actions.extend(
                    clicked
                        .and_then(|pointer| dip_near(&volume.times, &volume.curves, axis, pointer.x))
                        .map(|time| Transport::Seek(time).into()),
                );
                if volume.has_holes {
                    response.on_hover_text(OPEN_MESH);
                }
            }
        }
    }
    if let Some(joint) = state.stage.settings.joint {
        let (axis, response) = Axis::strip(ui, times, "Angular speed", height, actions);
        Plot { ui, state, axis, rect: response.rect }
            .speed(&state.stage.model.rig.nodes[joint].name, analysis.trails(&state.stage));
    }
}

fn dip_near(times: &[f32], curves: &[Vec<f32>], axis: Axis, x: f32) -> Option<f32> {
    let samples = curves.iter().flat_map(|curve| times.iter().zip(curve));
    let near = samples.filter(|&(&time, _)| (axis.x(time) - x).abs() <= DIP_REACH);
    near.min_by(|a, b| a.1.total_cmp(b.1)).map(|(&time, _)| time)
}

/// What a caption says after its title.
#[derive(Default)]
struct Figures {
    /// Each half's present value.
    readings: Vec<(Half, String)>,
    /// Left out where there is no room.
    scale: String,
}

struct Plot<'a> {
    ui: &'a Ui,
    state: &'a State,
    axis: Axis,
    rect: Rect,
}

impl Plot<'_> {
    fn volume(&self, volume: &Volume, is_outdated: bool) {
        let all = || volume.curves.iter().flatten().copied().filter(|ratio| ratio.is_finite());
        let range = Rangef::new(all().fold(0.995, f32::min), all().fold(1.005, f32::max));
        self.ui.painter().hline(self.axis.xs, self.y(range, 1.0), (1.0, Color32::from_gray(70)));
        let now = self.curves(&volume.times, volume.curves.iter().map(Vec::as_slice), range, |ratio| {
            format!("{:.1}%", 100.0 * ratio)
        });
        let title = if volume.has_holes {
            "Volume against the bind pose, holes capped"
        } else {
            "Volume against the bind pose"
        };
        if is_outdated { self.caption("Volume: measuring", Figures::default()) } else { self.caption(title, now) }
    }

    fn thickness(&self, joint: &str, thickness: Option<&Thickness>) {
        let title = format!("Thickness at {}", shortened(without_prefix(joint), 24));
        let Some(Thickness { times, curves, .. }) = thickness else {
            return self.caption(&format!("{title}: measuring"), Figures::default());
        };
        if curves.iter().all(Vec::is_empty) {
            return self.caption(&format!("{title}: it shares no vertex with a joint above it"), Figures::default());
        }
        let range = Rangef::new(curves.iter().flatten().copied().fold(0.6, f32::min), 1.0);
        self.ui.painter().hline(self.axis.xs, self.y(range, LEAST_KEPT), (1.0, Color32::from_rgb(96, 78, 40)));
        let now = self.curves(times, curves.iter().map(Vec::as_slice), range, |kept| format!("{:.0}%", 100.0 * kept));
        self.caption(&title, now);
    }

    fn speed(&self, joint: &str, trails: &[Trail]) {
        let steps = trails.first().map_or(0, |trail| trail.speeds.len());
        let whole = self.state.stage.clip().map_or(self.axis.times, |clip| Rangef::new(clip.start(), clip.end()));
        let times: Vec<f32> = (0..steps).map(|step| egui::lerp(whole, (step as f32 + 0.5) / steps as f32)).collect();
        let range = Rangef::new(0.0, trails.iter().flat_map(|trail| &trail.speeds).copied().fold(1.0, f32::max));
        let now = self.curves(&times, trails.iter().map(|trail| trail.speeds.as_slice()), range, |speed| {
            format!("{speed:.0}°/s")
        });
        let frame =
            if trails.first().is_some_and(|trail| trail.turns_itself) { "" } else { ", carried by its parents" };
        self.caption(&format!("Angular speed of {}{frame}", shortened(without_prefix(joint), 24)), now);
    }

    fn y(&self, range: Rangef, value: f32) -> f32 {
        egui::remap_clamp(value, range, self.rect.bottom() - 3.0..=self.rect.top() + CAPTION_HEIGHT + 2.0)
    }

    fn curves<'c>(
        &self,
        times: &[f32],
        curves: impl Iterator<Item = &'c [f32]>,
        range: Rangef,
        words: impl Fn(f32) -> String,
    ) -> Figures {
        let (painter, settings) = (self.ui.painter_at(self.rect), &self.state.stage.settings);
        let mut readings = Vec::new();
        for (&half, curve) in settings.shown_halves().iter().zip(curves) {
            let finite = times.iter().zip(curve).filter(|(_, value)| value.is_finite());
            let points: Vec<_> = finite.map(|(&time, &value)| pos2(self.axis.x(time), self.y(range, value))).collect();
            // Where the two agree, the first still shows from under the second.
            painter.line(points, (if settings.compare && half == Half::Left { 2.6 } else { 1.3 }, half_color(half)));
            let distance = |&at: &usize| (times[at] - settings.time).abs();
            let nearest = (0..curve.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            readings.extend(nearest.map(|at| {
                (
                    half,
                    format!("{} {}", self.state.stage.name_of(half, settings.method(half).label()), words(curve[at])),
                )
            }));
        }
        painter.vline(
            self.axis.x(settings.time),
            self.rect.top() + CAPTION_HEIGHT..=self.rect.bottom(),
            (1.0, Color32::from_gray(200)),
        );
        Figures { readings, scale: format!("{} to {}", words(range.min), words(range.max)) }
    }

    fn caption(&self, title: &str, Figures { readings, scale }: Figures) {
        let format = |color| egui::TextFormat::simple(FontId::proportional(12.0), color);
        let mut text = LayoutJob::single_section(title.to_owned(), format(Color32::from_gray(175)));
        readings.into_iter().for_each(|(half, reading)| text.append(&reading, 14.0, format(half_color(half))));
        let painter = self.ui.painter_at(self.rect);
        let (text, line) = (painter.layout_job(text), self.rect.shrink2(vec2(8.0, 1.0)));
        let scale = painter.layout_job(LayoutJob::single_section(scale, format(Color32::from_gray(130))));
        if text.size().x + scale.size().x < line.width() {
            painter.galley(line.right_top() - vec2(scale.size().x, 0.0), scale, Color32::WHITE);
        }
        painter.galley(line.left_top(), text, Color32::WHITE);
    }
}
