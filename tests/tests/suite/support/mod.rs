//! Makes the files and pictures that tests need.

mod file;
mod movie;
mod plain_codec;

pub(crate) use file::File;
pub(crate) use movie::{Movie, TrackSpec};
pub(crate) use plain_codec::{PLAIN, PlainCodec, delta, picture};
use stillbox::{Alpha, Format, Image, Model, PixelFormat, Reader, Registry, Source, Writer};

pub(crate) const GRAY: PixelFormat = PixelFormat::new(Model::Gray, Alpha::None, 8);
pub(crate) const RGB: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::None, 8);
pub(crate) const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);

/// The names of the AVIF encoders.
pub(crate) const ENCODERS: [&str; 2] = ["stillbox", "rav1e"];

/// A reader that also knows [`PlainCodec`].
pub(crate) fn open<'s>(source: impl Source + 's) -> Reader<'s> {
    open_with(source, PlainCodec::default())
}

pub(crate) fn open_with<'s>(source: impl Source + 's, codec: PlainCodec) -> Reader<'s> {
    let mut registry = Registry::builtin();
    registry.add_item_decoder(codec);
    Reader::builder().registry(registry).parse(source).unwrap()
}

pub(crate) fn writer(format: Format) -> Writer {
    Writer::builder().format(format).speed(9).build().unwrap()
}

/// The 8-bit samples of `image` as it is displayed.
pub(crate) fn shown(image: &Image, format: PixelFormat) -> Vec<u8> {
    let image = image.convert(format).unwrap().upright().unwrap();
    image.planes::<u8>().unwrap()[0].packed().into_owned()
}

/// In decibels, over 8-bit samples.
pub(crate) fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let squares: f64 = a.iter().zip(b).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares).log10()
}

/// A packet with these attributes, whose prefix `g` stands for `namespace`.
pub(crate) fn xmp(namespace: &str, attributes: &str) -> Vec<u8> {
    let rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    let description = format!("<rdf:Description xmlns:g='{namespace}' {attributes}/>");
    format!("<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='{rdf}'>{description}</rdf:RDF></x:xmpmeta>").into()
}

/// The XMP of a gain map that reaches `stops`, with no offsets.
pub(crate) fn hdrgm(stops: f32) -> Vec<u8> {
    let fields = format!(
        "g:Version='1.0' g:GainMapMax='{stops}' g:HDRCapacityMax='{stops}' g:OffsetSDR='0' g:OffsetHDR='0'"
    );
    xmp("http://ns.adobe.com/hdr-gain-map/1.0/", &fields)
}

/// The converted file, and the warnings.
pub(crate) fn convert(reader: &Reader<'_>, writer: &Writer) -> (Vec<u8>, Vec<String>) {
    let mut out = Vec::new();
    let report = writer.convert(reader, &stillbox::Selection::default(), &mut out).unwrap();
    (out, report.warnings)
}

pub(crate) fn decode(file: &[u8]) -> Image {
    Reader::parse(file).unwrap().decode().unwrap()
}
