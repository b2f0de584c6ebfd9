//! The conversions that read or write a picture a band at a time, and never hold it whole.

use std::io::Write;

use stillbox_codecs::{FileEncoder, Target};

use super::convert::Still;
use super::{Output, Report, Writer};
use crate::guard;
use crate::heif::attach_gain_map;
use crate::ops::{Fit, Operation, Resize, Resizer};
use crate::{Bands, Format, Image, Orientation, Rect, Result};

/// A band that is written stays in the cache, and its memory serves the next.
const BAND_PIXELS: u32 = 1 << 18;

impl Writer {
    /// If the operations start by making `still` smaller: the result, and how many of them it is
    /// done with. Turns may come before that, since they move no pixel.
    pub(super) fn shrink_as_it_reads(
        &self,
        still: &Still<'_>,
        report: &mut Report,
    ) -> Result<Option<(Image, usize)>> {
        let mut turn = Orientation::Normal;
        let mut operations = self.settings.operations.iter().zip(1..);
        let (resize, done) = loop {
            turn = turn.then(match operations.next() {
                Some((&Operation::Rotate(rotation), _)) => rotation.into(),
                Some((&Operation::Flip(flip), _)) => flip.into(),
                Some((Operation::Resize(resize), done)) => break (resize, done),
                _ => return Ok(None),
            });
        };
        let full = turn.displayed_size(still.info.displayed_size());
        let scaled = resize.scaled_size(full)?;
        if scaled.0 >= full.0 || scaled.1 >= full.1 {
            return Ok(None);
        }
        // A decoder that scales, and a thumbnail, have mixed their samples as they are coded.
        let (width, height) = turn.displayed_size(if resize.linear_light { full } else { scaled });
        let mut bands = still.request.at_least(width, height).bands()?;

        let info = bands.info();
        let orientation = info.orientation.then(turn);
        let mut resize = self.suited(resize, full)?;
        if orientation.displayed_size(info.size) != full {
            resize = pinned(resize, full)?;
        }
        let mut resizer = Resizer::new(info.size, info.format, orientation, &resize)?;
        self.each_band(&mut bands, |band| Ok(resizer.push(&band)?))?;

        let map = if still.uses_gain_map { bands.gain_map() } else { Ok(None) };
        let (mut image, mut warnings) =
            (resizer.finish(map.as_ref().ok().and_then(Option::as_ref))?, Vec::new());
        if map.is_err() {
            attach_gain_map(&mut image, map, &mut warnings)?;
        }
        warnings.into_iter().for_each(|warning| report.warn(warning));
        Ok(Some((image, done)))
    }

    /// Whether `still` becomes a grid, with nothing to be done that needs all of it.
    pub(super) fn tiles_as_it_reads(&self, still: &Still<'_>) -> bool {
        let (settings, Output::Items(encoder)) = (&self.settings, &self.output) else {
            return false;
        };
        let grid =
            settings.tiling.grid_for(still.info.size, self.format(), &encoder.capabilities());
        let needs_all = still.uses_gain_map
            || still.format == Format::FITS
            || !settings.operations.is_empty()
            || settings.goal.is_some()
            || settings.thumbnail.is_some()
            || settings.color.is_hdr_target()
            || settings.color.hdr == super::HdrMode::GainMap
            // Its pixels are to be turned.
            || still.info.orientation != Orientation::Normal
            || settings.compatible && settings.rotation.is_some();
        matches!(grid, Ok(Some(_))) && !needs_all
    }

    pub(super) fn convert_in_bands(
        &self,
        still: &Still<'_>,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let (mut bands, mut collection) = (still.request.bands()?, self.collection()?);
        let mut rows = collection.add_rows(bands.info().size)?;
        self.each_band(&mut bands, |band| rows.push(&band))?;
        let id = rows.finish()?;
        collection.set_primary(id)?;
        collection.finish(out)
    }

    /// Gives each band of the upright `image` the `target`'s form while the one before is written.
    pub(super) fn write_in_bands(
        &self,
        encoder: &dyn FileEncoder,
        image: &Image,
        Target { format, matrix, range, .. }: Target,
        out: &mut dyn Write,
    ) -> Result<()> {
        let (width, height) = image.size();
        let rows = (BAND_PIXELS / width).max(32).next_multiple_of(2);
        let convert = |top: u32| {
            // Subsampled chroma is interpolated from the rows around.
            let (from, to) = (top.saturating_sub(2), height.min(top.saturating_add(rows + 2)));
            let wider = image.crop(Rect { x: 0, y: from, width, height: to - from })?;
            let own = Rect { x: 0, y: top - from, width, height: rows.min(height - top) };
            wider.convert_with(format, matrix, range)?.crop(own)
        };
        let (mut top, mut next) = (0, Some(convert(0)));
        while let Some(band) = next.take().transpose()? {
            self.settings.options.cancel.check()?;
            let end = top + band.height();
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| next = (end < height).then(|| convert(end)));
                guard(encoder.info().name, || encoder.encode_band(&band, top, height, out))
            })?;
            top = end;
        }
        Ok(())
    }

    /// Has `take` work on each band while the next is decoded.
    fn each_band(
        &self,
        bands: &mut Bands<'_>,
        mut take: impl FnMut(Image) -> Result<()> + Send,
    ) -> Result<()> {
        let mut next = bands.next();
        while let Some(band) = next {
            self.settings.options.cancel.check()?;
            let taken;
            (next, taken) = rayon::join(|| bands.next(), || take(band?));
            taken?;
        }
        Ok(())
    }
}

/// What gives the same size as `resize` does for a picture of the `full` size, from a smaller
/// version of it whose sides were rounded.
fn pinned(mut resize: Resize, full: (u32, u32)) -> Result<Resize> {
    let (scaled, (width, height)) = (resize.scaled_size(full)?, resize.size_after(full)?);
    resize.fit = match scaled {
        _ if scaled == (width, height) => Fit::Exact,
        _ if scaled.0 >= width && scaled.1 >= height => Fit::Cover,
        _ => Fit::Pad,
    };
    (resize.width, resize.height) = (Some(width), Some(height));
    Ok(resize)
}
