//! What became of each file, and of them all.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;

use super::inputs::Reason;
use super::plan::Job;
use crate::args::Convert;
use crate::outcome::{Failure, Outcome, print, printable, say, warn};
use crate::units;

#[derive(Default, Serialize)]
pub(super) struct Written {
    /// A pipe has no size.
    pub(super) input_bytes: Option<u64>,
    pub(super) output_bytes: Option<u64>,
    /// What met a target, and how many tries that took.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) quality: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) encodes: Option<u32>,
    pub(super) warnings: Vec<String>,
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub(super) enum Status {
    Converted(Written),
    Planned,
    Skipped { reason: Reason },
    Failed { error: String },
}

impl From<Failure> for Status {
    fn from(failure: Failure) -> Self {
        Self::Failed { error: failure.into_message() }
    }
}

#[derive(Serialize)]
struct Line<'a> {
    input: String,
    /// Null for a file that never had one.
    output: Option<String>,
    /// The exact name, where it is not Unicode and JSON cannot hold it.
    #[serde(skip_serializing_if = "Option::is_none")]
    input_base64: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_base64: Option<String>,
    #[serde(flatten)]
    status: &'a Status,
}

pub(super) struct Report<'a> {
    args: &'a Convert,
    start: Instant,
    totals: Mutex<Totals>,
}

#[derive(Default)]
struct Totals {
    converted: u64,
    existing: u64,
    raw: u64,
    failed: u64,
    input_bytes: u64,
    output_bytes: u64,
    has_lost_lines: bool,
}

impl<'a> Report<'a> {
    pub(super) fn new(args: &'a Convert) -> Self {
        Self { args, start: Instant::now(), totals: Mutex::default() }
    }

    /// A failure has been named on standard error by now.
    pub(super) fn add(&self, job: &Job, status: &Status) {
        let mut totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        match status {
            Status::Converted(written) => {
                warn(&job.input.path, &written.warnings);
                totals.converted += 1;
                if let Some((input, output)) = written.input_bytes.zip(written.output_bytes) {
                    totals.input_bytes += input;
                    totals.output_bytes += output;
                }
            }
            Status::Planned => totals.converted += 1,
            Status::Skipped { reason: Reason::Exists } => totals.existing += 1,
            Status::Skipped { reason: Reason::CameraRaw } => totals.raw += 1,
            Status::Failed { .. } => totals.failed += 1,
        }
        if let Some(line) = self.line(job, status).filter(|_| !totals.has_lost_lines) {
            totals.has_lost_lines = print(&(line + "\n")).is_err();
        }
    }

    /// Fails if any file did.
    pub(super) fn finish(self, with_closing_line: bool) -> Outcome {
        let totals = self.totals.into_inner().unwrap_or_else(PoisonError::into_inner);
        if with_closing_line {
            say(totals.closing_line(self.args.dry_run, self.start));
        }
        if totals.failed > 0 || totals.has_lost_lines { Err(Failure::Reported) } else { Ok(()) }
    }

    fn line(&self, job: &Job, status: &Status) -> Option<String> {
        let input = &*job.input.path;
        if !self.args.json {
            let arrow =
                || printable(format_args!("{} -> {}", input.display(), job.output.display()));
            return matches!(status, Status::Planned).then(arrow);
        }
        let output = Some(&*job.output).filter(|output| !output.as_os_str().is_empty());
        let exact = |path: &Path| {
            let bytes = path.as_os_str().as_encoded_bytes();
            path.to_str().is_none().then(|| BASE64_STANDARD.encode(bytes))
        };
        let line = Line {
            input: input.display().to_string(),
            output: output.map(|output| output.display().to_string()),
            input_base64: exact(input),
            output_base64: output.and_then(exact),
            status,
        };
        serde_json::to_string(&line).ok()
    }
}

impl Totals {
    fn closing_line(&self, is_dry_run: bool, start: Instant) -> String {
        let files = units::count(self.converted, "file");
        let (before, after) = (self.input_bytes, self.output_bytes);
        let mut parts = vec![match (is_dry_run, before) {
            (true, _) => format!("{files} would be converted"),
            (false, 0) => format!("{files} converted"),
            (false, _) => format!(
                "{files} converted in {}: {} to {}, {} {} ({:.0}%)",
                units::duration(start.elapsed()),
                units::bytes(before),
                units::bytes(after),
                units::bytes(before.abs_diff(after)),
                if after <= before { "saved" } else { "more" },
                100.0 * before.abs_diff(after) as f64 / before as f64,
            ),
        }];
        parts.extend((self.existing > 0).then(|| format!("{} already there", self.existing)));
        let raw = units::count(self.raw, "camera raw file");
        parts.extend((self.raw > 0).then(|| format!("{raw} left out")));
        parts.extend((self.failed > 0).then(|| format!("{} failed", self.failed)));
        parts.join("; ")
    }
}
