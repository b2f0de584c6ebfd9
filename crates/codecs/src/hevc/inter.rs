//! Pictures that are predicted from one another, through `hpvcd`.

use hpvcd::{DecodeError, VideoDecoder};
use stillbox_raster::Image;

use super::sequence::{Sequence, Sets};
use super::unit::{PICTURE_SET, SEQUENCE_SET, Unit};
use super::{cut, damaged, no_picture, no_references, unsupported};
use crate::nal::control::with_tail;
use crate::{DecodeOptions, Error, ErrorKind, Result};

/// A decoded picture, and what decides when it is shown.
pub(super) struct Picture {
    pub(super) image: Image,
    /// Its picture order count.
    pub(super) order: i32,
    pub(super) reorder_depth: usize,
}

/// Fails if the crate cannot decode this sequence.
pub(super) fn check(sequence: &Sequence) -> Result<()> {
    let ((width, height), depth) = (sequence.coded_size(), sequence.sps.bit_depth_luma);
    if !matches!(depth, 8 | 10 | 12) || sequence.format().depth > 12 {
        return Err(unsupported(format_args!("these tools at {} bits", sequence.format().depth)));
    }
    if width.max(height) > 1 << 14 || width * height > 1 << 26 {
        return Err(unsupported(format_args!("these tools at {width}x{height}")));
    }
    Ok(())
}

/// The one picture in `units`.
pub(super) fn decode_alone(units: &[Unit<'_>], options: &DecodeOptions) -> Result<Image> {
    let decode = |units: &[Unit<'_>]| {
        Ok::<_, Error>(Decoder::new(options).decode(units)?.ok_or_else(no_picture)?.image)
    };
    let (last, others) = units.split_last().ok_or_else(no_picture)?;
    let longer = with_tail(last.bytes);
    let image = decode(units)?;
    let control = decode(&[others, &[Unit { bytes: &longer, ..*last }]].concat())?;
    if image.same_pixels(&control) { Ok(image) } else { Err(cut()) }
}

/// The crate's decoder, behind the checks that it does not make itself.
pub(super) struct Decoder {
    options: DecodeOptions,
    sets: Sets,
    /// The units that have come since the last picture and bear on the next.
    waiting: Vec<(u8, Vec<u8>)>,
    /// Made at the first picture, whose size says how many threads are of use.
    decoder: Option<VideoDecoder>,
}

impl Decoder {
    pub(super) fn new(options: &DecodeOptions) -> Self {
        Self { options: options.clone(), sets: Sets::default(), waiting: Vec::new(), decoder: None }
    }

    /// Takes the units of at most one picture, and returns it unless it is not to be shown.
    pub(super) fn decode(&mut self, units: &[Unit<'_>]) -> Result<Option<Picture>> {
        let mut sequence = None;
        for &unit in units {
            if matches!(unit.kind, SEQUENCE_SET | PICTURE_SET) || unit.ends_sequence() {
                self.sets.add(unit)?;
                self.waiting.push((unit.kind, unit.bytes.to_vec()));
            } else if unit.is_slice() {
                match (unit.starts_picture(), &sequence) {
                    (true, None) => sequence = Some(self.start_picture(unit)?),
                    (true, Some(_)) => return Err(damaged("a sample holds several pictures")),
                    (false, None) => return Err(damaged("a picture lacks its first slice")),
                    (false, Some(_)) => {}
                }
                if let Some(decoder) = &mut self.decoder {
                    decoder.process_nal(unit.kind, unit.bytes).map_err(fault)?;
                }
            }
        }
        let (Some(sequence), Some(decoder)) = (sequence, &mut self.decoder) else {
            return Ok(None);
        };
        decoder.flush().map_err(fault)?;
        // Taking each picture as soon as it is decoded is what ties it to its data. It stays
        // behind as a reference.
        let Some(frame) = decoder.take_frames(true).pop() else { return Ok(None) };
        let size = (frame.planes.width as u32, frame.planes.height as u32);
        let image = sequence.image([frame.planes.y, frame.planes.cb, frame.planes.cr], size)?;
        Ok(Some(Picture { image, order: frame.poc, reorder_depth: sequence.reorder_depth }))
    }

    fn start_picture(&mut self, slice: Unit<'_>) -> Result<Sequence> {
        let sequence = self.sets.active(slice)?;
        sequence.check(&self.options)?;
        check(sequence)?;
        // The crate would predict from grey.
        if self.decoder.is_none() && self.sets.is_predicted(slice)? {
            return Err(no_references());
        }
        let threads = self.options.threads_for(sequence.coded_size());
        let decoder = self.decoder.get_or_insert_with(|| VideoDecoder::with_threads(threads));
        for (kind, bytes) in self.waiting.drain(..) {
            decoder.process_nal(kind, &bytes).map_err(fault)?;
        }
        Ok(sequence.clone())
    }
}

fn fault(error: DecodeError) -> Error {
    match error {
        DecodeError::Unsupported(tool) => unsupported(tool),
        DecodeError::AllocationFailed { .. } => Error::new(ErrorKind::Limit, "out of memory"),
        DecodeError::Bitstream(fault) | DecodeError::ParamSet(fault) => damaged(fault),
        _ => damaged(error),
    }
}
