//! Lays pictures over one another.

use rayon::prelude::*;

use crate::{Alpha, Image, Model, PixelFormat, Rect, Result};

const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 16);

/// A surface of 16-bit RGB with straight alpha. Blending works on code values, as in browsers.
#[derive(Debug, Clone)]
pub struct Canvas {
    size: (u32, u32),
    pixels: Vec<[u16; 4]>,
}

impl Canvas {
    /// A canvas of one colour: red, green, blue and alpha.
    pub fn new(size: (u32, u32), fill: [u16; 4]) -> Self {
        Self { size, pixels: vec![fill; size.0 as usize * size.1 as usize] }
    }

    /// Lays `image` over what is there, with its top-left corner at `x`, `y`. What reaches past the
    /// edges is left out.
    pub fn blend(&mut self, image: &Image, x: u32, y: u32) -> Result<()> {
        self.draw(image, (x, y), over)
    }

    /// As [`Self::blend`], but what was there does not show through.
    pub fn replace(&mut self, image: &Image, x: u32, y: u32) -> Result<()> {
        self.draw(image, (x, y), |above, _| above)
    }

    /// Makes `rect` transparent.
    pub fn clear(&mut self, rect: Rect) {
        self.rows(rect).for_each(|row| row.fill([0; 4]));
    }

    /// What has been drawn.
    pub fn finish(self) -> Result<Image> {
        Image::from_samples(self.size.0, self.size.1, RGBA, self.pixels.into_flattened())
    }

    fn draw(
        &mut self,
        image: &Image,
        (x, y): (u32, u32),
        mix: impl Fn([u16; 4], [u16; 4]) -> [u16; 4] + Sync,
    ) -> Result<()> {
        let image = image.convert(RGBA)?.upright()?;
        let (plane, (width, height)) = (&image.typed::<u16>()[0], image.size());
        self.rows(Rect { x, y, width, height }).enumerate().for_each(|(y, row)| {
            for (pixel, &above) in row.iter_mut().zip(plane.row(y as u32).as_chunks().0) {
                *pixel = mix(above, *pixel);
            }
        });
        Ok(())
    }

    fn rows(&mut self, rect: Rect) -> impl IndexedParallelIterator<Item = &mut [[u16; 4]]> {
        let column = |x: u32| x.min(self.size.0) as usize;
        let columns = column(rect.x)..column(rect.x.saturating_add(rect.width));
        let rows = self.pixels.par_chunks_mut(self.size.0.max(1) as usize);
        rows.skip(rect.y as usize)
            .take(rect.height as usize)
            .map(move |row| &mut row[columns.clone()])
    }
}

fn over(above: [u16; 4], beneath: [u16; 4]) -> [u16; 4] {
    match above[3] {
        0 => beneath,
        u16::MAX => above,
        alpha => {
            let top = f32::from(alpha);
            let bottom = f32::from(beneath[3]) * (1.0 - top / 65535.0);
            let mix = |c: usize| {
                (f32::from(above[c]) * top + f32::from(beneath[c]) * bottom) / (top + bottom)
            };
            [mix(0), mix(1), mix(2), top + bottom].map(|value| value.round() as u16)
        }
    }
}

/// Porter and Duff's "over": a fifth of white on opaque black is a fifth grey, and on a half-opaque
/// black it has an alpha of 0.2 + 0.5 * 0.8 = 0.6 and a third of the light.
#[test]
fn blends_and_clips() {
    let white = Image::from_samples(3, 2, RGBA, [65535u16, 65535, 65535, 13107].repeat(6)).unwrap();
    for (alpha, blended) in
        [(65535, [13107, 13107, 13107, 65535]), (32768, [21845, 21845, 21845, 39321])]
    {
        let mut canvas = Canvas::new((2, 1), [0, 0, 0, alpha]);
        canvas.blend(&white, 1, 0).unwrap();
        canvas.blend(&white, 5, 0).unwrap();
        assert_eq!(canvas.pixels, [[0, 0, 0, alpha], blended]);
    }
}
