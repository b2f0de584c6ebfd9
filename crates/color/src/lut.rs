//! Curves as tables.

use crate::Error;
use crate::math::{clamp, map_in_place};

/// A curve on 8-bit samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TransferLut([u8; 256]);

impl TransferLut {
    /// Changes nothing.
    pub const IDENTITY: Self = Self::ramp(0);
    /// The negative: `255 - i`.
    pub const INVERTED: Self = Self::ramp(255);

    const fn ramp(flip: u8) -> Self {
        let (mut table, mut i) = ([0; 256], 0);
        while i < 256 {
            table[i] = i as u8 ^ flip;
            i += 1;
        }
        Self(table)
    }

    /// The table of a `curve` that runs from 0 to 1 on both axes.
    pub fn from_curve(curve: impl Fn(f64) -> f64) -> Self {
        Self(std::array::from_fn(|i| (curve(i as f64 / 255.0) * 255.0).round() as u8))
    }

    /// The entry for `sample`.
    pub const fn apply(&self, sample: u8) -> u8 {
        self.0[sample as usize]
    }

    /// Replaces each sample by its entry.
    pub fn apply_row(&self, samples: &mut [u8]) {
        samples.iter_mut().for_each(|sample| *sample = self.apply(*sample));
    }

    /// This curve, then `next`.
    pub fn compose(&self, next: &Self) -> Self {
        Self(self.0.map(|sample| next.apply(sample)))
    }

    /// All of `tables`, from left to right. None gives the identity.
    pub fn compose_many<'a>(tables: impl IntoIterator<Item = &'a Self>) -> Self {
        tables.into_iter().fold(Self::IDENTITY, |all, next| all.compose(next))
    }

    /// The same curve for samples that count ink instead of light: `255 - self[255 - i]`.
    pub fn invert_complement(&self) -> Self {
        Self::compose_many([&Self::INVERTED, self, &Self::INVERTED])
    }
}

impl From<[u8; 256]> for TransferLut {
    fn from(table: [u8; 256]) -> Self {
        Self(table)
    }
}

impl From<TransferLut> for [u8; 256] {
    fn from(lut: TransferLut) -> Self {
        lut.0
    }
}

/// A curve on samples of 9 to 16 bits.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct DeepLut(Box<[u16]>);

impl DeepLut {
    /// The table of a `curve` that runs from 0 to 1 on both axes.
    pub fn from_curve(depth: u8, curve: impl Fn(f64) -> f64) -> Result<Self, Error> {
        if !(9..=16).contains(&depth) {
            return Err(Error::UnsupportedDepth(depth));
        }
        let last = u16::MAX >> (16 - depth);
        let max = f64::from(last);
        let entry = |i| ((curve(f64::from(i) / max) * max).round() as u16).min(last);
        Ok(Self((0..=last).map(entry).collect()))
    }

    /// The entry for `sample`, or the last if it is beyond the depth.
    pub fn apply(&self, sample: u16) -> u16 {
        self.0[usize::from(sample).min(self.0.len() - 1)]
    }

    /// Replaces each sample by its entry.
    pub fn apply_row(&self, samples: &mut [u16]) {
        samples.iter_mut().for_each(|sample| *sample = self.apply(*sample));
    }
}

/// Replaces each signal, 0 to 1, by the nearest of `table`'s evenly spaced entries.
pub(crate) fn look_up(table: &[f32], signals: &mut [f32]) {
    let Some(last) = table.len().checked_sub(1) else { return };
    // Adding 2^23 leaves the index in the low bits. That pass vectorises; the second cannot.
    let steps = last as f32;
    map_in_place!(signals, |signal| clamp(signal, 0.0, 1.0) * steps + 8_388_608.0);
    for value in signals {
        *value = table[usize::from(value.to_bits() as u16).min(last)];
    }
}

/// A function of linear light, indexed by a float's own bits: as fine in the shadows as above white.
#[derive(Debug, Clone)]
pub(crate) struct LightTable(Box<[[f32; 2]; Self::LENGTH]>);

impl LightTable {
    /// 64 entries an octave.
    const SHIFT: u32 = 17;
    const LENGTH: usize = 4096;
    /// 2^-44, so the table ends at 2^20.
    const FIRST: u32 = (127 - 44) << 23;
    const LAST: u32 = Self::FIRST + ((Self::LENGTH as u32) << Self::SHIFT) - 1;

    pub(crate) fn new(function: impl Fn(f32) -> f32) -> Self {
        let at = |index: u32| function(f32::from_bits(Self::FIRST + (index << Self::SHIFT)));
        let (mut table, mut value) = (Box::new([[0.0; 2]; Self::LENGTH]), at(0));
        for (entry, next) in table.iter_mut().zip((1..).map(at)) {
            *entry = [value, (next - value) / (1 << Self::SHIFT) as f32];
            value = next;
        }
        Self(table)
    }

    #[inline(always)]
    pub(crate) fn get(&self, light: f32) -> f32 {
        let light = clamp(light, f32::from_bits(Self::FIRST), f32::from_bits(Self::LAST));
        let bits = light.to_bits() - Self::FIRST;
        let [value, slope] = self.0[(bits >> Self::SHIFT) as usize % Self::LENGTH];
        value + slope * (bits % (1 << Self::SHIFT)) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Transfer;

    #[test]
    fn tables_compose_from_left_to_right() {
        let halve = TransferLut::from(std::array::from_fn(|i| (i / 2) as u8));
        assert_eq!(halve.compose(&TransferLut::INVERTED).apply(10), 250);
        assert_eq!(TransferLut::compose_many([&TransferLut::INVERTED, &halve]).apply(10), 122);
        assert_eq!(TransferLut::compose_many([]), TransferLut::IDENTITY);
        assert_eq!(<[u8; 256]>::from(halve.invert_complement())[10], 133);
    }

    #[test]
    fn tables_follow_their_curves() {
        let srgb = |signal| Transfer::Srgb.light(signal);
        assert_eq!(TransferLut::from_curve(srgb).apply(188), 128);
        let mut samples = [0, 512, 1023, 5000];
        DeepLut::from_curve(10, srgb).unwrap().apply_row(&mut samples);
        assert_eq!(samples, [0, 219, 1023, 1023]);
        assert!(DeepLut::from_curve(17, srgb).is_err());
        assert!((LightTable::new(f32::sqrt).get(0.3) - 0.3f32.sqrt()).abs() < 1e-5);
    }
}
