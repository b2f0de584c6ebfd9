//! An image a piece at a time, in the order in which its bytes arrive: tiles and layers.

use stillbox_container::property::A1lx;
use stillbox_raster::{Image, Rect};

use super::ImageHandle;
use super::plan::{Content, Node};
use crate::Result;

impl ImageHandle<'_> {
    /// Where its tiles lie on screen, in the order in which they are stored. Decode one as a
    /// [region](super::ImageRequest::region). An image that is no grid is one tile.
    pub fn tiles(&self) -> Vec<Rect> {
        pieces(&self.node, false)
    }

    /// Likewise for whole rows of tiles. From a file that is still arriving, each can be decoded
    /// as soon as its own bytes are there.
    pub fn tile_rows(&self) -> Vec<Rect> {
        pieces(&self.node, true)
    }

    /// Ever better versions of a progressive image, all at its full size; the last is what
    /// [`Self::decode`] gives. Each reads only the layers that it shows. Other images have one.
    pub fn layers(&self) -> impl Iterator<Item = Result<Image>> {
        let coded = self.node.coded_items(Rect::whole(self.displayed_size()));
        let previews =
            coded.first().map_or(0, |item| layer_ends(item.property().ok().flatten()).count());
        (1..=previews).map(Some).chain([None]).map(|layers| {
            let mut request = self.request();
            request.layers = layers;
            request.decode()
        })
    }
}

/// Where each layer but the last ends in an item's data.
pub(super) fn layer_ends(a1lx: Option<A1lx>) -> impl Iterator<Item = u64> {
    let sizes = a1lx.into_iter().flat_map(|a1lx| a1lx.layer_sizes).take_while(|&size| size > 0);
    sizes.scan(0, |end, size| {
        *end += u64::from(size);
        Some(*end)
    })
}

fn pieces(node: &Node<'_>, whole_rows: bool) -> Vec<Rect> {
    let stored = match &node.content {
        Content::Identity => pieces(&node.inputs[0], whole_rows),
        Content::Grid(grid) => {
            let (width, height) = node.inputs[0].view.size();
            let width = if whole_rows { grid.width } else { width };
            let row = move |y| {
                (0..grid.width).step_by(width as usize).map(move |x| Rect { x, y, width, height })
            };
            (0..grid.height).step_by(height as usize).flat_map(row).collect()
        }
        _ => vec![Rect::whole(node.size)],
    };
    stored.into_iter().filter_map(|rect| node.view.shown(rect)).collect()
}
