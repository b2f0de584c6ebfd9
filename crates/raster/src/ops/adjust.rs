//! Changes to each pixel's colour.

use stillbox_color::{Cicp, Row};

use crate::render::{Curves, Sink, Source};
use crate::{Chroma, FLOAT_DEPTH, Image, Model, PixelFormat, Rendering, Result};

/// HDR is adjusted as the SDR signal of this gamma would be if it went on above white, so that the
/// same values give the same look.
const SDR_GAMMA: f32 = 2.2;

impl Image {
    /// Each channel becomes `factor * signal + offset`.
    pub(super) fn scale_signal(&self, factor: f32, offset: f32) -> Result<Self> {
        if (factor, offset) == (1.0, 0.0) {
            return Ok(self.clone());
        }
        let image = self.adjust(&|row| row.scale(factor, offset))?;
        if factor < 0.0 { image.with_one_gain() } else { Ok(image) }
    }

    /// The matrices of `hueRotate` and `saturate` in Filter Effects 1, 9.6.
    pub(super) fn turn_colors(&self, degrees: f32, saturation: f32) -> Result<Self> {
        const LUMA: [f32; 3] = [0.213, 0.715, 0.072];
        const QUARTER: [[f32; 3]; 3] =
            [[-0.213, -0.715, 0.928], [0.143, 0.140, -0.283], [-0.787, 0.715, 0.072]];
        if self.format().model.is_gray() || (degrees, saturation) == (0.0, 1.0) {
            return Ok(self.clone());
        }
        let (sin, cos) = degrees.to_radians().sin_cos();
        let (sin, cos) = (sin * saturation, cos * saturation);
        let matrix = std::array::from_fn(|i| {
            std::array::from_fn(|j| {
                LUMA[j] + cos * (f32::from(u8::from(i == j)) - LUMA[j]) + sin * QUARTER[i][j]
            })
        });
        self.adjust(&|row| row.mix(matrix))?.with_one_gain()
    }

    /// An RGB profile stays, for it describes grey too.
    pub(super) fn to_gray(&self) -> Result<Self> {
        let model = match self.format().model {
            model if model.is_gray() => return self.clone().with_one_gain(),
            Model::Cmyk => return self.inks_to_srgb()?.to_gray(),
            Model::YCbCr(_) => Model::YCbCr(Chroma::Yuv400),
            _ => Model::Gray,
        };
        let curves = Curves::of(self)?;
        let weights = curves.space.gamut().luminance_weights();
        let image = self.map_rows(PixelFormat { model, ..self.format() }, &|row| {
            curves.decoder.decode(row)?;
            row.reduce_to_gray(weights);
            curves.encoder.encode(row)?;
            // Some encoders make RGB of grey.
            row.reduce_to_gray(weights);
            Ok(())
        })?;
        image.with_one_gain()?.with_measured_light()
    }

    /// CMYK as sRGB, through its profile if that can be used.
    pub(super) fn inks_to_srgb(&self) -> Result<Self> {
        let format = PixelFormat { model: Model::Rgb, ..self.format() };
        self.to_color(&Cicp::SRGB.into(), &Rendering::to_format(format)).or_else(|_| {
            let mut image = self.convert(format)?;
            image.color = Cicp::SRGB.into();
            Ok(image)
        })
    }

    /// The image with its light levels measured again, if it is HDR and states any.
    pub(super) fn with_measured_light(mut self) -> Result<Self> {
        if self.light.peak_nits().is_some() && self.is_hdr() {
            self.light.content = Some(self.measure_light()?);
        }
        Ok(self)
    }

    /// Passes the signal of grey or RGB through `change`.
    pub(super) fn adjust(&self, change: &(dyn Fn(&mut Row) + Sync)) -> Result<Self> {
        let format = self.format();
        if format.model == Model::Cmyk {
            return self.inks_to_srgb()?.adjust(change);
        }
        if !self.is_hdr() {
            let most = if format.depth == FLOAT_DEPTH { f32::MAX } else { 1.0 };
            return self.map_rows(format, &|row| {
                change(row);
                row.clamp(0.0, most);
                Ok(())
            });
        }
        let curves = Curves::of(self)?;
        let image = self.map_rows(format, &|row| {
            curves.decoder.decode(row)?;
            row.raise(SDR_GAMMA.recip());
            change(row);
            row.raise(SDR_GAMMA);
            Ok(curves.encoder.encode(row)?)
        })?;
        image.with_measured_light()
    }

    /// Passes each row's signal, with straight alpha, through `change` and into `format`.
    pub(super) fn map_rows(
        &self,
        format: PixelFormat,
        change: &(dyn Fn(&mut Row) -> Result<()> + Sync),
    ) -> Result<Self> {
        let source = Source::new(self)?;
        let sink = Sink { format, cicp: self.color.cicp, white: vec![1.0; 3], dither: false };
        sink.collect(self, &|y, scratch| {
            source.read(y, &mut scratch.row)?;
            change(&mut scratch.row)?;
            if format.model == Model::Gray {
                scratch.row.reduce_to_gray([0.0, 1.0, 0.0]);
            }
            Ok(())
        })
    }

    /// A gain for each channel would bring the old colours back on an HDR display.
    fn with_one_gain(mut self) -> Result<Self> {
        self.gain_map = self.gain_map.as_ref().map(|map| map.with_one_gain()).transpose()?;
        Ok(self)
    }
}
