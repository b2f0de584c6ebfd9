//! The bit-packed fields at the start of `mini`.

use super::bits::Bits;
use crate::boxes::BoxReader;
use crate::property::{Colr, Ispe, Pixi};
use crate::{Error, ErrorKind, FourCc, RawBox, Result};

/// No header is longer, even with every HDR box twice.
pub(super) const MAX_BYTES: u64 = 512;

/// Two forms of version 0 are being written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    /// As libheif writes it.
    Current,
    /// As libavif writes it: a gain map always states its size, and grey has no matrix field.
    Draft,
}

pub(super) struct Header {
    /// The item type and the type of its configuration box, unless the brand implies them.
    pub(super) codec: Option<(FourCc, FourCc)>,
    pub(super) main: Picture,
    /// As in Exif, 1 to 8.
    pub(super) orientation: u8,
    pub(super) premultiplied: bool,
    pub(super) hdr_boxes: Vec<RawBox>,
    pub(super) gain_map: Option<GainMap>,
    pub(super) compressed_metadata: bool,
    pub(super) sizes: ChunkSizes,
}

pub(super) struct Picture {
    pub(super) size: Ispe,
    pub(super) depths: Pixi,
    pub(super) color: Colr,
}

pub(super) struct GainMap {
    pub(super) picture: Picture,
    pub(super) alternate_color: Option<Colr>,
    pub(super) alternate_hdr_boxes: Vec<RawBox>,
}

/// The bytes in each chunk after the header, in the order in which they follow it.
#[derive(Default)]
pub(super) struct ChunkSizes {
    pub(super) main_config: u32,
    pub(super) alpha_config: u32,
    pub(super) gain_map_config: u32,
    pub(super) icc: u32,
    pub(super) alternate_icc: u32,
    pub(super) gain_map_metadata: u32,
    pub(super) alpha: u32,
    pub(super) gain_map: u32,
    pub(super) main: u32,
    pub(super) exif: u32,
    pub(super) xmp: u32,
}

impl ChunkSizes {
    /// The chunks that become properties.
    pub(super) fn descriptive(&self) -> u64 {
        let configs = self.main_config + self.alpha_config + self.gain_map_config;
        (configs + self.icc + self.alternate_icc).into()
    }

    pub(super) fn total(&self) -> u64 {
        let data =
            [self.gain_map_metadata, self.alpha, self.gain_map, self.main, self.exif, self.xmp];
        self.descriptive() + data.into_iter().map(u64::from).sum::<u64>()
    }
}

/// Which of the optional chunks there are.
struct Present {
    alpha: bool,
    icc: bool,
    exif: bool,
    xmp: bool,
    gain_map: bool,
    alternate_icc: bool,
}

impl Header {
    pub(super) fn parse(r: &mut BoxReader<'_>, syntax: Syntax) -> Result<Self> {
        let b = &mut Bits::new(r);
        let version = b.uint(2, "version")?;
        if version != 0 {
            let message = format_args!("mini: version {version} is newer than the known 0");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let [explicit_codec, float, full_range, alpha, explicit_cicp, hdr, icc, exif, xmp] =
            flags(b)?;
        let subsampling = b.small(2, "chroma_subsampling")?;
        let orientation = b.small(3, "orientation_minus1")? + 1;
        let size_bits = if b.flag("large_dimensions_flag")? { 15 } else { 7 };
        let size = dimensions(b, size_bits)?;
        skip_chroma_position(b, subsampling)?;
        let depths = depths(b, float, subsampling)?;
        let premultiplied = alpha && b.flag("alpha_is_premultiplied")?;

        let mut cicp = if icc { [2, 2, 6] } else { [1, 13, 6] };
        if subsampling == 0 {
            cicp[2] = 2;
        }
        if explicit_cicp {
            let stated = if subsampling == 0 && syntax == Syntax::Draft { 2 } else { 3 };
            cicp[..stated as usize].copy_from_slice(&b.bytes(stated, "colour code points")?);
        }
        let main = Picture { size, depths, color: nclx(cicp, full_range) };
        let mut four_cc = |field| b.uint(32, field).map(|code| FourCc(code.to_be_bytes()));
        let codec = match explicit_codec {
            true => Some((four_cc("infe_type")?, four_cc("codec_config_type")?)),
            false => None,
        };

        let (mut gain_map, mut alternate_icc) = (None, false);
        if hdr && b.flag("gainmap_flag")? {
            let same_size = syntax == Syntax::Current && b.flag("gainmap_dimension_same")?;
            let size = if same_size { size } else { dimensions(b, size_bits)? };
            let picture = gain_map_picture(b, size)?;
            alternate_icc = b.flag("tmap_icc_flag")?;
            let alternate_color = alternate_color(b, alternate_icc)?;
            gain_map = Some(GainMap { picture, alternate_color, alternate_hdr_boxes: Vec::new() });
        }
        let hdr_boxes = if hdr { parse_hdr_boxes(b)? } else { Vec::new() };
        if let Some(gain_map) = &mut gain_map {
            gain_map.alternate_hdr_boxes = parse_hdr_boxes(b)?;
        }

        let present =
            Present { alpha, icc, exif, xmp, gain_map: gain_map.is_some(), alternate_icc };
        let (sizes, compressed_metadata) = chunk_sizes(b, &present)?;
        Ok(Self {
            codec,
            main,
            orientation,
            premultiplied,
            hdr_boxes,
            gain_map,
            compressed_metadata,
            sizes,
        })
    }
}

fn flags<const N: usize>(b: &mut Bits<'_, '_>) -> Result<[bool; N]> {
    let mut flags = [false; N];
    for flag in &mut flags {
        *flag = b.flag("flags")?;
    }
    Ok(flags)
}

fn dimensions(b: &mut Bits<'_, '_>, bits: u32) -> Result<Ispe> {
    Ok(Ispe {
        width: b.uint(bits, "width_minus1")? + 1,
        height: b.uint(bits, "height_minus1")? + 1,
    })
}

/// One flag for each subsampled axis. The coded stream states the position too.
fn skip_chroma_position(b: &mut Bits<'_, '_>, subsampling: u8) -> Result<()> {
    let axes = match subsampling {
        1 => 2,
        2 => 1,
        _ => 0,
    };
    b.uint(axes, "chroma_is_centered").map(drop)
}

fn depths(b: &mut Bits<'_, '_>, float: bool, subsampling: u8) -> Result<Pixi> {
    let depth = if float {
        16 << b.small(2, "bit_depth_log2_minus4")?
    } else if b.flag("high_bit_depth_flag")? {
        b.small(3, "bit_depth_minus9")? + 9
    } else {
        8
    };
    Ok(Pixi { bits_per_channel: vec![depth; if subsampling == 0 { 1 } else { 3 }] })
}

fn nclx(code_points: [u8; 3], full_range: bool) -> Colr {
    let [primaries, transfer, matrix] = code_points.map(u16::from);
    Colr::Nclx { primaries, transfer, matrix, full_range }
}

fn gain_map_picture(b: &mut Bits<'_, '_>, size: Ispe) -> Result<Picture> {
    let matrix = b.small(8, "gainmap_matrix_coefficients")?;
    let color = nclx([2, 2, matrix], b.flag("gainmap_full_range_flag")?);
    let subsampling = b.small(2, "gainmap_chroma_subsampling")?;
    skip_chroma_position(b, subsampling)?;
    let float = b.flag("gainmap_float_flag")?;
    Ok(Picture { size, depths: depths(b, float, subsampling)?, color })
}

fn alternate_color(b: &mut Bits<'_, '_>, has_icc: bool) -> Result<Option<Colr>> {
    if !b.flag("tmap_explicit_cicp_flag")? {
        return Ok((!has_icc).then(|| nclx([1, 13, 6], true)));
    }
    let [_, code_points @ ..] = b.uint(24, "tmap colour code points")?.to_be_bytes();
    Ok(Some(nclx(code_points, b.flag("tmap_full_range_flag")?)))
}

/// Each is stored as its property's payload, less the version and flags of a full box.
fn parse_hdr_boxes(b: &mut Bits<'_, '_>) -> Result<Vec<RawBox>> {
    let kinds = [b"clli", b"mdcv", b"cclv", b"amve", b"reve", b"ndwt"];
    let mut boxes = Vec::new();
    for (kind, _) in kinds.into_iter().zip(flags::<6>(b)?).filter(|&(_, present)| present) {
        let (head, size) = match kind {
            b"clli" => (vec![], 4),
            b"mdcv" => (vec![], 24),
            b"cclv" => {
                let parts = b.small(8, "cclv flags")?;
                let primaries = if parts & 0x20 != 0 { 24 } else { 0 };
                (vec![parts], primaries + 4 * (parts & 0x1c).count_ones())
            }
            b"amve" => (vec![], 8),
            b"reve" => (vec![0; 4], 16),
            _ => (vec![0; 4], 4),
        };
        boxes.push(RawBox::new(FourCc(*kind), [head, b.bytes(size, "an HDR property")?].concat()));
    }
    Ok(boxes)
}

/// Also says whether Exif and XMP are compressed, since that flag stands among the sizes.
fn chunk_sizes(b: &mut Bits<'_, '_>, has: &Present) -> Result<(ChunkSizes, bool)> {
    let has_metadata = has.icc || has.exif || has.xmp || has.gain_map;
    let metadata = if has_metadata && b.flag("large_metadata_flag")? { 20 } else { 10 };
    let config = if b.flag("large_codec_config_flag")? { 12 } else { 3 };
    let data = if b.flag("large_item_data_flag")? { 28 } else { 15 };
    let metadata_size = |b: &mut Bits<'_, '_>, present, field| {
        b.uint_if(present, metadata, field).map(|size| size + u32::from(present))
    };

    let mut s = ChunkSizes {
        icc: metadata_size(b, has.icc, "icc_data_size_minus1")?,
        alternate_icc: metadata_size(b, has.alternate_icc, "tmap_icc_data_size_minus1")?,
        gain_map_metadata: b.uint_if(has.gain_map, metadata, "gainmap_metadata_size")?,
        gain_map: b.uint_if(has.gain_map, data, "gainmap_item_data_size")?,
        ..ChunkSizes::default()
    };
    s.gain_map_config = b.uint_if(s.gain_map > 0, config, "gainmap_item_codec_config_size")?;
    s.main_config = b.uint(config, "main_item_codec_config_size")?;
    s.main = b.uint(data, "main_item_data_size_minus1")? + 1;
    s.alpha = b.uint_if(has.alpha, data, "alpha_item_data_size")?;
    s.alpha_config = b.uint_if(s.alpha > 0, config, "alpha_item_codec_config_size")?;
    let compressed = (has.exif || has.xmp) && b.flag("exif_xmp_compressed_flag")?;
    s.exif = metadata_size(b, has.exif, "exif_data_size_minus1")?;
    s.xmp = metadata_size(b, has.xmp, "xmp_data_size_minus1")?;
    Ok((s, compressed))
}
