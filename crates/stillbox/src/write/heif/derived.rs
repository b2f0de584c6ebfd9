//! The images of a collection that are not encoded here: derived ones, and those coded elsewhere.

use stillbox_container::property::{Ispe, Pixi, Property};
use stillbox_container::{Extent, FourCc, Item, ItemData, ItemId, Overlay, Placement};

use super::Collection;
use super::describe::Description;
use crate::heif::view::View;
use crate::heif::{apply_color, light_of};
use crate::ops::Background;
use crate::{Alpha, Error, Orientation, PixelFormat, Rect, Result};

impl Collection {
    /// Adds another view of an image, which costs no coded data: the part `crop` of it as it is
    /// displayed, or all, and then turned.
    pub fn add_identity(
        &mut self,
        of: ItemId,
        crop: Option<Rect>,
        orientation: Orientation,
    ) -> Result<ItemId> {
        let canvas = self.description(of)?.displayed_size();
        let crop = crop.unwrap_or(Rect::whole(canvas));
        crop.check_within(canvas).map_err(Error::invalid_options)?;
        let description =
            Description { size: crop.size(), orientation, ..self.description(of)?.clone() };
        let item =
            description.apply_within(Item::new(FourCc::IDEN, ItemData::default()), canvas, crop)?;
        self.add_derived(item, description, [of])
    }

    /// Adds an image of `size` on which `layers` lie, the first at the bottom. Each has the x and y
    /// of its top left corner, which may be off the canvas. Browsers show no overlay.
    pub fn add_overlay(
        &mut self,
        size: (u32, u32),
        fill: Background,
        layers: &[(ItemId, i32, i32)],
    ) -> Result<ItemId> {
        let inputs: Vec<_> = layers.iter().map(|layer| layer.0).collect();
        for (index, id) in inputs.iter().enumerate() {
            self.description(*id)?;
            if inputs[..index].contains(id) {
                return Err(Error::invalid_options(format_args!(
                    "item {id} is a layer twice; add an identity of it for the second"
                )));
            }
        }
        let Some(&first) = inputs.first().filter(|_| size.0 > 0 && size.1 > 0) else {
            return Err(Error::invalid_options("an overlay needs a size and a layer"));
        };
        let overlay = Overlay {
            fill: [fill.red, fill.green, fill.blue, fill.alpha].map(|value| u16::from(value) * 257),
            width: size.0,
            height: size.1,
            offsets: layers.iter().map(|&(_, x, y)| (x, y)).collect(),
        };
        let data =
            ItemData { placement: Placement::Idat, ..ItemData::from_bytes(overlay.to_bytes()?) };
        let orientation = Orientation::Normal;
        let description = Description { size, orientation, ..self.description(first)?.clone() };
        let item = description.apply(Item::new(FourCc::IOVL, data), size)?;
        self.add_derived(item, description, inputs)
    }

    /// Adds an image that is coded already, such as by a hardware encoder. `item` has its data as
    /// [bytes](Extent::Bytes), an `ispe`, its codec's configuration, and any other properties. A
    /// missing `pixi` is added.
    pub fn add_coded(&mut self, mut item: Item) -> Result<ItemId> {
        let refuse = |what| Error::invalid_options(format_args!("a coded item needs {what}"));
        let Ispe { width, height } = item.property()?.ok_or_else(|| refuse("an 'ispe'"))?;
        if item.data.size() == 0 || item.data.extents.iter().any(|e| matches!(e, Extent::Source(_)))
        {
            return Err(refuse("its data as bytes"));
        }
        item.data.placement = Placement::Mdat;
        let decoder = self.writer.settings.registry.item_decoder(item.kind)?;
        let (format, cicp) = decoder.inspect(&item, &item.data.read(&[])?)?;
        if !item.has_property(Pixi::KIND) {
            item.add_property(&Pixi { bits_per_channel: vec![format.depth; format.channels()] });
            // It describes, so it belongs before any transform.
            item.properties.rotate_right(1);
        }
        let mut color = cicp.into();
        apply_color(&item, format.model, &mut color)?;
        let view = View::of(&item, (width, height), &mut Vec::new())?;
        let description = Description {
            size: view.crop.size(),
            format: PixelFormat { alpha: Alpha::None, ..format },
            color: Some(color),
            light: light_of(&item),
            auxiliary: None,
            orientation: view.orientation,
        };
        self.add_derived(item, description, [])
    }

    fn add_derived(
        &mut self,
        item: Item,
        description: Description,
        inputs: impl IntoIterator<Item = ItemId>,
    ) -> Result<ItemId> {
        self.writer.check_room(self.images.len())?;
        let id = self.file.add(item)?;
        inputs.into_iter().for_each(|input| self.file.refer(FourCc::DIMG, id, input));
        self.images.push((id, description));
        Ok(id)
    }
}
