//! All that the viewer has done away from its own thread. Each is a request and an answer, and knows nothing of the viewer.

mod changing;
mod measuring;
mod reading;

pub(in crate::app) use self::changing::ViewToSave;
pub(super) use self::{
    changing::{Done, FixedFile, HandPose, Step, Work},
    measuring::{
        BuildLevels, Check, FindCentres, Lent, MeasureThickness, MeasureVolume, Play, Thickness, TraceTrails, Volume,
    },
    reading::{Bake, Read, Reading, Ready},
};

/// A worker does only what is listed here.
#[cfg(any(target_family = "wasm", test))]
pub(in crate::app) fn services() -> [crate::app::host::message::Service; 9] {
    use crate::app::host::message::Service;
    [
        Service::of::<Read>(),
        Service::of::<Bake>(),
        Service::of::<BuildLevels>(),
        Service::of::<Check>(),
        Service::of::<FindCentres>(),
        Service::of::<MeasureThickness>(),
        Service::of::<MeasureVolume>(),
        Service::of::<TraceTrails>(),
        Service::of::<Work>(),
    ]
}
