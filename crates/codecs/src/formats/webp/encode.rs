//! Writes still WebP (RFC 9649). It is lossless unless a quality is asked for.

use std::io::Write;

use stillbox_raster::{Image, Model};
use webp::{PixelLayout, WebPConfig};

use crate::formats::samples;
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, FileEncoder, Format, Result,
};

/// libwebp's `method` at each of our speeds. Its default is at ours.
const METHODS: [i32; 11] = [6, 6, 6, 6, 5, 5, 4, 4, 3, 2, 0];

type Chunk<'a> = (&'a [u8; 4], &'a [u8]);

pub(super) struct Writer;

impl Codec for Writer {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("libwebp", Format::WEBP)
    }
}

impl Encoder for Writer {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: &[Model::Rgb],
            alpha: true,
            lossy: true,
            max_side: 16383,
            icc: true,
            exif_bytes: usize::MAX,
            xmp: true,
            ..Capabilities::PLAIN
        }
    }
}

impl FileEncoder for Writer {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let failed = |why| Error::unsupported(format_args!("libwebp cannot encode it ({why})"));
        let mut config = WebPConfig::new().map_err(|()| failed("it has another version".into()))?;
        config.method = METHODS[usize::from(options.speed).min(10)];
        match options.quality.filter(|_| !options.lossless) {
            Some(quality) => config.quality = quality,
            // Here `quality` is effort, and above this it costs much time for few bytes.
            None => (config.lossless, config.exact, config.quality) = (1, 1, 25.0),
        }
        let layout = if image.format().has_alpha() { PixelLayout::Rgba } else { PixelLayout::Rgb };
        let pixels = samples::packed(image)?;
        let encoder = webp::Encoder::new(&pixels, layout, image.width(), image.height());
        let file = encoder.encode_advanced(&config).map_err(|why| failed(format!("{why:?}")))?;

        let icc = image.color.icc.as_deref().map(|profile| (b"ICCP", profile));
        let exif = image.metadata.exif.as_deref().map(|exif| (b"EXIF", exif));
        let xmp = image.metadata.xmp.as_deref().map(|xmp| (b"XMP ", xmp));
        if icc.or(exif).or(xmp).is_none() {
            return Ok(out.write_all(&file)?);
        }
        let flags = [
            (icc.is_some(), 32),
            (!image.is_opaque(), 16),
            (exif.is_some(), 8),
            (xmp.is_some(), 4),
        ];
        let mut header = vec![flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum(), 0, 0, 0];
        for side in [image.width(), image.height()] {
            header.extend(&(side - 1).to_le_bytes()[..3]);
        }
        let picture = chunks(&file).filter(|chunk| chunk.0 != b"VP8X");
        let all =
            [(b"VP8X", &header[..])].into_iter().chain(icc).chain(picture).chain(exif).chain(xmp);
        write_riff(&all.collect::<Vec<_>>(), out)
    }
}

fn chunks(file: &[u8]) -> impl Iterator<Item = Chunk<'_>> {
    let mut rest = file.get(12..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (kind, after) = rest.split_first_chunk()?;
        let (&size, after) = after.split_first_chunk()?;
        let size = u32::from_le_bytes(size) as usize;
        rest = after.get(size.next_multiple_of(2)..)?;
        Some((kind, &after[..size]))
    })
}

fn write_riff(chunks: &[Chunk<'_>], out: &mut dyn Write) -> Result<()> {
    let size = 4 + chunks.iter().map(|chunk| 8 + chunk.1.len().next_multiple_of(2)).sum::<usize>();
    let size = u32::try_from(size).map_err(|_| Error::unsupported("a WebP file ends at 4 GB"))?;
    out.write_all([*b"RIFF", size.to_le_bytes(), *b"WEBP"].as_flattened())?;
    for &(&kind, data) in chunks {
        out.write_all([kind, (data.len() as u32).to_le_bytes()].as_flattened())?;
        out.write_all(data)?;
        out.write_all(&[0][..data.len() % 2])?;
    }
    Ok(())
}
