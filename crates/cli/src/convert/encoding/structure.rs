//! The flags that shape the items and tracks of an AVIF or HEIC file.

use std::num::NonZeroU32;

use clap::Args;
use stillbox::{Tiling, WriterBuilder};

#[derive(Args)]
#[command(next_help_heading = "AVIF and HEIC")]
pub(super) struct Structure {
    /// Cuts a still into tiles of this size, which Firefox does not show. auto does so only beyond
    /// AV1's limits, and for a HEIC of over a megapixel
    #[arg(long, value_name = "auto|off|N|WxH", default_value = "auto", value_parser = tiling)]
    grid: Tiling,
    /// Gives each still a thumbnail with this longer side
    #[arg(long, value_name = "N")]
    embed_thumbnail: Option<NonZeroU32>,
    /// Which image of a collection is shown, from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    primary: u32,
    /// The most frames from one keyframe of an animation to the next
    #[arg(long, value_name = "N")]
    keyframe_interval: Option<NonZeroU32>,
    /// Frames, from 0, that must be keyframes
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    keyframes: Vec<u32>,
    /// Bits a second for an animation, in place of a quality, such as 800k or 2M
    #[arg(long, value_name = "BITS", value_parser = bitrate)]
    bitrate: Option<NonZeroU32>,
    /// Encodes an animation twice, to meet its bitrate closely
    #[arg(long, requires = "bitrate")]
    two_pass: bool,
}

impl Structure {
    pub(super) fn add_to(&self, builder: WriterBuilder) -> WriterBuilder {
        let builder = builder.tiling(self.grid).primary(self.primary).two_pass(self.two_pass);
        let builder = builder.keyframes(self.keyframes.iter().copied());
        let builder = self.embed_thumbnail.into_iter().fold(builder, WriterBuilder::thumbnail);
        let builder =
            self.keyframe_interval.into_iter().fold(builder, WriterBuilder::keyframe_interval);
        self.bitrate.into_iter().fold(builder, WriterBuilder::bitrate)
    }
}

fn tiling(text: &str) -> Result<Tiling, &'static str> {
    let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
    match (text, width.parse(), height.parse()) {
        ("auto", ..) => Ok(Tiling::Auto),
        ("off", ..) => Ok(Tiling::Off),
        (_, Ok(width), Ok(height)) => Ok(Tiling::Grid(width, height)),
        _ => Err("it takes auto, off, or a tile's size such as 512 or 1024x512"),
    }
}

fn bitrate(text: &str) -> Result<NonZeroU32, &'static str> {
    let scaled = |suffixes: [char; 2], factor| Some((text.strip_suffix(suffixes)?, factor));
    let (number, factor) =
        scaled(['k', 'K'], 1e3).or(scaled(['m', 'M'], 1e6)).unwrap_or((text, 1.0));
    let bits = number.parse::<f64>().ok().map(|number| (number * factor).round());
    let bits =
        bits.filter(|&bits| bits <= u32::MAX.into()).and_then(|bits| NonZeroU32::new(bits as u32));
    bits.ok_or("it takes bits a second, such as 500000, 800k or 2.5M")
}
