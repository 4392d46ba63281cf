//! The command line.

use std::path::Path;

use clap::{
    CommandFactory, Parser, Subcommand,
    error::{ContextKind, ErrorKind},
};

use super::{
    commands::{BenchArgs, CheckArgs, ConvertArgs, ExportArgs, FixArgs, InfoArgs, RenderArgs, RetargetArgs},
    flags::ShowArgs,
};

/// Shows how a character deforms, and why it looks wrong when it does.
///
/// With no command, opens the viewer. Press H there for the keys.
#[derive(Parser)]
#[command(name = "sinew", version, args_conflicts_with_subcommands = true, max_term_width = 120)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub viewer: ShowArgs,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Draw a pose as a PNG, or a whole clip as a GIF or numbered PNGs
    Render(RenderArgs),
    /// Write the posed mesh as OBJ or GLB, read back from the vertex shader
    Export(ExportArgs),
    /// List a file's clips, skins, morph targets and counts
    Info(InfoArgs),
    /// Say what is wrong with a rig; exit status 3 on errors
    Check(CheckArgs),
    /// Write a copy with the faults cured, that looks right in any four-weight engine
    Fix(FixArgs),
    /// Write a character with the clips of other files after its own
    Retarget(RetargetArgs),
    /// Write an FBX or BVH file as plain glTF, with nothing mended
    Convert(ConvertArgs),
    /// Time the posing and drawing of a crowd
    Bench(BenchArgs),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl Cli {
    /// Ends the program on wrong usage. A first word that is no file but nearly a command is taken for a slip.
    pub fn read() -> Self {
        let mut command = Self::command();
        let first = std::env::args_os().nth(1).and_then(|word| word.into_string().ok()).unwrap_or_default();
        let is_word = first.chars().all(char::is_alphabetic) && !Path::new(&first).exists() && first != "help";
        let likeness = |name: &&str| strsim::jaro(name, &first.to_lowercase());
        let names = command.get_subcommands().map(clap::Command::get_name);
        let nearest = names.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        if let Some(meant) = nearest.filter(|&name| is_word && name != first && likeness(&name) > 0.55) {
            let message = format!("\"{first}\" is neither a command nor a file. Did you mean `sinew {meant}`?");
            command.error(ErrorKind::InvalidSubcommand, message).exit();
        }
        Self::try_parse().unwrap_or_else(|error| {
            let is_unknown = error.kind() == ErrorKind::UnknownArgument;
            if is_unknown
                && error.get(ContextKind::InvalidArg).is_some_and(|flag| flag.to_string() == "--clips-from")
                && ["check", "fix"].contains(&first.as_str())
            {
                let message =
                    format!("`sinew {first}` goes by a file's own clips. Bring others in with `sinew retarget` first.");
                command.error(ErrorKind::UnknownArgument, message).exit();
            }
            error.exit()
        })
    }
}

pub(super) fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sinew", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
