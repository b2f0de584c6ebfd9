//! `iovl` (ISO/IEC 23008-12, 6.6.2.2).

use stillbox_container::Overlay;
use stillbox_container::property::Colr;
use stillbox_raster::{Alpha, Canvas, Image, PixelFormat, Rect};

use super::Renderer;
use crate::heif::apply_color;
use crate::heif::plan::Node;
use crate::heif::view::{Overlap, overlap};
use crate::{DecodeOptions, Result};

/// The inputs of `node` that show within `rect`, the lowest first.
pub(super) fn parts<'n, 'h>(
    node: &'n Node<'h>,
    overlay: &Overlay,
    rect: Rect,
) -> impl Iterator<Item = (&'n Node<'h>, Overlap)> {
    node.inputs.iter().zip(&overlay.offsets).filter_map(move |(input, &(x, y))| {
        Some((input, overlap(rect, (x.into(), y.into()), input.view.size())?))
    })
}

impl Renderer<'_> {
    pub(super) fn overlay(
        &self,
        node: &Node<'_>,
        overlay: &Overlay,
        rect: Rect,
        options: &DecodeOptions,
    ) -> Result<Image> {
        let mut canvas = Canvas::new(rect.size(), overlay.fill);
        for (input, Overlap { outer, inner }) in parts(node, overlay, rect) {
            let mut image = self.render(input, inner, options)?;
            // The matrix is used up here, so one that only the overlay states must be given now.
            if input.item.property::<Colr>()?.is_none() {
                apply_color(node.item, image.format().model, &mut image.color)?;
            }
            canvas.blend(&image, outer.x, outer.y)?;
        }
        let (format, color) = node.describe(self.heif)?;
        let alpha = if node.mask.is_some() { Alpha::None } else { format.alpha };
        let mut image = canvas.finish()?.convert(PixelFormat { alpha, ..format })?;
        image.color = color;
        Ok(image)
    }
}
