//! A model with its settings, posed and ready to show. The viewer, `render`, `export` and `bench` all go through it.

mod against;
mod bones;
mod captions;
mod crowd;
mod flaws;
mod orbit;
mod overlays;
mod painter;
mod settings;
mod view;

use std::sync::Arc;

pub(super) use against::Against;
pub(super) use bones::joint_at;
use crowd::{Crowd, Formation, Timing};
use flaws::Flaws;
use glam::Vec3;
pub(super) use orbit::{Aim, Angles, Orbit, Window};
pub(super) use overlays::paint_overlays;
pub(super) use painter::Painter;
pub(super) use settings::{Backdrop, Clips, Half, Method, MethodChange, Settings, Span};
pub(super) use view::{View, half_color};

use crate::{
    deform::{Deformer, Skinning, bind_scales},
    error::Result,
    inspect::Extent,
    math::Bounds,
    model::{Clip, Model},
    pose::{Motion, Pose, Sampling},
    render::{Coloring, FloorGrid, Look, joint_swatches},
    retarget::faces_away,
};

/// Of the model's size: the distance between two methods that gets the last colour.
const FULL_DIFFERENCE: f32 = 0.01;

pub(super) struct Stage {
    pub model: Arc<Model>,
    /// Changes show after [`update`](Self::update).
    pub settings: Settings,
    pub rest_bounds: Bounds,
    pub formation: Formation,
    pub against: Option<Box<Against>>,
    /// Whether the character's front is towards −Z, and not +Z as glTF has it.
    faces_away: bool,
    flaws: Flaws,
    /// For each node.
    swatches: Vec<usize>,
    /// The furthest that a target moves a vertex at weight one.
    morph_reach: f32,
    /// The left half's, then the right's once it has been wanted.
    casts: Vec<Cast>,
    /// What the casts play, and one clip that has the times of all of that.
    clips: Clips,
    timeline: Option<Clip>,
}

/// The crowd of one half.
struct Cast {
    clips: Clips,
    sampling: Sampling,
    motion: Motion,
    timing: Timing,
    /// The other copies are posed as they are drawn.
    first: Pose,
}

impl Stage {
    pub fn new(model: Arc<Model>, settings: Settings) -> Result<Self> {
        let rest_bounds = Extent::at_rest(&model).bounds;
        let footprint = rest_bounds.extent().x.max(rest_bounds.extent().z).max(0.2 * rest_bounds.size());
        let formation = Formation::new(settings.copies, settings.spacing.unwrap_or(1.15 * footprint));
        formation.check_size(&model)?;
        let (swatches, morph_reach) = (joint_swatches(&model), morph_reach(&model));
        let mut stage = Self {
            faces_away: faces_away(&model),
            flaws: Flaws::default(),
            model,
            settings,
            rest_bounds,
            formation,
            against: None,
            swatches,
            morph_reach,
            casts: Vec::new(),
            clips: Clips::default(),
            timeline: None,
        };
        stage.update();
        Ok(stage)
    }

    /// Brings the poses in line with the settings.
    pub fn update(&mut self) {
        self.update_timeline();
        let Self { model, settings, casts, formation, clips, .. } = self;
        for &half in settings.posed_halves() {
            let (sampling, timing) = (settings.sampling(half), Timing::Staggered { time: settings.time });
            let motion = || clips.motion(model, sampling);
            if casts.len() == half as usize {
                casts.push(Cast { clips: clips.clone(), sampling, motion: motion(), timing, first: Pose::new(model) });
            }
            let cast = &mut casts[half as usize];
            if (&cast.clips, cast.sampling) != (clips, sampling) {
                (cast.clips, cast.sampling, cast.motion) = (clips.clone(), sampling, motion());
            }
            if cast.motion.edits != settings.edits {
                cast.motion.edits.clone_from(&settings.edits);
            }
            cast.timing = timing;
            cast.motion.evaluate(settings.time, formation.world_from_first(), &mut cast.first);
        }
        if self.settings.coloring == Coloring::Flaws {
            let halves = if self.against.is_some() { &[Half::Left] } else { self.settings.shown_halves() };
            for &half in halves {
                let (deformer, pose) = (self.deformer(half), &self.casts[half as usize].first);
                self.flaws.vertex_values[half as usize] = self.flaws.measure(&self.model, pose, deformer);
            }
        }
        if let Some(mut against) = self.against.take() {
            against.follow(self);
            self.against = Some(against);
        }
    }

    /// Shows another version in the right half, by the left's method unless the two are being compared already.
    pub fn set_against(&mut self, against: Against) {
        if !self.settings.compare {
            (self.settings.compare, self.settings.right) = (true, Some(self.settings.left));
        }
        self.against = Some(Box::new(against));
        self.update();
    }

    /// The stage that has the half's model.
    pub fn of(&self, half: Half) -> &Self {
        self.against.as_ref().filter(|_| half == Half::Right).map_or(self, |against| &against.stage)
    }

    /// This stage's node for one of the half's model.
    pub fn own_node(&self, half: Half, node: usize) -> Option<usize> {
        let rig = &self.of(half).model.rig;
        let by_name = |node: usize| self.model.rig.nodes.iter().position(|own| own.name == rig.nodes[node].name);
        if Arc::ptr_eq(rig, &self.model.rig) { Some(node) } else { by_name(node).or_else(|| by_name(rig.helped(node))) }
    }

    /// What a half's caption and legend call it.
    pub fn name_of(&self, half: Half, method: String) -> String {
        match &self.against {
            Some(against) => format!("{} · {method}", against.names[half as usize]),
            None => method,
        }
    }

    /// Puts the copies of the left half at random times, until the next [`update`](Self::update).
    pub fn scatter(&mut self, seed: u32) {
        let Cast { motion, timing, first, .. } = &mut self.casts[0];
        *timing = Timing::Scattered { seed };
        motion.evaluate(timing.time_of(0, self.timeline.as_ref()), self.formation.world_from_first(), first);
    }

    /// Brings [`clip`](Self::clip) in line with the settings.
    pub fn update_timeline(&mut self) {
        if !self.clips.are_those_of(&self.settings) {
            let clips = self.settings.clips();
            (self.timeline, self.clips) = (clips.timeline(&self.model), clips);
        }
    }

    /// With the keys of the layers too.
    pub fn clip(&self) -> Option<&Clip> {
        self.timeline.as_ref()
    }

    /// The part of the clip that is played.
    pub fn span(&self) -> Option<Span> {
        let (clip, range) = (self.clip()?, self.settings.range.unwrap_or(Span::ALL));
        let [from, to] = [range.from, range.to].map(|time| time.clamp(clip.start(), clip.end()));
        Some(Span { from, to })
    }

    /// The left half stands in for a right one that has not been posed yet.
    fn cast(&self, half: Half) -> &Cast {
        self.casts.get(half as usize).unwrap_or(&self.casts[0])
    }

    pub fn motion(&self, half: Half) -> &Motion {
        &self.cast(half).motion
    }

    pub fn wants_centres(&self) -> bool {
        let is_cor = |&half: &Half| self.settings.method(half).deformer.skinning == Skinning::Cor;
        let lacks_them = |half: &Half| self.of(*half).model.centres.get().is_none();
        self.settings.posed_halves().iter().any(|half| is_cor(half) && lacks_them(half))
    }

    /// One that is shown with levels of detail, and has none yet. It is drawn exactly meanwhile.
    pub fn model_without_levels(&self) -> Option<Arc<Model>> {
        let is_wanted = self.settings.detail > 0.0 && self.settings.coloring.takes_detail();
        self.models().into_iter().find(|model| is_wanted && model.levels.get().is_none())
    }

    /// That of each half. Often the two are one.
    pub fn models(&self) -> [Arc<Model>; 2] {
        Half::BOTH.map(|half| self.of(half).model.clone())
    }

    /// DQS stands in for centres of rotation until they are worked out, so that nothing here ever waits for them.
    pub fn deformer(&self, half: Half) -> Deformer {
        let mut deformer = self.settings.method(half).deformer;
        if deformer.skinning == Skinning::Cor && self.model.centres.get().is_none() {
            deformer.skinning = Skinning::Dqs;
        }
        deformer
    }

    /// That of the first copy.
    pub fn pose(&self, half: Half) -> &Pose {
        &self.cast(half).first
    }

    pub fn crowd(&self, half: Half) -> Crowd<'_> {
        let Cast { motion, timing, first, .. } = self.cast(half);
        Crowd { first, motion, clip: self.clip(), formation: self.formation, timing: *timing }
    }

    /// What the colouring needs from the CPU, by part and vertex.
    fn vertex_values(&self, half: Half) -> Option<&[Vec<f32>]> {
        match (self.settings.coloring, &self.against) {
            (Coloring::Flaws, Some(_)) => Some(&self.of(half).flaws.vertex_values[0]),
            (Coloring::Flaws, None) => Some(&self.flaws.vertex_values[half as usize]),
            (_, against) => Some(&against.as_ref()?.distances[half as usize]),
        }
    }

    /// The painter fills in the rest.
    fn look(&self) -> Look<'_> {
        Look {
            selected_node: self.settings.joint,
            full_scale: self.full_scale(),
            lit: self.settings.lit.as_ref().filter(|_| self.settings.highlights),
            ..Look::default()
        }
    }

    /// Where the camera stands for a view that is named from the character's front, or else for a flattering one.
    pub fn angles(&self, view: Option<Angles>) -> Angles {
        view.unwrap_or(Angles::flattering(self.formation)).turned_round_if(self.faces_away)
    }

    fn full_scale(&self) -> f32 {
        match self.settings.coloring {
            Coloring::Morph if self.morph_reach.is_normal() => self.morph_reach,
            Coloring::Level => self.model.levels.get().map_or(1, |levels| levels.errors.len().max(2) - 1) as f32,
            _ => FULL_DIFFERENCE * self.rest_bounds.size(),
        }
    }

    /// The space that one copy takes up at all of `times`, in the halves that are shown.
    pub fn extent(&self, times: &[f32]) -> Extent {
        let play = |&half: &Half| -> (&Model, &Motion, Deformer) {
            let stage = self.of(half);
            (&stage.model, stage.motion(half), stage.deformer(half))
        };
        Extent::over(&self.settings.shown_halves().iter().map(play).collect::<Vec<_>>(), times)
    }

    /// The present and enough other moments to stand for the whole clip: fewer, the larger the model.
    pub fn typical_times(&self) -> Vec<f32> {
        let count = (400_000 / (self.model.vertex_count() + self.model.rig.nodes.len()).max(1)).min(48);
        self.clip().into_iter().flat_map(|clip| clip.even_times(count)).chain([self.settings.time]).collect()
    }

    /// Where the first copy's selected joint is.
    pub fn joint_position(&self) -> Option<Vec3> {
        Some(self.pose(Half::Left).world_from_node[self.settings.joint?].translation.into())
    }

    fn floor(&self) -> Option<FloorGrid> {
        let (spread, is_light) = (self.formation.bounds().extent().length(), self.settings.backdrop == Backdrop::Light);
        self.settings.floor.then(|| FloorGrid::under(&self.rest_bounds, spread, is_light))
    }
}

fn morph_reach(model: &Model) -> f32 {
    let scales = bind_scales(model);
    model.longest_deltas(|part| scales[part.slots.start]).into_iter().fold(0.0, f32::max)
}
