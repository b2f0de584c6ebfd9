//! The choices that one decoding of an image can make.

use std::borrow::Cow;
use std::ops::ControlFlow;

use stillbox_raster::{Image, PixelFormat, Rect, Sample};

use super::render::Renderer;
use super::{ImageHandle, attach_gain_map, read_metadata};
use crate::{DecodeOptions, Error, Result};

pub(super) type Observer<'a> = dyn Fn(Progress) -> ControlFlow<()> + Sync + 'a;

/// How far a decoding has come, in coded items such as tiles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The items decoded so far.
    pub done: usize,
    /// All that this decoding needs.
    pub total: usize,
}

/// A decoding that is being described. See [`ImageHandle::request`].
#[must_use = "a request does nothing until it is decoded"]
pub struct ImageRequest<'a> {
    image: &'a ImageHandle<'a>,
    region: Option<Rect>,
    transforms: bool,
    gain_map: bool,
    observer: Option<Box<Observer<'a>>>,
    pub(super) layers: Option<usize>,
}

impl<'a> ImageRequest<'a> {
    pub(super) fn new(image: &'a ImageHandle<'a>) -> Self {
        Self { image, region: None, transforms: true, gain_map: true, observer: None, layers: None }
    }

    /// Only this part, in the coordinates of the screen. Only the tiles under it are read.
    pub fn region(self, region: Rect) -> Self {
        Self { region: Some(region), ..self }
    }

    /// The picture as it is stored, without the item's crop, rotation and mirroring. A region then
    /// counts in stored coordinates.
    pub fn without_transforms(self) -> Self {
        Self { transforms: false, ..self }
    }

    /// The base picture alone, which saves decoding its HDR gain map.
    pub fn without_gain_map(self) -> Self {
        Self { gain_map: false, ..self }
    }

    /// Calls `observer` before and after each coded item, from any thread. If it breaks, decoding
    /// ends with an error.
    pub fn progress(self, observer: impl Fn(Progress) -> ControlFlow<()> + Sync + 'a) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    /// The native planes, with their colour, metadata and gain map. [`Image::orientation`] is still
    /// to be carried out. A gain map that is broken is left out; [`ImageHandle::gain_map`] says why.
    pub fn decode(self) -> Result<Image> {
        self.decode_noting(&mut Vec::new())
    }

    pub(crate) fn decode_noting(self, warnings: &mut Vec<String>) -> Result<Image> {
        let ImageHandle { heif, node, .. } = self.image;
        let node =
            if self.transforms { Cow::Borrowed(node) } else { Cow::Owned(node.untransformed()) };
        let rect = self.region.unwrap_or(Rect::whole(node.view.size()));
        rect.check_within(node.view.size())?;
        let renderer = Renderer::new(heif, &node, rect, self.observer.as_deref(), self.layers);
        let (options, metadata) =
            (&heif.settings.options, read_metadata(self.image.metadata_blocks(), &mut Vec::new()));
        let found =
            heif.gain_map_of(self.image.item()).filter(|_| self.gain_map && self.layers.is_none());
        // A grid's tiles fill the gaps that a map's one large item leaves. Two single items would
        // each start all the threads that a codec may have.
        let decode = || renderer.render(&node, rect, options);
        let decode_map = |options: &DecodeOptions| {
            found.map(|found| found.decode(heif, &node, rect, self.transforms, options))
        };
        let (mut image, samples) = if found.is_some() && !node.inputs.is_empty() {
            let mut single = options.clone();
            single.threads = 1;
            let (samples, image) = rayon::join(|| decode_map(&single), decode);
            (image?, samples)
        } else {
            (decode()?, decode_map(options))
        };
        let map = found
            .zip(samples)
            .map(|(found, samples)| found.finish(heif, samples?, image.orientation, &metadata));
        attach_gain_map(&mut image, map.transpose(), warnings)?;
        (image.metadata, image.light) = (metadata, node.light());
        Ok(image)
    }

    /// Upright grey or RGB pixels of `format`, interleaved, in rows that start `stride` samples
    /// apart in `buffer`. What lies between the rows is left as it is.
    pub fn decode_into<T: Sample>(
        self,
        format: PixelFormat,
        buffer: &mut [T],
        stride: usize,
    ) -> Result<()> {
        let whole =
            if self.transforms { self.image.displayed_size() } else { self.image.node.size };
        let size = self.region.map_or(whole, Rect::size);
        format.check_buffer::<T>(size, buffer.len(), stride).map_err(Error::invalid_options)?;
        Ok(self.without_gain_map().decode()?.convert_into(format, buffer, stride)?)
    }
}
