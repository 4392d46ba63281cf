//! All that is drawn flat on top of the views.

use super::{Stage, View, bones, captions};
use crate::inspect::Trail;

/// `trails` has the selected joint's for each view, or is empty.
pub(in crate::app) fn paint_overlays(painter: &egui::Painter, stage: &Stage, views: &[View], trails: &[Trail]) {
    for (index, view) in views.iter().enumerate() {
        let painter = painter.with_clip_rect(view.rect);
        if let Some(trail) = trails.get(index).filter(|_| stage.settings.path) {
            bones::paint_trail(&painter, stage, view, trail);
        }
        bones::paint_skeleton(&painter, stage.of(view.half), view);
    }
    captions::paint_halves(painter, stage, views);
    if let Some(first) = views.first() {
        captions::paint_legend(painter, stage, first.rect);
    }
}
