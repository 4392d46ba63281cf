//! The selected joint's rotation, as numbers that can be edited.

use egui::{Button, Label, RichText, Ui};
use glam::{Quat, Vec3, Vec4};

use super::{number, severity_color};
use crate::{
    app::viewer::{
        action::{Action, Change},
        state::State,
    },
    inspect::Severity,
    math::{HeadPitchRoll, angle_between},
};

/// Within this many degrees of a vertical pitch, head and roll turn about nearly the same axis.
const GIMBAL_MARGIN: f32 = 10.0;

#[derive(Default)]
pub(super) struct JointEditor {
    form: Form,
    /// Many sets of numbers give one rotation. Those that were typed are kept for as long as they give this one.
    typed: Option<[f32; 4]>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Form {
    #[default]
    Euler,
    AxisAngle,
    Quaternion,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Degrees,
    Plain,
}

impl Form {
    const ALL: [(Self, &str); 3] =
        [(Self::Euler, "Angles"), (Self::AxisAngle, "Axis, angle"), (Self::Quaternion, "Quaternion")];

    fn fields(self) -> &'static [(&'static str, Field)] {
        use Field::{Degrees, Plain};
        match self {
            Self::Euler => &[("Head", Degrees), ("Pitch", Degrees), ("Roll", Degrees)],
            Self::AxisAngle => &[("X", Plain), ("Y", Plain), ("Z", Plain), ("Angle", Degrees)],
            Self::Quaternion => &[("X", Plain), ("Y", Plain), ("Z", Plain), ("W", Plain)],
        }
    }

    fn numbers(self, rotation: Quat) -> [f32; 4] {
        match self {
            Self::Euler => {
                let HeadPitchRoll { head, pitch, roll } = HeadPitchRoll::of(rotation);
                [head, pitch, roll, 0.0].map(|radians| radians.to_degrees() as f32)
            }
            Self::AxisAngle => {
                let (axis, radians) = if rotation.w < 0.0 { -rotation } else { rotation }.to_axis_angle();
                axis.extend(radians.to_degrees()).to_array()
            }
            Self::Quaternion => rotation.to_array(),
        }
    }

    /// Absent for an axis or a quaternion of no length.
    fn rotation(self, numbers: [f32; 4]) -> Option<Quat> {
        let rotation = match self {
            Self::Euler => {
                let [head, pitch, roll, _] = numbers.map(|degrees| f64::from(degrees).to_radians());
                HeadPitchRoll { head, pitch, roll }.rotation()
            }
            Self::AxisAngle => {
                Quat::from_axis_angle(Vec3::from_slice(&numbers).try_normalize()?, numbers[3].to_radians())
            }
            Self::Quaternion => Quat::from_vec4(Vec4::from(numbers).try_normalize()?),
        };
        rotation.is_finite().then_some(rotation)
    }
}

impl JointEditor {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
        let settings = &state.stage.settings;
        let Some((joint, rotation)) = settings.joint.zip(state.joint_rotation()) else { return };
        ui.add(Label::new(RichText::new(&state.stage.model.rig.nodes[joint].name).strong()).truncate());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (form, label) in Form::ALL {
                if ui.selectable_value(&mut self.form, form, label).changed() {
                    self.typed = None;
                }
            }
        });
        self.edit(ui, rotation, actions);
        ui.horizontal(|ui| {
            if ui.add_enabled(settings.edits.turns.contains_key(&joint), Button::new("Reset")).clicked() {
                actions.push(Change::ResetJoint.into());
            }
            if state.stage.clip().is_some() && ui.checkbox(&mut { settings.path }, "Path").changed() {
                actions.push(Change::TogglePath.into());
            }
        });
    }

    fn edit(&mut self, ui: &mut Ui, rotation: Quat, actions: &mut Vec<Action>) {
        let form = self.form;
        let still_holds =
            |&typed: &[f32; 4]| form.rotation(typed).is_none_or(|typed| angle_between(typed, rotation) < 1e-4);
        let mut numbers = self.typed.filter(still_holds).unwrap_or_else(|| form.numbers(rotation));
        let mut changed = false;
        ui.columns(form.fields().len(), |columns| {
            for ((ui, &(name, field)), value) in columns.iter_mut().zip(form.fields()).zip(&mut numbers) {
                ui.spacing_mut().button_padding.x = 2.0;
                let label = ui.weak(name);
                let (response, edited) = match field {
                    Field::Degrees => number(ui, *value, 1, |field| field.speed(0.5).suffix("°")),
                    Field::Plain => number(ui, *value, 3, |field| field.speed(0.005)),
                };
                response.labelled_by(label.id);
                changed |= edited.is_some();
                *value = edited.unwrap_or(*value);
            }
        });
        if changed {
            self.typed = Some(numbers);
            actions.extend(form.rotation(numbers).map(|rotation| Change::PoseJoint(rotation).into()));
        }
        if form == Form::Euler && (numbers[1].rem_euclid(180.0) - 90.0).abs() < GIMBAL_MARGIN {
            ui.colored_label(
                severity_color(Severity::Warning),
                "Near gimbal lock: head and roll turn about the same axis.",
            );
        }
    }
}
