//! What AV1 data says of itself.

use stillbox_color::Cicp;
use stillbox_container::property::Av1C;

use super::obu;
use super::sequence_header::SequenceHeader;
use crate::{Error, Result};

/// What AV1 data says of itself, for checking it against its boxes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Av1Stream {
    /// The `av1C` that its first sequence header calls for.
    pub config: Av1C,
    /// That header's colour description.
    pub cicp: Cicp,
    /// The greatest width and height of a frame.
    pub max_size: (u32, u32),
    /// How many sequence headers there are.
    pub sequence_headers: usize,
    /// The highest spatial id.
    pub top_layer: u8,
    /// The highest that the first operating point declares.
    pub declared_top_layer: u8,
    /// Whether there is a frame or a frame header.
    pub has_frame: bool,
}

impl Av1Stream {
    /// `data` is a whole item or sample. Fails if it ends within an OBU or has no sequence header.
    pub fn parse(data: &[u8]) -> Result<Self> {
        let units = obu::split(data).collect::<Result<Vec<_>>>()?;
        let SequenceHeader { config, cicp, max_size, top_layer } = SequenceHeader::find(data)
            .ok_or_else(|| Error::malformed("the AV1 data has no sequence header"))?;
        Ok(Self {
            config,
            cicp,
            max_size,
            sequence_headers: units.iter().filter(|it| it.kind == obu::SEQUENCE_HEADER).count(),
            top_layer: units.iter().map(|it| it.spatial_id).max().unwrap_or(0),
            declared_top_layer: top_layer,
            has_frame: units.iter().any(|it| matches!(it.kind, obu::FRAME | obu::FRAME_HEADER)),
        })
    }
}
