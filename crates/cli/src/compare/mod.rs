//! `stillbox compare`.

mod contest;
mod page;
mod plot;

use std::path::{Path, PathBuf};

use serde::Serialize;
use stillbox::compare::Reference;
use stillbox::{Format, Image, Writer};

use crate::convert::format_of;
use crate::files::{self, Output};
use crate::limits::{LimitFlags, refuse};
use crate::outcome::{Failure, Outcome, fail, print, print_json};
use crate::{help, units};

const FORMATS: &str = "One picture in several formats";

#[derive(clap::Args)]
#[command(after_help = help::COMPARE)]
pub(crate) struct Compare {
    /// The original, in any format
    #[arg(value_name = "A")]
    original: PathBuf,
    /// The picture to judge, of the same displayed size
    #[arg(value_name = "B", required_unless_present = "size", conflicts_with_all = ["size", "formats", "html"])]
    candidate: Option<PathBuf>,
    /// Prints one JSON object a result, one a line
    #[arg(long)]
    json: bool,
    /// Draws where the two differ: black is equal, blue just visible, yellow plain to see
    #[arg(long, value_name = "OUT.png", requires = "candidate")]
    heatmap: Option<PathBuf>,
    /// Replaces an output that exists
    #[arg(long)]
    overwrite: bool,
    /// Encodes A to this size in each format, such as 50kB
    #[arg(long, value_name = "BYTES", value_parser = units::parse_bytes, help_heading = FORMATS)]
    size: Option<u64>,
    /// The formats to try
    #[arg(long, value_name = "F,F", value_delimiter = ',', default_value = "avif,jpeg,webp", help_heading = FORMATS)]
    formats: Vec<String>,
    /// Writes one page that needs no other file, with a slider and a plot of quality against size
    #[arg(long, value_name = "OUT", help_heading = FORMATS)]
    html: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitFlags,
}

/// JSON has no infinity, so the PSNR of equal pictures is null there.
#[derive(Serialize)]
struct Scores {
    ssimulacra2: f64,
    butteraugli: f64,
    butteraugli_3_norm: f64,
    psnr: f64,
}

impl Scores {
    /// With the heat map, if `draws`.
    fn measure(
        reference: &Reference,
        candidate: &Image,
        draws: bool,
    ) -> stillbox::Result<(Self, Option<Image>)> {
        let distance = reference.butteraugli(candidate)?;
        let scores = Self {
            ssimulacra2: reference.ssimulacra2(candidate)?,
            butteraugli: distance.distance(),
            butteraugli_3_norm: distance.three_norm(),
            psnr: reference.psnr(candidate)?,
        };
        Ok((scores, draws.then(|| distance.heat_map()).transpose()?))
    }
}

pub(crate) fn run(args: &Compare) -> Outcome {
    let path = args.heatmap.as_deref().or(args.html.as_deref());
    let output = path.map(|path| Output { path, overwrite: args.overwrite });
    output.iter().try_for_each(Output::check_free)?;
    let inputs = [Some(&args.original), args.candidate.as_ref()].into_iter().flatten();
    let own = path.and_then(files::Identity::of);
    if own.is_some() && inputs.into_iter().any(|input| files::Identity::of(input) == own) {
        return Err(Failure::Usage("the output is one of the pictures to compare".into()));
    }
    match (&args.candidate, args.size) {
        (Some(candidate), _) => compare_two(args, candidate, output),
        (None, size) => contest::run(args, size.unwrap_or_default(), output),
    }
}

fn compare_two(args: &Compare, candidate: &Path, heat_map: Option<Output<'_>>) -> Outcome {
    let format = heat_map.as_ref().map(|output| format_of(output.path)).transpose()?.flatten();
    let writer = Writer::builder().format(format.unwrap_or(Format::PNG)).build();
    let writer = writer.map_err(|error| Failure::Usage(error.to_string()))?;
    let decode = |path| {
        files::open(&args.limits.opener(), path)?.decode().map_err(|error| refuse(path, error))
    };
    let (original, picture) = (decode(&args.original)?, decode(candidate)?);
    let reference = Reference::new(&original).map_err(|error| fail(&args.original, error))?;
    let measured = Scores::measure(&reference, &picture, heat_map.is_some());
    let (scores, map) = measured.map_err(|error| fail(candidate, error))?;
    if let Some((output, map)) = heat_map.zip(map) {
        output.write(candidate, |out| writer.write(&map, out))?;
        if files::is_standard(output.path) {
            return Ok(());
        }
    }
    if args.json {
        return print_json(&scores);
    }
    let Scores { ssimulacra2, butteraugli, butteraugli_3_norm, psnr } = scores;
    print(&format!(
        "SSIMULACRA2  {ssimulacra2:.2}\n\
         Butteraugli  {butteraugli:.2} at the worst place, {butteraugli_3_norm:.2} over all\n\
         PSNR         {psnr:.2} dB\n"
    ))
}
