//! The frame header (T.81, B.2.2), and the layout of blocks that follows from it (A.1 and A.2).

use stillbox_raster::{Alpha, Chroma, Model, PixelFormat};

use super::segments::Header;
use super::{APP0, APP14, damaged};
use crate::{Error, Result};

pub(super) struct Frame {
    pub(super) size: (u32, u32),
    pub(super) depth: u8,
    pub(super) is_progressive: bool,
    pub(super) coding: Coding,
    pub(super) components: Vec<Component>,
    /// The largest sampling factors, across and down.
    pub(super) factors: (usize, usize),
    /// The MCUs of an interleaved scan, across and down.
    pub(super) mcus: (usize, usize),
    /// The samples that a block gives, across and down: 8 unless the frame is [`Self::reduced`].
    pub(super) block_side: usize,
}

pub(super) struct Component {
    pub(super) id: u8,
    /// Its blocks in an MCU, across and down.
    pub(super) factors: (usize, usize),
    /// The slot of its quantisation table.
    pub(super) table: u8,
    /// In samples.
    pub(super) size: (usize, usize),
    /// Its blocks across, with those that only fill the last MCU.
    pub(super) columns: usize,
    /// The blocks that earlier components have in a row of MCUs.
    pub(super) offset: usize,
}

/// What a frame's components are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    Gray,
    /// 4:4:4 also stands for subsampling that planes cannot have, such as 4:4:0 or 4:1:1.
    YCbCr(Chroma),
    Rgb,
    Cmyk,
    Ycck,
}

impl Frame {
    pub(super) fn parse(header: &Header<'_>) -> Result<Self> {
        let is_frame =
            |marker| matches!(marker, 0xc0..=0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf);
        let frame = header.segments.iter().find(|segment| is_frame(segment.0));
        let Some(&(marker, &[depth, h0, h1, w0, w1, count, ref specs @ ..])) = frame else {
            return Err(Error::malformed("the file has no frame header"));
        };
        if marker > 0xc2 || !matches!(depth, 8 | 12) {
            let kind = match marker {
                0xc0..=0xc2 => format!("{depth}-bit"),
                0xc3 => "lossless".into(),
                0xc9.. => "arithmetic-coded".into(),
                _ => "hierarchical".into(),
            };
            return Err(Error::unsupported(format_args!("{kind} JPEG is not supported")));
        }
        let specs = specs.as_chunks::<3>().0.get(..count.into());
        let specs = specs.ok_or_else(|| damaged("the frame header lacks a component"))?;
        let height = match u16::from_be_bytes([h0, h1]) {
            0 => header.late_height()?,
            height => height,
        };
        let size = (u16::from_be_bytes([w0, w1]).into(), height.into());
        Self::new(size, depth, marker == 0xc2, specs, |all, full| coding(header, all, full))
    }

    /// `specs` are the three bytes that the header has for each component. `coding` is given the
    /// components and the largest sampling factors.
    pub(super) fn new(
        size: (u32, u32),
        depth: u8,
        is_progressive: bool,
        specs: &[[u8; 3]],
        coding: impl FnOnce(&[Component], (usize, usize)) -> Result<Coding>,
    ) -> Result<Self> {
        let (width, height) = (size.0 as usize, size.1 as usize);
        let sampling = specs.iter().map(|spec| match (spec[1] >> 4, spec[1] & 15) {
            // A lone component is never interleaved, so its factors mean nothing.
            _ if specs.len() == 1 => Ok((1, 1)),
            (across @ 1..=4, down @ 1..=4) => Ok((across.into(), down.into())),
            _ => Err(damaged("a sampling factor is not from 1 to 4")),
        });
        let sampling: Vec<(usize, usize)> = sampling.collect::<Result<_>>()?;
        let factors = sampling.iter().fold((1, 1), |max, own| (own.0.max(max.0), own.1.max(max.1)));
        let mcus = (width.div_ceil(8 * factors.0), height.div_ceil(8 * factors.1));
        let mut components = Vec::new();
        for (&[id, _, table], own) in specs.iter().zip(sampling) {
            let size = sample_size(size, own, factors);
            let (columns, offset) = (mcus.0 * own.0, blocks_in_row(&components));
            components.push(Component { id, factors: own, table, size, columns, offset });
        }
        let coding = coding(&components, factors)?;
        Ok(Self { size, depth, is_progressive, coding, components, factors, mcus, block_side: 8 })
    }

    /// The frame at a half, a quarter or an eighth of its size, if that is still twice `wanted`.
    /// Then subsampled chroma has enough samples too, and the filter that follows hides the blocks.
    pub(super) fn reduced(mut self, wanted: (u32, u32)) -> Self {
        let (width, height) = self.size;
        let serves = |&step: &u32| width / step / 2 >= wanted.0 && height / step / 2 >= wanted.1;
        let step = [8, 4, 2].into_iter().find(serves).unwrap_or(1);
        (self.size, self.block_side) =
            ((width.div_ceil(step), height.div_ceil(step)), 8 / step as usize);
        for component in &mut self.components {
            component.size = sample_size(self.size, component.factors, self.factors);
        }
        self
    }

    pub(super) fn format(&self) -> PixelFormat {
        let model = match self.coding {
            Coding::Gray => Model::Gray,
            Coding::YCbCr(chroma) => Model::YCbCr(chroma),
            Coding::Rgb => Model::Rgb,
            Coding::Cmyk | Coding::Ycck => Model::Cmyk,
        };
        PixelFormat::new(model, Alpha::None, self.depth)
    }
}

/// Of a component with these sampling factors, in a frame of `size` (A.1.1).
fn sample_size(size: (u32, u32), own: (usize, usize), full: (usize, usize)) -> (usize, usize) {
    ((size.0 as usize * own.0).div_ceil(full.0), (size.1 as usize * own.1).div_ceil(full.1))
}

/// The blocks that `components` have in a row of MCUs.
pub(super) fn blocks_in_row(components: &[Component]) -> usize {
    components.iter().map(|component| component.columns * component.factors.1).sum()
}

fn coding(header: &Header<'_>, components: &[Component], full: (usize, usize)) -> Result<Coding> {
    let transform = header.find(APP14, b"Adobe").find_map(|segment| segment.get(6).copied());
    let is_jfif = header.find(APP0, b"JFIF\0").next().is_some();
    let is_named_rgb = components.iter().map(|component| component.id).eq(*b"RGB");
    Ok(match components {
        [_] => Coding::Gray,
        [_, _, _] if !is_jfif && transform.map_or(is_named_rgb, |kind| kind == 0) => Coding::Rgb,
        [y, cb, cr] if y.factors == full && cb.factors == cr.factors => {
            Coding::YCbCr(match cb.factors {
                (across, down) if (2 * across, 2 * down) == full => Chroma::Yuv420,
                (across, down) if (2 * across, down) == full => Chroma::Yuv422,
                _ => Chroma::Yuv444,
            })
        }
        [_, _, _] => Coding::YCbCr(Chroma::Yuv444),
        [_, _, _, _] if transform == Some(2) => Coding::Ycck,
        [_, _, _, _] => Coding::Cmyk,
        _ => {
            let count = components.len();
            return Err(Error::unsupported(format_args!("the JPEG has {count} components")));
        }
    })
}
