//! An image's samples as the bytes that a file format wants.

use std::borrow::Cow;

use stillbox_raster::{Image, Plane, Sample};

use crate::{Error, Result};

/// The planes of an image that was promised to have samples of type `T`.
pub(super) fn planes<T: Sample>(image: &Image) -> Result<&[Plane<T>]> {
    let unfit =
        || Error::invalid_options(format_args!("the encoder cannot take {}", image.format()));
    image.planes().ok_or_else(unfit)
}

/// The samples of an interleaved 8-bit image, without padding.
pub(super) fn packed(image: &Image) -> Result<Cow<'_, [u8]>> {
    Ok(planes::<u8>(image)?[0].packed())
}

/// Hands `write` the samples of every plane in turn, in runs of whole rows, with 16-bit samples
/// turned into bytes by `to_bytes`.
pub(super) fn write_rows(
    image: &Image,
    to_bytes: impl Fn(u16) -> [u8; 2],
    mut write: impl FnMut(&[u8]) -> std::io::Result<()>,
) -> Result<()> {
    if let Some(planes) = image.planes::<u8>() {
        for plane in planes {
            match plane.stride() == plane.row(0).len() {
                true => write(plane.samples())?,
                false => plane.rows().try_for_each(&mut write)?,
            }
        }
        return Ok(());
    }
    let mut bytes = Vec::new();
    for row in planes::<u16>(image)?.iter().flat_map(Plane::rows) {
        bytes.clear();
        bytes.extend(row.iter().map(|&sample| to_bytes(sample)));
        write(bytes.as_flattened())?;
    }
    Ok(())
}
