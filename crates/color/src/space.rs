//! Between a colour space's signal and linear light, whatever describes that space.

use crate::icc::{self, Curves, Space, TableTransform, Tables};
use crate::lut::{LightTable, look_up};
use crate::math::map_in_place;
use crate::transfer::PQ_PEAK;
use crate::{Cicp, Error, FLOAT_DEPTH, Gamut, HlgDisplay, Row, SDR_WHITE_NITS, Transfer};

/// A colour space, from code points or an ICC profile. In its linear light, 1.0 is SDR white.
#[derive(Debug, Clone)]
pub struct ColorSpace(Kind);

#[derive(Debug, Clone)]
enum Kind {
    Cicp(Cicp),
    Curves(Box<Curves>),
    Tables(Tables),
}

impl ColorSpace {
    /// The space in which a browser shows `cicp`: what is unspecified, and the camera curves of
    /// BT.709 and its kin, count as sRGB.
    pub fn from_cicp(cicp: Cicp) -> Self {
        let known = cicp.primaries.chromaticities().is_some();
        let primaries = if known { cicp.primaries } else { Cicp::SRGB.primaries };
        Self(Kind::Cicp(Cicp::rgb(primaries, cicp.transfer.as_displayed())))
    }

    /// The space of a grey, RGB or CMYK profile. Its `cicp` tag is read first.
    pub fn from_icc(profile: &[u8]) -> Result<Self, Error> {
        let space = icc::space(profile)
            .ok_or_else(|| Error::Profile("it is damaged, or not for a picture".into()))?;
        if let Some(cicp) = icc::cicp_tag(profile) {
            return Ok(Self::from_cicp(cicp));
        }
        let profile = icc::parse(profile)?;
        let curves = if space == Space::Cmyk { None } else { Curves::new(&profile)? };
        Ok(Self(match curves {
            Some(curves) => curves.to_cicp().map_or(Kind::Curves(curves.into()), Kind::Cicp),
            None => Kind::Tables(Tables::new(profile)),
        }))
    }

    /// The code points that name this space, if any do.
    pub fn cicp(&self) -> Option<Cicp> {
        if let Kind::Cicp(cicp) = self.0 { Some(cicp) } else { None }
    }

    /// The primaries of its linear light.
    pub fn gamut(&self) -> Gamut {
        match &self.0 {
            Kind::Cicp(cicp) => cicp.primaries.into(),
            Kind::Curves(curves) => curves.gamut,
            Kind::Tables(_) => Tables::gamut(),
        }
    }

    /// The most light that samples of this `depth` can hold: 1.0 for SDR, and no limit for linear
    /// floats. HLG is taken on its reference display.
    pub fn peak(&self, depth: u8) -> f32 {
        match self.cicp().map(|cicp| cicp.transfer) {
            Some(Transfer::Pq) => PQ_PEAK,
            Some(Transfer::Hlg) => HlgDisplay::REFERENCE_NITS / SDR_WHITE_NITS,
            Some(Transfer::Linear) if depth == FLOAT_DEPTH => f32::INFINITY,
            _ => 1.0,
        }
    }

    /// What turns signal that came from samples of this `depth` into light.
    pub fn decoder(&self, depth: u8) -> Result<Decoder, Error> {
        // Every code value has an entry, and there are more between them for RGB made from YCbCr.
        let steps = match depth {
            8..=12 => ((1 << depth) - 1) << (14 - depth).min(4),
            13..=16 | FLOAT_DEPTH => u32::from(u16::MAX),
            _ => return Err(Error::UnsupportedDepth(depth)),
        };
        let step = match &self.0 {
            _ if self.peak(depth).is_infinite() => Decode::Nothing,
            Kind::Cicp(cicp) if depth > 12 => Decode::Formula(cicp.transfer),
            Kind::Cicp(cicp) => {
                let mut table: Vec<_> = (0..=steps).map(|i| i as f32 / steps as f32).collect();
                decode(cicp.transfer, &mut table);
                Decode::Curves(vec![table])
            }
            Kind::Curves(curves) => Decode::Curves(curves.light_tables(steps)),
            Kind::Tables(tables) => Decode::Tables(tables.decoder()?),
        };
        Ok(Decoder { step, hlg: self.hlg() })
    }

    /// What turns light into signal for samples of this `depth`.
    pub fn encoder(&self, depth: u8) -> Result<Encoder, Error> {
        let step = match &self.0 {
            _ if self.peak(depth).is_infinite() => Encode::Nothing,
            Kind::Cicp(cicp) => Encode::Formula(cicp.transfer),
            Kind::Curves(curves) => Encode::Curves(curves.signal_tables()),
            Kind::Tables(tables) => Encode::Tables(tables.encoder()?),
        };
        Ok(Encoder { step, hlg: self.hlg() })
    }

    fn hlg(&self) -> Option<HlgDisplay> {
        self.cicp().filter(|cicp| cicp.transfer == Transfer::Hlg)?;
        Some(HlgDisplay::new(HlgDisplay::REFERENCE_NITS, self.gamut().luminance_weights()))
    }
}

/// Turns rows of a [`ColorSpace`]'s signal into its linear light.
pub struct Decoder {
    step: Decode,
    hlg: Option<HlgDisplay>,
}

enum Decode {
    Nothing,
    Formula(Transfer),
    /// One table, or one for each channel.
    Curves(Vec<Vec<f32>>),
    Tables(TableTransform),
}

impl Decoder {
    /// Leaves grey or RGB. CMYK without a profile of its own is taken as the complement of RGB.
    pub fn decode(&self, row: &mut Row) -> Result<(), Error> {
        match &self.step {
            Decode::Tables(tables) => return tables.decode(row),
            Decode::Curves(tables) if tables.len() > 1 => row.expand_gray(),
            _ => {}
        }
        row.subtract_inks();
        for (channel, plane) in row.colors_mut().enumerate() {
            match &self.step {
                Decode::Formula(transfer) => decode(*transfer, plane),
                Decode::Curves(tables) => look_up(&tables[channel % tables.len()], plane),
                Decode::Nothing | Decode::Tables(_) => {}
            }
        }
        self.hlg.map_or(Ok(()), |display| display.to_display(row.rgb_mut()))
    }
}

/// Turns rows of a [`ColorSpace`]'s linear light into its signal.
pub struct Encoder {
    step: Encode,
    hlg: Option<HlgDisplay>,
}

enum Encode {
    Nothing,
    Formula(Transfer),
    Curves(Vec<LightTable>),
    Tables(TableTransform),
}

impl Encoder {
    /// Light beyond the space is clipped. Grey may come out as RGB.
    pub fn encode(&self, row: &mut Row) -> Result<(), Error> {
        match &self.step {
            Encode::Tables(tables) => return tables.encode(row),
            Encode::Curves(tables) if tables.len() > 1 => row.expand_gray(),
            _ => {}
        }
        if let Some(display) = self.hlg {
            display.to_scene(row.rgb_mut())?;
        }
        for (channel, plane) in row.colors_mut().enumerate() {
            match &self.step {
                Encode::Formula(transfer) => encode(*transfer, plane),
                Encode::Curves(tables) => {
                    let table = &tables[channel % tables.len()];
                    plane.iter_mut().for_each(|light| *light = table.get(*light));
                }
                Encode::Nothing | Encode::Tables(_) => {}
            }
        }
        Ok(())
    }
}

/// [`Transfer::decode_row`], with SDR white at 1.0 for PQ too.
pub(crate) fn decode(transfer: Transfer, values: &mut [f32]) {
    transfer.decode_row(values);
    if transfer == Transfer::Pq {
        map_in_place!(values, |light| light * PQ_PEAK);
    }
}

/// The inverse of [`decode`].
pub(crate) fn encode(transfer: Transfer, values: &mut [f32]) {
    if transfer == Transfer::Pq {
        map_in_place!(values, |light| light * (1.0 / PQ_PEAK));
    }
    transfer.encode_row(values);
}
