//! Which part of the source goes where in the result.

use super::Resize;
use crate::ops::Fit;
use crate::resample::{Axis, Window};
use crate::{Error, Orientation, Rect, Result};

/// No side grows beyond this, for each row and column has weights of its own.
const MAX_SIDE: u32 = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// The part of the source that is shown, and the size that it gets.
    pub(super) window: Window,
    /// The size of the result.
    pub(super) canvas: (u32, u32),
    /// Where the window lies in the result.
    pub(super) place: Rect,
}

impl Layout {
    /// In displayed coordinates.
    pub(super) fn new(resize: &Resize, size: (u32, u32)) -> Result<Self> {
        resize.validate()?;
        Rect::whole(size).check_within(size)?;
        let both = resize.width.zip(resize.height);
        let window = match (resize.fit, both) {
            (Fit::Exact, Some(target)) => Window::whole(size, target),
            (Fit::Cover, Some(target)) => cover(size, target, resize.gravity.position()),
            (Fit::Crop, Some((width, height))) => {
                cover(size, (width.min(size.0), height.min(size.1)), resize.gravity.position())
            }
            _ => Window::whole(size, contain(size, resize)),
        };
        let (width, height) = window.size();
        let canvas = both.filter(|_| resize.fit == Fit::Pad).unwrap_or((width, height));
        check_limits(size, canvas, resize.max_pixels)?;
        let place = Rect { x: (canvas.0 - width) / 2, y: (canvas.1 - height) / 2, width, height };
        Ok(Self { window, canvas, place })
    }

    /// The same in the coordinates of a source that is stored at `size`.
    pub(super) fn stored(self, orientation: Orientation, size: (u32, u32)) -> Self {
        let (steps, Window { x, y }) = (orientation.steps(), self.window);
        let (x, y) = if steps.transpose { (y, x) } else { (x, y) };
        let mirror = |axis: Axis, flip: bool, full: u32| Axis {
            origin: if flip { f64::from(full) - axis.origin - axis.extent() } else { axis.origin },
            ..axis
        };
        let window =
            Window { x: mirror(x, steps.flip_x, size.0), y: mirror(y, steps.flip_y, size.1) };
        let canvas = orientation.displayed_size(self.canvas);
        Self { window, canvas, place: orientation.stored_rect(self.place, canvas) }
    }

    pub(super) fn pads(&self) -> bool {
        self.place.size() != self.canvas
    }

    /// The part of the source that is the result, if no pixel changes.
    pub(super) fn as_crop(&self) -> Option<Rect> {
        let Window { x, y } = self.window;
        let rect = Rect { x: x.origin as u32, y: y.origin as u32, ..self.place };
        (self.window.is_unscaled() && !self.pads()).then_some(rect)
    }
}

fn contain(size: (u32, u32), resize: &Resize) -> (u32, u32) {
    let ratio = |to: Option<u32>, from: u32| Some(f64::from(to?) / f64::from(from));
    let never_enlarged = matches!(resize.fit, Fit::ScaleDown | Fit::Crop).then_some(1.0);
    let bounds = [ratio(resize.width, size.0), ratio(resize.height, size.1), never_enlarged];
    let scale = bounds.into_iter().flatten().reduce(f64::min).unwrap_or(1.0);
    let scaled = |side: u32| ((f64::from(side) * scale).round() as u32).max(1);
    (scaled(size.0), scaled(size.1))
}

fn cover(size: (u32, u32), target: (u32, u32), focus: (f32, f32)) -> Window {
    let whole = Window::whole(size, target);
    let step = whole.x.step.min(whole.y.step);
    let axis = |full: u32, count: u32, focus: f32| {
        let (full, extent) = (f64::from(full), f64::from(count) * step);
        let origin = (f64::from(focus) * full - extent / 2.0).min(full - extent).max(0.0);
        // Half a pixel's shift would blur a picture that is only cropped.
        Axis { origin: if step == 1.0 { origin.floor() } else { origin }, step, count }
    };
    Window { x: axis(size.0, target.0, focus.0), y: axis(size.1, target.1, focus.1) }
}

fn check_limits(from: (u32, u32), (width, height): (u32, u32), max_pixels: u64) -> Result<()> {
    let area = |width: u32, height: u32| u64::from(width) * u64::from(height);
    let limit = max_pixels.max(area(from.0, from.1));
    let fault = if area(width, height) > limit {
        format!("is over the limit of {max_pixels} pixels")
    } else if width > from.0.max(MAX_SIDE) || height > from.1.max(MAX_SIDE) {
        format!("is over the limit of {MAX_SIDE} pixels a side")
    } else if area(from.0, height).max(area(width, from.1)) / 16 > limit {
        // One side is resized before the other, so this many pixels lie between the two passes.
        format!("is too far from the shape of the {}x{} picture", from.0, from.1)
    } else {
        return Ok(());
    };
    Err(Error::Limit(format!("a result of {width}x{height} {fault}")))
}
