//! The program: its commands and its viewer.

mod choices;
mod cli;
mod command_line;
mod commands;
mod flags;
mod heap;
mod host;
mod joint_map;
mod layer_flags;
mod output;
mod patterns;
mod resolve;
mod source;
mod stage;
mod terminal;
mod viewer;

use std::process::ExitCode;

use self::{
    cli::{Cli, Command},
    terminal::Outcome,
};
use crate::{
    convert::{self, Origin},
    error::Error,
    file::{Document, Sources, write::Form},
    import::{ImageUse, Import},
    mend::{Request, curable_codes, mend},
    progress::Progress,
    render::make_studio_early,
};

/// Runs the `sinew` program. This is not part of the library's API.
pub fn main() -> ExitCode {
    heap::keep_between_frames();
    let cli = Cli::read();
    if matches!(cli.command, None | Some(Command::Render(_))) {
        make_studio_early();
    }
    let done = |()| Outcome::Done;
    let outcome = match cli.command {
        None => viewer::run(cli.viewer),
        Some(Command::Render(args)) => commands::render(&args).map(done),
        Some(Command::Export(args)) => commands::export(&args).map(done),
        Some(Command::Fix(args)) => commands::fix(&args).map(done),
        Some(Command::Retarget(args)) => commands::retarget(&args).map(done),
        Some(Command::Convert(args)) => commands::convert(&args).map(done),
        Some(Command::Info(args)) => commands::info(&args).map(done),
        Some(Command::Check(args)) => commands::check(&args),
        Some(Command::Bench(args)) => commands::bench(&args).map(done),
        Some(Command::Completions { shell }) => terminal::print(&cli::completions(shell)).map(done),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal::report("error", format_args!("{error:#}"));
        Outcome::Failed
    }) as u8)
}

/// Every cure, notes too, on a file in memory. This is for the fuzzer and the benchmarks, and not part of the API.
pub fn fixed(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let document = Document::from_bytes(bytes)?;
    let request = Request { only: curable_codes().collect(), ..Request::default() };
    let model = Import { images: ImageUse::Checked, ..Import::default() }.of_document(&document)?;
    let patch = mend(&document, &model, &request, &Progress::default())?.patch;
    Ok(document.patched(&patch, Form::Binary)?.main.to_vec())
}

/// The GLB for an FBX or BVH file in memory. This too is for the fuzzer and the benchmarks, and not part of the API.
pub fn converted(bytes: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let converted = convert::to_glb(bytes, Origin { path: None, sources: &Sources::default() })?;
    Ok(converted.map(|converted| converted.glb))
}
