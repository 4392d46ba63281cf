//! Textures to draw into, and reading them back.

use std::{
    future::poll_fn,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::Poll,
};

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::{
    buffers::{blank, largest_binding},
    faults::lost,
};
use crate::error::Result;

/// A texture to draw into.
pub(in crate::render) fn attachment(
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
pub(in crate::render) async fn download<Texel: Pod>(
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
        map_for_reading(device, &buffer).await?;
        let mapped = buffer.get_mapped_range(..).map_err(|_| lost())?;
        for row in mapped.chunks_exact(padded_row) {
            texels.extend(row[..row_bytes].chunks_exact(size_of::<Texel>()).map(bytemuck::pod_read_unaligned::<Texel>));
        }
    }
    Ok(texels)
}

/// Only a browser has to be yielded to. Anywhere else this blocks, and is ready at once.
pub(super) async fn map_for_reading(device: &wgpu::Device, buffer: &wgpu::Buffer) -> Result<()> {
    let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
    let is_over = Arc::new(AtomicBool::new(false));
    let shared = is_over.clone();
    buffer.map_async(wgpu::MapMode::Read, .., move |_| {
        shared.store(true, Ordering::Release);
        waker.wake();
    });
    if cfg!(target_family = "wasm") {
        poll_fn(|_| if is_over.load(Ordering::Acquire) { Poll::Ready(()) } else { Poll::Pending }).await;
    }
    wait(device)
}

pub(super) fn wait(device: &wgpu::Device) -> Result<()> {
    let status = device.poll(wgpu::PollType::wait_indefinitely());
    status.map(drop).map_err(|_| lost())
}
