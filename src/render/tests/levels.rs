//! Levels of detail: which a copy takes, and what is drawn.

use glam::{Affine3A, Vec3, Vec3Swizzles, camera::rh::view::look_at_mat4, vec3};
use serde_json::json;

use super::*;
use crate::{
    fixtures::{ELBOW, File, MESH, Tube, bend},
    model::{Levels, Lod},
    pose::{JointsInUse, Motion, Rotation},
    render::{
        crowd::{
            culling::Visibility,
            draw_order::{DrawOrder, LodRun},
            lod::LodChooser,
        },
        passes::draw_calls::DrawCall,
    },
};

const HEIGHT: f32 = 1000.0;

fn levels() -> Levels {
    Levels { errors: vec![0.0, 0.01, 0.02, 0.04, 0.08], radius: 1.0, chains: Default::default() }
}

/// At the origin, and twice as wide as tall.
fn wide_camera() -> Camera {
    Camera::new(Mat4::IDENTITY, directx::perspective(1.0, 2.0, 0.1, 1000.0))
}

#[test]
fn a_level_s_error_is_under_the_detail_wherever_the_copy_stands() {
    let (levels, camera) = (levels(), wide_camera());
    let chooser = LodChooser::new(&levels, Detail::new(1.5, HEIGHT).unwrap(), &camera);
    let on_screen =
        |point: Vec3| camera.clip_from_world().project_point3(point).xy() * glam::vec2(HEIGHT, HEIGHT / 2.0);
    let (mut random, mut worst) = (fastrand::Rng::with_seed(1), 0.0_f32);
    for _ in 0..20_000 {
        let mut either_way = || 2.0 * random.f32() - 1.0;
        let (scale, depth) = (1.5 + either_way(), 60.0 + 55.0 * either_way());
        let centre = depth * vec3(either_way(), 0.5 * either_way(), -1.0);
        let error = scale * levels.errors[chooser.choose(centre, scale, None).index()];
        let [to_vertex, astray] = [(); 2].map(|()| vec3(either_way(), either_way(), either_way()).normalize());
        let vertex = centre + scale * levels.radius * to_vertex;
        worst = worst.max(on_screen(vertex).distance(on_screen(vertex + error * astray)));
    }
    assert!((1.4..=1.5).contains(&worst), "{worst}");
    assert_eq!(chooser.choose(Vec3::Z, 1.0, None), Lod::EXACT);
    assert_eq!(chooser.choose(Vec3::NAN, 1.0, Some(Lod(3))), Lod::EXACT);
}

#[test]
fn with_no_perspective_the_distance_does_not_count() {
    // A pixel is 0.03 wide.
    let (levels, camera) = (levels(), front_camera(0.0, 15.0));
    let chooser = LodChooser::new(&levels, Detail::new(1.0, HEIGHT).unwrap(), &camera);
    assert_eq!([Vec3::ZERO, vec3(14.0, 3.0, 9.0)].map(|centre| chooser.choose(centre, 1.0, None)), [Lod(2); 2]);
}

#[test]
fn a_copy_that_sways_about_a_threshold_keeps_its_level() {
    let (levels, camera) = (levels(), wide_camera());
    let chooser = LodChooser::new(&levels, Detail::new(1.0, HEIGHT).unwrap(), &camera);
    let at = |depth: f32, before| chooser.choose(depth * Vec3::NEG_Z, 1.0, before);
    let threshold = (0..).map(|step| 0.01 * step as f32).find(|&depth| at(depth, None) == Lod(2)).unwrap();
    let mut lod = Lod(2);
    let swaying = [1.05, 0.95, 1.05, 0.95, 1.1, 1.3].map(|share| {
        lod = at(share * threshold, Some(lod));
        lod.0
    });
    assert_eq!(swaying, [2, 1, 1, 1, 1, 2]);
}

#[test]
fn blended_copies_are_drawn_from_far_to_near_whatever_their_levels() {
    let seen = |nearness: f32, lod: u8| Visibility { nearness, lod: Some(Lod(lod)), ..Visibility::default() };
    let unseen = Visibility { is_out_of_view: true, ..seen(-9.0, 0) };
    let (visibilities, mut order) = ([seen(-1.0, 3), seen(-5.0, 4), unseen, seen(-3.0, 1)], DrawOrder::default());
    order.sort(&visibilities, true, Some(Lod(2)));
    assert!(order.copies().eq([1, 3, 0, 2]));
    let runs = |runs: &[LodRun]| runs.iter().map(|run| (run.lod.0, run.copies.clone())).collect::<Vec<_>>();
    assert_eq!([runs(&order.seen), runs(&order.casting)], [[(4, 0..1), (1, 1..3)], [(4, 0..1), (2, 1..4)]]);
}

/// A slim tube that bends. One of its rings has a joint of its own.
fn file() -> File {
    let mut tube = Tube::with(41, 24);
    tube.positions.iter_mut().for_each(|position| *position *= vec3(0.4, 1.0, 0.4));
    tube.influences[34 * 24..35 * 24].fill(vec![(2, 1.0)]);
    tube.joints.push(1.7);
    let mut file = tube.file();
    file.turn("Move", ELBOW, &[(0.0, bend(-80.0)), (1.0, bend(80.0))]);
    file
}

/// A row of copies that runs away from the camera.
struct Row {
    model: Arc<Model>,
    motion: Motion,
}

impl Row {
    const COPIES: usize = 24;

    fn of(file: &File) -> Self {
        let model = Arc::new(file.model());
        Self { motion: Motion::new(&model, 0, Rotation::File).unwrap(), model }
    }

    fn renderer(&self, gpu: &Gpu, pixels: f32) -> Renderer {
        let mut renderer = renderer(gpu, &self.model, &gpu.device.limits());
        renderer.set_detail(pixels, SIDE);
        renderer
    }

    fn picture(&self, gpu: &Gpu, renderer: &mut Renderer, distance: f32) -> Image {
        let view = look_at_mat4(vec3(0.0, 1.5, distance), Vec3::Y, Vec3::Y);
        let sample = |copy: usize, pose: &mut Pose| {
            self.motion.sample(copy as f32 / Self::COPIES as f32, pose);
            Affine3A::from_translation(copy as f32 * vec3(0.3, 0.0, -1.0))
        };
        let camera = Camera::new(view, directx::perspective(0.8, 1.0, 0.1, 1000.0));
        renderer.prepare_crowd(&camera, Self::COPIES, Skinning::Dqs, sample).unwrap();
        let picture = Picture::new(gpu, [SIDE; 2], Picture::FORMAT).unwrap();
        let canvas = Canvas::new(gpu, [SIDE; 2], Canvas::target(Picture::FORMAT, 1));
        canvas.draw(gpu, &picture.view, Some(wgpu::Color::TRANSPARENT), true, |pass| renderer.draw(pass));
        picture.read(gpu).unwrap()
    }
}

/// Whether each pixel that one covers is at most one away from a pixel that the other does, both ways.
fn have_one_outline(pictures: [&Image; 2]) -> bool {
    let covered = |picture: &Image| -> Vec<(u32, u32)> {
        picture.enumerate_pixels().filter(|(.., pixel)| pixel[3] > 0).map(|(x, y, _)| (x, y)).collect()
    };
    let [one, other] = pictures.map(covered);
    let is_near =
        |&(x, y): &(u32, u32), all: &[(u32, u32)]| all.iter().any(|at| at.0.abs_diff(x) <= 1 && at.1.abs_diff(y) <= 1);
    one.len() > 100 && one.iter().all(|at| is_near(at, &other)) && other.iter().all(|at| is_near(at, &one))
}

#[test]
fn a_crowd_has_one_draw_for_each_level_and_keeps_its_outline() {
    let mut blended = file();
    blended.primitive()["material"] = blended.push("materials", json!({ "alphaMode": "BLEND" })).into();
    let mut hiding = file();
    hiding.json["nodes"][MESH]["extensions"] = json!({ "KHR_node_visibility": { "visible": true } });
    hiding.push("nodes", json!({ "extensions": { "KHR_node_visibility": { "visible": false } } }));
    let gpu = gpu();
    for (file, passes) in [(file(), 1), (blended, 2), (hiding, 1)] {
        let row = Row::of(&file);
        let [mut exact, mut simple] = [0.0, 0.5].map(|pixels| row.renderer(&gpu, pixels));
        assert!(have_one_outline([&row.picture(&gpu, &mut exact, 4.0), &row.picture(&gpu, &mut simple, 4.0)]));
        assert_eq!(exact.triangles(), Row::COPIES * row.model.primitive(&row.model.parts[0]).triangles().len());
        assert!((1..exact.triangles() / 4).contains(&simple.triangles()), "{}", simple.triangles());
        let levels: Vec<Lod> = simple.frame.order.seen.iter().map(|run| run.lod).collect();
        assert!(levels.len() >= 3 && (levels.is_sorted_by(|a, b| a < b) || levels.is_sorted_by(|a, b| a > b)));
        assert_eq!((exact.calls.len(), simple.calls.len()), (passes, passes * levels.len()));
    }
}

#[test]
fn levels_are_not_built_unasked_and_zero_is_exact_again() {
    let (row, gpu) = (Row::of(&file()), gpu());
    let mut renderer = row.renderer(&gpu, 0.0);
    let exact = row.picture(&gpu, &mut renderer, 4.0);
    assert!(row.model.levels.get().is_none());
    renderer.set_detail(2.0, SIDE);
    assert!(row.picture(&gpu, &mut renderer, 4.0) != exact);
    renderer.set_detail(0.0, SIDE);
    assert!(row.picture(&gpu, &mut renderer, 4.0) == exact);
}

#[test]
fn joints_that_a_far_crowd_left_out_are_there_in_the_frame_that_cuts_to_it() {
    let (row, gpu) = (Row::of(&file()), gpu());
    let (mut cutting, mut fresh) = (row.renderer(&gpu, 0.05), row.renderer(&gpu, 0.05));
    row.picture(&gpu, &mut cutting, 900.0);
    let has_ring = |joints: &JointsInUse| joints.has_slot(2);
    let (joints, far) = (&cutting.frame.poser.joints, cutting.frame.order.seen[0].lod);
    assert!(has_ring(&joints[0]) && !has_ring(&joints[far.index()]));

    assert!(row.picture(&gpu, &mut cutting, 2.5) == row.picture(&gpu, &mut fresh, 2.5));
    assert!(cutting.frame.order.seen[0].lod == Lod::EXACT);
}

#[test]
fn a_shadow_is_as_simple_as_its_map_allows_and_never_finer_than_its_copy() {
    let (row, gpu) = (Row::of(&file()), gpu());
    let mut renderer = row.renderer(&gpu, 1.0);
    renderer.set_studio_light(true);
    // A picture this tall needs more than the map does.
    renderer.set_detail(1.0, 4000);
    row.picture(&gpu, &mut renderer, 2.0);
    let order = &renderer.frame.order;
    assert!(order.seen[0].lod == Lod::EXACT && order.casting.iter().all(|run| run.lod > Lod::EXACT));

    renderer.set_detail(1.0, SIDE);
    row.picture(&gpu, &mut renderer, 4.0);
    let order = &renderer.frame.order;
    let by_copy = |runs: &[LodRun]| runs.iter().flat_map(|run| run.copies.clone().map(|_| run.lod)).collect::<Vec<_>>();
    assert!(order.casting.len() >= 2 && by_copy(&order.casting) == by_copy(&order.seen));
    assert_eq!(renderer.calls.iter().filter(|call| DrawCall::casts_shadow(call)).count(), order.casting.len());
}

#[test]
fn a_measurement_is_shown_on_the_true_surface() {
    let (row, gpu) = (Row::of(&file()), gpu());
    let (mut renderer, pose) = (row.renderer(&gpu, 1.0), Pose::new(&row.model));
    let whole = row.model.primitive(&row.model.parts[0]).triangles().len();
    for coloring in colorings::COLORINGS {
        let look = Look { coloring, detail: Detail::new(1.0, SIDE as f32), ..Look::default() };
        renderer.prepare_look(&front_camera(1.0, 3.0), alone(&pose, Skinning::Lbs), &look).unwrap();
        let simplifies = matches!(coloring, Coloring::Material | Coloring::Clay | Coloring::Level);
        assert_eq!(renderer.triangles() < whole, simplifies, "{coloring:?}");
    }
}
