//! What programs were written against in earlier releases. Lines are added here, and never changed.

use std::{path::PathBuf, sync::Arc};

use serde_json::Value;
use sinew::{
    Camera, Clip, Error, ErrorKind, Joint, Model, Motion, Pose, Renderer, Rotation, SKINNING_WGSL, Skinning, Target,
    Warning,
    glam::{Affine3A, Mat4, Vec3},
    wgpu,
};

use crate::{
    fixtures::{Tube, twist},
    program::Folder,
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
        let json: Value = serde_json::from_str(&folder.succeed(command).stdout).unwrap();
        for field in fields.split(' ') {
            assert!(json.pointer(&format!("{within}/{field}")).is_some(), "{command} has lost {field}");
        }
    }
}
