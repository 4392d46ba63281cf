//! The winit event loop. It draws only when something has changed.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use winit::{
    application::ApplicationHandler,
    dpi::LogicalSize,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, ControlFlow, EventLoop},
    window::{Window, WindowId},
};

use super::{Viewer, action::Request, dialog, screen::Screen};
use crate::{
    app::{flags::ShowArgs, terminal::Outcome},
    error::Within,
};

/// Flags that do not fit a file that is read within this time fail before any window flashes up.
const FIRST_READ_PATIENCE: Duration = Duration::from_millis(500);

/// Asks for a frame at this time.
struct Wake(Instant);

const USUAL_SIZE: LogicalSize<f64> = LogicalSize::new(1280.0, 720.0);
const LEAST_SIZE: LogicalSize<f64> = LogicalSize::new(560.0, 400.0);

/// The most of a screen that the first window takes. The rest is for its frame, and for task bars and docks.
const SCREEN_SHARE: f64 = 0.86;

pub(in crate::app) fn run(args: ShowArgs) -> Result<Outcome> {
    let mut viewer = Viewer::new(&egui::Context::default(), args.clone());
    let early = viewer.loader.peek(FIRST_READ_PATIENCE);
    if let Some(Ok(model)) = early {
        args.settings(model).within(|| &args.source)?;
    }
    let event_loop = EventLoop::with_user_event().build().map_err(|_| match early {
        Some(Err(error)) => error.clone().into(),
        _ => anyhow!("there is no display to open a window on. `sinew render [FILE] -o picture.png` draws without one"),
    })?;
    let proxy = event_loop.create_proxy();
    viewer.egui.set_request_repaint_callback(move |request| {
        if let Some(time) = Instant::now().checked_add(request.delay) {
            _ = proxy.send_event(Wake(time));
        }
    });
    let mut app = App { viewer, screen: None, next_frame: None, outcome: Ok(()) };
    event_loop.run_app(&mut app).context("the connection to the display was lost")?;
    app.outcome.inspect_err(|error| dialog::last_words(&format!("{error:#}")))?;
    Ok(if app.viewer.has_failed { Outcome::Failed } else { Outcome::Done })
}

fn fitted(size: LogicalSize<f64>, screen: Option<LogicalSize<f64>>) -> LogicalSize<f64> {
    let Some(screen) = screen.filter(|screen| screen.width.min(screen.height) > 0.0) else { return size };
    LogicalSize::new(size.width.min(SCREEN_SHARE * screen.width), size.height.min(SCREEN_SHARE * screen.height))
}

struct App {
    viewer: Viewer,
    screen: Option<Screen>,
    next_frame: Option<Instant>,
    outcome: Result<()>,
}

impl App {
    fn open(&self, event_loop: &ActiveEventLoop) -> Result<Screen> {
        let monitor = event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
        let screen = monitor.map(|monitor| monitor.size().to_logical(monitor.scale_factor()));
        let attributes = Window::default_attributes()
            .with_title("Sinew")
            .with_inner_size(fitted(USUAL_SIZE, screen))
            .with_min_inner_size(fitted(LEAST_SIZE, screen));
        let window = event_loop.create_window(attributes).context("cannot open a window")?;
        Ok(Screen::new(Arc::new(window), event_loop.owned_display_handle(), &self.viewer.egui))
    }

    fn stop_on_error(&mut self, event_loop: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() {
            self.outcome = outcome;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler<Wake> for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.screen.is_none() {
            let opened = self.open(event_loop).map(|screen| self.screen = Some(screen));
            self.next_frame = Some(Instant::now());
            self.stop_on_error(event_loop, opened);
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, Wake(time): Wake) {
        self.next_frame = Some(self.next_frame.map_or(time, |planned| planned.min(time)));
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(screen) = &mut self.screen else { return };
        match event {
            WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::CloseRequested => {
                // With no device, the question could not be shown.
                self.viewer.apply(Request::Quit.into());
                self.viewer.wants_to_quit |= screen.next_try().is_some();
                screen.window.request_redraw();
            }
            WindowEvent::RedrawRequested => {
                let drawn = screen.draw(&mut self.viewer);
                self.next_frame = screen.next_try().or(self.next_frame);
                self.stop_on_error(event_loop, drawn);
            }
            event => screen.take_in(&event),
        }
        if self.viewer.wants_to_quit {
            event_loop.exit();
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if let (Some(_), Some(screen)) = (self.next_frame.take_if(|time| *time <= Instant::now()), &self.screen) {
            screen.window.request_redraw();
        }
        event_loop.set_control_flow(self.next_frame.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The surface has to go while the display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.screen = None;
    }
}
