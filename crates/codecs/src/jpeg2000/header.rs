//! What a codestream's main header (ITU-T T.800, annex A) and `j2kH` say of the picture.

use stillbox_container::Item;
use stillbox_container::property::Colr;
use stillbox_raster::{Alpha, Chroma, Model, PixelFormat};

use super::{damaged, unsupported};
use crate::record::Record;
use crate::{DecodeOptions, Result};

const START_AND_SIZE_MARKERS: &[u8] = b"\xff\x4f\xff\x51";
const CODING_STYLE: u16 = 0xff52;
const START_OF_TILE: u16 = 0xff90;
/// The bit of `Rsiz` that stands for ITU-T T.814.
const HIGH_THROUGHPUT: u16 = 1 << 14;

pub(super) struct Header {
    pub(super) size: (u32, u32),
    pub(super) format: PixelFormat,
    /// In the order of `format`.
    pub(super) channels: Vec<Channel>,
    components: usize,
    high_throughput: bool,
}

pub(super) struct Channel {
    pub(super) component: usize,
    /// The pixels to one of the image's samples, across and down.
    pub(super) step: (u32, u32),
}

impl Header {
    pub(super) fn parse(item: &Item, head: &[u8]) -> Result<Self> {
        let rest = head.strip_prefix(START_AND_SIZE_MARKERS);
        let mut r = Record::new(b"j2k1", rest.ok_or_else(|| damaged("it is no codestream"))?);
        let (_length, capabilities) = (r.u16()?, r.u16()?);
        let (right, bottom, left, top) = (r.u32()?, r.u32()?, r.u32()?, r.u32()?);
        r.bytes(16)?; // the tiles
        let count = usize::from(r.u16()?);
        let components = r.bytes(3 * count)?.as_chunks::<3>().0;

        let Roles { colors, alpha } = roles(item, count)?;
        let steps = |&index: &usize| (components[index][1], components[index][2]);
        let model = match colors.iter().map(steps).collect::<Vec<_>>()[..] {
            [_] => Model::Gray,
            [(1, 1), (2, 2), (2, 2)] => Model::YCbCr(Chroma::Yuv420),
            [(1, 1), (2, 1), (2, 1)] => Model::YCbCr(Chroma::Yuv422),
            [(1, 1), (1, 1), (1, 1)] if has_color_transform(r) || has_only_icc(item) => Model::Rgb,
            _ => Model::YCbCr(Chroma::Yuv444),
        };
        let chroma_step = model.chroma().map_or((1, 1), Chroma::factors);
        let channel = |(place, &component)| Channel {
            component,
            step: if matches!(place, 1 | 2) { chroma_step } else { (1, 1) },
        };
        let shown = colors.iter().chain(alpha.as_ref().map(|(component, _)| component));
        let channels: Vec<_> = shown.enumerate().map(channel).collect();
        let depths = channels.iter().map(|channel| (components[channel.component][0] & 0x7f) + 1);
        let depth = depths.fold(8, u8::max).min(16);
        Ok(Self {
            size: (right.saturating_sub(left), bottom.saturating_sub(top)),
            format: PixelFormat::new(model, alpha.map_or(Alpha::None, |(_, alpha)| alpha), depth),
            channels,
            components: count,
            high_throughput: capabilities & HIGH_THROUGHPUT != 0,
        })
    }

    /// Fails if the picture is too large, or of a kind that the decoder would misread.
    pub(super) fn check(&self, options: &DecodeOptions) -> Result<()> {
        if self.high_throughput {
            return Err(unsupported("high-throughput coding (HTJ2K)"));
        }
        // Every component is decoded, shown or not, and the limit is meant for up to four.
        let pixels = options.limits.pixels / self.components.div_ceil(4) as u64;
        options.with_at_most(pixels).limits.check_size(self.size)
    }
}

/// Whether the components go through the codec's own transform, which gives red, green and blue.
/// Without it they are what the item's matrix says, which for the identity is green, blue and red.
fn has_color_transform(mut r: Record<'_>) -> bool {
    while let (Ok(marker), Ok(length)) = (r.u16(), r.u16()) {
        match (marker, r.bytes(usize::from(length).saturating_sub(2))) {
            (CODING_STYLE, Ok(&[_, _, _, _, transform, ..])) => return transform != 0,
            (START_OF_TILE, _) | (_, Err(_)) => break,
            _ => {}
        }
    }
    false
}

fn has_only_icc(item: &Item) -> bool {
    let mut colors = item.properties_of::<Colr>().flatten().peekable();
    colors.peek().is_some() && colors.all(|colr| matches!(colr, Colr::Icc(_)))
}

/// What the components are for.
struct Roles {
    /// One or three.
    colors: Vec<usize>,
    alpha: Option<(usize, Alpha)>,
}

fn roles(item: &Item, count: usize) -> Result<Roles> {
    let (mut colors, mut alpha) = (Vec::new(), None);
    if let Some(mut r) = channel_definitions(item)? {
        for _ in 0..r.u16()? {
            let (component, kind, color) = (usize::from(r.u16()?), r.u16()?, r.u16()?);
            match kind {
                _ if component >= count => {}
                0 => colors.push((color, component)),
                1 => alpha = Some((component, Alpha::Straight)),
                2 => alpha = Some((component, Alpha::Premultiplied)),
                _ => {}
            }
        }
    }
    colors.sort_unstable();
    let mut colors: Vec<_> = colors.into_iter().map(|(_, component)| component).collect();
    if colors.is_empty() {
        colors.extend(0..if count < 3 { count.min(1) } else { 3 });
        alpha = matches!(count, 2 | 4).then(|| (count - 1, Alpha::Straight));
    }
    match colors.len() {
        1 | 3 => Ok(Roles { colors, alpha }),
        other => Err(unsupported(format_args!("{other} colour channels"))),
    }
}

/// The payload of `cdef` (T.800, I.5.3.6), from among the boxes in `j2kH`.
fn channel_definitions(item: &Item) -> Result<Option<Record<'_>>> {
    let Some(mut r) = Record::find(item, b"j2kH") else { return Ok(None) };
    let mut found = None;
    while !r.rest().is_empty() {
        let (size, kind) = (r.u32()? as usize, r.array()?);
        let payload = r.bytes(size.checked_sub(8).unwrap_or(r.rest().len()))?;
        match &kind {
            b"cdef" => found = Some(Record::new(b"cdef", payload)),
            b"pclr" => return Err(unsupported("a palette")),
            _ => {}
        }
    }
    Ok(found)
}
