//! What a caller can ask of a codec.

use stillbox_raster::Chroma;

use crate::{Error, ErrorKind, Result};

/// How to decode.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DecodeOptions {
    /// The frame or page, from 0.
    pub frame: u32,
    /// A larger picture is refused before anything is allocated for it.
    pub max_pixels: u64,
    /// The threads that a codec with its own may use. 0 means as many as the current rayon pool.
    pub threads: usize,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        // 16384 x 16384, which is above the 200 MP of the largest phone cameras.
        Self { frame: 0, max_pixels: 1 << 28, threads: 0 }
    }
}

impl DecodeOptions {
    /// The threads that a codec should start for a picture of this size.
    pub(crate) fn threads_for(&self, (width, height): (u32, u32)) -> usize {
        /// Below this many pixels a thread, starting the threads costs more than they save.
        const PIXELS_PER_THREAD: u64 = 1 << 16;
        let allowed = if self.threads == 0 { rayon::current_num_threads() } else { self.threads };
        let useful = u64::from(width) * u64::from(height) / PIXELS_PER_THREAD;
        allowed.min(useful.clamp(1, 256) as usize)
    }

    /// Fails if a picture of this size is empty or over the limit.
    pub fn check_size(&self, (width, height): (u32, u32)) -> Result<()> {
        match u64::from(width) * u64::from(height) {
            0 => Err(Error::malformed(format_args!("the picture is {width}x{height}"))),
            pixels if pixels > self.max_pixels => Err(Error::new(
                ErrorKind::Limit,
                format_args!("{width}x{height} is over the limit of {} pixels", self.max_pixels),
            )),
            _ => Ok(()),
        }
    }
}

/// How to encode. What is left unset follows the format's defaults and the image.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// 0 to 100, on the format's usual scale. Formats that are always lossless ignore it.
    pub quality: Option<u8>,
    /// 0, the slowest and smallest, to 10.
    pub speed: u8,
    /// The codec must give back exactly the samples that it was handed.
    pub lossless: bool,
    /// A preview comes first in the file.
    pub progressive: bool,
    /// Bits a sample.
    pub depth: Option<u8>,
    /// Chroma subsampling. 4:0:0 makes any format grey.
    pub chroma: Option<Chroma>,
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self {
            quality: None,
            speed: 6,
            lossless: false,
            progressive: false,
            depth: None,
            chroma: None,
        }
    }
}
