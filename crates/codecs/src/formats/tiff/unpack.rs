//! From a TIFF page's raw samples to an image: packed bits, palettes, planes and spare channels.

use stillbox_raster::{Image, Model, Plane, Sample};
use tiff::decoder::{BufferLayoutPreference, DecodingResult};

use super::decode::Page;
use crate::{Error, Result};

pub(super) fn image(
    page: &Page,
    samples: DecodingResult,
    layout: &BufferLayoutPreference,
) -> Result<Image> {
    match samples {
        DecodingResult::U8(bytes) if page.bits < 8 || page.palette.is_some() => {
            indexed(page, &bytes)
        }
        DecodingResult::U8(samples) => arrange(page, samples, layout.planes),
        DecodingResult::U16(samples) => arrange(page, samples, layout.planes),
        DecodingResult::F32(samples) => arrange(page, samples, layout.planes),
        _ => Err(Error::unsupported("the TIFF's sample format is not supported")),
    }
}

/// One index a pixel, into the palette or a grey ramp. Each row starts on a byte.
fn indexed(page: &Page, bytes: &[u8]) -> Result<Image> {
    let ((width, height), bits) = (page.size, usize::from(page.bits));
    let entries = 1 << bits;
    let table: Vec<u8> = match &page.palette {
        Some(palette) if palette.len() < 3 * entries => {
            return Err(Error::malformed("the TIFF's palette is too short"));
        }
        Some(palette) => {
            (0..3 * entries).map(|i| (palette[i % 3 * entries + i / 3] >> 8) as u8).collect()
        }
        None => (0..entries).map(|index| (index * 255 / (entries - 1)) as u8).collect(),
    };
    let channels = table.len() / entries;
    let mut samples = Vec::with_capacity(width as usize * height as usize * channels);
    for row in bytes.chunks_exact((width as usize * bits).div_ceil(8)) {
        for bit in (0..width as usize * bits).step_by(bits) {
            let index = usize::from(row[bit / 8] >> (8 - bits - bit % 8)) % entries;
            samples.extend_from_slice(&table[index * channels..][..channels]);
        }
    }
    Ok(Image::from_samples(width, height, page.format, samples)?)
}

fn arrange<T: Sample>(page: &Page, samples: Vec<T>, planes: usize) -> Result<Image> {
    let ((width, height), format) = (page.size, page.format);
    let (pixels, channels) = (width as usize * height as usize, format.channels());
    let stored = samples.len() / pixels;
    if stored < channels {
        return Err(Error::malformed(format_args!(
            "{format} needs {channels} samples a pixel, not {stored}"
        )));
    }
    let at = |pixel: usize, channel: usize| {
        samples[if planes > 1 { channel * pixels + pixel } else { pixel * stored + channel }]
    };
    if let Model::YCbCr(_) = format.model {
        let plane =
            |channel| Plane::new(width, height, 1, (0..pixels).map(|p| at(p, channel)).collect());
        return Ok(Image::new(format, (0..channels).map(plane).collect::<Result<_, _>>()?)?);
    }
    let samples = match planes == 1 && stored == channels {
        true => samples,
        false => (0..pixels * channels).map(|i| at(i / channels, i % channels)).collect(),
    };
    Ok(Image::from_samples(width, height, format, samples)?)
}
