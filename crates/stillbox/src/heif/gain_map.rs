//! Finds the item that holds an image's HDR gain map.

use stillbox_container::{FourCc, Item, ItemId};

use super::Heif;
use super::plan::is_auxiliary;

/// Apple's, Samsung's and Adobe's auxiliary types all end so.
const VENDOR_SUFFIX: &str = ":aux:hdrgainmap";

impl Heif<'_> {
    /// The gain map of `image`, which is a base picture or a `tmap`.
    pub(super) fn gain_map_of(&self, image: &Item) -> Option<&Item> {
        let of_vendor = || {
            let mut auxiliaries = self.referrers(image.id, FourCc::AUXL);
            auxiliaries.find(|item| is_auxiliary(item, |aux| aux.aux_type.ends_with(VENDOR_SUFFIX)))
        };
        let items = self.container.meta.items.iter();
        let mut tmaps = items.filter(|item| item.kind == FourCc::TMAP);
        tmaps.find_map(|tmap| self.iso_gain_map(tmap, image.id)).or_else(of_vendor)
    }

    fn iso_gain_map(&self, tmap: &Item, image: ItemId) -> Option<&Item> {
        let meta = &self.container.meta;
        let [base, map] = *self.targets(tmap.id, FourCc::DIMG) else { return None };
        if ![base, tmap.id].contains(&image) || !self.container.file_type.has_brand(FourCc::TMAP) {
            return None;
        }
        // With a later version or minimum version, ISO 21496-1 says to ignore the map.
        let versions = tmap.data.read_head(&*self.source, 3).ok()?;
        meta.item(map).filter(|_| *versions == [0; 3])
    }
}
