//! Blend shapes as morph targets. A slider of FBX may pass through in-between shapes, and each is a target of its own.

use std::collections::HashSet;

use glam::{DVec3, Vec3};
use serde_json::{Value, json};
use ufbx::{BlendChannel, BlendShape, Mesh};

use super::{
    corners::{Corners, finite_or_zero},
    vector,
};
use crate::{
    error::{Result, invalid},
    file::limits::{self, Budget},
    glb::{Component, GlbBuilder},
};

pub(super) struct Shapes<'a> {
    pub sliders: Vec<Slider<'a>>,
}

pub(super) struct Slider<'a> {
    pub channel: &'a BlendChannel,
    /// Without the name of its deformer, which Maya puts before it.
    name: &'a str,
    /// Ascending. One is the mesh as it is, at zero.
    stops: Vec<Stop>,
}

/// A value of a slider at which one shape shows in full.
#[derive(Clone, Copy)]
struct Stop {
    value: f64,
    shape: Option<usize>,
}

struct Delta {
    vertex: u32,
    position: Vec3,
    normal: Vec3,
}

impl<'a> Shapes<'a> {
    pub fn count_of(mesh: &Mesh) -> Result<usize> {
        let mut count = limits::TARGETS.budget();
        for channel in mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels) {
            count.spend(channel.keyframes.len().max(1) as u64)?;
        }
        Ok((limits::TARGETS.most - count.left()) as usize)
    }

    pub fn of(mesh: &'a Mesh) -> Self {
        let mut sliders = Vec::new();
        for deformer in &mesh.blend_deformers {
            for channel in deformer.channels.iter().filter(|channel| !channel.keyframes.is_empty()) {
                let whole: &str = &channel.element.name;
                let name = whole.strip_prefix(&*deformer.element.name).and_then(|rest| rest.strip_prefix('.'));
                let keys = channel.keyframes.iter().enumerate();
                let mut stops = vec![Stop { value: 0.0, shape: None }];
                stops.extend(keys.map(|(shape, key)| Stop { value: key.target_weight, shape: Some(shape) }));
                stops.sort_by(|a, b| a.value.total_cmp(&b.value));
                sliders.push(Slider { channel, name: name.unwrap_or(whole), stops });
            }
        }
        Self { sliders }
    }

    fn all(&self) -> impl Iterator<Item = &BlendShape> {
        self.sliders.iter().flat_map(|slider| &slider.channel.keyframes).map(|key| &*key.shape)
    }

    pub fn count(&self) -> usize {
        self.sliders.iter().map(|slider| slider.channel.keyframes.len()).sum()
    }

    /// A slider's last shape has its name. An in-between has its own, or else says where on the slider it is.
    pub fn names(&self) -> Vec<String> {
        let (mut names, mut taken) = (Vec::new(), HashSet::new());
        for slider in &self.sliders {
            let keys: &[_] = &slider.channel.keyframes;
            let own = [slider.name, &slider.channel.element.name].into_iter().find(|name| !taken.contains(name));
            let own = own.filter(|name| !name.is_empty()).unwrap_or(&keys[keys.len() - 1].shape.element.name);
            taken.insert(own);
            for key in &keys[..keys.len() - 1] {
                names.push(match &*key.shape.element.name {
                    name if !name.is_empty() && taken.insert(name) => name.to_owned(),
                    _ => format!("{own} at {:.0}%", 100.0 * key.target_weight),
                });
            }
            names.push(own.to_owned());
        }
        names
    }

    pub fn rest_weights(&self) -> Vec<f32> {
        self.weights(self.sliders.iter().map(|slider| slider.channel.weight))
    }

    /// Of all the targets, for a value of each slider.
    pub fn weights(&self, values: impl Iterator<Item = f64>) -> Vec<f32> {
        let mut weights = Vec::new();
        for (slider, value) in self.sliders.iter().zip(values) {
            let first = weights.len();
            weights.resize(first + slider.channel.keyframes.len(), 0.0);
            slider.share_out(value, &mut weights[first..]);
        }
        weights
    }

    /// The targets of one primitive.
    pub fn write(
        &self,
        corners: &Corners,
        scale: f64,
        glb: &mut GlbBuilder,
        budget: &mut Budget,
    ) -> Result<Vec<Value>> {
        let has_normals =
            self.all().flat_map(|shape| &shape.normal_offsets).any(|&normal| vector(normal) != DVec3::ZERO);
        let mut targets = Vec::new();
        for shape in self.all() {
            let deltas = deltas(shape, corners, scale, budget)?;
            let vertices: Vec<u32> = deltas.iter().map(|delta| delta.vertex).collect();
            let vertices = (!deltas.is_empty()).then(|| glb.view(bytemuck::cast_slice(&vertices)));
            let mut accessor = |part: fn(&Delta) -> Vec3| {
                sparse_accessor(glb, corners.vertices.len(), vertices, &deltas.iter().map(part).collect::<Vec<_>>())
            };
            let mut target = json!({ "POSITION": accessor(|delta| delta.position) });
            if has_normals {
                target["NORMAL"] = accessor(|delta| delta.normal).into();
            }
            targets.push(target);
        }
        Ok(targets)
    }
}

impl Slider<'_> {
    /// Where the targets' weights change course.
    pub fn turning_points(&self) -> impl Iterator<Item = f64> {
        self.stops[1..self.stops.len() - 1].iter().map(|stop| stop.value)
    }

    /// Between the two stops around the value. Past an end, the last stretch carries on.
    fn share_out(&self, value: f64, weights: &mut [f32]) {
        let above = self.stops.partition_point(|stop| stop.value <= value).clamp(1, self.stops.len() - 1);
        let (from, to) = (self.stops[above - 1], self.stops[above]);
        let share = (value - from.value) / (to.value - from.value);
        for (stop, weight) in [(from, 1.0 - share), (to, share)] {
            stop.shape.into_iter().for_each(|shape| weights[shape] = finite_or_zero(weight));
        }
    }
}

/// By ascending vertex, each once.
fn deltas(shape: &BlendShape, corners: &Corners, scale: f64, budget: &mut Budget) -> Result<Vec<Delta>> {
    let mut deltas = Vec::new();
    for (at, (&point, &offset)) in shape.offset_vertices.iter().zip(&shape.position_offsets).enumerate() {
        let weight = shape.offset_weights.get(at).copied().unwrap_or(1.0);
        let position = (vector(offset) * weight * scale).as_vec3();
        let normal = shape.normal_offsets.get(at).map_or(Vec3::ZERO, |&normal| (vector(normal) * weight).as_vec3());
        let normal = if normal.is_finite() { normal } else { Vec3::ZERO };
        let before = deltas.len();
        if position != Vec3::ZERO || normal != Vec3::ZERO {
            deltas.extend(corners.vertices_of(point as usize).map(|vertex| Delta { vertex, position, normal }));
        }
        budget.spend((deltas.len() - before).max(1) as u64)?;
    }
    deltas.sort_by_key(|delta| delta.vertex);
    deltas.dedup_by(|again, first| {
        if again.vertex == first.vertex {
            first.position += again.position;
        }
        again.vertex == first.vertex
    });
    match deltas.iter().all(|delta| delta.position.is_finite()) {
        true => Ok(deltas),
        false => Err(invalid(format_args!("its shape \"{}\" has an offset that is not finite", shape.element.name))),
    }
}

/// Zero, but for `values` at the vertices that the view lists.
fn sparse_accessor(glb: &mut GlbBuilder, count: usize, vertices: Option<usize>, values: &[Vec3]) -> usize {
    let with_zero = || values.iter().copied().chain((values.len() < count).then_some(Vec3::ZERO));
    let [min, max] = [Vec3::min, Vec3::max].map(|pick| with_zero().reduce(pick).unwrap_or_default().to_array());
    let mut accessor = json!({ "componentType": f32::CODE, "type": "VEC3", "count": count, "min": min, "max": max });
    if let Some(vertices) = vertices {
        accessor["sparse"] = json!({
            "count": values.len(),
            "indices": { "bufferView": vertices, "componentType": u32::CODE },
            "values": { "bufferView": glb.view(bytemuck::cast_slice(values)) },
        });
    }
    glb.push("accessors", accessor)
}
