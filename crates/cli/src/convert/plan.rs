//! Which input becomes which output, settled before any work.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use stillbox::{Format, Registry};

use crate::args::{Convert, Frames};
use crate::files::is_standard;
use crate::outcome::{Failure, Outcome, fail};

pub(super) struct Plan {
    pub(super) format: Format,
    pub(super) jobs: Vec<Job>,
    folder: Option<PathBuf>,
}

pub(super) struct Job {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
}

impl Plan {
    pub(super) fn new(args: &Convert) -> Outcome<Self> {
        let (output, usage) = (&args.output, |message| Err(Failure::Usage(message)));
        let named = args.format.as_deref().map(format_called).transpose()?;
        let ends_in_separator = output.to_string_lossy().ends_with(std::path::is_separator);
        let several = args.inputs.len() > 1 && args.pack.is_none();
        if is_standard(output) && (several || args.frame == Some(Frames::All)) {
            return usage("standard output takes one file; name a folder for several".into());
        }
        let is_folder = !is_standard(output) && (ends_in_separator || output.is_dir());
        if args.pack.is_some() && (is_folder || args.frame == Some(Frames::All)) {
            return usage("--pack writes one file, not a folder or --frame all".into());
        }
        if is_folder || several && !matches!(format_of(output), Ok(Some(_))) {
            let format = named.unwrap_or(Format::AVIF);
            let jobs = jobs_in(output, &args.inputs, format)?;
            return Ok(Self { format, jobs, folder: Some(output.clone()) });
        }
        if several {
            return usage(format!(
                "{} is one file; name a folder for several inputs",
                output.display()
            ));
        }
        let format = match named {
            Some(format) => format,
            None if is_standard(output) => Format::AVIF,
            None => format_of(output)?.ok_or_else(|| {
                let output = output.display();
                Failure::Usage(format!(
                    "{output} has no extension; give --format, or end a folder's name with /"
                ))
            })?,
        };
        let mut jobs = Vec::new();
        for input in &args.inputs {
            let walk = walkdir::WalkDir::new(input)
                .sort_by(|a, b| super::natural::compare(a.file_name(), b.file_name()));
            let job = |input| Job { input, output: output.clone() };
            if args.pack.is_none() || !input.is_dir() {
                jobs.push(job(input.clone()));
                continue;
            }
            for entry in walk {
                let path = entry.map_err(|error| fail(input, error))?.into_path();
                jobs.extend(path.is_file().then(|| job(path)));
            }
        }
        if jobs.is_empty() {
            return usage("there is no image to pack".into());
        }
        Ok(Self { format, jobs, folder: None })
    }

    pub(super) fn make_folder(&self) -> Outcome {
        self.folder
            .iter()
            .try_for_each(|folder| fs::create_dir_all(folder).map_err(|error| fail(folder, error)))
    }
}

fn jobs_in(folder: &Path, inputs: &[PathBuf], format: Format) -> Outcome<Vec<Job>> {
    let mut taken = HashMap::new();
    let job = |input: &PathBuf| {
        let name = input.file_name().filter(|_| !is_standard(input));
        let name = name.ok_or_else(|| {
            Failure::Usage(format!("{} has no name to give an output", input.display()))
        })?;
        let output = folder.join(name).with_extension(format.extension());
        match taken.insert(output.clone(), input.clone()) {
            None => Ok(Job { input: input.clone(), output }),
            Some(other) => {
                let [a, b, output] = [&other, input, &output].map(|path| path.display());
                Err(Failure::Usage(format!("{a} and {b} would both become {output}")))
            }
        }
    };
    inputs.iter().map(job).collect()
}

/// The format that the extension of `path` stands for, if it has one.
pub(crate) fn format_of(path: &Path) -> Outcome<Option<Format>> {
    path.extension().map(|extension| format_called(&extension.to_string_lossy())).transpose()
}

fn format_called(word: &str) -> Outcome<Format> {
    let registry = Registry::builtin();
    registry.writable_format(word).ok_or_else(|| {
        let mut names: Vec<_> = registry.encoders().map(|codec| codec.format.name()).collect();
        names.sort_unstable();
        names.dedup();
        Failure::Usage(format!("cannot write {word:?}; the formats are {}", names.join(", ")))
    })
}
