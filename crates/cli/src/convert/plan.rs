//! Which input becomes which output, settled before any work.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use stillbox::{Format, Registry};

use super::inputs::{self, Fate, Input, Originals, Reason};
use super::{collisions, list};
use crate::args::{Convert, Frames};
use crate::files::{self, Identity, is_standard};
use crate::outcome::{Failure, Outcome, fail};

/// What the call asks for, known before any folder is walked.
pub(super) struct Plan<'a> {
    args: &'a Convert,
    paths: Vec<PathBuf>,
    pub(super) format: Format,
    /// Whether the output is a folder.
    pub(super) fills_folder: bool,
    /// Whether the call stands for any number of files, however many there turn out to be.
    pub(super) is_batch: bool,
}

pub(super) struct Job {
    pub(super) input: Input,
    /// Empty if the input is no image, and so has no place in a folder.
    pub(super) output: PathBuf,
}

impl<'a> Plan<'a> {
    pub(super) fn new(args: &'a Convert) -> Outcome<Self> {
        let (output, usage) = (&args.output, |message| Err(Failure::Usage(message)));
        let named = args.format.as_deref().map(format_named).transpose()?;
        let mut paths = args.inputs.clone();
        let readers = paths.iter().chain(&args.files_from).filter(|path| is_standard(path));
        if readers.count() > 1 {
            return usage("standard input can be read only once".into());
        }
        paths.extend(args.files_from.as_deref().map(list::read).transpose()?.unwrap_or_default());

        let is_set = paths.len() != 1 || inputs::is_folder(&paths[0]) || args.files_from.is_some();
        let is_batch = is_set && args.pack.is_none();
        let is_numbered = args.frame == Some(Frames::All);
        let fills_folder = !is_standard(output)
            && (output.to_string_lossy().ends_with(std::path::is_separator)
                || output.is_dir()
                || (is_batch || args.base.is_some()) && !matches!(format_of(output), Ok(Some(_))));
        let shown = output.display();
        if is_standard(output) && (is_batch || is_numbered) {
            return usage("standard output takes one file; name a folder for several".into());
        } else if is_standard(output) && args.json {
            return usage("--json and the image cannot share standard output".into());
        } else if args.pack.is_some() && (fills_folder || is_numbered) {
            return usage("--pack writes one file, not a folder or --frame all".into());
        } else if is_batch && !fills_folder {
            return usage(format!(
                "{shown} is one file; for several, name a folder or --pack them"
            ));
        } else if fills_folder && output.exists() && !output.is_dir() {
            return usage(format!("{shown} is there already, and is no folder"));
        }
        let format = match named {
            Some(format) => format,
            None if fills_folder || is_standard(output) => Format::AVIF,
            None => format_of(output)?.ok_or_else(|| match paths.first().map(fs::metadata) {
                // More likely, a folder's name was mistyped.
                Some(Err(error)) if !is_standard(&paths[0]) => fail(&paths[0], error),
                _ => Failure::Usage(format!(
                    "{shown} has no extension; give --format, or end a folder's name with /"
                )),
            })?,
        };
        Ok(Self { args, paths, format, fills_folder, is_batch })
    }

    /// The jobs of this shard. Whatever depends on other inputs is judged on the whole set, so that
    /// all shards agree.
    pub(super) fn jobs(&self) -> Outcome<(Vec<Job>, Originals)> {
        let args = self.args;
        let folder = self.fills_folder.then_some(&*args.output);
        let inputs = inputs::gather(&self.paths, args.base.as_deref(), folder)?;
        let originals = Originals::of(&inputs);
        let mut jobs = inputs.into_iter().map(|i| self.job(i)).collect::<Outcome<Vec<_>>>()?;
        if let Some(folder) = folder {
            drop_repeats(&mut jobs);
            collisions::check(&jobs, folder)?;
        }
        jobs.retain(|job| args.shard.is_none_or(|shard| shard.takes(&job.input.name)));
        for job in jobs.iter_mut().filter(|job| job.input.fate == Fate::Convert) {
            job.input.fate = self.fate(&job.output, &originals);
        }
        Ok((jobs, originals))
    }

    fn job(&self, input: Input) -> Outcome<Job> {
        let (output, extension) = (&self.args.output, self.format.extension());
        let output = match input.name.file_name() {
            _ if !self.fills_folder => output.clone(),
            _ if input.fate != Fate::Convert => PathBuf::new(),
            Some(_) if self.args.keep_extension => {
                output.join(&input.name).with_added_extension(extension)
            }
            Some(_) => output.join(&input.name).with_extension(extension),
            None => {
                let input = input.path.display();
                return Err(Failure::Usage(format!("{input} has no name to give an output")));
            }
        };
        Ok(Job { input, output })
    }

    /// What follows from whether `output` is there.
    fn fate(&self, output: &Path, originals: &Originals) -> Fate {
        // Numbered files have other names, which only the open input tells.
        if self.args.frame == Some(Frames::All) || !files::is_taken(output) {
            Fate::Convert
        } else if self.args.skip_existing && !output.is_dir() {
            Fate::Skip(Reason::Exists)
        } else {
            originals.spare(output).map_or_else(Fate::Fail, |()| Fate::Convert)
        }
    }
}

/// Drops an input that is listed twice, and, where a folder is converted into itself, the outputs
/// of earlier runs.
fn drop_repeats(jobs: &mut Vec<Job>) {
    let place =
        |path: &Path| Some((Identity::of(files::folder_of(path))?, path.file_name()?.into()));
    let converted = jobs.iter().filter(|job| job.input.fate == Fate::Convert);
    let outputs: HashSet<(_, PathBuf)> = converted.filter_map(|job| place(&job.output)).collect();
    let mut seen = HashSet::new();
    jobs.retain(|Job { input, .. }| {
        let is_output = || place(&input.path).is_some_and(|place| outputs.contains(&place));
        let file = Identity::of(&input.path).ok_or_else(|| input.path.clone());
        !(input.was_found && is_output()) && seen.insert((file, input.name.clone()))
    });
}

/// The format that the extension of `path` stands for, if it has one.
pub(crate) fn format_of(path: &Path) -> Outcome<Option<Format>> {
    path.extension().map(|extension| format_named(&extension.to_string_lossy())).transpose()
}

pub(crate) fn format_named(word: &str) -> Outcome<Format> {
    let registry = Registry::builtin();
    registry.format(word).ok_or_else(|| {
        let mut names: Vec<_> =
            registry.encoders().map(|codec| codec.info().format.name()).collect();
        names.sort_unstable();
        names.dedup();
        Failure::Usage(format!("cannot write {word:?}; the formats are {}", names.join(", ")))
    })
}
