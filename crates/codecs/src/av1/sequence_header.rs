//! The sequence header, from which an item's boxes are made and against which they are read
//! (AV1 specification, 5.5).

use stillbox_color::Cicp;
use stillbox_container::property::Av1C;
use stillbox_container::{FourCc, Item, ItemData};
use stillbox_raster::{Alpha, Chroma, Model, PixelFormat};

use super::obu;
use crate::{Error, Result};

#[derive(Debug, PartialEq)]
pub(super) struct SequenceHeader {
    pub(super) config: Av1C,
    pub(super) cicp: Cicp,
    pub(super) max_size: (u32, u32),
    /// The highest spatial layer of the first operating point.
    pub(super) top_layer: u8,
}

impl SequenceHeader {
    /// The first one in `obus`.
    pub(super) fn find(obus: &[u8]) -> Option<Self> {
        let obu = obu::split(obus).flatten().find(|obu| obu.kind == obu::SEQUENCE_HEADER)?;
        Self::parse(&mut Bits { bytes: obu.payload, position: 0 })
    }

    fn parse(b: &mut Bits<'_>) -> Option<Self> {
        let profile = b.read(3)? as u8;
        b.read(1)?; // still_picture
        let reduced = b.flag()?;
        let (level, high_tier, top_layer) =
            if reduced { (b.read(5)? as u8, false, 0) } else { operating_points(b)? };
        let (width_bits, height_bits) = (b.read(4)? + 1, b.read(4)? + 1);
        let max_size = (b.read(width_bits)? + 1, b.read(height_bits)? + 1);
        skip_tools(b, reduced)?;

        let bit_depth = match b.flag()? {
            true if profile == 2 && b.flag()? => 12,
            true => 10,
            false => 8,
        };
        let monochrome = profile != 1 && b.flag()?;
        let [primaries, transfer, matrix] = if b.flag()? {
            [b.read(8)?, b.read(8)?, b.read(8)?].map(|code| code as u8)
        } else {
            [2; 3]
        };
        let srgb = !monochrome && [primaries, transfer, matrix] == [1, 13, 0];
        let full_range = srgb || b.flag()?;
        let (subsampling_x, subsampling_y) = match profile {
            _ if srgb => (false, false),
            _ if monochrome => (true, true),
            0 => (true, true),
            1 => (false, false),
            _ if bit_depth != 12 => (true, false),
            _ if b.flag()? => (true, b.flag()?),
            _ => (false, false),
        };
        let chroma_sample_position =
            if subsampling_y && !monochrome { b.read(2)? as u8 } else { 0 };
        let config = Av1C {
            profile,
            level,
            high_tier,
            bit_depth,
            monochrome,
            subsampling_x,
            subsampling_y,
            chroma_sample_position,
            config_obus: Vec::new(),
        };
        Some(Self {
            config,
            cicp: Cicp::from_codes(primaries, transfer, matrix, full_range),
            max_size,
            top_layer,
        })
    }
}

/// The format of the pictures that `config` describes.
pub(super) fn pixel_format(config: &Av1C) -> PixelFormat {
    let chroma = match (config.monochrome, config.subsampling_x, config.subsampling_y) {
        (true, ..) => Chroma::Yuv400,
        (_, true, true) => Chroma::Yuv420,
        (_, true, false) => Chroma::Yuv422,
        _ => Chroma::Yuv444,
    };
    PixelFormat::new(Model::YCbCr(chroma), Alpha::None, config.bit_depth)
}

/// The item for an encoder's output, with the `av1C` that its own header dictates.
pub(super) fn item_for(obus: &[u8]) -> Result<Item> {
    let data = obu::without_delimiters(obus)?;
    let header = SequenceHeader::find(&data);
    let header = header.ok_or_else(|| Error::malformed("the encoder wrote no sequence header"))?;
    let mut item = Item::new(FourCc::AV01, ItemData::from_bytes(data));
    item.add_property(&header.config);
    Ok(item)
}

/// `obus` with a smaller `size` in each sequence header, which must not be a reduced one.
#[cfg(feature = "rav1e")]
pub(super) fn with_size(obus: &[u8], size: (u32, u32)) -> Result<Vec<u8>> {
    let restate = |payload: &mut [u8]| {
        let mut b = Bits { bytes: payload, position: 5 };
        operating_points(&mut b)?;
        let fields = [(size.0 - 1, b.read(4)? + 1), (size.1 - 1, b.read(4)? + 1)];
        let bits = fields
            .into_iter()
            .flat_map(|(value, count)| (0..count).rev().map(move |n| value >> n & 1));
        for (bit, at) in bits.zip(b.position..) {
            let (byte, shift) = (payload.get_mut(at / 8)?, 7 - at % 8);
            *byte = *byte & !(1 << shift) | (bit as u8) << shift;
        }
        Some(())
    };
    let mut out = Vec::with_capacity(obus.len());
    for obu in obu::split(obus) {
        let obu = obu?;
        out.extend(obu.bytes);
        if obu.kind == obu::SEQUENCE_HEADER {
            let start = out.len() - obu.payload.len();
            restate(&mut out[start..]).ok_or_else(Error::cut)?;
        }
    }
    Ok(out)
}

/// Reads timing and operating points, and returns the first one's level, tier and top layer.
fn operating_points(b: &mut Bits<'_>) -> Option<(u8, bool, u8)> {
    let mut buffer_delay_bits = None;
    if b.flag()? {
        b.skip(64); // num_units_in_display_tick, time_scale
        if b.flag()? {
            b.skip_uvlc()?; // num_ticks_per_picture_minus_1
        }
        if b.flag()? {
            buffer_delay_bits = Some(b.read(5)? + 1);
            b.skip(42); // the rest of decoder_model_info
        }
    }
    let has_display_delay = b.flag()?;
    let mut first = None;
    for _ in 0..=b.read(5)? {
        let top_layer = (b.read(12)? >> 8).checked_ilog2().unwrap_or(0) as u8;
        let level = b.read(5)? as u8;
        first = first.or(Some((level, level > 7 && b.flag()?, top_layer)));
        if let Some(bits) = buffer_delay_bits
            && b.flag()?
        {
            b.skip(2 * bits + 1); // operating_parameters_info
        }
        if has_display_delay && b.flag()? {
            b.skip(4);
        }
    }
    first
}

/// Skips from `frame_id_numbers_present_flag` to `enable_restoration`.
fn skip_tools(b: &mut Bits<'_>, reduced: bool) -> Option<()> {
    if !reduced && b.flag()? {
        b.skip(7); // the lengths of frame ids
    }
    b.skip(3); // superblock size, filter intra, intra edge filter
    if !reduced {
        b.skip(4); // compound, warped motion and dual filter tools
        let order_hint = b.flag()?;
        b.skip(if order_hint { 2 } else { 0 });
        let screen_content = b.flag()? || b.flag()?;
        if screen_content && !b.flag()? {
            b.skip(1); // seq_force_integer_mv
        }
        b.skip(if order_hint { 3 } else { 0 });
    }
    b.skip(3); // superres, CDEF, restoration
    Some(())
}

struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn flag(&mut self) -> Option<bool> {
        let bit = self.bytes.get(self.position / 8)? >> (7 - self.position % 8) & 1;
        self.position += 1;
        Some(bit != 0)
    }

    fn read(&mut self, count: u32) -> Option<u32> {
        (0..count).try_fold(0, |value, _| Some(value << 1 | u32::from(self.flag()?)))
    }

    fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }

    fn skip_uvlc(&mut self) -> Option<()> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros += 1;
        }
        self.skip(if zeros < 32 { zeros } else { 0 });
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(bits: &str) -> Option<SequenceHeader> {
        let bits: Vec<u8> = bits.bytes().filter(u8::is_ascii_digit).map(|b| b - b'0').collect();
        let byte = |bits: &[u8]| (0..8).fold(0, |byte, i| byte << 1 | bits.get(i).unwrap_or(&0));
        let payload: Vec<u8> = bits.chunks(8).map(byte).collect();
        SequenceHeader::find(&[&[0x12, 0, 0x0a, payload.len() as u8], &payload[..]].concat())
    }

    #[test]
    fn reads_a_reduced_header() {
        let bits = "001 1 1 00100  0011 0010 1111 101  000 000  1 1 00001001 00010000 00001001 1";
        let header = header(bits).unwrap();
        assert_eq!((header.config.profile, header.config.level, header.max_size), (1, 4, (16, 6)));
        assert_eq!(pixel_format(&header.config).to_string(), "10-bit YCbCr 4:4:4");
        assert_eq!(header.cicp, Cicp::from_codes(9, 16, 9, true));
    }

    #[test]
    fn reads_a_full_header_with_two_operating_points() {
        let timing = format!("1 {} 1 010 0", "0".repeat(64));
        let points = "1 00001  001100000001 01000 1 1 0011  000100000001 00000 0";
        let tools = "0 000 0000 1 00 1 1 110 000";
        let bits = format!("010 0 0 {timing} {points} 0000 0000 1 0 {tools} 1 1 0 0 0 1 1 10 0000");
        let SequenceHeader { config, cicp, max_size, top_layer } = header(&bits).unwrap();
        assert_eq!(top_layer, 1);
        assert_eq!((config.level, config.high_tier, config.chroma_sample_position), (8, true, 2));
        assert_eq!(pixel_format(&config).to_string(), "12-bit YCbCr 4:2:0");
        assert_eq!((cicp, max_size), (Cicp::from_codes(2, 2, 2, false), (2, 1)));
        assert_eq!(header(&bits[..90]), None);
    }
}
