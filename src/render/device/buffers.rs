//! Small helpers for buffers and bind groups.

use bytemuck::Pod;
use wgpu::BufferUsages;

use crate::error::{Error, ErrorKind::TooLarge, Result};

/// No binding may be empty, or shorter than one element.
const LEAST_BYTES: usize = 256;

pub(crate) fn filled<T: Pod>(device: &wgpu::Device, label: &str, usage: BufferUsages, items: &[T]) -> wgpu::Buffer {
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

pub(crate) fn blank(device: &wgpu::Device, label: &str, usage: BufferUsages, bytes: usize) -> wgpu::Buffer {
    let (size, usage) = (bytes.max(LEAST_BYTES) as u64, usage | BufferUsages::COPY_DST);
    device.create_buffer(&wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false })
}

/// The bytes in the largest storage buffer that can be bound whole.
pub(crate) fn largest_binding(limits: &wgpu::Limits) -> usize {
    usize::try_from(limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)).unwrap_or(usize::MAX)
}

pub(crate) fn check_fits(what: &str, bytes: usize, most: usize) -> Result<()> {
    match bytes <= most {
        true => Ok(()),
        false => Err(TooLarge.because(format_args!("{what} take {bytes} bytes, and the device's limit is {most}"))),
    }
}

pub(crate) fn out_of_memory() -> Error {
    TooLarge
        .because("the graphics device is out of memory, so close other programs, or use a smaller picture or model")
        .with_remedy("")
}

/// Binds `resources` at 0, 1, 2 and so on.
pub(crate) fn bind_group<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries: Vec<_> =
        (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}
