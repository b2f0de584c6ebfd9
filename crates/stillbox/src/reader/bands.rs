//! A picture from the top down, a band at a time.

use std::fmt;

use stillbox_codecs::Pictures;

use crate::{Error, GainMap, Image, Info, Orientation, Result};

/// Decodes the gain map for pixels of an orientation.
pub(super) type MapDecoder<'r> =
    Box<dyn Fn(Orientation) -> Result<Option<GainMap>> + Send + Sync + 'r>;

/// The rows of a picture in the order in which they are stored, in bands of its full width.
///
/// A band is decoded when it is asked for, so a picture can be larger than memory. That holds for
/// PNG, TIFF and HEIF grids; any other picture, and an interlaced PNG, is one band.
///
/// All bands have one format, and the colour, orientation and metadata of the whole. Each but the
/// last has an even height, so no chroma sample is shared by two. An error is the last item.
pub struct Bands<'r> {
    info: Info,
    first: Option<Image>,
    rest: Pictures<'r, Image>,
    rows_left: u32,
    gain_map: MapDecoder<'r>,
}

impl<'r> Bands<'r> {
    /// Decodes the first band, which has the last word on the format, the colour and the
    /// orientation. If the rest is known to be missing, it has that on the size too.
    pub(super) fn start(
        mut info: Info,
        mut rest: Pictures<'r, Image>,
        gain_map: MapDecoder<'r>,
    ) -> Result<Self> {
        let first = rest.next().ok_or_else(missing_rows)??;
        info.size = first.orientation.displayed_size(info.displayed_size());
        if rest.size_hint().1 == Some(0) {
            info.size = first.size();
        }
        (info.format, info.color, info.orientation) =
            (first.format(), first.color.clone(), first.orientation);
        Ok(Self { rows_left: info.size.1, info, first: Some(first), rest, gain_map })
    }

    /// The picture that the bands add up to.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Decodes all of the picture's gain map, as [`Image::gain_map`] would hold it.
    pub fn gain_map(&self) -> Result<Option<GainMap>> {
        match self.info.gain_map {
            Some(_) => (self.gain_map)(self.info.orientation),
            None => Ok(None),
        }
    }

    fn decode(&mut self) -> Result<Image> {
        let band = self.first.take().map(Ok).or_else(|| self.rest.next());
        let (band, Info { size, format, color, .. }) =
            (band.ok_or_else(missing_rows)??, &self.info);
        if band.width() != size.0 || band.height() > self.rows_left {
            return Err(Error::malformed("its decoder gave more than the picture"));
        }
        let (matrix, range) = (color.cicp.matrix, color.cicp.range);
        let band = if band.format() == *format {
            band
        } else {
            band.convert_with(*format, matrix, range)?
        };
        Ok(self.info.apply_to(band))
    }
}

impl Iterator for Bands<'_> {
    type Item = Result<Image>;

    fn next(&mut self) -> Option<Self::Item> {
        let band = (self.rows_left > 0).then(|| self.decode())?;
        self.rows_left -= band.as_ref().map_or(self.rows_left, Image::height);
        Some(band)
    }
}

fn missing_rows() -> Error {
    Error::malformed("its decoder gave too few rows")
}

impl fmt::Debug for Bands<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bands({} of {} rows left)", self.rows_left, self.info.size.1)
    }
}
