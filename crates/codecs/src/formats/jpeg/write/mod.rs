//! From planes to the tables, the frame header and the scans of a JPEG.
//!
//! Rows of MCUs go through the [`fdct`], and [`sequential`] or [`progressive`] turn their levels
//! into symbols: once to count them for the Huffman [`codes`], and once to write them. The work is
//! divided by the picture's size alone, so a file does not depend on the number of threads.

mod codes;
pub(super) mod fdct;
mod progressive;
mod sequential;

use std::io::Write;

use stillbox_raster::{Chroma, Plane};

use self::fdct::Transform;
use super::block::{Band, ZIGZAG};
use super::frame::{Coding, Frame};
use super::script::{QUANTIZATION_TABLES, Quantizers};
use super::segments::START_OF_SCAN;
use crate::{EncodeOptions, Error, Result};

const BASELINE: u8 = 0xc0;
const PROGRESSIVE: u8 = 0xc2;

/// Tables K.1 and K.2 of T.81, for luminance and chrominance.
#[rustfmt::skip]
const BASE_QUANTIZERS: [[[u8; 8]; 8]; 2] = [
    [
        [16, 11, 10, 16,  24,  40,  51,  61],
        [12, 12, 14, 19,  26,  58,  60,  55],
        [14, 13, 16, 24,  40,  57,  69,  56],
        [14, 17, 22, 29,  51,  87,  80,  62],
        [18, 22, 37, 56,  68, 109, 103,  77],
        [24, 35, 55, 64,  81, 104, 113,  92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103,  99],
    ],
    [
        [17, 18, 24, 47, 99, 99, 99, 99],
        [18, 21, 26, 66, 99, 99, 99, 99],
        [24, 26, 56, 99, 99, 99, 99, 99],
        [47, 66, 99, 99, 99, 99, 99, 99],
        [99; 8], [99; 8], [99; 8], [99; 8],
    ],
];

/// Writes all that follows the application segments, but for the end marker. Chroma planes that
/// are missing are neutral.
pub(super) fn picture(
    planes: &[Plane<u8>],
    chroma: Chroma,
    quality: f32,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let size = (planes[0].width(), planes[0].height());
    let (Ok(width), Ok(height)) = (u16::try_from(size.0), u16::try_from(size.1)) else {
        return Err(Error::unsupported("a JPEG has at most 65535 pixels a side"));
    };
    let (across, down) = chroma.factors();
    let (specs, coding) = match chroma {
        Chroma::Yuv400 => (vec![[1, 0x11, 0]], Coding::Gray),
        _ => (
            vec![[1, (across << 4 | down) as u8, 0], [2, 0x11, 1], [3, 0x11, 1]],
            Coding::YCbCr(chroma),
        ),
    };
    let frame = Frame::new(size, 8, options.progressive, &specs, |_, _| Ok(coding))?;

    let quantizers = [0, 1].map(|slot| quantizers(slot, quality));
    let tables = (0..).zip(&quantizers).take(specs.len());
    let tables = tables.flat_map(|(slot, table)| [slot].into_iter().chain(table.map(|n| n as u8)));
    segment(QUANTIZATION_TABLES, &tables.collect::<Vec<_>>(), out)?;
    let header = [&[8][..], &height.to_be_bytes(), &width.to_be_bytes(), &[specs.len() as u8]];
    let marker = if options.progressive { PROGRESSIVE } else { BASELINE };
    segment(marker, &[header.concat(), specs.concat()].concat(), out)?;

    let transform = Transform::new(&frame, planes, &quantizers);
    match options.progressive {
        true => progressive::write(&transform, options, out),
        false => sequential::write(&transform, options, out),
    }
}

/// On libjpeg's scale of quality, which here also has fractions.
fn quantizers(slot: usize, quality: f32) -> Quantizers {
    let quality = quality.clamp(1.0, 100.0);
    let percent = if quality < 50.0 { (5000.0 / quality).floor() } else { 200.0 - 2.0 * quality };
    std::array::from_fn(|step| {
        let place = usize::from(ZIGZAG[step]);
        let base = f32::from(BASE_QUANTIZERS[slot][place % 8][place / 8]);
        (((base * percent + 50.0) / 100.0) as u16).clamp(1, 255)
    })
}

pub(super) fn segment(marker: u8, payload: &[u8], out: &mut dyn Write) -> Result<()> {
    let length = u16::try_from(payload.len() + 2);
    let length = length.map_err(|_| Error::unsupported("the metadata is too long for a JPEG"))?;
    Ok(out.write_all(&[&[0xff, marker], &length.to_be_bytes(), payload].concat())?)
}

/// The header of a scan of these components, which earlier scans have given all bits from
/// `previous` up (B.2.3).
fn scan_header(
    components: std::ops::Range<usize>,
    band: Band,
    previous: u8,
    out: &mut dyn Write,
) -> Result<()> {
    let mut header = vec![components.len() as u8];
    header.extend(components.flat_map(|index| [index as u8 + 1, 0x11 * slot_of(index) as u8]));
    header.extend([band.first, band.last, previous << 4 | band.shift]);
    segment(START_OF_SCAN, &header, out)
}

/// Of a component's tables. The two of chroma share theirs.
#[inline(always)]
fn slot_of(component: usize) -> usize {
    component.min(1)
}

/// Calls `visit` for the blocks in row `y` of an interleaved scan, with the component and the place
/// in a `Row`. A block that only fills an MCU has no place, and is coded as cheaply as can be.
#[inline(always)]
fn interleave(frame: &Frame, y: usize, mut visit: impl FnMut(usize, Option<usize>)) {
    for x in 0..frame.mcus.0 {
        for (index, component) in frame.components.iter().enumerate() {
            let ((across, down), (width, height)) = (component.factors, component.size);
            for line in 0..down {
                for column in x * across..(x + 1) * across {
                    let is_seen = 8 * column < width && 8 * (y * down + line) < height;
                    visit(
                        index,
                        is_seen.then_some(component.offset + line * component.columns + column),
                    );
                }
            }
        }
    }
}
