//! Repeatable noise.

/// A value in 0..1 that looks unrelated to those of the neighbouring points.
pub(super) fn white(x: i32, y: i32) -> f32 {
    let mut bits = (x as u32).wrapping_mul(0x9e37_79b1) ^ (y as u32).wrapping_mul(0x85eb_ca77);
    for factor in [0x7feb_352d, 0x846c_a68b] {
        bits = (bits ^ (bits >> 15)).wrapping_mul(factor);
    }
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// Values in 0..1 that wander over a distance of about 1.
pub(super) fn smooth(x: f32, y: f32) -> f32 {
    let (column, row) = (x.floor() as i32, y.floor() as i32);
    let between = |a: f32, b: f32, t: f32| a + (b - a) * ramp(0.0, 1.0, t);
    let along = |row| between(white(column, row), white(column + 1, row), x - x.floor());
    between(along(row), along(row + 1), y - y.floor())
}

/// Values in 0..1 with detail at `octaves` scales, as clouds and rock have.
pub(super) fn rough(mut x: f32, mut y: f32, octaves: u32) -> f32 {
    let (mut sum, mut total, mut weight) = (0.0, 0.0, 1.0);
    for _ in 0..octaves {
        sum += weight * smooth(x, y);
        total += weight;
        // The offsets keep the octaves' lattices from lining up.
        (x, y, weight) = (x * 2.03 + 17.1, y * 2.03 + 31.7, weight * 0.52);
    }
    sum / total
}

/// Eases from 0, where `value` is `from`, to 1, where it is `to`.
pub(super) fn ramp(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
