//! Files built by hand, and what must come of them.

mod damage;
mod pages;
mod pixels;

use std::collections::BTreeMap;
use std::io::Write;

use stillbox_raster::{Image, Sample};

use super::TiffDecoder;
use super::tag::{self, Tag};
use crate::{DecodeOptions, FileDecoder, Result};

/// One directory and its chunks.
#[derive(Clone, Default)]
struct Draft {
    /// Each tag's type and numbers.
    tags: BTreeMap<u16, (u16, Vec<u32>)>,
    chunks: Vec<Vec<u8>>,
}

impl Draft {
    fn new((width, height): (u32, u32), photometric: u32, samples: u32, bits: u32) -> Self {
        Self::default()
            .with(tag::IMAGE_WIDTH, &[width])
            .with(tag::IMAGE_LENGTH, &[height])
            .with(tag::PHOTOMETRIC, &[photometric])
            .with(tag::SAMPLES_PER_PIXEL, &[samples])
            .with(tag::BITS_PER_SAMPLE, &[bits])
    }

    fn with(self, tag: Tag, numbers: &[u32]) -> Self {
        self.with_type(tag, 4, numbers)
    }

    fn with_bytes(self, tag: Tag, bytes: &[u8]) -> Self {
        self.with_type(tag, 7, &bytes.iter().map(|&byte| byte.into()).collect::<Vec<_>>())
    }

    fn with_type(mut self, tag: Tag, kind: u16, numbers: &[u32]) -> Self {
        self.tags.insert(tag.number, (kind, numbers.to_vec()));
        self
    }

    fn chunk(mut self, data: &[u8]) -> Self {
        self.chunks.push(data.to_vec());
        self
    }

    fn file(&self) -> Vec<u8> {
        file(std::slice::from_ref(self), false, 4)
    }

    #[track_caller]
    fn samples<T: Sample>(&self) -> Vec<T> {
        samples(&decode(&self.file()).unwrap())
    }
}

fn number(value: usize, size: usize, big_endian: bool) -> Vec<u8> {
    let mut bytes = (value as u64).to_le_bytes()[..size].to_vec();
    if big_endian {
        bytes.reverse();
    }
    bytes
}

/// A file with offsets of `word` bytes. It ends with the last directory's link.
fn file(pages: &[Draft], big_endian: bool, word: usize) -> Vec<u8> {
    let number = |value, size| number(value, size, big_endian);
    let mut out = if big_endian { b"MM" } else { b"II" }.to_vec();
    let version: &[usize] = if word == 8 { &[43, 8, 0] } else { &[42] };
    out.extend(version.iter().flat_map(|&value| number(value, 2)));
    out.extend(number(0, word));
    for page in pages {
        let link = out.len() - word;
        let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
        for chunk in &page.chunks {
            offsets.push(out.len() as u32);
            lengths.push(chunk.len() as u32);
            out.extend(chunk);
        }
        let (offsets_tag, lengths_tag) = match page.tags.contains_key(&tag::TILE_WIDTH.number) {
            true => (tag::TILE_OFFSETS, tag::TILE_BYTE_COUNTS),
            false => (tag::STRIP_OFFSETS, tag::STRIP_BYTE_COUNTS),
        };
        let tags = page.clone().with(offsets_tag, &offsets).with(lengths_tag, &lengths).tags;
        let mut directory = number(tags.len(), if word == 8 { 8 } else { 2 });
        for (tag, (kind, numbers)) in tags {
            let size = if kind == 7 { 1 } else { 4 };
            let count = if kind == 5 { numbers.len() / 2 } else { numbers.len() };
            let mut value: Vec<u8> =
                numbers.iter().flat_map(|&n| number(n as usize, size)).collect();
            if value.len() > word {
                let place = number(out.len(), word);
                out.extend(std::mem::replace(&mut value, place));
            }
            value.resize(word, 0);
            let head = [number(tag.into(), 2), number(kind.into(), 2), number(count, word)];
            directory.extend([head.concat(), value].concat());
        }
        let start = number(out.len(), word);
        out[link..][..word].copy_from_slice(&start);
        out.extend([directory, number(0, word)].concat());
    }
    out
}

fn compress(compression: u32, bytes: &[u8]) -> Vec<u8> {
    match compression {
        5 => {
            let order = weezl::BitOrder::Msb;
            weezl::encode::Encoder::with_tiff_size_switch(order, 8).encode(bytes).unwrap()
        }
        8 => {
            let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        32773 => bytes.chunks(128).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect(),
        _ => bytes.to_vec(),
    }
}

/// The bytes that a string of ones and zeros spells.
fn bits(text: &str) -> Vec<u8> {
    let bits: Vec<u8> = text.bytes().filter(|&c| c != b' ').map(|c| c - b'0').collect();
    bits.chunks(8).map(|byte| byte.iter().zip((0..8).rev()).map(|(b, i)| b << i).sum()).collect()
}

fn decode(file: &[u8]) -> Result<Image> {
    TiffDecoder.decode(file, &DecodeOptions::default().with_at_most(1 << 16))
}

/// Plane after plane.
fn samples<T: Sample>(image: &Image) -> Vec<T> {
    image.planes::<T>().unwrap().iter().flat_map(|plane| plane.packed().into_owned()).collect()
}
