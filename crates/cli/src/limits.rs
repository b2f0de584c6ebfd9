//! The flags that raise and lower the library's limits.

use std::path::Path;

use stillbox::{Limit, Limits};

use crate::outcome::{Failure, fail};
use crate::units::parse_bytes;

#[derive(clap::Args)]
#[command(next_help_heading = "Limits on an input")]
pub(crate) struct LimitFlags {
    /// In one picture or frame [default: 268435456]
    #[arg(long, value_name = "N")]
    max_pixels: Option<u64>,
    /// For one decoded picture or frame [default: 1.25GB]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes)]
    max_memory: Option<u64>,
    /// In an animation, or pages in a document [default: 100000]
    #[arg(long, value_name = "N")]
    max_frames: Option<u64>,
    /// In all frames or pages together [default: 17179869184]
    #[arg(long, value_name = "N")]
    max_total_pixels: Option<u64>,
    /// How deep HEIF images may be derived from one another [default: 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=128))]
    max_nesting: Option<u64>,
    /// How often a HEIF picture may use its parts again [default: 4096]
    #[arg(long, value_name = "N")]
    max_repeats: Option<u64>,
}

impl LimitFlags {
    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        for (limit, flag) in [
            (&mut limits.pixels, self.max_pixels),
            (&mut limits.memory, self.max_memory),
            (&mut limits.frames, self.max_frames),
            (&mut limits.total_pixels, self.max_total_pixels),
            (&mut limits.nesting, self.max_nesting),
            (&mut limits.repeats, self.max_repeats),
        ] {
            *limit = flag.unwrap_or(*limit);
        }
        limits
    }

    pub(crate) fn opener(&self) -> stillbox::ReaderBuilder {
        stillbox::Reader::builder().limits(self.limits())
    }
}

/// Reports that `file` failed, with the flag that would let it pass if there is one.
pub(crate) fn refuse(file: &Path, error: stillbox::Error) -> Failure {
    let flag = match error.limit() {
        Some(Limit::Pixels) => "pixels",
        Some(Limit::Memory) => "memory",
        Some(Limit::Frames) => "frames",
        Some(Limit::TotalPixels) => "total-pixels",
        Some(Limit::Nesting) => "nesting",
        Some(Limit::Repeats) => "repeats",
        _ => return fail(file, error),
    };
    fail(file, format_args!("{error}; --max-{flag} raises it"))
}
