//! The transport buttons and the timeline, with the plots beneath it.

use egui::{
    Align2, Button, Color32, FontId, Pos2, Rangef, Rect, Response, Sense, Shape, Stroke, Ui, accesskit::Role, pos2,
    vec2,
};

use super::{named, number, plots, severity_color};
use crate::{
    Clip,
    app::viewer::{
        action::{Action, Direction, Transport},
        analysis::Analysis,
        state::State,
    },
};

const TRACK_HEIGHT: f32 = 30.0;
const KEY: Color32 = Color32::from_rgb(190, 196, 208);

/// Time against x, shared by the timeline and the plots so that they line up.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub times: Rangef,
    pub xs: Rangef,
}

impl Axis {
    fn new(clip: &Clip, rect: Rect) -> Self {
        Self { times: Rangef::new(clip.start(), clip.end()), xs: rect.x_range().shrink(8.0) }
    }

    pub fn x(&self, time: f32) -> f32 {
        egui::lerp(self.xs, egui::emath::inverse_lerp(self.times.into(), time).unwrap_or(0.0))
    }

    pub fn time(&self, x: f32) -> f32 {
        self.times.clamp(egui::lerp(self.times, (x - self.xs.min) / self.xs.span().max(1.0)))
    }

    /// A strip across the panel, which scrubs when it is dragged.
    pub fn strip(ui: &mut Ui, clip: &Clip, name: &str, height: f32, actions: &mut Vec<Action>) -> (Self, Response) {
        let response = ui.allocate_response(vec2(ui.available_width(), height), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(Role::Slider, true, name));
        ui.painter().rect_filled(response.rect, 4.0, ui.visuals().extreme_bg_color);
        let axis = Self::new(clip, response.rect);
        actions.extend(response.interact_pointer_pos().map(|pointer| Transport::Scrub(axis.time(pointer.x)).into()));
        (axis, response)
    }
}

pub(super) fn show(ui: &mut Ui, state: &State, analysis: &Analysis, actions: &mut Vec<Action>) {
    let Some(clip) = state.stage.clip() else { return };
    ui.add_space(4.0);
    ui.horizontal(|ui| transport(ui, state, clip, actions));
    let (axis, response) = Axis::strip(ui, clip, "Timeline", TRACK_HEIGHT, actions);
    let (painter, rect) = (ui.painter_at(response.rect), response.rect);
    paint_ruler(&painter, axis, rect);
    paint_keys(&painter, axis, &state.marks, rect.bottom() - 8.0);
    for finding in
        analysis.findings().into_iter().flatten().filter(|finding| finding.place.clip == state.stage.settings.clip)
    {
        if let Some(time) = finding.place.time {
            painter.circle_filled(pos2(axis.x(time), rect.center().y), 3.5, severity_color(finding.kind.severity));
        }
    }
    let now = axis.x(state.stage.settings.time);
    painter.vline(now, rect.y_range(), (2.0, Color32::WHITE));
    painter.add(polygon(pos2(now, rect.top()), &[[-6.0, 0.0], [6.0, 0.0], [0.0, 7.0]], Color32::WHITE));
    plots::show(ui, state, clip, analysis, actions);
    ui.add_space(2.0);
}

fn transport(ui: &mut Ui, state: &State, clip: &Clip, actions: &mut Vec<Action>) {
    const ARROW: &[[f32; 2]] = &[[-4.0, -5.0], [5.0, 0.0], [-4.0, 5.0]];
    const BACK_ARROW: &[[f32; 2]] = &[[4.0, 5.0], [-5.0, 0.0], [4.0, -5.0]];
    let playback = state.playback;
    let (verb, arrow, bars): (_, &[_], &[_]) =
        if playback.playing { ("Pause", &[], &[-3.0, 3.0]) } else { ("Play", ARROW, &[]) };
    let mut send = |wanted: bool, transport: Transport| actions.extend(wanted.then_some(transport.into()));
    send(icon_button(ui, "To the start", BACK_ARROW, &[-5.0]), Transport::ToEnd(Direction::Back));
    send(icon_button(ui, verb, arrow, bars), Transport::Toggle);
    send(icon_button(ui, "To the end", ARROW, &[5.0]), Transport::ToEnd(Direction::Forward));
    send(ui.add(Button::new("Loop").selected(playback.looping)).clicked(), Transport::ToggleLoop);

    let (response, speed) = number(ui, playback.speed, 2, |field| field.range(0.05..=8.0).speed(0.01).suffix("×"));
    named(response, "Speed");
    let (response, time) =
        number(ui, state.stage.settings.time, 2, |field| field.speed(0.005).min_size(vec2(52.0, 0.0)));
    named(response, "Time");
    actions.extend([speed.map(Transport::SetSpeed), time.map(Transport::Seek)].into_iter().flatten().map(Action::from));
    let start = if clip.start() == 0.0 { String::new() } else { format!("{:.2} to ", clip.start()) };
    ui.label(format!("/ {start}{:.2} s", clip.end()));
}

/// Icons are drawn, since the font has none. `bars` are upright lines at these distances from the middle.
fn icon_button(ui: &mut Ui, name: &str, arrow: &[[f32; 2]], bars: &[f32]) -> bool {
    let response = named(ui.add(Button::new("").min_size(vec2(28.0, 21.0))), name);
    let (middle, color) = (response.rect.center(), ui.style().interact(&response).text_color());
    ui.painter().add(polygon(middle, arrow, color));
    bars.iter()
        .for_each(|bar| _ = ui.painter().vline(middle.x + bar, Rangef::point(middle.y).expand(5.0), (2.5, color)));
    response.clicked()
}

fn polygon(origin: Pos2, corners: &[[f32; 2]], color: Color32) -> Shape {
    Shape::convex_polygon(corners.iter().map(|&corner| origin + corner.into()).collect(), color, Stroke::NONE)
}

fn paint_ruler(painter: &egui::Painter, axis: Axis, rect: Rect) {
    let step = crate::math::round_step(200.0 * axis.times.span() / axis.xs.span());
    if !step.is_normal() {
        return;
    }
    let decimals = (-step.log10().floor()).clamp(0.0, 6.0) as usize;
    let times = (0..100).map(|index| ((axis.times.min / step).ceil() + index as f32) * step);
    for time in times.take_while(|&time| time <= axis.times.max) {
        let x = axis.x(time);
        painter.vline(x, rect.y_range(), (1.0, Color32::from_gray(52)));
        if x < rect.right() - 36.0 {
            let label = format!("{time:.decimals$}");
            painter.text(
                pos2(x + 4.0, rect.top() + 1.0),
                Align2::LEFT_TOP,
                label,
                FontId::proportional(11.0),
                Color32::from_gray(140),
            );
        }
    }
}

/// Diamonds where there is room, and else ticks, of which those that would overlap are skipped.
fn paint_keys(painter: &egui::Painter, axis: Axis, times: &[f32], y: f32) {
    let is_sparse = (times.len() as f32) < axis.xs.span() / 10.0;
    let mut rest = times;
    while let Some(&time) = rest.first() {
        let x = axis.x(time);
        if is_sparse {
            painter.add(polygon(pos2(x, y), &[[0.0, -4.5], [4.5, 0.0], [0.0, 4.5], [-4.5, 0.0]], KEY));
        } else {
            painter.vline(x, Rangef::point(y).expand(3.0), (1.0, KEY.gamma_multiply(0.5)));
        }
        rest = &rest[rest.partition_point(|&later| axis.x(later) < x + 2.0).max(1)..];
    }
}
