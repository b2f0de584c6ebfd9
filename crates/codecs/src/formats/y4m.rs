//! YUV4MPEG2: a line of text, then raw planes.
//!
//! The format has no field for colour. The range travels in FFmpeg's `XCOLORRANGE`, and the rest in
//! `XCICP=primaries/transfer/matrix`, a comment that other readers skip.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use stillbox_color::{Cicp, Range};
use stillbox_container::{Plays, Source};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Sample};

use super::input::read_at;
use super::{decode_by_opening, samples};
use crate::capabilities::YCBCR_MODELS;
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, Error, FileDecoder,
    FileEncoder, Format, Info, OpenFile, Pictures, Result, Target,
};

/// The only format that can have alpha.
const WITH_ALPHA: PixelFormat = PixelFormat::new(Model::YCbCr(Chroma::Yuv444), Alpha::Straight, 8);
const LAYOUTS: [(&str, Chroma); 4] = [
    ("420", Chroma::Yuv420),
    ("422", Chroma::Yuv422),
    ("444", Chroma::Yuv444),
    ("mono", Chroma::Yuv400),
];

const FRAME: &[u8] = b"FRAME";
const MAX_LINE: u64 = 4096;
/// Of a frame, in a file that states no rate.
const DEFAULT_DURATION: Duration = Duration::from_millis(40);

pub(super) struct Y4m;

impl Codec for Y4m {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::Y4M)
    }
}

struct File<'s> {
    source: Arc<dyn Source + 's>,
    header: Header,
    /// Where the samples of each frame start.
    starts: Vec<u64>,
    /// Why what follows the last frame is not another.
    damage: Option<Error>,
}

struct Header {
    size: (u32, u32),
    format: PixelFormat,
    cicp: Cicp,
    duration: Duration,
}

/// The line at `start`, with its end.
fn line_at(source: &dyn Source, start: u64) -> Result<Vec<u8>> {
    // A frame's line is nearly always the bare word.
    for length in [FRAME.len() as u64 + 1, MAX_LINE] {
        let bytes = read_at(source, start, length.min(source.size() - start))?;
        if let Some(end) = bytes.iter().position(|&byte| byte == b'\n') {
            return Ok(bytes[..=end].to_vec());
        }
    }
    Err(Error::cut())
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

impl Header {
    fn parse(line: &[u8]) -> Result<Self> {
        let header = String::from_utf8_lossy(line);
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
        let duration = field("F").and_then(|rate| {
            let (frames, seconds) = rate.split_once(':')?;
            Duration::from_secs(seconds.parse::<u32>().ok()?.into())
                .checked_div(frames.parse().ok()?)
        });
        Ok(Self {
            size: (side("W")?, side("H")?),
            format: parse_layout(layout).ok_or_else(unknown)?,
            cicp: Cicp::from_codes(primaries, transfer, matrix, full_range),
            duration: duration.filter(|duration| !duration.is_zero()).unwrap_or(DEFAULT_DURATION),
        })
    }

    fn plane_sizes(&self) -> impl Iterator<Item = (u32, u32)> {
        let chroma = self.format.model.chroma().unwrap_or(Chroma::Yuv444);
        let small = chroma.plane_size(self.size.0, self.size.1);
        [self.size, small, small, self.size].into_iter().take(self.format.channels())
    }

    fn frame_bytes(&self) -> u64 {
        let samples: u128 = self.plane_sizes().map(|(w, h)| u128::from(w) * u128::from(h)).sum();
        u64::try_from(samples * u128::from(self.format.depth.div_ceil(8))).unwrap_or(u64::MAX)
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

    decode_by_opening!(File);
}

impl<'s> File<'s> {
    fn open(source: Arc<dyn Source + 's>) -> Result<Self> {
        let line = line_at(&*source, 0)?;
        let mut file =
            Self { source, header: Header::parse(&line)?, starts: Vec::new(), damage: None };
        file.damage = file.find_frames(line.len() as u64).err();
        match file.starts.is_empty() {
            true => Err(file.damage.unwrap_or_else(Error::cut)),
            false => Ok(file),
        }
    }

    fn find_frames(&mut self, mut at: u64) -> Result<()> {
        while at < self.source.size() {
            let line = line_at(&*self.source, at)?;
            if !line.starts_with(FRAME) {
                return Err(Error::malformed("a frame does not start with FRAME"));
            }
            let start = at + line.len() as u64;
            at = start.saturating_add(self.header.frame_bytes());
            if at > self.source.size() {
                return Err(Error::cut());
            }
            self.starts.push(start);
        }
        Ok(())
    }

    fn frame(&self, start: u64) -> Result<Image> {
        let header = &self.header;
        let data = read_at(&*self.source, start, header.frame_bytes())?;
        let max = u16::MAX >> (16 - header.format.depth);
        match header.format.depth {
            8 => header.image(&data, <[u8]>::to_vec),
            // An encoder may not be handed a sample above its depth.
            _ => header.image(&data, |bytes| {
                bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair).min(max)).collect()
            }),
        }
    }
}

impl OpenFile for File<'_> {
    fn info(&self, _frame: u32) -> Result<Info> {
        let mut info = Info::new(self.header.size, self.header.format);
        info.set_animation(self.starts.len().try_into().unwrap_or(u32::MAX), Plays::Unspecified);
        info.color.cicp = self.header.cicp;
        let last = info.frames - 1;
        info.warnings
            .extend(self.damage.iter().map(|error| format!("after frame {last}: {error}")));
        Ok(info)
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        options.limits.check_size(self.header.size)?;
        self.frame(*self.starts.get(options.frame as usize).ok_or_else(Error::cut)?)
    }

    fn frames(&self, options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        options.limits.check_size(self.header.size)?;
        Ok(Box::new(
            self.starts.iter().map(|&start| Ok((self.frame(start)?, self.header.duration))),
        ))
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
