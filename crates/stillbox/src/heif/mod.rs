//! Reading the images of a HEIF file.
//!
//! An image is first *planned*: its items are resolved into a tree, with sizes and transforms, and
//! without a byte of coded data. Everything that can be known before decoding comes from that tree,
//! and *rendering* walks only the branches that a requested rectangle touches.

mod bands;
mod bitstream;
mod color;
mod gain_map;
mod handle;
mod metadata;
mod pieces;
mod plan;
mod render;
mod request;
mod smaller;
pub(crate) mod view;

use std::collections::{HashMap, HashSet};

use stillbox_container::{Container, FourCc, Item, ItemId, Source};

pub(crate) use self::bitstream::coded_bytes;
pub(crate) use self::color::{apply_color, inspect_coded, light_of};
pub(crate) use self::gain_map::{APPLE_GAIN_MAP, attach as attach_gain_map};
pub use self::handle::ImageHandle;
pub use self::metadata::MetadataBlock;
pub(crate) use self::metadata::{XMP_TYPE, mime, read_metadata};
pub(crate) use self::render::coded::fit;
pub use self::request::{ImageRequest, Progress};
use crate::reader::Settings;
use crate::{Error, Format, Result};

pub(crate) const PYRAMID: FourCc = FourCc(*b"pymd");

type Links = HashMap<(FourCc, ItemId), Vec<ItemId>>;

/// A parsed file, and what is needed to decode from it.
pub(crate) struct Heif<'s> {
    pub(crate) container: Container,
    pub(crate) source: Box<dyn Source + 's>,
    pub(crate) settings: Settings,
    /// What refers to each item. Every tile is asked for its alpha, which must not be a search.
    referrers: Links,
    /// What each item refers to.
    targets: Links,
}

impl<'s> Heif<'s> {
    pub(crate) fn parse(source: Box<dyn Source + 's>, settings: Settings) -> Result<Self> {
        let container = Container::parse(&*source)?;
        let (mut referrers, mut targets) = (Links::new(), Links::new());
        for reference in &container.meta.references {
            targets.entry((reference.kind, reference.from)).or_default().extend(&reference.to);
            for &to in &reference.to {
                referrers.entry((reference.kind, to)).or_default().push(reference.from);
            }
        }
        Ok(Self { container, source, settings, referrers, targets })
    }

    /// By the codec of the main picture, since brands are often wrong.
    pub(crate) fn format(&self) -> Format {
        let meta = &self.container.meta;
        let coded = meta.primary_item().and_then(|item| meta.first_coded(item));
        let tracks = self.container.tracks().iter().filter(|track| track.is_visual());
        let entry = tracks.filter_map(|track| track.entries.first()).next();
        match coded.or(entry).map(|item| &item.kind.0) {
            Some(b"av01") => Format::AVIF,
            Some(b"hvc1" | b"hev1" | b"lhv1") => Format::HEIC,
            _ => Format::HEIF,
        }
    }

    fn item(&self, id: ItemId) -> Result<&Item> {
        let item = self.container.meta.item(id);
        item.ok_or_else(|| Error::malformed(format_args!("there is no item {id}")))
    }

    /// The items that refer to `id` with this `kind` of reference.
    fn referrers(&self, id: ItemId, kind: FourCc) -> impl Iterator<Item = &Item> {
        let ids = self.referrers.get(&(kind, id)).into_iter().flatten();
        ids.filter_map(|&id| self.container.meta.item(id))
    }

    /// What `id` refers to with this `kind` of reference, in order.
    fn targets(&self, id: ItemId, kind: FourCc) -> &[ItemId] {
        self.targets.get(&(kind, id)).map_or(&[], Vec::as_slice)
    }

    /// The members of the `altr` group that holds `id`, the preferred one first.
    fn alternatives(&self, id: ItemId) -> impl Iterator<Item = &Item> {
        let meta = &self.container.meta;
        let group =
            meta.groups.iter().find(|g| g.kind == FourCc::ALTR && g.entities.contains(&id.0));
        group.into_iter().flat_map(|group| &group.entities).filter_map(|&id| meta.item(ItemId(id)))
    }

    /// The item that the file names as its picture.
    pub(crate) fn primary(&self) -> Result<ImageHandle<'_>> {
        let first = || self.top_level_images().next().map(|item| item.id);
        let id = self.container.meta.primary.or_else(first);
        ImageHandle::new(self, id.ok_or_else(|| Error::malformed("the file holds no still image"))?)
    }

    /// The primary image, or the deeper version of it that a sample transform offers.
    pub(crate) fn best_image(&self) -> Result<ImageHandle<'_>> {
        let primary = self.primary()?;
        let id = primary.item().id;
        let deeper = self.alternatives(id).take_while(|item| item.id != id);
        let mut deeper = deeper.filter(|item| item.kind == FourCc::SATO);
        Ok(deeper.find_map(|item| ImageHandle::new(self, item.id).ok()).unwrap_or(primary))
    }

    /// The `primary` image, and the top-level ones that are not a part or a version of another.
    pub(crate) fn distinct_images(&self, primary: ItemId) -> Vec<ItemId> {
        let meta = &self.container.meta;
        let mut shown: HashSet<_> = self.top_level_images().map(|item| item.id).collect();
        for item in &meta.items {
            let parts = self.targets(item.id, FourCc::DIMG).iter().skip(match item.kind {
                FourCc::GRID => 0,
                FourCc::TMAP | FourCc::SATO => usize::from(item.id != primary),
                _ => usize::MAX,
            });
            parts.for_each(|part| _ = shown.remove(part));
        }
        shown.insert(primary);
        for group in &meta.groups {
            let members = group.entities.iter().map(|&id| ItemId(id));
            let members: Vec<_> = members.filter(|id| shown.contains(id)).collect();
            // Alternatives start with the best, and a pyramid ends with it.
            let best = match group.kind {
                FourCc::ALTR | PYRAMID if members.contains(&primary) => Some(&primary),
                FourCc::ALTR => members.first(),
                PYRAMID => members.last(),
                _ => continue,
            };
            members.iter().filter(|&id| Some(id) != best).for_each(|id| _ = shown.remove(id));
        }
        meta.items.iter().map(|item| item.id).filter(|id| shown.contains(id)).collect()
    }

    /// The images that are meant to be shown on their own.
    pub(crate) fn top_level_images(&self) -> impl Iterator<Item = &Item> {
        let meta = &self.container.meta;
        let serves_another = |item: &Item| {
            let kinds = [FourCc::THMB, FourCc::AUXL, FourCc::CDSC];
            kinds.into_iter().any(|kind| !self.targets(item.id, kind).is_empty())
        };
        // These stand for another image that is listed, with more range or more depth.
        let is_refinement = |item: &Item| {
            item.kind == FourCc::TMAP
                || item.kind == FourCc::SATO && self.alternatives(item.id).next().is_some()
        };
        meta.items.iter().filter(move |item| {
            !item.hidden && item.is_image() && !is_refinement(item) && !serves_another(item)
        })
    }
}
