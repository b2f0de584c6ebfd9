//! One image of a HEIF file, before it is decoded.

use std::fmt;

use stillbox_container::property::AuxC;
use stillbox_container::{FourCc, Item, ItemId};
use stillbox_raster::{GainMap, Image, Orientation, Rect};

use super::plan::{self, Node};
use super::{Heif, ImageRequest, MetadataBlock, coded_bytes, read_metadata};
use crate::{Error, ErrorKind, Info, Result};

/// An image item, with everything that it is derived from. Making one reads no coded data.
pub struct ImageHandle<'r> {
    pub(super) heif: &'r Heif<'r>,
    item: &'r Item,
    /// The tree of `item`, or of the alternative that stands in for it.
    pub(super) node: Node<'r>,
    warnings: Vec<String>,
}

impl<'r> ImageHandle<'r> {
    pub(crate) fn new(heif: &'r Heif<'r>, id: ItemId) -> Result<Self> {
        let item = heif.item(id)?;
        let own = plan::plan(heif, id);
        let obstacle =
            own.as_ref().map_err(Error::clone).and_then(|(node, _)| node.check_codecs(heif));
        let stand_in = obstacle
            .err()
            .filter(|error| error.kind() == ErrorKind::Unsupported)
            .and_then(|error| {
                let plans =
                    heif.alternatives(id).filter_map(|other| plan::plan(heif, other.id).ok());
                let (node, mut warnings) =
                    plans.into_iter().find(|(node, _)| node.check_codecs(heif).is_ok())?;
                warnings.push(format!("{error}; its alternative, {}, is used", node.item));
                Some((node, warnings))
            });
        let (node, warnings) = stand_in.map_or(own, Ok)?;
        Ok(Self { heif, item, node, warnings })
    }

    /// The item, with its id, its type and its properties as bytes.
    pub fn item(&self) -> &'r Item {
        self.item
    }

    /// The width and height on screen.
    pub fn displayed_size(&self) -> (u32, u32) {
        self.node.view.size()
    }

    /// Its size, depth, alpha, colour and metadata. This reads the metadata items and at most the
    /// first bytes of one coded item.
    pub fn info(&self) -> Result<Info> {
        let (format, color) = self.node.describe(self.heif)?;
        let mut info = Info::new(self.node.view.crop.size(), format);
        info.color = color;
        info.orientation = self.node.view.orientation;
        info.warnings.clone_from(&self.warnings);
        info.metadata = read_metadata(self.metadata_blocks(), &mut info.warnings);
        info.light = self.node.light();
        if let Some(found) = self.heif.gain_map_of(self.item) {
            info.set_gain_map(
                found.meaning(self.heif, &info.metadata).map(|meaning| meaning.metadata()),
            );
            info.has_gain_map = !found.is_for_later_readers(self.heif);
        }
        let companions =
            [FourCc::THMB, FourCc::AUXL].map(|kind| self.heif.referrers(self.item.id, kind));
        let companions = companions.into_iter().flatten();
        for item in companions.filter(|item| !plan::is_auxiliary(item, AuxC::is_alpha)) {
            if let Err(error) = self.companion(item).and_then(|image| image.check_extents()) {
                info.warnings.push(format!("{error}; the image itself is not affected"));
            }
        }
        Ok(info)
    }

    /// All of it, in its native planes, with its colour, metadata and gain map. The crop is applied; the
    /// rest of its transforms is in [`Image::orientation`].
    pub fn decode(&self) -> Result<Image> {
        self.request().decode()
    }

    /// A decoding with more to say: a region, a buffer, progress.
    pub fn request(&self) -> ImageRequest<'_> {
        ImageRequest::new(self)
    }

    /// Its smaller versions. One that is broken is an error of its own.
    pub fn thumbnails(&self) -> impl Iterator<Item = Result<Self>> {
        self.heif.referrers(self.item.id, FourCc::THMB).map(|item| self.companion(item))
    }

    /// Its alpha, depth map, mattes and other auxiliary images. Their [`AuxC`] says which is which.
    pub fn auxiliary_images(&self) -> impl Iterator<Item = Result<Self>> {
        self.heif.referrers(self.item.id, FourCc::AUXL).map(|item| self.companion(item))
    }

    /// Its depth map, if it has one.
    pub fn depth_map(&self) -> Result<Option<Self>> {
        let mut auxiliaries = self.heif.referrers(self.item.id, FourCc::AUXL);
        let map = auxiliaries.find(|item| plan::is_auxiliary(item, AuxC::is_depth));
        map.map(|map| self.companion(map)).transpose()
    }

    /// Its HDR gain map, if it has one, laid over the image as that is displayed.
    pub fn gain_map(&self) -> Result<Option<GainMap>> {
        self.gain_map_for(Orientation::Normal)
    }

    /// Likewise, for pixels that have this `orientation` still to be carried out.
    pub(crate) fn gain_map_for(&self, orientation: Orientation) -> Result<Option<GainMap>> {
        let heif = self.heif;
        let Some(found) = heif.gain_map_of(self.item) else { return Ok(None) };
        let samples = found.decode(
            heif,
            &self.node,
            Rect::whole(self.displayed_size()),
            true,
            &heif.settings.options,
        );
        let metadata = read_metadata(self.metadata_blocks(), &mut Vec::new());
        found.finish(heif, samples?, orientation, &metadata).map(Some)
    }

    /// The Exif, XMP and other items that describe it. A derived image that has none of its own
    /// has those of its first input.
    pub fn metadata_blocks(&self) -> impl Iterator<Item = MetadataBlock<'r>> {
        let (heif, inputs) =
            (self.heif, std::iter::successors(Some(&self.node), |node| node.inputs.first()));
        let mut ids = [self.item.id].into_iter().chain(inputs.map(|node| node.item.id));
        let described = ids.find(|&id| heif.referrers(id, FourCc::CDSC).next().is_some());
        let items = described.into_iter().flat_map(|id| heif.referrers(id, FourCc::CDSC));
        items.map(|item| MetadataBlock { item, source: &*heif.source })
    }

    /// The coded items that a decoder needs for this image, in decoding order: tiles, the pictures
    /// that they are predicted from, and alpha.
    pub fn dependencies(&self) -> Result<Vec<&'r Item>> {
        let mut items = Vec::new();
        for item in self.node.coded_items(Rect::whole(self.displayed_size())) {
            items.extend(self.heif.prediction_sources(item)?);
            items.push(item);
        }
        Ok(items)
    }

    /// Its colour's coded data, as a stream that other decoders open: OBUs for AV1, Annex B with the
    /// parameter sets for HEVC, AVC and VVC, and otherwise the item's bytes. A grid's tiles follow
    /// one another as frames.
    pub fn bitstream(&self) -> Result<Vec<u8>> {
        let own = plan::plan_opaque(self.heif, self.item.id)?;
        let mut stream = Vec::new();
        for item in own.coded_items(Rect::whole(own.view.size())) {
            for item in self.heif.prediction_sources(item)?.into_iter().chain([item]) {
                let bytes = coded_bytes(item, &item.read(&*self.heif.source)?);
                stream.extend(bytes.map_err(|error| error.within(item))?);
            }
        }
        Ok(stream)
    }

    /// Whether any auxiliary image is neither alpha nor a gain map.
    pub(crate) fn has_other_auxiliaries(&self) -> bool {
        let is_carried =
            |aux: &AuxC| aux.is_alpha() || aux.aux_type.ends_with(super::gain_map::VENDOR_SUFFIX);
        self.heif
            .referrers(self.item.id, FourCc::AUXL)
            .any(|item| !plan::is_auxiliary(item, is_carried))
    }

    fn companion(&self, item: &Item) -> Result<Self> {
        Self::new(self.heif, item.id)
    }

    fn check_extents(&self) -> Result<()> {
        let ends_late =
            |item: &&Item| item.source_ranges().any(|range| range.end > self.heif.source.size());
        match self.dependencies()?.into_iter().find(ends_late) {
            Some(item) => {
                Err(Error::malformed(format_args!("{item} reaches past the end of the file")))
            }
            None => Ok(()),
        }
    }
}

impl fmt::Debug for ImageHandle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (width, height) = self.displayed_size();
        write!(f, "ImageHandle({}, {width}x{height})", self.item)
    }
}
