//! The colours of a frame, and the nearest of them for each pixel.

use std::array::from_fn;
use std::collections::BTreeSet;

pub(super) type Rgb = [u8; 3];

/// The colours are learnt from no more pixels than this.
const MAX_SAMPLES: usize = 1 << 15;
const CACHE_BITS: u32 = 15;

/// At most 256 colours, in the order of their green.
pub(super) struct Palette {
    pub(super) colors: Vec<Rgb>,
    /// Recent answers: a colour, and its index in the lowest byte.
    cache: Vec<u32>,
}

impl Palette {
    /// At most `limit` colours for `pixels`: their own if those are few enough. Each of the `rounds`
    /// moves every colour to the mean of the pixels that are nearest to it.
    pub(super) fn new(pixels: &[Rgb], limit: usize, rounds: u8) -> Self {
        let mut own = BTreeSet::new();
        if pixels.chunk_by(PartialEq::eq).all(|run| !own.insert(run[0]) || own.len() <= limit) {
            return Self::of(own.into_iter().collect());
        }
        // Steps of the golden ratio fall in with no pattern in the picture.
        let place = |n: usize| {
            ((u64::from((n as u32).wrapping_mul(GOLDEN)) * pixels.len() as u64) >> 32) as usize
        };
        let mut samples: Vec<_> = match pixels.len() <= MAX_SAMPLES {
            true => pixels.to_vec(),
            false => (0..MAX_SAMPLES).map(|n| pixels[place(n)]).collect(),
        };
        let mut palette = Self::of(divide(&mut samples, limit));
        for _ in 0..rounds {
            let mut sums = vec![Moments::default(); palette.colors.len()];
            samples.iter().for_each(|&color| sums[usize::from(palette.index(color))].add(color));
            palette =
                Self::of(sums.iter().filter(|sum| sum.count > 0).map(Moments::mean).collect());
        }
        palette
    }

    fn of(mut colors: Vec<Rgb>) -> Self {
        colors.sort_unstable_by_key(|&[red, green, blue]| [green, red, blue]);
        let black = nearest(&colors, [0; 3]).into();
        Self { colors, cache: vec![black; 1 << CACHE_BITS] }
    }

    /// Of the nearest colour.
    pub(super) fn index(&mut self, color @ [red, green, blue]: Rgb) -> u8 {
        let key = u32::from_be_bytes([0, red, green, blue]);
        let slot = &mut self.cache[(key.wrapping_mul(GOLDEN) >> (32 - CACHE_BITS)) as usize];
        if *slot >> 8 != key {
            *slot = key << 8 | u32::from(nearest(&self.colors, color));
        }
        *slot as u8
    }
}

/// The golden ratio's share of 2^32.
const GOLDEN: u32 = 0x9e37_79b9;

/// Looks both ways from the colour's green, until green alone is too far.
fn nearest(colors: &[Rgb], color: Rgb) -> u8 {
    let square =
        |other: Rgb, channel: usize| u32::from(other[channel].abs_diff(color[channel])).pow(2);
    let (middle, mut best) = (colors.partition_point(|other| other[1] < color[1]), u32::MAX);
    let mut is_within_reach = |index: usize| {
        let [red, green, blue] = from_fn(|channel| square(colors[index], channel));
        best = best.min((red + green + blue) << 8 | index as u32);
        green << 8 <= best
    };
    let (mut up, mut down) = (middle..colors.len(), 0..middle);
    while !up.is_empty() || !down.is_empty() {
        if up.next().is_some_and(|index| !is_within_reach(index)) {
            up = 0..0;
        }
        if down.next_back().is_some_and(|index| !is_within_reach(index)) {
            down = 0..0;
        }
    }
    best as u8
}

/// The means of up to `limit` groups. The group with the most error along one channel is cut at its
/// mean, again and again.
fn divide(samples: &mut [Rgb], limit: usize) -> Vec<Rgb> {
    fn group(colors: &mut [Rgb]) -> ((u64, usize), Moments, &mut [Rgb]) {
        let mut moments = Moments::default();
        colors.iter().for_each(|&color| moments.add(color));
        (moments.worst_channel(), moments, colors)
    }
    let mut groups = vec![group(samples)];
    while groups.len() < limit
        && let Some(worst) = (0..groups.len()).max_by_key(|&index| groups[index].0)
        && groups[worst].0.0 > 0
    {
        let ((_, channel), moments, colors) = groups.swap_remove(worst);
        let (mean, mut below) = (moments.sums[channel] / moments.count, 0);
        for index in 0..colors.len() {
            colors.swap(index, below);
            below += usize::from(u64::from(colors[below][channel]) <= mean);
        }
        groups.extend(<[_; 2]>::from(colors.split_at_mut(below)).map(group));
    }
    groups.iter().map(|(_, moments, _)| moments.mean()).collect()
}

#[derive(Clone, Copy, Default)]
struct Moments {
    count: u64,
    sums: [u64; 3],
    squares: [u64; 3],
}

impl Moments {
    fn add(&mut self, color: Rgb) {
        self.count += 1;
        self.sums = from_fn(|channel| self.sums[channel] + u64::from(color[channel]));
        self.squares = from_fn(|channel| self.squares[channel] + u64::from(color[channel]).pow(2));
    }

    fn mean(&self) -> Rgb {
        self.sums.map(|sum| ((sum + self.count / 2) / self.count) as u8)
    }

    /// The greatest sum of squared errors, which is 0 only for a single colour, and its channel.
    fn worst_channel(&self) -> (u64, usize) {
        let error = |channel: usize| self.squares[channel] - self.sums[channel].pow(2) / self.count;
        (0..3).map(|channel| (error(channel), channel)).max().unwrap_or_default()
    }
}
