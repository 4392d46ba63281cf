//! A canvas in a page. winit brings its pointer and keys, and `web/input.js` what winit leaves out.

use std::{
    cell::RefCell,
    path::{Path, PathBuf},
    pin::Pin,
    sync::Arc,
    time::Duration,
};

use egui::{Key, accesskit::TreeUpdate};
use wasm_bindgen::prelude::*;
use winit::{
    application::ApplicationHandler,
    event::{DeviceId, Touch, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop},
    keyboard::ModifiersState,
    platform::web::{EventLoopExtWebSys, WindowAttributesExtWebSys},
    window::{Window, WindowAttributes},
};

use super::script;
use crate::{
    app::{
        choices::Choice,
        host::{LEAST_SIZE, SharedView, Status},
    },
    error::Error,
    render::Destination,
};

/// A page must not wait.
pub(in crate::app) const FIRST_READ_PATIENCE: Duration = Duration::ZERO;

/// What any device takes, so that the first model need not go back to a worker.
pub(in crate::app) fn first_destination() -> Option<Destination> {
    Some(Destination::default())
}

pub(in crate::app) fn window_attributes(_: &ActiveEventLoop) -> WindowAttributes {
    Window::default_attributes().with_canvas(Some(script::canvas())).with_prevent_default(false)
}

/// The application outlives the call.
pub(in crate::app) fn run_loop<Event, App: ApplicationHandler<Event> + 'static>(
    event_loop: EventLoop<Event>,
    app: App,
) -> anyhow::Result<Option<App>> {
    event_loop.spawn_app(app);
    Ok(None)
}

/// Undo and redo are the only keys with Ctrl that a browser has no use for.
pub(in crate::app) fn keeps_key(shortcut: &egui::KeyboardShortcut) -> bool {
    let key = shortcut.logical_key;
    matches!(key, Key::F1 | Key::F5 | Key::F12) || (shortcut.modifiers.command && key != Key::Z)
}

/// With Alt, these go through the browser's history and to its menus. Digits and brackets need it on some layouts.
fn is_for_the_browser(event: &egui::Event) -> bool {
    let egui::Event::Key { key, modifiers, .. } = event else { return false };
    modifiers.alt && key.name().chars().all(char::is_alphabetic) && !matches!(key, Key::OpenBracket | Key::CloseBracket)
}

pub(in crate::app) fn wrong_flags(error: Error) -> Result<(), Error> {
    script::remark(&format!("The link does not fit the file: {}.", error.cause()));
    Ok(())
}

pub(in crate::app) fn tell_trouble(sentence: Option<&str>) {
    script::trouble(sentence);
}

/// [`tell_trouble`] has said them.
pub(in crate::app) fn last_words(_: &str) {}

/// What the scripts have left for the next frame.
#[derive(Default)]
struct Inbox {
    egui: Option<egui::Context>,
    events: Vec<egui::Event>,
    dropped: Vec<PathBuf>,
    is_dragged_over: bool,
    /// Of the last frame, once they have been asked for.
    controls: Option<TreeUpdate>,
}

thread_local! {
    static INBOX: RefCell<Inbox> = RefCell::default();
}

fn post(leave: impl FnOnce(&mut Inbox)) {
    let egui = INBOX.with_borrow_mut(|inbox| {
        leave(inbox);
        inbox.egui.clone()
    });
    egui.inspect(|egui| egui.request_repaint());
}

#[wasm_bindgen]
pub fn dropped(paths: Vec<String>) {
    post(|inbox| inbox.dropped = paths.into_iter().map(PathBuf::from).collect());
}

#[wasm_bindgen(js_name = draggedOver)]
pub fn dragged_over(is_dragged_over: bool) {
    post(|inbox| inbox.is_dragged_over = is_dragged_over);
}

#[wasm_bindgen]
pub fn pasted(text: String) {
    post(|inbox| inbox.events.push(egui::Event::Paste(text)));
}

#[wasm_bindgen]
pub fn pinched(factor: f32) {
    post(|inbox| inbox.events.push(egui::Event::Zoom(factor)));
}

/// The name and the box of each control in the last frame, as JSON, since a canvas has no elements for a test to find.
#[wasm_bindgen]
pub fn controls() -> String {
    post(|inbox| _ = inbox.egui.as_ref().inspect(|egui| egui.enable_accesskit()));
    INBOX.with_borrow(|inbox| {
        let zoom = f64::from(inbox.egui.as_ref().map_or(1.0, egui::Context::zoom_factor));
        let described = inbox.controls.iter().flat_map(|tree| &tree.nodes).filter_map(|(_, node)| {
            let (name, area) = (node.label().or(node.value())?, node.bounds()?);
            let [x, y, width, height] = [area.x0, area.y0, area.width(), area.height()].map(|points| zoom * points);
            Some(serde_json::json!({ "name": name, "x": x, "y": y, "width": width, "height": height }))
        });
        described.collect::<serde_json::Value>().to_string()
    })
}

/// It is on the shelf, where a worker reads it.
#[derive(Debug)]
struct Shelved(PathBuf);

impl egui::DroppedFile for Shelved {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes_async(&self) -> Pin<Box<dyn Future<Output = Result<Vec<u8>, String>> + '_>> {
        Box::pin(async { Err("only a worker reads files".to_owned()) })
    }
}

/// Between the page and egui: input, the cursor, the clipboard, the title and the address.
pub(in crate::app) struct Frontage {
    pub input: egui_winit::State,
    window: Arc<Window>,
}

impl Frontage {
    pub fn new(window: Arc<Window>, input: egui_winit::State) -> Self {
        let egui = input.egui_ctx();
        egui.options_mut(|options| {
            options.zoom_with_keyboard = false;
            // Or a finger that rests before it moves would ask for a menu, of which there is none, and not drag.
            options.input_options.max_click_duration = f64::INFINITY;
        });
        if script::is_mac() {
            egui.set_os(egui::os::OperatingSystem::Mac);
        }
        INBOX.with_borrow_mut(|inbox| inbox.egui = Some(egui.clone()));
        Self { input, window }
    }

    /// Returns whether a frame is due.
    pub fn take_in(&mut self, event: &WindowEvent) -> bool {
        let adapted = match event {
            // egui knows Cmd only in a program that was built for macOS.
            WindowEvent::ModifiersChanged(held) if held.state().super_key() => {
                Some(WindowEvent::ModifiersChanged((held.state() | ModifiersState::CONTROL).into()))
            }
            // winit takes each finger for a device, and egui finds a gesture only among the fingers of one.
            WindowEvent::Touch(touch) => Some(WindowEvent::Touch(Touch { device_id: DeviceId::dummy(), ..*touch })),
            _ => None,
        };
        self.input.on_window_event(&self.window, adapted.as_ref().unwrap_or(event)).repaint
    }

    pub fn take_input(&mut self) -> egui::RawInput {
        // A page cannot keep its window from being small, so the interface shrinks to fit.
        let size = self.window.inner_size().to_logical::<f64>(self.window.scale_factor());
        let fit = (size.width / LEAST_SIZE.width).min(size.height / LEAST_SIZE.height).clamp(0.5, 1.0);
        self.input.egui_ctx().set_zoom_factor(fit as f32);

        let mut input = self.input.take_egui_input(&self.window);
        input.events.retain(|event| !is_for_the_browser(event));
        INBOX.with_borrow_mut(|inbox| {
            input.events.append(&mut inbox.events);
            for path in inbox.dropped.drain(..) {
                input.dropped_files.push(Arc::new(Shelved(path)));
            }
            input.hovered_files.extend(inbox.is_dragged_over.then(Default::default));
        });
        input
    }

    pub fn act_on(&mut self, mut output: egui::PlatformOutput) {
        for command in output.commands.drain(..) {
            if let egui::OutputCommand::CopyText(text) = command {
                script::copy(&text);
            }
        }
        INBOX.with_borrow_mut(|inbox| inbox.controls = output.accesskit_update.take());
        self.input.handle_platform_output(&self.window, output);
    }

    pub fn show(&mut self, Status { title, has_unsaved_work, model_for_side_files, view }: Status) {
        let as_text = |path: &Path| path.to_string_lossy().into_owned();
        script::show(&title, has_unsaved_work);
        script::take_side_files_for(model_for_side_files.map(as_text));
        if let Some(SharedView { file, clip, time, skinning }) = view {
            script::show_link(file.map(as_text), clip, time.map(|time| time.to_string()), skinning.entry().flag);
        }
    }
}
