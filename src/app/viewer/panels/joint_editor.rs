//! The selected joint's rotation, as numbers that can be edited.

use egui::{Button, Color32, Label, RichText, Sides, Ui};
use glam::{Quat, Vec3, Vec4};

use super::{
    gizmo::AXIS_COLORS,
    widgets::{number, severity_color},
};
use crate::{
    app::{
        stage::{Half, half_color},
        viewer::{
            action::{Action, Change},
            analysis::Analysis,
            state::State,
        },
    },
    inspect::Severity,
    math::{HeadPitchRoll, angle_between},
    text::without_prefix,
};

/// Within this many degrees of a right angle about X, the other two turn about nearly the same axis.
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
            Self::Euler => &[("X", Degrees), ("Y", Degrees), ("Z", Degrees)],
            Self::AxisAngle => &[("X", Plain), ("Y", Plain), ("Z", Plain), ("Angle", Degrees)],
            Self::Quaternion => &[("X", Plain), ("Y", Plain), ("Z", Plain), ("W", Plain)],
        }
    }

    fn numbers(self, rotation: Quat) -> [f32; 4] {
        match self {
            Self::Euler => {
                let HeadPitchRoll { head, pitch, roll } = HeadPitchRoll::of(rotation);
                [pitch, head, roll, 0.0].map(|radians| radians.to_degrees() as f32)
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
                let [pitch, head, roll, _] = numbers.map(|degrees| f64::from(degrees).to_radians());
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

/// From right to left.
fn thickness(ui: &mut Ui, state: &State, analysis: &Analysis) {
    let now = |&half: &Half| Some((half, analysis.thickness_now(&state.stage, half)?));
    let readings: Vec<(Half, f32)> = state.stage.settings.shown_halves().iter().filter_map(now).collect();
    for &(half, kept) in readings.iter().rev() {
        ui.colored_label(half_color(half), format!("{:.0}%", 100.0 * kept));
    }
    if !readings.is_empty() {
        ui.weak("thickness").on_hover_text("What the thinnest spot around this joint keeps");
    }
}

impl JointEditor {
    pub fn show(&mut self, ui: &mut Ui, state: &State, analysis: &Analysis, actions: &mut Vec<Action>) {
        let settings = &state.stage.settings;
        let Some((joint, rotation)) = settings.joint.zip(state.joint_rotation()) else { return };
        let name = RichText::new(without_prefix(&state.stage.model.rig.nodes[joint].name)).strong();
        Sides::new().shrink_left().truncate().show(
            ui,
            |ui| ui.add(Label::new(name).truncate()),
            |ui| thickness(ui, state, analysis),
        );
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
            if ui
                .add(Button::new("Follow").selected(state.framing.follows))
                .on_hover_text("Keep it in the middle (.)")
                .clicked()
            {
                actions.push(if state.framing.follows { Change::Frame } else { Change::Follow }.into());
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
            for (index, (ui, value)) in columns.iter_mut().zip(&mut numbers).enumerate() {
                let (name, field) = form.fields()[index];
                ui.spacing_mut().button_padding.x = 2.0;
                let label = ui.colored_label(AXIS_COLORS.get(index).copied().unwrap_or(Color32::GRAY), name);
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
        if form == Form::Euler && (numbers[0].rem_euclid(180.0) - 90.0).abs() < GIMBAL_MARGIN {
            ui.colored_label(severity_color(Severity::Warning), "Near gimbal lock: Y and Z turn about the same axis.");
        }
    }
}
