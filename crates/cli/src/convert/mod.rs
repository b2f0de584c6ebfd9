//! `stillbox convert`.

mod numbered;
mod plan;

use std::fmt::Display;
use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;

use rayon::prelude::*;
use stillbox::{
    Chroma, Cicp, Color, ColorMode, Error, Format, HdrMode, Pick, Primaries, Reader, Selection,
    Transfer, Writer,
};

pub(crate) use self::plan::format_of;
use self::plan::{Job, Plan};
use crate::args::{self, Convert, Frames};
use crate::files::{self, Output};
use crate::outcome::{Failure, Outcome, warn};

pub(crate) fn run(args: &Convert) -> Outcome {
    let plan = Plan::new(args)?;
    let writer = writer(args, plan.format).map_err(|error| Failure::Usage(error.to_string()))?;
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

fn writer(args: &Convert, format: Format) -> stillbox::Result<Writer> {
    let mut builder = Writer::builder()
        .format(format)
        .speed(args.speed)
        .lossless(args.lossless)
        .progressive(args.progressive)
        .color(color(&args.color)?)
        .tone_map(args.tone_map)
        .hdr(match args.hdr {
            args::Hdr::Keep => HdrMode::Keep,
            args::Hdr::Sdr => HdrMode::Sdr,
            args::Hdr::GainMap => HdrMode::GainMap,
        });
    if let Some(stops) = args.headroom {
        builder = builder.headroom(stops);
    }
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

fn color(name: &Path) -> stillbox::Result<ColorMode> {
    let cicp = match name.to_str() {
        Some("auto") => return Ok(ColorMode::Auto),
        Some("keep") => return Ok(ColorMode::Keep),
        Some("srgb") => Cicp::SRGB,
        Some("p3") => Cicp::DISPLAY_P3,
        Some("rec2020") => Cicp::rgb(Primaries::Bt2020, Transfer::Srgb),
        Some("pq") => Cicp::BT2100_PQ,
        Some("hlg") => Cicp::BT2100_HLG,
        _ => {
            let blame = |cause: &dyn Display| {
                Error::invalid_options(format_args!("--color {}: {cause}", name.display()))
            };
            let neither = |error| {
                blame(&format_args!(
                    "it is not auto, keep, srgb, p3, rec2020, pq or hlg, nor a profile that can be read: {error}"
                ))
            };
            let color = Color {
                cicp: Cicp::UNSPECIFIED,
                icc: Some(fs::read(name).map_err(neither)?.into()),
            };
            color.space().map_err(|error| blame(&error))?;
            return Ok(ColorMode::Convert(color));
        }
    };
    Ok(ColorMode::Convert(cicp.into()))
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
