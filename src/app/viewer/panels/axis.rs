//! Time against x, shared by the timeline and the plots so that they line up.

use egui::{Rangef, Response, Sense, Ui, accesskit::Role, vec2};

use crate::app::viewer::action::{Action, Transport};

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub times: Rangef,
    pub xs: Rangef,
}

impl Axis {
    pub fn x(&self, time: f32) -> f32 {
        egui::lerp(self.xs, egui::emath::inverse_lerp(self.times.into(), time).unwrap_or(0.0))
    }

    pub fn time(&self, x: f32) -> f32 {
        self.times.clamp(egui::lerp(self.times, (x - self.xs.min) / self.xs.span().max(1.0)))
    }

    /// A strip across the panel, which scrubs when it is dragged.
    pub fn strip(ui: &mut Ui, times: Rangef, name: &str, height: f32, actions: &mut Vec<Action>) -> (Self, Response) {
        let response = ui.allocate_response(vec2(ui.available_width(), height), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(Role::Slider, true, name));
        ui.painter().rect_filled(response.rect, 4.0, ui.visuals().extreme_bg_color);
        let axis = Self { times, xs: response.rect.x_range().shrink(8.0) };
        actions.extend(response.interact_pointer_pos().map(|pointer| Transport::Scrub(axis.time(pointer.x)).into()));
        (axis, response)
    }
}
