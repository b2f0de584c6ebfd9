//! `iinf` and `infe`: each item's type and name (ISO/IEC 14496-12, 8.11.6).

use super::{Item, ItemId, Meta};
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, ItemData, Result};

const INFE: FourCc = FourCc(*b"infe");
/// A header, a version, an id and a protection index.
const SHORTEST_ENTRY: usize = 16;

pub(super) fn parse(r: &mut BoxReader<'_>, meta: &mut Meta) -> Result<()> {
    let (version, _) = r.version_and_flags(1)?;
    // The children delimit themselves, so their count is only a hint.
    let count = r.u16_or_u32(version > 0, "entry_count")?;
    meta.items.reserve((count as usize).min(r.left() / SHORTEST_ENTRY));
    while let Some(child) = r.child()? {
        match child.kind {
            INFE => meta.items.push(parse_entry(&mut child.reader("meta/iinf"))?),
            _ => meta.other_in_iinf.push(child),
        }
    }
    Ok(())
}

fn parse_entry(r: &mut BoxReader<'_>) -> Result<Item> {
    let (version, flags) = r.version_and_flags(3)?;
    let id = ItemId(r.u16_or_u32(version == 3, "item_ID")?);
    let protection_index = r.u16("item_protection_index")?;
    // Before version 2 there is no type, and every item has a MIME type.
    let kind = if version >= 2 { r.four_cc("item_type")? } else { FourCc::MIME };
    let mut item = Item::new(kind, ItemData::default());
    (item.id, item.protection_index, item.hidden) = (id, protection_index, flags & 1 != 0);
    item.name = r.string();
    if kind == FourCc::MIME || kind == FourCc::URI {
        item.content_type = r.string();
    }
    if kind == FourCc::MIME {
        item.content_encoding = r.string();
    }
    Ok(item)
}

pub(super) fn write(w: &mut BoxWriter, meta: &Meta) {
    let wide = meta.items.len() > u16::MAX.into();
    w.boxed(FourCc(*b"iinf"), |w| {
        w.version_and_flags(wide.into(), 0);
        w.u16_or_u32(wide, meta.items.len() as u64, "entry_count");
        for item in &meta.items {
            w.boxed(INFE, |w| write_entry(w, item));
        }
        for other in &meta.other_in_iinf {
            w.raw(other);
        }
    });
}

fn write_entry(w: &mut BoxWriter, item: &Item) {
    w.version_and_flags(if item.id.is_wide() { 3 } else { 2 }, item.hidden.into());
    w.u16_or_u32(item.id.is_wide(), item.id.0.into(), "item_ID");
    w.u16(item.protection_index).four_cc(item.kind).string(&item.name);
    if item.kind == FourCc::MIME || item.kind == FourCc::URI {
        w.string(&item.content_type);
    }
    if item.kind == FourCc::MIME && !item.content_encoding.is_empty() {
        w.string(&item.content_encoding);
    }
}
