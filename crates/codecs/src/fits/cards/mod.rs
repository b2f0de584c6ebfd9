//! Fields as cards and back, and the keywords that mean something to us.
//!
//! A card has a short ASCII keyword, four types of value and little room for a comment. Where that
//! does not tell all of a field, a *note* tells the rest: one more card, whose value is a URL query
//! such as `card=EXPTIME&type=duration`. Other programs see ordinary cards.

mod percent;
mod read;
mod write;

use stillbox_raster::camera::Pattern;
use stillbox_raster::fields::Fields;

pub(super) use self::read::to_fields;
pub(super) use self::write::from_fields;

pub(super) const ROW_ORDER: &str = "ROWORDER";
pub(super) const TOP_DOWN: &str = "TOP-DOWN";
pub(super) const BOTTOM_UP: &str = "BOTTOM-UP";
/// The bits that 16-bit samples use, if they are fewer.
pub(super) const DEPTH: &str = "SBXDEPTH";
/// The name of a cube's [`Channels`].
pub(super) const CHANNELS: &str = "SBXCHANS";
/// With a number after it, a note.
const NOTE: &str = "SBX";
const TIME_SCALE: &str = "TIMESYS";
/// The time of capture, on that scale.
const DATE: &str = "DATE-OBS";
/// The time of capture in UTC, where that scale is another.
const UTC_DATE: &str = "SBXDATE";
const COMMENTARY: [&str; 2] = ["COMMENT", "HISTORY"];

/// What the planes of one picture are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Channels {
    Gray,
    GrayAlpha,
    Rgb,
    Rgba,
    Custom(u8),
}

impl Channels {
    pub(super) fn count(self) -> usize {
        match self {
            Self::Gray => 1,
            Self::GrayAlpha => 2,
            Self::Rgb => 3,
            Self::Rgba => 4,
            Self::Custom(count) => count.into(),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gray => "GRAY",
            Self::GrayAlpha => "GRAY-ALPHA",
            Self::Rgb => "RGB",
            Self::Rgba => "RGB-ALPHA",
            Self::Custom(_) => "CUSTOM",
        }
    }
}

/// Whether `keyword`, in capitals, says how the data is stored, so that it is no field.
fn is_structural(keyword: &str) -> bool {
    const WHOLE: &str = "SIMPLE XTENSION BITPIX NAXIS EXTEND PCOUNT GCOUNT GROUPS BLOCKED INHERIT \
        BSCALE BZERO BLANK CHECKSUM DATASUM END CONTINUE HIERARCH LONGSTRN TFIELDS THEAP \
        ZIMAGE ZCMPTYPE ZBITPIX ZNAXIS ZMASKCMP ZQUANTIZ ZDITHER0 ZSIMPLE ZTENSION ZEXTEND ZBLOCKED \
        ZPCOUNT ZGCOUNT ZHECKSUM ZDATASUM ZSCALE ZZERO ZBLANK";
    const NUMBERED: &str = "NAXIS PTYPE PSCAL PZERO TTYPE TFORM TUNIT TNULL TSCAL TZERO TDISP TBCOL \
        TDIM TCTYP TCUNI TCRPX TCRVL TCDLT TRPOS ZNAXIS ZTILE ZNAME ZVAL";
    let stem = keyword.trim_end_matches(|c: char| c.is_ascii_digit());
    WHOLE.split(' ').chain([ROW_ORDER, DEPTH, CHANNELS, UTC_DATE]).any(|word| word == keyword)
        || stem != keyword && NUMBERED.split(' ').chain([NOTE]).any(|word| word == stem)
}

/// Whether the value of [`TIME_SCALE`] means UTC, as none does.
fn is_utc(scale: &str) -> bool {
    ["", "UTC", "UT", "GMT"].iter().any(|name| name.eq_ignore_ascii_case(scale))
}

/// Changes the Bayer pattern as a header states it to that of the picture's top left corner, or
/// back: the step is its own inverse. `flipped` is the picture's height, if the header's pattern
/// starts at the bottom.
pub(super) fn swap_pattern(fields: &mut Fields, flipped: Option<u32>) {
    let is_odd =
        |key| fields.get(key).and_then(|n| n.as_f64()).is_some_and(|n| n.abs() % 2.0 == 1.0);
    let (x, y) = (is_odd("XBAYROFF").into(), is_odd("YBAYROFF").into());
    Pattern::restate(fields, |pattern| {
        pattern.at(x, y).at(0, flipped.map_or(0, |height| height - 1))
    });
}
