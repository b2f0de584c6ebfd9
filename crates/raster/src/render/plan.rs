//! Deciding which steps a change of colour needs, and running them.

use std::sync::Arc;

use stillbox_color::icc::{self, Space};
use stillbox_color::tone::{Peaks, ToneTable};
use stillbox_color::{ColorSpace, GamutMap, Matrix, Range, Row, Transfer};

use super::meter::Meter;
use super::{Rendering, Scene, Sink};
use crate::{Alpha, Chroma, Color, Error, FLOAT_DEPTH, Image, Light, Model, PixelFormat, Result};

pub(super) struct Plan<'a> {
    image: &'a Image,
    target: &'a Color,
    options: &'a Rendering,
    from: ColorSpace,
    to: ColorSpace,
    format: PixelFormat,
    /// The most light that the source's samples can hold, with SDR white at 1.0.
    source_peak: f32,
    /// The same for the result's.
    target_peak: f32,
    /// The light to render for: the target's peak, or the headroom if that is less.
    limit: f32,
}

impl<'a> Plan<'a> {
    pub(super) fn new(image: &'a Image, target: &'a Color, options: &'a Rendering) -> Result<Self> {
        let (from, to) = (image.space()?, target.space()?);
        let format = options.format.unwrap_or_else(|| default_format(image, target, &to));
        if !matches!(format.depth, 8..=16 | FLOAT_DEPTH) {
            return Err(stillbox_color::Error::UnsupportedDepth(format.depth).into());
        }
        if !target.fits(format.model)
            || format.model == Model::Cmyk && (target.icc.is_none() || format.has_alpha())
        {
            return Err(Error::Mismatch(format!("the target colour space is not for {format}")));
        }
        let (source_peak, target_peak) = (from.peak(image.format().depth), to.peak(format.depth));
        let limit =
            options.headroom.map_or(target_peak, |stops| stops.max(0.0).exp2().min(target_peak));
        Ok(Self { image, target, options, from, to, format, source_peak, target_peak, limit })
    }

    pub(super) fn run(&self) -> Result<Image> {
        let tone = self.tone_table()?;
        let mut result = if tone.is_none() && !self.applies_map() && self.keeps_signal() {
            self.reformat()?
        } else {
            self.render(tone.as_ref())?
        };
        if self.target_peak <= 1.0 && self.source_peak > 1.0 {
            result.light = Light::default();
        }
        if let Some(map) = result.gain_map.take() {
            if self.target_peak > 1.0 || self.source_peak > 1.0 || self.applies_map() {
                result.metadata.remove_gain_map_tags();
            } else if self.from.gamut() == self.to.gamut() {
                result.gain_map = Some(map);
            } else {
                result.gain_map = Some(Arc::new(map.pinned_to(&self.image.color)));
            }
        }
        Ok(result)
    }

    fn headroom(&self) -> f64 {
        self.limit.log2().into()
    }

    fn applies_map(&self) -> bool {
        self.image.gain_map.as_ref().is_some_and(|map| map.metadata.weight(self.headroom()) != 0.0)
    }

    /// None if the light fits as it is.
    fn tone_table(&self) -> Result<Option<ToneTable>> {
        let content = match &self.image.gain_map {
            // The map reaches every headroom from its lesser one up.
            Some(map) if self.applies_map() || self.source_peak > 1.0 => {
                map.metadata.base_headroom.min(map.metadata.alternate_headroom).exp2() as f32
            }
            _ if self.source_peak <= self.limit => return Ok(None),
            _ => match self.image.light.peak() {
                Some(peak) => peak.min(self.source_peak),
                None => Scene::new(self.image, &self.from)?.measure()?.peak(),
            },
        };
        let peaks = Peaks { content, display: self.limit };
        Ok((content > self.limit).then(|| self.options.tone_map.table(peaks)))
    }

    /// Whether the same signal means the same in the result.
    fn keeps_signal(&self) -> bool {
        let own = self.image.format();
        let same_space = match (self.from.cicp(), self.to.cicp()) {
            (Some(from), Some(to)) => from == to,
            _ => self.image.color.icc == self.target.icc,
        };
        // A plain conversion makes grey without regard to light, and lays alpha on the peak.
        same_space
            && (own.model.is_gray() || !self.format.model.is_gray())
            && (self.source_peak <= 1.0 || self.format.has_alpha() || !own.has_alpha())
    }

    fn reformat(&self) -> Result<Image> {
        let (image, color) = (self.image, self.color());
        let own = image.format().model;
        let result = match self.options.format {
            None if own.channels() == self.format.model.channels() => {
                let mut same = image.clone();
                same.color = color;
                (same.color.cicp.matrix, same.color.cicp.range) =
                    (image.color.cicp.matrix, image.color.cicp.range);
                return Ok(same);
            }
            _ if self.options.dither && self.format.model.chroma().is_none() => {
                image.convert_dithered(self.format)
            }
            _ => image.convert_with(self.format, color.cicp.matrix, color.cicp.range),
        };
        result.map(|mut result| {
            result.color = color;
            result
        })
    }

    fn render(&self, tone: Option<&ToneTable>) -> Result<Image> {
        let (image, color) = (self.image, self.color());
        let scene = Scene::new(image, &self.from)?.at_headroom(self.headroom())?;
        let matrix = scene.gamut.matrix_to(&self.to.gamut());
        let gray_weights = self.format.model.is_gray().then(|| self.to.gamut().luminance_weights());
        let is_hdr = self.source_peak > 1.0 || self.applies_map();
        let gamut_map = match self.options.gamut_map {
            Some(chosen) => Some(chosen),
            None if is_hdr => Some(GamutMap::KeepHue),
            // The encoder clips anyway.
            None => None,
        };
        let ceiling = if tone.is_some() { self.limit } else { self.target_peak };
        let gamut_map = gamut_map.filter(|_| self.target_peak.is_finite());
        let meter = (self.target_peak > 1.0).then(Meter::default);
        let encoder = self.to.encoder(self.format.depth)?;

        let mut white = Row::default();
        white.load(&[1f32; 3], 3, false, 1.0)?;
        encoder.encode(&mut white)?;
        let sink = Sink {
            format: self.format,
            cicp: color.cicp,
            white: white.colors().map(|plane| plane[0]).collect(),
            dither: self.options.dither && self.format.depth < image.signal_depth(),
        };
        let mut result = sink.collect(image, &|y, scratch| {
            scene.read(y, scratch)?;
            let row = &mut scratch.row;
            tone.inspect(|tone| tone.apply(row));
            matrix.inspect(|matrix| matrix.apply(row));
            gray_weights.inspect(|&weights| row.reduce_to_gray(weights));
            gamut_map.inspect(|map| map.apply(row, ceiling));
            meter.as_ref().inspect(|meter| meter.add(row));
            encoder.encode(row)?;
            // Some encoders make RGB of grey.
            gray_weights.inspect(|&weights| row.reduce_to_gray(weights));
            Ok(())
        })?;

        result.color = color;
        if let Some(meter) = meter {
            let graded = match &image.gain_map {
                Some(map) if self.applies_map() => map.alternate_light,
                _ => image.light,
            };
            let mastering = graded.mastering.filter(|_| tone.is_none());
            result.light = Light { content: Some(meter.content_light()), mastering };
        }
        Ok(result)
    }

    /// The target, with the matrix and range that the result's format can have.
    fn color(&self) -> Color {
        let mut color = self.target.clone();
        let cicp = &mut color.cicp;
        match self.format.model.chroma() {
            None => (cicp.matrix, cicp.range) = (Matrix::Identity, Range::Full),
            Some(Chroma::Yuv444) => {}
            Some(_) if cicp.matrix == Matrix::Identity => cicp.matrix = Matrix::Bt601,
            Some(_) => {}
        }
        color
    }
}

fn default_format(image: &Image, target: &Color, space: &ColorSpace) -> PixelFormat {
    let own = image.format();
    let model = match target.icc.as_deref().and_then(icc::space) {
        Some(Space::Gray) => Model::Gray,
        Some(Space::Cmyk) => Model::Cmyk,
        _ if own.model.is_gray() && (target.icc.is_none() || target.icc == image.color.icc) => {
            Model::Gray
        }
        _ => Model::Rgb,
    };
    let depth = match space.cicp().map(|cicp| cicp.transfer) {
        Some(Transfer::Linear) => FLOAT_DEPTH,
        Some(Transfer::Pq | Transfer::Hlg) => 16,
        _ if own.depth == 8 => 8,
        _ => 16,
    };
    PixelFormat::new(model, Alpha::straight_if(own.has_alpha() && model != Model::Cmyk), depth)
}
