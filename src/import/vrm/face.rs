//! The expressions and gaze of VRM 0, VRM 1 and `.vrma`. What points at nothing is left out.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{
    file::json::list,
    indices::FileNode,
    model::{Expression, ExpressionGroup, Face, Gaze, GazeRange, MorphBind, Override, Part, Rig},
    text::printable,
};

/// More are not read.
const MOST_EXPRESSIONS: usize = 1024;
const MOST_BINDS: usize = 1024;

/// VRM 0's presets, each with its name in VRM 1.
const PRESETS: [(&str, &str); 17] = [
    ("neutral", "neutral"),
    ("joy", "happy"),
    ("angry", "angry"),
    ("sorrow", "sad"),
    ("fun", "relaxed"),
    ("a", "aa"),
    ("i", "ih"),
    ("u", "ou"),
    ("e", "ee"),
    ("o", "oh"),
    ("blink", "blink"),
    ("blink_l", "blinkLeft"),
    ("blink_r", "blinkRight"),
    ("lookup", "lookUp"),
    ("lookdown", "lookDown"),
    ("lookleft", "lookLeft"),
    ("lookright", "lookRight"),
];

pub(crate) fn read(json: &Value, rig: &Rig, parts: &[Part]) -> Face {
    let [old, new, of_clips] = ["VRM", "VRMC_vrm", "VRMC_vrm_animation"].map(|name| &json["extensions"][name]);
    let (mut expressions, gaze) = match new.is_object() {
        true => (named(new).map(|(name, stored)| expression(name, stored, rig)).collect(), gaze(&new["lookAt"])),
        false => (old_expressions(old, rig, parts), old_gaze(&old["firstPerson"])),
    };
    Vec::retain(&mut expressions, |expression: &Expression| !expression.binds.is_empty());
    Face {
        expressions,
        gaze,
        expression_nodes: named(of_clips)
            .filter_map(|(name, stored)| Some((printable(name), node(stored, rig)?)))
            .collect(),
        gaze_node: node(&of_clips["lookAt"], rig),
    }
}

/// The presets, and then the author's own.
fn named(extension: &Value) -> impl Iterator<Item = (&str, &Value)> {
    let kinds = ["preset", "custom"].into_iter().filter_map(|kind| extension["expressions"][kind].as_object());
    kinds.flatten().map(|(name, stored)| (name.as_str(), stored)).take(MOST_EXPRESSIONS)
}

fn node(holder: &Value, rig: &Rig) -> Option<usize> {
    rig.node_of.get(FileNode(usize::try_from(holder["node"].as_u64()?).ok()?)).copied()
}

fn number(stored: &Value) -> Option<f32> {
    stored.as_f64().map(|number| number.clamp(-1e6, 1e6) as f32)
}

/// `full` is the stored weight that means one.
fn bind(stored: &Value, rig: &Rig, node: usize, full: f32) -> Option<MorphBind> {
    let weight = rig.nodes[node].weights.clone().nth(usize::try_from(stored["index"].as_u64()?).ok()?)?;
    Some(MorphBind { weight, amount: number(&stored["weight"])? / full }).filter(|bind| bind.amount != 0.0)
}

fn expression(name: &str, stored: &Value, rig: &Rig) -> Expression {
    let binds = list(stored, "morphTargetBinds").iter().filter_map(|own| bind(own, rig, node(own, rig)?, 1.0));
    let groups = [
        ("overrideBlink", ExpressionGroup::Blink),
        ("overrideLookAt", ExpressionGroup::Gaze),
        ("overrideMouth", ExpressionGroup::Mouth),
    ];
    let overrides = groups.into_iter().filter_map(|(member, group)| match stored[member].as_str()? {
        "block" => Some((group, Override::Block)),
        "blend" => Some((group, Override::Blend)),
        _ => None,
    });
    Expression {
        name: printable(name),
        binds: binds.take(MOST_BINDS).collect(),
        is_binary: stored["isBinary"] == true,
        overrides: overrides.collect(),
    }
}

/// They name meshes and not nodes, and count their weights to 100.
fn old_expressions(extension: &Value, rig: &Rig, parts: &[Part]) -> Vec<Expression> {
    let mut nodes_by_mesh: BTreeMap<u64, Vec<usize>> = BTreeMap::new();
    for of_node in parts.chunk_by(|a, b| a.node == b.node).filter(|_| extension.is_object()) {
        nodes_by_mesh.entry(of_node[0].mesh as u64).or_default().push(of_node[0].node);
    }
    let expression = |group: &Value| {
        let is_preset =
            |(old, _): &&(&str, &str)| group["presetName"].as_str().is_some_and(|name| name.eq_ignore_ascii_case(old));
        let name = PRESETS.iter().find(is_preset).map(|&(_, new)| new).or(group["name"].as_str())?;
        let on_nodes = list(group, "binds").iter().flat_map(|own| {
            let nodes = own["mesh"].as_u64().and_then(|mesh| nodes_by_mesh.get(&mesh));
            nodes.into_iter().flatten().map(move |&node| bind(own, rig, node, 100.0))
        });
        let binds = on_nodes.take(MOST_BINDS).flatten().collect();
        Some(Expression { name: printable(name), binds, is_binary: group["isBinary"] == true, overrides: Vec::new() })
    };
    list(&extension["blendShapeMaster"], "blendShapeGroups")
        .iter()
        .take(MOST_EXPRESSIONS)
        .filter_map(expression)
        .collect()
}

fn gaze(stored: &Value) -> Gaze {
    gaze_by(stored, stored["type"] == "expression", "rangeMap", ["inputMaxValue", "outputScale"])
}

fn old_gaze(stored: &Value) -> Gaze {
    gaze_by(stored, stored["lookAtTypeName"] == "BlendShape", "lookAt", ["xRange", "yRange"])
}

/// The two versions differ only in their members' names.
fn gaze_by(stored: &Value, is_by_expressions: bool, prefix: &str, [input, output]: [&str; 2]) -> Gaze {
    let usual = GazeRange::default();
    let [inner, outer, down, up] = ["HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp"].map(|way| {
        let range = &stored[format!("{prefix}{way}")];
        GazeRange {
            most_degrees: number(&range[input]).unwrap_or(usual.most_degrees),
            most_output: number(&range[output]).unwrap_or(if is_by_expressions { 1.0 } else { usual.most_output }),
        }
    });
    Gaze { is_by_expressions, inner, outer, down, up }
}
