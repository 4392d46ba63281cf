//! Valid files that are stored as awkwardly as glTF allows, each with one planted fault.

use std::ops::Range;

use fastrand::Rng;
use glam::{Mat4, Vec3};
use serde_json::{Value, json};

use crate::{
    fixtures::{File, MESH, Tube, bend},
    glb::append,
};

const SEGMENTS: usize = 12;
const RINGS: usize = 33;
const KEYS: usize = 24;

/// In the file's text it stands for [`EXTRAS`].
const MARK: &str = "the extras";

/// Out of order, and with digits that no float keeps.
pub const EXTRAS: &str = r#"{"zebra":1.50,"apple":123456789012345678901234,"mango":[1E2,-0.0]}"#;

pub const CODES: &[&str] =
    &["weight-sum", "zero-weights", "stray-weight", "morph-spike", "bind-mismatch", "key-spike", "bad-channel"];

pub struct Awkward {
    pub file: File,
    /// The tables of [`Contents`](crate::contents::Contents) that hold the fault, each with its row.
    pub planted: Vec<(String, usize)>,
}

/// A limb's data, before it is stored.
struct Limb {
    tube: Tube,
    swell: Vec<Vec3>,
    binds: Vec<Mat4>,
    turns: Vec<[f32; 4]>,
}

/// One primitive: the vertices that its attributes hold, and the rings that its faces are between.
struct Share {
    vertices: Range<usize>,
    rings: Range<usize>,
}

impl Awkward {
    /// Mesh 0 is in the first scene. Mesh 1 has the very same accessors, and is in the second.
    pub fn new(seed: u64, code: &str) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (mut limb, shares) = (Limb::new(), shares(&mut rng));
        // Well within the last primitive, so that no seam has a side with the fault and one without.
        let (last, vertex, key) =
            (shares.len() - 1, SEGMENTS * rng.usize(27..31) + rng.usize(..SEGMENTS), rng.usize(4..KEYS - 4));
        let at_vertex =
            |table: &str| vec![(format!("mesh 0 primitive {last} {table}"), vertex - shares[last].vertices.start)];
        let in_clips = || (0..2).map(|clip| (format!("clip {clip} channel 0"), key)).collect();
        let planted = match code {
            "weight-sum" | "zero-weights" | "stray-weight" => at_vertex("influences"),
            "morph-spike" => at_vertex("target 0 POSITION"),
            "bind-mismatch" => vec![("skin 0".to_owned(), 3)],
            _ => in_clips(),
        };
        limb.spoil(code, vertex, key);
        Self { file: Store { file: limb.tube.file(), rng }.limb(&limb, &shares), planted }
    }

    /// The JSON of a `.gltf`, whose buffer is `rig.bin`.
    pub fn text(&self) -> String {
        self.file.gltf("rig.bin").replace(&format!("\"{MARK}\""), EXTRAS)
    }
}

impl Limb {
    fn new() -> Self {
        let tube = Tube::with(RINGS, SEGMENTS).chained(8);
        Self {
            swell: tube.normals.iter().map(|normal| 0.02 * normal).collect(),
            binds: tube.joints.iter().map(|height| Mat4::from_translation(Vec3::NEG_Y * height)).collect(),
            turns: (0..KEYS).map(|key| bend(2.0 * key as f32).to_array()).collect(),
            tube,
        }
    }

    fn spoil(&mut self, code: &str, vertex: usize, key: usize) {
        match code {
            "weight-sum" => self.tube.influences[vertex].iter_mut().for_each(|(_, weight)| *weight *= 0.5),
            "zero-weights" => self.tube.influences[vertex].fill((0, 0.0)),
            "stray-weight" => self.tube.influences[vertex] = vec![(0, 0.7), (6, 0.3)],
            "morph-spike" => self.swell[vertex] = Vec3::ONE,
            "bind-mismatch" => self.binds[3] = Mat4::from_translation(0.1 * Vec3::X) * self.binds[3],
            "key-spike" => self.turns[key] = glam::Quat::from_rotation_x(1.5).to_array(),
            "bad-channel" => self.turns[key] = [f32::NAN; 4],
            _ => panic!("{code} cannot be planted"),
        }
    }
}

/// Of unequal length. Either each has its own vertices, or all have all.
fn shares(rng: &mut Rng) -> Vec<Share> {
    let mut cuts = vec![0];
    cuts.extend([rng.usize(2..8), rng.usize(10..22)].into_iter().take(rng.usize(..3)));
    cuts.push(RINGS - 1);
    let has_all = rng.bool();
    let share = |cut: &[usize]| Share {
        vertices: if has_all { 0..RINGS * SEGMENTS } else { cut[0] * SEGMENTS..(cut[1] + 1) * SEGMENTS },
        rings: cut[0]..cut[1],
    };
    cuts.windows(2).map(share).collect()
}

struct Store {
    file: File,
    rng: Rng,
}

impl Store {
    fn limb(mut self, limb: &Limb, shares: &[Share]) -> File {
        let mut primitives: Vec<Value> = Vec::new();
        for (index, share) in shares.iter().enumerate() {
            let has_same = index > 0 && shares[0].vertices == share.vertices;
            let mut primitive =
                if has_same { primitives[0].clone() } else { self.vertices(limb, share.vertices.clone()) };
            let corners = &limb.tube.indices[6 * SEGMENTS * share.rings.start..6 * SEGMENTS * share.rings.end];
            primitive["indices"] =
                self.file.accessor(corners.iter().map(|at| [at - share.vertices.start as u32])).into();
            primitives.push(primitive);
        }
        let (binds, unknown) = (self.floats(limb.binds.iter().map(Mat4::to_cols_array)), &primitives[0]["attributes"]);
        let other = self.file.push("nodes", json!({ "name": "Other", "mesh": 1, "skin": 1, "extras": MARK }));
        let clips = self.clips(limb, other);
        let json = &mut self.file.json;
        json["extensions"] = json!({ "VENDOR_cloth": { "weights": unknown["WEIGHTS_0"], "settings": MARK } });
        json["extensionsUsed"] = json!(["VENDOR_cloth"]);
        json["meshes"] =
            json!([{ "name": "Tube", "primitives": primitives }, { "name": "Twin", "primitives": primitives }]);
        json["skins"][0]["inverseBindMatrices"] = binds.into();
        let twin = json["skins"][0].clone();
        append(&mut json["skins"], twin);
        append(&mut json["scenes"], json!({ "nodes": [0, other] }));
        (json["animations"], json["extras"]) = (clips, MARK.into());
        self.file
    }

    fn vertices(&mut self, limb: &Limb, range: Range<usize>) -> Value {
        let (tube, count) = (&limb.tube, range.len());
        let slots = |own: &Vec<(u16, f32)>| [own[0], own[1], (0, 0.0), (0, 0.0)];
        let influences = || tube.influences[range.clone()].iter().map(slots);
        let attributes = json!({
            "POSITION": self.floats(tube.positions[range.clone()].iter().map(Vec3::to_array)),
            "NORMAL": self.floats(tube.normals[range.clone()].iter().map(Vec3::to_array)),
            "JOINTS_0": self.file.accessor(influences().map(|own| own.map(|(joint, _)| joint))),
            "WEIGHTS_0": self.floats(influences().map(|own| own.map(|(_, weight)| weight))),
        });
        let swell = self.floats(limb.swell[range].iter().map(Vec3::to_array));
        // One target has no positions, and one has the first's as its normals.
        let tilt = self.floats(vec![[0.0, 0.1, 0.0]; count]);
        json!({ "attributes": attributes, "targets": [{ "POSITION": swell }, { "NORMAL": tilt }, { "NORMAL": swell }] })
    }

    /// Two with the same accessors. Each also drives a mesh that only one scene has.
    fn clips(&mut self, limb: &Limb, other: usize) -> Value {
        let input = self.file.accessor((0..KEYS).map(|key| [key as f32 / 32.0]));
        let (turns, weights) = (self.floats(limb.turns.clone()), self.floats(vec![[0.5]; 3 * KEYS]));
        let clip = |(name, turned): (&str, usize)| {
            let channel = |sampler, node, path| json!({ "sampler": sampler, "target": { "node": node, "path": path }, "extras": MARK });
            json!({
                "name": name,
                "samplers": [{ "input": input, "output": turns, "extras": MARK }, { "input": input, "output": weights }],
                "channels": [channel(0, turned, "rotation"), channel(1, other, "weights"), channel(1, MESH, "weights")],
                "extras": MARK,
            })
        };
        [("Wave", 4), ("Nod", 5)].map(clip).into_iter().collect()
    }

    /// Plain, between other data, or as a sparse accessor with or without a view.
    fn floats<const WIDTH: usize>(&mut self, rows: impl IntoIterator<Item = [f32; WIDTH]>) -> usize {
        let rows: Vec<[f32; WIDTH]> = rows.into_iter().collect();
        let index = self.file.accessor(rows.iter().copied());
        let mut accessor = self.file.json["accessors"][index].clone();
        match self.rng.usize(..4) {
            // Only vertices may have a stride.
            1 if matches!(WIDTH, 3 | 4) && rows.len() != KEYS => {
                let spaced: Vec<f32> = rows.iter().flat_map(|row| [&[7.0][..], row, &[9.0]].concat()).collect();
                let view = self.file.view(bytemuck::cast_slice(&spaced));
                self.file.json["bufferViews"][view]["byteStride"] = (4 * (WIDTH + 2)).into();
                (accessor["bufferView"], accessor["byteOffset"]) = (view.into(), 4.into());
            }
            kind @ (2 | 3) => {
                let step = if kind == 2 { 1 } else { 3 };
                let (places, values): (Vec<u16>, Vec<[f32; WIDTH]>) =
                    (0..).zip(rows.iter().copied()).step_by(step).unzip();
                let base =
                    rows.iter().enumerate().flat_map(|(at, &row)| if at % step == 0 { [0.25; WIDTH] } else { row });
                accessor["bufferView"] = self.file.view(bytemuck::cast_slice(&base.collect::<Vec<f32>>())).into();
                accessor.as_object_mut().unwrap().retain(|name, _| kind == 3 || name != "bufferView");
                accessor["sparse"] = json!({
                    "count": places.len(),
                    "indices": { "bufferView": self.file.view(bytemuck::cast_slice(&places)), "componentType": 5123 },
                    "values": { "bufferView": self.file.view(bytemuck::cast_slice(&values.concat())) },
                });
            }
            _ => {}
        }
        self.file.json["accessors"][index] = accessor;
        index
    }
}
