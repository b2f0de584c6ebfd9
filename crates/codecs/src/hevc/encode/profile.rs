//! Profiles and levels (H.265, annex A).

use stillbox_raster::{Chroma, Image};

/// What the highest level allows.
pub(super) const MAX_PIXELS: u64 = 35_651_584;

/// `general_level_idc` and `MaxLumaPs`. The levels left out differ from these only in rates.
const LEVELS: [(u8, u64); 8] = [
    (30, 36_864),
    (60, 122_880),
    (63, 245_760),
    (90, 552_960),
    (93, 983_040),
    (120, 2_228_224),
    (150, 8_912_896),
    (180, MAX_PIXELS),
];
/// Level 8.5, which sets no limits.
const UNLIMITED: u8 = 255;

const MAIN: u8 = 1;
const MAIN_10: u8 = 2;
const RANGE_EXTENSIONS: u8 = 4;

/// What the parameter sets and `hvcC` say of a stream of intra pictures.
#[derive(Clone, Copy)]
pub(super) struct Profile {
    pub(super) chroma_format_idc: u8,
    pub(super) depth: u8,
    /// Before cropping.
    pub(super) coded_size: (u32, u32),
    level: u8,
}

impl Profile {
    pub(super) fn of(image: &Image) -> Self {
        let [width, height] =
            [image.width(), image.height()].map(|side| u64::from(side).next_multiple_of(8));
        let fits = |&&(_, most): &&(u8, u64)| {
            width * height <= most && width.max(height).pow(2) <= 8 * most
        };
        Self {
            chroma_format_idc: match image.format().model.chroma() {
                Some(Chroma::Yuv400) => 0,
                Some(Chroma::Yuv420) => 1,
                Some(Chroma::Yuv422) => 2,
                _ => 3,
            },
            depth: image.format().depth,
            coded_size: (width as u32, height as u32),
            level: LEVELS.iter().find(fits).map_or(UNLIMITED, |level| level.0),
        }
    }

    /// `profile_tier_level`, without sub-layers (7.3.3).
    pub(super) fn to_bytes(self) -> [u8; 12] {
        let (profile, compatible, constraints) = match (self.chroma_format_idc, self.depth) {
            (1, 8) => (MAIN, 0x80 >> MAIN | 0x80 >> MAIN_10, 0),
            (1, 10) => (MAIN_10, 0x80 >> MAIN_10, 0),
            _ => (RANGE_EXTENSIONS, 0x80 >> RANGE_EXTENSIONS, self.constraints()),
        };
        // Progressive frames, with no packing of views.
        let [high, low] = (0xb000 | constraints << 3).to_be_bytes();
        [profile, compatible, 0, 0, 0, high, low, 0, 0, 0, 0, self.level]
    }

    /// The flags of table A.2 for the least of its profiles that has the format.
    fn constraints(self) -> u16 {
        let (chroma, is_gray) = (self.chroma_format_idc, self.chroma_format_idc == 0);
        let depth = match (chroma, self.depth) {
            (0, 10) => 12,
            (2, 8) => 10,
            (_, depth) => depth,
        };
        let limits = [true, depth <= 10, depth <= 8, chroma <= 2, chroma <= 1, is_gray];
        // Intra only, one picture only, and the lower bit rate.
        let kind = [!is_gray, false, true];
        limits.iter().chain(&kind).fold(0, |flags, &flag| flags << 1 | u16::from(flag))
    }
}
