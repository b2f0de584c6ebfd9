//! First inputs for the fuzzers: small, and between them of every kind.

pub(crate) mod boxes;

use std::num::NonZeroU32;
use std::time::Duration;

use anyhow::Result;
use stillbox::camera::{Frame, Layout, Pattern};
use stillbox::ops::Rotation;
use stillbox::{
    Alpha, Chroma, Cicp, ColorMode, Format, HdrMode, Image, Metadata, Model, PixelFormat, Plays,
    Reader, Tiling, Writer, WriterBuilder,
};
use stillbox_raster::exif::{Field, Fields};
use stillbox_raster::{apple, hdrgm};

pub(crate) type Seeds = Result<Vec<Vec<u8>>>;

const XMP: &str = "<x:xmpmeta xmlns:x='adobe:ns:meta/'>\
    <rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\
    <rdf:Description xmlns:t='http://ns.adobe.com/tiff/1.0/' xmlns:e='http://ns.adobe.com/exif/1.0/' \
    t:Orientation='6'><e:GPSLatitude>1,2N</e:GPSLatitude></rdf:Description></rdf:RDF></x:xmpmeta>";

fn exif() -> Vec<u8> {
    let field = |tag, kind, value: &[u8]| Field { tag, kind, value: value.into() };
    let mut note = b"Apple iOS\0\0\x01MM\0\x01".to_vec();
    note.extend([33 << 16 | 10, 1, 32, 0, 101, 100u32].map(u32::to_be_bytes).concat());
    let main = vec![field(274, 3, &6u16.to_ne_bytes()), field(0x8298, 2, b"Ours\0")];
    Fields { main, exif: vec![field(0x927c, 7, &note)], gps: vec![field(2, 5, &[1; 24])] }
        .to_bytes()
}

fn picture((width, height): (u32, u32), alpha: Alpha) -> Result<Image> {
    let format = PixelFormat::new(Model::Rgb, alpha, 8);
    let samples = (0..width * height * format.channels() as u32).map(|at| (at * at / 97) as u8);
    Ok(Image::from_samples(width, height, format, samples.collect())?)
}

fn described() -> Result<Image> {
    let mut image = picture((16, 10), Alpha::Straight)?;
    image.color = Cicp::DISPLAY_P3.into();
    image.metadata = Metadata::new(Some(exif()), Some(XMP.into()));
    image.metadata.fields.insert_with_comment("Gain", 1.5, "of the sensor")?;
    Ok(image)
}

fn builder(format: Format) -> WriterBuilder {
    Writer::builder().format(format).speed(10)
}

fn with_gain_map(format: Format) -> Result<Vec<u8>> {
    let mut image = picture((16, 16), Alpha::None)?;
    image.color = Cicp::BT2100_PQ.into();
    Ok(builder(format).hdr(HdrMode::GainMap).build()?.encode(&image)?)
}

fn animation(format: Format) -> Result<Vec<u8>> {
    let (image, mut file) = (described()?, Vec::new());
    let frames = [40, 70, 40].map(|time| Ok((image.clone(), Duration::from_millis(time))));
    builder(format).build()?.write_animation(frames, Plays::Times(2), &mut file)?;
    Ok(file)
}

pub(crate) fn sequences() -> Seeds {
    Ok(vec![boxes::all()?.remove(0), animation(Format::AVIF)?, animation(Format::HEIC)?])
}

pub(crate) fn heif() -> Seeds {
    let mut files = [boxes::all()?, sequences()?].concat();
    for format in [Format::AVIF, Format::HEIC] {
        let plain = builder(format).rotation(Rotation::Quarter);
        files.push(plain.thumbnail(NonZeroU32::try_from(8)?).build()?.encode(&described()?)?);
        let grid = builder(format).quality(0).tiling(Tiling::Grid(64, 64)).build()?;
        files.extend([grid.encode(&picture((70, 64), Alpha::None)?)?, with_gain_map(format)?]);
    }
    Ok(files)
}

pub(crate) fn uncompressed() -> Seeds {
    let (mut files, image) = (Vec::new(), picture((4, 2), Alpha::None)?);
    for (model, depth) in [(Model::Rgb, 8), (Model::Gray, 32), (Model::YCbCr(Chroma::Yuv420), 10)] {
        let image = image.convert(PixelFormat::new(model, Alpha::None, depth))?;
        for compression in ["none", "deflate"] {
            let writer =
                builder(Format::HEIF).encoder("unci").parameter("compression", compression);
            files.push(writer.color(ColorMode::Keep).build()?.encode(&image)?);
        }
    }
    Ok(files)
}

pub(crate) fn scientific() -> Seeds {
    let mut files = vec![b"YUV4MPEG2 W2 H2 F25:1 Ip C420jpeg\nFRAME\nabcdefFRAME\nghijkl".into()];
    files.push(builder(Format::Y4M).depth(10).build()?.encode(&picture((3, 2), Alpha::None)?)?);
    for (compression, depth) in [("none", 8), ("rice", 16), ("gzip", 32)] {
        let writer = builder(Format::FITS).parameter("compression", compression).depth(depth);
        files.push(writer.build()?.encode(&described()?)?);
    }
    Ok(files)
}

pub(crate) fn files() -> Seeds {
    use Format as F;
    let (mut files, image) = ([heif()?, uncompressed()?].concat(), described()?);
    for format in [F::BMP, F::GIF, F::JPEG, F::PAM, F::PNG, F::TGA, F::TIFF, F::WEBP] {
        files.push(builder(format).build()?.encode(&image)?);
    }
    let others = [
        builder(F::JPEG).progressive(true),
        builder(F::WEBP).quality(50),
        builder(F::HEIF).encoder("jpeg"),
        builder(F::AVIF).progressive(true),
        builder(F::TIFF).depth(16),
    ];
    for writer in others {
        files.push(writer.build()?.encode(&image)?);
    }
    files.extend([animation(F::GIF)?, animation(F::PNG)?, with_gain_map(F::JPEG)?]);
    Ok(files)
}

pub(crate) fn metadata() -> Seeds {
    let ultra_hdr = with_gain_map(Format::JPEG)?;
    let map = Reader::parse(&ultra_hdr)?.info()?.gain_map.into_iter();
    let mut blocks = vec![exif(), XMP.into(), apple::with_headroom(None, 4.0), ultra_hdr];
    blocks.push(XMP.encode_utf16().flat_map(u16::to_le_bytes).collect());
    blocks.push(described()?.metadata.fields.to_bytes());
    for map in map {
        blocks.extend([map.to_iso()?, hdrgm::write(&map)?]);
    }
    Ok(blocks)
}

pub(crate) fn serialised() -> Seeds {
    let samples = [1u16, 2, 3, 4];
    let frame = Frame::borrowed(2, 2, Layout::Bayer(Pattern::Rggb), &samples, 2)?;
    let mut forms = vec![serde_json::to_vec(&frame)?, postcard::to_stdvec(&frame)?];
    for image in [described()?, Reader::parse(with_gain_map(Format::JPEG)?)?.decode()?] {
        forms.extend([serde_json::to_vec(&image)?, postcard::to_stdvec(&image)?]);
    }
    Ok(forms)
}

pub(crate) fn options() -> Seeds {
    let lists = [
        "width=800,height=600,fit=cover,gravity=0.5x0.33,dpr=2,format=auto,quality=medium-low",
        "w=auto,trim=1;2;3;4,flip=hv,rotate=90,blur=3,sharpen=1,anim=false,onerror=redirect",
        "background=rgba(1,2,3,0.5),brightness=1.5,contrast=2,gamma=2,saturation=0,metadata=keep",
        "trim.left=4,trim.width=9,g=top,f=baseline-jpeg,q=9,background=#ff8000,fit=pad,h=5",
    ];
    Ok(lists.map(Vec::from).into())
}
