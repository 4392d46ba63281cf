//! Builds the built-in character: `cargo run --example build_demo` writes `assets/demo.glb`.

mod body;
mod clips;
mod face;
#[path = "../../src/glb.rs"]
mod glb;
mod paint;
mod shape;
mod skeleton;
mod write;

fn main() -> std::io::Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/demo.glb");
    std::fs::write(path, write::character())?;
    println!("wrote {path}");
    Ok(())
}
