//! `cmpd` and `uncC` (ISO/IEC 23001-17, 5.2).

use stillbox_container::{FourCc, Item};

use super::{profile, unsupported};
use crate::record::Record;
use crate::{Error, Result};

/// Work grows with the components, and only four of them are ever shown.
const MAX_COMPONENTS: u32 = 256;

/// What a component holds: a `component_type` of table 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Kind(pub(super) u16);

impl Kind {
    pub(super) const MONOCHROME: Self = Self(0);
    pub(super) const Y: Self = Self(1);
    pub(super) const CB: Self = Self(2);
    pub(super) const CR: Self = Self(3);
    pub(super) const RED: Self = Self(4);
    pub(super) const GREEN: Self = Self(5);
    pub(super) const BLUE: Self = Self(6);
    pub(super) const ALPHA: Self = Self(7);
    pub(super) const DEPTH: Self = Self(8);
    pub(super) const DISPARITY: Self = Self(9);
    pub(super) const PALETTE: Self = Self(10);
    pub(super) const FILTER_ARRAY: Self = Self(11);
    pub(super) const CYAN: Self = Self(13);
    pub(super) const MAGENTA: Self = Self(14);
    pub(super) const YELLOW: Self = Self(15);
    pub(super) const BLACK: Self = Self(16);

    pub(super) fn is_chroma(self) -> bool {
        self == Self::CB || self == Self::CR
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Number {
    Unsigned,
    Signed,
    Float,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Component {
    pub(super) kind: Kind,
    /// 1 to 64.
    pub(super) depth: u8,
    pub(super) number: Number,
    /// The whole bytes that a value sits at the low end of, up to 8; 0 if values are packed.
    pub(super) align: u8,
}

impl Component {
    /// The bits that a value takes up.
    pub(super) fn width(self) -> u32 {
        if self.align == 0 { self.depth.into() } else { 8 * u32::from(self.align) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Interleave {
    /// A tile's components one after the other.
    Component,
    #[default]
    Pixel,
    /// As `Component`, but for Cb and Cr, which alternate.
    Mixed,
    /// A row of each component in turn.
    Row,
    /// Every tile of one component, then every tile of the next.
    TileComponent,
    /// The luma of several pixels around the chroma that they share.
    MultiY,
}

/// Words that hold as many whole values as fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Block {
    /// In bytes, up to 8.
    pub(super) size: u8,
    /// The unused bits are the low ones.
    pub(super) pad_low: bool,
    pub(super) little_endian: bool,
    /// The first value is the lowest.
    pub(super) reversed: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub(super) struct Config {
    /// In the order of the data.
    pub(super) components: Vec<Component>,
    /// The columns and rows of pixels to one chroma sample.
    pub(super) sampling: (u32, u32),
    pub(super) interleave: Interleave,
    pub(super) block: Option<Block>,
    /// Holds for values that fill whole bytes.
    pub(super) little_endian: bool,
    /// In bytes, like the next two, and 0 for no padding.
    pub(super) pixel_size: u32,
    pub(super) row_align: u32,
    pub(super) tile_align: u32,
    /// Columns and rows.
    pub(super) tiles: (u32, u32),
}

impl Config {
    pub(super) fn of(item: &Item) -> Result<Self> {
        let mut r = Record::require(item, b"uncC")?;
        let (version, profile) = (r.version(1)?, FourCc(r.array()?));
        if version == 1 {
            return profile::config(profile);
        }
        let kinds = kinds(Record::require(item, b"cmpd")?)?;
        let count = component_count(&mut r)?;
        let components = (0..count).map(|_| component(&mut r, &kinds)).collect::<Result<_>>()?;
        let [sampling, interleave, block_size, flags] = r.array()?;
        let flag = |bit: u8| flags & 0x80 >> bit != 0;
        let config = Self {
            components,
            sampling: *[(1, 1), (2, 1), (2, 2), (4, 1)]
                .get(usize::from(sampling))
                .ok_or_else(|| unsupported(format_args!("sampling type {sampling}")))?,
            interleave: match interleave {
                0 => Interleave::Component,
                1 => Interleave::Pixel,
                2 => Interleave::Mixed,
                3 => Interleave::Row,
                4 => Interleave::TileComponent,
                5 => Interleave::MultiY,
                _ => return Err(unsupported(format_args!("interleave type {interleave}"))),
            },
            block: (block_size > 0).then_some(Block {
                size: block_size,
                pad_low: flag(1),
                little_endian: flag(2),
                reversed: flag(3),
            }),
            little_endian: flag(0),
            pixel_size: r.u32()?,
            row_align: r.u32()?,
            tile_align: r.u32()?,
            tiles: (r.u32()?.saturating_add(1), r.u32()?.saturating_add(1)),
        };
        config.check_block()?;
        Ok(config)
    }

    fn check_block(&self) -> Result<()> {
        let Some(Block { size, .. }) = self.block else { return Ok(()) };
        if size > 8 {
            return Err(unsupported(format_args!("blocks of {size} bytes")));
        }
        if self.components.iter().any(|component| component.width() > 8 * u32::from(size)) {
            return Err(Error::malformed("uncC has a component that is larger than its block"));
        }
        Ok(())
    }
}

fn component_count(r: &mut Record<'_>) -> Result<u32> {
    match r.u32()? {
        count @ 1..=MAX_COMPONENTS => Ok(count),
        count => Err(unsupported(format_args!("{count} components"))),
    }
}

fn kinds(mut r: Record<'_>) -> Result<Vec<Kind>> {
    let count = component_count(&mut r)?;
    let kind = |_| {
        let kind = r.u16()?;
        // A user-defined type goes on with a URI.
        while kind >= 0x8000 && r.u8()? != 0 {}
        Ok(Kind(kind))
    };
    (0..count).map(kind).collect()
}

fn component(r: &mut Record<'_>, kinds: &[Kind]) -> Result<Component> {
    let (index, [depth_minus_one, format, align]) = (r.u16()?, r.array()?);
    let kind = *kinds.get(usize::from(index)).ok_or_else(|| {
        Error::malformed(format_args!("uncC names component {index}, which cmpd lacks"))
    })?;
    let depth = u16::from(depth_minus_one) + 1;
    let number = match (format, depth) {
        (0, ..=64) => Number::Unsigned,
        (3, ..=64) => Number::Signed,
        (1, 16 | 32 | 64) => Number::Float,
        (0 | 3, _) => return Err(unsupported(format_args!("{depth}-bit integers"))),
        (1, _) => return Err(unsupported(format_args!("{depth}-bit floats"))),
        (2, _) => return Err(unsupported("complex numbers")),
        _ => return Err(unsupported(format_args!("component format {format}"))),
    };
    if align > 8 {
        return Err(unsupported(format_args!("values aligned on {align} bytes")));
    }
    if align != 0 && 8 * u16::from(align) < depth {
        return Err(Error::malformed(format_args!("uncC puts {depth} bits in {align} bytes")));
    }
    Ok(Component { kind, depth: depth_minus_one + 1, number, align })
}
