//! Rules about boxes, brands and where data lies.

use super::Faults;
use super::subject::Subject;
use crate::{ExifBlock, Extent, FourCc, Lapse, Placement};

pub(super) fn boxes(s: &Subject<'_>, faults: &mut Faults) {
    s.container.origin.faults.iter().for_each(|fault| faults.file(fault));
}

pub(super) fn tail(s: &Subject<'_>, faults: &mut Faults) {
    if let Some(tail) = &s.container.tail {
        faults.file(format_args!("the last {} bytes are no box of this file", tail.size()));
    }
}

pub(super) fn handler(s: &Subject<'_>, faults: &mut Faults) {
    if s.images().next().is_none() {
        return;
    }
    if s.meta.lapses.has(Lapse::HandlerNotFirst) {
        faults.file("'meta' does not start with 'hdlr'");
    }
    if &s.meta.handler.0 != b"pict" {
        faults.file(format_args!("the handler of 'meta' is {:?}, not 'pict'", s.meta.handler));
    }
}

pub(super) fn ipma_order(s: &Subject<'_>, faults: &mut Faults) {
    if s.meta.lapses.has(Lapse::IpmaOrder) {
        faults.file("the item ids in 'ipma' do not rise");
    }
}

pub(super) fn brand_missing(s: &Subject<'_>, faults: &mut Faults) {
    let av1_track =
        s.tracks.iter().any(|t| t.entry.kind == FourCc::AV01 && &t.handler.0 == b"pict");
    let av1_item = s.primary_codec() == Some(FourCc::AV01);
    let has_pictures = s.tracks.iter().any(|track| &track.handler.0 == b"pict");
    let needs = [
        (b"mif1", s.meta.primary.is_some() && !s.has_brand(b"mif2"), "a primary item"),
        (b"msf1", has_pictures, "an image sequence"),
        (b"avif", av1_item && !av1_track, "an AV1 image"),
        (b"avis", av1_track, "an AV1 image sequence"),
        (b"miaf", av1_item || av1_track, "AV1 pictures"),
    ];
    for (brand, _, why) in needs.iter().filter(|(brand, needed, _)| *needed && !s.has_brand(brand))
    {
        faults.file(format_args!("the file has {why}, but not the brand {:?}", FourCc(**brand)));
    }
}

pub(super) fn brand_false(s: &Subject<'_>, faults: &mut Faults) {
    for &brand in s.container.false_brands().iter() {
        faults
            .file(format_args!("the file has the brand {brand:?}, but nothing that it stands for"));
    }
}

pub(super) fn data(s: &Subject<'_>, faults: &mut Faults) {
    for item in &s.meta.items {
        let is_here = !matches!(item.data.placement, Placement::External(_));
        let mut extents = item.data.extents.iter().filter(|_| is_here);
        if let Err(error) = extents.try_for_each(|extent| extent.check(s.source)) {
            faults.item(item, error);
        } else if is_here && item.is_image() && item.kind != FourCc::IDEN && item.data.size() == 0 {
            faults.item(item, "it has no data");
        }
    }
    for track in s.container.tracks() {
        if let Err(error) =
            track.chunks().try_for_each(|chunk| Extent::Source(chunk).check(s.source))
        {
            faults.file(format_args!("track {}: {error}", track.id));
        }
    }
}

pub(super) fn exif(s: &Subject<'_>, faults: &mut Faults) {
    /// Far more than any writer puts before the TIFF header.
    const HEAD_BYTES: u64 = 1 << 16;
    for item in s.meta.items.iter().filter(|i| i.kind == FourCc::EXIF && i.protection_index == 0) {
        let Ok(data) = item.data.read_head(s.source, HEAD_BYTES) else { continue };
        let stated = data.first_chunk().map(|&offset| u64::from(u32::from_be_bytes(offset)) + 4);
        match ExifBlock::parse(&data).map(|block| (data.len() - block.tiff.len()) as u64) {
            Ok(found) if Some(found) == stated => {}
            Ok(found) => faults.item(
                item,
                format_args!("its offset field does not lead to the TIFF header, at byte {found}"),
            ),
            Err(error) => faults.item(item, error),
        }
    }
}
