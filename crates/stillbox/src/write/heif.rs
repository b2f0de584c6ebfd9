//! Puts coded items into a file, in the form that the most readers take.

use std::io::Write;

use stillbox_codecs::{ItemEncoder, Role};
use stillbox_color::{Matrix, Primaries, Range, Transfer};
use stillbox_container::property::{AuxC, Av1C, Clli, Colr, Ispe, Mdcv, Pixi};
use stillbox_container::{Container, EntityGroup, ExifBlock, FileType, FourCc, Item, ItemData};
use stillbox_raster::{Alpha, Color, GainMap, Image, Light, Mastering};

use crate::heif::view::properties_for;
use crate::{Cicp, EncodeOptions, Result};

/// Writes `image`, which has the form that `encoder` asked for.
pub(super) fn write(
    encoder: &dyn ItemEncoder,
    image: &Image,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let (mut color, alpha) = image.split_alpha()?;
    // Readers differ on what an unspecified code point falls back to, so none is left so, unless a
    // profile takes its place.
    let cicp = color.color.cicp;
    color.color.cicp = match color.color.icc {
        Some(_) => cicp.or(Cicp { matrix: Matrix::Bt601, ..Cicp::UNSPECIFIED }),
        None => cicp.or_default(),
    };
    let encode = |image: &Image, role| -> Result<Item> {
        Ok(describe(encoder.encode(image, role, options)?, image, role))
    };
    // libavif wants the same transforms on a gain map as on its base.
    let map = image.gain_map.as_ref().map(|map| {
        let mut samples = map.image.clone();
        samples.orientation = image.orientation;
        samples
    });
    let (picture, (alpha, map)) = rayon::join(
        || encode(&color, Role::Picture),
        || {
            rayon::join(
                || alpha.map(|alpha| encode(&alpha, Role::Alpha)),
                || map.map(|map| encode(&map, Role::Map)),
            )
        },
    );
    let (picture, alpha, map) = (picture?, alpha.transpose()?, map.transpose()?);

    let mut container = Container::new(file_type(&picture)?);
    let meta = &mut container.meta;
    let id = meta.add_item(picture);
    meta.primary = Some(id);
    if let Some(alpha) = alpha {
        let alpha = meta.add_item(alpha);
        meta.add_reference(FourCc::AUXL, alpha, id);
        if image.format().alpha == Alpha::Premultiplied {
            meta.add_reference(FourCc::PREM, id, alpha);
        }
    }
    let exif =
        image.metadata.exif.as_deref().map(|tiff| {
            Item::new(FourCc::EXIF, ItemData::from_bytes(ExifBlock { tiff }.to_bytes()))
        });
    let xmp = image.metadata.xmp.clone().map(|packet| {
        let mut item = Item::new(FourCc::MIME, ItemData::from_bytes(packet));
        item.content_type = "application/rdf+xml".into();
        item
    });
    for item in exif.into_iter().chain(xmp) {
        let block = meta.add_item(item);
        meta.add_reference(FourCc::CDSC, block, id);
    }
    if let Some((mut samples, map)) = map.zip(image.gain_map.as_deref()) {
        samples.hidden = true;
        let (tmap, samples) = (meta.add_item(tone_mapped(&color, map)?), meta.add_item(samples));
        meta.add_reference(FourCc::DIMG, tmap, id);
        meta.add_reference(FourCc::DIMG, tmap, samples);
        // A group shares its ids with the items, of which `samples` has the last.
        meta.groups.push(EntityGroup::new(FourCc::ALTR, samples.0 + 1, vec![tmap.0, id.0]));
        container.file_type.compatible_brands.push(FourCc::TMAP);
    }
    Ok(container.write(&[], out)?)
}

/// The `tmap` item, which stands for `base` with `map` applied.
fn tone_mapped(base: &Image, map: &GainMap) -> Result<Item> {
    let data = [&[0][..], &map.metadata.to_iso()?].concat();
    let mut item = Item::new(FourCc::TMAP, ItemData::from_bytes(data));
    item.add_property(&Ispe { width: base.width(), height: base.height() });
    let is_sdr = map.metadata.alternate_headroom == 0.0;
    item.add_property(&Pixi { bits_per_channel: vec![if is_sdr { 8 } else { 10 }; 3] });
    let mut color = map.alternate.clone().unwrap_or_else(|| {
        let own = base.color.space().ok().and_then(|space| space.cicp());
        let primaries = own.map_or(Primaries::Unspecified, |cicp| cicp.primaries);
        Cicp::rgb(primaries, if is_sdr { Transfer::Srgb } else { Transfer::Pq }).into()
    });
    (color.cicp.matrix, color.cicp.range) = (base.color.cicp.matrix, Range::Full);
    add_color(&mut item, &color);
    add_light(&mut item, map.alternate_light);
    Ok(item)
}

fn add_color(item: &mut Item, Color { cicp, icc }: &Color) {
    if let Some(profile) = icc {
        item.add_property(&Colr::Icc(profile.to_vec()));
    }
    item.add_property(&Colr::Nclx {
        primaries: cicp.primaries.code().into(),
        transfer: cicp.transfer.code().into(),
        matrix: cicp.matrix.code().into(),
        full_range: cicp.range == Range::Full,
    });
}

fn add_light(item: &mut Item, light: Light) {
    if let Some(content) = light.content {
        item.add_property(&Clli { max_cll: content.max_cll, max_pall: content.max_fall });
    }
    if let Some(Mastering { primaries, white, max_luminance, min_luminance }) = light.mastering {
        item.add_property(&Mdcv {
            primaries: primaries.map(Into::into),
            white_point: white.into(),
            max_luminance,
            min_luminance,
        });
    }
}

/// Adds the properties that `image` calls for, in the order that Firefox insists on.
fn describe(mut item: Item, image: &Image, role: Role) -> Item {
    let (format, of_codec) = (image.format(), std::mem::take(&mut item.properties));
    item.add_property(&Ispe { width: image.width(), height: image.height() });
    item.add_property(&Pixi { bits_per_channel: vec![format.depth; format.channels()] });
    item.properties.extend(of_codec);
    if role == Role::Alpha {
        item.add_property(&AuxC::alpha());
    } else {
        add_color(&mut item, &image.color);
        add_light(&mut item, image.light);
    }
    let (irot, imir) = properties_for(image.orientation);
    irot.iter().for_each(|irot| item.add_property(irot));
    imir.iter().for_each(|imir| item.add_property(imir));
    item
}

fn file_type(picture: &Item) -> Result<FileType> {
    let Some(config) = picture.property::<Av1C>()? else {
        let brand = if picture.kind == FourCc::HVC1 { FourCc(*b"heic") } else { FourCc::MIF1 };
        return Ok(FileType::new(brand, [FourCc::MIF1]));
    };
    // AVIF's Baseline profile ends at level 5.1, and its Advanced profile at 6.0.
    let profile = match (config.profile, config.level) {
        (0, ..=13) => Some(FourCc(*b"MA1B")),
        (1, ..=16) => Some(FourCc(*b"MA1A")),
        _ => None,
    };
    Ok(FileType::new(FourCc::AVIF, [FourCc::MIF1, FourCc::MIAF].into_iter().chain(profile)))
}
