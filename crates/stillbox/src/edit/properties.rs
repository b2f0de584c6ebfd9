//! Changes to one item's properties that keep them in the order which the standards ask for.

use stillbox_container::property::{Clap, Crop, Property};
use stillbox_container::{Association, FourCc, Item, ItemId, Meta};

use crate::heif::view::{View, properties_for};
use crate::{Error, Rect, Result};

pub(super) fn item(meta: &Meta, id: ItemId) -> Result<&Item> {
    meta.item(id).ok_or_else(|| missing(id))
}

pub(super) fn item_mut(meta: &mut Meta, id: ItemId) -> Result<&mut Item> {
    meta.item_mut(id).ok_or_else(|| missing(id))
}

fn missing(id: ItemId) -> Error {
    Error::unsupported(format_args!("there is no item {id}"))
}

/// Gives `item` a descriptive `property`, in place of any that it may have only one of.
pub(super) fn set(item: &mut Item, property: &impl Property) {
    item.add_property(property);
    let Some(added) = item.properties.pop() else { return };
    let is_old =
        |old: &Association| added.single_kind().is_some_and(|k| old.single_kind() == Some(k));
    let place = item.properties.iter().position(|old| is_old(old) || old.is_transform());
    item.properties.retain(|old| !is_old(old));
    item.properties.insert(place.unwrap_or(item.properties.len()), added);
}

pub(super) fn is_profile(association: &Association) -> bool {
    association.single_kind() == Some(FourCc(*b"prof"))
}

/// Replaces the transforms of `item`, which is stored at `size`, by the fewest that give `view`.
pub(super) fn set_view(item: &mut Item, size: (u32, u32), view: View) -> Result<()> {
    item.properties.retain(|association| !association.is_transform());
    if view.crop != Rect::whole(size) {
        let Rect { x, y, width, height } = view.crop;
        item.add_property(&Clap::from_crop(Crop { x, y, width, height }, size.0, size.1)?);
    }
    let (irot, imir) = properties_for(view.orientation);
    irot.iter().for_each(|irot| item.add_property(irot));
    imir.iter().for_each(|imir| item.add_property(imir));
    Ok(())
}
