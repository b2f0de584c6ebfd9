//! A picture as a viewer shows it, in the forms that the metrics take.

use stillbox_color::icc::{self, Space};

use crate::ops::{Background, Operation};
use crate::{
    Alpha, Cicp, Color, Error, FLOAT_DEPTH, Image, Model, PixelFormat, Plane, Rendering, Result,
};

/// A tenth and nine tenths of white, as SSIMULACRA2's own tool takes.
pub(super) const BACKDROPS: [Background; 2] =
    [Background::rgb(26, 26, 26), Background::rgb(229, 229, 229)];

const FLOAT_RGB: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::None, FLOAT_DEPTH);

pub(super) struct View {
    /// Upright and interleaved, with alpha only if something shows through.
    image: Image,
    /// Whether the display has headroom.
    pub(super) is_hdr: bool,
}

impl View {
    pub(super) fn new(image: &Image, is_hdr: bool) -> Result<Self> {
        let mut format = image.format();
        if format.model.chroma().is_some() {
            format.model = if format.model.is_gray() { Model::Gray } else { Model::Rgb };
            format.depth = if format.depth == 8 { 8 } else { format.depth.max(16) };
        }
        if image.is_opaque() {
            format.alpha = Alpha::None;
        }
        let mut image = image.convert(format)?.upright()?;
        // Viewers ignore a profile that they cannot use.
        if !image.color.fits(format.model) || image.color.space().is_err() {
            image.color.icc = None;
        }
        Ok(Self { image, is_hdr })
    }

    pub(super) fn size(&self) -> (u32, u32) {
        self.image.size()
    }

    /// The number of backdrops on which it looks different.
    pub(super) fn backdrops(&self) -> usize {
        if self.image.format().has_alpha() { BACKDROPS.len() } else { 1 }
    }

    /// Linear sRGB with SDR white at 1, in which wider colours have channels below 0.
    pub(super) fn light(&self, backdrop: usize) -> Result<Plane<f32>> {
        self.signal(backdrop, &Cicp::LINEAR_SRGB.into())
    }

    /// The RGB space in which this picture's signal is compared.
    pub(super) fn signal_color(&self) -> Color {
        let own = &self.image.color;
        let is_rgb = own.icc.as_deref().is_none_or(|icc| icc::space(icc) == Some(Space::Rgb));
        match self.is_hdr {
            true => Cicp::BT2100_PQ.into(),
            false if is_rgb && own.space().is_ok_and(|space| space.encoder(16).is_ok()) => {
                own.clone()
            }
            false => Cicp::SRGB.into(),
        }
    }

    /// Float RGB in `color`.
    pub(super) fn signal(&self, backdrop: usize, color: &Color) -> Result<Plane<f32>> {
        let headroom = (!self.is_hdr).then_some(0.0);
        let flat = self.image.apply(&Operation::Flatten(BACKDROPS[backdrop]))?;
        let image =
            flat.to_color(color, &Rendering::to_format(FLOAT_RGB).with_headroom(headroom))?;
        let plane = image.planes().and_then(<[_]>::first);
        plane.cloned().ok_or_else(|| Error::unsupported("the picture does not become floats"))
    }
}
