//! The flags that say what is done to a picture and how it is encoded.

mod operations;
mod structure;

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, value_parser};
use stillbox::{
    Cicp, Color, ColorMode, Error, Format, Goal, HdrMode, Primaries, ToneMap, Transfer, Writer,
    WriterBuilder,
};

use self::operations::Operations;
use self::structure::Structure;
use crate::units::parse_bytes;

#[derive(Args)]
pub(crate) struct Encoding {
    /// 0 to 100 [default: 60 for AVIF, on avifenc's scale; 50 for HEIC; 75 for JPEG]
    #[arg(short, long, value_name = "Q", value_parser = value_parser!(u8).range(0..=100))]
    quality: Option<u8>,
    /// Finds the quality that gives at most this size, and within 5% of it, such as 50kB
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, conflicts_with = "target_score")]
    target_size: Option<u64>,
    /// Finds the quality that gives this score, within 1 point: 70 is good, 90 excellent
    #[arg(long, value_name = "SSIMULACRA2")]
    target_score: Option<f64>,
    /// 0, the slowest and smallest, to 10
    #[arg(short, long, value_name = "S", default_value_t = 6, value_parser = value_parser!(u8).range(0..=10))]
    speed: u8,
    /// Keeps every pixel exactly
    #[arg(long)]
    lossless: bool,
    /// Starts the file with a preview that browsers show while the rest loads
    #[arg(long)]
    progressive: bool,
    /// Writes the form that the most devices open: 8-bit 4:2:0, with HDR only as a gain map
    #[arg(long)]
    compatible: bool,
    /// Bits a sample [default: follows the input]
    #[arg(long, value_name = "N")]
    depth: Option<u8>,
    /// Chroma subsampling; 400 is grey [default: that of the input]
    #[arg(long)]
    chroma: Option<Chroma>,
    /// One of the encoders that `stillbox codecs` lists
    #[arg(long, value_name = "NAME")]
    encoder: Option<String>,
    /// One of that encoder's own settings, which `stillbox codecs` lists; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter)]
    param: Vec<(String, String)>,
    /// auto keeps the colour space and converts only if the output cannot name it; keep writes the
    /// code values untouched; the others convert, and pq and hlg apply a gain map
    #[arg(long, default_value = "auto", value_name = "auto|keep|srgb|p3|rec2020|pq|hlg|FILE.icc")]
    color: PathBuf,
    /// What becomes of HDR
    #[arg(long, default_value = "keep")]
    hdr: Hdr,
    /// The most that the output may reach above SDR white [default: all that the input has]
    #[arg(long, value_name = "STOPS")]
    headroom: Option<f32>,
    /// The curve that brings down what is too bright: bt2390, bt2446a, reinhard or clip
    #[arg(long, value_name = "NAME", default_value_t)]
    tone_map: ToneMap,
    /// Leaves metadata out; may be repeated. Orientation and colour stay
    #[arg(long, value_delimiter = ',')]
    strip: Vec<Strip>,
    #[command(flatten)]
    operations: Operations,
    #[command(flatten)]
    structure: Structure,
}

#[derive(Clone, Copy, ValueEnum)]
enum Chroma {
    #[value(name = "444")]
    Yuv444,
    #[value(name = "422")]
    Yuv422,
    #[value(name = "420")]
    Yuv420,
    #[value(name = "400")]
    Yuv400,
}

#[derive(Clone, Copy, ValueEnum)]
enum Hdr {
    /// Keep it in the form that the output has for it, or else tone-map
    Keep,
    /// Write the SDR picture alone
    Sdr,
    /// Write an SDR picture and a gain map
    GainMap,
}

#[derive(Clone, Copy, ValueEnum)]
enum Strip {
    All,
    Exif,
    Xmp,
    Gps,
}

pub(super) fn writer(args: &Encoding, format: Format) -> stillbox::Result<Writer> {
    let builder = Writer::builder()
        .format(format)
        .speed(args.speed)
        .lossless(args.lossless)
        .progressive(args.progressive)
        .compatible(args.compatible)
        .color(color(&args.color)?)
        .tone_map(args.tone_map)
        .hdr(match args.hdr {
            Hdr::Keep => HdrMode::Keep,
            Hdr::Sdr => HdrMode::Sdr,
            Hdr::GainMap => HdrMode::GainMap,
        });
    let chroma = args.chroma.map(|chroma| match chroma {
        Chroma::Yuv444 => stillbox::Chroma::Yuv444,
        Chroma::Yuv422 => stillbox::Chroma::Yuv422,
        Chroma::Yuv420 => stillbox::Chroma::Yuv420,
        Chroma::Yuv400 => stillbox::Chroma::Yuv400,
    });
    let strips = args.strip.iter().map(|strip| match strip {
        Strip::All => stillbox::Strip::All,
        Strip::Exif => stillbox::Strip::Exif,
        Strip::Xmp => stillbox::Strip::Xmp,
        Strip::Gps => stillbox::Strip::Gps,
    });
    let goal = args.target_size.map(Goal::Size).or(args.target_score.map(Goal::Score));

    let builder = args.headroom.into_iter().fold(builder, WriterBuilder::headroom);
    let builder = args.quality.into_iter().fold(builder, WriterBuilder::quality);
    let builder = args.depth.into_iter().fold(builder, WriterBuilder::depth);
    let builder = args.encoder.iter().fold(builder, WriterBuilder::encoder);
    let builder =
        args.param.iter().fold(builder, |builder, (name, value)| builder.parameter(name, value));
    let builder = chroma.into_iter().fold(builder, WriterBuilder::chroma);
    let builder = goal.into_iter().fold(builder, WriterBuilder::goal);
    let builder = strips.fold(builder, WriterBuilder::strip);
    args.structure.add_to(args.operations.add_to(builder)).build()
}

fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("it takes a name, an equals sign and a value")?;
    Ok((name.into(), value.into()))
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
