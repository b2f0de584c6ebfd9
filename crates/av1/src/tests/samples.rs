//! Seeded random numbers and pictures.

use crate::grid::Grid;
use crate::{Chroma, Picture, Plane};

/// SplitMix64.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, n: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % n as u64) as usize
    }

    pub(crate) fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn unit(&mut self) -> f32 {
        self.below(1001) as f32 / 1000.0
    }

    /// Noise over all code values, or of black and white alone.
    pub(crate) fn noise(&mut self, width: usize, height: usize, bit_depth: u8) -> Grid<i16> {
        let (white, extreme) = ((1 << bit_depth) - 1, self.below(2) == 0);
        Grid::from_fn(width, height, |_, _| {
            (if extreme { self.below(2) * white } else { self.below(white + 1) }) as i16
        })
    }
}

/// A picture that owns its samples.
pub(super) struct Sample {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) bit_depth: u8,
    pub(super) subsampling: Chroma,
    pub(super) planes: Vec<Grid<i16>>,
}

impl Sample {
    /// Overlapping patches of gradients, stripes, noise and lettering: something for every tool.
    pub(super) fn collage(
        random: &mut Random,
        (width, height): (usize, usize),
        bit_depth: u8,
        subsampling: Chroma,
    ) -> Self {
        let mut canvas = Grid::new(width, height, [0.5; 3]);
        let lettering = random.below(2) == 0;
        for patch in 0..2 + (width * height / 2000).min(40) {
            let (left, top) =
                if patch == 0 { (0, 0) } else { (random.below(width), random.below(height)) };
            let (w, h) = if patch == 0 {
                (width, height)
            } else {
                (4 + random.below(150), 4 + random.below(150))
            };
            let colors = [(); 2].map(|()| [(); 3].map(|()| random.unit() * 1.4 - 0.2));
            let (sin, cos) = (random.unit() * 3.2).sin_cos();
            let (frequency, grain) =
                (random.pick(&[0.01, 0.05, 0.2, 0.9]), random.pick(&[0.0, 0.0, 0.02, 0.2]));
            let (style, shades) =
                (random.below(if lettering { 7 } else { 4 }), 2 + random.below(9));
            let glyphs = Grid::from_fn(24, 8, |_, _| {
                (random.below(shades) * random.below(2)) as f32 / (shades - 1) as f32
            });
            for (x, y) in (top..height.min(top + h))
                .flat_map(|y| (left..width.min(left + w)).map(move |x| (x, y)))
            {
                let wave = ((x as f32 * cos + y as f32 * sin) * frequency).sin();
                let mix = match style {
                    0 | 1 => 0.5 + 0.5 * wave + grain * random.unit(),
                    2 => f32::from(wave > 0.0) + grain * random.unit(),
                    3 => random.unit() * 5.0 * grain,
                    _ => glyphs[(x % 24, y % 8)],
                };
                canvas[(x, y)] =
                    [0, 1, 2].map(|c| colors[0][c] + mix * (colors[1][c] - colors[0][c]));
            }
        }
        Self::of_canvas(&canvas, bit_depth, subsampling)
    }

    /// Lines of words in a few letters of an odd size, with specks that spoil some repeats.
    pub(super) fn page(
        random: &mut Random,
        (width, height): (usize, usize),
        bit_depth: u8,
        subsampling: Chroma,
    ) -> Self {
        let (w, h) = (random.pick(&[9, 12, 16, 23, 40]), random.pick(&[11, 16, 18, 37]));
        let colors = [(); 4].map(|()| [(); 3].map(|()| random.unit()));
        let letters =
            [(); 3].map(|()| Grid::from_fn(w, h, |_, _| colors[random.below(4) * random.below(2)]));
        let text = Grid::from_fn(width / w + 1, height / h + 1, |_, _| random.below(3));
        let canvas = Grid::from_fn(width, height, |x, y| match random.below(600) {
            0 => [(); 3].map(|()| random.unit()),
            _ => letters[text[(x / w, y / h)]][(x % w, y % h)],
        });
        Self::of_canvas(&canvas, bit_depth, subsampling)
    }

    fn of_canvas(canvas: &Grid<[f32; 3]>, bit_depth: u8, subsampling: Chroma) -> Self {
        let (width, height) = (canvas.width(), canvas.height());
        let white = f32::from((1u16 << bit_depth) - 1);
        let plane = |plane: usize| {
            let (sx, sy) = subsampling.shifts(plane);
            Grid::from_fn((width + sx) >> sx, (height + sy) >> sy, |x, y| {
                (canvas[(x << sx, y << sy)][plane].clamp(0.0, 1.0) * white) as i16
            })
        };
        Self {
            width,
            height,
            bit_depth,
            subsampling,
            planes: (0..subsampling.planes()).map(plane).collect(),
        }
    }

    pub(super) fn with_picture<R>(&self, f: impl FnOnce(Picture<'_>) -> R) -> R {
        let planes: Vec<_> = self
            .planes
            .iter()
            .map(|p| Plane::from_u16(bytemuck::cast_slice(p.view(0, 0).data), p.width()))
            .collect();
        f(Picture::new(
            self.width as u32,
            self.height as u32,
            self.bit_depth,
            self.subsampling,
            &planes,
        ))
    }
}
