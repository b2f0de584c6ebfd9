//! Finds cut slices for decoders that make up the missing bits and report success.
//!
//! A whole slice gives the same picture with arbitrary bytes after it, and a cut one does not. So a
//! second decoder, the control, gets each picture with such a tail.

use stillbox_raster::Image;

use crate::{DecodeOptions, Error, Result, StreamDecoder};

/// Pictures, each with the tag that its data came with.
pub(crate) type Tagged = Vec<(u32, Image)>;

/// `slice` with arbitrary bytes after it.
pub(crate) fn with_tail(slice: &[u8]) -> Vec<u8> {
    [slice, &b"\x5a\xc3\x96\x3c\x69\xa5\xe1\x1e".repeat(8)].concat()
}

/// A [`StreamDecoder`] that takes its samples split into units, and may not notice a cut.
pub(crate) trait UnitDecoder: Send {
    fn is_slice(unit: &[u8]) -> bool;
    fn cut() -> Error;
    fn push(&mut self, tag: u32, units: &[&[u8]]) -> Result<Tagged>;
    fn finish(&mut self) -> Result<Tagged>;
}

/// A decoder and its control.
pub(crate) struct Controlled<D> {
    decoders: [D; 2],
    length_size: usize,
    is_parallel: bool,
}

impl<D: UnitDecoder> Controlled<D> {
    pub(crate) fn new(
        length_size: usize,
        options: &DecodeOptions,
        start: impl Fn(&DecodeOptions) -> Result<D>,
    ) -> Result<Self> {
        let threads = options.allowed_threads();
        let each = DecodeOptions { threads: (threads / 2).max(1), ..options.clone() };
        Ok(Self { decoders: [start(&each)?, start(&each)?], length_size, is_parallel: threads > 1 })
    }

    /// Has each decoder take a `step`, which is told whether it has the control.
    fn agreed(&mut self, step: impl Fn(&mut D, bool) -> Result<Tagged> + Sync) -> Result<Tagged> {
        let [decoder, control] = &mut self.decoders;
        let (pictures, control) = match self.is_parallel {
            true => rayon::join(|| step(decoder, false), || step(control, true)),
            false => (step(decoder, false), step(control, true)),
        };
        let pictures = pictures?;
        let is_whole = control.is_ok_and(|control| {
            control.len() == pictures.len()
                && control.iter().zip(&pictures).all(|(a, b)| a.1.same_pixels(&b.1))
        });
        if is_whole { Ok(pictures) } else { Err(D::cut()) }
    }
}

impl<D: UnitDecoder> StreamDecoder for Controlled<D> {
    fn push(&mut self, tag: u32, data: Vec<u8>) -> Result<Tagged> {
        let units = super::split(&data, self.length_size).collect::<Result<Vec<_>>>()?;
        let last = units.iter().rposition(|unit| D::is_slice(unit));
        self.agreed(|decoder, is_control| match last.filter(|_| is_control) {
            Some(last) => {
                let longer = with_tail(units[last]);
                decoder.push(tag, &[&units[..last], &[&longer], &units[last + 1..]].concat())
            }
            None => decoder.push(tag, &units),
        })
    }

    fn finish(&mut self) -> Result<Tagged> {
        self.agreed(|decoder, _| decoder.finish())
    }
}
