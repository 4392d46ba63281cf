//! Which adapters can do the job, and which of them is best.

use wgpu::{Backend, DeviceType, PowerPreference};

use crate::{
    error::{Error, ErrorKind::Device, Result},
    render::passes::layouts::STORAGE_BUFFERS,
};

/// What the choice goes by.
#[derive(Clone, Copy)]
struct Traits {
    device_type: DeviceType,
    backend: Backend,
    vertex_storage_buffers: u32,
}

impl Traits {
    fn of(adapter: &wgpu::Adapter) -> Self {
        let wgpu::AdapterInfo { device_type, backend, .. } = adapter.get_info();
        let has_storage = adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::VERTEX_STORAGE);
        let vertex_storage_buffers =
            if has_storage { adapter.limits().max_storage_buffers_per_shader_stage } else { 0 };
        Self { device_type, backend, vertex_storage_buffers }
    }

    /// Lower is better. Absent if it cannot do the job.
    fn rank(self, power: PowerPreference) -> Option<(u8, bool)> {
        let kind = match (self.device_type, power) {
            (DeviceType::IntegratedGpu, PowerPreference::LowPower) => 0,
            (DeviceType::DiscreteGpu, _) => 1,
            (DeviceType::IntegratedGpu, _) => 2,
            (DeviceType::Other | DeviceType::VirtualGpu, _) => 3,
            (DeviceType::Cpu, _) => 4,
        };
        (self.vertex_storage_buffers >= STORAGE_BUFFERS).then_some((kind, self.backend == Backend::Gl))
    }
}

pub(super) fn none_found() -> Error {
    Device.because("no graphics adapter was found")
}

/// Those that can do the job, the best first. Never empty.
pub(super) async fn ranked(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Result<Vec<wgpu::Adapter>> {
    let power = PowerPreference::from_env().unwrap_or(PowerPreference::HighPerformance);
    let mut adapters = match cfg!(target_family = "wasm") {
        // A browser lists none, and gives one for the asking.
        true => Vec::from_iter(
            instance
                .request_adapter(&wgpu::RequestAdapterOptions { power_preference: power, ..Default::default() })
                .await,
        ),
        false => instance.enumerate_adapters(wgpu::Backends::all()).await,
    };
    adapters.retain(|adapter| surface.is_none_or(|surface| adapter.is_surface_supported(surface)));
    let name = adapters.first().ok_or_else(none_found)?.get_info().name;
    adapters.retain(|adapter| Traits::of(adapter).rank(power).is_some());
    adapters.sort_by_key(|adapter| Traits::of(adapter).rank(power));
    match adapters.is_empty() {
        true => Err(Device.because(format_args!(
            "{name} lacks the {STORAGE_BUFFERS} storage buffers that Sinew needs in the vertex stage"
        ))),
        false => Ok(adapters),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hardware_wins_unless_it_cannot_do_the_job() {
        let rank = |device_type, backend, vertex_storage_buffers| {
            Traits { device_type, backend, vertex_storage_buffers }.rank(PowerPreference::HighPerformance)
        };
        assert_eq!([0, 4].map(|buffers| rank(DeviceType::DiscreteGpu, Backend::Gl, buffers)), [None; 2]);
        let best_first = [
            rank(DeviceType::DiscreteGpu, Backend::Dx12, 8),
            rank(DeviceType::IntegratedGpu, Backend::Vulkan, 8),
            rank(DeviceType::Other, Backend::Gl, 8),
            rank(DeviceType::Cpu, Backend::Vulkan, 8),
            rank(DeviceType::Cpu, Backend::Gl, 8),
        ];
        assert!(best_first[0].is_some() && best_first.is_sorted_by(|a, b| a < b));
    }
}
