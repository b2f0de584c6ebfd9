//! Lays the frames of a GIF or an APNG over one another.

use stillbox_raster::{Alpha, Image, Model, PixelFormat, Rect};

use crate::Result;

pub(super) const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 16);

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
    (width, height): (u32, u32),
    frames: impl Iterator<Item = Result<Frame>>,
) -> Result<Image> {
    let mut canvas = vec![[0u16; 4]; width as usize * height as usize];
    let mut undo: Option<(Rect, Vec<[u16; 4]>)> = None;
    for frame in frames {
        let Frame { x, y, image, blend, disposal } = frame?;
        if let Some((rect, pixels)) = undo.take() {
            for (row, pixels) in
                rows(&mut canvas, width, rect).zip(pixels.chunks(rect.width as usize))
            {
                row.copy_from_slice(pixels);
            }
        }
        if x >= width || y >= height {
            continue;
        }
        let rect = Rect {
            x,
            y,
            width: image.width().min(width - x),
            height: image.height().min(height - y),
        };
        undo = match disposal {
            Disposal::Keep => None,
            Disposal::Clear => {
                Some((rect, vec![[0; 4]; rect.width as usize * rect.height as usize]))
            }
            Disposal::Restore => {
                Some((rect, rows(&mut canvas, width, rect).flat_map(|row| row.to_vec()).collect()))
            }
        };
        let image = image.convert(RGBA)?;
        for (row, above) in
            rows(&mut canvas, width, rect).zip(super::samples::planes(&image)?[0].rows())
        {
            for (pixel, &above) in row.iter_mut().zip(above.as_chunks().0) {
                *pixel = if blend { over(above, *pixel) } else { above };
            }
        }
    }
    Ok(Image::from_samples(width, height, RGBA, canvas.into_flattened())?)
}

fn rows(canvas: &mut [[u16; 4]], stride: u32, rect: Rect) -> impl Iterator<Item = &mut [[u16; 4]]> {
    let rows = canvas.chunks_mut(stride as usize).skip(rect.y as usize).take(rect.height as usize);
    rows.map(move |row| &mut row[rect.x as usize..][..rect.width as usize])
}

fn over(above: [u16; 4], beneath: [u16; 4]) -> [u16; 4] {
    if above[3] == 0 {
        return beneath;
    }
    let top = f32::from(above[3]);
    let bottom = f32::from(beneath[3]) * (1.0 - top / 65535.0);
    let mix =
        |c: usize| (f32::from(above[c]) * top + f32::from(beneath[c]) * bottom) / (top + bottom);
    [mix(0), mix(1), mix(2), top + bottom].map(|value| value.round() as u16)
}

#[test]
fn frames_blend_and_are_disposed_of() {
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
