//! What has gone wrong on a device. Left to themselves, wgpu and egui would panic.

use std::{
    cell::RefCell,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Mutex, MutexGuard, Once, PoisonError},
};

use super::buffers::out_of_memory;
use crate::error::{Error, ErrorKind::Device, Result};

pub(super) fn lost() -> Error {
    Device.because("the graphics device was lost, as when its driver resets, so try again").with_remedy("")
}

/// After either, what was made on the device is not to be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Breakdown {
    Lost,
    OutOfMemory,
}

impl Breakdown {
    /// wgpu tells these apart only in words when it loses a device, or fails to open one.
    pub(super) fn named_in(message: &str) -> Option<Self> {
        let message = message.to_lowercase();
        [("memory", Self::OutOfMemory), ("lost", Self::Lost)]
            .into_iter()
            .find(|(word, _)| message.contains(word))
            .map(|(_, breakdown)| breakdown)
    }

    /// The one that an error tells of, however it has been placed since.
    pub fn behind(error: &Error) -> Option<Self> {
        [Self::Lost, Self::OutOfMemory].into_iter().find(|breakdown| error.cause().ends_with(breakdown.error().cause()))
    }

    pub fn error(self) -> Error {
        match self {
            Self::Lost => lost(),
            Self::OutOfMemory => out_of_memory(),
        }
    }
}

#[derive(Default)]
struct Record {
    /// The first, for good.
    breakdown: Option<Breakdown>,
    /// The first since the last check. After a breakdown, these are only its consequences.
    refusal: Option<String>,
    wake: Option<Box<dyn Fn() + Send>>,
}

#[derive(Clone, Default)]
pub(super) struct Faults(Arc<Mutex<Record>>);

thread_local! {
    /// Of the device that this thread is doing guarded work on.
    static GUARDED: RefCell<Option<Faults>> = const { RefCell::new(None) };
}

impl Faults {
    pub fn watch(device: &wgpu::Device) -> Self {
        let faults = Self::default();
        let shared = faults.clone();
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => shared.break_down(Breakdown::OutOfMemory),
            other => _ = shared.record().refusal.get_or_insert_with(|| other.to_string()),
        }));
        let shared = faults.clone();
        device.set_device_lost_callback(move |_, message| {
            shared.break_down(Breakdown::named_in(&message).unwrap_or(Breakdown::Lost));
        });
        faults
    }

    pub fn on_breakdown(&self, wake: impl Fn() + Send + 'static) {
        self.record().wake = Some(Box::new(wake));
    }

    fn break_down(&self, cause: Breakdown) {
        self.record().breakdown.get_or_insert(cause);
        let wake = self.record().wake.take();
        wake.inspect(|wake| wake());
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn breakdown(&self) -> Option<Breakdown> {
        self.record().breakdown
    }

    /// Fails if the device has broken down, or has refused anything since the last check.
    pub fn check(&self) -> Result<()> {
        let mut record = self.record();
        match (record.breakdown, record.refusal.take()) {
            (Some(breakdown), _) => Err(breakdown.error()),
            (None, Some(refusal)) => {
                let cause = refusal.lines().map(str::trim).rfind(|line| !line.is_empty()).unwrap_or_default();
                let error = Device.because(format_args!("the graphics device refused to draw this ({cause})"));
                Err(error.with_remedy("Try another back end, with WGPU_BACKEND=vulkan, dx12, metal or gl."))
            }
            (None, None) => Ok(()),
        }
    }

    /// Does `work`, and then checks. Waiting for a lost device panics within wgpu, and drawing on one within egui, and
    /// a device can be lost at any moment. So a panic on a device that has broken down counts as that breakdown.
    pub fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        static QUIET_HOOK: Once = Once::new();
        QUIET_HOOK.call_once(|| {
            let usual = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if GUARDED.with_borrow(|faults| faults.as_ref().and_then(Self::breakdown)).is_none() {
                    usual(info);
                }
            }));
        });
        let outer = GUARDED.replace(Some(self.clone()));
        let outcome = panic::catch_unwind(AssertUnwindSafe(work));
        GUARDED.set(outer);
        match (outcome, self.breakdown()) {
            (Ok(outcome), _) => self.check().and(outcome),
            (Err(_), Some(breakdown)) => Err(breakdown.error()),
            (Err(panic), None) => panic::resume_unwind(panic),
        }
    }
}
