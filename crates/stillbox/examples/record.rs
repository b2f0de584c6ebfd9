//! Records NV12 frames from another thread, as a camera gives them, to an animated AVIF.
//!
//! `cargo run --release --example record -- sweep.avif`

use std::error::Error;
use std::num::NonZeroUsize;
use std::thread;
use std::time::Duration;

use stillbox::{Cicp, Image, Matrix, Pack, Range, Rows, Writer, YCbCrBuffer};

const WIDTH: usize = 160;
const HEIGHT: usize = 120;
const STRIDE: usize = 192;

/// A bright bar that moves to the right.
fn capture(index: usize) -> stillbox::Result<Image> {
    let luma = |at| if at % STRIDE / 8 == index { 235 } else { 60 };
    let (y, cbcr): (Vec<u8>, _) =
        ((0..STRIDE * HEIGHT).map(luma).collect(), [140; STRIDE * HEIGHT / 2]);
    let rows = |bytes| Rows { bytes, stride: STRIDE };
    let color = Cicp { matrix: Matrix::Bt709, range: Range::Limited, ..Cicp::SRGB };
    YCbCrBuffer::Nv12 { y: rows(&y), cbcr: rows(&cbcr) }.to_image(
        WIDTH as u32,
        HEIGHT as u32,
        color,
    )
}

fn main() -> Result<(), Box<dyn Error>> {
    let output = std::env::args_os().nth(1).ok_or("usage: record OUT.avif")?;
    let queue = NonZeroUsize::try_from(4)?;
    let (mut sender, recording) = Writer::builder().build()?.record(Pack::Sequence, queue)?;
    let camera = thread::spawn(move || {
        (0..WIDTH / 8).try_for_each(|index| {
            sender.send(capture(index)?, Duration::from_millis(40 * index as u64)).map(drop)
        })
    });
    recording.save(output, Some(Duration::from_secs(60)))?;
    Ok(camera.join().map_err(|_| "the camera failed")??)
}
