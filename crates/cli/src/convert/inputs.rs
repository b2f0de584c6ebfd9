//! The files that the arguments stand for, with folders walked.

use std::collections::HashSet;
use std::fs;
use std::path::{self, Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::natural;
use super::triage::{self, Kind, Triage};
use crate::files::{Identity, is_standard};
use crate::outcome::{Failure, Outcome};

const RAW: &str = "this is a camera raw file, which needs a raw developer";

pub(super) struct Input {
    pub(super) path: PathBuf,
    /// Its place within the set, from which come its output's name and its shard. It is empty for
    /// standard input.
    pub(super) name: PathBuf,
    /// Whether it was met in a folder, not asked for by name.
    pub(super) was_found: bool,
    pub(super) fate: Fate,
}

/// What is to become of an input.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Fate {
    Convert,
    Skip(Reason),
    Fail(String),
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Reason {
    /// Its output is there.
    Exists,
    CameraRaw,
}

/// The files of all inputs, which no flag lets a conversion replace.
pub(super) struct Originals(HashSet<Identity>);

impl Originals {
    pub(super) fn of(inputs: &[Input]) -> Self {
        Self(inputs.iter().filter_map(|input| Identity::of(&input.path)).collect())
    }

    /// Fails if `output` is one of them, by whatever path.
    pub(super) fn spare(&self, output: &Path) -> Result<(), String> {
        match Identity::of(output).is_some_and(|file| self.0.contains(&file)) {
            true => {
                Err(format!("its output {} is an input, and is never replaced", output.display()))
            }
            false => Ok(()),
        }
    }
}

/// Expands `paths`, in their order. Names start below `base` if there is one, or else below the
/// folder that was named. `outputs` is a folder that no walk enters.
pub(super) fn gather(
    paths: &[PathBuf],
    base: Option<&Path>,
    outputs: Option<&Path>,
) -> Outcome<Vec<Input>> {
    let (triage, mut inputs) = (Triage::new(), Vec::new());
    for path in paths {
        let name = base.map(|base| below(base, path)).transpose()?;
        if is_folder(path) {
            let prefix = name.unwrap_or_default();
            inputs.extend(walk(path, outputs, &triage).map(|(found, fate)| {
                let name = prefix.join(found.strip_prefix(path).unwrap_or(&found));
                Input { path: found, name, was_found: true, fate }
            }));
        } else {
            let own = path.file_name().filter(|_| !is_standard(path)).unwrap_or_default();
            let name = name.unwrap_or_else(|| own.into());
            let fate = named(path, outputs.is_some(), &triage);
            inputs.push(Input { path: path.clone(), name, was_found: false, fate });
        }
    }
    Ok(inputs)
}

pub(super) fn is_folder(path: &Path) -> bool {
    !is_standard(path) && path.is_dir()
}

/// A file that was asked for is never passed over. One that is no image fails here if it would
/// claim a name in a folder, so that `IMG_1.MOV` does not collide with `IMG_1.HEIC`.
fn named(path: &Path, claims_name: bool, triage: &Triage) -> Fate {
    // What is read from a pipe is gone.
    let is_doubted = (claims_name || triage::is_named_as_raw(path)) && path.is_file();
    match is_doubted.then(|| triage.kind(path)) {
        Some(Ok(Kind::CameraRaw)) => Fate::Fail(RAW.into()),
        Some(Ok(Kind::Other)) => Fate::Fail("this is not an image of any known format".into()),
        _ => Fate::Convert,
    }
}

/// The images under `root`, and what could not be searched for them. Links are followed.
fn walk(
    root: &Path,
    outputs: Option<&Path>,
    triage: &Triage,
) -> impl Iterator<Item = (PathBuf, Fate)> {
    let real_root = fs::canonicalize(root).unwrap_or_default();
    let is_barred = move |entry: &DirEntry| {
        let leads_up = || fs::canonicalize(entry.path()).is_ok_and(|to| real_root.starts_with(to));
        // Asked anew each time: another shard may make the folder while we walk.
        let outputs = outputs.and_then(Identity::of);
        outputs.is_some() && outputs == Identity::of(entry.path())
            || entry.path_is_symlink() && leads_up()
    };
    let entries = WalkDir::new(root)
        .follow_links(true)
        .sort_by(|a, b| natural::compare(a.file_name(), b.file_name()))
        .into_iter()
        .filter_entry(move |e| e.depth() == 0 || !e.file_type().is_dir() || !is_barred(e));
    entries.filter_map(move |entry| match entry {
        Ok(entry) if !entry.file_type().is_file() || triage::is_by_product(entry.path()) => None,
        Ok(entry) => {
            let fate = match triage.kind(entry.path()) {
                Ok(Kind::Image) => Fate::Convert,
                Ok(Kind::CameraRaw) => Fate::Skip(Reason::CameraRaw),
                Ok(Kind::Other) => return None,
                Err(error) => Fate::Fail(error.to_string()),
            };
            Some((entry.into_path(), fate))
        }
        Err(error) => {
            // A loop has no I/O error, and all that it leads to is walked anyway.
            let (path, cause) = (error.path().unwrap_or(root), error.io_error()?);
            let is_stray_link = path.is_symlink() && !path.exists();
            (!is_stray_link || triage.is_named_as_image(path))
                .then(|| (path.to_owned(), Fate::Fail(cause.to_string())))
        }
    })
}

/// The part of `path` below `base`, as they are spelt or else as their links resolve.
fn below(base: &Path, path: &Path) -> Outcome<PathBuf> {
    let strip = |base: PathBuf, path: PathBuf| {
        let rest = path.strip_prefix(base).ok()?;
        rest.iter().all(|part| part != "..").then(|| rest.to_owned())
    };
    let spelt = || strip(path::absolute(base).ok()?, path::absolute(path).ok()?);
    let resolved = || strip(fs::canonicalize(base).ok()?, fs::canonicalize(path).ok()?);
    spelt().or_else(resolved).filter(|_| !is_standard(path)).ok_or_else(|| {
        Failure::Usage(format!("{} is not under --base {}", path.display(), base.display()))
    })
}
