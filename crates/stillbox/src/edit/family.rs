//! The items that show the same scene as the primary one, and so change with it.

use std::collections::{HashMap, HashSet, VecDeque};

use stillbox_container::{FourCc, ItemId, Meta};

use crate::heif::PYRAMID;

#[derive(Default)]
pub(super) struct Family {
    /// What has colour of its own: the primary image first, its other versions, and thumbnails.
    pub(super) pictures: Vec<ItemId>,
    /// Alpha, gain maps and other auxiliary images, each with the picture under it.
    pub(super) layers: Vec<(ItemId, ItemId)>,
    /// `tmap` and `sato` items, which follow their inputs, each with the first of those.
    pub(super) refinements: Vec<(ItemId, ItemId)>,
    members: HashSet<ItemId>,
}

impl Family {
    pub(super) fn of(meta: &Meta) -> Self {
        let mut family = Self::default();
        // With the picture under it, if it is a layer.
        let mut queue: VecDeque<_> = meta.primary.map(|id| (id, None)).into_iter().collect();
        while let Some((id, under)) = queue.pop_front() {
            let Some(item) = meta.item(id).filter(|item| item.is_image()) else { continue };
            if !family.members.insert(id) {
                continue;
            }
            let inputs: Vec<_> = meta.references_from(id, FourCc::DIMG).collect();
            let base = match (under, item.kind, &inputs[..]) {
                (Some(under), ..) => {
                    family.layers.push((id, under));
                    continue;
                }
                (None, FourCc::TMAP | FourCc::SATO, &[base, ref others @ ..]) => {
                    family.refinements.push((id, base));
                    let under = (item.kind == FourCc::TMAP).then_some(base);
                    queue.push_front((base, None));
                    queue.extend(others.iter().map(|&other| (other, under)));
                    base
                }
                _ => {
                    family.pictures.push(id);
                    id
                }
            };
            queue.extend(meta.references_to(id, FourCc::AUXL).map(|aux| (aux, Some(base))));
            let is_its_tmap = |&user: &ItemId| {
                meta.item(user).is_some_and(|user| user.kind == FourCc::TMAP)
                    && meta.references_from(user, FourCc::DIMG).next() == Some(id)
            };
            let tmaps = meta.references_to(id, FourCc::DIMG).filter(is_its_tmap);
            let groups = meta.groups.iter().filter(|group| {
                [FourCc::ALTR, PYRAMID].contains(&group.kind) && group.entities.contains(&id.0)
            });
            let versions = groups.flat_map(|group| &group.entities).map(|&id| ItemId(id));
            let others = tmaps.chain(versions).chain(meta.references_to(id, FourCc::THMB));
            queue.extend(others.map(|other| (other, None)));
        }
        family
    }

    pub(super) fn contains(&self, id: ItemId) -> bool {
        self.members.contains(&id)
    }

    /// Gives every other image that uses a member a twin of it, on the same coded data, so that it
    /// keeps its look when the member changes.
    pub(super) fn separate(&self, meta: &mut Meta) {
        let mut twins = HashMap::new();
        for index in 0..meta.references.len() {
            let reference = meta.references[index].clone();
            match (reference.kind, self.contains(reference.from)) {
                (FourCc::DIMG | FourCc::PREM, false) => {
                    let to = reference.to.iter().map(|&to| self.twin(meta, to, &mut twins));
                    meta.references[index].to = to.collect();
                }
                (kind @ (FourCc::AUXL | FourCc::THMB), true) => {
                    let (own, others): (Vec<_>, Vec<_>) =
                        reference.to.iter().partition(|&&to| self.contains(to));
                    meta.references[index].to = own;
                    for other in others {
                        let twin = self.twin(meta, reference.from, &mut twins);
                        meta.add_reference(kind, twin, other);
                    }
                }
                _ => {}
            }
        }
        meta.references.retain(|reference| !reference.to.is_empty());
    }

    /// `id` itself unless it is a member.
    fn twin(&self, meta: &mut Meta, id: ItemId, twins: &mut HashMap<ItemId, ItemId>) -> ItemId {
        let Some(mut item) = meta.item(id).filter(|_| self.contains(id)).cloned() else {
            return id;
        };
        if let Some(&twin) = twins.get(&id) {
            return twin;
        }
        item.hidden |= meta.references_from(id, FourCc::THMB).next().is_none();
        let twin = meta.add_item(item);
        twins.insert(id, twin);
        for kind in [FourCc::DIMG, FourCc::PREM] {
            for to in meta.references_from(id, kind).collect::<Vec<_>>() {
                let to = self.twin(meta, to, twins);
                meta.add_reference(kind, twin, to);
            }
        }
        for block in meta.references_to(id, FourCc::CDSC).collect::<Vec<_>>() {
            meta.add_reference(FourCc::CDSC, block, twin);
        }
        let layers = meta.references_to(id, FourCc::AUXL).filter(|&aux| self.contains(aux));
        for aux in layers.collect::<Vec<_>>() {
            let aux = self.twin(meta, aux, twins);
            meta.add_reference(FourCc::AUXL, aux, twin);
        }
        twin
    }
}
