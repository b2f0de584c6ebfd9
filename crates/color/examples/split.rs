//! Splits a grey ramp in PQ into SDR and a gain for each pixel, and joins the two again.
//!
//! `cargo run --release --example split`

use stillbox_color::gain_map::{HdrSignal, Splitter};
use stillbox_color::tone::{Bt2390, Peaks};
use stillbox_color::{Error, Gamut, Primaries, SDR_WHITE_NITS};

const PIXELS: usize = 8;
const PEAK_NITS: f32 = 1000.0;

fn main() -> Result<(), Error> {
    // PQ reaches 1000 nits at about three quarters of its range.
    let pq: Vec<f32> = (1..=PIXELS).flat_map(|x| [0.75 * x as f32 / PIXELS as f32; 3]).collect();
    let curve = Bt2390(Peaks { content: PEAK_NITS / SDR_WHITE_NITS, display: 1.0 });
    let signal = HdrSignal::Pq { content_nits: PEAK_NITS };
    let splitter = Splitter::new(curve, Gamut::from(Primaries::Bt2020).luminance_weights(), signal);

    let (mut sdr, mut gains, mut again) = ([0.0; 3 * PIXELS], [0.0; PIXELS], [0.0; 3 * PIXELS]);
    let found = splitter.split(&pq, 3, &mut sdr, &mut gains)?;
    splitter.apply(&sdr, &gains, 3, &mut again)?;

    println!("   PQ  linear SDR  stops  PQ again");
    for (x, gain) in gains.iter().enumerate() {
        println!("{:.3} {:11.3} {gain:6.2} {:9.3}", pq[3 * x], sdr[3 * x], again[3 * x]);
    }
    println!("The greatest gain is {:.2} stops.", found.greatest_gain);
    Ok(())
}
