//! What a page's numbers mean, and the image that they make.

use rayon::prelude::*;
use stillbox_color::Matrix;
use stillbox_raster::{Chroma, FLOAT_DEPTH, Image, Model, Plane, Sample};

use super::compression::JPEG;
use super::directory::Directory;
use super::page::Page;
use super::{tag, unsupported};
use crate::{Error, Result};

/// Pixels that are worth handing to another thread.
const TASK: usize = 1 << 14;

/// The values of PhotometricInterpretation in raw files (TIFF/EP and DNG).
pub(super) const SENSOR_MOSAIC: u32 = 32803;
pub(super) const LINEAR_RAW: u32 = 34892;

pub(super) enum Photometric {
    WhiteIsZero,
    BlackIsZero,
    Rgb,
    /// YCbCr within JPEG chunks, which come out of their decoder as RGB.
    JpegYCbCr,
    /// The colours, at the depth of the image.
    Palette(Vec<[u16; 3]>),
    Cmyk,
    YCbCr(YCbCr),
}

/// TIFF 6.0, sections 20 and 21.
pub(super) struct YCbCr {
    /// The pixels across and down that share their chroma.
    factors: (usize, usize),
    matrix: Matrix,
    /// For each channel, the gain and then the offset that bring it to full range.
    levels: [(f32, f32); 3],
}

impl Photometric {
    pub(super) fn read(
        directory: Directory<'_>,
        samples: usize,
        bits: u8,
        is_float: bool,
        is_planar: bool,
    ) -> Result<Self> {
        let compression = directory.integer(tag::COMPRESSION)?;
        let is_whole_jpeg = compression == Some(JPEG) && !is_planar;
        let likely = match compression {
            Some(2..=4) => 0,
            _ if samples < 3 => 1,
            _ => 2,
        };
        Ok(match directory.integer(tag::PHOTOMETRIC)?.unwrap_or(likely) {
            0 => Self::WhiteIsZero,
            1 => Self::BlackIsZero,
            2 => Self::Rgb,
            3 | 6 if is_float || bits > 16 => {
                return Err(unsupported("a palette or YCbCr in float or 32-bit samples"));
            }
            3 => Self::Palette(palette(directory, bits)?),
            5 if samples < 4 || directory.integer(tag::INK_SET)? == Some(2) => {
                return Err(unsupported("inks other than CMYK"));
            }
            5 => Self::Cmyk,
            6 if samples == 1 => Self::BlackIsZero,
            6 if samples == 3 && is_whole_jpeg => Self::JpegYCbCr,
            6 => Self::YCbCr(YCbCr::read(directory, bits)?),
            4 => return Err(unsupported("nothing but a transparency mask")),
            8..=10 => return Err(unsupported("L*a*b* colour")),
            SENSOR_MOSAIC | LINEAR_RAW => return Err(unsupported("raw sensor data")),
            32844 | 32845 => return Err(unsupported("LogLuv colour")),
            other => return Err(unsupported(format_args!("PhotometricInterpretation {other}"))),
        })
    }

    pub(super) fn model(&self) -> Model {
        match self {
            Self::WhiteIsZero | Self::BlackIsZero => Model::Gray,
            Self::Rgb | Self::JpegYCbCr | Self::Palette(_) => Model::Rgb,
            Self::Cmyk => Model::Cmyk,
            Self::YCbCr(YCbCr { factors: (1, _), .. }) => Model::YCbCr(Chroma::Yuv444),
            Self::YCbCr(YCbCr { factors: (_, 1), .. }) => Model::YCbCr(Chroma::Yuv422),
            Self::YCbCr(_) => Model::YCbCr(Chroma::Yuv420),
        }
    }

    /// How many of a pixel's samples give its colour.
    pub(super) fn samples(&self) -> usize {
        if let Self::Palette(_) = self { 1 } else { self.model().channels() }
    }

    pub(super) fn subsampling(&self) -> (usize, usize) {
        if let Self::YCbCr(ycbcr) = self { ycbcr.factors } else { (1, 1) }
    }

    pub(super) fn matrix(&self) -> Matrix {
        if let Self::YCbCr(ycbcr) = self { ycbcr.matrix } else { Matrix::Identity }
    }
}

fn palette(directory: Directory<'_>, bits: u8) -> Result<Vec<[u16; 3]>> {
    let map = directory.integers(tag::COLOR_MAP)?;
    let (stored, needed) = (map.len() / 3, 1 << bits);
    if stored < needed {
        return Err(Error::malformed(format_args!("ColorMap has {stored} colours of {needed}")));
    }
    let map: Vec<u16> = map.map(|level| level as u16).collect();
    // Some writers store 8-bit levels without widening them.
    let shift = if bits <= 8 && map.iter().any(|&level| level > 255) { 8 } else { 0 };
    Ok((0..needed).map(|i| [0, 1, 2].map(|channel| map[channel * stored + i] >> shift)).collect())
}

impl YCbCr {
    fn read(directory: Directory<'_>, bits: u8) -> Result<Self> {
        if bits < 8 {
            return Err(unsupported(format_args!("{bits}-bit YCbCr")));
        }
        let mut factors = directory.integers(tag::YCBCR_SUBSAMPLING)?;
        let factors = match (factors.next().unwrap_or(2), factors.next().unwrap_or(2)) {
            (x @ (1 | 2 | 4), y @ (1 | 2 | 4)) => (x as usize, y as usize),
            (x, y) => return Err(Error::malformed(format_args!("YCbCrSubSampling is {x}x{y}"))),
        };
        let known = [
            (0.299, 0.114, Matrix::Bt601),
            (0.2126, 0.0722, Matrix::Bt709),
            (0.2627, 0.0593, Matrix::Bt2020),
        ];
        let [red, _, blue] =
            directory.fractions(tag::YCBCR_COEFFICIENTS).unwrap_or([0.299, 0.587, 0.114]);
        let (.., matrix) = known
            .into_iter()
            .find(|(r, b, _)| (r - red).abs() + (b - blue).abs() < 0.004)
            .ok_or_else(|| unsupported(format_args!("luma weights of {red} and {blue}")))?;

        let half = f32::from(1u16 << (bits - 1));
        let max = 2.0 * half - 1.0;
        let full = [0.0, max, half, max, half, max];
        // A chroma zero of 0 is the default for RGB, written without thought.
        let is_sound = |codes: &[f32; 6]| {
            codes[2] > 0.0 && codes.as_chunks().0.iter().all(|[black, white]| black < white)
        };
        let codes =
            directory.fractions(tag::REFERENCE_BLACK_WHITE).filter(is_sound).unwrap_or(full);
        let levels = [0, 2, 4].map(|i| {
            let gain = (full[i + 1] - full[i]) / (codes[i + 1] - codes[i]);
            (gain, full[i] - gain * codes[i])
        });
        Ok(Self { factors, matrix, levels })
    }
}

/// The image of `samples`, which has the kept samples of some whole rows of the page.
pub(super) fn image<T: Sample>(page: &Page, mut samples: Vec<T>) -> Result<Image> {
    let (format, kept) = (page.format, page.kept.len());
    let size = (page.size.0, (samples.len() / kept / page.size.0 as usize) as u32);
    let white_of = |bits: u8| if bits >= FLOAT_DEPTH { 1.0 } else { ((1u32 << bits) - 1) as f32 };
    let white = white_of(format.depth);
    let gain = if page.is_float { 1.0 } else { white / white_of(page.bits) };
    let widen = |sample: T| T::from_f32(sample.to_f32() * gain, white);

    if let Photometric::Palette(colors) = &page.photometric {
        let mut pixels = vec![T::default(); samples.len() / kept * format.channels()];
        let pairs = pixels.par_chunks_mut(format.channels()).zip(samples.par_chunks(kept));
        pairs.with_min_len(TASK).for_each(|(out, pixel)| {
            let color = colors[pixel[0].to_f32() as usize];
            out[..3].copy_from_slice(&color.map(|level| T::from_f32(level.into(), white)));
            if let Some(&alpha) = pixel.get(1) {
                out[3] = widen(alpha);
            }
        });
        return Ok(Image::from_samples(size.0, size.1, format, pixels)?);
    }
    samples.par_chunks_mut(TASK * kept).for_each(|samples| {
        if page.bits < 8 {
            samples.iter_mut().for_each(|sample| *sample = widen(*sample));
        }
        if let Photometric::WhiteIsZero = page.photometric {
            for gray in samples.iter_mut().step_by(kept) {
                *gray = T::from_f32(white - gray.to_f32(), white);
            }
        }
    });
    let (Photometric::YCbCr(ycbcr), Model::YCbCr(chroma)) = (&page.photometric, format.model)
    else {
        return Ok(Image::from_samples(size.0, size.1, format, samples)?);
    };

    let plane = |channel: usize| {
        let chroma = if matches!(channel, 1 | 2) { chroma } else { Chroma::Yuv444 };
        let ((width, height), (x, y)) = (chroma.plane_size(size.0, size.1), chroma.factors());
        let (gain, offset) = ycbcr.levels.get(channel).copied().unwrap_or((1.0, 0.0));
        let mut plane = Vec::with_capacity(width as usize * height as usize);
        for row in samples.chunks(page.size.0 as usize * kept).step_by(y as usize) {
            let row = row[channel..].iter().step_by(kept * x as usize);
            plane.extend(row.map(|sample| T::from_f32(sample.to_f32() * gain + offset, white)));
        }
        Plane::new(width, height, 1, plane)
    };
    let planes = (0..kept).into_par_iter().map(plane).collect::<Result<_, _>>()?;
    let mut image = Image::new(format, planes)?;
    image.color.cicp.matrix = ycbcr.matrix;
    Ok(image)
}
