//! A background colour under a picture, or around it.

use stillbox_color::{Cicp, Row};

use super::Background;
use crate::plane::with_sample_type;
use crate::render::Source;
use crate::{
    Alpha, FLOAT_DEPTH, GainMap, Image, Model, PixelFormat, Plane, Rect, Rendering, Result, Sample,
};

impl Image {
    /// The background gets no gain, so that it looks the same on any display.
    pub(super) fn flatten(&self, background: Background) -> Result<Self> {
        if !self.format().has_alpha() || background.alpha == 0 {
            return Ok(self.clone());
        }
        if self.is_opaque() {
            return self.convert(PixelFormat { alpha: Alpha::None, ..self.format() });
        }
        let image = self.able_to_show(background)?;
        let mut flat = image.lay_on(&image.swatch(background)?, background.is_opaque())?;
        if let Some(map) = &image.gain_map {
            let (gains, none) = map.with_no_gain(self.size())?;
            let mask = image.alpha_mask()?;
            let gains = gains.with_alpha(&mask, Alpha::Straight)?.lay_on(&none, true)?;
            flat.gain_map = Some(map.with_image(gains));
        }
        flat.with_measured_light()
    }

    /// The stored pixels at `place`, which splits no chroma sample, on a `canvas` of this size.
    pub(super) fn pad(&self, canvas: (u32, u32), place: Rect, color: Background) -> Result<Self> {
        let mut image = self.able_to_show(color)?;
        if !color.is_opaque() && !image.format().has_alpha() {
            image = image.with_opaque_alpha()?;
        }
        let mut padded = image.surround(canvas, place, &image.swatch(color)?)?;
        if let Some(map) = &image.gain_map {
            let (gains, none) = map.with_no_gain(self.size())?;
            padded.gain_map = Some(map.with_image(gains.surround(canvas, place, &none)?));
        }
        padded.with_measured_light()
    }

    /// CMYK becomes RGB, and so does grey that meets a colour.
    fn able_to_show(&self, Background { red, green, blue, .. }: Background) -> Result<Self> {
        let rgb = PixelFormat { model: Model::Rgb, ..self.format() };
        match self.format().model {
            Model::Cmyk => self.inks_to_srgb(),
            model if !model.is_gray() || red == green && green == blue => Ok(self.clone()),
            _ if self.color.fits(Model::Rgb) => self.convert(rgb),
            _ => self.to_color(&Cicp::SRGB.into(), &Rendering::to_format(rgb)),
        }
    }

    /// One pixel of `background` as float RGB or grey with alpha, in this image's colour space.
    fn swatch(&self, Background { red, green, blue, alpha }: Background) -> Result<Self> {
        let rgba = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);
        let model = if self.format().model.is_gray() { Model::Gray } else { Model::Rgb };
        let format = PixelFormat { model, depth: FLOAT_DEPTH, ..rgba };
        let pixel = Image::from_samples(1, 1, rgba, vec![red, green, blue, alpha])?;
        // Without a profile that can be used, the picture is shown as sRGB.
        pixel
            .to_color(&self.color, &Rendering::to_format(format))
            .or_else(|_| pixel.convert(format))
    }

    fn with_opaque_alpha(&self) -> Result<Self> {
        let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
        self.with_alpha(&Image::from_samples(1, 1, gray, vec![255u8])?, Alpha::Straight)
    }

    /// Blends signal, as browsers do.
    fn lay_on(&self, swatch: &Self, is_opaque: bool) -> Result<Self> {
        let (mut row, mut beneath) = (Row::default(), [0.0; 4]);
        Source::new(swatch)?.read(0, &mut row)?;
        row.expand_gray();
        row.add_alpha();
        row.store(&mut beneath, 1.0)?;
        let alpha = if is_opaque { Alpha::None } else { self.format().alpha };
        self.map_rows(PixelFormat { alpha, ..self.format() }, &|row| {
            row.lay_on(beneath);
            Ok(())
        })
    }

    fn surround(&self, canvas: (u32, u32), place: Rect, swatch: &Self) -> Result<Self> {
        let (format, cicp) = (self.format(), self.color.cicp);
        let mut swatch = swatch.clone();
        swatch.color = self.color.clone();
        let swatch = swatch.convert_with(format, cicp.matrix, cicp.range)?;
        with_sample_type!(format.depth, T => {
            let planes = self.typed::<T>().iter().zip(swatch.typed()).zip(format.plane_shapes());
            let planes = planes.map(|((plane, fill), shape)| {
                let (size, corner) = (shape.size(canvas.0, canvas.1), shape.size(place.x, place.y));
                surround(plane, size, corner, fill.row(0))
            });
            self.with_planes(format, planes.collect::<Result<_>>()?)
        })
    }
}

impl GainMap {
    /// The samples as grey or RGB at their base's `size`, so that an edge in them can be as sharp as
    /// the base's; and the one pixel that comes nearest to no gain.
    fn with_no_gain(&self, size: (u32, u32)) -> Result<(Image, Image)> {
        let model = if self.has_one_gain() { Model::Gray } else { Model::Rgb };
        let format = PixelFormat::new(model, Alpha::None, self.image.format().depth);
        let none = self.metadata.channels.map(|channel| channel.sample_for(0.0) as f32);
        let float = PixelFormat { depth: FLOAT_DEPTH, ..format };
        let none = Image::from_samples(1, 1, float, none[..model.channels()].to_vec())?;
        Ok((self.image.convert(format)?.stretch(size.0, size.1)?, none))
    }
}

fn surround<T: Sample>(
    plane: &Plane<T>,
    size: (u32, u32),
    (left, top): (u32, u32),
    pixel: &[T],
) -> Result<Plane<T>> {
    let blank = pixel.repeat(size.0 as usize);
    Plane::from_rows(size, plane.channels(), |y, out| {
        out.copy_from_slice(&blank);
        if (top..top + plane.height()).contains(&y) {
            let row = plane.row(y - top);
            out[left as usize * pixel.len()..][..row.len()].copy_from_slice(row);
        }
        Ok(())
    })
}
