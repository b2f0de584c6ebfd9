//! Puts coded items into a file, in the form that the most readers take.

use std::io::Write;

use stillbox_codecs::ItemEncoder;
use stillbox_color::{Matrix, Range};
use stillbox_container::property::{AuxC, Av1C, Colr, Ispe, Pixi};
use stillbox_container::{Container, ExifBlock, FileType, FourCc, Item, ItemData};
use stillbox_raster::{Alpha, Image};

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
    let (picture, alpha) = rayon::join(
        || encoder.encode(&color, options).map(|item| describe(item, &color, Kind::Color)),
        || {
            let encode =
                |alpha| Ok(describe(encoder.encode_alpha(alpha, options)?, alpha, Kind::Alpha));
            alpha.as_ref().map(encode).transpose() as Result<_>
        },
    );
    let (picture, alpha) = (picture?, alpha?);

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
    Ok(container.write(&[], out)?)
}

#[derive(Clone, Copy)]
enum Kind {
    Color,
    Alpha,
}

/// Adds the properties that `image` calls for, in the order that Firefox insists on.
fn describe(mut item: Item, image: &Image, kind: Kind) -> Item {
    let (format, of_codec) = (image.format(), std::mem::take(&mut item.properties));
    item.add_property(&Ispe { width: image.width(), height: image.height() });
    item.add_property(&Pixi { bits_per_channel: vec![format.depth; format.channels()] });
    item.properties.extend(of_codec);
    match kind {
        Kind::Alpha => item.add_property(&AuxC::alpha()),
        Kind::Color => {
            if let Some(profile) = &image.color.icc {
                item.add_property(&Colr::Icc(profile.to_vec()));
            }
            let cicp = image.color.cicp;
            item.add_property(&Colr::Nclx {
                primaries: cicp.primaries.code().into(),
                transfer: cicp.transfer.code().into(),
                matrix: cicp.matrix.code().into(),
                full_range: cicp.range == Range::Full,
            });
        }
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
