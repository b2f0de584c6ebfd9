//! The sizes of images, from boxes alone (ISO/IEC 23008-12, 6.3).

use super::{Item, Meta};
use crate::property::{Clap, Irot, Ispe};
use crate::{Error, FourCc, Grid, Overlay, Result, Source};

impl Meta {
    /// How many derived images are followed down to a coded one. Cameras go to 3.
    pub const MAX_DERIVATIONS: usize = 32;

    /// The size of an image before its own transforms. A derived image's `ispe` is not asked,
    /// since writers disagree on it.
    pub fn stored_size(&self, item: &Item, source: &dyn Source) -> Result<(u32, u32)> {
        self.size_at(item, source, 0).map_err(|error| error.within(item))
    }

    fn size_at(&self, item: &Item, source: &dyn Source, depth: usize) -> Result<(u32, u32)> {
        let mut inputs = self.references_from(item.id, FourCc::DIMG);
        let size = match item.kind {
            FourCc::GRID => Grid::parse(&item.data.read(source)?).map(|g| (g.width, g.height)),
            FourCc::IOVL => {
                Overlay::parse(&item.data.read(source)?, 0).map(|o| (o.width, o.height))
            }
            _ if item.is_derived() => {
                let input = inputs.next().and_then(|id| self.item(id));
                let input = input.filter(|_| depth < Self::MAX_DERIVATIONS);
                let input = input.ok_or_else(|| Error::malformed("it leads to no coded image"))?;
                Ok(input.shown_size(self.size_at(input, source, depth + 1)?))
            }
            _ => match item.property()? {
                Some(Ispe { width: width @ 1.., height: height @ 1.. }) => Ok((width, height)),
                _ => Err(Error::malformed("no 'ispe' gives its size")),
            },
        };
        match size? {
            (0, _) | (_, 0) => Err(Error::malformed("it has no pixels")),
            size => Ok(size),
        }
    }
}

impl Item {
    /// The size after its transforms, of a picture stored at `size`. Damaged ones are passed over.
    pub(crate) fn shown_size(&self, size: (u32, u32)) -> (u32, u32) {
        self.properties.iter().fold(size, |(width, height), association| {
            let clap = association.parse::<Clap>().ok().flatten();
            match (clap.map(|clap| clap.crop(width, height)), association.parse()) {
                (Some(Ok(crop)), _) => (crop.width, crop.height),
                (_, Ok(Some(Irot { angle: 1 | 3 }))) => (height, width),
                _ => (width, height),
            }
        })
    }
}
