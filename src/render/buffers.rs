//! Small helpers for buffers and bind groups.

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::fault::lost;
use crate::error::{ErrorKind::TooLarge, Result};

/// No binding may be empty, or shorter than one element.
const LEAST_BYTES: usize = 256;

pub(super) fn filled<T: Pod>(device: &wgpu::Device, label: &str, usage: BufferUsages, items: &[T]) -> wgpu::Buffer {
    let contents = if items.is_empty() { &[0; LEAST_BYTES] } else { bytemuck::cast_slice(items) };
    let size = (contents.len() as u64).next_multiple_of(wgpu::COPY_BUFFER_ALIGNMENT);
    let buffer =
        device.create_buffer(&wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: true });
    // A lost or full device gives a buffer that cannot be mapped, and says so by itself.
    if buffer
        .get_mapped_range_mut(..)
        .map(|mut mapped| mapped.slice(..contents.len()).copy_from_slice(contents))
        .is_ok()
    {
        buffer.unmap();
    }
    buffer
}

pub(super) fn blank(device: &wgpu::Device, label: &str, usage: BufferUsages, bytes: usize) -> wgpu::Buffer {
    let (size, usage) = (bytes.max(LEAST_BYTES) as u64, usage | BufferUsages::COPY_DST);
    device.create_buffer(&wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false })
}

/// The bytes in the largest storage buffer that can be bound whole.
pub(super) fn largest_binding(limits: &wgpu::Limits) -> usize {
    usize::try_from(limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)).unwrap_or(usize::MAX)
}

pub(super) fn check_fits(what: &str, bytes: usize, most: usize) -> Result<()> {
    match bytes <= most {
        true => Ok(()),
        false => Err(TooLarge.because(format_args!("{what} take {bytes} bytes, and the device's limit is {most}"))),
    }
}

/// Binds `resources` at 0, 1, 2 and so on.
pub(super) fn bind_group<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries: Vec<_> =
        (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

/// A texture to draw into.
pub(super) fn attachment(
    device: &wgpu::Device,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
) -> wgpu::TextureView {
    let readable = samples == 1 && !format.is_depth_stencil_format();
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT
            | if readable { wgpu::TextureUsages::COPY_SRC } else { wgpu::TextureUsages::empty() },
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}

/// Waits for all submitted work, and returns the texture's texels row by row.
pub(super) fn download<Texel: Pod>(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    texture: &wgpu::Texture,
) -> Result<Vec<Texel>> {
    let (width, height) = (texture.width(), texture.height());
    let row_bytes = width as usize * size_of::<Texel>();
    let padded_row = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
    // In bands, since a large picture can be more than one buffer holds.
    let band = ((largest_binding(&device.limits()) / padded_row) as u32).clamp(1, height);
    let mut texels = Vec::with_capacity(width as usize * height as usize);
    for top in (0..height).step_by(band as usize) {
        let rows = band.min(height - top);
        let buffer = blank(device, "download", BufferUsages::MAP_READ, padded_row * rows as usize);
        let layout =
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(padded_row as u32), rows_per_image: None };
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: top, z: 0 }, ..texture.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
        );
        queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        wait(device)?;
        let mapped = buffer.get_mapped_range(..).map_err(|_| lost())?;
        for row in mapped.chunks_exact(padded_row) {
            texels.extend(row[..row_bytes].chunks_exact(size_of::<Texel>()).map(bytemuck::pod_read_unaligned::<Texel>));
        }
    }
    Ok(texels)
}

pub(super) fn wait(device: &wgpu::Device) -> Result<()> {
    let status = device.poll(wgpu::PollType::wait_indefinitely());
    status.map(drop).map_err(|_| lost())
}
