//! Turns a posed crowd into draw calls: the frame's buffers, the shaders and pipelines, and the passes that use them.

pub(super) mod coloring;
pub(super) mod draw_calls;
pub(super) mod floor;
pub(super) mod frame;
pub(super) mod frame_buffers;
pub(super) mod layouts;
pub(super) mod legend;
pub(super) mod pipelines;
pub(super) mod readback;
pub(super) mod shader_variant;
pub(super) mod transparency;
