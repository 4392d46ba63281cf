//! All that the viewer knows about the model that is open, and how each change alters it.

use std::{collections::BTreeMap, sync::Arc};

use glam::{Quat, Vec3};

use super::{
    action::{Change, Direction, Transport},
    framing::Framing,
    history::{Fixes, History},
    playback::Playback,
    posing,
};
use crate::{
    app::{
        choices::Choice,
        flags::ShowArgs,
        source::Source,
        stage::{Angles, Half, Method, MethodChange, Settings, Span, Stage, View},
    },
    deform::{Deformation, Skinning},
    error::Result,
    inspect::{Finding, Picked, Place, Vantage},
    model::{Model, VertexId},
    pose::{Layer, LayerMode},
    render::Coloring,
};

/// Of the model's size: what is shown around a joint that a finding names, and around a selection that is followed.
const AROUND_A_JOINT: f32 = 0.3;
const AROUND_THE_SELECTION: f32 = 0.12;

pub(super) struct State {
    pub source: Source,
    pub stage: Stage,
    pub playback: Playback,
    /// The half that the method keys act on.
    pub active: Half,
    pub vertex: Option<Picked>,
    /// That of the finding that is being looked at.
    pub visited: Option<Place>,
    pub sliders: Vec<MorphSlider>,
    /// The times of the keys on the timeline.
    pub marks: Vec<f32>,
    marks_are_stale: bool,
    pub views: Vec<View>,
    pub framing: Framing,
    pub fixes: Fixes,
    pub history: History,
    /// The joints' turns as they were last saved, or as the flags gave them.
    saved_turns: BTreeMap<usize, Quat>,
}

/// The targets of one name, on all the nodes that have it.
pub(super) struct MorphSlider {
    pub label: String,
    /// Among a pose's weights.
    pub weights: Vec<usize>,
}

impl State {
    pub fn new(source: Source, model: Arc<Model>, args: &ShowArgs) -> Result<Self> {
        let mut settings = args.settings(&model)?;
        settings.path |= args.display.joint.is_none();
        let mut state = Self::with(source, Stage::new(model, settings)?);
        state.playback.playing = args.pose.time.is_none();
        state.framing = Framing::of(&state.stage, &args.display);
        state.mark_saved();
        Ok(state)
    }

    /// Another model, shown by the same methods.
    pub fn reopened(&self, source: Source, model: Arc<Model>) -> Result<Self> {
        let Settings { left, right, wireframe, floor, path, copies, light, backdrop, .. } = self.stage.settings;
        let compare = self.stage.settings.compare && self.stage.against.is_none();
        let fresh = ShowArgs::default().settings(&model)?;
        let settings = Settings { left, right, compare, wireframe, floor, path, copies, light, backdrop, ..fresh };
        Ok(Self {
            active: if compare { self.active } else { Half::Left },
            ..Self::with(source, Stage::new(model, settings)?)
        })
    }

    /// A new version of the same model, with the camera, the clock and the settings as they are.
    pub fn reloaded(&self, model: Arc<Model>) -> Result<Self> {
        let mut settings = self.stage.settings.carried_over(&self.stage.model, &model);
        settings.compare &= self.stage.against.is_none();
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

    /// The same character, playing the first of the clips that it has gained.
    pub fn with_new_clips(&self, source: Source, model: Arc<Model>) -> Result<Self> {
        let first_new = Some(self.stage.model.clips.len()).filter(|&first| first < model.clips.len());
        let mut state = Self { source, ..self.reloaded(model)? };
        state.set_clip(first_new);
        state.playback.playing = true;
        Ok(state)
    }

    fn with(source: Source, stage: Stage) -> Self {
        Self {
            source,
            sliders: morph_sliders(&stage.model),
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

    pub fn has_unsaved_pose(&self) -> bool {
        let turns = &self.stage.settings.edits.turns;
        !turns.is_empty() && *turns != self.saved_turns
    }

    pub fn mark_saved(&mut self) {
        self.saved_turns.clone_from(&self.stage.settings.edits.turns);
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
            Coloring::Material | Coloring::Clay | Coloring::Normals | Coloring::Stretch => true,
        }
    }

    pub fn apply(&mut self, change: Change) {
        let keys_before = (self.stage.settings.clips(), self.stage.settings.joint, self.stage.settings.key_stride);
        let method = self.stage.settings.method(self.active);
        let next_coloring = self.stage.settings.coloring.following().find(|&coloring| self.offers(coloring));
        let settings = &mut self.stage.settings;
        match change {
            Change::SetMethod(half, change) => self.set_method(half, self.stage.settings.method(half).with(change)),
            Change::ToggleDqs | Change::NextSkinning if !self.stage.model.is_skinned() => {}
            Change::ToggleDqs => {
                let skinning = if method.deformer.skinning == Skinning::Dqs { Skinning::Lbs } else { Skinning::Dqs };
                self.set_method(self.active, method.with(MethodChange::Skinning(skinning)));
            }
            Change::NextSkinning => {
                let skinning = method.deformer.skinning.following().next().unwrap_or_default();
                self.set_method(self.active, method.with(MethodChange::Skinning(skinning)));
            }
            Change::ToggleSquad => self.set_method(self.active, method.squad_toggled()),
            Change::Activate(half) => self.active = half,
            Change::ToggleCompare if self.stage.against.is_some() => {
                (settings.compare, self.active) = (!settings.compare, Half::Left)
            }
            Change::ToggleCompare => {
                settings.compare ^= true;
                let unlike = if self.stage.model.is_skinned() {
                    settings.left.counterpart()
                } else {
                    settings.left.squad_toggled()
                };
                settings.right = Some(settings.right.filter(|&right| right != settings.left).unwrap_or(unlike));
                self.active = Half::Left;
            }
            Change::SetKeyStride(stride) => settings.key_stride = stride,

            Change::SetColoring(coloring) => settings.coloring = coloring,
            Change::NextColoring => settings.coloring = next_coloring.unwrap_or_default(),
            Change::ToggleBones => settings.bones ^= true,
            Change::ToggleWireframe => settings.wireframe ^= true,
            Change::ToggleFloor => settings.floor ^= true,
            Change::TogglePath => settings.path ^= true,

            Change::SetLight(light) => settings.light = Some(light),
            Change::SetBackdrop(backdrop) => settings.backdrop = backdrop,

            Change::SetClip(clip) => self.set_clip(clip),
            Change::ToggleLayer(clip) => self.toggle_layer(clip),
            Change::SetLayer(place, layer) if place < settings.layers.len() => {
                _ = settings.layers.splice(place..=place, layer)
            }
            Change::SetLayer(..) => {}
            Change::StepClip(direction) => self.step_clip(direction),
            Change::Play(transport) => self.play(transport),
            Change::MarkRange(end) => {
                settings.range = Some(marked(settings.range.unwrap_or(Span::ALL), end, settings.time))
            }
            Change::ClearRange => settings.range = None,

            Change::SetMorph(weights, Some(value)) => {
                settings.edits.weights.extend(weights.into_iter().map(|at| (at, value)))
            }
            Change::SetMorph(weights, None) => weights.iter().for_each(|at| _ = settings.edits.weights.remove(at)),
            Change::ResetMorphs => settings.edits.weights.clear(),
            Change::SelectJoint(joint) => (settings.joint, settings.lit) = (Some(joint), None),
            Change::SelectVertex(vertex) => {
                // The camera would jump to it.
                self.framing.follows &= vertex.is_none() && self.vertex.is_none();
                (self.vertex, settings.lit) = (vertex, None);
            }
            Change::Deselect => {
                (settings.joint, self.vertex, self.framing.follows) = (None, None, false);
                self.leave_finding();
            }
            Change::PoseJoint(rotation) => {
                self.pose(|stage, half, joint| posing::set_rotation(stage, half, joint, rotation))
            }
            Change::Reach(target) => {
                // A camera that went along with the hand would move the pointer's aim as well.
                self.framing.follows = false;
                self.pose(|stage, half, joint| posing::reach(stage, half, joint, target));
            }
            Change::Undo => self.history.undo(settings, &mut self.fixes),
            Change::Redo => self.history.redo(settings, &mut self.fixes),
            Change::ResetJoint => settings.edits.turns.retain(|&joint, _| Some(joint) != settings.joint),
            Change::ResetAllJoints => settings.edits.turns.clear(),
            Change::GoTo(finding) => self.go_to(&finding),
            Change::Fix(Some(finding)) => self.fixes.chosen.push(*finding),
            Change::Fix(None) => self.fixes.all = true,
            Change::DiscardFix => self.fixes = Fixes::default(),

            Change::Orbit(radians) => self.framing.turn(radians),
            Change::Pan(drag) => self.framing.pan(drag),
            Change::Zoom { factor, pointer } => self.framing.zoom(factor, pointer),
            Change::Frame => self.framing.frame(),
            Change::Follow => self.follow(),
            Change::LookFrom(angles) => self.framing.look_from(self.stage.angles(Some(angles))),
        }
        self.stage.update_timeline();
        self.marks_are_stale |=
            keys_before != (self.stage.settings.clips(), self.stage.settings.joint, self.stage.settings.key_stride);
    }

    fn set_method(&mut self, half: Half, method: Method) {
        match half {
            Half::Left => self.stage.settings.left = method,
            Half::Right => self.stage.settings.right = Some(method),
        }
        self.active = half;
    }

    fn set_clip(&mut self, clip: Option<usize>) {
        if self.stage.settings.clip != clip {
            (self.stage.settings.clip, self.stage.settings.range) = (clip, None);
            self.stage.update_timeline();
            self.stage.settings.time = self.stage.clip().map_or(0.0, |clip| clip.start());
            self.framing.motion_changed();
        }
    }

    fn toggle_layer(&mut self, clip: usize) {
        let layers = &mut self.stage.settings.layers;
        match layers.iter().position(|layer| layer.clip == clip) {
            Some(place) => _ = layers.remove(place),
            None => layers.push(Layer { clip, weight: 1.0, mode: LayerMode::Over, below: None }),
        }
        self.framing.motion_changed();
    }

    fn step_clip(&mut self, direction: Direction) {
        let model = &self.stage.model;
        let Some(last) = model.clips.len().checked_sub(1).or(model.range_of_motion_index()) else { return };
        self.set_clip(Some(match direction {
            Direction::Forward => self.stage.settings.clip.filter(|&clip| clip < last).map_or(0, |clip| clip + 1),
            Direction::Back => self.stage.settings.clip.and_then(|clip| clip.checked_sub(1)).unwrap_or(last),
        }));
    }

    fn play(&mut self, transport: Transport) {
        if let Some((clip, span)) = self.stage.clip().zip(self.stage.span()) {
            self.stage.settings.time =
                self.playback.apply(transport, clip, span, &self.marks, self.stage.settings.time);
        }
    }

    fn pose(&mut self, edit: impl FnOnce(&mut Stage, Half, usize)) {
        if let Some(joint) = self.stage.settings.joint {
            edit(&mut self.stage, self.active, joint);
            self.playback.playing = false;
        }
    }

    fn follow(&mut self) {
        if let Some(focus) = self.vertex_position(self.active).or(self.stage.joint_position()) {
            self.framing.close_on(focus, AROUND_THE_SELECTION * self.stage.rest_bounds.size());
        }
    }

    fn go_to(&mut self, Finding { place, spots, .. }: &Finding) {
        self.leave_finding();
        // Findings are of single clips.
        self.stage.settings.layers.retain(|_| place.clip.is_none());
        self.stage.update_timeline();
        self.set_clip(place.clip.or(self.stage.settings.clip));
        self.play(Transport::Seek(place.time.unwrap_or(self.stage.settings.time)));
        let (lit, weight): (Arc<[VertexId]>, _) =
            (spots.iter().map(|spot| spot.id).collect(), self.target_weight(place));
        let settings = &mut self.stage.settings;
        settings.joint = place.joint;
        settings.edits.weights.extend(weight.map(|weight| (weight, 1.0)));
        // The joint's path would hide the very spot.
        settings.path &= lit.is_empty();
        settings.lit = (!lit.is_empty()).then(|| lit.clone());
        self.vertex = place.vertex.map(|id| Picked { id, instance: 0, copy: 0 });
        self.visited = Some(place.clone());

        self.stage.update();
        let (pose, deformer) = (self.stage.pose(Half::Left), self.stage.deformer(Half::Left));
        let size = self.stage.rest_bounds.size();
        if let Some(vertex) = place.vertex {
            let Vantage { spot, towards_eye, radius } =
                Vantage::of(&self.stage.model, pose, deformer, vertex, &lit, size);
            self.framing.look_from(Angles::towards(towards_eye));
            self.framing.close_on(spot, radius);
        } else if let Some(pivot) = self.stage.joint_position() {
            self.framing.close_on(pivot, AROUND_A_JOINT * size);
        }
    }

    /// Puts out its vertices, and lets go of the target that it turned on.
    fn leave_finding(&mut self) {
        self.stage.settings.lit = None;
        if let Some(weight) = self.visited.take().and_then(|place| self.target_weight(&place)) {
            self.stage.settings.edits.weights.remove(&weight);
        }
    }

    fn target_weight(&self, place: &Place) -> Option<usize> {
        let model = &self.stage.model;
        Some(model.rig.nodes[model.parts[place.vertex?.part].node].weights.start + place.target?)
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

/// The other end is let go if it would be on the wrong side.
fn marked(Span { from, to }: Span, end: Direction, time: f32) -> Span {
    match end {
        Direction::Back => Span { from: time, to: if to > time { to } else { Span::ALL.to } },
        Direction::Forward => Span { from: if from < time { from } else { Span::ALL.from }, to: time },
    }
}

fn morph_sliders(model: &Model) -> Vec<MorphSlider> {
    let (mut sliders, mut places) = (Vec::new(), BTreeMap::new());
    for target in model.targets() {
        let place = *places.entry(model.target_label(&target)).or_insert_with_key(|label| {
            sliders.push(MorphSlider { label: label.clone(), weights: Vec::new() });
            sliders.len() - 1
        });
        sliders[place].weights.push(target.weight);
    }
    sliders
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
