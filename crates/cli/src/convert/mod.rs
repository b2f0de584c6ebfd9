//! `stillbox convert`.

mod budget;
mod collisions;
mod converter;
mod encoding;
mod inputs;
mod list;
mod memory;
mod natural;
mod numbered;
mod pack;
mod plan;
mod report;
mod shard;
mod triage;
mod workers;

use std::num::NonZeroUsize;

use stillbox::{Pick, Selection};

use self::budget::Budget;
use self::converter::Converter;
pub(crate) use self::encoding::Encoding;
use self::inputs::{Fate, Reason};
use self::plan::{Job, Plan};
pub(crate) use self::plan::{format_named, format_of};
use self::report::{Report, Status};
pub(crate) use self::shard::Shard;
use crate::args::{Convert, Frames, Pack};
use crate::outcome::{Failure, Outcome, fail};
use crate::progress::Progress;

pub(crate) fn run(args: &Convert) -> Outcome {
    let plan = Plan::new(args)?;
    let writer = encoding::writer(&args.encoding, plan.format)
        .map_err(|error| Failure::Usage(error.to_string()))?;
    let (jobs, originals) = plan.jobs()?;
    let pending: Vec<_> = jobs.iter().filter(|job| job.input.fate == Fate::Convert).collect();
    let at_once = if args.pack.is_some() { 1 } else { pending.len().max(1) };
    let threads = NonZeroUsize::new(rayon::current_num_threads() / at_once);
    let converter = Converter {
        args,
        opener: args.limits.opener().codec_threads(threads.unwrap_or(NonZeroUsize::MIN)),
        writer,
        selection: selection(args),
        budget: (at_once > 1)
            .then(|| Budget::new(args.memory_budget.unwrap_or_else(memory::default_budget))),
        originals,
        makes_folders: plan.fills_folder,
    };
    if let Some(kind) = args.pack.filter(|_| !args.dry_run) {
        return pack(kind, &jobs, &converter);
    }

    // One failure does not stop the other files.
    let report = Report::new(args);
    for job in &jobs {
        let status = match &job.input.fate {
            Fate::Convert if !args.dry_run => continue,
            Fate::Convert => {
                converter.rehearse(job).map_or_else(Status::from, |()| Status::Planned)
            }
            Fate::Skip(reason) => Status::Skipped { reason: *reason },
            Fate::Fail(cause) => fail(&job.input.path, cause).into(),
        };
        report.add(job, &status);
    }
    if !args.dry_run {
        let progress = plan.is_batch.then(|| Progress::start(pending.len()));
        workers::for_each(&pending, |job| {
            report.add(job, &converter.convert(job).map_or_else(Status::from, Status::Converted));
            progress.iter().for_each(Progress::advance);
        });
    }
    report.finish(plan.is_batch)
}

/// A file that lacks one of its pictures would be wrong, so here one failure stops all.
fn pack(kind: Pack, jobs: &[Job], converter: &Converter<'_>) -> Outcome {
    let mut inputs = Vec::new();
    for Job { input, .. } in jobs {
        match &input.fate {
            Fate::Convert => inputs.push(input.path.clone()),
            Fate::Skip(Reason::Exists) => return Ok(()),
            Fate::Skip(Reason::CameraRaw) => {}
            Fate::Fail(cause) => return Err(fail(&input.path, cause)),
        }
    }
    if inputs.is_empty() {
        return Err(Failure::Usage("there is no image to pack".into()));
    }
    let Converter { opener, writer, selection, .. } = converter;
    pack::write(kind, &inputs, opener, writer, selection, &converter.output(&jobs[0]))
}

fn selection(args: &Convert) -> Selection {
    let mut selection = Selection::default();
    selection.pick = match args.frame {
        Some(Frames::One(frame)) => Pick::Frame(frame),
        _ => args.item.unwrap_or_default(),
    };
    (selection.region, selection.frame_duration, selection.plays) =
        (args.region, args.fps, args.plays);
    selection
}
