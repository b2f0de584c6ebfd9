//! Lays the frames of a GIF or an APNG over one another.

use stillbox_raster::{Canvas, Image, Rect};

use crate::Result;

/// What becomes of a frame's rectangle before the next frame is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Disposal {
    Keep,
    Clear,
    Restore,
}

pub(super) struct Frame {
    pub(super) x: u32,
    pub(super) y: u32,
    pub(super) image: Image,
    /// Whether what lies beneath shows through, or is replaced.
    pub(super) blend: bool,
    pub(super) disposal: Disposal,
}

/// The screen after the last of `frames`. It starts out transparent, as in browsers.
pub(super) fn compose(
    size: (u32, u32),
    frames: impl Iterator<Item = Result<Frame>>,
) -> Result<Image> {
    let mut shown = Canvas::new(size, [0; 4]);
    // What the next frame is drawn on, if that is not simply what is shown.
    let mut disposed: Option<Canvas> = None;
    for (index, frame) in frames.enumerate() {
        let Frame { x, y, image, blend, disposal } = frame?;
        shown = disposed.take().unwrap_or(shown);
        if disposal != Disposal::Keep {
            disposed = Some(shown.clone());
        }
        if let Some(canvas) = disposed.as_mut().filter(|_| disposal == Disposal::Clear) {
            canvas.clear(Rect { x, y, width: image.width(), height: image.height() });
        }
        // On the empty screen both look alike, and replacing keeps the colour of hidden pixels.
        if blend && index > 0 { shown.blend(&image, x, y) } else { shown.replace(&image, x, y) }?;
    }
    Ok(shown.finish()?)
}

#[test]
fn frames_blend_and_are_disposed_of() {
    use stillbox_raster::{Alpha, Model, PixelFormat};
    const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 16);
    let frame = |x, pixels: &[[u16; 4]], disposal| {
        let image = Image::from_samples(pixels.len() as u32, 1, RGBA, pixels.concat()).unwrap();
        Ok(Frame { x, y: 0, image, blend: true, disposal })
    };
    let (black, white, veil) = ([0, 0, 0, 65535], [65535; 4], [65535, 65535, 65535, 13107]);
    let frames = [
        frame(0, &[black; 3], Disposal::Keep),
        frame(0, &[white], Disposal::Restore),
        frame(1, &[white], Disposal::Clear),
        frame(2, &[veil; 2], Disposal::Clear),
    ];
    let screen = compose((3, 1), frames.into_iter()).unwrap();
    let expected = [black, [0; 4], [13107, 13107, 13107, 65535]].concat();
    assert_eq!(screen.planes::<u16>().unwrap()[0].samples(), expected);
}
