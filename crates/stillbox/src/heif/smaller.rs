//! The smaller versions of an image that can stand in for it: pyramid levels and thumbnails.

use stillbox_container::ItemId;
use stillbox_raster::Rect;

use super::{ImageHandle, PYRAMID};
use crate::Info;

/// What a thumbnail must have spent on each pixel that is wanted. A pyramid is made for viewing,
/// but a thumbnail's quality is anyone's guess.
const MIN_BITS_PER_PIXEL: u64 = 4;

impl ImageHandle<'_> {
    /// The smallest version that is at least `wanted` on screen and shows what `info` describes.
    pub(crate) fn smaller(&self, info: &Info, wanted: (u32, u32)) -> Option<Self> {
        let (heif, id) = (self.heif, self.item().id);
        let groups = heif.container.meta.groups.iter();
        let pyramids =
            groups.filter(|group| group.kind == PYRAMID && group.entities.contains(&id.0));
        let levels = pyramids.flat_map(|group| &group.entities);
        let levels = levels.flat_map(|&level| Self::new(heif, ItemId(level)));
        let least = MIN_BITS_PER_PIXEL.saturating_mul(area(wanted)) / 8;
        let thumbnails = self.thumbnails().flatten().filter(|image| image.coded_length() >= least);
        let fitting = levels.chain(thumbnails).filter(|image| {
            let size = image.displayed_size();
            size.0 >= wanted.0
                && size.1 >= wanted.1
                && area(size) < area(info.size)
                && image.shows(info)
        });
        fitting.min_by_key(|image| area(image.displayed_size()))
    }

    fn coded_length(&self) -> u64 {
        let items = self.node.coded_items(Rect::whole(self.displayed_size()));
        let ranges = items.iter().flat_map(|item| item.source_ranges());
        ranges.fold(0, |sum, range| sum.saturating_add(range.end - range.start))
    }

    /// Whether it has the shape, orientation, channels and colour of `full`.
    fn shows(&self, full: &Info) -> bool {
        let Ok((format, color)) = self.node.describe(self.heif) else { return false };
        let (own, size) = (self.displayed_size(), full.displayed_size());
        // The shorter side may be rounded either way.
        let skew = area((own.0, size.1)).abs_diff(area((own.1, size.0)));
        let (cicp, full_cicp) = (color.cicp.or_default(), full.color.cicp.or_default());
        skew < size.0.max(size.1).into()
            && self.node.view.orientation == full.orientation
            && format.has_alpha() == full.format.has_alpha()
            && format.model.is_gray() == full.format.model.is_gray()
            && format.depth >= full.format.depth
            && color.icc == full.color.icc
            && (color.icc.is_some()
                || (cicp.primaries, cicp.transfer) == (full_cicp.primaries, full_cicp.transfer))
    }
}

fn area((width, height): (u32, u32)) -> u64 {
    u64::from(width) * u64::from(height)
}
