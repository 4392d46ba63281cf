//! The help overlay, made from the table of bindings.

use egui::{Grid, Modal, RichText};

use crate::app::viewer::keys::{bindings, name};

const POINTER: [(&str, &str); 7] = [
    ("Drag a ring", "Turn the joint; Shift snaps"),
    ("Drag a joint", "Reach with its limb"),
    ("Wheel on the timeline", "Zoom in time"),
    ("Drag", "Orbit"),
    ("Right, Shift or two-finger drag", "Pan"),
    ("Wheel or pinch", "Zoom"),
    ("Click", "Select a vertex or bone"),
];

/// Returns whether it stays open.
pub(super) fn show(egui: &egui::Context) -> bool {
    let keys = bindings().into_iter().map(|binding| {
        (binding.keys.iter().map(|(shortcut, _)| name(egui, shortcut)).collect::<Vec<_>>().join("  "), binding.help)
    });
    let lines: Vec<(String, &str)> = keys.chain(POINTER.map(|(input, help)| (input.to_owned(), help))).collect();
    let (first, second) = lines.split_at(lines.len().div_ceil(2));
    let modal = Modal::new(egui::Id::unique("help")).show(egui, |ui| {
        ui.heading("Keys");
        Grid::new("keys").spacing([18.0, 3.0]).show(ui, |ui| {
            for (row, line) in first.iter().enumerate() {
                for (input, help) in [Some(line), second.get(row)].into_iter().flatten() {
                    ui.label(RichText::new(input).strong());
                    ui.label(*help);
                }
                ui.end_row();
            }
        });
        ui.weak("When comparing, D, M and Q act on the underlined half. Click the other half to switch.");
        ui.button("Close").clicked()
    });
    !(modal.inner || modal.backdrop_response.clicked())
}
