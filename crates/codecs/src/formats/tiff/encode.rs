//! Writing TIFF.

use std::io::{Cursor, Write};

use stillbox_raster::exif::{EXIF_DIRECTORY, Field, GPS_DIRECTORY, Tiff};
use stillbox_raster::{FLOAT_DEPTH, Image, Model, Sample};
use tiff::encoder::colortype::{self, ColorType};
use tiff::encoder::{
    Compression, DeflateLevel, DirectoryEncoder, Predictor, TiffKindStandard, TiffValue,
};
use tiff::tags::{Tag, Type};
use tiff::{Directory, TiffResult};

use super::tag::XMP;
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, FileEncoder, Format, Result,
    Target,
};

const UNDEFINED: u16 = 7;
const UNASSOCIATED_ALPHA: u16 = 2;

pub(in crate::formats) struct TiffEncoder;

impl Codec for TiffEncoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("tiff", Format::TIFF)
    }
}

impl Encoder for TiffEncoder {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: &[Model::Rgb, Model::Gray, Model::Cmyk],
            depths: &[8, 16, FLOAT_DEPTH],
            alpha: true,
            icc: true,
            exif_bytes: usize::MAX,
            xmp: true,
            pages: true,
            ..Capabilities::PLAIN
        }
    }

    /// Few programs read grey with alpha, or float CMYK.
    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let mut target = self.capabilities().target(image, options);
        let format = &mut target.format;
        if format.has_alpha() || format.model == Model::Cmyk && format.depth == FLOAT_DEPTH {
            format.model = Model::Rgb;
        }
        target
    }
}

impl FileEncoder for TiffEncoder {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        self.encode_pages(&mut std::iter::once(Ok(image.clone())), options, out)
    }

    /// Directories point forwards, so the file is put together in memory.
    fn encode_pages(
        &self,
        pages: &mut dyn Iterator<Item = Result<Image>>,
        options: &EncodeOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let level = if options.speed <= 7 { DeflateLevel::Balanced } else { DeflateLevel::Fast };
        let first = pages.next().ok_or_else(|| Error::invalid_options("a TIFF needs a page"))?;
        let mut file = Cursor::new(Vec::new());
        let encoder = tiff::encoder::TiffEncoder::new(&mut file).map_err(Error::unsupported)?;
        let mut encoder = encoder.with_compression(Compression::Deflate(level));
        for page in std::iter::once(first).chain(pages) {
            options.cancel.check()?;
            let page = page?;
            let is_float = page.format().depth == FLOAT_DEPTH;
            encoder = encoder.with_predictor(if is_float {
                Predictor::None
            } else {
                Predictor::Horizontal
            });
            write_page(&page, &mut encoder)?;
        }
        Ok(out.write_all(file.get_ref())?)
    }
}

type Pages<'f> = tiff::encoder::TiffEncoder<&'f mut Cursor<Vec<u8>>>;

fn write_page(image: &Image, encoder: &mut Pages<'_>) -> Result<()> {
    let format = image.format();
    let write = match (format.model, format.has_alpha(), format.depth) {
        (Model::Gray, _, 8) => write::<colortype::Gray8>,
        (Model::Gray, _, 16) => write::<colortype::Gray16>,
        (Model::Gray, ..) => write::<colortype::Gray32Float>,
        (Model::Cmyk, _, 8) => write::<colortype::CMYK8>,
        (Model::Cmyk, ..) => write::<colortype::CMYK16>,
        (_, false, 8) => write::<colortype::RGB8>,
        (_, false, 16) => write::<colortype::RGB16>,
        (_, false, _) => write::<colortype::RGB32Float>,
        (_, true, 8) => write::<colortype::RGBA8>,
        (_, true, 16) => write::<colortype::RGBA16>,
        (_, true, _) => write::<colortype::RGBA32Float>,
    };
    write(image, encoder)
}

fn write<C: ColorType<Inner: Sample>>(image: &Image, encoder: &mut Pages<'_>) -> Result<()>
where
    [C::Inner]: TiffValue,
{
    let samples = crate::formats::samples::planes::<C::Inner>(image)?[0].packed();
    let mut write = || -> TiffResult<()> {
        let fields = image.metadata.exif.as_deref().and_then(Tiff::new).map(|tiff| tiff.fields());
        let mut fields = fields.unwrap_or_default();
        for (tag, children) in [(EXIF_DIRECTORY, &fields.exif), (GPS_DIRECTORY, &fields.gps)] {
            if !children.is_empty() {
                let mut directory = encoder.extra_directory()?;
                write_fields(&mut directory, children)?;
                let value = directory.finish_with_offsets()?.offset.to_ne_bytes().to_vec();
                fields.main.push(Field { tag, kind: Type::LONG.to_u16(), value });
            }
        }
        let profile = image.color.icc.as_deref().map(<[u8]>::to_vec);
        fields.main.extend(profile.map(|value| Field {
            tag: Tag::IccProfile.to_u16(),
            kind: UNDEFINED,
            value,
        }));

        let mut page = encoder.new_image::<C>(image.width(), image.height())?;
        write_fields(page.encoder(), &fields.main)?;
        if let Some(xmp) = &image.metadata.xmp {
            page.encoder().write_tag(Tag::Unknown(XMP.number), &xmp[..])?;
        }
        if image.format().has_alpha() {
            page.encoder().write_tag(Tag::ExtraSamples, UNASSOCIATED_ALPHA)?;
        }
        page.write_data(&samples)
    };
    write().map_err(Error::unsupported)
}

fn write_fields(
    encoder: &mut DirectoryEncoder<'_, &mut Cursor<Vec<u8>>, TiffKindStandard>,
    fields: &[Field],
) -> TiffResult<()> {
    let mut directory = Directory::empty();
    for Field { tag, kind, value } in fields {
        if let Some(kind) = Type::from_u16(*kind) {
            directory.extend([(
                Tag::from_u16_exhaustive(*tag),
                encoder.write_entry_bytes(kind, value)?,
            )]);
        }
    }
    encoder.extend_from(&directory);
    Ok(())
}
