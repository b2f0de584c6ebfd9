//! Carries out one job.

use std::fs;
use std::panic::{self, AssertUnwindSafe};

use stillbox::{Reader, ReaderBuilder, Selection, Writer};

use super::budget::{Budget, Share};
use super::inputs::Originals;
use super::plan::Job;
use super::report::Written;
use super::{memory, numbered};
use crate::args::{Convert, Frames};
use crate::files::{self, Output};
use crate::outcome::{OWN_FAULT, Outcome, fail};

pub(super) struct Converter<'a> {
    pub(super) args: &'a Convert,
    pub(super) opener: ReaderBuilder,
    pub(super) writer: Writer,
    pub(super) selection: Selection,
    /// None where there is only one file.
    pub(super) budget: Option<Budget>,
    pub(super) originals: Originals,
    pub(super) makes_folders: bool,
}

impl Converter<'_> {
    /// Not even a panic costs more than this file.
    pub(super) fn convert(&self, job: &Job) -> Outcome<Written> {
        panic::catch_unwind(AssertUnwindSafe(|| self.write(job)))
            .unwrap_or_else(|_| Err(fail(&job.input.path, OWN_FAULT)))
    }

    /// What can be known to fail without opening the input.
    pub(super) fn rehearse(&self, job: &Job) -> Outcome {
        if !files::is_standard(&job.input.path) {
            fs::metadata(&job.input.path).map_err(|error| fail(&job.input.path, error))?;
        }
        match self.args.frame {
            Some(Frames::All) => Ok(()),
            _ => self.output(job).check_free(),
        }
    }

    pub(super) fn output<'j>(&self, job: &'j Job) -> Output<'j> {
        Output { path: &job.output, overwrite: self.args.overwrite }
    }

    fn write(&self, job: &Job) -> Outcome<Written> {
        self.rehearse(job)?;
        let (input, output) = (&*job.input.path, self.output(job));
        let source = files::plain_file(input);
        // In this order, so that the reader's memory is free before it is refunded.
        let (_share, reader) = self.open(job, source.as_ref().map(fs::Metadata::len))?;
        if self.makes_folders {
            let folder = files::folder_of(output.path);
            fs::create_dir_all(folder).map_err(|error| fail(folder, error))?;
        }
        let modified = source.as_ref().and_then(|source| source.modified().ok());
        let mut written = match self.args.frame {
            Some(Frames::All) => numbered::write(self, &reader, job, modified)?,
            _ => {
                let report = output.write_with(input, files::dated(modified), |out| {
                    self.writer.convert(&reader, &self.selection, out)
                })?;
                let output_bytes = files::plain_file(output.path).map(|file| file.len());
                let stillbox::Report { quality, encodes, warnings, .. } = report;
                Written { input_bytes: None, output_bytes, quality, encodes, warnings }
            }
        };
        written.input_bytes = source.map(|source| source.len());
        Ok(written)
    }

    /// Opens the input once the budget has room for converting it. A pipe has no `file_bytes`.
    fn open(
        &self,
        job: &Job,
        file_bytes: Option<u64>,
    ) -> Outcome<(Option<Share<'_>>, Reader<'static>)> {
        let open = || files::open(&self.opener, &job.input.path);
        let Some(budget) = &self.budget else { return Ok((None, open()?)) };
        // Most formats are read whole before they say how large their picture is.
        let mut share = budget.take(file_bytes.unwrap_or(0));
        let reader = open()?;
        // Whether a fault here matters for the picture that was picked, converting will tell.
        let need = reader.info().map_or(0, |info| memory::estimate(&info, file_bytes.unwrap_or(0)));
        if share.try_grow(need) {
            return Ok((Some(share), reader));
        }
        // Whoever waits holds nothing, but for a pipe's bytes, which cannot be read again.
        let kept = file_bytes.is_none().then_some(reader);
        drop(share);
        let share = budget.take(need);
        Ok((Some(share), kept.map_or_else(open, Ok)?))
    }
}
