//! The marker segments of a JPEG (ITU-T T.81, annex B), and the facts in them.

use stillbox_raster::{Chroma, Model};

use super::{APP2, APP14};
use crate::{Error, Result};

const APP0: u8 = 0xe0;
const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

/// A file's segments up to its first scan.
pub(super) struct Header<'a> {
    segments: Vec<(u8, &'a [u8])>,
    /// From the first scan's marker on.
    scans: &'a [u8],
}

pub(super) struct Frame {
    pub(super) size: (u32, u32),
    pub(super) coding: Coding,
}

/// What a frame's components are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    Gray,
    /// With no subsampling if it is one that planes cannot have, such as 4:4:0 or 4:1:1.
    YCbCr(Option<Chroma>),
    Rgb,
    Cmyk,
    Ycck,
}

impl Coding {
    pub(super) fn model(self) -> Model {
        match self {
            Self::Gray => Model::Gray,
            Self::YCbCr(chroma) => Model::YCbCr(chroma.unwrap_or(Chroma::Yuv444)),
            Self::Rgb => Model::Rgb,
            Self::Cmyk | Self::Ycck => Model::Cmyk,
        }
    }
}

/// The next marker in `bytes` that is not a restart, and the bytes from it on.
fn next_marker(mut bytes: &[u8]) -> Option<(u8, &[u8])> {
    loop {
        bytes = &bytes[bytes.iter().position(|&byte| byte == 0xff)?..];
        match *bytes.get(1)? {
            0 | 1 | 0xd0..=0xd8 | 0xff => bytes = &bytes[1..],
            marker => return Some((marker, bytes)),
        }
    }
}

/// The payload of the segment at the start of `bytes`, and what follows it.
fn split_segment(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = usize::from(u16::from_be_bytes(*bytes.get(2..)?.first_chunk()?));
    bytes[4..].split_at_checked(length.saturating_sub(2))
}

impl<'a> Header<'a> {
    pub(super) fn parse(mut rest: &'a [u8]) -> Result<Self> {
        let mut segments = Vec::new();
        loop {
            match next_marker(rest).ok_or_else(Error::cut)? {
                (START_OF_SCAN, scans) => return Ok(Self { segments, scans }),
                (END_OF_IMAGE, _) => return Err(Error::malformed("the file holds no scan")),
                (marker, bytes) => {
                    let payload;
                    (payload, rest) = split_segment(bytes).ok_or_else(Error::cut)?;
                    segments.push((marker, payload));
                }
            }
        }
    }

    /// What follows `prefix` in each segment with this `marker` that starts so.
    pub(super) fn find(&self, marker: u8, prefix: &[u8]) -> impl Iterator<Item = &'a [u8]> {
        let segments = self.segments.iter().filter(move |segment| segment.0 == marker);
        segments.filter_map(move |segment| segment.1.strip_prefix(prefix))
    }

    /// The scans, and what follows the picture's end. A decoder fills a cut picture with grey, so
    /// this is where one is caught.
    pub(super) fn split_scans(&self) -> Result<(&'a [u8], &'a [u8])> {
        let mut rest = self.scans;
        loop {
            let (marker, bytes) = next_marker(rest).ok_or_else(Error::cut)?;
            let end = self.scans.len() - bytes.len();
            rest = match marker {
                END_OF_IMAGE => return Ok((&self.scans[..end], &bytes[2..])),
                // Tables, further scans, a line count, application data and comments.
                0xc4 | 0xcc | 0xda..=0xdd | 0xe0..=0xef | 0xfe => {
                    split_segment(bytes).ok_or_else(Error::cut)?.1
                }
                // Some panoramas lack the end marker and go straight on to a vendor's trailer.
                _ => return Ok((&self.scans[..end], bytes)),
            };
        }
    }

    /// The stream with nothing but what the decoder needs, so that its strict mode, which catches
    /// damaged scans, does not also refuse stray bytes or odd metadata.
    pub(super) fn bare_stream(&self) -> Result<Vec<u8>> {
        let mut stream = vec![0xff, 0xd8];
        for &(marker, payload) in self.segments.iter().filter(|segment| segment.0 < APP0) {
            stream.extend([0xff, marker]);
            stream.extend((payload.len() as u16 + 2).to_be_bytes());
            stream.extend(payload);
        }
        Ok([&stream, self.split_scans()?.0, &[0xff, END_OF_IMAGE]].concat())
    }

    pub(super) fn frame(&self) -> Result<Frame> {
        let is_frame =
            |marker| matches!(marker, 0xc0..=0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf);
        let frame = self.segments.iter().find(|segment| is_frame(segment.0));
        let Some(&(marker, &[precision, h0, h1, w0, w1, _, ref components @ ..])) = frame else {
            return Err(Error::malformed("the file has no frame header"));
        };
        if marker > 0xc2 || precision != 8 {
            let kind = match marker {
                0xc0..=0xc2 => format!("{precision}-bit"),
                0xc3 => "lossless".into(),
                0xc9.. => "arithmetic-coded".into(),
                _ => "hierarchical".into(),
            };
            return Err(Error::unsupported(format_args!("{kind} JPEG is not supported")));
        }
        let transform = self.adobe_transform();
        let is_jfif = self.find(APP0, b"JFIF\0").next().is_some();
        let coding = match *components.as_chunks::<3>().0 {
            [_] => Coding::Gray,
            [_, _, _] if !is_jfif && transform == Some(0) => Coding::Rgb,
            [[b'R', ..], [b'G', ..], [b'B', ..]] if !is_jfif && transform.is_none() => Coding::Rgb,
            [[_, y, _], [_, cb, _], [_, cr, _]] => Coding::YCbCr(match [y, cb, cr] {
                [0x22, 0x11, 0x11] => Some(Chroma::Yuv420),
                [0x21, 0x11, 0x11] | [0x22, 0x12, 0x12] => Some(Chroma::Yuv422),
                _ => (y == cb && y == cr).then_some(Chroma::Yuv444),
            }),
            [_, _, _, _] if transform == Some(2) => Coding::Ycck,
            [_, _, _, _] => Coding::Cmyk,
            ref other => {
                return Err(Error::unsupported(format_args!(
                    "the JPEG has {} components",
                    other.len()
                )));
            }
        };
        let size = (u16::from_be_bytes([w0, w1]).into(), u16::from_be_bytes([h0, h1]).into());
        Ok(Frame { size, coding })
    }

    fn adobe_transform(&self) -> Option<u8> {
        self.find(APP14, b"Adobe").find_map(|segment| segment.get(6).copied())
    }

    /// The profile, joined from its numbered pieces.
    pub(super) fn icc(&self) -> Option<Vec<u8>> {
        let mut pieces: Vec<_> =
            self.find(APP2, b"ICC_PROFILE\0").filter(|p| p.len() > 2).collect();
        pieces.sort_by_key(|piece| piece[0]);
        pieces.dedup();
        (!pieces.is_empty()).then(|| pieces.iter().flat_map(|piece| &piece[2..]).copied().collect())
    }
}
