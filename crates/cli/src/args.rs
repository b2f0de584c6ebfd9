//! The command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use stillbox::{ItemId, Pick, Plays, Rect};

use crate::convert::Shard;
use crate::limits::LimitFlags;
use crate::{help, units};

const PICTURES: &str = "Which pictures";
const MANY: &str = "Many files";

/// Converts and inspects AVIF, HEIC and other images, and keeps their colour, orientation and metadata.
#[derive(Parser)]
#[command(name = "stillbox", version, max_term_width = 110, after_help = help::STILLBOX)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// The most threads to use, the codecs' own included [default: one a core]
    #[arg(short, long, global = true, value_name = "N", display_order = 900)]
    pub(crate) jobs: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
// Building every subcommand's flags would take a tenth of a short run.
#[command(defer = true)]
pub(crate) enum Command {
    /// Converts images from one format to another
    #[command(after_help = help::CONVERT)]
    Convert(Box<Convert>),
    /// Shows what a file holds, without decoding it
    #[command(after_help = help::INFO)]
    Info(Info),
    /// Writes one part of a file on its own
    #[command(after_help = help::EXTRACT)]
    Extract(Extract),
    /// Changes an AVIF or HEIC file without encoding it again
    Edit(crate::edit::Edit),
    /// Validates AVIF and HEIC files, and says which viewers will fail on them
    Check(crate::check::Check),
    /// Measures how far one picture is from another, or which format serves a picture best
    Compare(crate::compare::Compare),
    /// Resizes and converts images on request, over HTTP
    ///
    /// URLs have Cloudflare's form: /cdn-cgi/image/width=800,format=auto/PATH
    #[cfg(feature = "serve")]
    Serve(Box<crate::serve::Serve>),
    /// Lists the decoders and encoders of this build
    Codecs {
        /// Prints one JSON object a codec, one a line
        #[arg(long)]
        json: bool,
    },
    /// Prints the script that completes this command in a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Prints the manual page, in roff
    #[command(after_help = help::MAN)]
    Man,
}

#[derive(Args)]
pub(crate) struct Convert {
    /// Image files of any format, folders of them, or - for standard input
    #[arg(required_unless_present = "files_from", value_name = "IN")]
    pub(crate) inputs: Vec<PathBuf>,
    /// A file, a folder, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: PathBuf,
    /// avif, heic, jpeg, png, webp, gif, tiff, tga, bmp, pnm, y4m or fits [default: by OUT's extension; avif for a folder or -]
    #[arg(long, value_name = "F")]
    pub(crate) format: Option<String>,
    /// Replaces an output that exists, unless it is an input
    #[arg(long)]
    pub(crate) overwrite: bool,
    /// Leaves an output that exists as it is, which resumes a run
    #[arg(long, conflicts_with = "overwrite")]
    pub(crate) skip_existing: bool,
    /// Shows what would be converted, and writes nothing
    #[arg(short = 'n', long)]
    pub(crate) dry_run: bool,
    /// Prints one JSON object a file, one a line
    #[arg(long, conflicts_with = "pack")]
    pub(crate) json: bool,
    #[command(flatten, next_help_heading = "Encoding")]
    pub(crate) encoding: crate::convert::Encoding,
    /// Only this part, in displayed coordinates
    #[arg(long, visible_alias = "crop", value_name = "X,Y,W,H", help_heading = PICTURES, value_parser = region)]
    pub(crate) region: Option<Rect>,
    /// One image of a HEIF file; `stillbox info` lists the ids
    #[arg(long, value_name = "ID|primary", value_parser = item, help_heading = PICTURES, conflicts_with = "frame")]
    pub(crate) item: Option<Pick>,
    /// One frame or page, from 0; or all, as numbered files
    #[arg(long, value_name = "N|all", help_heading = PICTURES, value_parser = frame)]
    pub(crate) frame: Option<Frames>,
    /// Plays a sequence at this rate, in place of its own timing
    #[arg(long, value_name = "RATE", help_heading = PICTURES, value_parser = frame_duration)]
    pub(crate) fps: Option<Duration>,
    /// Plays a sequence this many times, in place of what it says
    #[arg(long, value_name = "N|forever", help_heading = PICTURES, value_parser = plays)]
    pub(crate) plays: Option<Plays>,
    /// Puts all inputs into one file, in their order; a folder's files go by name, frame9 before frame10
    #[arg(long, help_heading = PICTURES, value_name = "KIND")]
    pub(crate) pack: Option<Pack>,
    /// Takes more inputs from a list, one a line or between NULs; - is standard input
    #[arg(long, value_name = "LIST", help_heading = MANY)]
    pub(crate) files_from: Option<PathBuf>,
    /// Gives each output the path that its input has below this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = MANY, conflicts_with = "pack")]
    pub(crate) base: Option<PathBuf>,
    /// Names the outputs in a folder like IMG_1.HEIC.avif
    #[arg(long, help_heading = MANY, conflicts_with = "pack")]
    pub(crate) keep_extension: bool,
    /// Converts one of N shares of the inputs, the same on any machine; K counts from 1 or from 0
    #[arg(long, value_name = "K/N", help_heading = MANY, conflicts_with = "pack")]
    pub(crate) shard: Option<Shard>,
    /// The memory for all files that are converted at once, such as 2GB [default: half of what is free]
    #[arg(long, value_name = "BYTES", help_heading = MANY, value_parser = units::parse_bytes)]
    pub(crate) memory_budget: Option<u64>,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
}

#[derive(Args)]
pub(crate) struct Info {
    /// Image files of any format, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Prints one JSON object a file, one a line
    #[arg(long)]
    pub(crate) json: bool,
    /// Adds the tree of a HEIF file's boxes, with their offsets
    #[arg(long)]
    pub(crate) boxes: bool,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
}

#[derive(Args)]
pub(crate) struct Extract {
    /// An image file, or - for standard input
    pub(crate) file: PathBuf,
    /// What to write
    pub(crate) part: Part,
    /// A file, or - for standard output. A picture gets the format of the extension, or PNG
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: PathBuf,
    /// The image whose part it is [default: the primary one]
    #[arg(long, value_name = "ID|primary", value_parser = item)]
    pub(crate) item: Option<Pick>,
    /// Replaces an output that exists
    #[arg(long)]
    pub(crate) overwrite: bool,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Part {
    Exif,
    Xmp,
    Icc,
    Alpha,
    Depth,
    GainMap,
    Thumbnail,
    Bitstream,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Pack {
    /// The frames of an animation
    Sequence,
    /// Images that each stand alone
    Collection,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Frames {
    One(u32),
    All,
}

pub(crate) fn region(text: &str) -> Result<Rect, &'static str> {
    let numbers: Result<Vec<u32>, _> =
        text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[x, y, width, height]) if width > 0 && height > 0 => Ok(Rect { x, y, width, height }),
        _ => Err("it takes four whole numbers, of which the last two are above 0"),
    }
}

fn item(text: &str) -> Result<Pick, &'static str> {
    match text {
        "primary" => Ok(Pick::Primary),
        _ => text
            .parse()
            .map(|id| Pick::Item(ItemId(id)))
            .map_err(|_| "it takes a number or `primary`"),
    }
}

fn frame(text: &str) -> Result<Frames, &'static str> {
    match text {
        "all" => Ok(Frames::All),
        _ => text.parse().map(Frames::One).map_err(|_| "it takes a number from 0, or `all`"),
    }
}

fn frame_duration(text: &str) -> Result<Duration, &'static str> {
    let duration =
        text.parse::<f64>().ok().and_then(|rate| Duration::try_from_secs_f64(1.0 / rate).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("it takes a number of frames a second, above 0")
}

fn plays(text: &str) -> Result<Plays, &'static str> {
    match (text, text.parse().map(NonZeroU32::get)) {
        ("forever", _) => Ok(Plays::Forever),
        (_, Ok(1)) => Ok(Plays::Once),
        (_, Ok(count)) => Ok(Plays::Times(count)),
        _ => Err("it takes a number from 1, or `forever`"),
    }
}

#[test]
fn the_definitions_agree_with_one_another() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
