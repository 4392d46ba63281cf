//! The winit event loop. It draws only when something has changed.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, ControlFlow, EventLoop},
    window::WindowId,
};

use super::{Viewer, action::Request, screen::Screen, tasks::Ready};
use crate::{
    app::{
        flags::ShowArgs,
        host::{self, Instant},
        terminal::Outcome,
    },
    error::Within,
};

/// Asks for a frame at this time.
struct Wake(Instant);

pub(in crate::app) fn run(args: ShowArgs) -> Result<Outcome> {
    let mut viewer = Viewer::new(&egui::Context::default(), args.clone());
    let early = viewer.loader.peek(host::FIRST_READ_PATIENCE);
    if let Some(Ok(Ready::ForBaking(model))) = early {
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
    let app = App { viewer, screen: None, next_frame: None, outcome: Ok(()) };
    let Some(app) = host::run_loop(event_loop, app)? else { return Ok(Outcome::Done) };
    app.outcome.inspect_err(|error| host::last_words(&format!("{error:#}")))?;
    Ok(if app.viewer.has_failed { Outcome::Failed } else { Outcome::Done })
}

struct App {
    viewer: Viewer,
    screen: Option<Screen>,
    next_frame: Option<Instant>,
    outcome: Result<()>,
}

impl App {
    fn open(&self, event_loop: &ActiveEventLoop) -> Result<Screen> {
        let window = event_loop.create_window(host::window_attributes(event_loop)).context("cannot open a window")?;
        Ok(Screen::new(Arc::new(window), event_loop.owned_display_handle(), &self.viewer.egui))
    }

    fn stop_on_error(&mut self, event_loop: &ActiveEventLoop, outcome: Result<()>) {
        if let Err(error) = &outcome {
            host::tell_trouble(Some(&format!("Sinew cannot go on: {error:#}")));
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
