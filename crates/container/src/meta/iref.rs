//! `iref`: typed links between items (ISO/IEC 14496-12, 8.11.12).

use super::ItemId;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Links of one type from one item.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    /// The reference type, such as [`FourCc::DIMG`].
    pub kind: FourCc,
    /// The item that refers.
    pub from: ItemId,
    /// The items referred to. Their order matters.
    pub to: Vec<ItemId>,
}

pub(super) fn parse(r: &mut BoxReader<'_>) -> Result<Vec<Reference>> {
    let wide = r.version_and_flags(1)?.0 > 0;
    let mut references = Vec::new();
    while let Some(child) = r.child()? {
        if matches!(&child.kind.0, b"free" | b"skip") {
            continue;
        }
        let r = &mut child.reader("meta/iref");
        let from = ItemId(r.u16_or_u32(wide, "from_item_ID")?);
        let to = (0..r.u16("reference_count")?)
            .map(|_| r.u16_or_u32(wide, "to_item_ID").map(ItemId))
            .collect::<Result<_>>()?;
        references.push(Reference { kind: child.kind, from, to });
    }
    Ok(references)
}

pub(super) fn write(w: &mut BoxWriter, references: &[Reference]) {
    if references.is_empty() {
        return;
    }
    let wide = references.iter().any(|r| r.from.is_wide() || r.to.iter().any(|id| id.is_wide()));
    w.boxed(FourCc(*b"iref"), |w| {
        w.version_and_flags(wide.into(), 0);
        for reference in references {
            w.boxed(reference.kind, |w| {
                w.u16_or_u32(wide, reference.from.0.into(), "from_item_ID");
                w.uint(2, reference.to.len() as u64, "reference_count");
                for id in &reference.to {
                    w.u16_or_u32(wide, id.0.into(), "to_item_ID");
                }
            });
        }
    });
}
