//! Finds the few colours that stand for a block.

use crate::grid::View;
use crate::syntax::Palette;

/// A block with more colours than this is not worth a palette.
const MAX_COLORS: usize = 64;

/// Y and 0, or U and V.
type Color = [i16; 2];

fn distance(a: Color, b: Color) -> i64 {
    i64::from(a[0] - b[0]).pow(2) + i64::from(a[1] - b[1]).pow(2)
}

fn nearest(centers: &[Color], color: Color) -> usize {
    (0..centers.len()).min_by_key(|&i| distance(centers[i], color)).unwrap_or(0)
}

/// The distinct colours of a block.
pub(super) struct Histogram {
    len: usize,
    colors: [Color; MAX_COLORS],
    counts: [i64; MAX_COLORS],
    /// The number of each sample's colour, in rows of 64.
    pub(super) numbers: [[u8; 64]; 64],
}

impl Histogram {
    pub(super) fn new() -> Self {
        Self { len: 0, colors: [[0; 2]; _], counts: [0; _], numbers: [[0; _]; _] }
    }

    /// Counts the colours of one or two planes. Returns how many there are, unless too many.
    pub(super) fn count(
        &mut self,
        first: View<'_>,
        second: Option<View<'_>>,
        (width, height): (usize, usize),
    ) -> Option<usize> {
        self.len = 0;
        let mut number = 0;
        for (y, numbers) in self.numbers[..height].iter_mut().enumerate() {
            let (first, second) = (
                first.run(0, y, width),
                second.map_or(&[0; 64][..width], |view| view.run(0, y, width)),
            );
            for ((&a, &b), out) in first.iter().zip(second).zip(numbers) {
                if self.len == 0 || self.colors[number] != [a, b] {
                    number = self.colors[..self.len]
                        .iter()
                        .position(|&color| color == [a, b])
                        .unwrap_or(self.len);
                    if number == self.len {
                        *self.colors.get_mut(number)? = [a, b];
                        self.counts[number] = 0;
                        self.len += 1;
                    }
                }
                self.counts[number] += 1;
                *out = number as u8;
            }
        }
        Some(self.len)
    }

    fn entries(&self) -> impl Iterator<Item = (Color, i64)> + Clone {
        self.colors.into_iter().zip(self.counts).take(self.len)
    }

    /// Up to `limit` colours by k-means. Seeding stops once another colour would remove less
    /// squared error than `worthwhile`, and a centre moves to one of `cache` if that adds less.
    pub(super) fn cluster(&self, limit: usize, worthwhile: f32, cache: &[i16]) -> Palette {
        let (mut centers, mut len) = ([[0; 2]; 8], 0);
        let mut distances = [1 << 25; MAX_COLORS];
        while len < limit {
            let gains = self
                .entries()
                .zip(distances)
                .map(|((color, count), distance)| (count * distance, color));
            match gains.max() {
                Some((gain, color)) if gain > 0 && (len < 2 || gain as f32 > worthwhile) => {
                    centers[len] = color
                }
                _ => break,
            }
            for (least, &color) in distances.iter_mut().zip(&self.colors[..self.len]) {
                *least = distance(color, centers[len]).min(*least);
            }
            len += 1;
        }
        let centers = &mut centers[..len];
        let mut members = [0; 8];
        for _ in 0..if len < self.len { 3 } else { 1 } {
            let mut sums = [[0; 2]; 8];
            members = [0; 8];
            for (color, count) in self.entries() {
                let i = nearest(centers, color);
                sums[i] =
                    [0, 1].map(|channel| sums[i][channel] + count * i64::from(color[channel]));
                members[i] += count;
            }
            for ((center, sums), members) in
                centers.iter_mut().zip(sums).zip(members).filter(|(_, members)| *members > 0)
            {
                *center = sums.map(|sum| ((sum + members / 2) / members) as i16);
            }
        }
        for (center, members) in centers.iter_mut().zip(members) {
            let closest = cache
                .iter()
                .map(|&value| (members * i64::from(value - center[0]).pow(2), value))
                .min();
            if let Some((_, value)) =
                closest.filter(|&(added, _)| (added as f32) < worthwhile / 2.0)
            {
                center[0] = value;
            }
        }
        centers.sort_unstable();
        let mut palette = Palette::default();
        for run in centers.chunk_by(|a, b| a == b) {
            [palette.channels[0][palette.len], palette.channels[1][palette.len]] = run[0];
            palette.len += 1;
        }
        palette
    }

    /// The index into `palette` of each colour number.
    pub(super) fn assign(&self, palette: &Palette) -> [u8; MAX_COLORS] {
        let centers: [Color; 8] =
            std::array::from_fn(|i| [palette.channels[0][i], palette.channels[1][i]]);
        let mut indices = [0; MAX_COLORS];
        for (index, &color) in indices.iter_mut().zip(&self.colors[..self.len]) {
            *index = nearest(&centers[..palette.len], color) as u8;
        }
        indices
    }
}
