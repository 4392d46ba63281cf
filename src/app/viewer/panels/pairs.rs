//! Which joints of a file of clips drive which of the character, and what was left over.

use egui::{Label, RichText, Ui};

use super::widgets::rows;
use crate::{
    model::Borrowed,
    text::{counted, without_prefix},
};

pub(super) fn show(ui: &mut Ui, Borrowed { from, clips, pairs, unused, undriven, .. }: &Borrowed) {
    ui.add(
        Label::new(format!("{from}: {}, {}", counted(clips.len(), "clip"), counted(pairs.len(), "pair"))).truncate(),
    );
    let paired = pairs.iter().map(|pair| (pair.source.as_str(), pair.target.as_str(), pair.evidence.name()));
    let unpaired =
        unused.iter().map(|name| (name.as_str(), "", "")).chain(undriven.iter().map(|name| ("", name.as_str(), "")));
    let lines: Vec<_> = paired.chain(unpaired).collect();
    rows(ui, "pairs", ui.available_height(), lines.len(), None, |ui, row| {
        let (source, target, evidence) = lines[row];
        ui.columns(2, |columns| {
            for (ui, name) in columns.iter_mut().zip([source, target]) {
                let text = if name.is_empty() {
                    RichText::new("no partner").weak()
                } else {
                    RichText::new(without_prefix(name))
                };
                let label = ui.add(Label::new(text).truncate());
                if !evidence.is_empty() {
                    label.on_hover_text(format!("Paired by: {evidence}"));
                }
            }
        });
    });
}
