//! `stsd`: how samples are coded (ISO/IEC 14496-12, 8.5.2 and 12.1.3).

use std::sync::Arc;

use super::Track;
use crate::boxes::{BoxReader, BoxWriter};
use crate::property::{AuxC, Ispe, Property};
use crate::{Association, FourCc, Item, ItemData, ItemId, Placement, RawBox, Result};

/// The fields of a visual entry, which its boxes follow.
pub(crate) const VISUAL_ENTRY_BYTES: u64 = 78;

const AUXI: FourCc = FourCc(*b"auxi");

/// The entries as items, numbered from 1. Those of a handler without pictures have only a type.
///
/// `is_external` says whether an entry of `dref` names another file.
pub(super) fn parse(
    r: &mut BoxReader<'_>,
    handler: FourCc,
    is_external: impl Fn(u16) -> bool,
) -> Result<Vec<Item>> {
    r.version_and_flags(1)?;
    let mut entries = Vec::new();
    for number in 1..=r.u32("entry_count")? {
        let Some(entry) = r.child()? else { break };
        let r = &mut entry.reader("moov/trak/mdia/minf/stbl/stsd");
        let mut item = Item::new(entry.kind, ItemData::default());
        item.id = ItemId(number);
        r.bytes(6, "reserved")?;
        let data_reference = r.u16("data_reference_index")?;
        if is_external(data_reference) {
            item.data.placement = Placement::External(data_reference);
        }
        if has_visual_entries(handler) {
            parse_visual(r, &mut item)?;
        }
        entries.push(item);
    }
    Ok(entries)
}

pub(crate) fn has_visual_entries(handler: FourCc) -> bool {
    matches!(&handler.0, b"pict" | b"vide" | b"auxv")
}

fn parse_visual(r: &mut BoxReader<'_>, item: &mut Item) -> Result<()> {
    r.bytes(16, "pre_defined and reserved")?;
    item.add_property(&Ispe { width: r.u16("width")?.into(), height: r.u16("height")?.into() });
    r.bytes(50, "resolution, frame_count, compressorname and depth")?;
    // QuickTime writers end the list with four zeros.
    while r.left() >= 8
        && let Some(child) = r.child()?
    {
        let kind = if child.kind == AUXI { AuxC::KIND } else { child.kind };
        let property = Arc::new(RawBox { kind, ..child });
        item.properties.push(Association { property, essential: false });
    }
    Ok(())
}

/// The fields of a new visual entry.
pub(super) fn visual_fields(size: Ispe) -> Vec<u8> {
    BoxWriter::fixed(|w| {
        // `tkhd` has refused a size that does not fit.
        w.bytes(&[0; 6]).u16(1).bytes(&[0; 16]).u16(size.width as u16).u16(size.height as u16);
        // 72 dpi, one frame to a sample, no compressor's name, colour with no alpha.
        w.u32(72 << 16).u32(72 << 16).u32(0).u16(1).bytes(&[0; 32]).u16(0x18).u16(0xffff);
    })
}

pub(super) fn write_entry(w: &mut BoxWriter, fields: &[u8], entry: &Item) {
    w.boxed(entry.kind, |w| {
        w.bytes(fields);
        for Association { property, .. } in &entry.properties {
            match property.kind {
                Ispe::KIND => {}
                AuxC::KIND => _ = w.boxed(AUXI, |w| _ = w.bytes(&property.payload)),
                _ => _ = w.raw(property),
            }
        }
    });
}

/// Writes a parsed `stsd` back. Only the visual entries that `track` has changed are made anew.
pub(super) fn rewrite(w: &mut BoxWriter, stsd: &RawBox, track: &Track) -> Result<()> {
    let parsed = parse(&mut stsd.reader(""), track.handler, |_| false)?;
    if parsed == track.entries || !has_visual_entries(track.handler) {
        w.raw(stsd);
        return Ok(());
    }
    w.try_boxed(stsd.kind, |w| {
        let r = &mut stsd.reader("");
        w.bytes(r.bytes(8, "version, flags and entry_count")?);
        for (index, old) in parsed.iter().enumerate() {
            let Some(raw) = r.child()? else { break };
            match track.entries.get(index).filter(|&new| new != old) {
                Some(new) => {
                    write_entry(w, raw.reader("").bytes(VISUAL_ENTRY_BYTES, "fields")?, new)
                }
                None => _ = w.raw(&raw),
            }
        }
        w.bytes(r.rest());
        Ok(())
    })
}

#[test]
fn presents_an_entry_as_an_item() {
    let bytes = format!(
        "00000000 00000001  0000006a 61763031 000000000000 0001 {} 0280 01e0 {}
        00000010 61757869 00000000 75726e00  00000000",
        "00".repeat(16),
        "00".repeat(50)
    );
    let entries =
        crate::boxes::parse_hex(&bytes, |r| parse(r, FourCc(*b"auxv"), |_| false)).unwrap();
    let [entry] = &entries[..] else { panic!("{entries:?}") };
    assert_eq!(entry.kind, FourCc::AV01);
    assert_eq!(entry.property().unwrap(), Some(Ispe { width: 640, height: 480 }));
    assert_eq!(entry.property::<AuxC>().unwrap().unwrap().aux_type, "urn");
}
