//! `stillbox convert`.

mod numbered;
mod plan;

use rayon::prelude::*;
use stillbox::{Chroma, ColorMode, Format, Pick, Selection, Writer};

pub(crate) use self::plan::format_of;
use self::plan::{Job, Plan};
use crate::args::{self, Convert, Frames};
use crate::files::{self, Output};
use crate::outcome::{Failure, Outcome, warn};

pub(crate) fn run(args: &Convert) -> Outcome {
    let plan = Plan::new(args)?;
    let writer = writer(args, plan.format).map_err(|error| Failure::Usage(error.to_string()))?;
    let selection = selection(args);
    plan.make_folder()?;

    let convert = |Job { input, output }: &Job| {
        let (reader, output) =
            (files::open(input)?, Output { path: output, overwrite: args.overwrite });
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

fn writer(args: &Convert, format: Format) -> stillbox::Result<Writer> {
    let color = match args.color {
        args::Color::Auto => ColorMode::Auto,
        args::Color::Keep => ColorMode::Keep,
    };
    let mut builder =
        Writer::builder().format(format).speed(args.speed).lossless(args.lossless).color(color);
    if let Some(quality) = args.quality {
        builder = builder.quality(quality);
    }
    if let Some(depth) = args.depth {
        builder = builder.depth(depth);
    }
    if let Some(chroma) = args.chroma {
        builder = builder.chroma(match chroma {
            args::Chroma::Yuv444 => Chroma::Yuv444,
            args::Chroma::Yuv422 => Chroma::Yuv422,
            args::Chroma::Yuv420 => Chroma::Yuv420,
            args::Chroma::Yuv400 => Chroma::Yuv400,
        });
    }
    if let Some(name) = &args.encoder {
        builder = builder.encoder(name);
    }
    builder.build()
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
