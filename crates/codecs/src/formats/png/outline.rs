//! What a PNG's chunks say, found without inflating or holding its pixels.

use std::time::Duration;

use stillbox_container::Source;
use stillbox_raster::Rect;

use super::text;
use crate::formats::animation::{DEFAULT_DURATION, Disposal, Placement};
use crate::formats::input::{Input, read_at};
use crate::{Error, ErrorKind, Result};

const SIGNATURE_BYTES: u64 = 8;
/// A chunk's length, type and checksum.
const FRAMING_BYTES: u64 = 12;
/// The start of a chunk of pixels, at which a decoder stops reading the header.
const PIXELS: &[u8] = b"\0\0\0\x01IDAT";

#[derive(Default)]
pub(super) struct Outline {
    /// The signature and the chunks before the pixels.
    leading: Vec<u8>,
    /// The metadata after them.
    trailing: Vec<u8>,
    pub(super) has_profile: bool,
    /// What each `fcTL` says.
    pub(super) placements: Vec<Placement>,
}

impl Outline {
    pub(super) fn read(source: &dyn Source) -> Result<Self> {
        let (mut outline, mut has_pixels) = (Self::default(), false);
        match outline.walk(source, &mut has_pixels) {
            Err(error) if !has_pixels || error.kind() == ErrorKind::Io => Err(error),
            // If the pixels are damaged, decoding says so.
            _ => Ok(outline),
        }
    }

    fn walk(&mut self, source: &dyn Source, has_pixels: &mut bool) -> Result<()> {
        let (mut input, mut at) = (Input::new(source), SIGNATURE_BYTES);
        self.leading.extend(input.array_at::<{ SIGNATURE_BYTES as usize }>(0)?);
        loop {
            let [a, b, c, d, kind @ ..] = input.array_at::<8>(at)?;
            let length = u64::from(u32::from_be_bytes([a, b, c, d])) + FRAMING_BYTES;
            if &kind == b"fcTL" {
                self.placements.push(placement(input.array_at(at + 8)?));
            }
            let held = (self.leading.len() + self.trailing.len()) as u64;
            let kept = match &kind {
                b"IEND" if *has_pixels => return Ok(()),
                b"IEND" => return Err(Error::malformed("the file holds no pixels")),
                b"IDAT" => None,
                _ if !*has_pixels => Some(&mut self.leading),
                b"eXIf" | b"tEXt" | b"zTXt" | b"iTXt" => Some(&mut self.trailing),
                _ => None,
            };
            if let Some(kept) = kept {
                if at + length <= source.size() && held + length > text::MAX_TOTAL_BYTES as u64 {
                    return Err(text::too_large());
                }
                kept.extend_from_slice(&read_at(source, at, length)?);
            }
            self.has_profile |= &kind == b"iCCP";
            *has_pixels |= &kind == b"IDAT";
            at += length;
        }
    }

    /// The header of a file like this one, with or without the metadata that follows the pixels.
    pub(super) fn header(&self, with_trailing: bool) -> Vec<u8> {
        [&self.leading[..], if with_trailing { &self.trailing[..] } else { &[] }, PIXELS].concat()
    }
}

/// From the data of an `fcTL` (PNG, third edition, 11.3.6.2).
fn placement(data: [u8; 26]) -> Placement {
    let [_, width, height, x, y] =
        std::array::from_fn(|index| u32::from_be_bytes(data.as_chunks().0[index]));
    let [top, bottom] = [10, 11].map(|index| u16::from_be_bytes(data.as_chunks().0[index]));
    let duration = match (top, bottom) {
        (0, _) => DEFAULT_DURATION,
        (_, 0) => Duration::from_secs(top.into()) / 100,
        _ => Duration::from_secs(top.into()) / bottom.into(),
    };
    let disposal = match data[24] {
        1 => Disposal::Clear,
        2 => Disposal::Restore,
        _ => Disposal::Keep,
    };
    Placement { rect: Rect { x, y, width, height }, blend: data[25] == 1, disposal, duration }
}
