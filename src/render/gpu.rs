//! Finds a graphics device, for the uses that do not bring their own.

use std::{
    path::Path,
    sync::{Arc, Mutex, PoisonError},
};

use super::{Baked, Renderer, Target, buffers};
use crate::{
    Error,
    ErrorKind::{Device, TooLarge},
    error::Result,
};

#[derive(Clone)]
pub(crate) struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first thing that went wrong on the device. Left to itself, wgpu would panic.
    fault: Arc<Mutex<Option<Error>>>,
}

impl Gpu {
    /// Needs no screen. `WGPU_BACKEND` chooses the back end.
    pub fn headless() -> Result<Self> {
        let everything = wgpu::InstanceDescriptor::new_without_display_handle_from_env;
        // Starting OpenGL as well costs time and memory, so that is done only where it might offer something better.
        let may_have_hardware = Path::new("/dev/dri").exists();
        let is_best = |gpu: &Self| gpu.adapter.get_info().device_type != wgpu::DeviceType::Cpu || !may_have_hardware;
        let without_gl =
            wgpu::InstanceDescriptor { backends: everything().backends - wgpu::Backends::GL, ..everything() };
        let first = Self::new(&wgpu::Instance::new(without_gl), None).ok().filter(is_best);
        first.map_or_else(|| Self::new(&wgpu::Instance::new(everything()), None), Ok)
    }

    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self> {
        let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let options =
            wgpu::RequestAdapterOptions { power_preference, compatible_surface: surface, ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options));
        let adapter = adapter.map_err(|_| Self::no_adapter())?;
        let name = adapter.get_info().name;
        if !adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::VERTEX_STORAGE) {
            return Err(Device.because(format_args!("{name} has no storage buffers in the vertex stage")));
        }
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let opened = pollster::block_on(adapter.request_device(&descriptor));
        let (device, queue) = opened.map_err(|error| Device.because(format_args!("{name} cannot be used: {error}")))?;
        let fault = Arc::new(Mutex::new(None));
        let shared = fault.clone();
        device.on_uncaptured_error(Arc::new(move |error| {
            shared.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| match error {
                wgpu::Error::OutOfMemory { .. } => TooLarge.because("the graphics device ran out of memory"),
                other => Device.because(other.to_string().split_whitespace().collect::<Vec<_>>().join(" ")),
            });
        }));
        Ok(Self { adapter, device, queue, fault })
    }

    pub fn no_adapter() -> Error {
        Device.because("no graphics adapter was found")
    }

    pub fn upload(&self, baked: Baked, target: Target) -> Result<Renderer> {
        Renderer::upload(&self.device, &self.queue, baked, target)
    }

    /// Until all submitted work is done.
    pub fn wait(&self) -> Result<()> {
        self.check().and(buffers::wait(&self.device))
    }

    /// Fails if the device has refused anything since the last check.
    pub fn check(&self) -> Result<()> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
