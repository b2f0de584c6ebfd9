//! `stillbox extract`.

use stillbox::{ColorMode, Extracted, Format, Image, Part, Pick, Writer};

use crate::args::{self, Extract};
use crate::convert::format_of;
use crate::files::{self, Output};
use crate::info::GainMapFacts;
use crate::limits::refuse;
use crate::outcome::{Failure, Outcome, fail, warn};

pub(crate) fn run(args: &Extract) -> Outcome {
    let (file, output) = (&args.file, Output { path: &args.output, overwrite: args.overwrite });
    let reader = files::open(&args.limits.opener(), file)?;
    let item = match args.item {
        Some(Pick::Item(id)) => Some(id),
        Some(_) => reader.container().and_then(|container| container.meta.primary),
        None => None,
    };
    match reader.extract(part(args.part), item).map_err(|error| refuse(file, error))? {
        Extracted::Bytes(bytes) => output.write(file, |out| Ok(out.write_all(&bytes)?)),
        Extracted::Image(image) => write_picture(&image, args, &output),
        Extracted::GainMap(map) if files::is_standard(output.path) => {
            write_picture(&map.image, args, &output)
        }
        Extracted::GainMap(map) => {
            let beside = Output { path: &output.path.with_extension("json"), ..output };
            beside.check_free()?;
            write_picture(&map.image, args, &output)?;
            let json = serde_json::to_string_pretty(&GainMapFacts::from(map.metadata))
                .map_err(|error| fail(file, error))?;
            beside.write(file, |out| Ok(writeln!(out, "{json}")?))
        }
        _ => Err(fail(file, "the part is of a kind that this command cannot write")),
    }
}

fn write_picture(image: &Image, args: &Extract, output: &Output<'_>) -> Outcome {
    // A map's values are data, which no change of colour space may touch.
    let color =
        if matches!(args.part, args::Part::Thumbnail) { ColorMode::Auto } else { ColorMode::Keep };
    let writer =
        Writer::builder().format(format_of(output.path)?.unwrap_or(Format::PNG)).color(color);
    let writer = writer.build().map_err(|error| Failure::Usage(error.to_string()))?;
    warn(&args.file, &output.write(&args.file, |out| writer.write(image, out))?.warnings);
    Ok(())
}

fn part(part: args::Part) -> Part {
    match part {
        args::Part::Exif => Part::Exif,
        args::Part::Xmp => Part::Xmp,
        args::Part::Icc => Part::Icc,
        args::Part::Alpha => Part::Alpha,
        args::Part::Depth => Part::Depth,
        args::Part::GainMap => Part::GainMap,
        args::Part::Thumbnail => Part::Thumbnail,
        args::Part::Bitstream => Part::Bitstream,
    }
}
