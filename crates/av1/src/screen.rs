//! Tells screenshots and drawings from photos.

use rayon::prelude::*;

use crate::Picture;
use crate::geometry::SUPERBLOCK;
use crate::grid::{Grid, View};
use crate::repeats::{PATCH, patch_hash};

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
    let in_row = |row| (0..columns).filter(|&column| is_drawn(column, row)).count();
    let drawn: usize = (0..rows).into_par_iter().with_min_len(64).map(in_row).sum();
    drawn * 200 > columns * rows
}

/// The least share of a drawn superblock's samples that equal the one before and the one above.
const EVEN_SAMPLES: f32 = 0.12;

/// Whether a superblock of a picture with flat colours has some, and is not part of a photo.
pub(crate) fn looks_drawn(luma: View<'_>) -> bool {
    let mut even = 0;
    for y in 1..SUPERBLOCK {
        let [left, above, here] =
            [(0, y), (1, y - 1), (1, y)].map(|(x, y)| luma.run(x, y, SUPERBLOCK - 1));
        even += (0..SUPERBLOCK - 1)
            .map(|x| u16::from(here[x] == left[x]) & u16::from(here[x] == above[x]))
            .sum::<u16>();
    }
    f32::from(even) > EVEN_SAMPLES * (SUPERBLOCK * SUPERBLOCK) as f32
}

/// The least share of detailed patches that must be repeats. Many more go unseen, since only
/// patches on the grid are compared.
const REPEATED_SHARE: f32 = 0.015;

/// Whether copying blocks is worth the loop filters that it switches off.
pub(crate) fn has_repeats(picture: &Picture<'_>) -> bool {
    let format = &picture.format;
    let mut band = Grid::new(format.width, PATCH, 0);
    let mut hashes = Vec::new();
    for row in 0..format.height / PATCH {
        for y in 0..PATCH {
            picture.planes[0].read(0, row * PATCH + y, band.run_mut(0, y, format.width));
        }
        hashes
            .extend((0..format.width / PATCH).filter_map(|x| patch_hash(band.view(x * PATCH, 0))));
    }
    hashes.sort_unstable();
    let repeats = hashes.windows(2).filter(|pair| pair[0] == pair[1]).count();
    repeats as f32 > REPEATED_SHARE * hashes.len() as f32
}
