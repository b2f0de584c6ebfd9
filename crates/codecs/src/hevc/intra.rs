//! Pictures that stand alone, through `heifer-hevc-dec`.
//!
//! Its parts are driven from here because its own entry point wants a copy of the data with start
//! codes, and crops by copying.

use heifer_hevc_dec::Error as HeiferError;
use heifer_hevc_dec::nal::NalUnit;
use heifer_hevc_dec::params::{ParameterSets, Pps};
use heifer_hevc_dec::recon::Reconstructor;
use heifer_hevc_dec::slice::SliceHeader;
use heifer_hevc_dec::syntax::{Picture, decode_slice_segment};
use stillbox_raster::Image;

use super::sequence::{Sequence, Sets};
use super::unit::{PICTURE_SET, SEQUENCE_SET, Unit};
use super::{cut, no_picture, no_references, unsupported};
use crate::{DecodeOptions, Result};

/// The picture in `units`, or none if it uses a tool that the crate lacks.
pub(super) fn decode(units: &[Unit<'_>], options: &DecodeOptions) -> Result<Option<Image>> {
    let slices: Vec<_> = units.iter().copied().filter(|unit| unit.is_slice()).collect();
    let first = *slices.first().ok_or_else(no_picture)?;
    let mut known = Sets::default();
    units.iter().try_for_each(|&unit| known.add(unit))?;
    let sequence = known.active(first)?;
    sequence.check(options)?;
    if needs_other_tools(sequence) {
        return Ok(None);
    }

    let mut sets = ParameterSets::default();
    for kind in [SEQUENCE_SET, PICTURE_SET] {
        for unit in units.iter().filter(|unit| unit.kind == kind) {
            sets.add(&NalUnit::parse(unit.bytes)?)?;
        }
    }
    let planes = decode_slices(&slices, &sets)?;
    sequence.image(planes, sequence.coded_size()).map(Some)
}

/// The crate passes over the extensions for screen content without a word, and would misread them.
fn needs_other_tools(sequence: &Sequence) -> bool {
    const SCREEN_CONTENT_PROFILES: [u8; 2] = [9, 11];
    SCREEN_CONTENT_PROFILES.contains(&sequence.sps.profile_tier_level.general_profile_idc)
        || sequence.sps.range_extension.extended_precision_processing_flag
}

fn decode_slices(slices: &[Unit<'_>], sets: &ParameterSets) -> Result<[Vec<u16>; 3]> {
    let mut state = None;
    let mut independent = None;
    for slice in slices {
        let NalUnit { header, rbsp } = NalUnit::parse(slice.bytes)?;
        let header = match SliceHeader::parse(&rbsp, &header, sets, independent.as_ref()) {
            Err(HeiferError::Unimplemented(_)) => return Err(no_references()),
            header => header?,
        };
        let (pps, sps) = sets.get(header.slice_pic_parameter_set_id.into())?;
        let (picture, samples) =
            state.get_or_insert_with(|| (Picture::new(sps, pps), Reconstructor::new(sps, pps)));
        if !reconstructs_alike(pps, picture.pps) {
            return Err(unsupported("coding tools that change within a picture"));
        }
        samples.start_slice(&header);
        let data = rbsp.get(header.header_size..).ok_or_else(cut)?;
        decode_slice_segment(picture, &header, header.slice_qp_y(sets)?, data, samples)?;
        samples.error.take().map_or(Ok(()), Err)?;
        if !header.dependent_slice_segment_flag {
            independent = Some(header);
        }
    }
    match state {
        Some((picture, samples)) if picture.is_complete() => Ok(samples.finish(false).planes),
        _ => Err(cut()),
    }
}

/// The crate keeps the first slice's set for the whole picture. That is right if another differs
/// only in what goes into the slice header.
fn reconstructs_alike(pps: &Pps, first: &Pps) -> bool {
    let Pps { pps_pic_parameter_set_id, init_qp_minus26, .. } = *first;
    pps == first || Pps { pps_pic_parameter_set_id, init_qp_minus26, ..pps.clone() } == *first
}
