//! `sinew export`

use std::{io::Write, path::PathBuf};

use anyhow::Result;

use crate::{
    app::{
        flags::{PoseArgs, ShowArgs, output_path},
        output,
        source::Source,
        stage::Half,
    },
    error::Within,
    export::{surfaces, to_glb, write_obj},
    render::{Baked, Canvas, Contents, Destination, Gpu, Picture, Texturing},
};

#[derive(clap::Args)]
pub(in crate::app) struct ExportArgs {
    /// An .obj or .glb file, in world space and the model's own units
    #[arg(short, long, value_name = "OUT", value_parser = output_path(&["obj", "glb"]))]
    output: PathBuf,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    pose: PoseArgs,
}

pub(in crate::app) fn export(args: &ExportArgs) -> Result<()> {
    let (stage, inputs) =
        super::set_stage(&ShowArgs { source: args.source.clone(), pose: args.pose.clone(), ..ShowArgs::default() })?;
    let gpu = Gpu::headless()?;
    let read_back = || {
        let baked = Baked::new(stage.model.clone(), &Destination::of(&gpu.device), Contents::Shape)?;
        let (pose, deformer) = (stage.pose(Half::Left), stage.deformer(Half::Left));
        let mut renderer = gpu.upload(baked, Canvas::target(Picture::FORMAT, 1), Texturing::AtOnce)?;
        let posed = gpu.guard(|| renderer.read_vertices(pose, deformer))?;
        surfaces(&stage.model, pose, &posed)
    };
    let surfaces = read_back().within(|| &args.source)?;
    output::write(&args.output, &inputs, |file| match output::extension(&args.output).as_str() {
        "glb" => Ok(file.write_all(&to_glb(&stage.model, &surfaces)?)?),
        _ => Ok(write_obj(file, &surfaces)?),
    })
}
