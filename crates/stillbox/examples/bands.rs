//! Prints the mean colour of a picture without ever holding all of it.
//!
//! `cargo run --release --example bands -- scan.tiff`

use stillbox::{Alpha, Error, Model, PixelFormat, Reader, Result};

const RGB: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::None, 8);

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).ok_or_else(|| Error::invalid_options("name a file"))?;
    let reader = Reader::open(path)?;
    let bands = reader.request().bands()?;
    let (width, height) = bands.info().size;

    let (mut sums, mut count) = ([0u64; 3], 0);
    for band in bands {
        let band = band?.convert(RGB)?;
        let plane = &band.planes::<u8>().expect("8-bit samples are bytes")[0];
        for pixel in plane.rows().flat_map(|row| row.as_chunks::<3>().0) {
            sums = std::array::from_fn(|channel| sums[channel] + u64::from(pixel[channel]));
        }
        count += 1;
    }
    let mean = sums.map(|sum| sum / (u64::from(width) * u64::from(height)));
    println!("{width}x{height} in {count} bands, with a mean colour of {mean:?}");
    Ok(())
}
