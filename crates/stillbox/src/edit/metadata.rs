//! Exif, XMP and the place where a picture was taken.

use std::collections::HashSet;

use stillbox_container::property::{AuxC, Property};
use stillbox_container::{
    Container, ExifBlock, Extent, FourCc, Item, ItemData, ItemId, Meta, Placement, RawBox, Source,
};
use stillbox_raster::{apple, hdrgm};

use super::Editor;
use super::family::Family;
use crate::heif::{APPLE_GAIN_MAP, XMP_TYPE, mime, read_metadata};
use crate::{Error, Metadata, MetadataBlock, Orientation, Result, Strip};

/// The user type of a `uuid` box that holds XMP (XMP Specification, part 3).
const XMP_UUID: [u8; 16] = 0xbe7acfcb_97a9_42e8_9c71_999491e3afac_u128.to_be_bytes();

/// How the user data of a movie names a position: QuickTime's two ways, and 3GPP's.
const POSITION_KEYS: [&[u8]; 3] = [b"\xa9xyz", b"quicktime.location", b"loci"];

impl Editor<'_> {
    /// Replaces the Exif. `exif` starts with its TIFF header, or with `Exif\0\0`.
    pub fn set_exif(&mut self, exif: &[u8]) -> Result<&mut Self> {
        /// An item's offset field and JPEG's marker.
        const LONGEST_PREFIX: usize = 10;
        let block = ExifBlock::parse(exif).ok();
        let block = block.filter(|block| exif.len() - block.tiff.len() <= LONGEST_PREFIX);
        let block = block.ok_or_else(|| Error::invalid_options("this is not Exif"))?;
        let item = Item::new(FourCc::EXIF, ItemData::from_bytes(block.to_bytes()));
        self.attempt(|editor| {
            editor.secure_headroom();
            editor.replace_blocks(item, |block| block.is_exif())
        })
    }

    /// Replaces the XMP.
    pub fn set_xmp(&mut self, xmp: &[u8]) -> Result<&mut Self> {
        // Without its NULs, UTF-16 reads the same.
        let text: Vec<u8> = xmp.iter().copied().filter(|&byte| byte != 0).take(1 << 12).collect();
        if text.iter().take(16).all(|&byte| byte != b'<') || !holds(&text, b":RDF") {
            return Err(Error::invalid_options("this is not XMP"));
        }
        self.attempt(|editor| {
            editor.replace_blocks(mime(XMP_TYPE, xmp.into()), |block| block.is_xmp())
        })
    }

    /// Takes `what` out of every image and track, so that its bytes are gone. What says how a gain
    /// map or a depth map is to be read stays.
    pub fn strip(&mut self, what: Strip) -> Result<&mut Self> {
        self.attempt(|editor| {
            editor.secure_headroom();
            let Self { container, source, .. } = editor;
            for_each_meta(container, |meta| strip_items(meta, &**source, what))?;
            strip_boxes(container, &**source, what)?;
            let is_video = |other: &_| matches!(other, b"mpvd" | b"sefd");
            let has_trailer = container.other_boxes.iter().any(|other| is_video(&other.kind.0));
            if (has_trailer || container.tail.is_some())
                && !matches!(what, Strip::Exif | Strip::Xmp)
            {
                editor.warn(
                    "the trailer after the picture stays, and a video in it can hold a position",
                );
            }
            Ok(())
        })
    }

    /// Viewers go by the boxes. Phones repeat those in Exif, where catalogues look, so the two are
    /// kept in step; AVIF's writers do not.
    pub(super) fn turn_tags(&mut self, turn: Orientation) -> Result<()> {
        if self.is_avif() {
            return Ok(());
        }
        let Self { container: Container { meta, .. }, source, .. } = self;
        let family = Family::of(meta);
        let blocks = meta.references.iter().filter(|reference| {
            reference.kind == FourCc::CDSC && reference.to.iter().all(|&to| family.contains(to))
        });
        for id in blocks.map(|reference| reference.from).collect::<HashSet<_>>() {
            let Some(item) = meta.item_mut(id) else { continue };
            if let Some(mut content) = content_of(item, &**source) {
                content.turn(turn);
                store(item, &**source, content)?;
            }
        }
        Ok(())
    }

    /// Has `new` describe the picture, in place of the blocks that `is_old`.
    fn replace_blocks(&mut self, new: Item, is_old: fn(MetadataBlock<'_>) -> bool) -> Result<()> {
        let Self { container, source, .. } = self;
        let old_in = |meta: &Meta| -> HashSet<_> {
            let items =
                meta.items.iter().filter(|&item| is_old(MetadataBlock { item, source: &**source }));
            items.map(|item| item.id).collect()
        };
        let meta = &mut container.meta;
        let (family, old) = (Family::of(meta), old_in(meta));
        let is_layer = |id: &ItemId| family.layers.iter().any(|layer| layer.0 == *id);
        let mut described: Vec<_> = meta.primary.into_iter().collect();
        let mut unused = HashSet::new();
        let links = meta.references.iter_mut();
        for link in links.filter(|link| link.kind == FourCc::CDSC && old.contains(&link.from)) {
            described.extend(link.to.extract_if(.., |to| family.contains(*to) && !is_layer(to)));
            unused.extend(link.to.is_empty().then_some(link.from));
        }
        meta.remove_items(&unused);
        described.sort();
        described.dedup();
        if !described.is_empty() {
            let id = meta.add_item(new.clone());
            described.iter().for_each(|&image| meta.add_reference(FourCc::CDSC, id, image));
        }
        let mut is_placed = !described.is_empty();
        for track in container.tracks_mut().iter_mut().filter(|track| track.is_visual()) {
            let meta = track.meta.get_or_insert_default();
            meta.remove_items(&old_in(meta));
            meta.add_item(new.clone());
            is_placed = true;
        }
        is_placed.then_some(()).ok_or_else(|| Error::malformed("the file holds no picture"))
    }

    /// Older iPhones state a gain map's headroom only in the Exif of its base. This copies it into
    /// the map's own XMP, where newer ones put it.
    fn secure_headroom(&mut self) {
        let Self { container: Container { meta, .. }, source, .. } = self;
        let is_map = |item: &&Item| {
            item.property::<AuxC>()
                .is_ok_and(|aux| aux.is_some_and(|a| a.aux_type == APPLE_GAIN_MAP))
        };
        for map in meta.items.iter().filter(is_map).map(|item| item.id).collect::<Vec<_>>() {
            let blocks = |image| {
                let items = meta.references_to(image, FourCc::CDSC).filter_map(|id| meta.item(id));
                items.map(|item| MetadataBlock { item, source: &**source })
            };
            let Some(base) = meta.references_from(map, FourCc::AUXL).next() else { continue };
            let [own, base] = [map, base].map(|id| read_metadata(blocks(id), &mut Vec::new()));
            let is_stated = apple::headroom(&own, &Metadata::default()).is_some();
            let Some(ratio) = apple::headroom(&own, &base).filter(|_| !is_stated) else { continue };
            let new = mime(XMP_TYPE, apple::with_headroom(own.xmp.as_deref(), ratio));
            let old = blocks(map).find(MetadataBlock::is_xmp).map(|block| block.item.id);
            match old.and_then(|id| meta.item_mut(id)) {
                Some(old) => (old.data, old.content_encoding) = (new.data, String::new()),
                None => {
                    let id = meta.add_item(new);
                    meta.add_reference(FourCc::CDSC, id, map);
                }
            }
        }
    }
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn for_each_meta(
    container: &mut Container,
    mut change: impl FnMut(&mut Meta) -> Result<()>,
) -> Result<()> {
    change(&mut container.meta)?;
    container.movie_meta.iter_mut().try_for_each(&mut change)?;
    container.tracks_mut().iter_mut().filter_map(|track| track.meta.as_mut()).try_for_each(change)
}

/// What a metadata item holds. None for another item, and for one that cannot be read.
fn content_of(item: &Item, source: &dyn Source) -> Option<Metadata> {
    let content = read_metadata([MetadataBlock { item, source }].into_iter(), &mut Vec::new());
    Some(content).filter(|content| *content != Metadata::default())
}

/// Puts `content` back into the item that it came from, if it has changed.
fn store(item: &mut Item, source: &dyn Source, content: Metadata) -> Result<()> {
    if content_of(item, source).as_ref() == Some(&content) {
        return Ok(());
    }
    let bytes = match content {
        Metadata { exif: Some(tiff), .. } if item.kind == FourCc::EXIF => {
            // Apple's software looks for its own `Exif\0\0` there.
            let old = item.read(source)?;
            [&old[..old.len() - ExifBlock::parse(&old)?.tiff.len()], &tiff].concat()
        }
        Metadata { exif: Some(tiff), .. } => {
            item.kind = FourCc::EXIF;
            ExifBlock { tiff: &tiff }.to_bytes()
        }
        Metadata { xmp: Some(packet), .. } => packet,
        Metadata { fields, .. } => fields.to_bytes(),
    };
    item.content_encoding.clear();
    item.data.extents = vec![Extent::Bytes(bytes)];
    if let Placement::External(_) = item.data.placement {
        item.data.placement = Placement::Mdat;
    }
    Ok(())
}

fn strip_items(meta: &mut Meta, source: &dyn Source, what: Strip) -> Result<()> {
    let is_layer = |id| meta.item(id).is_some_and(|item| item.has_property(AuxC::KIND));
    let links = meta.references.iter().filter(|link| link.kind == FourCc::CDSC);
    let of_layers: HashSet<_> =
        links.filter(|link| link.to.iter().any(|&to| is_layer(to))).map(|link| link.from).collect();
    let mut gone = HashSet::new();
    for item in &mut meta.items {
        let block = MetadataBlock { item, source };
        let is_concerned = match what {
            Strip::Exif => block.is_exif(),
            Strip::Xmp => block.is_xmp(),
            Strip::Gps => block.is_exif() || block.is_xmp() || block.is_fields(),
            _ => block.is_exif() || block.is_xmp() || block.is_fields() || &item.kind.0 == b"iptc",
        };
        // What cannot be searched goes whole.
        let Some(mut content) = content_of(item, source) else {
            gone.extend(is_concerned.then_some(item.id));
            continue;
        };
        let needed = content.xmp.as_deref().filter(|_| of_layers.contains(&item.id));
        let needed = needed.and_then(hdrgm::only_sample_tags);
        content.strip(what);
        content.xmp = content.xmp.or(needed);
        match content == Metadata::default() {
            true => _ = gone.insert(item.id),
            false => store(item, source, content)?,
        }
    }
    meta.remove_items(&gone);
    Ok(())
}

/// The payload of a `uuid` box without `what`. None if nothing is left of it.
fn stripped_uuid(payload: &[u8], what: Strip) -> Option<Vec<u8>> {
    let Some(packet) = payload.strip_prefix(&XMP_UUID) else { return Some(payload.into()) };
    let mut content = Metadata::new(None, Some(packet.into()));
    content.strip(what);
    content.xmp.map(|packet| [&XMP_UUID[..], &packet].concat())
}

/// Metadata that is kept as movies keep theirs, outside any item.
fn strip_boxes(container: &mut Container, source: &dyn Source, what: Strip) -> Result<()> {
    const UUID: FourCc = FourCc(*b"uuid");
    let mut kept = Vec::new();
    for mut other in std::mem::take(&mut container.other_boxes) {
        let head = ItemData { placement: Placement::Mdat, extents: vec![other.payload.clone()] };
        if other.kind == UUID && *head.read_head(source, 16)? == XMP_UUID {
            let Some(rest) = stripped_uuid(&other.payload.read(source)?, what) else { continue };
            other.payload = Extent::Bytes(rest);
        }
        kept.push(other);
    }
    container.other_boxes = kept;

    let strip = |boxes: &mut Vec<RawBox>| {
        boxes.retain_mut(|raw| match what {
            _ if raw.kind == UUID => {
                stripped_uuid(&raw.payload, what).map(|rest| raw.payload = rest).is_some()
            }
            Strip::Exif => true,
            _ if holds(&raw.payload, b"XMP_") => false,
            Strip::Xmp => true,
            _ => !POSITION_KEYS.iter().any(|key| holds(&raw.payload, key)),
        });
    };
    strip(&mut container.movie_user_data);
    container.tracks_mut().iter_mut().for_each(|track| strip(&mut track.user_data));
    Ok(())
}
