//! A VRM's expressions and gaze, and the nodes by which a `.vrma` drives them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Face {
    /// Only those that move a morph target.
    pub expressions: Vec<Expression>,
    pub gaze: Gaze,
    /// In a `.vrma`: each expression's name, and the node whose X is its weight.
    pub expression_nodes: Vec<(String, usize)>,
    /// In a `.vrma`: the node whose rotation turns +Z to where the eyes look, from the head.
    pub gaze_node: Option<usize>,
}

impl Face {
    /// The nodes of a `.vrma` that stand for numbers, and are no joints.
    pub fn driving_nodes(&self) -> BTreeSet<usize> {
        self.expression_nodes.iter().map(|&(_, node)| node).chain(self.gaze_node).collect()
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Expression {
    /// A preset has its name in VRM 1, whatever the file's version.
    pub name: String,
    pub binds: Vec<MorphBind>,
    /// Whether it is wholly on above a half, and else off.
    pub is_binary: bool,
    /// What it does to the expressions of each group while it is on.
    pub overrides: Vec<(ExpressionGroup, Override)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct MorphBind {
    /// Among the weights of a pose.
    pub weight: usize,
    /// What that is at the expression's full strength.
    pub amount: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum ExpressionGroup {
    Blink,
    Gaze,
    Mouth,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Override {
    Block,
    Blend,
}

impl Expression {
    pub fn strength(&self, weight: f32) -> f32 {
        if self.is_binary { f32::from(weight > 0.5) } else { weight.clamp(0.0, 1.0) }
    }

    pub fn group(&self) -> Option<ExpressionGroup> {
        match self.name.as_str() {
            "blink" | "blinkLeft" | "blinkRight" => Some(ExpressionGroup::Blink),
            "lookUp" | "lookDown" | "lookLeft" | "lookRight" => Some(ExpressionGroup::Gaze),
            "aa" | "ih" | "ou" | "ee" | "oh" => Some(ExpressionGroup::Mouth),
            _ => None,
        }
    }
}

/// How the eyes follow a direction: by their joints, in degrees, or by the `look` expressions.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Gaze {
    pub is_by_expressions: bool,
    /// Towards the nose, and away from it.
    pub inner: GazeRange,
    pub outer: GazeRange,
    pub down: GazeRange,
    pub up: GazeRange,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct GazeRange {
    /// The gaze at which the eyes go no further, and what they do there.
    pub most_degrees: f32,
    pub most_output: f32,
}

impl Default for GazeRange {
    fn default() -> Self {
        Self { most_degrees: 90.0, most_output: 10.0 }
    }
}

impl GazeRange {
    /// Zero for a gaze the other way.
    pub fn output(self, degrees: f32) -> f32 {
        (degrees / self.most_degrees.max(0.001)).clamp(0.0, 1.0) * self.most_output
    }
}
