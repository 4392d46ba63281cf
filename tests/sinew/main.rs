//! Sinew from outside: the program and the library's public API, on files that the tests build.

mod awkward;
mod bvh;
mod commands;
mod compressed;
mod constraints;
mod contact;
mod contents;
mod crowds;
mod cures;
mod damage;
mod expressions;
mod fbx;
mod fbx_materials;
#[path = "../fixtures/mod.rs"]
mod fixtures;
#[path = "../../src/glb.rs"]
mod glb;
mod helpers;
mod import;
mod jobs;
mod layers;
mod light;
mod looks;
mod losses;
mod made_for_dqs;
mod meant;
mod program;
mod refusals;
mod released;
mod repairs;
mod retargeting;
mod root_motion;
mod saved;
mod skeletons;
#[path = "../../examples/support/mod.rs"]
mod support;
mod window;
mod writing;
