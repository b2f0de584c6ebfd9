//! Conversions among grey, RGB and CMYK.

use stillbox_color::{Levels, Range, Sample as _};

use crate::plane::with_sample_type;
use crate::{Alpha, Image, Model, PixelFormat, Plane, Result, Sample};

impl Image {
    pub(super) fn change_depth(&self, depth: u8) -> Result<Self> {
        let format = PixelFormat { depth, ..self.format() };
        if format == self.format() {
            return Ok(self.clone());
        }
        let from = Levels::luma(self.format().depth, Range::Full)?;
        let to = Levels::luma(depth, Range::Full)?;
        with_sample_type!(self.format().depth, S => with_sample_type!(depth, D => {
            self.with_planes(format, vec![rescale::<S, D>(&self.typed()[0], from, to)?])
        }))
    }

    pub(super) fn change_model(&self, model: Model) -> Result<Self> {
        let (format, max) = (PixelFormat { model, ..self.format() }, self.format().max());
        match (self.format().model, model) {
            (from, to) if from == to => Ok(self.clone()),
            (Model::Gray, _) => self.map_pixels(format, |p| *p = [p[0], p[0], p[0], p[1]]),
            (Model::Cmyk, _) => {
                let rgb = PixelFormat::new(Model::Rgb, Alpha::None, format.depth);
                let subtract =
                    |p: &mut [f32; 4]| *p = p.map(|ink| (max - ink) * (1.0 - p[3] / max));
                self.map_pixels(rgb, subtract)?.change_model(model)
            }
            _ => self.map_pixels(format, |p| {
                (p[0], p[1]) = (0.299 * p[0] + 0.587 * p[1] + 0.114 * p[2], p[3]);
            }),
        }
    }

    /// Passes each interleaved pixel through `change`, which finds this image's channels at the
    /// front of the array and leaves those of `format` there. The depth stays.
    pub(crate) fn map_pixels(
        &self,
        format: PixelFormat,
        change: impl Fn(&mut [f32; 4]) + Sync,
    ) -> Result<Self> {
        let (from, to, max) = (self.format().channels(), format.channels(), format.max());
        with_sample_type!(format.depth, T => {
            let source = &self.typed::<T>()[0];
            let plane = Plane::from_rows(self.size(), to, |y, out: &mut [T]| {
                for (out, samples) in out.chunks_exact_mut(to).zip(source.row(y).chunks_exact(from)) {
                    let mut pixel = std::array::from_fn(|c| samples.get(c).map_or(0.0, |s| s.to_f32()));
                    change(&mut pixel);
                    out.iter_mut().zip(pixel).for_each(|(out, value)| *out = T::from_f32(value, max));
                }
                Ok(())
            })?;
            self.with_planes(format, vec![plane])
        })
    }
}

/// `plane` at other levels. It is shared, not copied, if they are the same.
pub(super) fn rescale<S: Sample, D: Sample>(
    plane: &Plane<S>,
    from: Levels,
    to: Levels,
) -> Result<Plane<D>> {
    if let Some(same) = (plane as &dyn std::any::Any).downcast_ref::<Plane<D>>()
        && from == to
    {
        return Ok(same.clone());
    }
    Plane::from_rows(plane.size(), plane.channels(), |y, out| {
        from.rescale(plane.row(y), to, out);
        Ok(())
    })
}
