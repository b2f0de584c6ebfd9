//! The reversible 4x4 transform of lossless frames.

use crate::grid::View;

/// Undoes the lifting steps of 7.13.2.10, last first.
#[inline(always)]
fn lift([mut a, mut b, mut c, mut d]: [i32; 4]) -> [i32; 4] {
    a += b;
    d -= c;
    let e = (a - d) >> 1;
    b = e - b;
    c = e - c;
    [a - c, c, d + b, b]
}

/// Transforms `source - prediction` into columns of coefficients.
#[inline]
pub(crate) fn walsh_hadamard(source: View<'_>, prediction: View<'_>) -> [[i32; 4]; 4] {
    let mut columns = [[0; 4]; 4];
    for (x, column) in columns.iter_mut().enumerate() {
        *column = lift(std::array::from_fn(|y| {
            i32::from(source.run(0, y, 4)[x] - prediction.run(0, y, 4)[x])
        }));
    }
    let mut out = [[0; 4]; 4];
    for y in 0..4 {
        [out[0][y], out[1][y], out[2][y], out[3][y]] =
            lift([columns[0][y], columns[1][y], columns[2][y], columns[3][y]]);
    }
    out
}
