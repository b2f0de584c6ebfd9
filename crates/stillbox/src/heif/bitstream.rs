//! Coded data in the form that a decoder outside stillbox takes.

use stillbox_codecs::nal;
use stillbox_container::{FourCc, Item};

use super::Heif;
use crate::{Error, ErrorKind, Result};

/// No encoder keeps more pictures for reference.
const MAX_PREDICTION_SOURCES: usize = 256;

impl Heif<'_> {
    /// The items that must be decoded before `item`, in decoding order.
    pub(super) fn prediction_sources(&self, item: &Item) -> Result<Vec<&Item>> {
        let mut order = Vec::new();
        self.add_prediction_sources(item, 0, &mut order)?;
        Ok(order)
    }

    fn add_prediction_sources<'h>(
        &'h self,
        item: &Item,
        depth: usize,
        order: &mut Vec<&'h Item>,
    ) -> Result<()> {
        for &id in self.targets(item.id, FourCc::PRED) {
            if depth.max(order.len()) == MAX_PREDICTION_SOURCES {
                let what = format_args!("{item} is predicted from itself or from too many items");
                return Err(Error::new(ErrorKind::Limit, what));
            }
            if order.iter().all(|known| known.id != id) {
                let source = self.item(id)?;
                self.add_prediction_sources(source, depth + 1, order)?;
                order.push(source);
            }
        }
        Ok(())
    }
}

/// `data`, of an item or a sample, as a stream that stands alone.
pub(crate) fn coded_bytes(item: &Item, data: &[u8]) -> Result<Vec<u8>> {
    const TEMPORAL_DELIMITER: [u8; 2] = [0x12, 0];
    match &item.kind.0 {
        b"av01" => {
            Ok([&TEMPORAL_DELIMITER, data.strip_prefix(&TEMPORAL_DELIMITER).unwrap_or(data)]
                .concat())
        }
        _ if nal::is_nal_coded(item) => nal::annex_b(item, data),
        b"jpeg" => {
            let header = item.properties.iter().find(|a| &a.property.kind.0 == b"jpgC");
            Ok([header.map_or(&[][..], |header| &header.property.payload), data].concat())
        }
        _ => Ok(data.to_vec()),
    }
}
