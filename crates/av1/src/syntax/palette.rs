//! Palettes and their index maps (AV1 5.11.46, 5.11.49 and 5.11.50).

use super::{BlockContext, ModeCdfs};
use crate::entropy::Sink;
use crate::grid::View;
use crate::predict::Predictor;

/// The colours of a block's luma, or of its chroma.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Palette {
    /// 2 to 8, or 0 for no palette.
    pub(crate) len: usize,
    /// Y and nothing, or U and V. Y rises strictly, and U never falls.
    pub(crate) channels: [[i16; 8]; 2],
}

impl Palette {
    fn channel(&self, index: usize) -> &[i16] {
        &self.channels[index][..self.len]
    }
}

/// The Y or U values of the neighbours' palettes, which cost one bit to use again.
pub(crate) struct ColorCache {
    len: usize,
    values: [i16; 16],
}

impl ColorCache {
    pub(super) fn new(neighbors: [&Palette; 2]) -> Self {
        let mut cache = Self { len: 0, values: [0; 16] };
        for &value in neighbors.iter().flat_map(|palette| palette.channel(0)) {
            if !cache.values().contains(&value) {
                cache.values[cache.len] = value;
                cache.len += 1;
            }
        }
        cache.values[..cache.len].sort_unstable();
        cache
    }

    pub(crate) fn values(&self) -> &[i16] {
        &self.values[..self.len]
    }
}

impl ModeCdfs {
    /// `has_palette_y` for `kind` 0 and `has_palette_uv` for 1, where the block has them.
    #[inline]
    pub(crate) fn has_palette(
        &mut self,
        sink: &mut impl Sink,
        context: &BlockContext,
        kind: usize,
        predictors: [Predictor; 2],
    ) {
        if context.allows_palette
            && matches!(
                predictors[kind],
                Predictor::DC | Predictor::Recursive(_) | Predictor::Palette
            )
        {
            let cdf = match kind {
                0 => {
                    &mut self.has_palette_y[usize::from(context.size.area_log2() - 6)]
                        [context.has_palette]
                }
                _ => &mut self.has_palette_uv[usize::from(predictors[0] == Predictor::Palette)],
            };
            sink.flag(cdf, predictors[kind] == Predictor::Palette);
        }
    }

    /// The size and the colours of a palette.
    pub(crate) fn palette(
        &mut self,
        sink: &mut impl Sink,
        context: &BlockContext,
        kind: usize,
        palette: &Palette,
        cache: &ColorCache,
        bit_depth: u8,
    ) {
        sink.symbol(
            &mut self.palette_size[kind][usize::from(context.size.area_log2() - 6)],
            palette.len - 2,
        );
        let (mut fresh, mut len) = (palette.channels[0], palette.len);
        for cached in cache.values() {
            if len == 0 {
                break;
            }
            let found = fresh[..len].iter().position(|value| value == cached);
            sink.literal(found.is_some().into(), 1);
            if let Some(i) = found {
                fresh.copy_within(i + 1.., i);
                len -= 1;
            }
        }
        write_rising(sink, &fresh[..len], u32::from(kind == 0), bit_depth.into());
        if kind == 1 {
            write_v(sink, palette.channel(1), bit_depth.into());
        }
    }

    /// The indices of `width` by `height` samples into a palette of `len` colours.
    pub(crate) fn palette_indices(
        &mut self,
        sink: &mut impl Sink,
        kind: usize,
        len: usize,
        indices: View<'_, u8>,
        (width, height): (usize, usize),
    ) {
        let cdfs = &mut self.palette_index[kind][len - 2];
        sink.uniform(indices.data[0].into(), len as u32);
        for diagonal in 1..width + height - 1 {
            for x in (diagonal.saturating_sub(height - 1)..diagonal.min(width - 1) + 1).rev() {
                let (context, rank) = index_symbol(indices, x, diagonal - x);
                sink.symbol(&mut cdfs[context], rank);
            }
        }
    }

    /// What [`palette_indices`](Self::palette_indices) costs, counted in the faster raster order.
    pub(crate) fn palette_index_bits(
        &self,
        kind: usize,
        len: usize,
        indices: View<'_, u8>,
        (width, height): (usize, usize),
    ) -> f32 {
        let mut counts = [[0u16; 8]; 5];
        for y in 0..height {
            for x in usize::from(y == 0)..width {
                let (context, rank) = index_symbol(indices, x, y);
                counts[context][rank & 7] += 1;
            }
        }
        let mut bits = (len as f32).log2();
        for (cdf, counts) in self.palette_index[kind][len - 2].iter().zip(&counts) {
            bits += (0..len).map(|rank| f32::from(counts[rank]) * cdf.bits(rank)).sum::<f32>();
        }
        bits
    }
}

fn bit_length(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}

/// Writes the first value whole, and the others as rises of at least `min_rise`.
fn write_rising(sink: &mut impl Sink, values: &[i16], min_rise: u32, bit_depth: u32) {
    let Some(&first) = values.first() else { return };
    sink.literal(first as u32, bit_depth);
    let rise = |pair: &[i16]| (pair[1] - pair[0]) as u32 - min_rise;
    let Some(largest) = values.windows(2).map(rise).max() else {
        return;
    };
    let mut bits = bit_length(largest).max(bit_depth - 3);
    sink.literal(bits - (bit_depth - 3), 2);
    for pair in values.windows(2) {
        sink.literal(rise(pair), bits);
        bits =
            bits.min(bit_length(((1 << bit_depth) - 1 - pair[1] as u32).saturating_sub(min_rise)));
    }
}

/// Writes V values as differences where that is shorter.
fn write_v(sink: &mut impl Sink, values: &[i16], bit_depth: u32) {
    let differences = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let bits =
        differences().fold(bit_depth - 4, |bits, d| bits.max(bit_length(d.unsigned_abs().into())));
    let as_differences = 2 + differences().map(|d| bits + u32::from(d != 0)).sum::<u32>();
    if bits < bit_depth && as_differences < bit_depth * (values.len() as u32 - 1) {
        sink.literal(1, 1);
        sink.literal(bits - (bit_depth - 4), 2);
        sink.literal(values[0] as u32, bit_depth);
        for difference in differences() {
            sink.literal(difference.unsigned_abs().into(), bits);
            sink.literal((difference < 0).into(), (difference != 0).into());
        }
    } else {
        sink.literal(0, 1);
        values.iter().for_each(|&value| sink.literal(value as u32, bit_depth));
    }
}

/// The context of the index at (`x`, `y`), and its rank in `ColorOrder`: the indices of the
/// neighbours by their weight, then the rest in order.
#[inline(always)]
fn index_symbol(indices: View<'_, u8>, x: usize, y: usize) -> (usize, usize) {
    let at = |x: usize, y: usize| indices.data[y * indices.stride + x];
    let index = at(x, y);
    let rank = |likely: &[u8]| {
        let later = || usize::from(index) + likely.iter().filter(|&&other| other > index).count();
        likely.iter().position(|&other| other == index).unwrap_or_else(later)
    };
    if x == 0 || y == 0 {
        return (0, rank(&[at(x.saturating_sub(1), y.saturating_sub(1))]));
    }
    let (left, above, corner) = (at(x - 1, y), at(x, y - 1), at(x - 1, y - 1));
    match (left == above, left == corner || above == corner) {
        (true, true) => (4, rank(&[left])),
        (true, false) => (3, rank(&[left, corner])),
        (false, true) => (2, rank(&[corner, left ^ above ^ corner])),
        (false, false) => (1, rank(&[left.min(above), left.max(above), corner])),
    }
}
