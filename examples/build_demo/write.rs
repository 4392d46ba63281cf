//! Puts the character into a GLB.

use glam::{Mat4, Vec3};
use serde_json::{Value, json};

use crate::{
    body::body,
    clips::{CLIPS, Clip},
    face::{Expression, TARGETS},
    glb::{Component, GlbBuilder},
    paint::Paint,
    shape::{Surface, Vertex},
    skeleton::Joint,
};

pub fn character() -> Vec<u8> {
    let mut file = GlbBuilder::new();
    file.json["materials"] = Paint::ALL.map(Paint::material).into();
    let joints = Joint::all();
    for &joint in &joints {
        let node = file.push("nodes", json!({ "name": joint.name(), "translation": joint.offset().to_array() }));
        let children: Vec<usize> =
            joints.iter().filter(|child| child.parent() == Some(joint)).map(|child| child.index()).collect();
        if !children.is_empty() {
            file.json["nodes"][node]["children"] = children.into();
        }
    }
    let inverse_binds =
        file.accessor(joints.iter().map(|joint| Mat4::from_translation(-joint.position()).to_cols_array()));
    let skin = file.push(
        "skins",
        json!({ "joints": (0..joints.len()).collect::<Vec<_>>(), "inverseBindMatrices": inverse_binds }),
    );

    let expressions: Vec<Surface> = (0..TARGETS.len()).map(|target| Expression::only(target).head()).collect();
    let [body, face] = [("Body", body(), &[][..]), ("Face", Expression::default().head(), &expressions)].map(
        |(name, surface, targets)| {
            let primitives: Vec<Value> =
                Paint::ALL.into_iter().filter_map(|paint| primitive(&mut file, &surface, targets, paint)).collect();
            let mesh = file.push("meshes", json!({ "name": name, "primitives": primitives }));
            if !targets.is_empty() {
                file.json["meshes"][mesh]["extras"] = json!({ "targetNames": TARGETS });
            }
            file.push("nodes", json!({ "name": name, "mesh": mesh, "skin": skin }))
        },
    );
    file.json["scene"] = file.push("scenes", json!({ "nodes": [Joint::Hips.index(), body, face] })).into();
    CLIPS.iter().for_each(|clip| animation(&mut file, clip, face));
    file.finish().expect("the demo is small")
}

/// The faces of one paint, if there are any.
fn primitive(file: &mut GlbBuilder, surface: &Surface, targets: &[Surface], paint: Paint) -> Option<Value> {
    let corners: Vec<usize> =
        surface.triangles.iter().filter(|(own, _)| *own == paint).flat_map(|&(_, corners)| corners).collect();
    let mut used = corners.clone();
    used.sort_unstable();
    used.dedup();
    used.first()?;
    let vertices = || used.iter().map(|&vertex| &surface.vertices[vertex]);
    let slots = |vertex: &Vertex| {
        [0, 1, 2, 3]
            .map(|slot| vertex.weights.get(slot).map_or((0, 0.0), |&(joint, weight)| (joint.index() as u16, weight)))
    };
    let mut primitive = json!({
        "material": paint as usize,
        "indices": file.accessor(corners.iter().map(|corner| [used.partition_point(|vertex| vertex < corner) as u16])),
        "attributes": {
            "POSITION": file.accessor(vertices().map(|vertex| vertex.position.to_array())),
            "NORMAL": file.accessor(vertices().map(|vertex| vertex.normal.to_array())),
            "JOINTS_0": file.accessor(vertices().map(|vertex| slots(vertex).map(|(joint, _)| joint))),
            "WEIGHTS_0": file.accessor(vertices().map(|vertex| slots(vertex).map(|(_, weight)| weight))),
        },
    });
    let mut deltas = |target: &Surface, pick: fn(&Vertex) -> Vec3| {
        sparse(
            file,
            &used.iter().map(|&at| pick(&target.vertices[at]) - pick(&surface.vertices[at])).collect::<Vec<_>>(),
        )
    };
    if !targets.is_empty() {
        let target = |target| json!({ "POSITION": deltas(target, |vertex| vertex.position), "NORMAL": deltas(target, |vertex| vertex.normal) });
        primitive["targets"] = targets.iter().map(target).collect();
    }
    Some(primitive)
}

/// Stores only the vectors that are not zero, and the first, since a sparse accessor cannot be empty.
fn sparse(file: &mut GlbBuilder, vectors: &[Vec3]) -> usize {
    let stored = (0_u16..).zip(vectors).filter(|&(index, &vector)| index == 0 || vector != Vec3::ZERO);
    let (indices, values): (Vec<u16>, Vec<Vec3>) = stored.unzip();
    let [min, max] =
        [Vec3::min, Vec3::max].map(|pick| vectors.iter().copied().reduce(pick).unwrap_or_default().to_array());
    let sparse = json!({
        "count": indices.len(),
        "indices": { "bufferView": file.view(bytemuck::cast_slice(&indices)), "componentType": u16::CODE },
        "values": { "bufferView": file.view(bytemuck::cast_slice(&values)) },
    });
    file.push("accessors", json!({ "componentType": f32::CODE, "type": "VEC3", "count": vectors.len(), "min": min, "max": max, "sparse": sparse }))
}

fn animation(file: &mut GlbBuilder, clip: &Clip, face: usize) {
    let stances: Vec<_> =
        (0..=clip.steps).map(|step| (clip.stance)((step % clip.steps) as f32 / clip.steps as f32)).collect();
    let times = file.accessor(
        (0..=clip.steps)
            .map(|step| [clip.seconds * (step as f32 - clip.swing * (step % 2) as f32) / clip.steps as f32]),
    );
    let mut outputs = vec![
        (
            Joint::Hips.index(),
            "translation",
            file.accessor(stances.iter().map(|s| (Joint::Hips.offset() + s.hips_offset).to_array())),
        ),
        (
            face,
            "weights",
            file.accessor(stances.iter().flat_map(|stance| stance.expression.weights()).map(|weight| [weight])),
        ),
    ];
    for joint in Joint::all() {
        outputs.push((
            joint.index(),
            "rotation",
            file.accessor(stances.iter().map(|stance| stance.rotation(joint).normalize().to_array())),
        ));
    }
    let samplers: Vec<Value> = outputs.iter().map(|(.., output)| json!({ "input": times, "output": output })).collect();
    let channel = |(sampler, &(node, path, _))| json!({ "sampler": sampler, "target": { "node": node, "path": path } });
    let channels: Vec<Value> = (0_usize..).zip(&outputs).map(channel).collect();
    file.push("animations", json!({ "name": clip.name, "samplers": samplers, "channels": channels }));
}
