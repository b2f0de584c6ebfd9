//! What the encoder predicted from, so that a decoder can be held to it.

use crate::frame::Frame;
use crate::obu::CodedFrame;
use crate::search::TileEncoder;
use crate::simd::Isa;
use crate::{Error, Picture, Settings};

/// What [`encode`](crate::encode) gives, and each plane's samples as a decoder must see them before
/// its loop filters. Those feed no prediction in a still picture, and the encoder never runs them.
///
/// # Errors
///
/// As for [`encode`](crate::encode).
pub fn encode_and_reconstruct(
    picture: &Picture<'_>,
    settings: &Settings,
) -> Result<(Vec<u8>, Vec<Vec<i16>>), Error> {
    settings.validate()?;
    picture.validate()?;
    let (frame, format) = (Frame::new(Isa::best(), *picture, settings)?, picture.format);
    let sizes = (0..format.subsampling.planes()).map(|plane| format.plane_size(plane));
    let mut planes: Vec<_> = sizes.map(|(width, height)| vec![0; width * height]).collect();
    let mut tiles = Vec::new();
    for (index, tile) in frame.tiles.iter().enumerate() {
        let mut encoder = TileEncoder::new(&frame, index);
        tiles.push(encoder.encode()?);
        for (plane, samples) in planes.iter_mut().enumerate() {
            let (sx, sy) = format.subsampling.shifts(plane);
            let (left, top, width) = (tile.x >> sx, tile.y >> sy, (tile.width + sx) >> sx);
            let rows = samples.chunks_mut(format.plane_size(plane).0).skip(top);
            for (y, row) in rows.take((tile.height + sy) >> sy).enumerate() {
                let row = &mut row[left..][..width];
                match settings.lossless {
                    true => picture.planes[plane].read(left, top + y, row),
                    false => row.copy_from_slice(encoder.reconstruction[plane].run(0, y, width)),
                }
            }
        }
    }
    Ok((CodedFrame { format, header: frame.header.clone(), tiles }.alone(), planes))
}
