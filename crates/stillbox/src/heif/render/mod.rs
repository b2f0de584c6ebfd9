//! Turns a rectangle of a planned image into pixels.

pub(super) mod coded;
mod grid;
mod overlay;
mod sample_transform;

use std::sync::atomic::{AtomicUsize, Ordering};

use stillbox_container::Item;
use stillbox_raster::{Alpha, Image, Model, PixelFormat, Rect};

use super::plan::{Content, Mask, Node};
use super::request::{Observer, Progress};
use super::{Heif, apply_color};
use crate::{DecodeOptions, Error, ErrorKind, Result};

/// One decoding of one image.
pub(super) struct Renderer<'a> {
    heif: &'a Heif<'a>,
    observer: Option<&'a Observer<'a>>,
    /// How many layers of a layered item to read; all if `None`.
    layers: Option<usize>,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Renderer<'a> {
    /// Tells the source what `rect` of `node` will need, so that it can fetch all at once.
    pub(super) fn new(
        heif: &'a Heif<'a>,
        node: &Node<'_>,
        rect: Rect,
        observer: Option<&'a Observer<'a>>,
        layers: Option<usize>,
    ) -> Self {
        let items = node.coded_items(rect);
        if layers.is_none() {
            let ranges: Vec<_> = items.iter().flat_map(|item| item.source_ranges()).collect();
            heif.source.preload(&ranges);
        }
        Self { heif, observer, layers, done: AtomicUsize::new(0), total: items.len() }
    }

    /// `rect`, in the coordinates of `node` on screen. The result's orientation is still to be
    /// carried out.
    pub(super) fn render(
        &self,
        node: &Node<'_>,
        rect: Rect,
        options: &DecodeOptions,
    ) -> Result<Image> {
        let stored = node.view.stored(rect);
        let held = if let Content::Coded = node.content { node.size } else { stored.size() };
        self.check_memory(node, held).map_err(|error| error.within(node.item))?;
        let content = match &node.content {
            Content::Coded => self.coded(node, options).and_then(|image| Ok(image.crop(stored)?)),
            Content::Identity => self.render(&node.inputs[0], stored, options),
            Content::Grid(grid) => self.grid(node, grid, stored, options),
            Content::Overlay(overlay) => self.overlay(node, overlay, stored, options),
            Content::SampleTransform(sato) => self.sample_transform(node, sato, stored, options),
        };
        let mut image = content.map_err(|error| error.within(node.item))?;
        apply_color(node.item, image.format().model, &mut image.color)?;
        match node.mask.as_deref().filter(|_| !image.format().has_alpha()) {
            None => Ok(node.view.orient(image)),
            Some(mask) if mask.is_stored => {
                let alpha = self.mask(mask, node.size, stored, options)?;
                Ok(node.view.orient(image.with_alpha(&alpha, mask.alpha)?))
            }
            Some(mask) => {
                let alpha = self.mask(mask, node.view.size(), rect, options)?;
                Ok(node.view.orient(image).with_alpha(&alpha, mask.alpha)?)
            }
        }
    }

    fn check_memory(&self, node: &Node<'_>, size: (u32, u32)) -> Result<()> {
        /// Four floats. Below this, no format needs to be looked up.
        const MOST_BYTES_A_PIXEL: u64 = 16;
        let limits = &self.heif.settings.options.limits;
        if u64::from(size.0) * u64::from(size.1) <= limits.memory / MOST_BYTES_A_PIXEL {
            return Ok(());
        }
        let format = match node.content {
            Content::Overlay(_) => PixelFormat::new(Model::Rgb, Alpha::Straight, 16),
            _ => node.describe(self.heif)?.0,
        };
        limits.check_picture(size, format)
    }

    /// `rect` of `mask`, once that is stretched over a picture of `size`.
    fn mask(
        &self,
        mask: &Mask<'_>,
        size: (u32, u32),
        rect: Rect,
        options: &DecodeOptions,
    ) -> Result<Image> {
        let own_size = mask.node.view.size();
        if own_size == size {
            return self.render(&mask.node, rect, options);
        }
        let whole = self.render(&mask.node, Rect::whole(own_size), options)?;
        Ok(whole.upright()?.stretch(size.0, size.1)?.crop(rect)?)
    }

    /// Counts `steps` more items as decoded, and fails if the caller has seen enough.
    fn report(&self, steps: usize) -> Result<()> {
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        match self.observer.map(|observer| observer(Progress { done, total: self.total })) {
            Some(flow) if flow.is_break() => {
                Err(Error::new(ErrorKind::Cancelled, "decoding was cancelled"))
            }
            _ => Ok(()),
        }
    }
}

impl<'h> Node<'h> {
    /// The coded items that rendering `rect` decodes.
    pub(super) fn coded_items(&self, rect: Rect) -> Vec<&'h Item> {
        let stored = self.view.stored(rect);
        let inputs: Vec<_> = match &self.content {
            Content::Coded => Vec::new(),
            Content::Grid(grid) => {
                grid::parts(self, grid, stored).map(|part| (part.node, part.rect)).collect()
            }
            Content::Overlay(overlay) => overlay::parts(self, overlay, stored)
                .map(|(node, part)| (node, part.inner))
                .collect(),
            Content::Identity | Content::SampleTransform(_) => {
                self.inputs.iter().map(|node| (node, stored)).collect()
            }
        };
        let mask = self.mask.as_deref().map(|mask| {
            let (size, rect) =
                if mask.is_stored { (self.size, stored) } else { (self.view.size(), rect) };
            let own_size = mask.node.view.size();
            (&mask.node, if own_size == size { rect } else { Rect::whole(own_size) })
        });
        let own = self.inputs.is_empty().then_some(self.item);
        let nested = inputs.into_iter().chain(mask).flat_map(|(node, rect)| node.coded_items(rect));
        own.into_iter().chain(nested).collect()
    }
}
