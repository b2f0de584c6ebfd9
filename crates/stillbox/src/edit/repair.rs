//! Mends the faults that lie in the boxes.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use stillbox_container::property::{A1lx, A1op, Av1C, Ccst, Ispe, Lsel, Pixi, Property};
use stillbox_container::rules::{Inspect, Sampling, Stream};
use stillbox_container::{
    Container, EntityGroup, ExifBlock, Extent, FourCc, Item, ItemData, ItemId, Meta, Placement,
    TopLevelBox,
};

use super::Editor;
use super::items::stands_alone;
use super::properties::{item, item_mut, set, set_view};
use crate::check::{self, Finding, Inspector, Severity};
use crate::heif::view::View;
use crate::{Error, Result};

/// Mending one fault can bring another to light, such as a crop outside a size that was missing.
const ROUNDS: usize = 3;

/// With these rules broken, a part of the picture is lost.
const FATAL: [&str; 6] =
    ["data", "derivation", "derivation-cycle", "grid-tiles", "stream", "stream-layers"];

impl Editor<'_> {
    /// Mends what [`check`](check::check) finds, as far as that needs no encoding and leaves the
    /// picture as it is. Returns the findings that are gone.
    ///
    /// It fails if a part of the picture is lost. Any other error that is left becomes a warning of
    /// [`write`](Self::write).
    pub fn repair(&mut self) -> Result<Vec<Finding>> {
        let before = self.findings();
        let mut left = before.clone();
        self.attempt(|editor| {
            editor.container.forget_spelling();
            for _ in 0..ROUNDS {
                let mut done = HashSet::new();
                for Finding { rule, item, .. } in &left {
                    if done.insert((rule.id, *item)) {
                        editor.mend(rule.id, *item)?;
                    }
                }
                left = editor.findings();
            }
            if let Some(finding) = left.iter().find(|finding| FATAL.contains(&finding.rule.id)) {
                return Err(Error::malformed(format_args!("it is beyond repair: {finding}")));
            }
            for finding in left.iter().filter(|finding| finding.rule.severity == Severity::Error) {
                editor.warn(format!("this cannot be repaired: {finding}"));
            }
            Ok(())
        })?;
        // What is left is said now, and is no reason to refuse to write.
        self.original = None;
        let left: HashSet<_> = left.iter().map(|finding| (finding.rule.id, finding.item)).collect();
        Ok(before.into_iter().filter(|f| !left.contains(&(f.rule.id, f.item))).collect())
    }

    fn findings(&self) -> Vec<Finding> {
        check::findings(&self.container, &*self.source, &self.registry)
    }

    fn mend(&mut self, rule: &str, item: Option<ItemId>) -> Result<()> {
        let container = &mut self.container;
        match (rule, item) {
            ("tail", _) => return self.mend_tail(),
            ("handler", _) => container.meta.handler = FourCc(*b"pict"),
            ("brand-missing" | "brand-false" | "brand-hint", _) => container.fit_brands(),
            ("brand-profile", _) => {
                let brands = &mut container.file_type.compatible_brands;
                brands.retain(|brand| !matches!(&brand.0, b"MA1A" | b"MA1B"));
            }
            ("ids", None) => renumber_groups(container),
            ("primary", _) => choose_primary(&mut container.meta),
            ("references", _) => drop_loose_references(&mut container.meta),
            ("derivation", None) => merge_inputs(&mut container.meta),
            ("grid-tiles", Some(grid)) => repeat_no_tile(&mut container.meta, grid),
            ("track", _) => state_constraints(container),
            ("gain-map-group", Some(tmap)) => prefer(container, tmap),
            (_, Some(id)) => {
                let mut mended = self::item(&container.meta, id)?.clone();
                // An item too damaged to be mended keeps its finding.
                if self.mend_item(rule, &mut mended).is_ok() {
                    *item_mut(&mut self.container.meta, id)? = mended;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn mend_item(&self, rule: &str, item: &mut Item) -> Result<()> {
        let (meta, source) = (&self.container.meta, &*self.source);
        match rule {
            "exif" => {
                item.data = ItemData::from_bytes(ExifBlock::parse(&item.read(source)?)?.to_bytes())
            }
            "gain-map-metadata" => {
                // ISO 21496-1, C.2.2: 22 bytes, and 40 for each channel.
                let data = item.read(source)?;
                let channels =
                    if data.get(5).is_some_and(|flags| flags & 0x80 != 0) { 3 } else { 1 };
                if let Some(whole) = data.get(..22 + 40 * channels).map(<[u8]>::to_vec) {
                    item.data.extents = vec![Extent::Bytes(whole)];
                }
            }
            "property-syntax" => clear_reserved_bits(item),
            "property-repeated" => {
                let mut seen = HashSet::new();
                item.properties.retain(|a| a.single_kind().is_none_or(|kind| seen.insert(kind)));
            }
            "codec-config" | "stream-config" => {
                if let Some(av1) = self.stream(item).and_then(|stream| stream.av1) {
                    set(item, &av1.config);
                }
            }
            "ispe" => {
                let coded = self.stream(item).and_then(|stream| stream.size);
                let (width, height) = coded.map_or_else(|| meta.stored_size(item, source), Ok)?;
                set(item, &Ispe { width, height });
            }
            "pixi" | "pixi-match" => {
                let Some(coded) = meta.first_coded(item) else { return Ok(()) };
                let (depth, channels) = match Sampling::of(coded) {
                    Some(sampling) => (sampling.depth, sampling.channels),
                    None if self.registry.item_decoder(coded.kind).is_err() => return Ok(()),
                    None => {
                        self.describe(coded, &coded.data).map(|(f, _)| (f.depth, f.channels()))?
                    }
                };
                set(item, &Pixi { bits_per_channel: vec![depth; channels] });
            }
            "essential" | "essential-config" | "essential-other" => mark_essentials(item),
            "property-order" | "crop" => {
                let size = meta.stored_size(item, source)?;
                set_view(item, size, View::of(item, size, &mut Vec::new())?)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn stream(&self, item: &Item) -> Option<Stream> {
        Inspector(&self.registry).stream(item, &item.read(&*self.source).ok()?)?.ok()
    }

    /// A motion photo's video and Samsung's trailer get the boxes that newer phones put them in.
    /// Both are found from the end of the file, which stays as it is.
    fn mend_tail(&mut self) -> Result<()> {
        // The rest of a track that is cut short is not junk.
        let is_whole = self.container.warnings.is_empty();
        let Some(payload) = self.container.tail.take_if(|_| is_whole) else { return Ok(()) };
        let data = ItemData { placement: Placement::Mdat, extents: vec![payload.clone()] };
        let bytes = data.read(&*self.source)?;
        let kind = match bytes.windows(4).take(64).any(|kind| kind == b"ftyp") {
            _ if bytes.ends_with(b"SEFT") => *b"sefd",
            true => *b"mpvd",
            false => return Ok(()),
        };
        self.container.other_boxes.push(TopLevelBox {
            kind: FourCc(kind),
            payload,
            trailing: true,
        });
        Ok(())
    }
}

fn ids_of_entities(container: &Container) -> HashSet<u32> {
    let items = container.meta.items.iter().map(|item| item.id.0);
    items.chain(container.tracks().iter().map(|track| track.id)).collect()
}

fn renumber_groups(container: &mut Container) {
    let mut taken = ids_of_entities(container);
    let mut free = 1..u32::MAX;
    for group in &mut container.meta.groups {
        if !taken.insert(group.id) {
            group.id = free.find(|&id| taken.insert(id)).unwrap_or(group.id);
        }
    }
}

fn choose_primary(meta: &mut Meta) {
    let shown = meta.items.iter().filter(|item| !item.hidden && item.kind != FourCc::TMAP);
    let mut candidates = meta.primary.into_iter().chain(shown.map(|item| item.id));
    let chosen = candidates.find(|&id| stands_alone(meta, id));
    if let Some(item) = chosen.and_then(|id| meta.item_mut(id)) {
        item.hidden = false;
        meta.primary = chosen;
    }
}

/// An input that is missing is a part of the picture that is lost, and its reference stays to say so.
fn drop_loose_references(meta: &mut Meta) {
    let items = meta.items.iter().map(|item| item.id.0);
    let ids: HashSet<_> = items.chain(meta.groups.iter().map(|group| group.id)).collect();
    meta.references.retain_mut(|link| {
        let (is_input, from) = (link.kind == FourCc::DIMG, link.from);
        link.to.retain(|to| is_input || *to != from && ids.contains(&to.0));
        ids.contains(&from.0) && !link.to.is_empty()
    });
}

fn merge_inputs(meta: &mut Meta) {
    let mut first = HashMap::new();
    for link in std::mem::take(&mut meta.references) {
        let place = *first.entry((link.kind, link.from)).or_insert(meta.references.len());
        match meta.references.get_mut(place) {
            Some(earlier) => earlier.to.extend(link.to),
            None => meta.references.push(link),
        }
    }
}

/// A tile that is listed again becomes an item of its own, on the same data.
fn repeat_no_tile(meta: &mut Meta, grid: ItemId) {
    let link = meta.references.iter().position(|r| (r.kind, r.from) == (FourCc::DIMG, grid));
    let Some(link) = link else { return };
    let mut seen = HashSet::new();
    for place in 0..meta.references[link].to.len() {
        let tile = meta.references[link].to[place];
        if let Some(twin) = meta.item(tile).filter(|_| !seen.insert(tile)).cloned() {
            meta.references[link].to[place] = meta.add_item(twin);
        }
    }
}

/// A `ccst` that promises nothing is true of any track.
fn state_constraints(container: &mut Container) {
    let free = Ccst { all_ref_pics_intra: false, intra_pred_used: true, max_ref_per_pic: 15 };
    let tracks = container.tracks_mut().iter_mut().filter(|track| &track.handler.0 == b"pict");
    let entries = tracks.flat_map(|track| &mut track.entries);
    entries.filter(|entry| !entry.has_property(Ccst::KIND)).for_each(|entry| set(entry, &free));
}

/// Offers `tmap` as the better alternative to its base, unless a group says otherwise.
fn prefer(container: &mut Container, tmap: ItemId) {
    let Some(base) = container.meta.references_from(tmap, FourCc::DIMG).next() else { return };
    let mut alternatives = container.meta.groups.iter_mut().filter(|g| g.kind == FourCc::ALTR);
    match alternatives.find(|g| g.entities.contains(&base.0) || g.entities.contains(&tmap.0)) {
        Some(group) if group.entities.contains(&tmap.0) => {}
        Some(group) => group.entities.insert(0, tmap.0),
        None => {
            container.meta.groups.push(EntityGroup::new(
                FourCc::ALTR,
                base.0,
                vec![tmap.0, base.0],
            ));
            renumber_groups(container);
        }
    }
}

fn clear_reserved_bits(item: &mut Item) {
    for association in &mut item.properties {
        let (at, mask) = match (&association.property.kind.0, association.single_kind()) {
            (b"irot", _) => (0, 3),
            (b"imir", _) => (0, 1),
            (b"colr", Some(FourCc(kind))) if &kind == b"nclx" => (10, 0x80),
            _ => continue,
        };
        let payload = &mut Arc::make_mut(&mut association.property).payload;
        payload.get_mut(at).into_iter().for_each(|byte| *byte &= mask);
    }
}

fn mark_essentials(item: &mut Item) {
    for association in &mut item.properties {
        association.essential = match association.property.kind {
            Av1C::KIND | A1op::KIND | Lsel::KIND => true,
            A1lx::KIND => false,
            FourCc(kind) if matches!(&kind, b"clli" | b"mdcv" | b"udes") => false,
            _ => association.essential || association.is_transform(),
        };
    }
}
