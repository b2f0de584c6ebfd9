//! Tells screenshots and drawings from photos.

use crate::Picture;

const SIDE: usize = 16;

/// Whether palettes are worth their search and their flags: whether enough of the picture is
/// made of blocks with a few luma values that lie far apart.
pub(crate) fn has_flat_colors(picture: &Picture<'_>) -> bool {
    let format = &picture.format;
    let (columns, rows) = (format.width / SIDE, format.height / SIDE);
    let is_drawn = |column: usize, row: usize| {
        let (mut colors, mut len, mut samples) = ([0; 8], 0, [0; SIDE]);
        for y in 0..SIDE {
            picture.planes[0].read(column * SIDE, row * SIDE + y, &mut samples);
            for sample in samples {
                if !colors[..len].contains(&sample) {
                    if len == colors.len() {
                        return false;
                    }
                    colors[len] = sample;
                    len += 1;
                }
            }
        }
        colors[..len].sort_unstable();
        (colors[len - 1] - colors[0]) >> (format.bit_depth - 8) > 4 * len as i16
    };
    let drawn = (0..columns * rows).filter(|i| is_drawn(i % columns, i / columns)).count();
    drawn * 200 > columns * rows
}
