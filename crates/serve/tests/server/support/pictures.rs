//! Pictures whose right result can be told by hand.

use stillbox::{Alpha, Format, Image, Model, PixelFormat, Writer};

pub(crate) type Rgba = [u8; 4];
pub(crate) const RED: Rgba = [200, 40, 40, 255];
pub(crate) const GREEN: Rgba = [40, 200, 40, 255];
pub(crate) const BLUE: Rgba = [40, 40, 200, 255];
pub(crate) const GREY: Rgba = [100, 100, 100, 255];
pub(crate) const WHITE: Rgba = [255; 4];
const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);

pub(crate) fn painted(width: u32, height: u32, color: impl Fn(u32, u32) -> Rgba) -> Image {
    let samples = (0..width * height).flat_map(|at| color(at % width, at / width));
    Image::from_samples(width, height, RGBA, samples.collect::<Vec<_>>()).unwrap()
}

/// 120x80: red and green over blue and grey.
pub(crate) fn quarters() -> Image {
    painted(120, 80, |x, y| [RED, GREEN, BLUE, GREY][(x / 60 + 2 * (y / 40)) as usize])
}

/// Waves and grain, which no lossless format does well on.
pub(crate) fn photo(width: u32, height: u32) -> Image {
    painted(width, height, |x, y| {
        let grain = ((x * 7919 + y * 104_729).wrapping_mul(2_654_435_761) >> 29) as f32;
        let wave =
            |a: f32, b: f32| (120.0 + 90.0 * (x as f32 / a + y as f32 / b).sin() + grain) as u8;
        [wave(5.0, 17.0), wave(7.0, -11.0), wave(23.0, 6.0), 255]
    })
}

pub(crate) fn encoded(image: &Image, format: Format) -> Vec<u8> {
    Writer::builder().format(format).build().unwrap().encode(image).unwrap()
}

pub(crate) fn png(image: &Image) -> Vec<u8> {
    encoded(image, Format::PNG)
}

pub(crate) fn flat(color: Rgba) -> Vec<u8> {
    encoded(&painted(16, 16, |_, _| color), Format::PPM)
}

/// Decoded and upright.
pub(crate) struct Picture(Image);

impl Picture {
    pub(super) fn of(image: &Image) -> Self {
        Self(image.convert(RGBA).unwrap().upright().unwrap())
    }

    pub(crate) fn at(&self, x: u32, y: u32) -> Rgba {
        let row = self.0.planes::<u8>().unwrap()[0].row(y as _);
        row[4 * x as usize..][..4].try_into().unwrap()
    }

    /// Top left, top right, bottom left and bottom right.
    pub(crate) fn corners(&self) -> [Rgba; 4] {
        let (x, y) = (self.0.width() - 1, self.0.height() - 1);
        [self.at(0, 0), self.at(x, 0), self.at(0, y), self.at(x, y)]
    }
}
