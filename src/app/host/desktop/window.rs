//! A window of the system's.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};
use winit::{
    application::ApplicationHandler,
    dpi::LogicalSize,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowAttributes},
};

use crate::{
    app::host::{LEAST_SIZE, Status},
    error::Error,
    render::Destination,
};

/// Flags that do not fit a file that is read within this time fail before any window flashes up.
pub(in crate::app) const FIRST_READ_PATIENCE: Duration = Duration::from_millis(500);

const USUAL_SIZE: LogicalSize<f64> = LogicalSize::new(1280.0, 720.0);

/// The most of a screen that the first window takes. The rest is for its frame, and for task bars and docks.
const SCREEN_SHARE: f64 = 0.86;

/// Nothing is known of the device until it is open.
pub(in crate::app) fn first_destination() -> Option<Destination> {
    None
}

pub(in crate::app) fn window_attributes(event_loop: &ActiveEventLoop) -> WindowAttributes {
    let monitor = event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
    let screen = monitor.map(|monitor| monitor.size().to_logical(monitor.scale_factor()));
    Window::default_attributes()
        .with_title("Sinew")
        .with_inner_size(fitted(USUAL_SIZE, screen))
        .with_min_inner_size(fitted(LEAST_SIZE, screen))
}

fn fitted(size: LogicalSize<f64>, screen: Option<LogicalSize<f64>>) -> LogicalSize<f64> {
    let Some(screen) = screen.filter(|screen| screen.width.min(screen.height) > 0.0) else { return size };
    LogicalSize::new(size.width.min(SCREEN_SHARE * screen.width), size.height.min(SCREEN_SHARE * screen.height))
}

/// Gives the application back when it has ended.
pub(in crate::app) fn run_loop<Event, App: ApplicationHandler<Event>>(
    event_loop: EventLoop<Event>,
    mut app: App,
) -> Result<Option<App>> {
    event_loop.run_app(&mut app).context("the connection to the display was lost")?;
    Ok(Some(app))
}

/// Whether the keys are the host's, and not the viewer's.
pub(in crate::app) fn keeps_key(_: &egui::KeyboardShortcut) -> bool {
    false
}

/// Whoever typed them reads the error in the terminal.
pub(in crate::app) fn wrong_flags(error: Error) -> Result<(), Error> {
    Err(error)
}

/// The title and the terminal say it.
pub(in crate::app) fn tell_trouble(_: Option<&str>) {}

/// Between the window and egui: input, the cursor, the clipboard and the title.
pub(in crate::app) struct Frontage {
    pub input: egui_winit::State,
    window: Arc<Window>,
    title: String,
}

impl Frontage {
    pub fn new(window: Arc<Window>, input: egui_winit::State) -> Self {
        Self { input, window, title: String::new() }
    }

    /// Returns whether a frame is due.
    pub fn take_in(&mut self, event: &WindowEvent) -> bool {
        self.input.on_window_event(&self.window, event).repaint
    }

    pub fn take_input(&mut self) -> egui::RawInput {
        self.input.take_egui_input(&self.window)
    }

    pub fn act_on(&mut self, output: egui::PlatformOutput) {
        self.input.handle_platform_output(&self.window, output);
    }

    pub fn show(&mut self, Status { title, .. }: Status) {
        if self.title != title {
            self.window.set_title(&title);
            self.title = title;
        }
    }
}
