//! What an image's samples are and mean, known without decoding them.

use stillbox_color::{Cicp, Matrix, Range};
use stillbox_container::property::{Clli, Colr, Mdcv, Pixi};
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Alpha, Color, ContentLight, Light, Mastering, Model, PixelFormat};

use super::Heif;
use super::plan::{Content, Node};
use crate::guard;
use crate::{Error, Registry, Result};

/// Enough of an item's data for any codec's header.
const HEAD_BYTES: u64 = 4096;

/// Lays what the `colr` properties of `item` say over `color`, which is what its bitstream or its
/// inputs say. An unspecified code point leaves the one beneath it.
pub(crate) fn apply_color(item: &Item, model: Model, color: &mut Color) -> Result<()> {
    // The colour of a `tmap` is that of the picture with the gain map applied.
    if item.kind == FourCc::TMAP { Ok(()) } else { overlay_colr(item, model, color) }
}

/// As [`apply_color`], for any type of item.
pub(super) fn overlay_colr(item: &Item, model: Model, color: &mut Color) -> Result<()> {
    let all = item.properties_of::<Colr>().collect::<Result<Vec<_>, _>>()?;
    // Of two of one kind, the first counts.
    for colr in all.into_iter().rev() {
        match colr {
            Colr::Icc(profile) => color.icc = Some(profile.into()),
            Colr::Nclx { primaries, transfer, matrix, full_range } => {
                let [primaries, transfer, matrix] =
                    [primaries, transfer, matrix].map(|code| u8::try_from(code).unwrap_or(2));
                color.cicp =
                    Cicp::from_codes(primaries, transfer, matrix, full_range).or(color.cicp);
            }
            _ => {}
        }
    }
    if model.chroma().is_none() {
        (color.cicp.matrix, color.cicp.range) = (Matrix::Identity, Range::Full);
    }
    Ok(())
}

/// What `clli` and `mdcv` say. One that is damaged is as good as none.
pub(crate) fn light_of(item: &Item) -> Light {
    let content = item
        .property()
        .ok()
        .flatten()
        .map(|Clli { max_cll, max_fall }| ContentLight { max_cll, max_fall });
    let mastering = item.property().ok().flatten().map(
        |Mdcv { primaries, white, max_luminance, min_luminance }| Mastering {
            primaries: primaries.map(Into::into),
            white: white.into(),
            max_luminance,
            min_luminance,
        },
    );
    Light::new(content, mastering)
}

/// What decoding `item` will give. `head` reads the start of its data, if the codec needs that.
pub(crate) fn inspect_coded(
    registry: &Registry,
    item: &Item,
    head: impl FnOnce(u64) -> Result<Vec<u8>>,
) -> Result<(PixelFormat, Color)> {
    let Ok(decoder) = registry.item_decoder(item.kind) else {
        // Without a decoder, `pixi` is all there is to go by.
        let bits = item.property::<Pixi>()?.map(|pixi| pixi.bits_per_channel).unwrap_or_default();
        let model = if bits.len() == 1 { Model::Gray } else { Model::Rgb };
        let depth = bits.first().map_or(8, |&bits| bits.clamp(8, 16));
        return Ok((PixelFormat::new(model, Alpha::None, depth), Color::unspecified(model)));
    };
    let head = if decoder.needs_head(item) { head(HEAD_BYTES)? } else { Vec::new() };
    let (format, cicp) = guard(decoder.info().name, || decoder.inspect(item, &head))?;
    Ok((format, cicp.into()))
}

impl Node<'_> {
    /// The format and colour that rendering will give.
    pub(super) fn describe(&self, heif: &Heif<'_>) -> Result<(PixelFormat, Color)> {
        let (mut format, mut color) = match self.inputs.first() {
            Some(input) => input.describe(heif)?,
            None => {
                let (source, registry) = (&*heif.source, &heif.settings.registry);
                let head = |bytes| Ok(self.item.data.read_head(source, bytes)?.into_owned());
                // Of a file that is still arriving, the properties may have to do.
                let first = self.item.source_ranges().next().unwrap_or_default();
                let end = first.end.min(first.start.saturating_add(HEAD_BYTES));
                let is_pending = source.available() < end.min(source.size());
                let early =
                    is_pending.then(|| inspect_coded(registry, self.item, |_| Ok(Vec::new())).ok());
                let inspected =
                    early.flatten().map_or_else(|| inspect_coded(registry, self.item, head), Ok);
                inspected.map_err(|error| error.within(self.item))?
            }
        };
        match &self.content {
            Content::Overlay(overlay) => {
                let depth = color.cicp.matrix.rgb_depth(format.depth);
                format = PixelFormat::new(
                    Model::Rgb,
                    Alpha::straight_if(overlay.fill[3] < u16::MAX),
                    depth,
                );
            }
            Content::SampleTransform(_) => format.depth = self.stated_depth()?,
            _ => {}
        }
        if !format.has_alpha() {
            format.alpha = self.attached_alpha();
        }
        apply_color(self.item, format.model, &mut color)?;
        Ok((format, color))
    }

    /// Its own, or else that of its first input.
    pub(super) fn light(&self) -> Light {
        let own = Some(light_of(self.item))
            .filter(|light| *light != Light::default() && self.item.kind != FourCc::TMAP);
        own.or_else(|| self.inputs.first().map(Self::light)).unwrap_or_default()
    }

    /// The alpha that comes from items of its own. In a grid, any tile may have one.
    pub(super) fn attached_alpha(&self) -> Alpha {
        match (&self.mask, &self.content) {
            (Some(mask), _) => mask.alpha,
            (None, Content::Overlay(_)) => Alpha::None,
            (None, _) => {
                let mut of_inputs = self.inputs.iter().map(Self::attached_alpha);
                of_inputs.find(|&alpha| alpha != Alpha::None).unwrap_or(Alpha::None)
            }
        }
    }

    /// The depth of a sample transform's result.
    pub(super) fn stated_depth(&self) -> Result<u8> {
        let pixi = self.item.property::<Pixi>()?;
        match pixi.and_then(|pixi| pixi.bits_per_channel.first().copied()) {
            Some(depth @ 8..=16) => Ok(depth),
            Some(depth) => {
                Err(Error::unsupported(format_args!("{} has {depth}-bit samples", self.item)))
            }
            None => {
                Err(Error::malformed(format_args!("{} has no 'pixi' to give its depth", self.item)))
            }
        }
    }
}
