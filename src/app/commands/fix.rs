//! `sinew fix`

use std::{fs, path::PathBuf};

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use super::proof::Proof;
use crate::{
    app::{
        flags::output_path,
        output::{self, ModelFiles},
        patterns::one_file,
        source::Source,
        terminal,
    },
    error::Within,
    import::{ImageUse, Import},
    jobs::{FixOptions, FixOutcome, HelperGoal},
    lookup::Wanted,
    mend::{curable_codes, mend},
    progress::Progress,
};

#[derive(clap::Args)]
pub(in crate::app) struct FixArgs {
    /// A .gltf, .glb, .vrm, .fbx or .bvh file, which is left as it is
    #[arg(value_parser = one_file())]
    file: PathBuf,
    /// A .glb or .vrm, or a .gltf with its side files
    #[arg(short, long, value_name = "OUT", required_unless_present = "dry_run", value_parser = output_path(output::MODEL_EXTENSIONS))]
    output: Option<PathBuf>,
    /// Cure only findings with these codes, also notes and what may be meant [default: every sure error and warning]
    #[arg(long, value_name = "CODES", value_delimiter = ',', value_parser = code(), hide_possible_values = true)]
    only: Vec<String>,
    /// Leave findings with these codes alone
    #[arg(long, value_name = "CODES", value_delimiter = ',', value_parser = code(), hide_possible_values = true)]
    skip: Vec<String>,
    /// Spend up to N helper joints wherever LBS is furthest from the goal [default: as few as clear the findings]
    #[arg(long, value_name = "N")]
    helpers: Option<usize>,
    /// What helper joints are to follow [default: shape, or dqs for a skin that was made for it]
    #[arg(long, value_enum)]
    goal: Option<GoalFlag>,
    /// Which of the file's scenes to mend [default: the file's own default]
    #[arg(long, value_name = "NAME|INDEX")]
    scene: Option<Wanted>,
    /// Report, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum GoalFlag {
    /// Keep the body's girth, with no bulge
    Shape,
    /// Look as dual quaternions do, bulge and all
    Dqs,
}

fn code() -> PossibleValuesParser {
    PossibleValuesParser::new(curable_codes())
}

pub(in crate::app) fn fix(args: &FixArgs) -> Result<()> {
    let source = Source { scene: args.scene.clone(), ..Source::file(args.file.clone()) };
    let (import, output) =
        (Import { images: ImageUse::Checked, ..source.import() }, args.output.as_deref().filter(|_| !args.dry_run));
    let document = source.document(&import)?;
    let model = terminal::with_progress("Reading", &import.progress, || source.model_of(&document, &import))?;
    let inputs = import.sources.paths();
    output.map(|output| output::expect_writable(output, &inputs)).transpose()?;
    source.warn_of_licence(&document);

    let goal = args.goal.map(|goal| match goal {
        GoalFlag::Shape => HelperGoal::Shape,
        GoalFlag::Dqs => HelperGoal::Dqs,
    });
    let request =
        FixOptions { only: args.only.clone(), skip: args.skip.clone(), helpers: args.helpers, goal }.request()?;
    let progress = Progress::default();
    let mended = terminal::with_progress("Fixing", &progress, || mend(&document, &model, &request, &progress));
    let mended = mended.within(|| &source)?;
    let files = ModelFiles::new(args.output.as_deref().unwrap_or(&args.file), &document, &mended.patch)?;
    output.map(|_| files.write(&import.sources)).transpose()?;
    files.warnings(Some(&args.file)).into_iter().for_each(|warning| terminal::report("warning", warning));

    let bytes_before = inputs.iter().filter_map(|input| fs::metadata(input).ok()).map(|file| file.len()).sum();
    let (outcome, bytes) = (FixOutcome::new(&model, &request, &mended), [bytes_before, files.bytes() as u64]);
    let proof = Proof { source: &source, output, outcome, bytes };
    if args.json {
        terminal::print(&format!("{:#}\n", proof.to_json()))
    } else {
        terminal::print_styled(&proof.to_text())
    }
}
