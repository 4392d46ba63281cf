//! The table of key bindings, from which the help is made too.

use egui::{Event, Key, KeyboardShortcut, ModifierNames, Modifiers};

use super::action::{
    Action, Change,
    Direction::{Back, Forward},
    Purpose, Request, Transport,
};
use crate::app::{host, stage::Angles};

/// One line of the help.
pub(super) struct Binding {
    pub help: &'static str,
    pub keys: Vec<(KeyboardShortcut, Action)>,
}

fn plain(key: Key, action: impl Into<Action>) -> (KeyboardShortcut, Action) {
    with(Modifiers::NONE, key, action)
}

fn with(modifiers: Modifiers, key: Key, action: impl Into<Action>) -> (KeyboardShortcut, Action) {
    (KeyboardShortcut::new(modifiers, key), action.into())
}

#[rustfmt::skip]
pub(super) fn bindings() -> Vec<Binding> {
    use {Change::*, Key::*, Transport::*};
    let bind = |help, keys| Binding { help, keys };
    let mut all = vec![
        bind("LBS or DQS", vec![plain(D, ToggleDqs)]),
        bind("Next skinning method", vec![plain(M, NextSkinning)]),
        bind("Slerp or squad", vec![plain(Q, ToggleSquad)]),
        bind("Compare side by side", vec![plain(C, ToggleCompare)]),
        bind("Next colouring", vec![plain(V, NextColoring)]),
        bind("Bones", vec![plain(B, ToggleBones)]),
        bind("Wireframe", vec![plain(W, ToggleWireframe)]),
        bind("The selected joint's path", vec![plain(P, TogglePath)]),
        bind("The selected finding's highlight", vec![plain(L, ToggleHighlight)]),
        bind("Floor grid", vec![plain(G, ToggleFloor)]),
        bind("Frame the model", vec![plain(F, Frame), plain(Home, Frame)]),
        bind("Frame the selection, and follow it", vec![plain(Period, Follow)]),
        bind("Front, side, top", vec![plain(Num1, LookFrom(Angles::FRONT)), plain(Num3, LookFrom(Angles::SIDE)), plain(Num7, LookFrom(Angles::TOP))]),
        bind("Play or pause", vec![plain(Space, Toggle)]),
        bind("One frame", vec![plain(ArrowLeft, StepFrame(Back)), plain(ArrowRight, StepFrame(Forward))]),
        bind("To the ends", vec![with(Modifiers::SHIFT, ArrowLeft, ToEnd(Back)), with(Modifiers::SHIFT, ArrowRight, ToEnd(Forward))]),
        bind("Next or previous key", vec![plain(ArrowUp, StepKey(Forward)), plain(ArrowDown, StepKey(Back))]),
        bind("Previous or next clip", vec![plain(OpenBracket, StepClip(Back)), plain(CloseBracket, StepClip(Forward))]),
        bind("Start, end of the loop", vec![plain(I, MarkRange(Back)), plain(O, MarkRange(Forward))]),
        bind("Undo, redo", vec![with(Modifiers::COMMAND, Z, Undo), with(Modifiers::COMMAND | Modifiers::SHIFT, Z, Redo)]),
        bind("Deselect", vec![plain(Escape, Request::Escape)]),
        bind("Open a file", vec![with(Modifiers::COMMAND, O, Request::Dialog(Purpose::Open))]),
        bind("Save under a new name", vec![with(Modifiers::COMMAND, S, Request::Dialog(Purpose::Save))]),
        bind("Save this view as a PNG or GIF", vec![with(Modifiers::COMMAND, E, Request::Dialog(Purpose::SaveView))]),
        bind("Read the file again", vec![plain(F5, Request::Reload), with(Modifiers::COMMAND, R, Request::Reload)]),
        bind("Save a screenshot", vec![plain(F12, Request::Screenshot)]),
        bind("Help", vec![plain(H, Request::ToggleHelp), plain(F1, Request::ToggleHelp)]),
    ];
    all.iter_mut().for_each(|binding| binding.keys.retain(|(shortcut, _)| !host::keeps_key(shortcut)));
    all.retain(|binding| !binding.keys.is_empty());
    all
}

/// As the keyboard has it: `Cmd` on macOS for what is `Ctrl` elsewhere.
pub(super) fn name(egui: &egui::Context, shortcut: &KeyboardShortcut) -> String {
    match shortcut.logical_key {
        key @ (Key::OpenBracket | Key::CloseBracket) => key.symbol_or_name().to_owned(),
        _ => shortcut.format(&ModifierNames::NAMES, egui.os().is_mac()),
    }
}

/// Empty if no key does that.
pub(super) fn name_for(egui: &egui::Context, action: &Action) -> String {
    let mut keys = bindings().into_iter().flat_map(|binding| binding.keys);
    keys.find(|(_, bound)| bound == action).map_or(String::new(), |(shortcut, _)| name(egui, &shortcut))
}

/// `Ctrl`, or `Cmd` on macOS.
pub(super) fn command_key(egui: &egui::Context) -> String {
    ModifierNames::NAMES.format(&Modifiers::COMMAND, egui.os().is_mac())
}

/// What this frame's key presses ask for.
pub(super) fn pressed(egui: &egui::Context) -> Vec<Action> {
    // A control that was reached with Tab keeps the keys that work it.
    let has_focus = egui.memory(|memory| memory.focused().is_some());
    let works_controls =
        |key| matches!(key, Key::Space | Key::ArrowLeft | Key::ArrowRight | Key::ArrowUp | Key::ArrowDown);
    let action = |event: &Event| match *event {
        Event::Key { key, pressed: true, repeat, modifiers, .. } if !(has_focus && works_controls(key)) => {
            // Layouts need Shift or Alt for digits and brackets, so spare modifiers are allowed, and the closest fit wins.
            let fits = |(shortcut, _): &(KeyboardShortcut, _)| {
                shortcut.logical_key == key && modifiers.matches_logically(shortcut.modifiers)
            };
            let keys = bindings().into_iter().flat_map(|binding| binding.keys);
            let (_, action) =
                keys.filter(fits).max_by_key(|(shortcut, _)| (shortcut.modifiers.command, shortcut.modifiers.shift))?;
            let steps = matches!(
                action,
                Action::Change(
                    Change::Play(Transport::StepFrame(_) | Transport::StepKey(_)) | Change::Undo | Change::Redo
                )
            );
            (steps || !repeat).then_some(action)
        }
        _ => None,
    };
    egui.input(|input| input.events.iter().filter_map(action).collect())
}
