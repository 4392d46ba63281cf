//! Sinew loads a glTF, FBX or BVH character, poses it on the CPU, and morphs and skins it in a WGSL vertex shader.
//!
//! | Step | With |
//! |---|---|
//! | Load | [`Model::open`] or [`Model::from_bytes`] |
//! | Pose | [`Motion::evaluate`] into a [`Pose`] |
//! | Or step by step | [`Motion::sample`], [`Pose::blend`] and [`Pose::add`], [`Pose::update`], then [`Pose::reach`] and [`Pose::look_at`] |
//! | Draw | [`Renderer::prepare`], then [`Renderer::draw`] into your own render pass |
//! | Or pose and draw many copies | [`Renderer::prepare_crowd`] |
//! | Or skin in your own pipeline | [`Pose::palette`] and [`SKINNING_WGSL`] |
//! | Learn what is wrong with a rig, and mend it | [`check`] and [`fix`] |
//!
//! ```
//! use sinew::{Model, Motion, Pose, Rotation, glam::Affine3A};
//!
//! let model = Model::open("assets/demo.glb")?;
//! let motion = Motion::new(&model, 0, Rotation::Squad)?;
//! let mut pose = Pose::new(&model);
//! motion.evaluate(model.clips()[0].looped(12.5), Affine3A::IDENTITY, &mut pose);
//! assert!(pose.palette(0).all(|joint| joint.matrix().is_finite()));
//! # Ok::<(), sinew::Error>(())
//! ```
//!
//! `examples/draw.rs`, `examples/own_pipeline.rs`, `examples/character.rs` and `examples/mend.rs` are whole programs.
//!
//! # Conventions
//!
//! Axes and units are the file's: right-handed, with Y up. Time is in seconds. A matrix called `a_from_b` takes
//! points in space `b` to space `a`. Nodes, meshes, skins and clips are numbered as in the file.
//!
//! # Features
//!
//! The default feature `app` builds the `sinew` program. Turn it off, and winit, egui and clap are left out.
//!
//! `fbx`, which `app` turns on, reads FBX through the C library ufbx.

// Much is there for the program alone. A build that has it finds all dead code.
#![cfg_attr(not(feature = "app"), allow(dead_code, unused_imports))]

// The fixtures are shared with the integration tests, which know the crate by its name.
#[cfg(test)]
extern crate self as sinew;

#[cfg(feature = "app")]
mod app;
mod convert;
mod deform;
mod error;
#[cfg(feature = "app")]
mod export;
mod file;
#[cfg(test)]
#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
mod glb;
mod import;
mod indices;
mod inspect;
mod jobs;
mod lookup;
mod math;
mod mend;
mod model;
mod pose;
mod progress;
mod render;
mod retarget;
mod simplify;
mod text;
#[cfg_attr(not(target_family = "wasm"), allow(dead_code, unused_imports))]
mod wire;

#[cfg(feature = "app")]
#[doc(hidden)]
pub use app::{converted as __converted, fixed as __fixed, main as __main};
pub use deform::Skinning;
pub use error::{Error, ErrorKind};
pub use glam;
pub use inspect::Severity;
pub use jobs::{Finding, FixOptions, FixReport, Fixed, HelperGoal, check, fix};
pub use model::{Clip, Model, MorphTarget, Transform, Warning};
pub use pose::{Joint, Mask, Motion, Pose, Rotation};
pub use render::{Camera, Renderer, SKINNING_WGSL, Target};
pub use wgpu;
