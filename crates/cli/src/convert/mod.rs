//! `stillbox convert`.

mod encoding;
mod natural;
mod numbered;
mod pack;
mod plan;

use std::num::NonZeroUsize;

use rayon::prelude::*;
use stillbox::{Pick, Reader, Selection};

pub(crate) use self::encoding::Encoding;
pub(crate) use self::plan::format_of;
use self::plan::{Job, Plan};
use crate::args::{Convert, Frames};
use crate::files::{self, Output};
use crate::outcome::{Failure, Outcome, warn};

pub(crate) fn run(args: &Convert) -> Outcome {
    let plan = Plan::new(args)?;
    let writer = encoding::writer(&args.encoding, plan.format)
        .map_err(|error| Failure::Usage(error.to_string()))?;
    if let Some(pack) = args.pack {
        let output = Output { path: &args.output, overwrite: args.overwrite };
        let inputs: Vec<_> = plan.jobs.into_iter().map(|job| job.input).collect();
        return pack::write(pack, &inputs, &Reader::builder(), &writer, &selection(args), &output);
    }
    let share = NonZeroUsize::new(rayon::current_num_threads() / plan.jobs.len());
    let opener = Reader::builder().codec_threads(share.unwrap_or(NonZeroUsize::MIN));
    let selection = selection(args);
    plan.make_folder()?;

    let convert = |Job { input, output }: &Job| {
        let (reader, output) =
            (files::open(&opener, input)?, Output { path: output, overwrite: args.overwrite });
        let warnings = match args.frame {
            Some(Frames::All) => numbered::write(&reader, input, &writer, &selection, &output)?,
            _ => output.write(input, |out| writer.convert(&reader, &selection, out))?.warnings,
        };
        warn(input, &warnings);
        Ok(())
    };
    // One failure does not stop the other files.
    let outcomes: Vec<Outcome> = plan.jobs.iter().par_bridge().map(convert).collect();
    outcomes.into_iter().collect()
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
