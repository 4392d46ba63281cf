//! Finds a graphics device, for the uses that do not bring their own.

use super::{
    adapters,
    faults::{Breakdown, Faults},
    textures,
};
use crate::{
    error::{Error, ErrorKind::Device, Result},
    render::{
        bake::Baked,
        passes::frame_buffers::Delivery,
        renderer::{Renderer, Texturing},
        target::Target,
    },
};

const IN_PLACE: wgpu::Features = wgpu::Features::MAPPABLE_PRIMARY_BUFFERS;

#[derive(Clone)]
pub(crate) struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    faults: Faults,
}

impl Gpu {
    /// Needs no screen. `WGPU_BACKEND` chooses the back end.
    pub fn headless() -> Result<Self> {
        pollster::block_on(Self::headless_in_time())
    }

    /// As [`headless`](Self::headless), for a thread that must not block.
    pub async fn headless_in_time() -> Result<Self> {
        let everything = wgpu::InstanceDescriptor::new_without_display_handle_from_env;
        // Starting OpenGL as well costs time and memory, so that is done only where the others offer no hardware.
        let without_gl =
            wgpu::InstanceDescriptor { backends: everything().backends - wgpu::Backends::GL, ..everything() };
        let mut adapters = adapters::ranked(&wgpu::Instance::new(without_gl), None).await.unwrap_or_default();
        adapters.retain(|adapter| adapter.get_info().device_type != wgpu::DeviceType::Cpu);
        match Self::on_first_that_opens(adapters).await {
            Ok(gpu) => Ok(gpu),
            Err(_) => Self::new(&wgpu::Instance::new(everything()), None).await,
        }
    }

    pub async fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface<'_>>) -> Result<Self> {
        Self::on_first_that_opens(adapters::ranked(instance, surface).await?).await
    }

    /// The error is that of the first.
    async fn on_first_that_opens(adapters: Vec<wgpu::Adapter>) -> Result<Self> {
        let mut first_error = None;
        for adapter in adapters {
            match Self::on(adapter).await {
                Ok(gpu) => return Ok(gpu),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        Err(first_error.unwrap_or_else(Self::no_adapter))
    }

    async fn on(adapter: wgpu::Adapter) -> Result<Self> {
        let in_place = if shares_memory(&adapter) { IN_PLACE } else { wgpu::Features::empty() };
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: adapter.limits(),
            required_features: in_place | (adapter.features() & wgpu::Features::TIMESTAMP_QUERY),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = adapter.request_device(&descriptor).await.map_err(|error| {
            let unusable = || Device.because(format_args!("{} cannot be used: {error}", adapter.get_info().name));
            Breakdown::named_in(&error.to_string()).map_or_else(unusable, Breakdown::error)
        })?;
        Ok(Self { faults: Faults::watch(&device), adapter, device, queue })
    }

    pub fn no_adapter() -> Error {
        adapters::none_found()
    }

    pub fn upload(&self, baked: Baked, target: Target, texturing: Texturing) -> Result<Renderer> {
        let delivery = if self.device.features().contains(IN_PLACE) { Delivery::InPlace } else { Delivery::Copied };
        self.guard(|| Renderer::upload(&self.device, &self.queue, baked, target, delivery, texturing))
    }

    /// Until all submitted work is done.
    pub fn wait(&self) -> Result<()> {
        self.guard(|| textures::wait(&self.device))
    }

    /// Does `work` with the device. What goes wrong there meanwhile comes before the work's own error, as its cause.
    pub fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.breakdown().map_or_else(|| self.faults.guard(work), |breakdown| Err(breakdown.error()))
    }

    /// As [`guard`](Self::guard), for what has to be given back even to a device that has broken down.
    pub fn give_back(&self, work: impl FnOnce()) -> Result<()> {
        self.faults.guard(|| {
            work();
            Ok(())
        })
    }

    /// A window that is at rest would not notice.
    pub fn on_breakdown(&self, wake: impl Fn() + Send + 'static) {
        self.faults.on_breakdown(wake);
    }

    pub fn breakdown(&self) -> Option<Breakdown> {
        self.faults.breakdown()
    }
}

/// Whether shaders read what the CPU has mapped as fast as any other memory. DirectX has further rules for such memory.
fn shares_memory(adapter: &wgpu::Adapter) -> bool {
    let info = adapter.get_info();
    matches!(info.device_type, wgpu::DeviceType::IntegratedGpu | wgpu::DeviceType::Cpu)
        && matches!(info.backend, wgpu::Backend::Vulkan | wgpu::Backend::Metal)
        && adapter.features().contains(IN_PLACE)
}
