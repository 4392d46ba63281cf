//! The names of the two halves, and the colouring's legend.

use egui::{Align2, Color32, FontId, Mesh, Painter, Rect, Stroke, pos2, vec2};

use super::{Half, Stage, View, half_color};
use crate::{
    app::choices::Choice,
    render::{Coloring, Legend, Srgb},
    text::shortened,
};

const TEXT: Color32 = Color32::from_rgb(225, 228, 235);
const CARD: Color32 = Color32::from_rgba_premultiplied(16, 17, 20, 250);
const MARGIN: f32 = 10.0;

pub(super) fn paint_halves(painter: &Painter, stage: &Stage, views: &[View]) {
    let [left, right] = views else { return };
    painter.vline(left.rect.right(), left.rect.y_range(), Stroke::new(1.0, Color32::from_gray(80)));
    for view in [left, right] {
        let title = stage.name_of(view.half, stage.settings.method(view.half).title());
        let galley =
            painter.layout(title, FontId::proportional(16.0), half_color(view.half), view.rect.width() - 3.0 * MARGIN);
        let rect = Align2::CENTER_TOP.anchor_size(view.rect.center_top() + vec2(0.0, MARGIN), galley.size());
        painter.rect_filled(rect.expand2(vec2(8.0, 3.0)), 5.0, CARD);
        painter.galley(rect.min, galley, TEXT);
    }
}

/// In the bottom left corner of `area`.
pub(super) fn paint_legend(painter: &Painter, stage: &Stage, area: Rect) {
    let Some(legend) = stage.settings.coloring.legend(stage.full_scale()) else { return };
    let title =
        painter.layout(legend_title(stage), FontId::proportional(13.0), TEXT, (area.width() - 4.0 * MARGIN).max(120.0));
    let least_width = if stage.settings.coloring == Coloring::Flaws { 270.0 } else { 220.0 };
    let size = vec2(title.size().x.max(least_width), title.size().y + 34.0);
    let inner = Align2::LEFT_BOTTOM.anchor_size(area.left_bottom() + vec2(2.0 * MARGIN, -1.6 * MARGIN), size);
    painter.rect_filled(inner.expand2(vec2(MARGIN, 6.0)), 5.0, CARD);
    let bar = Rect::from_min_size(inner.min + vec2(0.0, title.size().y + 5.0), vec2(size.x, 11.0));
    painter.galley(inner.min, title, TEXT);

    let color = |[r, g, b]: Srgb| Color32::from_rgb(r, g, b);
    let x = |fraction: f32| egui::lerp(bar.x_range(), fraction);
    let label = |x: f32, anchor: Align2, text: &str| {
        painter.text(pos2(x, bar.bottom() + 3.0), anchor, text, FontId::proportional(12.0), TEXT)
    };
    match legend {
        Legend::Ramp { stops, labels, none } => {
            const NONE_WIDTH: f32 = 0.14;
            if let Some(none) = none {
                painter.rect_filled(
                    Rect::from_x_y_ranges(x(0.0)..=x(NONE_WIDTH) - 6.0, bar.y_range()),
                    2.0,
                    color(none),
                );
                label(x(0.0), Align2::LEFT_TOP, "0");
            }
            let x = |fraction: f32| x(if none.is_some() { egui::lerp(NONE_WIDTH..=1.0, fraction) } else { fraction });
            let mut mesh = Mesh::default();
            for (index, stop) in (0..).zip(stops) {
                for y in [bar.top(), bar.bottom()] {
                    mesh.colored_vertex(pos2(x(index as f32 / 4.0), y), color(stop));
                }
            }
            (0..8).for_each(|corner| mesh.add_triangle(corner, corner + 1, corner + 2));
            painter.add(mesh);
            let places = [(0.0, Align2::LEFT_TOP), (0.5, Align2::CENTER_TOP), (1.0, Align2::RIGHT_TOP)];
            for ((fraction, anchor), text) in places.into_iter().zip(&labels) {
                label(x(fraction), anchor, text);
            }
        }
        Legend::Swatches(swatches) => {
            for (index, &(swatch, text)) in swatches.iter().enumerate() {
                let [from, to] = [index, index + 1].map(|edge| x(edge as f32 / swatches.len() as f32));
                painter.rect_filled(Rect::from_x_y_ranges(from..=to - 2.0, bar.y_range()), 2.0, color(swatch));
                label((from + to) / 2.0, Align2::CENTER_TOP, text);
            }
        }
    }
}

fn legend_title(stage: &Stage) -> String {
    let settings = &stage.settings;
    match (settings.coloring, settings.joint) {
        (Coloring::Weight, Some(joint)) => format!("Weight of {}", shortened(&stage.model.rig.nodes[joint].name, 40)),
        (Coloring::Weight, None) => "Weight: no joint is selected".to_owned(),
        (Coloring::Difference, _) => {
            let [left, right] = Half::BOTH.map(|half| stage.name_of(half, settings.method(half).label()));
            format!("Distance between {left} and {right}")
        }
        (coloring, _) => coloring.entry().title.to_owned(),
    }
}
