//! What HDR a file holds, and how far above SDR white it reaches.

use std::fmt;

use serde::Serialize;
use stillbox::{GainChannel, GainMapMetadata, Info, Transfer};

/// The light of SDR white (ITU-R BT.2408).
const WHITE_NITS: f64 = 203.0;
/// The display for which HLG is graded unless the file says otherwise (ITU-R BT.2100).
const HLG_NITS: f64 = 1000.0;

#[derive(Serialize)]
pub(super) struct Hdr {
    /// `pq` or `hlg` if the samples themselves are HDR.
    transfer: Option<&'static str>,
    /// The brightest light over SDR white, as a ratio. None if the file does not say.
    headroom: Option<f64>,
    headroom_stops: Option<f64>,
    /// In nits.
    max_cll: Option<u16>,
    max_fall: Option<u16>,
    gain_map: Option<GainMapFacts>,
}

/// The metadata of ISO 21496-1. Headrooms and gains are in stops; lists are red, green and blue.
#[derive(Serialize)]
pub(crate) struct GainMapFacts {
    base_headroom: f64,
    alternate_headroom: f64,
    min: [f64; 3],
    max: [f64; 3],
    gamma: [f64; 3],
    base_offset: [f64; 3],
    alternate_offset: [f64; 3],
    use_base_color_space: bool,
}

impl Hdr {
    pub(super) fn gather(info: &Info) -> Option<Self> {
        let stated = info.light.peak_nits().map(f64::from);
        let (transfer, nits) = match info
            .color
            .space()
            .ok()
            .and_then(|space| space.cicp())
            .map(|cicp| cicp.transfer)
        {
            Some(Transfer::Pq) => (Some("pq"), stated),
            Some(Transfer::Hlg) => (Some("hlg"), stated.or(Some(HLG_NITS))),
            _ if info.gain_map.is_some() => (None, None),
            _ => return None,
        };
        let stops = info
            .gain_map
            .map(|map| map.headroom())
            .or(nits.map(|nits| (nits / WHITE_NITS).log2().max(0.0)));
        Some(Self {
            transfer,
            headroom: stops.map(f64::exp2),
            headroom_stops: stops,
            max_cll: info.light.content.map(|content| content.max_cll),
            max_fall: info.light.content.map(|content| content.max_fall),
            gain_map: info.gain_map.map(Into::into),
        })
    }
}

impl From<GainMapMetadata> for GainMapFacts {
    fn from(metadata: GainMapMetadata) -> Self {
        let each = |field: fn(GainChannel) -> f64| metadata.channels.map(field);
        Self {
            base_headroom: metadata.base_headroom,
            alternate_headroom: metadata.alternate_headroom,
            min: each(|channel| channel.min),
            max: each(|channel| channel.max),
            gamma: each(|channel| channel.gamma),
            base_offset: each(|channel| channel.base_offset),
            alternate_offset: each(|channel| channel.alternate_offset),
            use_base_color_space: metadata.use_base_color_space,
        }
    }
}

impl fmt::Display for Hdr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.transfer.map(str::to_uppercase), &self.gain_map) {
            (Some(transfer), Some(_)) => write!(f, "{transfer} with a gain map")?,
            (Some(transfer), None) => write!(f, "{transfer}")?,
            (None, _) => write!(f, "gain map")?,
        }
        if let Some((ratio, stops)) = self.headroom.zip(self.headroom_stops) {
            write!(f, ", headroom {ratio:.2}x ({stops:.2} stops)")?;
        }
        match self.max_cll.zip(self.max_fall) {
            Some((most, mean)) => write!(f, ", up to {most} nits, {mean} on average"),
            None => Ok(()),
        }
    }
}
