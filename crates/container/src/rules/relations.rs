//! Rules about how items belong together.

use foldhash::HashSet;

use super::Faults;
use super::subject::Subject;
use crate::property::{AuxC, Property};
use crate::{FourCc, ItemId};

pub(super) fn ids(s: &Subject<'_>, faults: &mut Faults) {
    let mut taken = HashSet::default();
    for item in s.meta.items.iter().filter(|item| !taken.insert(item.id.0)) {
        faults.item(item, "another item has its id");
    }
    taken.extend(s.container.tracks().iter().map(|t| t.id).chain(s.tracks.iter().map(|t| t.id)));
    for group in s.meta.groups.iter().filter(|group| !taken.insert(group.id)) {
        let (kind, id) = (group.kind, group.id);
        faults.file(format_args!("the {kind:?} group has the id {id}, which is taken"));
    }
}

pub(super) fn primary(s: &Subject<'_>, faults: &mut Faults) {
    let is_needed = [b"mif1", b"mif2", b"avif", b"heic", b"heix"].iter().any(|b| s.has_brand(b));
    let serves = |item, kind| !s.target_ids(item, kind).is_empty();
    match (s.meta.primary, s.meta.primary_item()) {
        (None, _) if s.tracks.is_empty() || is_needed && s.images().next().is_some() => {
            faults.file("no item is the primary one");
        }
        (Some(id), None) => faults.file(format_args!("the primary item, {id}, does not exist")),
        (_, Some(item)) if !item.is_image() => faults.item(item, "the primary item is no image"),
        (_, Some(item)) if item.hidden => faults.item(item, "the primary item is hidden"),
        (_, Some(item)) if serves(item, FourCc::AUXL) || serves(item, FourCc::THMB) => {
            faults.item(item, "the primary item is a thumbnail or an auxiliary image");
        }
        _ => {}
    }
}

pub(super) fn references(s: &Subject<'_>, faults: &mut Faults) {
    let items = s.meta.items.iter().map(|item| item.id.0);
    let ids: HashSet<_> = items.chain(s.meta.groups.iter().map(|group| group.id)).collect();
    for reference in &s.meta.references {
        let (kind, from) = (reference.kind, reference.from);
        let mut ends = reference.to.iter().chain([&from]);
        if let Some(ItemId(id)) = ends.find(|id| !ids.contains(&id.0)) {
            faults.file(format_args!("a {kind:?} reference names item {id}, which does not exist"));
        } else if reference.to.contains(&from) && kind != FourCc::DIMG {
            faults.file(format_args!("item {from} has a {kind:?} reference to itself"));
        }
    }
}

pub(super) fn auxiliary(s: &Subject<'_>, faults: &mut Faults) {
    for item in s.images().filter(|item| !s.target_ids(item, FourCc::AUXL).is_empty()) {
        if !item.has_property(AuxC::KIND) {
            faults.item(item, "it is an auxiliary image, but no 'auxC' says of what kind");
        }
    }
    let mut masked = HashSet::default();
    for (_, master) in s.alphas().filter(|(_, master)| s.is_avif && !masked.insert(master.id)) {
        faults.item(master, "it has more than one alpha image");
    }
}

pub(super) fn alpha_format(s: &Subject<'_>, faults: &mut Faults) {
    for (alpha, master) in s.alphas() {
        let is_av1 = |item| s.coded(item).is_some_and(|coded| coded.kind == FourCc::AV01);
        let both = s.sampling(alpha).zip(s.sampling(master));
        let Some((own, color)) = both.filter(|_| is_av1(alpha) && is_av1(master)) else { continue };
        if own.channels != 1 {
            faults.item(alpha, "it is alpha, but not monochrome");
        } else if own.depth != color.depth {
            let (own, color) = (own.depth, color.depth);
            faults.item(alpha, format_args!("it is alpha of {own} bits, for colour of {color}"));
        }
    }
}
