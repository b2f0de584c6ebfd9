//! `meta`: items and what ties them together (ISO/IEC 14496-12, 8.11).
//!
//! In the file, one item is spread over `iinf`, `iloc` and `iprp`. The model gathers it in an
//! [`Item`], and each submodule moves one box into and out of the model.

mod geometry;
mod grpl;
mod iinf;
mod iloc;
mod iprp;
mod iref;
mod item;
mod lapses;
mod positions;

use std::collections::HashSet;

use foldhash::HashSetExt;

pub use grpl::EntityGroup;
pub use iref::Reference;
pub use item::{Association, Item, ItemId};

pub(crate) use self::lapses::Lapse;
use self::lapses::Lapses;
use self::positions::Positions;
use crate::boxes::{BoxSpan, BoxWriter};
use crate::layout::{Contents, Layout, Mdat};
use crate::{Error, FourCc, Placement, RawBox, Result, Source};

/// The items of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meta {
    /// `pict` for images.
    pub handler: FourCc,
    /// Where some writers leave their name.
    pub handler_name: String,
    /// The item to show.
    pub primary: Option<ItemId>,
    /// All items, in file order.
    pub items: Vec<Item>,
    /// The references between items. A target need not exist.
    pub references: Vec<Reference>,
    /// Groups of items or tracks, such as alternatives.
    pub groups: Vec<EntityGroup>,
    /// Properties that no item or group had when the file was read.
    pub unused_properties: Vec<RawBox>,
    /// Children of `meta` that this crate does not interpret, in file order.
    pub other_boxes: Vec<RawBox>,
    /// Likewise for `iinf`.
    other_in_iinf: Vec<RawBox>,
    /// Likewise for `iprp`.
    other_in_iprp: Vec<RawBox>,
    positions: Positions,
    pub(crate) lapses: Lapses,
}

impl Default for Meta {
    fn default() -> Self {
        Self {
            handler: FourCc(*b"pict"),
            handler_name: String::new(),
            primary: None,
            items: Vec::new(),
            references: Vec::new(),
            groups: Vec::new(),
            unused_properties: Vec::new(),
            other_boxes: Vec::new(),
            other_in_iinf: Vec::new(),
            other_in_iprp: Vec::new(),
            positions: Positions::default(),
            lapses: Lapses::default(),
        }
    }
}

impl Meta {
    pub(crate) const KIND: FourCc = FourCc(*b"meta");

    /// The item with this id. Only one that is missing, or was moved within `items`, is searched for.
    pub fn item(&self, id: ItemId) -> Option<&Item> {
        self.items.get(self.positions.find(&self.items, id)?)
    }

    /// The item with this id, to change.
    pub fn item_mut(&mut self, id: ItemId) -> Option<&mut Item> {
        let position = self.positions.find(&self.items, id)?;
        self.items.get_mut(position)
    }

    /// The item to show.
    pub fn primary_item(&self) -> Option<&Item> {
        self.item(self.primary?)
    }

    /// Adds `item` under the lowest id that no item or group has, and returns that id.
    pub fn add_item(&mut self, mut item: Item) -> ItemId {
        let id = self.positions.take_id(&self.items, |id| self.groups.iter().any(|g| g.id == id));
        item.id = id;
        self.items.push(item);
        id
    }

    /// Removes an item and every mention of it.
    pub fn remove_item(&mut self, id: ItemId) -> Option<Item> {
        let item = self.item(id)?.clone();
        self.remove_items(&HashSet::from([id]));
        Some(item)
    }

    /// Likewise for any number, in one pass.
    pub fn remove_items(&mut self, ids: &HashSet<ItemId>) {
        self.items.retain(|item| !ids.contains(&item.id));
        self.positions = Positions::of(&self.items);
        self.references.retain_mut(|reference| {
            reference.to.retain(|to| !ids.contains(to));
            !ids.contains(&reference.from) && !reference.to.is_empty()
        });
        for group in &mut self.groups {
            group.entities.retain(|&entity| !ids.contains(&ItemId(entity)));
        }
        self.primary = self.primary.filter(|primary| !ids.contains(primary));
    }

    /// `item` if it is coded, or else the first coded image that it is derived from.
    pub fn first_coded<'a>(&'a self, item: &'a Item) -> Option<&'a Item> {
        let input = |item: &&Item| self.item(self.references_from(item.id, FourCc::DIMG).next()?);
        let chain =
            std::iter::successors(Some(item), |item| item.is_derived().then(|| input(item))?);
        chain.take(Self::MAX_DERIVATIONS).find(|item| !item.is_derived())
    }

    /// Adds `to` to what `from` refers to with this `kind` of reference.
    pub fn add_reference(&mut self, kind: FourCc, from: ItemId, to: ItemId) {
        match self.references.iter_mut().find(|r| r.kind == kind && r.from == from) {
            Some(reference) => reference.to.push(to),
            None => self.references.push(Reference { kind, from, to: vec![to] }),
        }
    }

    /// What `from` refers to with this `kind` of reference, in order.
    pub fn references_from(&self, from: ItemId, kind: FourCc) -> impl Iterator<Item = ItemId> {
        let references = self.references.iter().filter(move |r| r.kind == kind && r.from == from);
        references.flat_map(|reference| reference.to.iter().copied())
    }

    /// What refers to `to` with this `kind` of reference.
    pub fn references_to(&self, to: ItemId, kind: FourCc) -> impl Iterator<Item = ItemId> {
        let references = self.references.iter().filter(move |r| r.kind == kind);
        references.filter(move |r| r.to.contains(&to)).map(|reference| reference.from)
    }

    pub(crate) fn parse(source: &dyn Source, span: &BoxSpan) -> Result<Self> {
        let mut meta = Self::default();
        // These refer to items, which may be declared after them.
        let (mut iloc, mut iprp, mut idat) = (None, None, None);
        let mut seen = HashSet::new();
        let children = span.children(source, 4)?;
        let is_first = children.first().is_some_and(|first| &first.kind.0 == b"hdlr");
        meta.lapses.note_if(Lapse::HandlerNotFirst, !is_first);
        for child in children {
            match &child.kind.0 {
                b"hdlr" | b"pitm" | b"iinf" | b"iloc" | b"iprp" | b"idat"
                    if !seen.insert(child.kind) =>
                {
                    let (path, start) = (&child.path, child.start);
                    return Err(Error::malformed(format_args!("a second {path} at byte {start}")));
                }
                b"hdlr" => child.parse(source, |r| {
                    let head = r.array("version, flags and pre_defined")?;
                    meta.handler = r.four_cc("handler_type")?;
                    let (reserved, left) = (r.array("reserved")?, r.left());
                    meta.handler_name = r.string();
                    let is_odd =
                        (head, reserved) != ([0; 8], [0; 12]) || meta.handler_name.len() == left;
                    meta.lapses.note_if(Lapse::HandlerForm, is_odd);
                    Ok(())
                })?,
                b"pitm" => child.parse(source, |r| {
                    let (version, _) = r.version_and_flags(1)?;
                    meta.primary = Some(ItemId(r.u16_or_u32(version > 0, "item_ID")?));
                    Ok(())
                })?,
                b"iinf" => child.parse(source, |r| iinf::parse(r, &mut meta))?,
                b"iref" => meta.references.extend(child.parse(source, iref::parse)?),
                b"grpl" => meta.groups.extend(child.parse(source, grpl::parse)?),
                b"iloc" => iloc = Some(child),
                b"iprp" => iprp = Some(child),
                b"idat" => idat = Some(child.payload),
                b"free" | b"skip" => {}
                _ => meta.other_boxes.push(child.load(source)?),
            }
        }
        meta.check_ids()?;
        meta.positions = Positions::of(&meta.items);
        if let Some(iloc) = iloc {
            iloc.parse(source, |r| iloc::parse(r, &mut meta, source, idat))?;
        }
        if let Some(iprp) = iprp {
            iprp.parse(source, |r| iprp::parse(r, &mut meta))?;
        }
        Ok(meta)
    }

    /// Writes all that does not depend on where the `mdat` will start.
    pub(crate) fn draft(&self, source: &dyn Source) -> Result<Draft<'_>> {
        self.check_ids()?;
        let mut idat = Contents::new(true);
        idat.add_items(self, Placement::Idat, source)?;
        let idat = idat.lay_out();
        let mut idat_box = RawBox::new(FourCc(*b"idat"), Vec::new());
        idat.write(source, &mut idat_box.payload)?;

        let mut w = BoxWriter::default();
        iinf::write(&mut w, self);
        iref::write(&mut w, &self.references);
        iprp::write(&mut w, self);
        grpl::write(&mut w, &self.groups);
        if idat.size() > 0 {
            w.raw(&idat_box);
        }
        for other in &self.other_boxes {
            w.raw(other);
        }
        Ok(Draft { meta: self, idat, after_iloc: w.finish()? })
    }

    fn check_ids(&self) -> Result<()> {
        let mut seen = foldhash::HashSet::with_capacity(self.items.len());
        match self.items.iter().find(|item| !seen.insert(item.id)) {
            Some(item) => Err(Error::malformed(format_args!("two items have the id {}", item.id))),
            None => Ok(()),
        }
    }
}

/// A `meta` box that lacks only its `iloc`.
pub(crate) struct Draft<'a> {
    meta: &'a Meta,
    idat: Layout<'a>,
    after_iloc: Vec<u8>,
}

impl Draft<'_> {
    pub(crate) fn write(&self, w: &mut BoxWriter, mdat: Mdat<'_>) {
        let meta = self.meta;
        w.boxed(Meta::KIND, |w| {
            w.version_and_flags(0, 0).handler(meta.handler, &meta.handler_name);
            if let Some(id) = meta.primary {
                w.boxed(FourCc(*b"pitm"), |w| {
                    w.version_and_flags(id.is_wide().into(), 0);
                    w.u16_or_u32(id.is_wide(), id.0.into(), "item_ID");
                });
            }
            iloc::write(w, meta, mdat, &self.idat);
            w.bytes(&self.after_iloc);
        });
    }
}
