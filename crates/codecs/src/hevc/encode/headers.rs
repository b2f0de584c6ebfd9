//! Rewrites the headers that `hpvca` makes, so that pictures can share one `hvcC`.
//!
//! The tiles of a grid and the samples of a track must do so, but the crate fits its parameter sets
//! to each picture. So the quantiser and the chroma offset move to the slice header, and what
//! cannot move gets a set with an id of its own. The profile and level are replaced too: the crate
//! calls monochrome Main, and takes no account of a long side.

use std::collections::BTreeMap;
use std::ops::Range;

use heifer_hevc_dec::bitreader::BitReader;
use stillbox_container::{FourCc, Item, ItemData};

use super::band::{BLOCK, Band};
use super::bits::{BitWriter, unit};
use super::profile::Profile;
use crate::hevc::unit::{PICTURE_SET, SEQUENCE_SET};
use crate::record::attach;
use crate::{Error, Result};

const VIDEO_SET: u8 = 32;
const IDR_WITHOUT_LEADING_PICTURES: u8 = 20;
const MAX_SEQUENCE_SETS: usize = 16;
/// Where `profile_tier_level` lies in the payloads of the video and the sequence set.
const VIDEO_PROFILE: Range<usize> = 4..16;
const SEQUENCE_PROFILE: Range<usize> = 1..13;

pub(super) struct Headers {
    profile: Profile,
    /// Payloads, like the rest.
    video: Vec<u8>,
    /// By id, though each still says 0. They differ in scaling lists, which follow the quantiser.
    sequences: Vec<Vec<u8>>,
    pictures: BTreeMap<u32, Vec<u8>>,
}

impl Headers {
    pub(super) fn new(profile: Profile) -> Self {
        Self { profile, video: Vec::new(), sequences: Vec::new(), pictures: BTreeMap::new() }
    }

    /// Takes the bands of a picture from the top down, and gives its data, with a slice for each.
    /// Gives none if their tools differ. `may_skip` says that another picture at this quality may
    /// differ in `transform_skip_enabled_flag`.
    pub(super) fn adopt(&mut self, bands: &[Band], may_skip: bool) -> Result<Option<Vec<u8>>> {
        let sets = bands.iter().map(|band| PictureSet::parse(&band.picture));
        let sets = sets.collect::<Result<Vec<_>>>()?;
        // Only the last band's sequence set crops the bottom.
        let (Some(last), Some(set)) = (bands.last(), sets.last()) else { return Ok(None) };
        let (sequence, tools) = self.whole_sequence(&last.sequence)?;
        for (band, other) in bands.iter().zip(&sets) {
            if other.skips != set.skips || self.whole_sequence(&band.sequence)?.1 != tools {
                return Ok(None);
            }
        }
        self.video = self.with_profile(&last.video, VIDEO_PROFILE)?;
        let known = self.sequences.iter().position(|known| *known == sequence);
        let sequence_id = known.unwrap_or(self.sequences.len());
        if sequence_id == MAX_SEQUENCE_SETS {
            return Err(unexpected());
        }
        self.sequences.extend(known.is_none().then_some(sequence));
        let id = |skips: bool| 2 * sequence_id as u32 + u32::from(skips);
        for skips in [set.skips, set.skips != may_skip] {
            self.pictures.insert(id(skips), set.write(id(skips), sequence_id as u32, skips));
        }

        let mut data = Vec::new();
        for (band, set) in bands.iter().zip(&sets) {
            let slice = set.rewrite_slice(band, id(set.skips), self.profile)?;
            let slice = unit(IDR_WITHOUT_LEADING_PICTURES, &slice);
            data.extend(u32::try_from(slice.len()).map_err(Error::unsupported)?.to_be_bytes());
            data.extend(slice);
        }
        Ok(Some(data))
    }

    fn with_profile(&self, set: &[u8], place: Range<usize>) -> Result<Vec<u8>> {
        let mut set = set.to_vec();
        set.get_mut(place).ok_or_else(unexpected)?.copy_from_slice(&self.profile.to_bytes());
        Ok(set)
    }

    /// A band's sequence set (7.3.2.2) with the whole picture's height, and the part of it that
    /// comes after the sizes.
    fn whole_sequence(&self, set: &[u8]) -> Result<(Vec<u8>, Vec<u8>)> {
        let set = self.with_profile(set, SEQUENCE_PROFILE)?;
        let mut r = BitReader::new(&set);
        let start = run(&mut r, |r| {
            r.skip(8 * SEQUENCE_PROFILE.end + 1)?; // and the id
            let has_plane_flag = r.ue()? == 3;
            r.skip(has_plane_flag.into()).and_then(|()| r.ue()).map(|_width| ())
        })?;
        r.ue()?; // the height
        let window = run(&mut r, |r| (0..4 * r.bit()?).try_for_each(|_| r.ue().map(drop)))?;
        let mut w = BitWriter::default();
        w.copy(&set, start).unsigned(self.profile.coded_size.1).copy(&set, window.start..end(&set));
        Ok((w.finish(), w.copy(&set, window.end..end(&set)).finish()))
    }

    /// The item that holds `data`, with an `HEVCDecoderConfigurationRecord` (ISO/IEC 14496-15).
    pub(super) fn item(&self, data: &[u8]) -> Result<Item> {
        let Profile { chroma_format_idc, depth, .. } = self.profile;
        let mut record = [&[1][..], &self.profile.to_bytes()].concat();
        // Nothing is promised of segments, parallelism or the frame rate.
        record.extend([0xf0, 0, 0xfc, 0xfc | chroma_format_idc]);
        record.extend([0xf8 | (depth - 8), 0xf8 | (depth - 8), 0, 0]);
        // One temporal layer, lengths of 4 bytes, and three arrays.
        record.extend([0x0f, 3]);
        let sequences = (0..).zip(&self.sequences).map(|(id, set)| {
            let at = 8 * SEQUENCE_PROFILE.end;
            BitWriter::default().copy(set, 0..at).unsigned(id).copy(set, at + 1..end(set)).finish()
        });
        for (kind, sets) in [
            (VIDEO_SET, vec![self.video.clone()]),
            (SEQUENCE_SET, sequences.collect()),
            (PICTURE_SET, self.pictures.values().cloned().collect()),
        ] {
            // The high bit says that no set of this kind is in the data.
            record.extend([0x80 | kind, 0, sets.len() as u8]);
            for set in sets.iter().map(|set| unit(kind, set)) {
                record.extend(u16::try_from(set.len()).map_err(|_| unexpected())?.to_be_bytes());
                record.extend(set);
            }
        }
        let mut item = Item::new(FourCc::HVC1, ItemData::from_bytes(data.to_vec()));
        attach(&mut item, b"hvcC", record);
        Ok(item)
    }
}

/// The crate's picture parameter set (H.265, 7.3.2.3): the fields that change, and the runs of
/// bits between them.
struct PictureSet<'a> {
    payload: &'a [u8],
    runs: [Range<usize>; 4],
    qp_minus_26: i32,
    skips: bool,
    chroma_offset: i32,
    wavefront: bool,
    has_range_extension: bool,
}

impl<'a> PictureSet<'a> {
    fn parse(payload: &'a [u8]) -> Result<Self> {
        let mut r = BitReader::new(payload);
        r.skip(2)?; // the two ids
        let tools = run(&mut r, |r| r.skip(9))?; // to num_ref_idx_l1_default_active_minus1
        let qp_minus_26 = r.se()?;
        r.skip(1)?; // constrained_intra_pred_flag
        let skips = r.flag()?;
        let qp_deltas = run(&mut r, |r| if r.flag()? { r.ue().map(drop) } else { Ok(()) })?;
        let (chroma_offset, _same_for_cr, _in_slices) = (r.se()?, r.se()?, r.flag()?);
        let (mut wavefront, mut has_range_extension) = (false, false);
        let filters = run(&mut r, |r| {
            r.skip(4)?; // weighted prediction, bypass and tiles
            wavefront = r.flag()?;
            r.skip(4)?; // the loop filters' flags
            r.se().and_then(|_beta| r.se())?;
            r.skip(4)?; // to slice_segment_header_extension_present_flag
            has_range_extension = r.flag()?;
            r.skip(if has_range_extension { 8 } else { 0 })
        })?;
        r.skip(usize::from(has_range_extension && skips))?; // the largest skipped transform
        let runs = [tools, qp_deltas, filters, r.position()..end(payload)];
        Ok(Self {
            payload,
            runs,
            qp_minus_26,
            skips,
            chroma_offset,
            wavefront,
            has_range_extension,
        })
    }

    /// The parts of the chroma offset that stay in the set and that go to the slice. A positive one
    /// is the same for all pictures, and in the set it also guides the deblocking filter.
    fn chroma_offsets(&self) -> (i32, i32) {
        (self.chroma_offset.max(0), self.chroma_offset.min(0))
    }

    fn write(&self, id: u32, sequence_id: u32, skips: bool) -> Vec<u8> {
        let ([tools, qp_deltas, filters, rest], offset) =
            (self.runs.clone(), self.chroma_offsets().0);
        let mut w = BitWriter::default();
        w.unsigned(id).unsigned(sequence_id).copy(self.payload, tools);
        w.signed(0).flag(false).flag(skips).copy(self.payload, qp_deltas);
        w.signed(offset).signed(offset).flag(true).copy(self.payload, filters);
        if self.has_range_extension && skips {
            w.unsigned(0);
        }
        w.copy(self.payload, rest).finish()
    }

    /// The payload of a band's slice (7.3.6.1), for the set that [`Self::write`] gave this `id`.
    fn rewrite_slice(&self, band: &Band, id: u32, profile: Profile) -> Result<Vec<u8>> {
        let slice = &band.slice;
        let mut r = BitReader::new(slice);
        r.skip(3)?; // to slice_pic_parameter_set_id
        let sao_flags = 1 + usize::from(profile.chroma_format_idc != 0);
        let kind = run(&mut r, |r| r.ue().and_then(|_slice_type| r.skip(sao_flags)))?;
        let qp_delta = r.se()?;
        let rest = run(&mut r, |r| {
            r.skip(1)?; // slice_loop_filter_across_slices_enabled_flag
            let entry_points = if self.wavefront { r.ue()? as usize } else { 0 };
            let bits = if entry_points > 0 { r.ue()? as usize + 1 } else { 0 };
            r.skip(entry_points * bits)
        })?;
        let data = slice.get(rest.end / 8 + 1..).ok_or_else(unexpected)?;
        let (mut w, offset) = (BitWriter::default(), self.chroma_offsets().1);
        w.flag(band.top == 0).flag(false).unsigned(id);
        if band.top > 0 {
            let [columns, rows] = <[u32; 2]>::from(profile.coded_size).map(|it| it.div_ceil(BLOCK));
            w.field(
                (band.top / BLOCK * columns).into(),
                (columns * rows).next_power_of_two().ilog2(),
            );
        }
        w.copy(slice, kind).signed(self.qp_minus_26 + qp_delta).signed(offset).signed(offset);
        Ok([&w.copy(slice, rest).finish(), data].concat())
    }
}

/// The bits that `read` passes over.
fn run(
    r: &mut BitReader<'_>,
    read: impl FnOnce(&mut BitReader<'_>) -> Result<(), heifer_hevc_dec::Error>,
) -> Result<Range<usize>> {
    let start = r.position();
    read(r)?;
    Ok(start..r.position())
}

/// Where the trailing bits of a parameter set start.
fn end(payload: &[u8]) -> usize {
    payload.last().map_or(0, |last| 8 * payload.len() - 1 - last.trailing_zeros().min(7) as usize)
}

pub(super) fn unexpected() -> Error {
    Error::unsupported("the HEVC encoder wrote headers of an unknown form")
}
