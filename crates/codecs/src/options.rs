//! What a caller can ask of an encoder.

use stillbox_raster::Chroma;

use crate::{Cancel, Parameter, Parameters, Result, Role};

/// How to encode. What is left unset follows the format's defaults and the image.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// 0 to 100, on the format's usual scale. An encoder follows a fraction as finely as its format
    /// allows, and one that is always lossless ignores it all.
    pub quality: Option<f32>,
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
    /// The settings of one particular encoder.
    pub parameters: Parameters,
    /// Stops the encoder part-way.
    pub cancel: Cancel,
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
            parameters: Parameters::default(),
            cancel: Cancel::new(),
        }
    }
}

/// A parameter of every lossy item encoder.
pub(crate) const ALPHA_QUALITY: Parameter = Parameter::integer(
    "alpha-quality",
    0..=100,
    None,
    "The quality of alpha, in place of the picture's",
);

impl EncodeOptions {
    /// The quality that was asked for an item of this `role`, or else `default`.
    pub(crate) fn quality_of(&self, role: Role, default: f32) -> Result<f32> {
        let alpha = self.parameters.integer(&ALPHA_QUALITY)?.filter(|_| role == Role::Alpha);
        Ok(alpha.map_or(self.quality.unwrap_or(default), |quality| quality as f32))
    }
}

/// The value at `quality` of a setting that has `knots` at 0, 10, ... 100.
pub(crate) fn interpolate(knots: &[u8; 11], quality: f32) -> f32 {
    let position = quality.clamp(0.0, 100.0) / 10.0;
    let knot = (position as usize).min(9);
    let [low, high] = [knots[knot], knots[knot + 1]].map(f32::from);
    low + (high - low) * (position - knot as f32)
}
