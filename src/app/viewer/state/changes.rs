//! How each change alters the state.

use super::State;
use crate::{
    app::{
        choices::Choice,
        stage::{Half, Method, MethodChange, Span, Stage},
        viewer::{
            action::{Change, Direction, Transport},
            hand_edits,
            history::Fixes,
        },
    },
    deform::Skinning,
    pose::{Layer, LayerMode},
};

/// Of the model's size: what is shown around a selection that is followed.
const AROUND_THE_SELECTION: f32 = 0.12;

impl State {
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
            Change::ToggleHighlight => settings.highlights ^= true,
            Change::TogglePath => settings.path ^= true,

            Change::SetLight(light) => settings.light = Some(light),
            Change::SetBackdrop(backdrop) => settings.backdrop = backdrop,
            Change::SetDetail(pixels) => settings.detail = pixels,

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

            Change::SetMorphs(weights) => settings.edits.weights.extend(weights),
            Change::ReleaseMorphs(weights) => weights.iter().for_each(|at| _ = settings.edits.weights.remove(at)),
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
                self.edit_joint(|stage, half, joint| hand_edits::set_rotation(stage, half, joint, rotation))
            }
            Change::Reach(target) => {
                // A camera that went along with the hand would move the pointer's aim as well.
                self.framing.follows = false;
                self.edit_joint(|stage, half, joint| hand_edits::reach(stage, half, joint, target));
            }
            Change::Undo => self.history.undo(settings, &mut self.fixes),
            Change::Redo => self.history.redo(settings, &mut self.fixes),
            Change::ResetJoint => settings.edits.turns.retain(|&joint, _| Some(joint) != settings.joint),
            Change::ResetAllJoints => settings.edits.turns.clear(),
            Change::GoTo(findings) => self.go_to(&findings),
            Change::Fix(findings) => self.fixes.chosen.extend(findings),
            Change::FixAll => self.fixes.all = true,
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

    pub(super) fn set_clip(&mut self, clip: Option<usize>) {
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

    pub(super) fn play(&mut self, transport: Transport) {
        if let Some((clip, span)) = self.stage.clip().zip(self.stage.span()) {
            self.stage.settings.time =
                self.playback.apply(transport, clip, span, &self.marks, self.stage.settings.time);
        }
    }

    fn edit_joint(&mut self, edit: impl FnOnce(&mut Stage, Half, usize)) {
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
}

/// The other end is let go if it would be on the wrong side.
fn marked(Span { from, to }: Span, end: Direction, time: f32) -> Span {
    match end {
        Direction::Back => Span { from: time, to: if to > time { to } else { Span::ALL.to } },
        Direction::Forward => Span { from: if from < time { from } else { Span::ALL.from }, to: time },
    }
}
