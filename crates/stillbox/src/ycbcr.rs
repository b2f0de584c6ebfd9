//! The YCbCr buffers of cameras and video decoders.

use crate::{Alpha, Chroma, Cicp, Error, Image, Model, PixelFormat, Plane, Result, Sample};

/// One plane of a [`YCbCrBuffer`].
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    /// From the first sample on. The last row needs no padding.
    pub bytes: &'a [u8],
    /// The bytes from the start of one row to the start of the next.
    pub stride: usize,
}

/// A 4:2:0 frame in someone else's memory. The chroma of an odd size is rounded up.
///
/// ```
/// use stillbox::{Cicp, Matrix, Range, Rows, YCbCrBuffer};
///
/// let y = Rows { bytes: &[16, 235, 0, 0, 16, 235], stride: 4 };
/// let frame = YCbCrBuffer::Nv12 { y, cbcr: Rows { bytes: &[100, 200], stride: 2 } };
/// let image = frame.to_image(2, 2, Cicp { matrix: Matrix::Bt709, range: Range::Limited, ..Cicp::SRGB })?;
/// assert_eq!(image.planes::<u8>().unwrap()[2].samples(), [200]);
/// # Ok::<(), stillbox::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are named for their channels")]
pub enum YCbCrBuffer<'a> {
    /// Three planes of 8 bits.
    I420 { y: Rows<'a>, cb: Rows<'a>, cr: Rows<'a> },
    /// 8 bits, with Cb and Cr in turn in one plane.
    Nv12 { y: Rows<'a>, cbcr: Rows<'a> },
    /// Likewise with Cr first.
    Nv21 { y: Rows<'a>, crcb: Rows<'a> },
    /// As NV12, with each sample in the top 10 bits of a little-endian 16-bit word.
    P010 { y: Rows<'a>, cbcr: Rows<'a> },
}

impl YCbCrBuffer<'_> {
    /// Copies the samples, so that the buffer can go back to its owner. `color` says what they mean.
    /// A [`Writer`](crate::Writer) encodes them as they are, with no trip through RGB.
    pub fn to_image(self, width: u32, height: u32, color: Cicp) -> Result<Image> {
        let (full, half) = ((width, height), (width.div_ceil(2), height.div_ceil(2)));
        let first = |[sample]: [u8; 1]| sample;
        let word = |low, high| u16::from_le_bytes([low, high]) >> 6;
        let format = |depth| PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, depth);
        let mut image = match self {
            Self::I420 { y, cb, cr } => {
                let planes =
                    vec![y.plane(full, first)?, cb.plane(half, first)?, cr.plane(half, first)?];
                Image::new(format(8), planes)
            }
            Self::Nv12 { y, cbcr: both } | Self::Nv21 { y, crcb: both } => {
                let mut planes = vec![
                    y.plane(full, first)?,
                    both.plane(half, |[a, _]| a)?,
                    both.plane(half, |[_, b]| b)?,
                ];
                if matches!(self, Self::Nv21 { .. }) {
                    planes.swap(1, 2);
                }
                Image::new(format(8), planes)
            }
            Self::P010 { y, cbcr } => {
                let planes = vec![
                    y.plane(full, |[low, high]| word(low, high))?,
                    cbcr.plane(half, |[low, high, _, _]| word(low, high))?,
                    cbcr.plane(half, |[_, _, low, high]| word(low, high))?,
                ];
                Image::new(format(10), planes)
            }
        }?;
        if color.matrix == crate::Matrix::Identity {
            return Err(Error::invalid_options("4:2:0 needs a matrix other than the identity"));
        }
        image.color = color.into();
        Ok(image)
    }
}

impl Rows<'_> {
    /// What `sample` makes of each group of `N` bytes.
    fn plane<T: Sample, const N: usize>(
        self,
        (width, height): (u32, u32),
        sample: impl Fn([u8; N]) -> T,
    ) -> Result<Plane<T>> {
        let (Self { bytes, stride }, row) = (self, (width as usize).saturating_mul(N));
        let needed = stride.saturating_mul((height as usize).saturating_sub(1)).saturating_add(row);
        if row == 0 || height == 0 || stride < row || needed > bytes.len() {
            return Err(Error::invalid_options(format_args!(
                "{} bytes do not hold {height} rows of {row} bytes, {stride} apart",
                bytes.len()
            )));
        }
        let mut samples = Vec::with_capacity(width as usize * height as usize);
        for line in bytes.chunks(stride).take(height as usize) {
            samples.extend(line[..row].as_chunks().0.iter().map(|&group| sample(group)));
        }
        Ok(Plane::new(width, height, 1, samples)?)
    }
}
