//! The program: its commands and its viewer.

mod choices;
mod cli;
mod commands;
mod flags;
mod heap;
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

use clap::Parser;

use self::{
    cli::{Cli, Command},
    terminal::Outcome,
};

/// Runs the `sinew` program. This is not part of the library's API.
pub fn main() -> ExitCode {
    heap::keep_between_frames();
    let cli = Cli::parse();
    let done = |()| Outcome::Done;
    let outcome = match cli.command {
        None => viewer::run(cli.viewer),
        Some(Command::Render(args)) => commands::render(&args).map(done),
        Some(Command::Export(args)) => commands::export(&args).map(done),
        Some(Command::Retarget(args)) => commands::retarget(&args).map(done),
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
