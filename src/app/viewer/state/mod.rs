//! All that the viewer knows about the model that is open.

mod changes;
mod sliders;
mod visits;

use std::{collections::BTreeMap, sync::Arc};

use glam::{Quat, Vec3};

pub(super) use self::sliders::MorphSlider;
use super::{
    framing::Framing,
    history::{Fixes, History},
    playback::Playback,
};
use crate::{
    app::{
        flags::ShowArgs,
        source::Source,
        stage::{Half, Method, MethodChange, Settings, Stage, View},
    },
    deform::Deformation,
    error::Result,
    inspect::{Finding, Picked},
    model::Model,
    render::Coloring,
    text::{counted, with_commas},
};

pub(super) struct State {
    pub source: Source,
    pub stage: Stage,
    pub playback: Playback,
    /// The half that the method keys act on.
    pub active: Half,
    pub vertex: Option<Picked>,
    /// The finding that is being looked at.
    pub visited: Option<Finding>,
    pub sliders: Vec<MorphSlider>,
    /// The times of the keys on the timeline.
    pub marks: Vec<f32>,
    marks_are_stale: bool,
    pub views: Vec<View>,
    /// Whether it was opened as a crowd, or with a detail.
    pub has_detail: bool,
    /// In all views of the last frame.
    pub triangles: usize,
    pub framing: Framing,
    pub fixes: Fixes,
    pub history: History,
    /// The joints' turns as they were last saved, or as the flags gave them.
    pub saved_turns: BTreeMap<usize, Quat>,
}

impl State {
    pub fn new(source: Source, model: Arc<Model>, args: &ShowArgs) -> Result<Self> {
        let mut args = args.clone();
        args.pose.skinning.get_or_insert(model.own_skinning());
        let mut settings = args.settings(&model)?;
        settings.path |= args.display.joint.is_none();
        let mut state = Self::with(source, Stage::new(model, settings)?);
        state.playback.playing = args.pose.time.is_none();
        state.framing = Framing::of(&state.stage, &args.display);
        state.saved_turns = state.stage.settings.edits.turns.clone();
        Ok(state)
    }

    /// Another model, shown by the same methods.
    pub fn reopened(&self, source: Source, model: Arc<Model>) -> Result<Self> {
        let Settings { right, wireframe, floor, path, copies, detail, light, backdrop, .. } = self.stage.settings;
        let left = self.method_for(&model);
        let compare = self.stage.settings.compare && self.stage.against.is_none();
        let fresh = ShowArgs::default().settings(&model)?;
        let settings =
            Settings { left, right, compare, wireframe, floor, path, copies, detail, light, backdrop, ..fresh };
        Ok(Self {
            active: if compare { self.active } else { Half::Left },
            ..Self::with(source, Stage::new(model, settings)?)
        })
    }

    /// A new version of the same model, with the camera, the clock and the settings as they are.
    pub fn reloaded(&self, model: Arc<Model>) -> Result<Self> {
        let mut settings = self.stage.settings.carried_over(&self.stage.model, &model);
        settings.compare &= self.stage.against.is_none();
        settings.left = self.method_for(&model);
        let still_exists = |picked: &Picked| {
            let counts = |model: &Model| {
                model.parts.get(picked.id.part).map(|part| (model.primitive(part).positions.len(), part.instances()))
            };
            counts(&model) == counts(&self.stage.model)
        };
        let vertex = self.vertex.filter(still_exists);
        let fresh = Self::with(self.source.clone(), Stage::new(model, settings)?);
        let mut framing = self.framing.kept();
        // After a change of units, the old camera would show a speck or nothing.
        if !(0.2..5.0).contains(&(fresh.stage.rest_bounds.size() / self.stage.rest_bounds.size())) {
            framing.frame();
        }
        let active = if fresh.stage.settings.compare { self.active } else { Half::Left };
        let saved_turns =
            if self.has_unsaved_pose() { BTreeMap::new() } else { fresh.stage.settings.edits.turns.clone() };
        Ok(Self { playback: self.playback, active, framing, vertex, saved_turns, ..fresh })
    }

    /// The same character and clips, carried in another way.
    pub fn with_same_clips(&self, source: Source, model: Arc<Model>) -> Result<Self> {
        Ok(Self { source, ..self.reloaded(model)? })
    }

    /// The same character, playing the first of the clips that it has gained.
    pub fn with_new_clips(&self, source: Source, model: Arc<Model>) -> Result<Self> {
        let first_new = Some(self.stage.model.clips.len()).filter(|&first| first < model.clips.len());
        let mut state = self.with_same_clips(source, model)?;
        state.set_clip(first_new);
        state.playback.playing = true;
        Ok(state)
    }

    /// The present one, unless the model was made for another skinning than the present model.
    fn method_for(&self, model: &Model) -> Method {
        let (present, own) = (self.stage.settings.left, model.own_skinning());
        if own == self.stage.model.own_skinning() { present } else { present.with(MethodChange::Skinning(own)) }
    }

    fn with(source: Source, stage: Stage) -> Self {
        Self {
            source,
            has_detail: stage.settings.copies.get() > 1 || stage.settings.detail > 0.0,
            sliders: MorphSlider::all_of(&stage.model),
            framing: Framing::new(stage.angles(None), None),
            fixes: Fixes::default(),
            history: History::starting_at(&stage.settings),
            saved_turns: BTreeMap::new(),
            stage,
            playback: Playback::new(true),
            active: Half::Left,
            vertex: None,
            visited: None,
            marks: Vec::new(),
            marks_are_stale: true,
            views: Vec::new(),
            triangles: 0,
        }
    }

    /// "Fox.glb · Run · DQS · Sinew"
    pub fn title(&self) -> String {
        let settings = &self.stage.settings;
        let label = |&half: &Half| match half {
            Half::Left => settings.left.label(),
            Half::Right => self.stage.name_of(half, settings.method(half).label()),
        };
        let methods: Vec<_> = settings.shown_halves().iter().map(label).collect();
        let clip = self.stage.clip().map_or("Rest pose", |clip| clip.name());
        format!("{} · {clip} · {} · Sinew", self.source.name(), methods.join(" vs "))
    }

    /// "200 copies · 215,300 triangles". Absent for one exact character.
    pub fn tally(&self) -> Option<String> {
        let copies = self.stage.settings.copies;
        self.has_detail
            .then(|| format!("{} · {} triangles", counted(copies.get(), "copy"), with_commas(self.triangles)))
    }

    pub fn has_unsaved_pose(&self) -> bool {
        let turns = &self.stage.settings.edits.turns;
        !turns.is_empty() && *turns != self.saved_turns
    }

    pub fn is_moving(&self) -> bool {
        self.stage.clip().is_some_and(|clip| self.playback.is_running(clip))
    }

    /// Runs the clock, and poses the stage.
    pub fn advance(&mut self, elapsed: f32) {
        if let Some((clip, span)) = self.stage.clip().zip(self.stage.span()) {
            self.stage.settings.time = self.playback.advance(clip, span, self.stage.settings.time, elapsed);
        }
        self.stage.update();
        if std::mem::take(&mut self.marks_are_stale) {
            self.marks = marks(&self.stage);
        }
    }

    /// Shares `area` among the halves, and frames the model if that is due.
    pub fn lay_out(&mut self, area: egui::Rect) {
        let focus = || vertex_position(&self.stage, self.vertex, self.active).or(self.stage.joint_position());
        self.views = self.framing.views(&self.stage, area, focus);
    }

    pub fn vertex_position(&self, half: Half) -> Option<Vec3> {
        vertex_position(&self.stage, self.vertex, half)
    }

    /// The selected joint's rotation as the active half shows it.
    pub fn joint_rotation(&self) -> Option<Quat> {
        Some(self.stage.pose(self.active).locals[self.stage.settings.joint?].rotation)
    }

    /// Whether the model has anything for the colouring to show.
    pub fn offers(&self, coloring: Coloring) -> bool {
        match coloring {
            Coloring::Joints | Coloring::Weight | Coloring::Influences | Coloring::Difference => {
                self.stage.model.is_skinned()
            }
            Coloring::Morph => !self.sliders.is_empty(),
            Coloring::Flaws => self.stage.model.is_skinned() || !self.sliders.is_empty(),
            Coloring::Level => self.has_detail,
            Coloring::Material | Coloring::Clay | Coloring::Normals | Coloring::Stretch => true,
        }
    }
}

/// The same vertex in the half's own model.
pub(super) fn picked_in(stage: &Stage, picked: Picked, half: Half) -> Option<Picked> {
    match (&stage.against, half) {
        (Some(against), Half::Right) => Some(Picked { id: against.partner(picked.id)?, ..picked }),
        _ => Some(picked),
    }
}

fn vertex_position(stage: &Stage, vertex: Option<Picked>, half: Half) -> Option<Vec3> {
    let (Picked { id, instance, copy }, stage) = (picked_in(stage, vertex?, half)?, stage.of(half));
    let pose = stage.crowd(half).pose(copy);
    Some(Deformation::new(&stage.model, &pose, stage.deformer(half)).position(
        &stage.model.parts[id.part],
        instance,
        id.vertex,
    ))
}

/// The selected joint's rotation keys; else those that a stride keeps; else all keys.
fn marks(stage: &Stage) -> Vec<f32> {
    let Settings { joint, key_stride, .. } = stage.settings;
    let mut marks: Vec<f32> = stage.motion(Half::Left).rotation_key_times(joint).collect();
    if marks.is_empty() || (joint.is_none() && key_stride.get() == 1) {
        return stage.clip().map_or(Vec::new(), |clip| clip.key_times.clone());
    }
    marks.sort_by(f32::total_cmp);
    marks.dedup();
    marks
}
