//! Controls that several panels share.

use egui::{Color32, DragValue, RichText, Ui, vec2};

use crate::inspect::Severity;

pub(super) fn severity_color(severity: Severity) -> Color32 {
    match severity {
        Severity::Error => Color32::from_rgb(255, 120, 100),
        Severity::Warning => Color32::from_rgb(240, 200, 90),
        Severity::Note => Color32::from_rgb(140, 180, 225),
    }
}

/// A list that scrolls past `most` points, and lays out only those that are in view.
pub(super) fn rows(
    ui: &mut Ui,
    id: &str,
    most: f32,
    count: usize,
    scroll_to: Option<usize>,
    mut row: impl FnMut(&mut Ui, usize),
) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        let height = ui.spacing().interact_size.y + 1.0;
        let pitch = height + ui.spacing().item_spacing.y;
        let mut area = egui::ScrollArea::vertical().id_salt(id).auto_shrink([false, true]);
        area = area.max_height(most.max(pitch)).min_scrolled_height(most.max(pitch));
        if let Some(index) = scroll_to {
            area = area.vertical_scroll_offset((index as f32 * pitch - most / 2.0).max(0.0));
        }
        area.show_rows(ui, height, count, |ui, shown| {
            for index in shown {
                let size = vec2(ui.available_width(), height);
                ui.push_id(index, |ui| {
                    ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
                        ui.set_min_height(height);
                        row(ui, index)
                    })
                });
            }
        });
    });
}

/// One row of a list, as wide as there is room.
pub(super) fn list_item(ui: &mut Ui, selected: bool, label: &str, detail: &str) -> egui::Response {
    let detail_text = if selected { RichText::new(detail) } else { RichText::new(detail).weak() };
    let button = egui::Button::selectable(selected, label).right_text(detail_text).truncate();
    let response = ui.add(button.min_size(vec2(ui.available_width(), 0.0)));
    response.widget_info(|| {
        egui::WidgetInfo::selected(
            egui::accesskit::Role::Button,
            true,
            selected,
            format!("{label} {detail}").trim_end(),
        )
    });
    response
}

/// Names a control that shows only a symbol, in a tooltip and for screen readers.
pub(super) fn named(response: egui::Response, name: &str) -> egui::Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
    response.on_hover_text(name)
}

/// A field for a number, and the new value if it was edited. Clicking in and out again leaves the number rounded as it
/// is shown, and that is no edit.
pub(super) fn number(
    ui: &mut Ui,
    value: f32,
    decimals: usize,
    style: impl FnOnce(DragValue) -> DragValue,
) -> (egui::Response, Option<f32>) {
    let mut edited = value;
    let response = ui.add(style(DragValue::new(&mut edited).fixed_decimals(decimals)));
    let differs = (edited - value).abs() > 0.501 * 0.1_f32.powi(decimals as i32);
    (response, (differs && edited.is_finite()).then_some(edited))
}

pub(super) fn search_field(ui: &mut Ui, text: &mut String, hint: &str) {
    let response = ui.add(egui::TextEdit::singleline(text).hint_text(hint).desired_width(f32::INFINITY));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(hint));
}

/// Every word of `filter`, in any letter case.
pub(super) fn matcher(filter: &str) -> impl Fn(&str) -> bool + use<> {
    let words: Vec<String> = filter.split_whitespace().map(str::to_lowercase).collect();
    move |name| words.iter().all(|word| name.to_lowercase().contains(word))
}
