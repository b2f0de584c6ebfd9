//! What the animations of GIF, APNG and WebP have in common.

use std::time::Duration;

use stillbox_container::Plays;
use stillbox_raster::{Canvas, Image, PixelFormat, Plane, Rect, Sample};

use crate::Result;

/// How long browsers show a frame that asks for no time.
pub(super) const DEFAULT_DURATION: Duration = Duration::from_millis(100);

/// A count of plays, in which 0 is for ever.
pub(super) fn plays(count: u32) -> Plays {
    match count {
        0 => Plays::Forever,
        1 => Plays::Once,
        _ => Plays::Times(count),
    }
}

/// The least rectangle in which an interleaved `image` differs from the frame `before` it. If they
/// are alike, it is one pixel.
pub(super) fn changes(before: Option<&Image>, image: &Image) -> Rect {
    fn typed<T: Sample>(before: &Image, image: &Image) -> Option<Rect> {
        let (old, new): (&Plane<T>, _) = (&before.planes()?[0], &image.planes::<T>()?[0]);
        let spans = (0..).zip(old.rows().zip(new.rows())).filter_map(|(y, (old, new))| {
            let differences = || old.iter().zip(new).map(|(old, new)| old != new);
            let (left, right) =
                (differences().position(|is| is)?, differences().rposition(|is| is)?);
            Some(([left, y], [right, y]))
        });
        let bounds =
            spans.reduce(|(a, b), (c, d)| ([a[0].min(c[0]), a[1]], [b[0].max(d[0]), d[1]]));
        let ([left, top], [right, bottom]) = bounds.unwrap_or_default();
        let [x, y, right, bottom] =
            [left / new.channels(), top, right / new.channels(), bottom].map(|n| n as u32);
        Some(Rect { x, y, width: right + 1 - x, height: bottom + 1 - y })
    }
    let rect = before
        .and_then(|before| typed::<u8>(before, image).or_else(|| typed::<u16>(before, image)));
    rect.unwrap_or(Rect::whole(image.size()))
}

/// What becomes of a frame's rectangle before the next frame is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Disposal {
    Keep,
    Clear,
    Restore,
}

/// How a frame goes onto the screen.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub(super) rect: Rect,
    /// Whether what lies beneath shows through, or is replaced.
    pub(super) blend: bool,
    pub(super) disposal: Disposal,
    pub(super) duration: Duration,
}

/// Finds out, without any pixel, whether a screen can ever be seen through.
///
/// Most GIFs use transparency only to keep pixels of the frame before, and need no alpha.
#[derive(Default)]
pub(super) struct Coverage {
    is_opaque_beneath: bool,
    pub(super) shows_through: bool,
}

impl Coverage {
    pub(super) fn add(&mut self, screen: (u32, u32), frame: Placement, has_alpha: bool) {
        let Rect { x, y, width, height } = frame.rect;
        let covers = (x, y) == (0, 0) && width >= screen.0 && height >= screen.1;
        let is_opaque = match has_alpha {
            true => self.is_opaque_beneath && frame.blend,
            false => self.is_opaque_beneath || covers,
        };
        self.shows_through |= !is_opaque;
        match frame.disposal {
            Disposal::Keep => self.is_opaque_beneath = is_opaque,
            Disposal::Clear => self.is_opaque_beneath = false,
            Disposal::Restore => {}
        }
    }
}

/// Lays frames over one another, and gives the screen after each. It starts out transparent, as in
/// browsers.
pub(super) struct Screen<I> {
    frames: I,
    format: PixelFormat,
    shown: Canvas,
    /// What the next frame is drawn on, if that is not simply what is shown.
    disposed: Option<Canvas>,
    is_empty: bool,
}

impl<I: Iterator<Item = Result<(Image, Placement)>>> Screen<I> {
    pub(super) fn new(size: (u32, u32), format: PixelFormat, frames: I) -> Self {
        Self { frames, format, shown: Canvas::new(size, [0; 4]), disposed: None, is_empty: true }
    }

    fn draw(&mut self, (image, placement): (Image, Placement)) -> Result<Duration> {
        let Placement { rect, blend, disposal, duration } = placement;
        if let Some(disposed) = self.disposed.take() {
            self.shown = disposed;
        }
        if disposal != Disposal::Keep {
            let disposed = self.disposed.insert(self.shown.clone());
            if disposal == Disposal::Clear {
                disposed.clear(rect);
            }
        }
        // On the empty screen both look alike, and replacing keeps the colour of hidden pixels.
        match std::mem::take(&mut self.is_empty) || !blend {
            true => self.shown.replace(&image, rect.x, rect.y)?,
            false => self.shown.blend(&image, rect.x, rect.y)?,
        }
        Ok(duration)
    }
}

impl<I: Iterator<Item = Result<(Image, Placement)>>> Iterator for Screen<I> {
    type Item = Result<(Image, Duration)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        let mut step = || self.frames.next().map(|frame| self.draw(frame?));
        for _ in 0..skipped {
            if let Err(error) = step()? {
                return Some(Err(error));
            }
        }
        Some(step()?.and_then(|duration| {
            Ok((self.shown.clone().finish()?.convert(self.format)?, duration))
        }))
    }
}

#[test]
fn frames_blend_and_are_disposed_of() {
    use stillbox_raster::{Alpha, Model};
    const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 16);
    let frame = |x, pixels: &[[u16; 4]], disposal| {
        let image = Image::from_samples(pixels.len() as u32, 1, RGBA, pixels.concat()).unwrap();
        let rect = Rect { x, ..Rect::whole(image.size()) };
        Ok((image, Placement { rect, blend: true, disposal, duration: DEFAULT_DURATION }))
    };
    let (black, white, veil) = ([0, 0, 0, 65535], [65535; 4], [65535, 65535, 65535, 13107]);
    let frames = [
        frame(0, &[black; 3], Disposal::Keep),
        frame(0, &[white], Disposal::Restore),
        frame(1, &[white], Disposal::Clear),
        frame(2, &[veil; 2], Disposal::Clear),
    ];
    let (screen, _) = Screen::new((3, 1), RGBA, frames.into_iter()).nth(3).unwrap().unwrap();
    let expected = [black, [0; 4], [13107, 13107, 13107, 65535]].concat();
    assert_eq!(screen.planes::<u16>().unwrap()[0].samples(), expected);
}
