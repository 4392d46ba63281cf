//! `VRMC_node_constraint`, in an order in which the constraints can be applied.

use glam::Vec3;
use serde::Deserialize;

use crate::{
    error::{Result, invalid},
    file::{
        Document,
        extras::recipe::CONSTRAINT,
        json::{extension, item, list},
        limits,
    },
    model::{Constraint, Fault, Rig, Rule, Subject, Warning},
    text::listed,
};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Extension {
    spec_version: Option<String>,
    constraint: Kinds,
}

#[derive(Deserialize)]
struct Kinds {
    roll: Option<Stored>,
    aim: Option<Stored>,
    rotation: Option<Stored>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Stored {
    source: usize,
    weight: Option<f32>,
    #[serde(alias = "rollAxis", alias = "aimAxis", default)]
    axis: String,
}

/// One that is malformed is left out, with a warning. Fails on a cycle.
pub(crate) fn read(document: &Document, rig: &Rig, warnings: &mut Vec<Warning>) -> Result<Vec<Constraint>> {
    let mut constraints = Vec::new();
    for (json, &node) in list(&document.json, "nodes").iter().zip(&rig.node_of) {
        match extension(json, CONSTRAINT).and_then(|stored| stored.map(|stored| checked(stored, node, rig)).transpose())
        {
            Ok(constraint) => constraints.extend(constraint),
            Err(error) => {
                let fault = Fault::BadConstraint { reason: error.cause().to_owned() };
                warnings.push(Warning::once(fault, Subject::Node(rig.nodes[node].name.clone())));
            }
        }
    }
    in_order(rig, &constraints)
}

fn checked(Extension { spec_version, constraint }: Extension, node: usize, rig: &Rig) -> Result<Constraint> {
    if spec_version.is_some_and(|version| !version.starts_with("1.0")) {
        return Err(invalid("its constraint is not of version 1.0"));
    }
    let axis = |name: Option<&str>| {
        let axis = ["X", "Y", "Z"].into_iter().position(|known| Some(known) == name);
        axis.map(|axis| Vec3::AXES[axis]).ok_or_else(|| invalid("its constraint's axis is missing or unknown"))
    };
    let (rule, stored) = match (constraint.roll, constraint.aim, constraint.rotation) {
        (Some(roll), None, None) => (Rule::Roll(axis(Some(&roll.axis))?), roll),
        (None, Some(aim), None) => {
            let backwards = || axis(aim.axis.strip_prefix("Negative")).map(|axis| -axis);
            (Rule::Aim(axis(aim.axis.strip_prefix("Positive")).or_else(|_| backwards())?), aim)
        }
        (None, None, Some(rotation)) => (Rule::Rotation, rotation),
        _ => return Err(invalid("its constraint is not just one of roll, aim and rotation")),
    };
    let weight = stored.weight.unwrap_or(1.0);
    if !(0.0..=1.0).contains(&weight) {
        return Err(invalid("its constraint's weight is not between 0 and 1"));
    }
    Ok(Constraint { node, source: *item(&rig.node_of.raw, "source node", stored.source)?, rule, weight })
}

fn in_order(rig: &Rig, constraints: &[Constraint]) -> Result<Vec<Constraint>> {
    let mut on_node = vec![None; if constraints.is_empty() { 0 } else { rig.nodes.len() }];
    constraints.iter().enumerate().for_each(|(index, constraint)| on_node[constraint.node] = Some(index));
    let (mut needs, mut steps) = (Vec::<Vec<usize>>::new(), limits::AIM_STEPS.budget());
    for &Constraint { node, source, rule, .. } in constraints {
        let mut nodes = vec![source];
        if let Rule::Aim(_) = rule {
            nodes.extend(rig.ancestors(source).chain(rig.ancestors(node)));
            steps.spend(nodes.len() as u64)?;
        }
        needs.push(nodes.into_iter().filter_map(|node| on_node[node]).collect());
    }

    let (mut ordered, mut is_met) = (Vec::new(), vec![false; constraints.len()]);
    let mut is_placed = is_met.clone();
    for start in 0..constraints.len() {
        // Each waits for the next.
        let mut waiting = Vec::from_iter((!is_met[start]).then_some(start));
        while let Some(&last) = waiting.last() {
            is_met[last] = true;
            match needs[last].pop() {
                Some(needed) if is_placed[needed] => {}
                Some(needed) if is_met[needed] => {
                    let cycle = &waiting[waiting.iter().position(|&own| own == needed).unwrap_or_default()..];
                    let names =
                        listed(cycle.iter().map(|&own| format!("\"{}\"", rig.nodes[constraints[own].node].name)), 6);
                    return Err(invalid(format_args!(
                        "the constraint of a node depends on itself, in a cycle through {names}"
                    )));
                }
                Some(needed) => waiting.push(needed),
                None => {
                    is_placed[last] = true;
                    ordered.extend(waiting.pop().map(|own| constraints[own]));
                }
            }
        }
    }
    Ok(ordered)
}
