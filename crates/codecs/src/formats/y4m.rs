//! YUV4MPEG2: a line of text, then raw planes.
//!
//! The format has no field for colour. The range travels in FFmpeg's `XCOLORRANGE`, and the rest in
//! `XCICP=primaries/transfer/matrix`, a comment that other readers skip.

use std::io::Write;

use stillbox_color::{Cicp, Range};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Sample};

use super::samples;
use crate::capabilities::YCBCR_MODELS;
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, Error, FileDecoder,
    FileEncoder, Format, Info, Result, Target,
};

/// The only format that can have alpha.
const WITH_ALPHA: PixelFormat = PixelFormat::new(Model::YCbCr(Chroma::Yuv444), Alpha::Straight, 8);
const LAYOUTS: [(&str, Chroma); 4] = [
    ("420", Chroma::Yuv420),
    ("422", Chroma::Yuv422),
    ("444", Chroma::Yuv444),
    ("mono", Chroma::Yuv400),
];

pub(super) struct Y4m;

impl Codec for Y4m {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::Y4M)
    }
}

struct Stream<'a> {
    size: (u32, u32),
    format: PixelFormat,
    cicp: Cicp,
    body: &'a [u8],
}

fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == b'\n')?;
    Some((&bytes[..end], &bytes[end + 1..]))
}

fn parse_layout(name: &str) -> Option<PixelFormat> {
    let (rest, chroma) =
        LAYOUTS.iter().find_map(|&(n, chroma)| Some((name.strip_prefix(n)?, chroma)))?;
    let depth = match rest {
        "alpha" if chroma == Chroma::Yuv444 => return Some(WITH_ALPHA),
        "" | "jpeg" | "mpeg2" | "paldv" => 8,
        _ => rest.trim_start_matches('p').parse().ok().filter(|depth| (8..=16).contains(depth))?,
    };
    Some(PixelFormat::new(Model::YCbCr(chroma), Alpha::None, depth))
}

impl<'a> Stream<'a> {
    fn parse(file: &'a [u8]) -> Result<Self> {
        let (header, body) = split_line(file).ok_or_else(Error::cut)?;
        let header = String::from_utf8_lossy(header);
        let field = |key: &str| {
            header.split_ascii_whitespace().skip(1).find_map(|word| word.strip_prefix(key))
        };
        let side = |key: &str| {
            let side =
                field(key).and_then(|value| value.parse().ok()).filter(|&side: &u32| side > 0);
            side.ok_or_else(|| {
                Error::malformed(format_args!("the header has no valid {key} field"))
            })
        };
        let layout = field("C").unwrap_or("420");
        let unknown =
            || Error::unsupported(format_args!("the colour space {layout:?} is not supported"));
        let full_range = field("XCOLORRANGE=") == Some("FULL");
        let codes =
            field("XCICP=").unwrap_or_default().split('/').map_while(|code| code.parse().ok());
        let [primaries, transfer, matrix] = codes.collect::<Vec<u8>>().try_into().unwrap_or([2; 3]);
        Ok(Self {
            size: (side("W")?, side("H")?),
            format: parse_layout(layout).ok_or_else(unknown)?,
            cicp: Cicp::from_codes(primaries, transfer, matrix, full_range),
            body,
        })
    }

    fn plane_sizes(&self) -> impl Iterator<Item = (u32, u32)> {
        let chroma = self.format.model.chroma().unwrap_or(Chroma::Yuv444);
        let small = chroma.plane_size(self.size.0, self.size.1);
        [self.size, small, small, self.size].into_iter().take(self.format.channels())
    }

    /// Each frame's bytes. Ends after the first error.
    fn frames(&self) -> impl Iterator<Item = Result<&'a [u8]>> {
        let samples: u128 = self.plane_sizes().map(|(w, h)| u128::from(w) * u128::from(h)).sum();
        let size = usize::try_from(samples * u128::from(self.format.depth.div_ceil(8)))
            .unwrap_or(usize::MAX);
        let mut rest = self.body;
        std::iter::from_fn(move || {
            let bytes = Some(std::mem::take(&mut rest)).filter(|bytes| !bytes.is_empty())?;
            let frame = split_line(bytes).filter(|(line, _)| line.starts_with(b"FRAME"));
            let frame = frame.and_then(|(_, data)| data.split_at_checked(size));
            rest = frame.map_or(&[], |(_, after)| after);
            Some(frame.map(|(data, _)| data).ok_or_else(Error::cut))
        })
    }

    fn image<T: Sample>(
        &self,
        mut data: &[u8],
        samples: impl Fn(&[u8]) -> Vec<T>,
    ) -> Result<Image> {
        let planes = self.plane_sizes().map(|(width, height)| {
            let bytes;
            (bytes, data) = data.split_at(width as usize * height as usize * size_of::<T>());
            Plane::new(width, height, 1, samples(bytes))
        });
        Ok(Image::new(self.format, planes.collect::<Result<_, _>>()?)?)
    }
}

impl FileDecoder for Y4m {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"YUV4MPEG2")
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let stream = Stream::parse(file)?;
        stream.frames().next().ok_or_else(Error::cut)??;
        let mut info = Info::new(stream.size, stream.format);
        info.frames = stream.frames().count().try_into().unwrap_or(u32::MAX);
        info.color.cicp = stream.cicp;
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let stream = Stream::parse(file)?;
        options.check_size(stream.size)?;
        let data = stream.frames().nth(options.frame as usize).ok_or_else(Error::cut)??;
        let max = u16::MAX >> (16 - stream.format.depth);
        match stream.format.depth {
            8 => stream.image(data, <[u8]>::to_vec),
            // An encoder may not be handed a sample above its depth.
            _ => stream.image(data, |bytes| {
                bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair).min(max)).collect()
            }),
        }
    }
}

impl Encoder for Y4m {
    fn capabilities(&self) -> Capabilities {
        let plain = Capabilities::PLAIN;
        Capabilities {
            models: YCBCR_MODELS,
            depths: &[8, 10, 12, 16],
            alpha: true,
            cicp: true,
            hdr: true,
            ..plain
        }
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let mut target = self.capabilities().target(image, options);
        if target.format != WITH_ALPHA {
            target.format.alpha = Alpha::None;
        }
        target
    }
}

impl FileEncoder for Y4m {
    fn encode(&self, image: &Image, _: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let ((width, height), format, cicp) = (image.size(), image.format(), image.color.cicp);
        let layout = LAYOUTS.iter().find(|&&(_, chroma)| format.model == Model::YCbCr(chroma));
        let layout = match (layout.map_or("444", |layout| layout.0), format.depth) {
            _ if format.has_alpha() => "444alpha".into(),
            ("420", 8) => "420jpeg".into(),
            (name, 8) => name.into(),
            ("mono", depth) => format!("mono{depth}"),
            (name, depth) => format!("{name}p{depth}"),
        };
        let range = if cicp.range == Range::Full { "FULL" } else { "LIMITED" };
        let (primaries, transfer, matrix) =
            (cicp.primaries.code(), cicp.transfer.code(), cicp.matrix.code());
        write!(out, "YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C{layout} XCOLORRANGE={range}")?;
        write!(out, " XCICP={primaries}/{transfer}/{matrix}\nFRAME\n")?;
        samples::write_rows(image, u16::to_le_bytes, |bytes| out.write_all(bytes))
    }
}
