//! `stillbox check`.

use std::path::{Path, PathBuf};

use serde::Serialize;
use stillbox::check::{Finding, RULES, Severity, check};

use crate::outcome::{Failure, Outcome, fail, print, print_json, printable};
use crate::{files, help, units};

#[derive(clap::Args)]
#[command(after_help = help::CHECK)]
pub(crate) struct Check {
    /// AVIF, HEIC or other HEIF files, or - for standard input
    #[arg(required_unless_present = "rules", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Prints one JSON object a file, one a line
    #[arg(long)]
    json: bool,
    /// Lists the rules in place of checking
    #[arg(long, conflicts_with_all = ["files", "json"])]
    rules: bool,
}

#[derive(Serialize)]
struct Verdict<'a> {
    file: String,
    valid: bool,
    findings: Vec<Line<'a>>,
}

#[derive(Serialize)]
struct Line<'a> {
    rule: &'a str,
    clause: &'a str,
    severity: String,
    item: Option<u32>,
    message: &'a str,
}

pub(crate) fn run(args: &Check) -> Outcome {
    if args.rules {
        let rows = RULES
            .iter()
            .map(|rule| format!("{:21}{:9}{}\n", rule.id, rule.severity.to_string(), rule.clause));
        return print(&rows.collect::<String>());
    }
    // One failure does not stop the other files.
    let outcomes: Vec<_> = args.files.iter().map(|file| judge(file, args.json)).collect();
    outcomes.into_iter().collect()
}

fn judge(file: &Path, json: bool) -> Outcome {
    let findings = check(&files::source(file)?).map_err(|error| fail(file, error))?;
    let mut errors = findings.iter().filter(|finding| finding.rule.severity == Severity::Error);
    let (first, more) = (errors.next(), errors.count() as u64);
    let name = file.display().to_string();
    if json {
        let findings = findings.iter().map(line).collect();
        print_json(&Verdict { file: name, valid: first.is_none(), findings })?;
    } else {
        let lines = findings
            .iter()
            .map(|f| printable(format_args!("{name}: {}: {f}", f.rule.severity)) + "\n");
        let verdict = first.is_none().then(|| printable(format_args!("{name}: valid")) + "\n");
        print(&lines.chain(verdict).collect::<String>())?;
    }
    let Some(first) = first else { return Ok(()) };
    let others = (more > 0).then(|| format!(", and has {}", units::count(more, "more error")));
    fail(
        file,
        format_args!("it breaks the rule {:?}{}", first.rule.id, others.unwrap_or_default()),
    );
    Err(Failure::Reported)
}

fn line(finding: &Finding) -> Line<'_> {
    Line {
        rule: finding.rule.id,
        clause: finding.rule.clause,
        severity: finding.rule.severity.to_string(),
        item: finding.item.map(|id| id.0),
        message: &finding.message,
    }
}
