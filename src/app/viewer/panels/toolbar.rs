//! The controls above the view: what is shown, and each half's methods.

use std::num::NonZeroU32;

use egui::{
    Button, ComboBox, DragValue, Slider, SliderClamping, Ui,
    containers::menu::{MenuButton, MenuConfig},
};

use super::widgets::named;
use crate::{
    app::{
        choices::Choice,
        stage::{Backdrop, Half, MethodChange, half_color},
        viewer::{
            action::{Action, Change, Purpose, Request},
            keys::name_for,
            state::State,
        },
    },
    deform::Skinning,
    pose::Rotation,
    text::counted,
};

/// Below this width, a half's skinning methods fold into a menu.
const ROOM_FOR_BUTTONS: f32 = 400.0;

/// From this width, there are words beside the abbreviations. Below it, tooltips have them.
const ROOM_FOR_WORDS: f32 = 640.0;

pub(super) fn show(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    let settings = &state.stage.settings;
    ui.add_space(3.0);
    ui.horizontal_wrapped(|ui| {
        ui.menu_button("File", |ui| file_menu(ui, actions));
        let coloring = menu(ui, "Colouring (V)", 96.0, settings.coloring, |coloring| state.offers(coloring));
        actions.extend(coloring.map(|coloring| Change::SetColoring(coloring).into()));
        let toggles = [
            ("Compare", "Two methods side by side (C)", settings.compare, Change::ToggleCompare, true),
            ("Bones", "The skeleton (B)", settings.bones, Change::ToggleBones, !state.stage.model.joints.is_empty()),
            ("Wireframe", "The edges of the triangles (W)", settings.wireframe, Change::ToggleWireframe, true),
        ];
        for (label, hint, is_on, change, _) in toggles.into_iter().filter(|&(.., is_offered)| is_offered) {
            if ui.add(Button::new(label).selected(is_on)).on_hover_text(hint).clicked() {
                actions.push(change.into());
            }
        }
        if state.has_detail {
            actions.extend(detail_field(ui, settings.detail).map(|pixels| Change::SetDetail(pixels).into()));
        }
        let stays_open = MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        MenuButton::new("Light").config(stays_open).ui(ui, |ui| light_menu(ui, state, actions));
        if ui.button("Help").on_hover_text("The keys (H)").clicked() {
            actions.push(Request::ToggleHelp.into());
        }
    });
    ui.columns(settings.shown_halves().len(), |columns| {
        for (ui, &half) in columns.iter_mut().zip(settings.shown_halves()) {
            // Menus do not wrap, so a row that is too long for its half scrolls.
            let row = ui.push_id(half, |ui| {
                egui::ScrollArea::horizontal().show(ui, |ui| ui.horizontal(|ui| methods(ui, state, half, actions)))
            });
            let row = row.response.rect;
            if settings.compare && state.active == half {
                ui.painter().hline(row.x_range(), row.bottom() + 3.0, (2.0, half_color(half)));
            }
        }
    });
    ui.add_space(3.0);
}

fn detail_field(ui: &mut Ui, mut pixels: f32) -> Option<f32> {
    let field = DragValue::new(&mut pixels).range(0.0..=16.0).clamp_existing_to_range(false).speed(0.05);
    let response = ui.add(field.fixed_decimals(1).prefix("Detail ").suffix(" px"));
    let help = "How far a simplified copy may be from the true one on screen. 0 draws every triangle";
    named(response, "Detail").on_hover_text(help).changed().then_some(pixels)
}

fn file_menu(ui: &mut Ui, actions: &mut Vec<Action>) {
    let entries: [(_, Action); 7] = [
        ("Open…", Request::Dialog(Purpose::Open).into()),
        ("Save the character as…", Request::Dialog(Purpose::Save).into()),
        ("Save this view as a PNG…", Request::Dialog(Purpose::SavePicture).into()),
        ("Save the loop as a GIF…", Request::Dialog(Purpose::SaveGif).into()),
        ("Copy the command for this view", Request::CopyCommand.into()),
        ("Undo", Change::Undo.into()),
        ("Redo", Change::Redo.into()),
    ];
    for (label, action) in entries {
        let shortcut = name_for(ui.ctx(), &action);
        actions.extend(ui.add(Button::new(label).shortcut_text(shortcut)).clicked().then_some(action));
    }
}

fn light_menu(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    let settings = &state.stage.settings;
    let (mut light, mut backdrop) = (settings.light.unwrap_or_default(), settings.backdrop);
    ui.spacing_mut().slider_width = 150.0;
    ui.add(Slider::new(&mut light.exposure, -3.0..=3.0).clamping(SliderClamping::Edits).text("Exposure"));
    ui.add(Slider::new(&mut light.degrees, -180.0..=180.0).clamping(SliderClamping::Edits).suffix("°").text("Turn"));
    ui.checkbox(&mut light.shadows, "Shadows");
    ui.horizontal(|ui| {
        ui.selectable_value(&mut backdrop, Backdrop::Dark, "Dark background");
        ui.selectable_value(&mut backdrop, Backdrop::Light, "Light background");
    });
    actions.extend((Some(light) != settings.light).then_some(Change::SetLight(light).into()));
    actions.extend((backdrop != settings.backdrop).then_some(Change::SetBackdrop(backdrop).into()));
}

fn methods(ui: &mut Ui, state: &State, half: Half, actions: &mut Vec<Action>) {
    let (model, method) = (&state.stage.model, state.stage.settings.method(half));
    let mut change =
        |change: Option<MethodChange>| actions.extend(change.map(|change| Change::SetMethod(half, change).into()));
    let most_influences =
        model.parts.iter().filter(|part| part.skin.is_some()).map(|part| model.primitive(part).influences.most()).max();
    let [is_roomy, is_spacious] = [ROOM_FOR_BUTTONS, ROOM_FOR_WORDS].map(|room| ui.available_width() >= room);
    ui.spacing_mut().item_spacing.x = 3.0;
    if most_influences.is_some() && is_roomy {
        for entry in Skinning::ALL {
            let is_spelled_out = entry.value == Skinning::Cor && is_spacious;
            let label = if is_spelled_out { entry.title } else { entry.label };
            let button = Button::new(label).selected(method.deformer.skinning == entry.value);
            change(ui.add(button).on_hover_text(entry.help).clicked().then_some(MethodChange::Skinning(entry.value)));
        }
        ui.add_space(4.0);
    } else if most_influences.is_some() {
        change(menu(ui, "Skinning (D, M)", 60.0, method.deformer.skinning, |_| true).map(MethodChange::Skinning));
    }
    if !model.clips.is_empty() {
        if is_spacious {
            ui.weak("Between keys:");
        }
        change(
            menu::<Rotation>(ui, "Rotation between keys (Q)", 84.0, method.rotation, |_| true)
                .map(MethodChange::Rotation),
        );
    }
    if let Some(most) = most_influences.filter(|&most| most > 1) {
        change(influence_menu(ui, method.deformer.max_influences, most, is_roomy).map(MethodChange::MaxInfluences));
    }
}

/// What was chosen this frame.
fn menu<T: Choice>(ui: &mut Ui, name: &str, width: f32, present: T, is_offered: impl Fn(T) -> bool) -> Option<T> {
    let offered = T::ALL.iter().filter(|entry| is_offered(entry.value));
    let options = offered.map(|entry| (entry.value, entry.label.to_owned(), entry.help));
    choose(ui, name, width, [present.entry().label, present.entry().help], present, options)
}

fn influence_menu(ui: &mut Ui, present: Option<NonZeroU32>, most: usize, is_roomy: bool) -> Option<Option<NonZeroU32>> {
    let label = |limit: Option<NonZeroU32>| {
        limit.map_or("All influences".to_owned(), |limit| counted(limit.get() as usize, "influence"))
    };
    let shown = if is_roomy { label(present) } else { present.map_or("All".to_owned(), |limit| limit.to_string()) };
    let help = "Keep only the heaviest weights of each vertex, as an engine with a limit would";
    let limits = (0..=most.min(32) as u32).map(NonZeroU32::new).map(|limit| (limit, label(limit), help));
    choose(ui, "Influences on a vertex", 48.0, [&shown, help], present, limits)
}

fn choose<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    [shown, its_help]: [&str; 2],
    present: T,
    options: impl Iterator<Item = (T, String, &'static str)>,
) -> Option<T> {
    let mut chosen = None;
    let menu = ComboBox::from_id_salt(name).width(width).height(320.0).selected_text(shown).show_ui(ui, |ui| {
        for (value, label, help) in options {
            if ui.selectable_label(value == present, label).on_hover_text(help).clicked() {
                chosen = Some(value);
            }
        }
    });
    named(menu.response, name).on_hover_text(its_help);
    chosen
}
