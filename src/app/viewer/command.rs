//! The `render` command that gives the present view.

use std::{collections::BTreeSet, ffi::OsString, path::Path};

use glam::EulerRot;

use super::state::State;
use crate::{
    app::{
        choices::Choice,
        command_line::{CommandLine, clip_name, node_name},
        host::as_typed,
        stage::{Aim, Backdrop, Half, Method, Settings, Span},
    },
    model::Model,
    pose::LayerMode,
    render::{Coloring, Light},
};

/// A name that starts with a dash would pass for a flag.
fn as_argument(path: &Path) -> OsString {
    let typed = as_typed(path);
    if typed.to_string_lossy().starts_with('-') { Path::new(".").join(typed).into() } else { typed.into() }
}

impl CommandLine {
    /// `against` is the file of the right half's version. Without it, the caller has to add that flag for any version.
    pub(super) fn of(state: &State, against: Option<&Path>, output: &Path) -> Self {
        let mut command = Self(vec!["render".into()]);
        let source = &state.source;
        command.0.extend(source.file.as_deref().map(as_argument));
        let files = [
            ("--morph-to", source.morph_to.as_deref()),
            ("--map", source.saved_map().or(source.map.as_deref())),
            ("--against", against),
        ];
        let clips = source.clips_from.iter().map(|path| ("--clips-from", Some(path.as_path())));
        for (flag, path) in clips.chain(files).chain([("--output", Some(output))]) {
            command.0.extend(path.into_iter().flat_map(|path| [flag.into(), as_argument(path)]));
        }
        command.set_if(source.root_motion != Default::default(), "--root-motion", source.root_motion.entry().flag);
        if source.scene.is_some() {
            command.set("--scene", state.stage.model.scene);
        }
        command.pose(&state.stage.model, &state.stage.settings);
        command.display(&state.stage.model, &state.stage.settings, state.stage.against.is_some());
        command.camera(state);
        command
    }

    fn pose(&mut self, model: &Model, settings: &Settings) {
        match settings.clip {
            Some(clip) if clip < model.clips.len() => self.set("--clip", clip_name(model, clip)),
            clip => self.switches([(clip.is_some(), "--range-of-motion"), (clip.is_none(), "--rest")]),
        }
        for layer in &settings.layers {
            let below = layer.below.map_or(String::new(), |node| format!("@{}", node_name(model, node)));
            let flag = if layer.mode == LayerMode::Over { "--layer" } else { "--add" };
            self.set(flag, format!("{}={}{below}", clip_name(model, layer.clip), layer.weight));
        }
        self.set_if(settings.time != 0.0, "--time", settings.time);
        let Method { deformer, rotation } = settings.left;
        self.set_if(deformer.skinning != Default::default(), "--skinning", deformer.skinning.entry().flag);
        self.set_if(rotation != Default::default(), "--rotation", rotation.entry().flag);
        deformer.max_influences.inspect(|limit| self.set("--max-influences", limit));
        self.set_if(settings.key_stride.get() > 1, "--key-stride", settings.key_stride);
        let weights = model.targets().filter_map(|target| {
            let name = target.name.map_or(target.index.to_string(), str::to_owned);
            Some(format!("{name}={}", settings.edits.weights.get(&target.weight)?))
        });
        weights.collect::<BTreeSet<_>>().into_iter().for_each(|weight| self.set("--morph", weight));
        for (&joint, turn) in &settings.edits.turns {
            let [x, y, z] = <[f32; 3]>::from(turn.to_euler(EulerRot::XYZ)).map(f32::to_degrees);
            self.set("--turn", format!("{}={x:.2},{y:.2},{z:.2}", node_name(model, joint)));
        }
    }

    fn display(&mut self, model: &Model, settings: &Settings, has_version: bool) {
        let Method { deformer, rotation } = settings.method(Half::Right);
        let limit = deformer.max_influences.map_or("all".to_owned(), |limit| limit.to_string());
        let compares = settings.compare && !(has_version && settings.method(Half::Right) == settings.left);
        self.set_if(compares, "--compare", [deformer.skinning.entry().flag, rotation.entry().flag, &limit].join(","));
        self.set_if(settings.coloring != Coloring::Material, "--color", settings.coloring.entry().flag);
        settings.joint.inspect(|&joint| self.set("--joint", node_name(model, joint)));
        self.set_if(settings.copies.get() > 1, "--copies", settings.copies);
        settings.spacing.inspect(|spacing| self.set("--spacing", spacing));
        self.set_if(settings.detail != Settings::usual_detail(settings.copies), "--detail", settings.detail);
        let end = |time: f32| if time.is_finite() { time.to_string() } else { String::new() };
        settings.range.inspect(|&Span { from, to }| self.set("--range", format!("{}..{}", end(from), end(to))));
        let Light { exposure, degrees, shadows } = settings.light.unwrap_or_default();
        self.set_if(exposure != 0.0, "--exposure", exposure);
        self.set_if(degrees != 0.0, "--light", degrees);
        self.set_if(settings.backdrop == Backdrop::Light, "--background", "light");
        self.switches([
            (settings.path && settings.joint.is_some(), "--path"),
            (settings.bones, "--bones"),
            (settings.wireframe, "--wireframe"),
            (!settings.floor, "--no-floor"),
            (!shadows, "--no-shadows"),
        ]);
    }

    fn camera(&mut self, state: &State) {
        let orbit = state.framing.orbit();
        // Turning a backward model's angles half round is its own inverse.
        let ([yaw, pitch], Aim { target, distance }) =
            (state.stage.angles(Some(orbit.angles)).in_degrees(), orbit.aim());
        self.set("--view", format!("{yaw:.2},{pitch:.2}"));
        self.set("--aim", format!("{},{},{},{distance}", target.x, target.y, target.z));
        self.switches([(state.framing.follows && state.stage.settings.joint.is_some(), "--follow")]);
        let area = state.views.iter().map(|view| view.rect).reduce(egui::Rect::union);
        area.inspect(|area| self.set("--size", format!("{:.0}x{:.0}", area.width().max(1.0), area.height().max(1.0))));
    }
}
