//! The buffers that a frame is written to, and the two ways in which palettes get there.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use wgpu::{BufferUsages, WriteOnly};

use crate::render::device::buffers::{bind_group, blank, largest_binding};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Delivery {
    /// Through the queue, which has the device copy them.
    Copied,
    /// Into the memory that the shaders read, which the device has to share with the CPU. Whatever draws a frame has to
    /// be submitted before the next is written.
    InPlace,
}

pub(crate) struct FrameBuffers {
    device: wgpu::Device,
    layout: wgpu::BindGroupLayout,
    delivery: Delivery,
    uniform: wgpu::Buffer,
    lists: wgpu::Buffer,
    slot_facts: wgpu::Buffer,
    /// The present one is the last. In place, there is one for each frame that the device has not finished.
    palettes: Vec<BoundPalettes>,
}

struct BoundPalettes {
    buffer: wgpu::Buffer,
    /// With the other buffers.
    group: wgpu::BindGroup,
    is_mapped: Arc<AtomicBool>,
}

impl FrameBuffers {
    pub fn new(
        device: &wgpu::Device,
        layout: &wgpu::BindGroupLayout,
        delivery: Delivery,
        uniform_bytes: usize,
        slot_facts: wgpu::Buffer,
    ) -> Self {
        let mut buffers = Self {
            device: device.clone(),
            layout: layout.clone(),
            delivery,
            uniform: blank(device, "frame", BufferUsages::UNIFORM, uniform_bytes),
            lists: blank(device, "lists", BufferUsages::STORAGE, 0),
            slot_facts,
            palettes: Vec::new(),
        };
        buffers.add_palettes(0, Delivery::Copied);
        buffers
    }

    pub fn group(&self) -> &wgpu::BindGroup {
        &self.present().group
    }

    /// Absent if there is nothing to write, or the device gives no room for it. It then says why by itself.
    pub fn write_palettes<T>(
        &mut self,
        queue: &wgpu::Queue,
        bytes: usize,
        fill: impl FnOnce(WriteOnly<[u8]>) -> T,
    ) -> Option<T> {
        let size = wgpu::BufferSize::new(bytes as u64)?;
        if self.delivery == Delivery::Copied {
            if self.present().buffer.size() < size.get() {
                self.palettes.clear();
                self.add_palettes(bytes, Delivery::Copied);
            }
            return Some(fill(queue.write_buffer_with(&self.present().buffer, 0, size)?.slice(..)));
        }
        self.turn_to_mapped_palettes(bytes);
        let buffer = &self.present().buffer;
        let outcome = fill(buffer.get_mapped_range_mut(..size.get()).ok()?.slice(..));
        buffer.unmap();
        Some(outcome)
    }

    pub fn write_rest(&mut self, queue: &wgpu::Queue, uniform: &[u8], lists: &[u8]) {
        if lists.len() as u64 > self.lists.size() {
            self.lists = blank(&self.device, "lists", BufferUsages::STORAGE, self.roomy(lists.len()));
            for index in 0..self.palettes.len() {
                self.palettes[index].group = self.bind(&self.palettes[index].buffer);
            }
        }
        queue.write_buffer(&self.uniform, 0, uniform);
        queue.write_buffer(&self.lists, 0, lists);
    }

    fn present(&self) -> &BoundPalettes {
        self.palettes.last().expect("a buffer that is dropped is replaced at once")
    }

    /// The last frame's are mapped again as soon as the device is done with them, and nothing waits for that.
    fn turn_to_mapped_palettes(&mut self, bytes: usize) {
        let is_mappable = |palettes: &BoundPalettes| palettes.buffer.usage().contains(BufferUsages::MAP_WRITE);
        if let Some(last) = self.palettes.last().filter(|last| is_mappable(last)) {
            let is_mapped = last.is_mapped.clone();
            let note = move |mapping: Result<(), _>| is_mapped.store(mapping.is_ok(), Ordering::Release);
            last.buffer.map_async(wgpu::MapMode::Write, .., note);
        }
        self.palettes.retain(|palettes| is_mappable(palettes) && palettes.buffer.size() >= bytes as u64);
        let free = self.palettes.iter().position(|palettes| palettes.is_mapped.swap(false, Ordering::Acquire));
        match free {
            Some(index) => self.palettes[index..].rotate_left(1),
            None => self.add_palettes(bytes, Delivery::InPlace),
        }
    }

    fn add_palettes(&mut self, bytes: usize, delivery: Delivery) {
        let is_in_place = delivery == Delivery::InPlace;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("palettes"),
            size: self.roomy(bytes) as u64,
            usage: BufferUsages::STORAGE | if is_in_place { BufferUsages::MAP_WRITE } else { BufferUsages::COPY_DST },
            mapped_at_creation: is_in_place,
        });
        self.palettes.push(BoundPalettes { group: self.bind(&buffer), buffer, is_mapped: Arc::default() });
    }

    fn bind(&self, palettes: &wgpu::Buffer) -> wgpu::BindGroup {
        let in_order = [&self.uniform, palettes, &self.lists, &self.slot_facts];
        bind_group(&self.device, &self.layout, in_order.map(wgpu::Buffer::as_entire_binding))
    }

    /// With some to spare, so that a crowd that grows does not get a buffer for each frame.
    fn roomy(&self, bytes: usize) -> usize {
        (bytes + bytes / 4).max(1).next_multiple_of(256).min(largest_binding(&self.device.limits()))
    }

    #[cfg(test)]
    pub fn palette_buffers(&self) -> usize {
        self.palettes.len()
    }
}
