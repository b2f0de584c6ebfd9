//! One picture in several formats, each at the same size.

use serde::Serialize;
use stillbox::compare::Reference;
use stillbox::{Format, Goal, HdrMode, Image, Reader, Strip, Writer, WriterBuilder};

use super::{Compare, Scores, page};
use crate::convert::format_named;
use crate::files::{self, Output};
use crate::limits::refuse;
use crate::outcome::{Outcome, print, print_json};

/// The qualities of the plot, beside the one that meets the size.
const QUALITIES: [u8; 5] = [10, 30, 50, 70, 85];

#[derive(Serialize)]
pub(super) struct Entry {
    pub(super) format: String,
    pub(super) bytes: usize,
    pub(super) quality: Option<f32>,
    #[serde(flatten)]
    pub(super) scores: Scores,
    /// The file, or a PNG of it if browsers do not show its format.
    #[serde(skip)]
    pub(super) shown: (Format, Vec<u8>),
    /// Bytes and SSIMULACRA2, by rising size.
    #[serde(skip)]
    pub(super) curve: Vec<(usize, f64)>,
}

pub(super) fn run(args: &Compare, size: u64, html: Option<Output<'_>>) -> Outcome {
    let formats: Vec<_> =
        args.formats.iter().map(|name| format_named(name)).collect::<Outcome<_>>()?;
    let file = &*args.original;
    let blame = |error| refuse(file, error);
    let source = files::open(&args.limits.opener(), file)?.decode().map_err(blame)?;
    // Every format starts from the same pixels, which are also those that the page shows.
    let png =
        plain(Format::PNG).depth(8).build().and_then(|png| png.encode(&source)).map_err(blame)?;
    let original = decode(&png).map_err(blame)?;
    let reference = Reference::new(&original).map_err(blame)?;

    let mut entries = Vec::new();
    for format in formats {
        let entry = enter(&original, &reference, format, size, html.is_some());
        entries.push(entry.map_err(|error| blame(error.within(format)))?);
    }
    if let Some(output) = html {
        let name = file.file_name().unwrap_or(file.as_os_str()).to_string_lossy();
        let text = page::write(&name, original.size(), &png, &entries);
        output.write(file, |out| Ok(out.write_all(text.as_bytes())?))?;
        if files::is_standard(output.path) {
            return Ok(());
        }
    }
    if args.json {
        return entries.iter().try_for_each(print_json);
    }
    let rows = entries.iter().map(|Entry { format, bytes, scores, .. }| {
        let Scores { ssimulacra2, butteraugli, psnr, .. } = scores;
        format!("{format:6}{bytes:10}{ssimulacra2:13.2}{butteraugli:13.2}{psnr:8.2}\n")
    });
    print(&format!(
        "format     bytes  SSIMULACRA2  Butteraugli    PSNR\n{}",
        rows.collect::<String>()
    ))
}

/// Metadata would count against the size, and a page is made to be passed on.
fn plain(format: Format) -> WriterBuilder {
    Writer::builder().format(format).hdr(HdrMode::Sdr).strip(Strip::All)
}

fn decode(file: &[u8]) -> stillbox::Result<Image> {
    Reader::parse(file)?.decode()
}

fn enter(
    original: &Image,
    reference: &Reference,
    format: Format,
    size: u64,
    is_for_page: bool,
) -> stillbox::Result<Entry> {
    let mut file = Vec::new();
    let report = plain(format).goal(Goal::Size(size)).build()?.write(original, &mut file)?;
    let (decoded, bytes) = (decode(&file)?, file.len());
    let (scores, _) = Scores::measure(reference, &decoded, false)?;
    let mut curve = vec![(bytes, scores.ssimulacra2)];
    for quality in QUALITIES.into_iter().filter(|_| is_for_page && report.quality.is_some()) {
        let file = plain(format).quality(quality).build()?.encode(original)?;
        curve.push((file.len(), reference.ssimulacra2(&decode(&file)?)?));
    }
    curve.sort_by_key(|point| point.0);
    let is_shown =
        [Format::AVIF, Format::JPEG, Format::WEBP, Format::PNG, Format::GIF].contains(&format);
    let shown = match is_shown || !is_for_page {
        true => (format, file),
        false => (Format::PNG, plain(Format::PNG).depth(8).build()?.encode(&decoded)?),
    };
    Ok(Entry { format: format.to_string(), bytes, quality: report.quality, scores, shown, curve })
}
