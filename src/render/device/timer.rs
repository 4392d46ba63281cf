//! How long a render pass takes by the device's own clock.

use std::time::Duration;

use wgpu::BufferUsages;

use super::{buffers::blank, faults::lost, gpu::Gpu, textures::map_for_reading};
use crate::error::Result;

const STAMPS: u32 = 2;
const BYTES: u64 = STAMPS as u64 * wgpu::QUERY_SIZE as u64;

pub(crate) struct PassTimer {
    stamps: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readable: wgpu::Buffer,
}

impl PassTimer {
    /// Absent if the device has no timestamp queries.
    pub fn new(Gpu { device, .. }: &Gpu) -> Option<Self> {
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: STAMPS };
        device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            stamps: device.create_query_set(&descriptor),
            resolved: blank(device, "stamps", BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC, BYTES as usize),
            readable: blank(device, "stamps", BufferUsages::MAP_READ, BYTES as usize),
        })
    }

    pub fn writes(&self) -> wgpu::RenderPassTimestampWrites<'_> {
        let query_set = &self.stamps;
        wgpu::RenderPassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        }
    }

    /// Waits for the last pass that was given its [`writes`](Self::writes). There has to have been one.
    /// Absent if the driver's answer makes no sense.
    pub fn elapsed(&self, Gpu { device, queue, .. }: &Gpu) -> Result<Option<Duration>> {
        let mut encoder = device.create_command_encoder(&Default::default());
        encoder.resolve_query_set(&self.stamps, 0..STAMPS, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readable, 0, BYTES);
        queue.submit([encoder.finish()]);
        pollster::block_on(map_for_reading(device, &self.readable))?;
        let [begin, end]: [u64; 2] =
            bytemuck::pod_read_unaligned(&self.readable.get_mapped_range(..BYTES).map_err(|_| lost())?);
        self.readable.unmap();
        let nanoseconds = |ticks: u64| (ticks as f64 * f64::from(queue.get_timestamp_period())) as u64;
        Ok((begin < end).then(|| Duration::from_nanos(nanoseconds(end - begin))))
    }
}
