//! What programs were written against in earlier releases. Lines are added here, and never changed.

use std::{ops::Range, path::PathBuf, sync::Arc};

use serde_json::Value;
use sinew::{
    Camera, Clip, Error, ErrorKind, Finding, FixOptions, FixReport, Fixed, HelperGoal, Joint, Mask, Model, MorphTarget,
    Motion, Pose, Renderer, Rotation, SKINNING_WGSL, Severity, Skinning, Target, Transform, Warning,
    glam::{Affine3A, Mat4, Quat, Vec3, Vec3A},
    wgpu,
};

use crate::{
    fixtures::{ELBOW, Tube, bend, bvh::Dancer, fbx::Arm, person::Person, twist},
    program::Folder,
    retargeting::{dancer, stocky},
};

fn is_shared<T: Send + Sync>() {}

#[test]
fn the_library_keeps_its_signatures() {
    let _: fn(PathBuf) -> Result<Model, Error> = Model::open;
    let _: fn(&[u8]) -> Result<Model, Error> = Model::from_bytes;
    let _: fn(&Model) -> &[Clip] = Model::clips;
    let _: fn(&Model) -> &[Warning] = Model::warnings;
    let _: fn(&Model, usize, usize, usize) -> Option<Vec<Vec3>> = Model::centres_of_rotation;
    let _: fn(&Clip) -> &str = Clip::name;
    let _: [fn(&Clip) -> f32; 2] = [Clip::start, Clip::end];
    let _: fn(&Clip, f32) -> f32 = Clip::looped;
    let _: fn(&Model, usize, Rotation) -> Result<Motion, Error> = Motion::new;
    let _: fn(&Motion, f32, Affine3A, &mut Pose) = Motion::evaluate;
    let _: fn(&Pose, usize) -> &[f32] = Pose::morph_weights;
    let _: fn(&mut Pose, usize) -> &mut [f32] = Pose::morph_weights_mut;
    let _: fn(&Joint) -> Mat4 = Joint::matrix;
    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(Mat4, Mat4) -> Camera = Camera::new;
    let _: fn(&wgpu::Device, &wgpu::Queue, Arc<Model>, Target) -> Result<Renderer, Error> = Renderer::new;
    let _: fn(&mut Renderer, &Camera, &[Pose], Skinning) -> Result<(), Error> = Renderer::prepare;
    let _: fn(&Renderer, &mut wgpu::RenderPass) = Renderer::draw;
    _ = [Skinning::Lbs, Skinning::Dqs, Skinning::Cor, Skinning::Rigid];
    _ = [Rotation::File, Rotation::Slerp, Rotation::Nlerp, Rotation::Squad, Rotation::Bezier, Rotation::Euler];
    _ = [ErrorKind::Unreadable, ErrorKind::Invalid, ErrorKind::Unsupported, ErrorKind::TooLarge];
    _ = [ErrorKind::Mismatch, ErrorKind::Device];
    is_shared::<(Model, Motion, Pose, Renderer, Error)>();

    let Target { color: _, depth: _, depth_compare, samples, .. } =
        Target::new(wgpu::TextureFormat::Rgba8Unorm, wgpu::TextureFormat::Depth32Float);
    assert_eq!((depth_compare, samples, size_of::<Joint>()), (wgpu::CompareFunction::LessEqual, 1, 64));
    assert_eq!(Pose::new(&Tube::new().file().model()).palette(0).len(), 2);
    for name in ["struct Joint", "fn begin_blend", "fn add_joint", "fn end_blend", "fn skin_position"] {
        assert!(SKINNING_WGSL.contains(name), "{name}");
    }
}

#[test]
fn the_library_keeps_its_jobs() {
    let _: fn(&Model, &str) -> Result<usize, Error> = Model::find_clip;
    let _: fn(&Model, &str) -> Result<usize, Error> = Model::find_joint;
    let _: fn(&Model, &str) -> Result<Vec<MorphTarget>, Error> = Model::find_targets;
    let _: fn(&mut Model, &Model) -> Result<Range<usize>, Error> = Model::add_clips_from;
    let _: fn(MorphTarget) -> [usize; 2] = |target| [target.node, target.index];
    let _: fn(&Model) -> Mask = Mask::all;
    let _: fn(&Mask, usize) -> Mask = Mask::below;
    let _: fn(&Motion) -> &Mask = Motion::mask;
    let _: fn(&Motion, f32, &mut Pose) = Motion::sample;
    let _: fn(&mut Pose, &Pose, f32, &Mask) = Pose::blend;
    let _: fn(&mut Pose, &Pose, &Pose, f32, &Mask) = Pose::add;
    let _: fn(&mut Pose, usize) -> &mut Transform = Pose::local_mut;
    let _: fn(&Pose, usize) -> Affine3A = Pose::world;
    let _: fn(&mut Pose, Affine3A) = Pose::update;
    let _: fn(&mut Pose, [usize; 3], Option<Vec3>) = |pose, limb, pole| pose.reach(limb, Vec3::X, pole, 1_f32);
    let _: fn(&mut Pose, usize, Vec3, Vec3, f32) = Pose::look_at;
    let _: fn(&mut Renderer, bool) = Renderer::set_studio_light;
    let _: fn(&mut Renderer, &Camera) -> Result<(), Error> = |renderer, camera| {
        renderer.prepare_crowd(camera, 2, Skinning::Dqs, |_: usize, _: &mut Pose| Affine3A::IDENTITY)
    };
    is_shared::<(Mask, MorphTarget, Transform)>();

    let elbow = Transform { translation: Vec3A::Y, rotation: Quat::IDENTITY, scale: Vec3A::ONE };
    assert_eq!(Pose::new(&Tube::new().file().model()).local(ELBOW), elbow);
}

#[track_caller]
fn assert_has(json: &Value, fields: &str) {
    for field in fields.split(' ') {
        assert!(json.pointer(&format!("/{field}")).is_some(), "{field} is lost");
    }
}

#[track_caller]
fn assert_fields(folder: &Folder, command: &str, within: &str, fields: &str) {
    let json: Value = serde_json::from_str(&folder.succeed(command).stdout).unwrap();
    assert_has(json.pointer(within).unwrap_or_else(|| panic!("{command} has lost {within}")), fields);
}

#[test]
fn the_commands_keep_their_flags_and_fields() {
    let mut file = Tube::with(5, 4).file().moving(twist(170.0));
    file.target("out", &[&[Vec3::X; 20]]);
    let folder = Folder::with(&file);
    let pose = "--clip Move --time 1 --skinning cor --rotation squad --max-influences 2 --key-stride 2 --morph out=1 --scene 0 --morph-to rig.glb";
    let display = "--compare dqs,slerp,all --color weight --joint Elbow --path --bones --wireframe --no-floor --view 10,20 --zoom 2";
    folder.succeed(&format!(
        "render rig.glb {pose} {display} --copies 2 --spacing 3 --size 32x32 --fps 1 --transparent -o a.gif"
    ));
    folder.succeed("export rig.glb --rest -o a.glb");
    folder.succeed("completions bash");
    assert_eq!(folder.run("check rig.glb --strict").status, 3);

    let finding = "code severity message remedy size/value size/unit place/mesh place/primitive place/vertex place/clip \
                   place/clip_index place/time place/joint";
    let info = "file scenes scene nodes vertices triangles size warnings skins/0/index skins/0/joints meshes/0/index \
                meshes/0/name meshes/0/vertices meshes/0/triangles meshes/0/max_influences meshes/0/targets clips/0/index \
                clips/0/name clips/0/start clips/0/end clips/0/channels clips/0/keys";
    for (command, within, fields) in [
        ("check rig.glb --json", "/files/0", "file error"),
        ("check rig.glb --json", "/files/0/findings/0", finding),
        ("info rig.glb --json", "", info),
        ("bench rig.glb --copies 2 --pose-only --seek --threads 1 --json", "", "pose_ms"),
    ] {
        assert_fields(&folder, command, within, fields);
    }
}

#[test]
fn layers_light_fixing_and_retargeting_keep_their_flags_and_fields() {
    let folder = Folder::with(&Tube::new().file().moving(twist(170.0)));
    folder.write("map.json", r#"{"version": 1, "pairs": {"Elbow": "Elbow"}}"#);
    let pose =
        "--range-of-motion --layer Move=0.5@Elbow --add Move --clips-from rig.glb --map map.json --turn Elbow=1,2,3";
    let display =
        "--against rig.glb --joint Elbow --follow --range 0..1 --exposure 1 --light 30 --background light --no-shadows";
    folder.succeed(&format!("render rig.glb {pose} {display} --size 32x32 -o a.png"));
    folder.succeed("render rig.glb --aim 0,1,0,5 --size 32x32 -o b.png");
    folder.succeed("bench --studio --help");

    let finding = "place/target may_be_meant vertex_count vertices/0/mesh_index vertices/0/primitive vertices/0/vertex vertices/0/value";
    assert_fields(&folder, "check . --all --range-of-motion --json", "/files/0/findings/0", finding);
    let fix = "file output findings/0/before/code findings/0/after left left_out helpers/0 bytes/before bytes/after \
               refits/0/goal refits/0/distance/before refits/0/distance/after refits/0/crease/before refits/0/crease/after";
    assert_fields(&folder, "fix rig.glb --only lbs-collapse --skip key-spike --helpers 2 --dry-run --json", "", fix);
    let retargeted = "from clips/0/index clips/0/name exact pairs/0/source pairs/0/target pairs/0/by unpaired_source \
                      unpaired_target dropped";
    assert_fields(&folder, "retarget rig.glb --clips-from rig.glb -o out.glb --json", "/retargeted/0", retargeted);
    assert_fields(&folder, "info rig.glb --clips-from rig.glb --json", "/retargeted/0", retargeted);
}

#[test]
fn flaws_and_goals_keep_their_flags_and_fields() {
    let folder = Folder::with(&Tube::new().sleeved(Tube::hard_elbow).file().moving(twist(170.0)));
    folder.succeed("render rig.glb --color flaws --size 32x32 -o a.png");
    assert_fields(
        &folder,
        "check rig.glb --json",
        "/files/0/findings/0",
        "prominence place/hand place/node place/cover",
    );
    for goal in ["shape", "dqs"] {
        let command = format!("fix rig.glb --goal {goal} --skip poke-through,rubbery-piece --dry-run --json");
        assert_fields(&folder, &command, "/flaws", "through folded parted swollen");
        assert_fields(&folder, &command, "/flaws/pinched", "seen/before seen/after hidden/before hidden/after");
    }
}

#[test]
fn levels_of_detail_keep_their_function_flags_and_fields() {
    let _: fn(&mut Renderer, f32, u32) = Renderer::set_detail;
    let folder = Folder::with(&Tube::with(9, 6).file());
    folder.succeed("render rig.glb --detail 2 --color level --size 32x32 -o a.png");
    folder.succeed("bench --table --help");
    assert_fields(&folder, "bench rig.glb --copies 2 --detail 1 --json", "", "adapter backend gpu_ms triangles");
}

#[test]
fn checking_and_fixing_keep_their_functions_and_fields() {
    let _: fn(&[u8]) -> Result<Vec<Finding>, Error> = sinew::check;
    let _: fn(&[u8], &FixOptions) -> Result<Fixed, Error> = sinew::fix;
    let _: fn(&Finding) -> String = Finding::to_json;
    let _: fn(&FixReport) -> String = FixReport::to_json;
    let _: fn(Finding) -> (&'static str, Severity, bool) = |own| (own.code, own.severity, own.may_be_meant);
    let _: fn(Finding) -> [String; 2] = |own| [own.message, own.remedy];
    let _: fn(FixOptions) -> [Vec<String>; 2] = |own| [own.only, own.skip];
    let _: fn(FixOptions) -> (Option<usize>, Option<HelperGoal>) = |own| (own.helpers, own.goal);
    let _: fn(Fixed) -> (Vec<u8>, FixReport) = |own| (own.bytes, own.report);
    let _: fn(FixReport) -> [Vec<Finding>; 2] = |own| [own.cured, own.left];
    let _: fn(FixReport) -> Vec<String> = |own| own.warnings;
    _ = [HelperGoal::Shape, HelperGoal::Dqs];
    is_shared::<(Finding, FixOptions, Fixed, FixReport)>();

    let by_gravity = [Severity::Error, Severity::Warning, Severity::Note];
    assert!(by_gravity.is_sorted());
    assert_eq!(serde_json::to_string(&by_gravity).unwrap(), r#"["error","warning","note"]"#);

    let bytes = Tube::with(9, 6).file().moving(twist(170.0)).glb();
    let finding: Value = serde_json::from_str(&sinew::check(&bytes).unwrap()[0].to_json()).unwrap();
    assert_has(
        &finding,
        "code severity message remedy may_be_meant prominence place/joint size/value vertices/0/vertex",
    );
    let report = sinew::fix(&bytes, &FixOptions::default()).unwrap().report.to_json();
    assert_has(
        &serde_json::from_str(&report).unwrap(),
        "findings/0/before left left_out refits flaws helpers bytes/after",
    );
}

#[test]
fn conversion_and_root_motion_keep_their_commands_and_flags() {
    let folder = Folder::with(&Person::mixamo().file());
    folder.write("arm.fbx", Arm::of(&Tube::with(5, 4)).fbx.binary());
    folder.write("walk.bvh", Dancer::new().text());
    folder.write("dance.glb", dancer().glb());
    folder.succeed("convert arm.fbx -o arm.glb");
    folder.succeed("convert walk.bvh -o walk.gltf");
    for choice in ["keep", "remove", "extract"] {
        folder.succeed(&format!("convert dance.glb --root-motion {choice} -o {choice}.glb"));
        folder.succeed(&format!("retarget rig.glb --clips-from dance.glb --root-motion {choice} -o on-{choice}.glb"));
    }
    folder.succeed("export rig.glb --clips-from dance.glb --root-motion remove -o posed.obj");
}

#[test]
fn covers_poor_fits_and_what_is_left_keep_their_fields() {
    let folder = Folder::with(&Tube::new().sleeved(Tube::hard_elbow).file().moving(bend(70.0)));
    let cover = "mesh node primitive";
    assert_fields(&folder, "check rig.glb --json", "/files/0/findings/0/place/cover", cover);
    assert_fields(&folder, "fix rig.glb --skip poke-through --dry-run --json", "/left/0", "code reason");

    let folder = Folder::with(&stocky(Person::unreal()).file());
    folder.write("dance.glb", dancer().glb());
    folder.write("map.json", r#"{"version": 1, "pairs": {"RightUpLeg": null}}"#);
    let command = "retarget rig.glb --clips-from dance.glb --map map.json -o out.glb --json";
    assert_fields(&folder, command, "/retargeted/0/poor/0", "kind joint clip time amount clips pair");
}
