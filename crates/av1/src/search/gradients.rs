//! The direction in which a block's luma changes least, from its structure tensor.

use crate::geometry::{Block, SUPERBLOCK};
use crate::grid::Grid;
use crate::simd::{Isa, vectorized};

const CELLS: usize = SUPERBLOCK / 4;

/// The gradients of one superblock.
pub(super) struct Gradients {
    /// Summed areas of cells of 4x4 samples. Each gradient counts at twice its angle, so that
    /// opposite ones add up.
    sums: [[[f32; 2]; CELLS + 1]; CELLS + 1],
}

impl Gradients {
    pub(super) fn new() -> Self {
        Self { sums: [[[0.0; 2]; _]; _] }
    }

    pub(super) fn measure(&mut self, isa: Isa, luma: &Grid<i16>, superblock: Block) {
        vectorized!(isa, _simd => self.accumulate(luma, superblock));
    }

    #[inline(always)]
    fn accumulate(&mut self, luma: &Grid<i16>, superblock: Block) {
        for cell_y in 0..CELLS {
            let (mut cosines, mut sines) = ([0.0; SUPERBLOCK], [0.0; SUPERBLOCK]);
            for y in superblock.y + 4 * cell_y..superblock.y + 4 * cell_y + 4 {
                // Each gradient spans a sample and those before it, which predict it.
                let (x, first) = (superblock.x.saturating_sub(1), y.saturating_sub(1));
                let (upper, lower) =
                    (luma.run(x, first, SUPERBLOCK + 1), luma.run(x, y, SUPERBLOCK + 1));
                for i in 0..SUPERBLOCK {
                    let (falling, rising) = (lower[i + 1] - upper[i], upper[i + 1] - lower[i]);
                    let (right, up) = (f32::from(falling + rising), f32::from(rising - falling));
                    cosines[i] += right * right - up * up;
                    sines[i] += 2.0 * right * up;
                }
            }
            let mut row = [0.0; 2];
            for cell_x in 0..CELLS {
                for (i, values) in [&cosines, &sines].into_iter().enumerate() {
                    let cell = &values[4 * cell_x..][..4];
                    row[i] += (cell[0] + cell[1]) + (cell[2] + cell[3]);
                    self.sums[cell_y + 1][cell_x + 1][i] =
                        self.sums[cell_y][cell_x + 1][i] + row[i];
                }
            }
        }
    }

    /// The angle of the lines in `block`, anticlockwise from the horizontal: 0 to 180 degrees.
    pub(super) fn angle(&self, block: Block) -> f32 {
        let (left, top) = (block.x % SUPERBLOCK / 4, block.y % SUPERBLOCK / 4);
        let (upper, lower) = (&self.sums[top], &self.sums[top + block.size.h() / 4]);
        let right = left + block.size.w() / 4;
        let sum =
            |i: usize| (lower[right][i] - lower[left][i]) - (upper[right][i] - upper[left][i]);
        let (cos, sin) = (sum(0), sum(1));
        // An arctangent to within 0.3 degrees.
        let ratio = (cos.abs() - sin.abs()) / (cos.abs() + sin.abs() + 1e-3);
        let acute = 45.0 + (11.25 * ratio * ratio - 56.25) * ratio;
        90.0 + 0.5 * if cos < 0.0 { 180.0 - acute } else { acute }.copysign(sin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Size;

    #[test]
    fn stripes_give_their_angle() {
        for degrees in (5..180).step_by(7) {
            let (sin, cos) = (degrees as f32).to_radians().sin_cos();
            let stripes =
                |x, y| (500.0 + 400.0 * (0.4 * (x as f32 * sin + y as f32 * cos)).sin()) as i16;
            let mut gradients = Gradients::new();
            let superblock = Block { x: 0, y: 0, size: Size::LARGEST };
            gradients.measure(Isa::best(), &Grid::from_fn(80, 64, stripes), superblock);
            let angle = gradients.angle(Block { x: 16, y: 32, size: Size::new(4, 3) });
            assert!((angle - degrees as f32).abs() < 1.5, "{angle} for {degrees}");
        }
    }
}
