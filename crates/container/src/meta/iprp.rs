//! `iprp`: the properties in `ipco`, and `ipma`, which hands them out (ISO/IEC 23008-12, 9.3).

use std::sync::Arc;

use foldhash::HashMap;

use super::{Association, Lapse, Meta};
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, RawBox, Result};

const IPCO: FourCc = FourCc(*b"ipco");
const IPMA: FourCc = FourCc(*b"ipma");

pub(super) fn parse(r: &mut BoxReader<'_>, meta: &mut Meta) -> Result<()> {
    let (mut properties, mut maps) = (Vec::new(), Vec::new());
    while let Some(child) = r.child()? {
        match child.kind {
            IPCO => {
                // Every child takes an index, `free` included.
                let r = &mut child.reader("meta/iprp");
                while let Some(property) = r.child()? {
                    properties.push(Arc::new(property));
                }
            }
            IPMA => maps.push(child),
            _ => meta.other_in_iprp.push(child),
        }
    }

    let groups = meta.groups.iter_mut().map(|group| (group.id, &mut group.properties));
    let items = meta.items.iter_mut().map(|item| (item.id.0, &mut item.properties));
    let mut owners: HashMap<_, _> = groups.chain(items).collect();
    for map in maps {
        let rises = parse_map(&mut map.reader("meta/iprp"), &properties, &mut owners)?;
        meta.lapses.note_if(Lapse::IpmaOrder, !rises);
    }
    meta.unused_properties = properties.into_iter().filter_map(Arc::into_inner).collect();
    Ok(())
}

/// Returns whether the ids rise, as they should.
fn parse_map(
    r: &mut BoxReader<'_>,
    properties: &[Arc<RawBox>],
    owners: &mut HashMap<u32, &mut Vec<Association>>,
) -> Result<bool> {
    let (version, flags) = r.version_and_flags(1)?;
    let (mut last, mut rises) = (None, true);
    let (size, essential_bit) = entry_form(flags & 1 != 0);
    for _ in 0..r.u32("entry_count")? {
        let id = r.u16_or_u32(version > 0, "item_ID")?;
        rises &= last.replace(id) < Some(id);
        for _ in 0..r.u8("association_count")? {
            let entry = r.uint(size, "property_index")?;
            let Some(index) = ((entry & !essential_bit) as usize).checked_sub(1) else {
                continue;
            };
            let property = properties.get(index).cloned().ok_or_else(|| {
                let (number, count) = (index + 1, properties.len());
                r.malformed(format_args!("item {id} has property {number}, of only {count}"))
            })?;
            if let Some(owner) = owners.get_mut(&id) {
                owner.push(Association { property, essential: entry & essential_bit != 0 });
            }
        }
    }
    Ok(rises)
}

/// The bytes in one association, and the bit of them that marks it essential.
fn entry_form(wide_indices: bool) -> (u8, u64) {
    if wide_indices { (2, 0x8000) } else { (1, 0x80) }
}

pub(super) fn write(w: &mut BoxWriter, meta: &Meta) {
    let items = meta.items.iter().map(|item| (item.id.0, &item.properties));
    let groups = meta.groups.iter().map(|group| (group.id, &group.properties));
    let mut owners: Vec<_> = items.chain(groups).filter(|(_, list)| !list.is_empty()).collect();
    // libavif insists on ascending ids.
    owners.sort_by_key(|&(id, _)| id);
    if owners.is_empty() && meta.unused_properties.is_empty() && meta.other_in_iprp.is_empty() {
        return;
    }

    let mut properties = Vec::new();
    // The tiles of a grid share their boxes, so each profile's bytes are hashed only once.
    let (mut indices, mut by_content) = (HashMap::default(), HashMap::default());
    for Association { property, .. } in owners.iter().flat_map(|&(_, list)| list) {
        indices.entry(Arc::as_ptr(property)).or_insert_with(|| {
            *by_content.entry((property.kind, &property.payload)).or_insert_with(|| {
                properties.push(&**property);
                properties.len() as u64
            })
        });
    }
    if properties.len() > 0x7fff {
        w.fail(format!("{} different properties are more than 'ipma' can index", properties.len()));
    }
    let wide_ids = owners.iter().any(|&(id, _)| id > u16::MAX.into());
    let wide_indices = properties.len() > 0x7f;
    let (size, essential_bit) = entry_form(wide_indices);

    w.boxed(FourCc(*b"iprp"), |w| {
        w.boxed(IPCO, |w| {
            for property in properties.into_iter().chain(&meta.unused_properties) {
                w.raw(property);
            }
        });
        w.boxed(IPMA, |w| {
            w.version_and_flags(wide_ids.into(), wide_indices.into());
            w.uint(4, owners.len() as u64, "entry_count");
            for &(id, list) in &owners {
                w.u16_or_u32(wide_ids, id.into(), "item_ID");
                w.uint(1, list.len() as u64, "association_count");
                for Association { property, essential } in list {
                    let index = indices[&Arc::as_ptr(property)];
                    let entry = if *essential { index | essential_bit } else { index };
                    w.uint(size.into(), entry, "property_index");
                }
            }
        });
        for other in &meta.other_in_iprp {
            w.raw(other);
        }
    });
}
