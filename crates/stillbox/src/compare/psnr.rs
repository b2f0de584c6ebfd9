//! The peak signal-to-noise ratio.

use rayon::prelude::*;

use crate::Plane;

/// In decibels, for planes of one shape whose peak is 1.
pub(super) fn between(a: &Plane<f32>, b: &Plane<f32>) -> f64 {
    let row = |y: u32| a.row(y).iter().zip(b.row(y)).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    // Collected first, so that the order of the additions does not depend on the threads.
    let rows: Vec<f64> = (0..a.height()).into_par_iter().map(row).collect();
    let samples = f64::from(a.height()) * a.row(0).len() as f64;
    10.0 * (samples / rows.iter().sum::<f64>()).log10()
}
