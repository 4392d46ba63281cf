//! The transport buttons and the timeline, with the plots beneath it.

use egui::{Align2, Button, Color32, FontId, Pos2, Rangef, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::{
    axis::Axis,
    plots,
    widgets::{named, number, severity_color},
};
use crate::{
    app::viewer::{
        action::{Action, Change, Direction, Transport},
        analysis::Analysis,
        playback::frame_seconds,
        state::State,
    },
    model::Clip,
};

const TRACK_HEIGHT: f32 = 30.0;
const LOOP: Color32 = Color32::from_rgb(30, 56, 84);
const KEY: Color32 = Color32::from_rgb(190, 196, 208);

#[derive(Default)]
pub(super) struct Timeline {
    /// The clip's whole times, and those that are in view, if they are fewer.
    zoom: Option<(Rangef, Rangef)>,
}

impl Timeline {
    pub fn show(&mut self, ui: &mut Ui, state: &State, analysis: &Analysis, actions: &mut Vec<Action>) {
        let Some(clip) = state.stage.clip() else { return };
        let (settings, whole) = (&state.stage.settings, Rangef::new(clip.start(), clip.end()));
        ui.add_space(4.0);
        ui.horizontal_wrapped(|ui| transport(ui, state, clip, actions));
        let times = self.times_in_view(ui, whole, state.is_moving().then_some(settings.time), frame_seconds(clip));
        let (axis, response) = Axis::strip(ui, times, "Timeline", TRACK_HEIGHT, actions);
        let (painter, rect) = (ui.painter_at(response.rect), response.rect);
        if let Some(span) = state.stage.span().filter(|_| settings.range.is_some()) {
            painter.rect_filled(Rect::from_x_y_ranges(axis.x(span.from)..=axis.x(span.to), rect.y_range()), 2.0, LOOP);
        }
        paint_ruler(&painter, axis, rect, clip);
        let in_view =
            state.marks.partition_point(|&key| key < times.min)..state.marks.partition_point(|&key| key <= times.max);
        paint_keys(&painter, axis, &state.marks[in_view], rect.bottom() - 8.0);
        for finding in analysis.findings().into_iter().flatten().filter(|finding| finding.place.clip == settings.clip) {
            if let Some(time) = finding.place.time {
                painter.circle_filled(pos2(axis.x(time), rect.center().y), 3.5, severity_color(finding.kind.severity));
            }
        }
        let now = axis.x(settings.time);
        painter.vline(now, rect.y_range(), (2.0, Color32::WHITE));
        painter.add(polygon(pos2(now, rect.top()), &[[-6.0, 0.0], [6.0, 0.0], [0.0, 7.0]], Color32::WHITE));
        plots::show(ui, state, times, analysis, actions);
        ui.add_space(2.0);
    }

    /// The wheel zooms about the pointer, and sideways it pans. While playing, the view turns over like a page.
    fn times_in_view(&mut self, ui: &Ui, whole: Rangef, playing_at: Option<f32>, frame: f32) -> Rangef {
        let shown = self.zoom.filter(|&(of, _)| of == whole).map_or(whole, |(_, shown)| shown);
        let (mut from, mut span) = (shown.min, shown.span());
        let (area, (scroll, pinch)) =
            (ui.max_rect(), ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta())));
        if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| ui.rect_contains_pointer(area)) {
            let fraction = ((pointer.x - area.left()) / area.width()).clamp(0.0, 1.0);
            let zoomed = (span / (pinch * (0.004 * scroll.y).exp())).max(8.0 * frame).min(whole.span());
            (from, span) = (from + fraction * (span - zoomed) - scroll.x / area.width() * span, zoomed);
        }
        from = playing_at
            .filter(|time| !(from..=from + span).contains(time))
            .unwrap_or(from)
            .min(whole.max - span)
            .max(whole.min);
        self.zoom = (span < whole.span()).then(|| (whole, Rangef::new(from, from + span)));
        self.zoom.map_or(whole, |(_, shown)| shown)
    }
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

    let (label, seconds) = (ui.weak("Frame"), frame_seconds(clip));
    let (response, frame) =
        number(ui, (state.stage.settings.time - clip.start()) / seconds, 0, |field| field.speed(0.2));
    response.labelled_by(label.id);
    actions.extend(frame.map(|frame| Transport::Seek(clip.start() + frame * seconds).into()));
    let mut buttons = vec![("In", "Start the loop here (I)", Change::MarkRange(Direction::Back))];
    buttons.push(("Out", "End the loop here (O)", Change::MarkRange(Direction::Forward)));
    buttons.extend(state.stage.settings.range.map(|_| ("Whole clip", "Let go of the loop's ends", Change::ClearRange)));
    for (label, hint, change) in buttons {
        actions.extend(ui.button(label).on_hover_text(hint).clicked().then_some(change.into()));
    }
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

fn paint_ruler(painter: &egui::Painter, axis: Axis, rect: Rect, clip: &Clip) {
    let step = crate::math::round_step(260.0 * axis.times.span() / axis.xs.span());
    if !step.is_normal() {
        return;
    }
    let decimals = (-step.log10().floor()).clamp(0.0, 6.0) as usize;
    let times = (0..100).map(|index| ((axis.times.min / step).ceil() + index as f32) * step);
    for time in times.take_while(|&time| time <= axis.times.max) {
        let x = axis.x(time);
        painter.vline(x, rect.y_range(), (1.0, Color32::from_gray(52)));
        if x < rect.right() - 56.0 {
            let label = format!("{time:.decimals$} s · {:.0}", (time - clip.start()) / frame_seconds(clip));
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
