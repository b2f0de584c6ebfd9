//! The properties and metadata items that say what coded data means.

use stillbox_color::{Matrix, Primaries, Range, Transfer};
use stillbox_container::property::{AuxC, Clap, Clli, Colr, Crop, Ispe, Mdcv, Pixi};
use stillbox_container::{ExifBlock, FourCc, Item, ItemData, ItemId, Meta};
use stillbox_raster::{Color, GainMap, Image, Light, Mastering, Metadata, fields};

use crate::heif::view::properties_for;
use crate::heif::{XMP_TYPE, mime};
use crate::{Alpha, Cicp, Format, Model, Orientation, PixelFormat, Rect, Result};

/// What an item's properties say, beside those of its codec.
#[derive(Clone)]
pub(super) struct Description {
    /// As stored, without any padding.
    pub(super) size: (u32, u32),
    pub(super) format: PixelFormat,
    /// Alpha has none.
    pub(super) color: Option<Color>,
    pub(super) light: Light,
    pub(super) auxiliary: Option<AuxC>,
    pub(super) orientation: Orientation,
}

impl Description {
    pub(super) fn of(image: &Image) -> Self {
        Self {
            size: image.size(),
            format: image.format(),
            color: Some(image.color.clone()),
            light: image.light,
            auxiliary: None,
            orientation: image.orientation,
        }
    }

    pub(super) fn of_alpha(image: &Image) -> Self {
        Self { color: None, auxiliary: Some(AuxC::alpha()), ..Self::of(image) }
    }

    /// The same for a tile, which leaves the transforms and the rest to its grid.
    pub(super) fn of_tile(&self, size: (u32, u32)) -> Self {
        let (light, orientation) = (Light::default(), Orientation::Normal);
        Self { size, light, auxiliary: None, orientation, ..self.clone() }
    }

    pub(super) fn displayed_size(&self) -> (u32, u32) {
        self.orientation.displayed_size(self.size)
    }

    /// `item` with these properties, for a picture in the top left corner of its `canvas`.
    pub(super) fn apply(&self, item: Item, canvas: (u32, u32)) -> Result<Item> {
        self.apply_within(item, canvas, Rect::whole(self.size))
    }

    /// Likewise for the part `crop`. The properties come in the order that Firefox insists on.
    pub(super) fn apply_within(
        &self,
        mut item: Item,
        canvas: (u32, u32),
        crop: Rect,
    ) -> Result<Item> {
        let (format, of_codec) = (self.format, std::mem::take(&mut item.properties));
        item.add_property(&Ispe { width: canvas.0, height: canvas.1 });
        item.add_property(&Pixi { bits_per_channel: vec![format.depth; format.channels()] });
        item.properties.extend(of_codec);
        self.auxiliary.iter().for_each(|auxiliary| item.add_property(auxiliary));
        self.color.iter().for_each(|color| add_color(&mut item, color));
        add_light(&mut item, self.light);
        if crop != Rect::whole(canvas) {
            let Rect { x, y, width, height } = crop;
            item.add_property(&Clap::from_crop(Crop { x, y, width, height }, canvas.0, canvas.1)?);
        }
        let (irot, imir) = properties_for(self.orientation);
        irot.iter().for_each(|irot| item.add_property(irot));
        imir.iter().for_each(|imir| item.add_property(imir));
        Ok(item)
    }
}

/// A prepared `image` as a codec takes it: its colour, and its alpha if that hides anything.
pub(super) fn split(image: &Image) -> Result<(Image, Option<Image>)> {
    let (mut color, alpha) = image.split_alpha()?;
    // Readers differ on what an unspecified code point falls back to, so none is left so, unless a
    // profile takes its place.
    let cicp = color.color.cicp;
    color.color.cicp = match color.color.icc {
        Some(_) => cicp.or(Cicp { matrix: Matrix::Bt601, ..Cicp::UNSPECIFIED }),
        None => cicp.or_default(),
    };
    color.gain_map = None;
    Ok((color, alpha))
}

/// Adds the items that hold `metadata`, which describe the image `of` if there is one.
pub(super) fn add_metadata(meta: &mut Meta, metadata: &Metadata, of: Option<ItemId>) {
    let exif = metadata.exif.as_deref().map(|tiff| ExifBlock { tiff }.to_bytes());
    let exif = exif.map(|block| Item::new(FourCc::EXIF, ItemData::from_bytes(block)));
    let xmp = metadata.xmp.clone().map(|packet| mime(XMP_TYPE, packet));
    let fields = (!metadata.fields.is_empty())
        .then(|| mime(fields::CONTENT_TYPE, metadata.fields.to_bytes()));
    for item in [exif, xmp, fields].into_iter().flatten() {
        let block = meta.add_item(item);
        of.iter().for_each(|&image| meta.add_reference(FourCc::CDSC, block, image));
    }
}

/// The `tmap` item, which stands for `base` with `map` applied.
pub(super) fn tone_mapped(base: &Image, map: &GainMap, format: Format) -> Result<Item> {
    let data = [&[0][..], &map.metadata.to_iso()?].concat();
    let mut item = Item::new(FourCc::TMAP, ItemData::from_bytes(data));
    // HEIF and Apple give it the size that its base is shown at, and libavif wants the base's `ispe`.
    let (width, height) = if format == Format::AVIF { base.size() } else { base.displayed_size() };
    item.add_property(&Ispe { width, height });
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
        item.add_property(&Clli { max_cll: content.max_cll, max_fall: content.max_fall });
    }
    if let Some(Mastering { primaries, white, max_luminance, min_luminance }) = light.mastering {
        item.add_property(&Mdcv {
            primaries: primaries.map(Into::into),
            white: white.into(),
            max_luminance,
            min_luminance,
        });
    }
}

/// Alpha of this `format` that hides nothing.
pub(super) fn opaque(format: PixelFormat, size: (u32, u32)) -> Result<Image> {
    let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
    let white = Image::from_samples(
        size.0,
        size.1,
        gray,
        vec![u8::MAX; size.0 as usize * size.1 as usize],
    )?;
    let mut alpha = white.convert_with(format, Matrix::Bt601, Range::Full)?;
    alpha.color =
        Cicp { matrix: Matrix::Unspecified, range: Range::Full, ..Cicp::UNSPECIFIED }.into();
    Ok(alpha)
}
