//! The encoder's input: borrowed planes and their description.

use crate::Error;

/// Which chroma planes a picture has, and at what resolution.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Chroma {
    /// 4:0:0: luma alone.
    Yuv400,
    /// Chroma at half the width and half the height, rounded up.
    Yuv420,
    /// Chroma at half the width, rounded up.
    Yuv422,
    /// Chroma at full resolution.
    Yuv444,
}

impl Chroma {
    pub(crate) fn planes(self) -> usize {
        if self == Self::Yuv400 { 1 } else { 3 }
    }

    /// How far luma coordinates are shifted right to give those of `plane`, as (x, y).
    pub(crate) fn shifts(self, plane: usize) -> (usize, usize) {
        match self {
            Self::Yuv420 if plane > 0 => (1, 1),
            Self::Yuv422 if plane > 0 => (1, 0),
            _ => (0, 0),
        }
    }
}

/// Where 4:2:0 chroma samples lie among the luma samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum ChromaPosition {
    /// Not stated. AV1 has no code for JPEG's centred samples, so they take this one.
    #[default]
    Unknown,
    /// In the left luma column, between the two rows.
    Vertical,
    /// On the top left luma sample.
    Colocated,
}

/// The colour description, in the code points of ITU-T H.273.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cicp {
    /// `ColourPrimaries`.
    pub primaries: u8,
    /// `TransferCharacteristics`.
    pub transfer: u8,
    /// `MatrixCoefficients`. With 0 the planes are G, B and R.
    pub matrix: u8,
    /// Whether samples use all code values, not the studio range.
    pub full_range: bool,
}

impl Cicp {
    /// Full range, and nothing else stated.
    pub const UNSPECIFIED: Self = Self { primaries: 2, transfer: 2, matrix: 2, full_range: true };

    pub(crate) fn is_rgb(self) -> bool {
        self.matrix == 0
    }

    /// The one description whose range AV1 implies (5.5.2).
    pub(crate) fn is_srgb(self) -> bool {
        self.is_rgb() && self.primaries == 1 && self.transfer == 13
    }
}

#[derive(Debug, Clone, Copy)]
enum Samples<'a> {
    Bytes(&'a [u8]),
    Words(&'a [u16]),
}

/// One borrowed plane. Samples are never scaled: either type holds the code values as they are.
#[derive(Debug, Clone, Copy)]
pub struct Plane<'a> {
    samples: Samples<'a>,
    stride: usize,
}

impl<'a> Plane<'a> {
    /// A plane whose rows start `stride` samples apart.
    pub fn from_u8(samples: &'a [u8], stride: usize) -> Self {
        Self { samples: Samples::Bytes(samples), stride }
    }

    /// A plane whose rows start `stride` samples (not bytes) apart.
    pub fn from_u16(samples: &'a [u16], stride: usize) -> Self {
        Self { samples: Samples::Words(samples), stride }
    }

    /// Fills `out` with the samples from (`x`, `y`) rightwards.
    pub(crate) fn read(&self, x: usize, y: usize, out: &mut [i16]) {
        let start = y * self.stride + x;
        match self.samples {
            Samples::Bytes(s) => out.iter_mut().zip(&s[start..]).for_each(|(o, &s)| *o = s.into()),
            Samples::Words(s) => {
                out.copy_from_slice(bytemuck::cast_slice(&s[start..][..out.len()]))
            }
        }
    }

    fn validate(&self, plane: usize, format: &Format) -> Result<(), Error> {
        let (width, height) = format.plane_size(plane);
        let stride = self.stride;
        let len = match self.samples {
            Samples::Bytes(s) => s.len(),
            Samples::Words(s) => s.len(),
        };
        if stride < width || stride.saturating_mul(height - 1).saturating_add(width) > len {
            return Err(Error::PlaneSize { plane, len, stride, width, height });
        }
        if let Samples::Words(samples) = self.samples {
            let bit_depth = format.bit_depth;
            for row in samples.chunks(stride).take(height) {
                let value = row[..width].iter().fold(0, |max, &sample| sample.max(max));
                if value >> bit_depth != 0 {
                    return Err(Error::SampleRange { plane, value, bit_depth });
                }
            }
        }
        Ok(())
    }
}

/// Everything about a picture but its samples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Format {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) bit_depth: u8,
    pub(crate) subsampling: Chroma,
    pub(crate) color: Cicp,
    pub(crate) chroma_position: ChromaPosition,
}

impl Format {
    /// The size of a code value, in code values of 8-bit, full-range sRGB that look as far apart.
    pub(crate) fn unit(&self) -> f32 {
        let range = if self.color.full_range { 1.0 } else { 255.0 / 219.0 };
        // PQ and HLG give only a part of their code values to what SDR can show.
        let curve = match self.color.transfer {
            16 => 1.6,
            18 => 1.25,
            _ => 1.0,
        };
        range * curve / self.depth_scale()
    }

    /// How many code values stand for one of 8 bits.
    pub(crate) fn depth_scale(&self) -> f32 {
        f32::from(1u16 << (self.bit_depth - 8))
    }

    pub(crate) fn plane_size(&self, plane: usize) -> (usize, usize) {
        let (sx, sy) = self.subsampling.shifts(plane);
        ((self.width + sx) >> sx, (self.height + sy) >> sy)
    }
}

/// A picture to encode. [`encode`](crate::encode) checks that its parts agree.
#[derive(Debug, Clone, Copy)]
pub struct Picture<'a> {
    pub(crate) format: Format,
    pub(crate) planes: &'a [Plane<'a>],
}

impl<'a> Picture<'a> {
    /// A picture of one plane (Y) or three (Y, Cb, Cr), with [`Cicp::UNSPECIFIED`].
    pub fn new(
        width: u32,
        height: u32,
        bit_depth: u8,
        subsampling: Chroma,
        planes: &'a [Plane<'a>],
    ) -> Self {
        let format = Format {
            width: width as usize,
            height: height as usize,
            bit_depth,
            subsampling,
            color: Cicp::UNSPECIFIED,
            chroma_position: ChromaPosition::Unknown,
        };
        Self { format, planes }
    }

    /// Sets the colour description of the sequence header.
    #[must_use]
    pub fn with_color(mut self, color: Cicp) -> Self {
        self.format.color = color;
        self
    }

    /// Sets the chroma position, which only 4:2:0 can signal.
    #[must_use]
    pub fn with_chroma_position(mut self, position: ChromaPosition) -> Self {
        self.format.chroma_position = position;
        self
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Format { width, height, bit_depth, subsampling, color, .. } = self.format;
        if ![width, height].iter().all(|side| (1..=65536).contains(side)) {
            return Err(Error::Dimensions { width: width as u32, height: height as u32 });
        }
        if ![8, 10, 12].contains(&bit_depth) {
            return Err(Error::BitDepth(bit_depth));
        }
        if self.planes.len() != subsampling.planes() {
            return Err(Error::PlaneCount {
                found: self.planes.len(),
                expected: subsampling.planes(),
            });
        }
        if color.is_rgb() && subsampling != Chroma::Yuv444 {
            return Err(Error::Color("the identity matrix needs 4:4:4"));
        }
        if color.is_srgb() && !color.full_range {
            return Err(Error::Color("sRGB with the identity matrix needs full range"));
        }
        let mut planes = self.planes.iter().enumerate();
        planes.try_for_each(|(index, plane)| plane.validate(index, &self.format))
    }
}
