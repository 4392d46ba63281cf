//! Takes only the palette and the skinning WGSL, for a mesh and a pipeline of your own. Writes `own_pipeline.png`.
//!
//! The mesh is a ribbon that the shader makes up, bound to the demo character's left elbow and wrist.

mod support;

use sinew::{
    Joint, Model, Motion, Pose, Rotation, SKINNING_WGSL,
    glam::Affine3A,
    wgpu::{self, util::DeviceExt},
};

const RIBBON_WGSL: &str = "
@group(0) @binding(0) var<storage> palette: array<Joint>;

const ELBOW = 6;
const WRIST = 7;

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let along = f32(index / 2u) / 32.0;
    let position = vec3f(0.5 + 0.35 * along, 0.85 + 0.2 * f32(index % 2u), 0.0);

    var blend = begin_blend(METHOD, palette[ELBOW], 1.0 - along);
    blend = add_joint(METHOD, blend, palette[WRIST], along);
    let skinned = skin_position(end_blend(METHOD, blend, vec3f()), position);

    // Looks along the forearm, from the hand.
    return vec4f(4.0 * (skinned.z - 0.1), 4.0 * (skinned.y - 0.9), 0.5, 1.0);
}

@fragment
fn fragment_main() -> @location(0) vec4f {
    return vec4f(1.0, 0.5, 0.1, 1.0);
}";

fn draw(method: &str) -> support::Result<image::RgbaImage> {
    let (device, queue) = support::open_device()?;
    let model = Model::open("assets/demo.glb")?;
    let mut pose = Pose::new(&model);
    Motion::new(&model, 0, Rotation::File)?.evaluate(0.0, Affine3A::IDENTITY, &mut pose);
    let palette: Vec<Joint> = pose.palette(0).collect();
    let (contents, usage) = (bytemuck::cast_slice(&palette), wgpu::BufferUsages::STORAGE);
    let palette = device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage });

    let source = wgpu::ShaderSource::Wgsl(format!("{SKINNING_WGSL} const METHOD = {method}; {RIBBON_WGSL}").into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let targets = &[Some(support::TARGET.color.into())];
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers: &[] },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets,
        }),
        primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
        depth_stencil: Some(wgpu::DepthStencilState {
            format: support::TARGET.depth,
            depth_write_enabled: Some(false),
            depth_compare: Some(wgpu::CompareFunction::Always),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: palette.as_entire_binding() }];
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries,
    });
    support::picture(&device, &queue, |pass| {
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..66, 0..1);
    })
}

fn main() -> support::Result<()> {
    Ok(draw("DQS")?.save("own_pipeline.png")?)
}

#[test]
fn the_twisted_ribbon_sweeps_a_wide_fan_under_dqs_and_pinches_under_lbs() {
    let [lbs, dqs] = ["LBS", "DQS"].map(|method| draw(method).unwrap().pixels().filter(|pixel| pixel[3] > 0).count());
    assert!(lbs > 1000 && dqs > 2 * lbs, "{lbs} and {dqs} pixels");
}
