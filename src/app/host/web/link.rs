//! Starts the viewer on what the page's address asks for.

use clap::Parser;
use wasm_bindgen::prelude::*;

use super::script;
use crate::app::{cli::Cli, flags::ShowArgs, viewer};

/// `file` is on the shelf. The rest are as the link has them, and mean what the flags of their names mean.
#[wasm_bindgen(js_name = startViewer)]
pub fn start_viewer(file: Option<String>, clip: Option<String>, time: Option<String>, skinning: Option<String>) {
    let mut args = ShowArgs::default();
    args.source.file = file.map(Into::into);
    args.pose.clip = clip;
    args.pose.time = time.and_then(|time| as_flag("time", &time)?.pose.time);
    args.pose.skinning = skinning.and_then(|skinning| as_flag("skinning", &skinning)?.pose.skinning);
    if let Err(error) = viewer::run(args) {
        script::trouble(Some(&format!("Sinew cannot start: {error:#}")));
    }
}

fn as_flag(name: &str, value: &str) -> Option<ShowArgs> {
    let parsed = Cli::try_parse_from(["sinew".to_owned(), format!("--{name}={value}")]);
    parsed
        .inspect_err(|_| script::remark(&format!("The link's {name}, \"{value}\", is not understood.")))
        .ok()
        .map(|cli| cli.viewer)
}
