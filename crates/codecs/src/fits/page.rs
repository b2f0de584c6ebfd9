//! The pictures of a file: which planes of which image make each, and what its header says of it.

use std::ops::Range;

use rayon::prelude::*;
use stillbox_raster::camera::Layout;
use stillbox_raster::fields::Fields;
use stillbox_raster::{FLOAT_DEPTH, Sample};

use super::array::{Array, image_axes};
use super::cards::{self, BOTTOM_UP, CHANNELS, Channels, DEPTH, ROW_ORDER, TOP_DOWN};
use super::header::{Header, Unit, product, within_unit};
use super::number::{Number, Scaling, U16_ZERO};
use crate::{DecodeOptions, Error, Result};

/// What becomes of a cube that is no colour picture.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cubes {
    /// Each plane is a page.
    Pages,
    /// The planes are the channels of one page, if there are no more than 255.
    Channels,
}

pub(super) struct Page<'a> {
    pub(super) array: Array<'a>,
    pub(super) channels: Channels,
    pub(super) fields: Fields,
    /// The pages of the whole file.
    pub(super) count: u32,
    pub(super) warnings: Vec<String>,
    planes: Range<u64>,
    is_bottom_up: bool,
    stated_depth: Option<u8>,
    unit: usize,
}

impl<'a> Page<'a> {
    pub(super) fn find(file: &'a [u8], wanted: u32, cubes: Cubes) -> Result<Self> {
        if !super::decode::is_fits(file) {
            return Err(Error::malformed("a FITS file starts with SIMPLE, and this does not"));
        }
        let (units, mut damage) = Unit::all(file);
        let (mut count, mut found) = (0u64, None);
        for (number, unit) in units.iter().enumerate() {
            let axes = match image_axes(&unit.header) {
                Ok(Some(axes)) => axes,
                Ok(None) => continue,
                Err(error) => {
                    damage = Some(within_unit(error, number));
                    break;
                }
            };
            let planes = product(&axes[2..]);
            let channels = channels(&unit.header, planes, cubes);
            let (each, pages) = (channels.count() as u64, planes / channels.count() as u64);
            if let Some(page) = u64::from(wanted).checked_sub(count).filter(|&page| page < pages) {
                found = Some((number, axes, channels, page * each..(page + 1) * each));
            }
            count = count.saturating_add(pages);
        }
        let Some((number, axes, channels, planes)) = found else {
            return Err(damage.unwrap_or_else(|| match count {
                0 => Error::unsupported("the file holds no image, only headers or tables"),
                _ => Error::invalid_options(format_args!(
                    "there is no frame {wanted}: the file has {count}"
                )),
            }));
        };

        let (unit, primary) = (&units[number], &units[0]);
        let array = Array::new(unit, axes).map_err(|error| within_unit(error, number))?;
        // An empty primary unit is there to describe the extensions.
        let inherits = match unit.header.text("INHERIT") {
            Some(flag) => flag == "T",
            None => primary.data.is_empty(),
        };
        let headers = [&primary.header, &unit.header];
        let headers = &headers[usize::from(number == 0 || !inherits)..];
        let row_order = headers.iter().rev().find_map(|header| header.text(ROW_ORDER));
        let is_bottom_up = !row_order.is_some_and(|order| order.eq_ignore_ascii_case(TOP_DOWN));

        let mut warnings =
            Vec::from_iter(damage.map(|error| format!("{error}; images may be missing")));
        let mut fields = cards::to_fields(headers, &mut warnings);
        if channels == Channels::Gray {
            cards::swap_pattern(&mut fields, row_order.is_none().then_some(array.size.1));
        }
        if is_bottom_up && fields.get(ROW_ORDER).is_none() {
            fields.insert(ROW_ORDER, BOTTOM_UP)?;
        }
        let stated_depth =
            unit.header.integer(DEPTH).ok().flatten().filter(|&bits| u16::holds(bits));
        let count = count.try_into().unwrap_or(u32::MAX);
        Ok(Self {
            array,
            channels,
            fields,
            count,
            warnings,
            planes,
            is_bottom_up,
            stated_depth,
            unit: number,
        })
    }

    pub(super) fn check_size(&self, options: &DecodeOptions) -> Result<()> {
        self.array.check_size(self.channels.count(), options)
    }

    /// The depth that holds the values: whole numbers from 0 to 65535 stay so, and the rest are
    /// floats. Where the header leaves that open, the values are read, if `options` allow.
    pub(super) fn depth(&self, options: &DecodeOptions) -> u8 {
        let Array { number, scaling, .. } = self.array;
        let is_byte = (number, scaling.scale, scaling.zero) == (Number::U8, 1.0, 0.0);
        let is_word =
            number == Number::I16 && scaling == Scaling { zero: U16_ZERO.into(), ..Scaling::NONE };
        let bits = match () {
            () if number.is_float() => None,
            () if is_byte && scaling.blank.is_none() => Some(8),
            () if is_word && self.stated_depth.is_none() => Some(16),
            () => self.check_size(options).ok().and_then(|()| self.bits_in_use()),
        };
        match bits {
            None => FLOAT_DEPTH,
            Some(_) if is_byte => 8,
            Some(bits) => self.stated_depth.filter(|&stated| stated >= bits).unwrap_or(16),
        }
    }

    /// None unless every value is a `u16`.
    fn bits_in_use(&self) -> Option<u8> {
        let of_band = |band| {
            let (mut bits, mut are_whole) = (0, true);
            let read = self.array.read_band(band, self.planes.clone(), |run| {
                for &value in run.values {
                    bits |= value as u16;
                    are_whole &= f64::from(value as u16) == value;
                }
            });
            (read.is_ok() && are_whole).then_some(bits)
        };
        let bands = (0..self.array.band_count()).into_par_iter();
        let bits: u16 = bands.map(of_band).try_reduce(|| 0, |a, b| Some(a | b))?;
        Some((u16::BITS - bits.leading_zeros()) as u8)
    }

    /// A warning, if samples of `depth` have fewer bits than the file's.
    pub(super) fn rounding(&self, depth: u8) -> Option<String> {
        let kind = match self.array.number {
            Number::I32 => "32-bit integers",
            Number::I64 => "64-bit integers",
            Number::F64 => "64-bit floats",
            _ => return None,
        };
        (depth == FLOAT_DEPTH).then(|| format!("the {kind} are read as the nearest 32-bit floats"))
    }

    /// The samples, interleaved and from the top down. The size must have been checked.
    pub(super) fn samples<T: Sample>(&self) -> Result<Vec<T>> {
        let channels = self.channels.count();
        let row = self.array.size.0 as usize * channels;
        let mut samples = vec![T::default(); row * self.array.size.1 as usize];
        let fill = |(band, out): (usize, &mut [T])| {
            let last = out.len() / row - 1;
            self.array.read_band(band, self.planes.clone(), |run| {
                let y = if self.is_bottom_up { last - run.y } else { run.y };
                let out = &mut out[y * row + run.x * channels..];
                let values =
                    run.values.iter().map(|&value| T::from_f32(value as f32, u16::MAX.into()));
                match channels {
                    1 => out.iter_mut().zip(values).for_each(|(out, value)| *out = value),
                    _ => out
                        .chunks_exact_mut(channels)
                        .zip(values)
                        .for_each(|(out, value)| out[run.plane] = value),
                }
            })
        };
        let band = row * self.array.band_height();
        let filled = match self.is_bottom_up {
            true => samples.par_rchunks_mut(band).enumerate().try_for_each(fill),
            false => samples.par_chunks_mut(band).enumerate().try_for_each(fill),
        };
        filled.map(|()| samples).map_err(|error| within_unit(error, self.unit))
    }

    /// The layout of the page as a frame, a mosaic aside.
    pub(super) fn layout(&self) -> Layout {
        match self.channels {
            Channels::Gray => Layout::Gray,
            Channels::Rgb => Layout::Rgb,
            other => Layout::Custom(other.count() as u8),
        }
    }
}

/// Three planes are red, green and blue, unless the header gives that axis another meaning.
fn channels(header: &Header, planes: u64, cubes: Cubes) -> Channels {
    let Ok(planes) = u8::try_from(planes) else { return Channels::Gray };
    let known = [Channels::GrayAlpha, Channels::Rgb, Channels::Rgba, Channels::Custom(planes)];
    let stated =
        known.into_iter().find(|c| c.count() == planes.into() && header.says(CHANNELS, c.name()));
    let is_color =
        header.text("CTYPE3").is_none_or(|axis| axis.to_ascii_uppercase().contains("RGB"));
    let channels = stated.unwrap_or(match planes {
        1 => Channels::Gray,
        3 if is_color => Channels::Rgb,
        _ => Channels::Custom(planes),
    });
    match (channels, cubes) {
        (Channels::Custom(_), Cubes::Pages) => Channels::Gray,
        _ => channels,
    }
}
