//! The reversible 4x4 transform of lossless frames.

use super::Coefficients;
use crate::grid::View;

/// Undoes the lifting steps of 7.13.2.10, last first.
fn lift([mut a, mut b, mut c, mut d]: [i32; 4]) -> [i32; 4] {
    a += b;
    d -= c;
    let e = (a - d) >> 1;
    b = e - b;
    c = e - c;
    [a - c, c, d + b, b]
}

/// Transforms `source - prediction`. The coefficients are whole numbers.
pub(crate) fn walsh_hadamard(source: View<'_>, prediction: View<'_>, out: &mut Coefficients<f32>) {
    let rows: [[i32; 4]; 4] = std::array::from_fn(|y| {
        let (source, prediction) = (source.run(0, y, 4), prediction.run(0, y, 4));
        std::array::from_fn(|x| i32::from(source[x] - prediction[x]))
    });
    let columns: [[i32; 4]; 4] = std::array::from_fn(|x| lift(rows.map(|row| row[x])));
    out[..4].fill([0.0; 8]);
    for y in 0..4 {
        for (column, value) in out.iter_mut().zip(lift(columns.map(|column| column[y]))) {
            column[y] = value as f32;
        }
    }
}
