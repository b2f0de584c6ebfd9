//! `mini`: one image in a few bytes, in place of `meta` and `mdat` (ISO/IEC 23008-12, annex O).
//!
//! It is expanded into the items and brands that it stands for, so nothing else knows of it.

mod bits;
mod header;

use std::sync::Arc;

use header::{Header, Picture, Syntax};

use crate::boxes::{BoxReader, BoxSpan};
use crate::property::{AuxC, Colr, Imir, Irot, Ispe, Pixi};
use crate::{
    Association, EntityGroup, Error, ErrorKind, Extent, FileType, FourCc, Item, ItemData, ItemId,
    Meta, RawBox, Result, Source,
};

/// The brand of a file that has a `mini` box.
const MIF3: FourCc = FourCc(*b"mif3");

// The standard fixes the ids.
const MAIN: ItemId = ItemId(1);
const ALPHA: ItemId = ItemId(2);
const TONE_MAP: ItemId = ItemId(3);
const GAIN_MAP: ItemId = ItemId(4);
const ALTERNATIVES: u32 = 5;
const EXIF: ItemId = ItemId(6);
const XMP: ItemId = ItemId(7);

/// The brands and items of an ordinary file with the same content.
pub(crate) fn expand(
    source: &dyn Source,
    span: &BoxSpan,
    file_type: &FileType,
) -> Result<(FileType, Meta)> {
    let (header, chunks_start) = read_header(source, span)?;
    let brand = FourCc(file_type.minor_version.to_be_bytes());
    let codec = header.codec.or_else(|| implied_codec(brand)).ok_or_else(|| {
        let message = format_args!("mini: the brand {brand:?} names no known codec");
        Error::new(ErrorKind::Unsupported, message)
    })?;

    let mut brands = Vec::from_iter(implied_codec(brand).map(|_| brand));
    brands.push(FourCc::MIF1);
    brands.extend((header.sizes.gain_map > 0).then_some(FourCc::TMAP));
    let mut stated = file_type.compatible_brands.clone();
    stated.retain(|other| *other != MIF3 && !brands.contains(other));
    brands.append(&mut stated);
    let file_type =
        FileType { major_brand: brands[0], minor_version: 0, compatible_brands: brands };

    let data_start = chunks_start + header.sizes.descriptive();
    let descriptive = source.read(chunks_start..data_start)?;
    let r = &mut BoxReader::new(&descriptive, span.path.clone(), chunks_start);
    Ok((file_type, items(&header, codec, r)?))
}

fn implied_codec(brand: FourCc) -> Option<(FourCc, FourCc)> {
    match &brand.0 {
        b"avif" => Some((FourCc::AV01, FourCc(*b"av1C"))),
        b"heic" | b"heix" => Some((FourCc::HVC1, FourCc(*b"hvcC"))),
        b"vvic" | b"vvi3" => Some((FourCc(*b"vvc1"), FourCc(*b"vvcC"))),
        _ => None,
    }
}

/// The header, and the file offset of the chunks after it.
fn read_header(source: &dyn Source, span: &BoxSpan) -> Result<(Header, u64)> {
    let (start, end) = (span.payload.start, span.payload.end);
    let bytes = source.read(start..end.min(start + header::MAX_BYTES))?;
    let read = |syntax| {
        let r = &mut BoxReader::new(&bytes, span.path.clone(), start);
        let header = Header::parse(r, syntax)?;
        let (wanted, left) = (header.sizes.total(), end - r.position());
        let spare = left.checked_sub(wanted).ok_or_else(|| {
            r.malformed(format_args!("its chunks need {wanted} bytes, but the box has {left} left"))
        })?;
        Ok((header, r.position(), spare))
    };
    // Nothing names the syntax, but only the right one accounts for every byte.
    let best: Result<_> = match (read(Syntax::Current), read(Syntax::Draft)) {
        (current @ Ok((.., 0)), _) => current,
        (_, draft @ Ok((.., 0))) => draft,
        (current, _) => current,
    };
    best.map(|(header, chunks_start, _)| (header, chunks_start))
}

/// `r` holds the descriptive chunks, and the items' data follows it in the file.
fn items(header: &Header, codec: (FourCc, FourCc), r: &mut BoxReader<'_>) -> Result<Meta> {
    let sizes = &header.sizes;
    let main_config = r.bytes(sizes.main_config.into(), "main_item_codec_config")?;
    let alpha_config = r.bytes(sizes.alpha_config.into(), "alpha_item_codec_config")?;
    let gain_map_config = r.bytes(sizes.gain_map_config.into(), "gainmap_item_codec_config")?;
    let icc = r.bytes(sizes.icc.into(), "icc_data")?;
    let alternate_icc = r.bytes(sizes.alternate_icc.into(), "tmap_icc_data")?;

    let mut position = r.position();
    let mut next = |id, kind, size: u32| {
        let start = position;
        position += u64::from(size);
        let extents = vec![Extent::Source(start..position)];
        let mut item = Item::new(kind, ItemData { extents, ..ItemData::default() });
        (item.id, item.hidden) = (id, ![MAIN, TONE_MAP].contains(&id));
        item
    };
    let mut tone_map = next(TONE_MAP, FourCc::TMAP, sizes.gain_map_metadata);
    let mut alpha = next(ALPHA, codec.0, sizes.alpha);
    let mut map = next(GAIN_MAP, codec.0, sizes.gain_map);
    let mut main = next(MAIN, codec.0, sizes.main);
    let exif = next(EXIF, FourCc::EXIF, sizes.exif);
    let xmp = next(XMP, FourCc::MIME, sizes.xmp);

    let configure = |item: &mut Item, own: &[u8]| {
        let config = if own.is_empty() { main_config } else { own };
        if !config.is_empty() {
            let property = Arc::new(RawBox::new(codec.1, config.to_vec()));
            item.properties.push(Association { property, essential: true });
        }
    };
    let mut meta = Meta::default();
    meta.primary = Some(MAIN);
    configure(&mut main, main_config);
    describe(&mut main, &header.main);
    add_light(&mut main, icc, &header.hdr_boxes);
    orient(&mut main, header.orientation);
    meta.items.push(main);

    // With no data of its own, alpha is a channel of the main item.
    if sizes.alpha > 0 {
        configure(&mut alpha, alpha_config);
        alpha.add_property(&header.main.size);
        alpha.add_property(&Pixi {
            bits_per_channel: header.main.depths.bits_per_channel[..1].into(),
        });
        alpha.add_property(&AuxC::alpha());
        orient(&mut alpha, header.orientation);
        meta.items.push(alpha);
        meta.add_reference(FourCc::AUXL, ALPHA, MAIN);
        if header.premultiplied {
            meta.add_reference(FourCc::PREM, MAIN, ALPHA);
        }
    }

    if let Some(gain_map) = header.gain_map.as_ref().filter(|_| sizes.gain_map > 0) {
        // A `tmap` item has a version before the metadata.
        tone_map.data.extents.insert(0, Extent::Bytes(vec![0]));
        let Ispe { width, height } = header.main.size;
        let turned = Ispe { width: height, height: width };
        tone_map.add_property(if header.orientation > 4 { &turned } else { &header.main.size });
        gain_map.alternate_color.iter().for_each(|color| tone_map.add_property(color));
        add_light(&mut tone_map, alternate_icc, &gain_map.alternate_hdr_boxes);
        configure(&mut map, gain_map_config);
        describe(&mut map, &gain_map.picture);
        orient(&mut map, header.orientation);
        meta.items.extend([tone_map, map]);
        meta.add_reference(FourCc::DIMG, TONE_MAP, MAIN);
        meta.add_reference(FourCc::DIMG, TONE_MAP, GAIN_MAP);
        meta.groups.push(EntityGroup::new(FourCc::ALTR, ALTERNATIVES, vec![TONE_MAP.0, MAIN.0]));
    }

    add_metadata(&mut meta, exif, xmp, header.compressed_metadata);
    Ok(meta)
}

fn describe(item: &mut Item, picture: &Picture) {
    item.add_property(&picture.size);
    item.add_property(&picture.depths);
    item.add_property(&picture.color);
}

fn add_light(item: &mut Item, icc: &[u8], hdr_boxes: &[RawBox]) {
    if !icc.is_empty() {
        item.add_property(&Colr::Icc(icc.to_vec()));
    }
    let boxes = hdr_boxes.iter().cloned().map(Arc::new);
    item.properties.extend(boxes.map(|property| Association { property, essential: false }));
}

fn orient(item: &mut Item, exif_orientation: u8) {
    let (angle, mirror) = match exif_orientation {
        2 => (0, Some(Imir::LeftRight)),
        3 => (2, None),
        4 => (0, Some(Imir::TopBottom)),
        5 => (1, Some(Imir::TopBottom)),
        6 => (3, None),
        7 => (3, Some(Imir::TopBottom)),
        8 => (1, None),
        _ => (0, None),
    };
    if angle != 0 {
        item.add_property(&Irot { angle });
    }
    if let Some(mirror) = mirror {
        item.add_property(&mirror);
    }
}

fn add_metadata(meta: &mut Meta, mut exif: Item, mut xmp: Item, compressed: bool) {
    let present = [&exif, &xmp].map(|item| item.data.size() > 0);
    xmp.content_type = "application/rdf+xml".into();
    if compressed {
        exif.kind = FourCc(*b"dExf");
        xmp.content_encoding = "deflate".into();
    } else {
        // An `Exif` item has an offset before the TIFF header.
        exif.data.extents.insert(0, Extent::Bytes(vec![0; 4]));
    }
    for (item, _) in [exif, xmp].into_iter().zip(present).filter(|&(_, present)| present) {
        meta.add_reference(FourCc::CDSC, item.id, MAIN);
        meta.items.push(item);
    }
}
