//! Coded items.

use stillbox_codecs::ItemDecoder;
use stillbox_container::property::A1lx;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Image, Rect};

use super::Renderer;
use crate::guard;
use crate::heif::pieces::layer_ends;
use crate::heif::plan::{MAX_WORK, Node};
use crate::{DecodeOptions, Error, Result};

/// The largest block to which a codec pads a picture.
const MAX_PADDING: u32 = 128;

impl Renderer<'_> {
    /// All of `node`, at its stated size.
    pub(super) fn coded(&self, node: &Node<'_>, options: &DecodeOptions) -> Result<Image> {
        self.report(0)?;
        // The plan counted the stated sizes. What a bitstream has beyond them is shared out alike.
        let padded = |side: u32| u64::from(side) + u64::from(MAX_PADDING);
        let share = options.limits.pixels.saturating_mul(MAX_WORK) / self.total.max(1) as u64;
        let options = &options
            .with_at_most(share.max(padded(node.size.0).saturating_mul(padded(node.size.1))));
        let decoder = self.heif.settings.registry.item_decoder(node.item.kind)?;
        let references = self.heif.prediction_sources(node.item)?;
        let image = guard(decoder.info().name, || match references.is_empty() {
            true => decoder.decode(node.item, self.data(node.item)?, options),
            false => self.predicted(&*decoder, &references, node.item, options),
        })?;
        self.report(1)?;
        fit(image, node.item.kind, node.size)
    }

    fn data(&self, item: &Item) -> Result<Vec<u8>> {
        let source = &*self.heif.source;
        if let Some(count) = self.layers {
            let end = layer_ends(item.property::<A1lx>()?).nth(count - 1);
            return Ok(item.data.read_head(source, end.unwrap_or(u64::MAX))?.into_owned());
        }
        let data = item.data.read(source)?.into_owned();
        item.source_ranges().for_each(|range| source.release(range));
        Ok(data)
    }

    /// Decodes the `references` for the sake of the decoder's state, and then `item`.
    fn predicted(
        &self,
        decoder: &dyn ItemDecoder,
        references: &[&Item],
        item: &Item,
        options: &DecodeOptions,
    ) -> Result<Image> {
        let Some(mut stream) = decoder.start_stream(item, options)? else {
            return Err(Error::unsupported(
                "its decoder takes no pictures that are predicted from others",
            ));
        };
        let mut pictures = Vec::new();
        for next in references.iter().chain([&item]) {
            pictures.extend(stream.push(next.id.0, next.read(&*self.heif.source)?.into_owned())?);
            pictures.retain(|&(tag, _)| tag == item.id.0);
        }
        pictures.extend(stream.finish()?);
        let own = pictures.into_iter().find(|&(tag, _)| tag == item.id.0);
        own.map(|(_, image)| image).ok_or_else(|| Error::malformed("its data holds no picture"))
    }
}

/// Brings a decoded picture to the size that the container states for it.
pub(crate) fn fit(image: Image, codec: FourCc, (width, height): (u32, u32)) -> Result<Image> {
    let padded =
        |coded: u32, stated: u32| coded.checked_sub(stated).is_some_and(|n| n < MAX_PADDING);
    if image.size() == (width, height) {
        Ok(image)
    } else if codec == FourCc::AV01 {
        // A layer or a frame may be coded at another resolution than it is shown at.
        Ok(image.stretch(width, height)?)
    } else if padded(image.width(), width) && padded(image.height(), height) {
        Ok(image.crop(Rect::whole((width, height)))?)
    } else {
        let (coded_width, coded_height) = image.size();
        Err(Error::malformed(format_args!(
            "its data holds {coded_width}x{coded_height} pixels, not {width}x{height}"
        )))
    }
}
