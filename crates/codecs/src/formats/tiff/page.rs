//! What the samples of a page are.

use stillbox_raster::{Alpha, FLOAT_DEPTH, Model, PixelFormat};

use super::directory::Directory;
use super::photometric::Photometric;
use super::{tag, unsupported};
use crate::{Error, Result};

pub(super) struct Page {
    pub(super) size: (u32, u32),
    /// What decoding gives.
    pub(super) format: PixelFormat,
    pub(super) photometric: Photometric,
    /// In each sample.
    pub(super) bits: u8,
    pub(super) is_float: bool,
    /// In each pixel.
    pub(super) samples: usize,
    /// Which of a pixel's samples are of use: the colours, then any alpha.
    pub(super) kept: Vec<usize>,
    /// Whether each sample of a pixel has chunks of its own.
    pub(super) is_planar: bool,
}

impl Page {
    pub(super) fn read(directory: Directory<'_>) -> Result<Self> {
        let size = (directory.positive(tag::IMAGE_WIDTH)?, directory.positive(tag::IMAGE_LENGTH)?);
        let samples = match directory.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1) {
            samples @ 1..=0xffff => samples as usize,
            other => return Err(Error::malformed(format_args!("SamplesPerPixel is {other}"))),
        };
        let (bits, is_float) = sample_type(directory, samples)?;
        let is_planar = samples > 1 && directory.integer(tag::PLANAR_CONFIGURATION)? == Some(2);
        let photometric = Photometric::read(directory, samples, bits, is_float, is_planar)?;
        let (model, colors) = (photometric.model(), photometric.samples());
        if samples < colors {
            return Err(Error::malformed(format_args!(
                "{model} needs {colors} samples a pixel, not {samples}"
            )));
        }
        let alpha = find_alpha(directory, samples, colors)?;
        if model == Model::Cmyk && alpha.is_some() {
            return Err(unsupported("both CMYK and alpha"));
        }
        let kept = (0..colors).chain(alpha.map(|(index, _)| index)).collect();
        let depth = match photometric {
            _ if is_float || bits > 16 => FLOAT_DEPTH,
            Photometric::Palette(_) if bits > 8 => 16,
            _ => bits.max(8),
        };
        let format = PixelFormat::new(model, alpha.map_or(Alpha::None, |(_, kind)| kind), depth);
        Ok(Self { size, format, photometric, bits, is_float, samples, kept, is_planar })
    }
}

/// The bits in a sample, and whether it is a float.
fn sample_type(directory: Directory<'_>, samples: usize) -> Result<(u8, bool)> {
    let common = |tag| {
        let mut values = directory.integers(tag)?.take(samples);
        let first = values.next().unwrap_or(1);
        match values.all(|value| value == first) {
            true => Ok(first),
            false => Err(unsupported(format_args!("channels that differ in {}", tag.name))),
        }
    };
    match (common(tag::SAMPLE_FORMAT)?, common(tag::BITS_PER_SAMPLE)?) {
        // Format 4 is "undefined", which is read as if the tag were absent (section 19).
        (1 | 4, bits @ (1..=16 | 32)) => Ok((bits as u8, false)),
        (3, bits @ (16 | 32 | 64)) => Ok((bits as u8, true)),
        (format, bits) => {
            let kind = match format {
                1 | 4 => "unsigned",
                2 => "signed",
                3 => "float",
                5 | 6 => "complex",
                _ => "unknown",
            };
            Err(unsupported(format_args!("{bits}-bit {kind} samples")))
        }
    }
}

/// Which sample is alpha, and of what kind (section 18).
fn find_alpha(
    directory: Directory<'_>,
    samples: usize,
    colors: usize,
) -> Result<Option<(usize, Alpha)>> {
    let extras = directory.integers(tag::EXTRA_SAMPLES)?;
    if extras.len() == 0 {
        // Writers from before the tag existed mean alpha.
        return Ok((samples == colors + 1 && colors < 4).then_some((colors, Alpha::Straight)));
    }
    let first = samples.saturating_sub(extras.len()).max(colors);
    Ok((first..samples).zip(extras).find_map(|(index, meaning)| match meaning {
        1 => Some((index, Alpha::Premultiplied)),
        2 => Some((index, Alpha::Straight)),
        _ => None,
    }))
}
