//! An image's HDR gain map: ISO's `tmap`, or an auxiliary image of Apple, Samsung or Adobe.

use stillbox_codecs::GainMeaning;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Color, GainMap, Image, Model, Orientation, Rect};

use super::color::{light_of, overlay_colr};
use super::plan::{self, Node, is_auxiliary};
use super::render::Renderer;
use super::view::View;
use super::{Heif, MetadataBlock, read_metadata};
use crate::{DecodeOptions, Error, ErrorKind, Metadata, Result};

pub(crate) const APPLE_GAIN_MAP: &str = "urn:com:apple:photo:2020:aux:hdrgainmap";
/// The auxiliary types of all three vendors end so.
pub(super) const VENDOR_SUFFIX: &str = ":aux:hdrgainmap";

/// The items of a gain map.
#[derive(Clone, Copy)]
pub(super) struct Found<'h> {
    map: &'h Item,
    tmap: Option<&'h Item>,
}

impl Heif<'_> {
    /// The gain map of `image`, which is a base picture or a `tmap`. ISO's counts before a vendor's.
    pub(super) fn gain_map_of(&self, image: &Item) -> Option<Found<'_>> {
        let of_vendor = || {
            let mut auxiliaries = self.referrers(image.id, FourCc::AUXL);
            let map = auxiliaries
                .find(|item| is_auxiliary(item, |aux| aux.aux_type.ends_with(VENDOR_SUFFIX)))?;
            Some(Found { map, tmap: None })
        };
        let candidates = self
            .container
            .meta
            .item(image.id)
            .into_iter()
            .chain(self.referrers(image.id, FourCc::DIMG));
        let tmaps = candidates.filter(|item| item.kind == FourCc::TMAP);
        let mut tmaps = tmaps.filter(|_| self.container.file_type.has_brand(FourCc::TMAP));
        let iso = tmaps.find_map(|tmap| match *self.targets(tmap.id, FourCc::DIMG) {
            [base, map] if map != image.id || base == image.id => {
                Some(Found { map: self.container.meta.item(map)?, tmap: Some(tmap) })
            }
            _ => None,
        });
        iso.or_else(of_vendor)
    }
}

impl Found<'_> {
    /// What the map's samples mean. `base` is the metadata of the picture under it.
    pub(super) fn meaning(self, heif: &Heif<'_>, base: &Metadata) -> Result<GainMeaning> {
        if let Some(tmap) = self.tmap {
            let meaning = match &*tmap.read(&*heif.source)? {
                [0, iso @ ..] => GainMeaning::from_iso(iso),
                [version, ..] => {
                    Err(Error::unsupported(format_args!("its version {version} is not supported")))
                }
                [] => Err(Error::malformed("it is empty")),
            };
            return meaning.map_err(|error| error.within(tmap));
        }
        let blocks = heif
            .referrers(self.map.id, FourCc::CDSC)
            .map(|item| MetadataBlock { item, source: &*heif.source });
        let own = read_metadata(blocks, &mut Vec::new());
        let meaning =
            own.xmp.as_deref().and_then(GainMeaning::from_xmp).unwrap_or_else(
                || match is_auxiliary(self.map, |aux| aux.aux_type == APPLE_GAIN_MAP) {
                    true => GainMeaning::from_apple(&own, base),
                    false => Err(Error::malformed("no XMP says what its samples mean")),
                },
            );
        meaning.map_err(|error| error.within(self.map))
    }

    /// Whether the metadata is for a later reader. ISO 21496-1 says to act as if there were no map.
    pub(super) fn is_for_later_readers(self, heif: &Heif<'_>) -> bool {
        let versions = self.tmap.and_then(|tmap| tmap.data.read_head(&*heif.source, 3).ok());
        versions.is_some_and(|versions| versions.iter().any(|&byte| byte != 0))
    }

    /// The part of the map that lies over `rect` of `node`, and the orientation that takes it to the
    /// screen. Without `transforms`, `node` has had its own taken away.
    pub(super) fn decode(
        self,
        heif: &Heif<'_>,
        node: &Node<'_>,
        rect: Rect,
        transforms: bool,
        options: &DecodeOptions,
    ) -> Result<Image> {
        let (base, rect, outer) = match node.item.kind {
            FourCc::TMAP => (&node.inputs[0], node.view.stored(rect), node.view.orientation),
            _ => (node, rect, Orientation::Normal),
        };
        let map = plan::plan_opaque(heif, self.map.id)?;
        let map =
            if transforms || node.item.kind == FourCc::TMAP { map } else { map.untransformed() };
        // A map should repeat its base's transforms, but Samsung leaves them out.
        let is_wide = |(width, height): (u32, u32)| width > height;
        let is_stored =
            map.view == View::plain(map.size) && is_wide(map.size) == is_wide(base.size);
        let (size, rect, turn) = match is_stored {
            true => (base.size, base.view.stored(rect), base.view.orientation.then(outer)),
            false => (base.view.size(), rect, outer),
        };

        let columns = Span::new(rect.x, rect.width, size.0, map.view.size().0);
        let rows = Span::new(rect.y, rect.height, size.1, map.view.size().1);
        let own =
            Rect { x: columns.start, y: rows.start, width: columns.length, height: rows.length };
        let mut image = Renderer::new(heif, &map, own, None, None).render(&map, own, options)?;
        // Where an edge falls inside one of the map's pixels, it is cut at the base's resolution.
        if (columns.covered, rows.covered) != rect.size() {
            let within = Rect { x: columns.skipped, y: rows.skipped, ..rect };
            image = image.upright()?.stretch(columns.covered, rows.covered)?.crop(within)?;
        }
        image.orientation = image.orientation.then(turn);
        Ok(image)
    }

    /// The gain map from the `samples` that [`Self::decode`] gave, for a base that has this
    /// `orientation` still to be carried out, and this `metadata`.
    pub(super) fn finish(
        self,
        heif: &Heif<'_>,
        mut samples: Image,
        orientation: Orientation,
        metadata: &Metadata,
    ) -> Result<GainMap> {
        samples.orientation = samples.orientation.then(orientation.inverse());
        let mut map = self.meaning(heif, metadata)?.gain_map(samples.upright()?)?;
        if let Some(tmap) = self.tmap {
            let mut color = Color::unspecified(Model::Rgb);
            overlay_colr(tmap, Model::Rgb, &mut color)?;
            map.alternate = Some(color).filter(|color| *color != Color::unspecified(Model::Rgb));
            map.alternate_light = light_of(tmap);
        }
        Ok(map)
    }
}

/// The map's pixels along one axis that cover a run of the base's.
struct Span {
    start: u32,
    length: u32,
    /// The base's pixels under them, and how many of those come before the run.
    covered: u32,
    skipped: u32,
}

impl Span {
    fn new(start: u32, length: u32, base: u32, map: u32) -> Self {
        let scale = |from: u32, to: u32, first: u32, end: u32| {
            let [from, to, first, end] = [from, to, first, end].map(u64::from);
            // Neither is above `to`.
            ((first * to / from) as u32, (end * to).div_ceil(from) as u32)
        };
        let own = scale(base, map, start, start + length);
        let under = scale(map, base, own.0, own.1);
        Self {
            start: own.0,
            length: own.1 - own.0,
            covered: under.1 - under.0,
            skipped: start - under.0,
        }
    }
}

/// Puts the outcome of decoding a gain map on its `base`. A map that fails costs only itself.
pub(crate) fn attach(
    base: &mut Image,
    map: Result<Option<GainMap>>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    match map {
        Ok(map) => base.gain_map = map.map(Into::into),
        Err(error) if error.kind() == ErrorKind::Io => return Err(error),
        Err(error) => warnings.push(format!("{error}; the gain map is left out")),
    }
    Ok(())
}
