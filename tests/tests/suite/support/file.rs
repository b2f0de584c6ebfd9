//! Builds HEIF files item by item.

use std::sync::Arc;

use stillbox::ItemId;
use stillbox::container::property::{AuxC, Ispe, Property};
use stillbox::container::{
    Association, Container, EntityGroup, FileType, FourCc, Grid, Item, ItemData, RawBox,
};

use super::{PLAIN, picture};

/// The item added last is the primary one, unless [`File::primary`] says otherwise.
pub(crate) struct File(pub(crate) Container);

impl File {
    pub(crate) fn new() -> Self {
        Self(Container::new(FileType::new(FourCc::MIF1, [FourCc::TMAP])))
    }

    pub(crate) fn add(&mut self, kind: FourCc, data: Vec<u8>) -> ItemId {
        let id = self.0.meta.add_item(Item::new(kind, ItemData::from_bytes(data)));
        self.primary(id)
    }

    pub(crate) fn primary(&mut self, id: ItemId) -> ItemId {
        self.0.meta.primary = Some(id);
        id
    }

    /// A grey picture of these rows.
    pub(crate) fn image(&mut self, width: u8, samples: &[u8]) -> ItemId {
        self.coded(PLAIN, picture(width, samples))
    }

    /// An item whose `data` starts with its width and height.
    pub(crate) fn coded(&mut self, kind: FourCc, data: Vec<u8>) -> ItemId {
        let ispe = Ispe { width: data[0].into(), height: data[1].into() };
        let id = self.add(kind, data);
        self.set(id, &ispe)
    }

    pub(crate) fn derived(&mut self, kind: FourCc, data: Vec<u8>, inputs: &[ItemId]) -> ItemId {
        let id = self.add(kind, data);
        inputs.iter().for_each(|&input| self.link(id, FourCc::DIMG, input));
        id
    }

    pub(crate) fn grid(
        &mut self,
        columns: u16,
        (width, height): (u32, u32),
        tiles: &[ItemId],
    ) -> ItemId {
        tiles.iter().for_each(|&tile| self.item(tile).hidden = true);
        let grid = Grid { rows: tiles.len() as u16 / columns, columns, width, height };
        self.derived(FourCc::GRID, grid.to_bytes().unwrap(), tiles)
    }

    /// Makes `aux` an auxiliary image of `of`, which becomes the primary item.
    pub(crate) fn auxiliary(&mut self, aux: ItemId, urn: &str, of: ItemId) {
        self.set(aux, &AuxC { aux_type: urn.into(), subtype: Vec::new() });
        self.link(aux, FourCc::AUXL, of);
        self.primary(of);
    }

    pub(crate) fn alpha(&mut self, mask: ItemId, of: ItemId) {
        self.auxiliary(mask, &AuxC::alpha().aux_type, of);
    }

    /// Describes `of`, which becomes the primary item.
    pub(crate) fn xmp(&mut self, packet: &[u8], of: ItemId) -> ItemId {
        let id = self.add(FourCc::MIME, packet.to_vec());
        self.item(id).content_type = "application/rdf+xml".into();
        self.link(id, FourCc::CDSC, of);
        self.primary(of);
        id
    }

    pub(crate) fn alternatives(&mut self, ids: &[ItemId]) {
        let group = EntityGroup::new(FourCc::ALTR, 1000, ids.iter().map(|id| id.0).collect());
        self.0.meta.groups.push(group);
    }

    pub(crate) fn link(&mut self, from: ItemId, kind: FourCc, to: ItemId) {
        self.0.meta.add_reference(kind, from, to);
    }

    pub(crate) fn set(&mut self, id: ItemId, property: &impl Property) -> ItemId {
        self.item(id).add_property(property);
        id
    }

    pub(crate) fn set_raw(&mut self, id: ItemId, kind: &[u8; 4], payload: &[u8], essential: bool) {
        let property = Arc::new(RawBox::new(FourCc(*kind), payload.to_vec()));
        self.item(id).properties.push(Association { property, essential });
    }

    pub(crate) fn item(&mut self, id: ItemId) -> &mut Item {
        self.0.meta.item_mut(id).unwrap()
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.0.write(&[], &mut bytes).unwrap();
        bytes
    }
}
