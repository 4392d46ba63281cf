//! The viewer's camera. Until a person pans or zooms, it keeps the whole motion in view.

use glam::{Vec2, Vec3};

use crate::{
    app::{
        flags::DisplayArgs,
        stage::{Aim, Angles, Orbit, Stage, View, Window},
    },
    inspect::Extent,
};

pub(super) struct Framing {
    orbit: Orbit,
    is_automatic: bool,
    /// How many times closer than the whole motion needs.
    zoom: Option<f32>,
    /// Each absent when it has to be worked out again.
    extent: Option<Extent>,
    window: Option<Window>,
    /// A centre and a radius to fill the next view with.
    close_up: Option<(Vec3, f32)>,
    /// What `--aim` asks for, until the first view.
    aim: Option<Aim>,
    /// Whether the selection is kept in the middle.
    pub follows: bool,
}

impl Framing {
    pub fn new(angles: Angles, zoom: Option<f32>) -> Self {
        Self {
            orbit: Orbit::new(angles),
            is_automatic: true,
            zoom,
            extent: None,
            window: None,
            close_up: None,
            aim: None,
            follows: false,
        }
    }

    pub fn of(stage: &Stage, display: &DisplayArgs) -> Self {
        Self { aim: display.aim, follows: display.follow, ..Self::new(stage.angles(display.view), display.zoom) }
    }

    pub fn orbit(&self) -> &Orbit {
        &self.orbit
    }

    /// The same camera, for a new version of the model.
    pub fn kept(&self) -> Self {
        Self { extent: None, ..*self }
    }

    /// Shares `area` among the halves, and frames the model if that is due. A zoom goes towards `focus`.
    pub fn views(&mut self, stage: &Stage, area: egui::Rect, focus: impl Fn() -> Option<Vec3>) -> Vec<View> {
        let window = View::window(stage, area);
        if self.is_automatic && self.window.replace(window) != Some(window) {
            let extent = self.extent.get_or_insert_with(|| stage.extent(&stage.typical_times()));
            self.orbit.frame(extent, stage.formation, window);
            self.orbit.close_in(self.zoom, focus());
        }
        if let Some((centre, radius)) = self.close_up.take() {
            self.orbit.close_on(centre, radius, window);
            self.is_automatic = false;
        }
        if let Some(aim) = self.aim.take() {
            self.orbit.set_aim(aim);
            self.is_automatic = false;
        }
        if self.follows {
            self.orbit.centre_on(focus());
        }
        View::split(stage, &self.orbit, area)
    }

    /// It goes on to follow the selection.
    pub fn close_on(&mut self, centre: Vec3, radius: f32) {
        self.follows = true;
        self.close_up = centre.is_finite().then_some((centre, radius));
    }

    pub fn frame(&mut self) {
        *self = Self { is_automatic: true, follows: false, zoom: None, extent: None, window: None, ..*self };
    }

    pub fn motion_changed(&mut self) {
        (self.zoom, self.extent, self.window) = (None, None, None);
    }

    pub fn look_from(&mut self, angles: Angles) {
        (self.orbit.angles, self.window) = (angles, None);
    }

    pub fn turn(&mut self, radians: Vec2) {
        self.orbit.turn(radians);
    }

    pub fn pan(&mut self, drag: Vec2) {
        (self.is_automatic, self.follows) = (false, false);
        self.orbit.pan(drag);
    }

    /// What is at `pointer` stays there, unless the selection is followed. It is measured from the middle of the view, as a drag is.
    pub fn zoom(&mut self, factor: f32, pointer: Vec2) {
        self.is_automatic = false;
        self.orbit.pan(-pointer);
        self.orbit.zoom(factor);
        self.orbit.pan(pointer);
    }
}
