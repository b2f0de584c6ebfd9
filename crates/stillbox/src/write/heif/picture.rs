//! One picture as items: its colour, its alpha, its gain map and its metadata.

use stillbox_codecs::Role;
use stillbox_container::property::AuxC;
use stillbox_container::{FourCc, ItemId};

use super::assembly::Assembly;
use super::coder::Coder;
use super::describe::{self, Description};
use crate::{Alpha, Error, Format, Image, Result};

impl Assembly {
    /// Codes and adds the prepared `image`. Returns its colour item, and what that says.
    pub(super) fn add_picture(
        &mut self,
        coder: &Coder,
        image: &Image,
    ) -> Result<(ItemId, Description)> {
        let (color, alpha) = describe::split(image)?;
        let (color, layout) = coder.lay_out(&color, Role::Picture)?;
        // libavif wants the same transforms on a gain map as on its base.
        let map = image.gain_map.as_ref().map(|map| {
            let mut samples = map.image.clone();
            samples.orientation = image.orientation;
            coder.lay_out(&samples, Role::Map)
        });
        let map = map.transpose()?;
        if map.is_some() && layout.canvas != color.size() && coder.format() == Format::AVIF {
            return Err(Error::unsupported(
                "a subsampled grid of an odd size cannot have a gain map in avif; use 4:4:4",
            ));
        }
        let (coded, (coded_alpha, coded_map)) = rayon::join(
            || coder.code(&color, layout, Role::Picture),
            || {
                rayon::join(
                    || alpha.as_ref().map(|alpha| coder.code(alpha, layout, Role::Alpha)),
                    || map.as_ref().map(|(map, layout)| coder.code(map, *layout, Role::Map)),
                )
            },
        );
        let (coded, coded_alpha, coded_map) =
            (coded?, coded_alpha.transpose()?, coded_map.transpose()?);

        let description = Description::of(&color);
        let id = self.add_coded(coded, layout, &description)?;
        if let Some((items, alpha)) = coded_alpha.zip(alpha) {
            let alpha = self.add_coded(items, layout, &Description::of_alpha(&alpha))?;
            self.attach_alpha(id, alpha, image.format().alpha);
        }
        describe::add_metadata(&mut self.container.meta, &image.metadata, Some(id));
        if let Some(((items, (samples, layout)), map)) =
            coded_map.zip(map).zip(image.gain_map.as_ref())
        {
            let tmap = self.add(describe::tone_mapped(&color, map, coder.format())?)?;
            let samples = self.add_coded(items, layout, &Description::of(&samples))?;
            self.hide(samples);
            self.refer(FourCc::DIMG, tmap, id);
            self.refer(FourCc::DIMG, tmap, samples);
            self.groups.push((FourCc::ALTR, vec![tmap, id]));
        }
        Ok((id, description))
    }

    /// Codes and adds `map`, which has the encoder's form, as an auxiliary image `of` another.
    pub(super) fn add_auxiliary(
        &mut self,
        coder: &Coder,
        of: ItemId,
        kind: AuxC,
        map: &Image,
    ) -> Result<ItemId> {
        let (samples, layout) = coder.lay_out(map, Role::Map)?;
        let description = Description { auxiliary: Some(kind), ..Description::of(&samples) };
        let id = self.add_coded(coder.code(&samples, layout, Role::Map)?, layout, &description)?;
        // Firefox's parser, when it is strict, takes no hidden item.
        if coder.format() != Format::AVIF {
            self.hide(id);
        }
        self.refer(FourCc::AUXL, id, of);
        describe::add_metadata(&mut self.container.meta, &map.metadata, Some(id));
        Ok(id)
    }

    pub(super) fn attach_alpha(&mut self, color: ItemId, alpha: ItemId, kind: Alpha) {
        self.refer(FourCc::AUXL, alpha, color);
        if kind == Alpha::Premultiplied {
            self.refer(FourCc::PREM, color, alpha);
        }
    }

    pub(super) fn hide(&mut self, id: ItemId) {
        self.container.meta.item_mut(id).into_iter().for_each(|item| item.hidden = true);
    }
}
