//! Going to look at a finding, and leaving it again.

use std::sync::Arc;

use super::State;
use crate::{
    app::{
        stage::{Angles, Half},
        viewer::action::Transport,
    },
    inspect::{Finding, Picked, Vantage},
    model::VertexId,
};

/// Of the model's size: what is shown around a joint that a finding names.
const AROUND_A_JOINT: f32 = 0.3;

impl State {
    /// To the first, with the vertices of all.
    pub(super) fn go_to(&mut self, findings: &[Finding]) {
        let Some(finding @ Finding { place, .. }) = findings.first() else { return };
        let spots = findings.iter().flat_map(|finding| &finding.spots);
        self.leave_finding();
        // Findings are of single clips.
        self.stage.settings.layers.retain(|_| place.clip.is_none());
        self.stage.update_timeline();
        self.set_clip(place.clip.or(self.stage.settings.clip));
        self.play(Transport::Seek(place.time.unwrap_or(self.stage.settings.time)));
        let (lit, weight): (Arc<[VertexId]>, _) =
            (spots.map(|spot| spot.id).collect(), place.target_weight(&self.stage.model));
        let settings = &mut self.stage.settings;
        settings.joint = place.joint;
        settings.edits.weights.extend(weight.map(|weight| (weight, 1.0)));
        // The joint's path would hide the very spot.
        settings.path &= lit.is_empty();
        settings.lit = (!lit.is_empty()).then(|| lit.clone());
        self.vertex = place.vertex.map(|id| Picked { id, instance: 0, copy: 0 });
        self.visited = Some(finding.clone());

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
    pub(super) fn leave_finding(&mut self) {
        self.stage.settings.lit = None;
        if let Some(weight) = self.visited.take().and_then(|left| left.place.target_weight(&self.stage.model)) {
            self.stage.settings.edits.weights.remove(&weight);
        }
    }
}
