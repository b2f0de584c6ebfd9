//! The item codecs, as a caller meets them through the registry.

// What the modules share is unused when their features are off.
#![cfg_attr(
    not(all(
        feature = "av1",
        feature = "rav1e",
        feature = "re-rav1d",
        feature = "hevc",
        feature = "avc",
        feature = "jpeg",
        feature = "jpeg2000",
        feature = "uncompressed"
    )),
    allow(dead_code, unused_imports)
)]

#[cfg(any(feature = "re-rav1d", feature = "system-dav1d"))]
mod av1;
#[cfg(feature = "avc")]
mod avc;
mod coding;
#[cfg(all(feature = "av1", feature = "rav1e"))]
mod encoders;
#[cfg(all(feature = "hevc", feature = "jpeg", feature = "uncompressed"))]
mod heif_out;
#[cfg(feature = "hevc")]
mod hevc;
#[cfg(feature = "hevc")]
mod hevc_streams;
#[cfg(feature = "jpeg")]
mod jpeg;
#[cfg(feature = "jpeg2000")]
mod jpeg2000;
#[cfg(all(feature = "av1", feature = "rav1e", feature = "re-rav1d", feature = "hevc"))]
mod sequences;
#[cfg(feature = "uncompressed")]
mod uncompressed;

use std::sync::Arc;

use stillbox_codecs::{DecodeOptions, ItemDecoder, Registry, Result};
use stillbox_container::{Association, FourCc, Item, ItemData, RawBox};
use stillbox_raster::Image;

fn item(kind: &[u8; 4], properties: &[(&[u8; 4], &[u8])]) -> Item {
    let mut item = Item::new(FourCc(*kind), ItemData::from_bytes(Vec::new()));
    item.properties.extend(properties.iter().map(|(kind, payload)| Association {
        property: Arc::new(RawBox::new(FourCc(**kind), payload.to_vec())),
        essential: true,
    }));
    item
}

fn decoder(item: &Item) -> Arc<dyn ItemDecoder> {
    Registry::builtin().item_decoder(item.kind).unwrap()
}

/// Also holds `inspect` to what decoding gives.
fn decode(item: &Item, data: &[u8]) -> Result<Image> {
    let decoder = decoder(item);
    let image = decoder.decode(item, data.to_vec(), &DecodeOptions::default())?;
    let head = if decoder.needs_head(item) { data } else { &[] };
    assert_eq!(decoder.inspect(item, head)?, (image.format(), image.color.cicp));
    Ok(image)
}

/// Every picture that a stream gives for `samples`, tagged with their places.
fn play(item: &Item, samples: &[Vec<u8>]) -> Result<Vec<(u32, Image)>> {
    let stream = decoder(item).start_stream(item, &DecodeOptions::default())?;
    let (mut stream, mut pictures) = (stream.expect("the codec has streams"), Vec::new());
    for (tag, sample) in (0..).zip(samples) {
        pictures.extend(stream.push(tag, sample.clone())?);
    }
    pictures.extend(stream.finish()?);
    Ok(pictures)
}

/// Shortens the last slice of each sample in turn, with a length that agrees. Its last bits may
/// hold nothing but its end, so the pictures may also come out `whole`.
fn assert_cuts_are_found(item: &Item, samples: &[&str], whole: &[(u32, Image)]) {
    let samples: Vec<_> = samples.iter().map(|sample| units(sample)).collect();
    for (index, sample) in samples.iter().enumerate() {
        for length in 3..sample.last().unwrap().len() {
            let mut cut = samples.clone();
            cut[index].last_mut().unwrap().truncate(length);
            let cut: Vec<_> = cut.iter().map(|sample| with_lengths(sample)).collect();
            let is_sound = play(item, &cut).ok().is_none_or(|pictures| {
                pictures.len() == whole.len()
                    && pictures.iter().zip(whole).all(|(a, b)| a.1.same_pixels(&b.1))
            });
            assert!(is_sound, "sample {index}, cut to {length} bytes");
        }
    }
}

fn limit(max_pixels: u64) -> DecodeOptions {
    let mut options = DecodeOptions::default();
    options.limits.pixels = max_pixels;
    options
}

/// The integer samples of each plane.
fn planes(image: &Image) -> Vec<Vec<u16>> {
    match (image.planes::<u8>(), image.planes::<u16>()) {
        (Some(planes), _) => {
            planes.iter().map(|plane| plane.packed().iter().map(|&s| s.into()).collect()).collect()
        }
        (_, planes) => planes.unwrap().iter().map(|plane| plane.packed().to_vec()).collect(),
    }
}

/// White space is for the reader.
fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u32> = text.chars().filter_map(|c| c.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

/// NAL units in hexadecimal, with a space between one and the next.
fn units(text: &str) -> Vec<Vec<u8>> {
    text.split(' ').map(hex).collect()
}

/// FNV-1a over the samples.
fn hash(image: &Image) -> u32 {
    let step = |hash: u32, &sample| (hash ^ u32::from(sample)).wrapping_mul(0x0100_0193);
    planes(image).concat().iter().fold(0x811c_9dc5, step)
}

/// A frame of the 4:2:0 picture that went into the encoders.
fn ramp(width: u16, height: u16, frame: u16) -> Vec<Vec<u16>> {
    let plane = |index: u16, step: u16| {
        let row =
            move |y| (0..width / step).map(move |x| 40 + 2 * (x + 2 * frame) + y + 30 * index);
        (0..height / step).flat_map(row).collect()
    };
    vec![plane(0, 1), plane(1, 2), plane(2, 2)]
}

/// NAL units as a sample holds them.
fn with_lengths(units: &[Vec<u8>]) -> Vec<u8> {
    units.iter().flat_map(|unit| [&(unit.len() as u32).to_be_bytes()[..], unit].concat()).collect()
}
