//! What a caller can ask of an encoder.

use stillbox_raster::Chroma;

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
