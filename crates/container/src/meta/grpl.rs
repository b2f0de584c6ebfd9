//! `grpl`: groups of items and tracks (ISO/IEC 14496-12, 8.18).

use super::Association;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Items or tracks that belong together: alternatives, a burst, a stereo pair, a pyramid.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct EntityGroup {
    /// The grouping type, such as `altr`.
    pub kind: FourCc,
    /// Must differ from every item's and track's id.
    pub id: u32,
    /// The ids of the members. For `altr`, the preferred one is first.
    pub entities: Vec<u32>,
    /// Properties of the group as a whole.
    pub properties: Vec<Association>,
    /// The fields that this grouping type adds after the members.
    pub extension: Vec<u8>,
    version_and_flags: u32,
}

impl EntityGroup {
    /// A group with no properties and no further fields.
    pub fn new(kind: FourCc, id: u32, entities: Vec<u32>) -> Self {
        let (properties, extension) = (Vec::new(), Vec::new());
        Self { kind, id, entities, properties, extension, version_and_flags: 0 }
    }
}

pub(super) fn parse(r: &mut BoxReader<'_>) -> Result<Vec<EntityGroup>> {
    let mut groups = Vec::new();
    while let Some(child) = r.child()? {
        if matches!(&child.kind.0, b"free" | b"skip") {
            continue;
        }
        let r = &mut child.reader("meta/grpl");
        let version_and_flags = r.u32("version and flags")?;
        let id = r.u32("group_id")?;
        let entities = (0..r.u32("num_entities_in_group")?)
            .map(|_| r.u32("entity_id"))
            .collect::<Result<_>>()?;
        let group = EntityGroup::new(child.kind, id, entities);
        groups.push(EntityGroup { version_and_flags, extension: r.rest().to_vec(), ..group });
    }
    Ok(groups)
}

pub(super) fn write(w: &mut BoxWriter, groups: &[EntityGroup]) {
    if groups.is_empty() {
        return;
    }
    w.boxed(FourCc(*b"grpl"), |w| {
        for group in groups {
            w.boxed(group.kind, |w| {
                w.u32(group.version_and_flags).u32(group.id);
                w.uint(4, group.entities.len() as u64, "num_entities_in_group");
                for &entity in &group.entities {
                    w.u32(entity);
                }
                w.bytes(&group.extension);
            });
        }
    });
}
