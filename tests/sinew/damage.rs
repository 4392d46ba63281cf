//! Valid files, damaged at random from a fixed seed, go through import, pose, draw and `fix` with no panic and no hang.

use std::{
    sync::{Arc, mpsc},
    time::Duration,
};

use fastrand::Rng;
use glam::{Affine3A, Mat4};
use serde_json::{Value, json};
use sinew::{Camera, Model, Motion, Pose, Renderer, Rotation, Skinning};

use crate::{
    compressed::{draco, ktx2, meshopt, plain, textured},
    fixtures::{
        File, MESH, ROOT, Tube, bend,
        bvh::Dancer,
        encoded,
        fbx::{Arm, EASED, Fbx, Field, Record, STEPPED},
        png,
    },
    program::Folder,
    support,
};

const CASES: u64 = 6000;

/// Of the cases that load, one in so many is drawn, and one in so many goes through the program's commands.
const DRAWN: usize = 10;
const RUN: usize = 60;

/// Far longer than any case takes: this only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(120);

fn valid_files() -> Vec<File> {
    let mut busy = Tube::with(4, 3).with_joints(6).file().moving(bend(100.0));
    busy.target("a", &[&[glam::Vec3::X; 12], &[glam::Vec3::Y; 12]]);
    busy.channel("Move", (MESH, "weights"), "CUBICSPLINE", &[0.0, 1.0], &[0.0, 1.0, 2.0, 0.5, 0.0, 1.0]);
    busy.channel("Move", (ROOT, "scale"), "STEP", &[0.0, 1.0], &[1.0, 2.0, 3.0, -1.0, 1.0, 0.0]);
    let sparse =
        json!({ "count": 2, "indices": { "bufferView": 0, "componentType": 5125 }, "values": { "bufferView": 1 } });
    busy.accessor_of("NORMAL")["sparse"] = sparse;
    let mut faulty = Tube::with(5, 3).chained(4).unwelded();
    faulty.influences[20] = vec![(3, 0.5), (0, 0.5)];
    let helped = File::of(include_bytes!("../stored/helpers-1.glb"));
    let mut mapped = textured(&png(2, &[[128, 128, 255, 200]; 4]), None);
    mapped.json["materials"][0] = json!({ "normalTexture": { "index": 0, "scale": 1 }, "alphaMode": "BLEND" });
    mapped.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": 1 } } });
    mapped.primitive()["mode"] = 5.into();
    let images = [
        textured(&ktx2([9; 4]), Some("KHR_texture_basisu")),
        textured(&encoded(image::ImageFormat::WebP, 2, &[[9; 4]; 4]), Some("EXT_texture_webp")),
        textured(&encoded(image::ImageFormat::Jpeg, 2, &[[9; 4]; 4]), None),
    ];
    [plain(), busy, faulty.file().moving(bend(150.0)), helped, mapped, draco(), meshopt("EXT_meshopt_compression")]
        .into_iter()
        .chain(images)
        .collect()
}

fn numbers_in(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Array(items) => items.iter_mut().flat_map(numbers_in).collect(),
        Value::Object(members) => members.values_mut().flat_map(numbers_in).collect(),
        Value::Number(_) => vec![value],
        _ => Vec::new(),
    }
}

/// Spoils counts, offsets and indices in the JSON, numbers in the buffer, or any bytes of the whole file.
fn damaged(valid: &File, rng: &mut Rng) -> Vec<u8> {
    let mut file = File::square(json!({}));
    (file.json, file.binary) = (valid.json.clone(), valid.binary.clone());
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..file.binary.len() / 4) * 4;
        match rng.u8(..4) {
            0 => file.binary[at + rng.usize(..4)] = rng.u8(..),
            1 => file.binary[at..at + 4]
                .copy_from_slice(&rng.choice([0.0, -1.0, 1e-42, 1e19, f32::MAX, f32::NAN]).unwrap().to_le_bytes()),
            _ => {
                let number = rng.choice(numbers_in(&mut file.json)).unwrap();
                let near = number.as_i64().unwrap_or(0).saturating_add(rng.i64(-4..5));
                let values = [
                    json!(near),
                    json!(near),
                    json!(0),
                    json!(rng.u8(..12)),
                    json!(65_536),
                    json!(u32::MAX),
                    json!(u64::MAX),
                    json!(1e38),
                    Value::Null,
                ];
                *number = rng.choice(values).unwrap();
            }
        }
    }
    let mut bytes = file.glb();
    match (rng.u8(..12), rng.usize(..bytes.len())) {
        (0, at) => bytes[at] = rng.u8(..),
        (1, at) => bytes[at % 24] = rng.u8(..),
        (2, at) => bytes.truncate(at),
        _ => {}
    }
    bytes
}

fn posed(model: &Model, rng: &mut Rng) -> Pose {
    let mut pose = Pose::new(model);
    for rotation in [Rotation::Squad, Rotation::Bezier, Rotation::Euler, Rotation::Nlerp, Rotation::File] {
        if let Ok(motion) = Motion::new(model, 0, rotation) {
            motion.evaluate(3.0 * rng.f32() - 0.5, Affine3A::IDENTITY, &mut pose);
        }
    }
    model.centres_of_rotation(0, 0, 0);
    pose
}

/// With something of every kind that is converted.
fn valid_fbx() -> Fbx {
    let Arm { mut fbx, joints, node, mesh, .. } =
        Arm::of(&Tube::with(3, 3).with_joints(5)).turning("Z", 100.0).made_for_dqs();
    let slider = fbx.slider(mesh, "swell", &[("half", 50.0, glam::Vec3::X), ("swell", 100.0, glam::Vec3::Y)]);
    let layer = fbx.take("Other", [0.25, 0.5]);
    fbx.curve(layer, slider, "DeformPercent", EASED, &[(0.0, 0.0), (1.0, 100.0)]);
    fbx.curve(layer, joints[0], "Lcl Scaling|X", STEPPED, &[(0.0, 1.0), (0.4, 2.0)]);
    fbx.give(joints[1], "InheritType", &[2.0]);
    fbx.give(joints[1], "RotationPivot", &[1.0, 2.0, 3.0]);
    fbx.give(node, "GeometricScaling", &[1.0, 2.0, 1.0]);
    let [square, _] = fbx.square("Badge", joints[2]);
    let material = fbx.material(square, "Paint");
    for (map, format) in [
        ("DiffuseColor", image::ImageFormat::Tga),
        ("TransparentColor", image::ImageFormat::Bmp),
        ("NormalMap", image::ImageFormat::Tiff),
    ] {
        fbx.texture(material, map, map, Some(&encoded(format, 2, &[[9; 4]; 4])));
    }
    fbx
}

fn spoil_record(record: &mut Record, rng: &mut Rng) {
    if !record.children.is_empty() && rng.u8(..8) > 0 {
        return spoil_record(rng.choice(&mut record.children).unwrap(), rng);
    }
    let real = rng.choice([0.0, -1.0, 1e-300, 1e19, 1e39, f64::MAX, f64::INFINITY, f64::NAN]).unwrap();
    let (near, at) = (rng.i64(-9..40), rng.usize(..));
    let whole = rng.choice([near, near, near << 36, i32::MAX.into(), i64::MIN, i64::MAX]).unwrap();
    fn set<T>(list: &mut [T], at: usize, value: T) {
        if let Some(item) = list.get_mut(at % list.len().max(1)) {
            *item = value;
        }
    }
    match record.fields.last_mut() {
        Some(Field::Int(number)) => *number = whole as i32,
        Some(Field::Long(number)) => *number = whole,
        Some(Field::Real(number)) => *number = real,
        Some(Field::Bytes(bytes)) => set(bytes, at, whole as u8),
        Some(Field::Ints(numbers)) => set(numbers, at, whole as i32),
        Some(Field::Longs(numbers)) => set(numbers, at, whole),
        Some(Field::Reals(numbers)) => set(numbers, at, real),
        Some(Field::Text(_) | Field::Name(..)) | None => record.children.clear(),
    }
}

fn spoil_bytes(mut bytes: Vec<u8>, rng: &mut Rng) -> Vec<u8> {
    match (rng.u8(..6), rng.usize(..bytes.len())) {
        (0, at) => bytes[at] = rng.u8(..),
        (1, at) => bytes.truncate(at),
        _ => {}
    }
    bytes
}

#[test]
fn damaged_gltf_never_panics_or_hangs() {
    let files = valid_files();
    assert!(files.iter().all(|file| file.model().warnings().is_empty()));
    assert_survived(CASES, move |seed, rng| damaged(&files[seed as usize % files.len()], rng));
}

#[test]
fn damaged_fbx_never_panics_or_hangs() {
    let valid = valid_fbx();
    assert_eq!(Model::from_bytes(&valid.binary()).unwrap().clips().len(), 2);
    assert_survived(CASES / 6, move |seed, rng| {
        let mut fbx = valid.clone();
        for _ in 0..rng.usize(1..6) {
            let records = rng
                .choice([&mut fbx.objects, &mut fbx.links, &mut fbx.settings].into_iter().take(2 + seed as usize % 2));
            spoil_record(rng.choice(records.unwrap()).unwrap(), rng);
        }
        spoil_bytes(if seed % 4 == 0 { fbx.text().into_bytes() } else { fbx.binary() }, rng)
    });
}

#[test]
fn damaged_bvh_never_panics_or_hangs() {
    let valid = Dancer::new().text();
    assert_survived(CASES / 6, move |_, rng| {
        let mut words: Vec<&str> = valid.split_inclusive([' ', '\n']).collect();
        for _ in 0..rng.usize(1..3) {
            let others = ["", "0 ", "0 ", "-1 ", "1e38 ", "-3e38 ", "1e-44 ", "9 ", "}\n", "Xscale ", "JOINT\n{ "];
            *rng.choice(&mut words).unwrap() = rng.choice(others).unwrap();
        }
        spoil_bytes(words.concat().into_bytes(), rng)
    });
}

fn assert_survived(cases: u64, damaged: impl Fn(u64, &mut Rng) -> Vec<u8> + Send + 'static) {
    let (starting, started) = mpsc::channel();
    let worker = std::thread::spawn(move || {
        let ((device, queue), folder) = (support::open_device().unwrap(), Folder::new());
        let mut loaded = 0;
        for seed in 0..cases {
            starting.send(seed).unwrap();
            let rng = &mut Rng::with_seed(seed);
            let bytes = damaged(seed, rng);
            let Ok(model) = Model::from_bytes(&bytes).map(Arc::new) else { continue };
            let pose = posed(&model, rng);
            loaded += 1;
            match sinew::__fixed(&bytes) {
                Ok(fixed) => _ = Model::from_bytes(&fixed).unwrap(),
                Err(error) => assert!(!error.to_string().contains("the fixed copy"), "{error}"),
            }
            if let Some(Ok(mut renderer)) =
                (loaded % DRAWN == 0).then(|| Renderer::new(&device, &queue, model, support::TARGET))
            {
                let skinning = rng.choice([Skinning::Lbs, Skinning::Dqs, Skinning::Cor, Skinning::Rigid]).unwrap();
                renderer
                    .prepare(&Camera::new(Mat4::IDENTITY, Mat4::from_scale(glam::Vec3::splat(0.3))), &[pose], skinning)
                    .unwrap();
                support::picture(&device, &queue, |pass| renderer.draw(pass)).unwrap();
            }
            if loaded % RUN == 0 {
                folder.write("rig.glb", &bytes);
                for command in [
                    "check rig.glb",
                    "fix rig.glb --helpers 3 -o a.gltf",
                    "retarget rig.glb --clips-from rig.glb -o a.glb",
                    "export rig.glb --time 0.5 -o a.glb",
                    "render rig.glb --time 0.5 --bones --size 32x32 -o a.png",
                ] {
                    assert!([0, 1, 3].contains(&folder.run(command).status), "{command}");
                }
            }
        }
        loaded
    });
    let mut last = None;
    loop {
        match started.recv_timeout(HANG) {
            Ok(seed) => last = Some(seed),
            Err(mpsc::RecvTimeoutError::Timeout) => panic!("seed {last:?} hangs"),
            Err(mpsc::RecvTimeoutError::Disconnected) => break,
        }
    }
    let loaded = worker.join().unwrap_or_else(|_| panic!("seed {last:?} panics")) as u64;
    assert!(
        (cases / 10..cases * 9 / 10).contains(&loaded),
        "{loaded} loaded: the damage is too light or too heavy to test much"
    );
}
