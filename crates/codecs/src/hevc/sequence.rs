//! What a sequence parameter set says of its pictures (H.265, 7.3.2.2).

use std::collections::BTreeMap;

use heifer_hevc_dec::bitreader::BitReader;
use heifer_hevc_dec::nal::unescape_rbsp;
use heifer_hevc_dec::params::Sps;
use stillbox_color::{Cicp, Range};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Rect, Sample};

use super::unit::{PICTURE_SET, SEQUENCE_SET, Unit};
use super::{damaged, unsupported};
use crate::{DecodeOptions, Error, Result};

#[derive(Clone)]
pub(super) struct Sequence {
    pub(super) sps: Sps,
    /// How many pictures can be decoded before another and shown after it.
    pub(super) reorder_depth: usize,
}

impl Sequence {
    fn parse(unit: Unit<'_>) -> Result<Self> {
        let payload = unescape_rbsp(unit.payload());
        Ok(Self { sps: Sps::parse(&payload)?, reorder_depth: reorder_depth(&payload)? })
    }

    /// Before the conformance window is applied.
    pub(super) fn coded_size(&self) -> (u32, u32) {
        (self.sps.pic_width_in_luma_samples, self.sps.pic_height_in_luma_samples)
    }

    /// Fails if the pictures are over the limit, or of a kind that neither crate decodes.
    pub(super) fn check(&self, options: &DecodeOptions) -> Result<()> {
        if self.sps.separate_colour_plane_flag {
            return Err(unsupported("separately coded colour planes"));
        }
        options.limits.check_size(self.coded_size())?;
        // The decoders count samples in 32 bits.
        options.with_at_most(1 << 30).limits.check_size(self.coded_size())
    }

    fn chroma(&self) -> Chroma {
        match self.sps.chroma_format_idc {
            0 => Chroma::Yuv400,
            1 => Chroma::Yuv420,
            2 => Chroma::Yuv422,
            _ => Chroma::Yuv444,
        }
    }

    /// Luma and chroma can differ in depth. An image has the greater.
    pub(super) fn format(&self) -> PixelFormat {
        let depth = match self.chroma() {
            Chroma::Yuv400 => self.sps.bit_depth_luma,
            _ => self.sps.bit_depth_luma.max(self.sps.bit_depth_chroma),
        };
        PixelFormat::new(Model::YCbCr(self.chroma()), Alpha::None, depth)
    }

    /// Without a VUI the range is limited (E.3.1).
    pub(super) fn cicp(&self) -> Cicp {
        self.sps.vui.as_ref().map_or(Cicp::from_codes(2, 2, 2, false), |vui| {
            Cicp::from_codes(
                vui.colour_primaries,
                vui.transfer_characteristics,
                vui.matrix_coeffs,
                vui.video_full_range_flag,
            )
        })
    }

    /// The image in the conformance window of a decoder's `planes`, whose luma is of `size`.
    pub(super) fn image(&self, mut planes: [Vec<u16>; 3], size: (u32, u32)) -> Result<Image> {
        let depth = self.format().depth;
        let mut image = if depth == 8 {
            self.wrap(planes.map(Narrowed::new), size)
        } else {
            let [luma, cb, cr] = &mut planes;
            widen(luma, self.sps.bit_depth_luma, depth, self.cicp().range);
            // Chroma is shifted in either range, which keeps its centre.
            widen(cb, self.sps.bit_depth_chroma, depth, Range::Limited);
            widen(cr, self.sps.bit_depth_chroma, depth, Range::Limited);
            self.wrap(planes, size)
        }?;
        image.color.cicp = self.cicp();
        let [left, _, top, _] = self.sps.conf_win_offsets;
        let ((step_x, step_y), (width, height)) =
            (self.sps.chroma_subsampling(), self.sps.output_size());
        Ok(image.crop(Rect { x: left * step_x, y: top * step_y, width, height })?)
    }

    fn wrap<T: Sample>(
        &self,
        planes: [impl AsRef<[T]> + Send + Sync + 'static; 3],
        size: (u32, u32),
    ) -> Result<Image> {
        let format = self.format();
        let chroma_size = self.chroma().plane_size(size.0, size.1);
        let planes = planes.into_iter().zip([size, chroma_size, chroma_size]);
        let planes = planes.map(|(samples, (width, height))| {
            Plane::with_stride(width, height, 1, width as usize, samples)
        });
        Ok(Image::new(format, planes.take(format.channels()).collect::<Result<_, _>>()?)?)
    }
}

/// 8-bit samples at the start of the words that they were decoded into. A second buffer would be
/// fresh memory for each tile, and the system takes longer to provide that than to fill it.
struct Narrowed(Vec<u16>);

impl Narrowed {
    fn new(mut words: Vec<u16>) -> Self {
        const CHUNK: usize = 256;
        /// Past the size of any tile, the unused half is worth giving back.
        const LARGE: usize = 1 << 21;
        let count = words.len();
        for start in (0..count).step_by(CHUNK) {
            let (range, mut bytes) = (start..count.min(start + CHUNK), [0; CHUNK]);
            bytes
                .iter_mut()
                .zip(&words[range.clone()])
                .for_each(|(byte, &word)| *byte = word as u8);
            let length = range.len();
            bytemuck::cast_slice_mut(&mut words)[range].copy_from_slice(&bytes[..length]);
        }
        words.truncate(count.div_ceil(2));
        if count > LARGE {
            words.shrink_to_fit();
        }
        Self(words)
    }
}

impl AsRef<[u8]> for Narrowed {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

fn widen(samples: &mut [u16], from: u8, to: u8, range: Range) {
    if from < to {
        // Repeating the top bits takes white to white.
        let low_bits = if range == Range::Full { u16::MAX } else { 0 };
        for sample in samples {
            *sample = *sample << (to - from) | *sample >> (2 * from - to) & low_bits;
        }
    }
}

/// `sps_max_num_reorder_pics` of the highest sub-layer, which [`Sps`] leaves out.
fn reorder_depth(payload: &[u8]) -> Result<usize> {
    let r = &mut BitReader::new(payload);
    r.skip(4)?;
    let sub_layers = r.bits(3)?;
    r.skip(1 + 96)?; // temporal nesting; the general profile, tier and level
    if sub_layers > 0 {
        let present = r.bits(16)? >> (16 - 2 * sub_layers);
        let (profiles, levels) = ((present & 0xaaaa).count_ones(), (present & 0x5555).count_ones());
        r.skip((88 * profiles + 8 * levels) as usize)?;
    }
    r.ue()?; // the id
    if r.ue()? == 3 {
        r.skip(1)?;
    }
    let skip_numbers = |r: &mut BitReader<'_>, count| (0..count).try_for_each(|_| r.ue().map(drop));
    skip_numbers(r, 2)?; // the size
    let window = if r.flag()? { 4 } else { 0 };
    skip_numbers(r, window + 3)?; // and two depths and the width of the order count
    let lower_layers = if r.flag()? { sub_layers } else { 0 };
    skip_numbers(r, 3 * lower_layers + 1)?;
    Ok(r.ue()?.min(16) as usize)
}

/// The parameter sets seen so far, as far as they lead from a slice to its sequence.
#[derive(Default)]
pub(super) struct Sets {
    sequences: BTreeMap<u32, Sequence>,
    pictures: BTreeMap<u32, PictureSet>,
}

struct PictureSet {
    sequence_id: u32,
    /// `num_extra_slice_header_bits`.
    extra_header_bits: u32,
}

impl Sets {
    /// Takes note of `unit` if it is a parameter set.
    pub(super) fn add(&mut self, unit: Unit<'_>) -> Result<()> {
        match unit.kind {
            SEQUENCE_SET => {
                let sequence = Sequence::parse(unit)?;
                self.sequences.insert(sequence.sps.sps_seq_parameter_set_id.into(), sequence);
            }
            PICTURE_SET => {
                let r = &mut BitReader::new(unit.payload());
                let (id, sequence_id) = (r.ue_max(63, "pps_pic_parameter_set_id")?, r.ue()?);
                let extra_header_bits = r.bits(5)? & 7;
                self.pictures.insert(id, PictureSet { sequence_id, extra_header_bits });
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn first(&self) -> Result<&Sequence> {
        let named = self.pictures.values().find_map(|set| self.sequences.get(&set.sequence_id));
        named.or(self.sequences.values().next()).ok_or_else(no_sets)
    }

    /// The sequence that `slice` activates.
    pub(super) fn active(&self, slice: Unit<'_>) -> Result<&Sequence> {
        self.sequences.get(&self.picture_set(slice)?.0.sequence_id).ok_or_else(no_sets)
    }

    /// Whether the first slice of a picture draws on other pictures.
    pub(super) fn is_predicted(&self, slice: Unit<'_>) -> Result<bool> {
        const INTRA: u32 = 2;
        let (set, mut r) = self.picture_set(slice)?;
        r.skip(set.extra_header_bits as usize)?;
        Ok(!slice.is_random_access() && r.ue()? != INTRA)
    }

    /// The set that `slice` names, and the rest of its header.
    fn picture_set<'a>(&self, slice: Unit<'a>) -> Result<(&PictureSet, BitReader<'a>)> {
        let mut r = BitReader::new(slice.payload());
        r.skip(1 + usize::from(slice.is_random_access()))?;
        Ok((self.pictures.get(&r.ue()?).ok_or_else(no_sets)?, r))
    }
}

fn no_sets() -> Error {
    damaged("a parameter set is missing")
}

#[test]
fn widening_keeps_white_and_the_centre() {
    let widened = |range| {
        let mut samples = [0, 128, 235, 255];
        widen(&mut samples, 8, 10, range);
        samples
    };
    assert_eq!(widened(Range::Limited), [0, 512, 940, 1020]);
    assert_eq!(widened(Range::Full), [0, 514, 943, 1023]);
}
