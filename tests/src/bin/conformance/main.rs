//! Decodes the corpus through the library, and holds the results to the manifest.

mod check;
mod download;
mod expected;
mod manifest;
mod report;
mod signature;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use report::{Outcome, Report};

/// Decodes a corpus of public files, and prints how many pass for each feature.
#[derive(Parser)]
#[command(name = "cargo xtask conformance", bin_name = "cargo xtask conformance")]
struct Args {
    /// The folder that holds `files` [default: ../shared/corpus, or target/corpus with --download]
    #[arg(long, value_name = "DIR")]
    corpus: Option<PathBuf>,
    /// First fetch the files that are missing or damaged
    #[arg(long)]
    download: bool,
    /// Fetch from URL/OWNER/REPO/COMMIT/PATH
    #[arg(long, value_name = "URL", requires = "download")]
    #[arg(default_value = "https://raw.githubusercontent.com")]
    base_url: String,
    /// Only the files whose path contains this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
}

fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(good) => u8::from(!good).into(),
        Err(error) => {
            eprintln!("conformance: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: Args) -> Result<bool> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("no repository")?;
    let mut entries = manifest::load(&root.join("tests/conformance/manifest.json"))?;
    let name = "tests/conformance/expected-failures.txt";
    let list = fs::read_to_string(root.join(name)).context(name)?;
    let excuses = expected::parse(&list, &entries).context(name)?;
    let only = args.only.unwrap_or_default();
    entries.retain(|entry| entry.path.contains(&only));
    ensure!(!entries.is_empty(), "no file's path contains {only:?}");

    let default = if args.download { "target/corpus" } else { "../shared/corpus" };
    let files = args.corpus.unwrap_or(root.join(default)).join("files");
    ensure!(
        args.download || files.is_dir(),
        "there is no corpus at {}: name one with --corpus DIR, or fetch it with --download",
        files.display()
    );
    for entry in &entries {
        if args.download {
            download::fetch(entry, &args.base_url, &files)?;
        }
        // Otherwise the absence of an invalid file would pass for its refusal.
        let file = files.join(&entry.path);
        ensure!(entry.matches(&file), "{} is missing or damaged: try --download", file.display());
    }

    let outcomes = entries.iter().map(|entry| Outcome {
        entry,
        fault: check::fault(&files.join(&entry.path), &entry.expect),
        excuse: excuses.get(&*entry.path).copied(),
    });
    let report = Report(outcomes.collect());
    println!("{report}");
    Ok(report.is_good())
}
