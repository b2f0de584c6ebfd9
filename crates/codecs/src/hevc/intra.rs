//! Pictures that stand alone.
//!
//! `heifer-hevc-dec` reads the headers. It can also parse the slices and make the samples, and does
//! so wherever a picture uses a tool that the faster [`Parser`] or [`Samples`] leaves out.

use std::borrow::Cow;

use fearless_simd::Level;
use heifer_hevc_dec::Error as HeiferError;
use heifer_hevc_dec::nal::NalUnit;
use heifer_hevc_dec::params::{ParameterSets, Pps};
use heifer_hevc_dec::recon::Reconstructor;
use heifer_hevc_dec::scan::CtbLayout;
use heifer_hevc_dec::slice::SliceHeader;
use heifer_hevc_dec::syntax::{Picture, Sink, decode_slice_segment};
use stillbox_raster::Image;

use super::samples::Samples;
use super::sequence::{Sequence, Sets};
use super::syntax::{self, Parser};
use super::unit::{PICTURE_SET, SEQUENCE_SET, Unit};
use super::{cut, damaged, no_picture, no_references, unsupported};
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
    let (planes, stride) = decode_slices(&slices, &sets)?;
    sequence.image(planes, (stride, sequence.coded_size().1)).map(Some)
}

/// The crate passes over the extensions for screen content without a word, and would misread them.
fn needs_other_tools(sequence: &Sequence) -> bool {
    const SCREEN_CONTENT_PROFILES: [u8; 2] = [9, 11];
    SCREEN_CONTENT_PROFILES.contains(&sequence.sps.profile_tier_level.general_profile_idc)
        || sequence.sps.range_extension.extended_precision_processing_flag
}

/// The planes, and the samples from one row of luma to the next.
type Planes = ([Vec<u16>; 3], u32);

fn decode_slices(slices: &[Unit<'_>], sets: &ParameterSets) -> Result<Planes> {
    let mut segments: Vec<Segment<'_>> = Vec::new();
    for slice in slices {
        let NalUnit { header, rbsp } = NalUnit::parse(slice.bytes)?;
        let previous = segments.last().map(|segment| &segment.header);
        let header = match SliceHeader::parse(&rbsp, &header, sets, previous) {
            Err(HeiferError::Unimplemented(_)) => return Err(no_references()),
            header => header?,
        };
        segments.push(Segment { header, payload: rbsp });
    }
    let first = &segments.first().ok_or_else(no_picture)?.header;
    let (pps, sps) = sets.get(first.slice_pic_parameter_set_id.into())?;
    for segment in &segments {
        if !reconstructs_alike(sets.get(segment.header.slice_pic_parameter_set_id.into())?.0, pps) {
            return Err(unsupported("coding tools that change within a picture"));
        }
    }

    if !Samples::supports(sps, pps) {
        let mut samples = Reconstructor::new(sps, pps);
        let picture = Picture::new(sps, pps);
        parse_with_crate(&segments, sets, picture, &mut samples, Reconstructor::start_slice)?;
        samples.error.take().map_or(Ok(()), Err)?;
        return Ok((samples.finish(false).planes, sps.pic_width_in_luma_samples));
    }
    let mut samples = Samples::new(Level::new(), sps, pps);
    if syntax::supports(sps, pps) {
        cover(&segments, &CtbLayout::new(sps, pps), |header, data| {
            let sets = sets.get(header.slice_pic_parameter_set_id.into())?;
            samples.start_slice(header);
            Parser::new(sets, header, data, &mut samples)?.run()
        })?;
    } else {
        let picture = Picture::new(sps, pps);
        parse_with_crate(&segments, sets, picture, &mut samples, Samples::start_slice)?;
    }
    Ok(samples.finish())
}

struct Segment<'a> {
    header: SliceHeader,
    /// With the header still in front.
    payload: Cow<'a, [u8]>,
}

/// Fails unless the segments cover the picture once. `parse` takes a header and the data after it,
/// and returns how many of the picture's tree blocks are then done.
fn cover(
    segments: &[Segment<'_>],
    layout: &CtbLayout,
    mut parse: impl FnMut(&SliceHeader, &[u8]) -> Result<usize>,
) -> Result<()> {
    let mut done = 0;
    for Segment { header, payload } in segments {
        if layout.ts_to_rs.get(done) != Some(&header.slice_segment_address) {
            return Err(damaged("a slice is missing or out of place"));
        }
        done = parse(header, payload.get(header.header_size..).ok_or_else(cut)?)?;
    }
    if done == layout.ts_to_rs.len() { Ok(()) } else { Err(cut()) }
}

fn parse_with_crate<S: Sink>(
    segments: &[Segment<'_>],
    sets: &ParameterSets,
    mut picture: Picture<'_>,
    sink: &mut S,
    start_slice: fn(&mut S, &SliceHeader),
) -> Result<()> {
    cover(segments, &picture.layout.clone(), |header, data| {
        // The loop filters do not stop between the segments of one slice.
        if !header.dependent_slice_segment_flag {
            start_slice(sink, header);
        }
        decode_slice_segment(&mut picture, header, header.slice_qp_y(sets)?, data, sink)?;
        Ok(picture.decoded_ctbs as usize)
    })
}

/// The crate keeps the first slice's set for the whole picture. That is right if another differs
/// only in what goes into the slice header.
fn reconstructs_alike(pps: &Pps, first: &Pps) -> bool {
    let Pps { pps_pic_parameter_set_id, init_qp_minus26, .. } = *first;
    pps == first || Pps { pps_pic_parameter_set_id, init_qp_minus26, ..pps.clone() } == *first
}
