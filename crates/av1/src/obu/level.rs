//! Profiles and levels (AV1 annex A).

use super::Tiling;
use crate::Chroma;
use crate::picture::Format;

/// The `seq_level_idx` that sets no limits.
const UNLIMITED: u8 = 31;

/// `seq_level_idx`, `MaxPicSize`, `MaxHSize`, `MaxVSize`, `MaxTiles` and `MaxTileCols`.
/// The levels left out differ from these only in rates, which a single frame does not have.
const LEVELS: [(u8, usize, usize, usize, usize, usize); 7] = [
    (0, 147_456, 2048, 1152, 8, 4),
    (1, 278_784, 2816, 1584, 8, 4),
    (4, 665_856, 4352, 2448, 16, 6),
    (5, 1_065_024, 5504, 3096, 16, 6),
    (8, 2_359_296, 6144, 3456, 32, 8),
    (12, 8_912_896, 8192, 4352, 64, 8),
    (16, 35_651_584, 16384, 8704, 128, 16),
];

/// The lowest `seq_profile` that has the format.
pub(super) fn profile(format: &Format) -> u8 {
    match (format.bit_depth, format.subsampling) {
        (12, _) | (_, Chroma::Yuv422) => 2,
        (_, Chroma::Yuv444) => 1,
        _ => 0,
    }
}

/// The lowest `seq_level_idx` whose maxima a frame of `bytes` keeps to.
///
/// Annex A also gives every level a minimum of 16x16 samples. It is ignored, as other encoders
/// do, because level 31 would shut an icon out of every AVIF profile.
pub(super) fn lowest(format: &Format, tiling: &Tiling, bytes: usize) -> u8 {
    let area = format.width as u64 * format.height as u64;
    let uncompressed = area * [15, 30, 36][usize::from(profile(format))] / 8;
    if uncompressed * 5 < (bytes as u64).saturating_sub(128) * 4 {
        return UNLIMITED;
    }
    let fits = LEVELS.iter().find(|&&(_, samples, width, height, tiles, columns)| {
        area <= samples as u64
            && format.width <= width
            && format.height <= height
            && tiling.count() <= tiles
            && tiling.columns() <= columns
    });
    fits.map_or(UNLIMITED, |level| level.0)
}
