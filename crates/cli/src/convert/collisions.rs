//! Inputs that would get one name.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::inputs::Fate;
use super::plan::Job;
use crate::outcome::{Failure, Outcome, say};

/// Enough to see the pattern.
const SHOWN: usize = 10;

/// Refuses `jobs` if two of them need one path in `folder`, and says which flag tells them apart.
pub(super) fn check(jobs: &[Job], folder: &Path) -> Outcome {
    let mut clashes = find(jobs, |path| match path.to_str() {
        Some(text) => text.to_lowercase().into(),
        None => path.as_os_str().to_ascii_lowercase().into(),
    });
    if !clashes.is_empty() && !ignores_case(folder) {
        clashes = find(jobs, Path::to_owned);
    }
    if clashes.is_empty() {
        return Ok(());
    }
    for (a, b) in clashes.iter().take(SHOWN) {
        let verb = if a.output.parent() == b.output.parent() { "become" } else { "need" };
        let [a, b, output] = [&a.input.path, &b.input.path, &a.output].map(|path| path.display());
        say(format_args!("error: {a} and {b} would both {verb} {output}"));
    }
    let (same_name, same_stem): (Vec<&(_, _)>, Vec<_>) =
        clashes.iter().partition(|(a, b): &&(&Job, &Job)| a.input.name == b.input.name);
    let remedies = [
        (!same_stem.is_empty()).then_some("--keep-extension gives names like IMG_1.HEIC.avif"),
        (!same_name.is_empty()).then_some("--base DIR keeps each input's folders below DIR"),
    ];
    let remedies: Vec<_> = remedies.into_iter().flatten().collect();
    let count = match clashes.len() {
        1 => "a name collides".to_owned(),
        count => format!("{count} names collide"),
    };
    Err(Failure::Usage(format!("{count}, so nothing was done; {}", remedies.join(", and "))))
}

/// Pairs of which the first's output is the second's too, or a folder on the way to it.
fn find(jobs: &[Job], key: fn(&Path) -> PathBuf) -> Vec<(&Job, &Job)> {
    let jobs = || jobs.iter().filter(|job| job.input.fate == Fate::Convert);
    let mut first = HashMap::new();
    for job in jobs() {
        first.entry(key(&job.output)).or_insert(job);
    }
    let rival = |job: &Job| {
        let path = key(&job.output);
        let mut holders = path.ancestors().filter_map(|path| first.get(path).copied());
        holders.find(|&holder| !std::ptr::eq(holder, job))
    };
    jobs().filter_map(|job| Some((rival(job)?, job))).collect()
}

/// Whether `A` and `a` are one name where `folder` is or will be. It writes nothing: it asks for a
/// name that is there in the other case, and without one goes by the system's habit.
fn ignores_case(folder: &Path) -> bool {
    let folder = std::path::absolute(folder).unwrap_or_default();
    let probe = |folder: &Path| {
        let entries = fs::read_dir(folder).ok()?.flatten();
        let names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
        let mut others =
            names.iter().flat_map(|n| [n.to_ascii_lowercase(), n.to_ascii_uppercase()]);
        let other = others.find(|other| !names.contains(other))?;
        Some(folder.join(other).symlink_metadata().is_ok())
    };
    folder.ancestors().find_map(probe).unwrap_or(cfg!(any(windows, target_os = "macos")))
}
