//! The frame type.

use std::borrow::Cow;
use std::fmt;

use rayon::prelude::*;

use super::Layout;
use crate::fields::Fields;
use crate::plane::rows_per_task;
use crate::{Alpha, Error, Model, PixelFormat, Plane, Result, Sample};

/// Rows of `u8`, `u16` or `f32` samples from the top down, borrowed or owned, and their fields.
///
/// An owned frame shares its samples with its clones. Frames are equal when their layout, depth,
/// fields and the bits of their samples are, whatever their strides and whoever owns them.
#[derive(Clone)]
pub struct Frame<'a, T> {
    storage: Storage<'a, T>,
    width: u32,
    height: u32,
    layout: Layout,
    depth: u8,
    /// The time of capture, and whatever else is known of the frame.
    pub fields: Fields,
}

#[derive(Clone)]
enum Storage<'a, T> {
    /// From the first sample to the last.
    Borrowed {
        samples: &'a [T],
        stride: usize,
    },
    Owned(Plane<T>),
}

impl<'a, T: Sample> Frame<'a, T> {
    /// The depth of a sample that uses all of `T`. For `f32` it is [`crate::FLOAT_DEPTH`].
    const FULL_DEPTH: u8 = 8 * size_of::<T>() as u8;

    /// A frame that owns `samples`, which are its rows without padding.
    pub fn new(width: u32, height: u32, layout: Layout, samples: Vec<T>) -> Result<Self> {
        let needed = u128::from(width) * u128::from(height) * layout.channels() as u128;
        if samples.len() as u128 != needed {
            return Err(Error::Mismatch(format!(
                "a {layout} frame of {width}x{height} has {needed} samples, not {}",
                samples.len()
            )));
        }
        Self::from_plane(layout, Plane::new(width, height, layout.channels(), samples)?)
    }

    /// A frame that owns `plane`. With [`Plane::with_stride`] that can be a buffer of any type, such
    /// as one that returns to its driver when it is dropped.
    pub fn from_plane(layout: Layout, plane: Plane<T>) -> Result<Self> {
        if plane.channels() != layout.channels() {
            return Err(Error::Mismatch(format!("{plane:?} is no {layout} frame")));
        }
        let ((width, height), storage) = (plane.size(), Storage::Owned(plane));
        Ok(Self {
            storage,
            width,
            height,
            layout,
            depth: Self::FULL_DEPTH,
            fields: Fields::default(),
        })
    }

    /// A frame over the caller's `samples`, in which rows start `stride` samples apart.
    pub fn borrowed(
        width: u32,
        height: u32,
        layout: Layout,
        samples: &'a [T],
        stride: usize,
    ) -> Result<Self> {
        let columns = width.checked_mul(layout.channels() as u32);
        let Some(columns) = columns.filter(|&columns| columns > 0 && height > 0) else {
            return Err(Error::Mismatch(format!("a {layout} frame cannot be {width}x{height}")));
        };
        let gray = PixelFormat::new(Model::Gray, Alpha::None, Self::FULL_DEPTH);
        let row = gray.check_buffer::<T>((columns, height), samples.len(), stride)?;
        let samples = &samples[..stride * (height as usize - 1) + row];
        let storage = Storage::Borrowed { samples, stride };
        Ok(Self { storage, width, height, layout, depth: gray.depth, fields: Fields::default() })
    }

    /// States that only the low `depth` bits of each `u16` are in use, as with a sensor of 10, 12 or
    /// 14 bits. No sample changes, and one that needs more bits is an error. Samples that a camera
    /// has shifted into the high bits are simply 16-bit.
    pub fn with_depth(self, depth: u8) -> Result<Self> {
        check_depth::<T>(depth)?;
        if depth < self.depth {
            let bits = |row: &[T]| bytemuck::cast_slice::<T, u16>(row).iter().fold(0, |a, b| a | b);
            let rows = (0..self.height).into_par_iter().with_min_len(rows_per_task(self.stride()));
            if let Some(y) = rows.find_first(|&y| bits(self.row(y)) >> depth != 0) {
                return Err(Error::Mismatch(format!("row {y} has a sample of over {depth} bits")));
            }
        }
        Ok(Self { depth, ..self })
    }

    /// The same frame, free of the caller's buffer. Only a borrowed one is copied.
    pub fn into_owned(self) -> Frame<'static, T> {
        let storage = Storage::Owned(self.to_plane());
        let Self { width, height, layout, depth, fields, .. } = self;
        Frame { storage, width, height, layout, depth, fields }
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The width and the height.
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// The channels.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// 8 for `u8`, 9 to 16 for `u16`, [`crate::FLOAT_DEPTH`] for `f32`.
    pub fn depth(&self) -> u8 {
        self.depth
    }

    /// Samples from the start of one row to the start of the next.
    pub fn stride(&self) -> usize {
        match &self.storage {
            Storage::Borrowed { stride, .. } => *stride,
            Storage::Owned(plane) => plane.stride(),
        }
    }

    /// From the first sample to the last, with any padding between the rows.
    pub fn samples(&self) -> &[T] {
        match &self.storage {
            Storage::Borrowed { samples, .. } => samples,
            Storage::Owned(plane) => plane.samples(),
        }
    }

    /// Row `y`, without padding.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn row(&self, y: u32) -> &[T] {
        &self.samples()[y as usize * self.stride()..][..self.row_length()]
    }

    /// Every row from the top, without padding.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator {
        (0..self.height).map(|y| self.row(y))
    }

    /// All samples without padding. Copies only if there is some.
    pub fn packed(&self) -> Cow<'_, [T]> {
        match self.stride() == self.row_length() {
            true => Cow::Borrowed(self.samples()),
            false => Cow::Owned(self.rows().collect::<Vec<_>>().concat()),
        }
    }

    fn row_length(&self) -> usize {
        self.width as usize * self.layout.channels()
    }

    /// The sample value of white.
    pub(super) fn max(&self) -> f32 {
        PixelFormat::new(Model::Gray, Alpha::None, self.depth).max()
    }

    pub(super) fn to_plane(&self) -> Plane<T> {
        match &self.storage {
            Storage::Owned(plane) => plane.clone(),
            Storage::Borrowed { .. } => {
                let samples = self.packed().into_owned();
                Plane::new(self.width, self.height, self.layout.channels(), samples)
                    .expect("the size was checked when the frame was made")
            }
        }
    }

    /// Other samples, known to be within `depth`, with this frame's fields.
    pub(super) fn with_plane<U: Sample>(
        &self,
        layout: Layout,
        depth: u8,
        plane: Plane<U>,
    ) -> Result<Frame<'static, U>> {
        Ok(Frame { depth, fields: self.fields.clone(), ..Frame::from_plane(layout, plane)? })
    }
}

pub(super) fn check_depth<T: Sample>(depth: u8) -> Result<()> {
    let sample = std::any::type_name::<T>();
    let unfit = || Error::Mismatch(format!("samples of {depth} bits are not held in {sample}"));
    T::holds(depth).then_some(()).ok_or_else(unfit)
}

impl<'b, T: Sample> PartialEq<Frame<'b, T>> for Frame<'_, T> {
    fn eq(&self, other: &Frame<'b, T>) -> bool {
        let bits = bytemuck::cast_slice::<T, u8>;
        (self.layout, self.depth, &self.fields) == (other.layout, other.depth, &other.fields)
            && self.rows().map(bits).eq(other.rows().map(bits))
    }
}

impl<T: Sample> Eq for Frame<'_, T> {}

impl<T> fmt::Debug for Frame<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { width, height, layout, depth, fields, .. } = self;
        write!(f, "Frame({width}x{height} {layout}, {depth} bits, {fields:?})")
    }
}
