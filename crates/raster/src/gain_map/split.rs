//! From HDR to an SDR base with a map that leads back.

use std::sync::Arc;

use stillbox_color::gain_map::GainMapMetadata;
use stillbox_color::tone::{Peaks, ToneTable};
use stillbox_color::{Cicp, SDR_WHITE_NITS, Transfer};

use crate::render::{Scene, Sink};
use crate::{
    Alpha, Color, ContentLight, GainMap, Image, Light, Model, PixelFormat, Rendering, Result,
};

/// Readers refuse a map whose two headrooms are the same, so even a dim picture gets this peak.
const LEAST_PEAK: f32 = 1.0625;

impl Image {
    /// PQ, HLG or linear floats as an SDR base, in the same primaries with sRGB's curve, and an
    /// 8-bit grey gain map of the same size that leads back.
    ///
    /// The base is in `options.format`, or else 8-bit RGB; YCbCr is full-range BT.601. Light above
    /// `options.headroom` is given up. An image that has a map goes through
    /// [`Self::with_sdr_base`], and one that is SDR is returned as it is.
    pub fn split_gain_map(&self, options: &Rendering) -> Result<Self> {
        if self.gain_map.is_some() {
            return self.sdr_base(options);
        }
        let space = self.space()?;
        let Some(cicp) = space.cicp().filter(|_| self.is_hdr()) else { return Ok(self.clone()) };

        // Measured, whatever is stated: a peak that is too low would clip the gains.
        let scene = Scene::new(self, &space)?;
        let meter = scene.measure()?;
        let limit =
            options.headroom.map_or(f32::INFINITY, f32::exp2).min(10_000.0 / SDR_WHITE_NITS);
        let nits = (meter.peak().min(limit).max(LEAST_PEAK) * SDR_WHITE_NITS).ceil();
        let content = ContentLight { max_cll: nits as u16, ..meter.content_light() };
        let light = Light { content: Some(content), ..self.light };
        let peak = nits / SDR_WHITE_NITS;

        let mut hdr = self.clone();
        hdr.light = light;
        let mut base =
            hdr.render_base(Cicp { transfer: Transfer::Srgb, ..cicp }.into(), options)?;

        let tone = options.tone_map.table(Peaks { content: peak, display: 1.0 });
        let (least, most) = gain_range(&tone, peak);
        let format = PixelFormat::new(Model::Gray, Alpha::None, 8);
        let sink = Sink { format, cicp, white: Vec::new(), dither: false };
        let samples = sink.collect(self, &|y, scratch| {
            scene.read(y, scratch)?;
            scratch.row.reduce_to_brightest();
            for plane in scratch.row.colors_mut() {
                tone.gains(plane);
                plane.iter_mut().for_each(|gain| *gain = (*gain - least) / (most - least));
            }
            Ok(())
        })?;

        let mut metadata = GainMapMetadata::new(peak.log2().into());
        for channel in &mut metadata.channels {
            (channel.min, channel.max) = (least.into(), most.into());
        }
        let mut map = GainMap::new(Image::new(format, samples.typed::<u8>().to_vec())?, metadata)?;
        map.alternate = Some(Cicp { transfer: Transfer::Pq, ..cicp }.into());
        map.alternate_light = light;
        base.gain_map = Some(Arc::new(map));
        Ok(base)
    }

    /// An HDR base with a gain map as the author's SDR picture, in 8-bit RGB, with the map that
    /// leads back: the only form that JPEG has. Any other image is returned as it is.
    pub fn with_sdr_base(&self) -> Result<Self> {
        self.sdr_base(&Rendering::default())
    }

    fn sdr_base(&self, options: &Rendering) -> Result<Self> {
        let has_hdr_base = |map: &&GainMap| map.metadata.base_is_hdr() || self.is_hdr();
        let Some(map) = self.gain_map.as_deref().filter(has_hdr_base) else {
            return Ok(self.clone());
        };
        let working = map.working_color(&self.color).space()?.cicp();
        let leads_to_sdr = map.metadata.base_is_hdr() && map.metadata.alternate_headroom == 0.0;
        let Some(cicp) = working.filter(|_| leads_to_sdr) else {
            // Neither rendition is SDR in known primaries, so the brighter one is split anew.
            let hdr = self.to_color(&Cicp::BT2100_PQ.into(), &Rendering::default())?;
            return hdr.split_gain_map(options);
        };
        let mut base =
            self.render_base(Cicp { transfer: Transfer::Srgb, ..cicp }.into(), options)?;
        base.gain_map = Some(Arc::new(GainMap {
            image: map.image.clone(),
            metadata: GainMapMetadata { use_base_color_space: true, ..map.metadata.reversed() },
            alternate: Some(Cicp { transfer: Transfer::Pq, ..cicp }.into()),
            alternate_light: self.light,
        }));
        Ok(base)
    }

    fn render_base(&self, mut color: Color, options: &Rendering) -> Result<Self> {
        let rgb = PixelFormat::new(Model::Rgb, Alpha::straight_if(self.format().has_alpha()), 8);
        color.cicp.matrix = stillbox_color::Matrix::Bt601;
        self.to_color(&color, &Rendering { format: options.format.or(Some(rgb)), ..*options })
    }
}

/// The least and the most stops that undo `tone` for any visible light up to `peak`.
fn gain_range(tone: &ToneTable, peak: f32) -> (f32, f32) {
    let mut gains: Vec<_> = (0..=64u8).map(|step| peak * (f32::from(step) / -4.0).exp2()).collect();
    tone.gains(&mut gains);
    gains
        .into_iter()
        .fold((0.0, peak.log2()), |(least, most), gain| (gain.min(least), gain.max(most)))
}
