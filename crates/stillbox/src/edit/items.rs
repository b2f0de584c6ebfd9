//! Which items there are, and which is shown.

use std::collections::HashSet;

use stillbox_container::{FourCc, ItemId, Meta, Reference};

use super::Editor;
use super::properties::{item, item_mut};
use crate::{Error, Result};

/// The references by which an item serves others, and has no use without them.
const SERVICES: [FourCc; 3] = [FourCc::AUXL, FourCc::THMB, FourCc::CDSC];

impl Editor<'_> {
    /// Makes the image `id` the one that is shown, and that later calls concern.
    pub fn set_primary(&mut self, id: ItemId) -> Result<&mut Self> {
        self.attempt(|editor| {
            let meta = &mut editor.container.meta;
            if !stands_alone(meta, item(meta, id)?.id) {
                let item = item(meta, id)?;
                return Err(Error::unsupported(format_args!("{item} is no picture of its own")));
            }
            item_mut(meta, id)?.hidden = false;
            meta.primary = Some(id);
            editor.container.fit_brands();
            Ok(())
        })
    }

    /// Removes an item, and all that has no use without it: its tiles, alpha, thumbnails, gain map
    /// and metadata. Fails if another picture needs it.
    pub fn remove_item(&mut self, id: ItemId) -> Result<&mut Self> {
        self.attempt(|editor| {
            let meta = &mut editor.container.meta;
            let name = item(meta, id)?.to_string();
            let gone = with_dependants(meta, id);
            if meta.primary.is_some_and(|primary| gone.contains(&primary)) {
                return Err(Error::unsupported(format_args!(
                    "{name} is needed for the primary image; make another one primary first"
                )));
            }
            let needs_one = |link: &&Reference| {
                [FourCc::DIMG, FourCc::PREM].contains(&link.kind)
                    && !gone.contains(&link.from)
                    && link.to.iter().any(|to| gone.contains(to))
            };
            if let Some(link) = meta.references.iter().find(needs_one) {
                let user = item(meta, link.from)?;
                return Err(Error::unsupported(format_args!("{name} is needed for {user}")));
            }
            // A group's further fields describe its members by their places.
            meta.groups.retain(|group| {
                let left = group.entities.iter().filter(|&&id| !gone.contains(&ItemId(id))).count();
                left == group.entities.len() || left > 1 && group.extension.is_empty()
            });
            meta.remove_items(&gone);
            editor.container.fit_brands();
            Ok(())
        })
    }
}

pub(super) fn stands_alone(meta: &Meta, id: ItemId) -> bool {
    meta.item(id).is_some_and(|item| item.is_image())
        && SERVICES.iter().all(|&kind| meta.references_from(id, kind).next().is_none())
}

fn with_dependants(meta: &Meta, id: ItemId) -> HashSet<ItemId> {
    let kind_of = |id| meta.item(id).map(|item| item.kind);
    let mut gone = HashSet::from([id]);
    loop {
        let (mut idle, mut busy) = (HashSet::new(), HashSet::new());
        busy.extend(meta.primary);
        let count = gone.len();
        for Reference { kind, from, to } in &meta.references {
            let is_refinement = matches!(kind_of(*from), Some(FourCc::TMAP | FourCc::SATO));
            if SERVICES.contains(kind) {
                let has_use = to.iter().any(|to| !gone.contains(to));
                if has_use { &mut busy } else { &mut idle }.insert(*from);
            } else if *kind != FourCc::DIMG {
                continue;
            } else if gone.contains(from) {
                let is_part = |&(place, &input): &(usize, &ItemId)| {
                    is_refinement && place > 0
                        || kind_of(*from) == Some(FourCc::GRID)
                        || meta.item(input).is_some_and(|input| input.hidden)
                };
                idle.extend(to.iter().enumerate().filter(is_part).map(|(_, input)| input));
            } else if is_refinement && to.iter().any(|to| gone.contains(to)) {
                gone.insert(*from);
            } else {
                busy.extend(to);
            }
        }
        gone.extend(idle.difference(&busy));
        if gone.len() == count {
            return gone;
        }
    }
}
