//! Changes of depth, and of the range that floats cover.

use std::any::Any;
use std::ops::RangeInclusive;

use rayon::prelude::*;
use stillbox_color::{Levels, Range};

use super::Frame;
use super::frame::check_depth;
use crate::plane::rows_per_task;
use crate::{Image, Plane, Result, Sample};

impl<T: Sample> Frame<'_, T> {
    /// The frame at another depth: 8 for `u8`, 9 to 16 for `u16`, [`crate::FLOAT_DEPTH`] for `f32`.
    ///
    /// White stays white, which is 1.0 for floats. A lesser depth is rounded to, so a trip through a
    /// greater one changes nothing. Floats outside 0 to 1 are clipped and NaN becomes 0; to keep
    /// their whole range, see [`Image::normalized`].
    pub fn convert_depth<U: Sample>(&self, depth: u8) -> Result<Frame<'static, U>> {
        check_depth::<U>(depth)?;
        if depth == self.depth()
            && let Some(same) = (&self.to_plane() as &dyn Any).downcast_ref::<Plane<U>>()
        {
            return self.with_plane(self.layout(), depth, same.clone());
        }
        let (from, to) =
            (Levels::luma(self.depth(), Range::Full)?, Levels::luma(depth, Range::Full)?);
        let plane = Plane::from_rows(self.size(), self.layout().channels(), |y, out| {
            from.rescale(self.row(y), to, out);
            Ok(())
        })?;
        self.with_plane(self.layout(), depth, plane)
    }
}

impl Image {
    /// For floats that are measurements, not light: the image scaled so that its least finite
    /// sample is 0 and its greatest 1, and those two. Alpha stays as it is.
    ///
    /// None if there is nothing to do: the samples are integers or YCbCr, or lie within 0 to 1.
    pub fn normalized(&self) -> Option<(Self, RangeInclusive<f32>)> {
        let format = self.format();
        let plane = &self.planes::<f32>().filter(|_| format.model.chroma().is_none())?[0];
        let (channels, colors) = (format.channels(), format.model.channels());

        let none = (f32::INFINITY, f32::NEG_INFINITY);
        let join = |a: (f32, f32), b: (f32, f32)| (a.0.min(b.0), a.1.max(b.1));
        let of_row = |y| {
            let samples = plane.row(y).chunks_exact(channels).flat_map(|pixel| &pixel[..colors]);
            samples.filter(|s| s.is_finite()).map(|&s| (s, s)).fold(none, join)
        };
        let rows = (0..self.height()).into_par_iter().with_min_len(rows_per_task(plane.stride()));
        let (low, high) = match rows.map(of_row).reduce(|| none, join) {
            (low, high) if low >= 0.0 && high <= 1.0 => return None,
            (low, high) if low == high => (low.min(0.0), high.max(0.0)),
            range => range,
        };

        let (zero, scale) = (f64::from(low), 1.0 / (f64::from(high) - f64::from(low)));
        let scaled = self.map_pixels(format, |pixel| {
            pixel[..colors].iter_mut().for_each(|s| *s = ((f64::from(*s) - zero) * scale) as f32);
        });
        Some((scaled.expect("the format stays the same"), low..=high))
    }
}
