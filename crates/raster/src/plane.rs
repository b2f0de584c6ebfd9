//! A rectangle of samples in a shared buffer.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;

use crate::{Error, FLOAT_DEPTH, Rect, Result};

/// Samples that are worth handing to another thread.
const SAMPLES_PER_TASK: usize = 1 << 16;

/// `u8`, `u16` or `f32`.
pub trait Sample: stillbox_color::Sample + sealed::Plain {
    /// Whether samples of `depth` bits are held in this type.
    fn holds(depth: u8) -> bool {
        match size_of::<Self>() {
            1 => depth == 8,
            2 => (9..=16).contains(&depth),
            _ => depth == FLOAT_DEPTH,
        }
    }
}

mod sealed {
    pub trait Plain: bytemuck::Pod {}
    impl<T: bytemuck::Pod> Plain for T {}
}

impl Sample for u8 {}
impl Sample for u16 {}
impl Sample for f32 {}

/// Evaluates `$body` with `$T` as the sample type for `$depth`.
macro_rules! with_sample_type {
    ($depth:expr, $T:ident => $body:expr) => {
        match $depth {
            ..=8 => {
                type $T = u8;
                $body
            }
            9..=16 => {
                type $T = u16;
                $body
            }
            _ => {
                type $T = f32;
                $body
            }
        }
    };
}
pub(crate) use with_sample_type;

trait Buffer<T>: AsRef<[T]> + Any + Send + Sync {}

impl<T, B: AsRef<[T]> + Any + Send + Sync> Buffer<T> for B {}

/// Rows of pixels, each of one or more interleaved channels.
#[derive(Clone)]
pub struct Plane<T> {
    buffer: Arc<dyn Buffer<T>>,
    start: usize,
    stride: usize,
    width: u32,
    height: u32,
    channels: usize,
}

impl<T: Sample> Plane<T> {
    /// A plane whose rows follow each other without padding.
    pub fn new(width: u32, height: u32, channels: usize, samples: Vec<T>) -> Result<Self> {
        Self::with_stride(
            width,
            height,
            channels,
            (width as usize).saturating_mul(channels),
            samples,
        )
    }

    /// A plane over any `buffer`, such as a decoder's own, in which rows start `stride` samples
    /// apart.
    pub fn with_stride(
        width: u32,
        height: u32,
        channels: usize,
        stride: usize,
        buffer: impl AsRef<[T]> + Send + Sync + 'static,
    ) -> Result<Self> {
        let (row, length) = ((width as usize).saturating_mul(channels), buffer.as_ref().len());
        if row == 0 || height == 0 {
            return Err(Error::Mismatch(format!("an image of {width}x{height} has no pixels")));
        }
        if stride < row || stride.saturating_mul(height as usize - 1).saturating_add(row) > length {
            return Err(Error::Mismatch(format!(
                "{length} samples do not hold {height} rows of {row}, {stride} apart"
            )));
        }
        Ok(Self { buffer: Arc::new(buffer), start: 0, stride, width, height, channels })
    }

    /// A plane whose rows `fill` makes in parallel, from their numbers.
    pub(crate) fn from_rows(
        (width, height): (u32, u32),
        channels: usize,
        fill: impl Fn(u32, &mut [T]) -> Result<()> + Sync,
    ) -> Result<Self> {
        let row = width as usize * channels;
        let mut samples = vec![T::default(); row * height as usize];
        let rows = samples.par_chunks_mut(row.max(1)).with_min_len(rows_per_task(row));
        rows.enumerate().try_for_each(|(y, out)| fill(y as u32, out))?;
        Self::new(width, height, channels, samples)
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    pub(crate) fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// Samples in a pixel.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Samples from the start of one row to the start of the next.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// From the first sample to the last, with any padding between the rows.
    pub fn samples(&self) -> &[T] {
        let length = self.stride * (self.height as usize - 1) + self.row_length();
        &(*self.buffer).as_ref()[self.start..][..length]
    }

    /// [`Self::samples`] as bytes, in this machine's order.
    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self.samples())
    }

    /// Row `y`, without padding.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn row(&self, y: u32) -> &[T] {
        &self.samples()[y as usize * self.stride..][..self.row_length()]
    }

    /// Every row from the top, without padding.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator {
        self.samples().chunks(self.stride).map(|row| &row[..self.row_length()])
    }

    /// All samples without padding. Copies only if there is some.
    pub fn packed(&self) -> Cow<'_, [T]> {
        if self.stride == self.row_length() {
            Cow::Borrowed(self.samples())
        } else {
            Cow::Owned(self.rows().collect::<Vec<_>>().concat())
        }
    }

    /// Likewise as a vector. Nothing is copied if the plane was made from one that it alone fills.
    pub fn into_samples(self) -> Vec<T> {
        let length = self.row_length() * self.height as usize;
        let buffer: Arc<dyn Any + Send + Sync> = self.buffer.clone();
        match buffer.downcast::<Vec<T>>() {
            Ok(samples) if samples.len() == length => {
                drop(self);
                Arc::unwrap_or_clone(samples)
            }
            _ => self.packed().into_owned(),
        }
    }

    /// `rect` must lie within the plane and not be empty.
    pub(crate) fn crop(&self, Rect { x, y, width, height }: Rect) -> Self {
        let start = self.start + y as usize * self.stride + x as usize * self.channels;
        Self { start, width, height, ..self.clone() }
    }

    fn row_length(&self) -> usize {
        self.width as usize * self.channels
    }
}

pub(crate) fn rows_per_task(row_length: usize) -> usize {
    SAMPLES_PER_TASK.div_ceil(row_length.max(1))
}

/// Planes are equal when their pixels are, whatever their strides.
impl<T: Sample> PartialEq for Plane<T> {
    fn eq(&self, other: &Self) -> bool {
        self.channels == other.channels && self.rows().eq(other.rows())
    }
}

impl<T> fmt::Debug for Plane<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Plane({}x{}x{})", self.width, self.height, self.channels)
    }
}
