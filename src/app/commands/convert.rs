//! `sinew convert`

use std::path::PathBuf;

use anyhow::Result;

use crate::{
    app::{
        choices::Choice,
        flags::output_path,
        output::{self, ModelFiles},
        patterns::one_file,
        source::{Retargeted, Source},
        terminal,
    },
    import::{ImageUse, Import},
    retarget::RootMotion,
    text::{counted, printable},
};

#[derive(clap::Args)]
pub(in crate::app) struct ConvertArgs {
    /// An .fbx or .bvh file, which is left as it is; or a glTF, to be stored another way
    #[arg(value_parser = one_file())]
    file: PathBuf,
    /// A .glb, or a .gltf with its side files
    #[arg(short, long, value_name = "OUT", value_parser = output_path(&["glb", "gltf"]))]
    output: PathBuf,
    /// What becomes of the clips' travel along the floor
    #[arg(long, value_name = "WHAT", default_value = "keep", value_parser = RootMotion::parser())]
    root_motion: RootMotion,
}

pub(in crate::app) fn convert(args: &ConvertArgs) -> Result<()> {
    output::expect_writable(&args.output, std::slice::from_ref(&args.file))?;
    let source = Source { root_motion: args.root_motion, ..Source::file(args.file.clone()) };
    let import = Import { images: ImageUse::Checked, ..source.import() };
    // What Sinew could not read again is not written.
    let Retargeted { document, model, patch } =
        terminal::with_progress("Reading", &import.progress, || source.retargeted(&import))?;
    terminal::warn(&source, model.warnings());

    let files = ModelFiles::new(&args.output, &document, &patch)?;
    files.write(&import.sources)?;
    files.warnings(Some(&args.file)).into_iter().for_each(|warning| terminal::report("warning", warning));
    let contents = [
        counted(model.node_parts().count(), "mesh"),
        counted(model.joints.len(), "joint"),
        counted(model.targets().count(), "morph target"),
        counted(model.clips.len(), "clip"),
    ];
    terminal::print(&format!("{}: {}\n", printable(&args.output.to_string_lossy()), contents.join(", ")))
}
