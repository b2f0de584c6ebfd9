//! The code points of ITU-T H.273, which name a colour space in three numbers and a flag.

use std::fmt;

macro_rules! code_points {
    ($(#[$doc:meta])* $name:ident { $($code:literal $variant:ident $label:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!($code, ": ", $label, ".")] $variant,)*
            /// A number to which H.273 gives no meaning.
            Reserved(u8),
        }

        impl $name {
            /// The code point with this number.
            pub const fn from_code(code: u8) -> Self {
                match code {
                    $($code => Self::$variant,)*
                    _ => Self::Reserved(code),
                }
            }

            /// Its number.
            pub const fn code(self) -> u8 {
                match self {
                    $(Self::$variant => $code,)*
                    Self::Reserved(code) => code,
                }
            }
        }

        /// The number and the usual name: `1 (BT.709)`.
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let label = match self {
                    $(Self::$variant => $label,)*
                    Self::Reserved(_) => "reserved",
                };
                write!(f, "{} ({label})", self.code())
            }
        }
    };
}

code_points! {
    /// The red, green, blue and white of a colour space (H.273, table 2).
    Primaries {
        1 Bt709 "BT.709",
        2 Unspecified "unspecified",
        4 Bt470M "BT.470 M",
        5 Bt470Bg "BT.470 B/G",
        6 Bt601 "BT.601",
        7 Smpte240 "SMPTE 240M",
        8 Film "generic film",
        9 Bt2020 "BT.2020",
        10 Xyz "CIE XYZ",
        11 DciP3 "DCI-P3",
        12 DisplayP3 "Display P3",
        22 Ebu3213 "EBU 3213",
    }
}

code_points! {
    /// The curve between light and signal (H.273, table 3).
    Transfer {
        1 Bt709 "BT.709",
        2 Unspecified "unspecified",
        4 Gamma22 "gamma 2.2",
        5 Gamma28 "gamma 2.8",
        6 Bt601 "BT.601",
        7 Smpte240 "SMPTE 240M",
        8 Linear "linear",
        9 Log100 "logarithmic, 100:1",
        10 Log316 "logarithmic, 316:1",
        11 XvYcc "IEC 61966-2-4",
        12 Bt1361 "BT.1361",
        13 Srgb "sRGB",
        14 Bt2020Ten "BT.2020, 10 bits",
        15 Bt2020Twelve "BT.2020, 12 bits",
        16 Pq "PQ",
        17 Smpte428 "SMPTE ST 428",
        18 Hlg "HLG",
    }
}

code_points! {
    /// How luma and chroma derive from red, green and blue (H.273, table 4).
    Matrix {
        0 Identity "identity",
        1 Bt709 "BT.709",
        2 Unspecified "unspecified",
        4 Fcc "FCC",
        5 Bt470Bg "BT.470 B/G",
        6 Bt601 "BT.601",
        7 Smpte240 "SMPTE 240M",
        8 YCgCo "YCgCo",
        9 Bt2020 "BT.2020",
        10 Bt2020ConstantLuminance "BT.2020, constant luminance",
        11 YDzDx "SMPTE ST 2085",
        12 Derived "from the primaries",
        13 DerivedConstantLuminance "from the primaries, constant luminance",
        14 ICtCp "ICtCp",
        15 IptC2 "IPT-C2",
        16 YCgCoRe "YCgCo-Re",
        17 YCgCoRo "YCgCo-Ro",
    }
}

/// Which code values stand for black and white.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Range {
    /// 16 to 235 for luma and 16 to 240 for chroma, at 8 bits.
    Limited,
    /// All of them.
    Full,
}

impl Range {
    /// From H.273's `VideoFullRangeFlag`.
    pub const fn from_flag(full: bool) -> Self {
        if full { Self::Full } else { Self::Limited }
    }
}

/// Coding-independent code points: what an image's samples mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cicp {
    /// The gamut and white point.
    pub primaries: Primaries,
    /// The curve.
    pub transfer: Transfer,
    /// [`Matrix::Identity`] for RGB.
    pub matrix: Matrix,
    /// The code values in use.
    pub range: Range,
}

impl Cicp {
    /// RGB of which nothing is known. It is shown as sRGB.
    pub const UNSPECIFIED: Self = Self::rgb(Primaries::Unspecified, Transfer::Unspecified);
    /// sRGB: 1/13.
    pub const SRGB: Self = Self::rgb(Primaries::Bt709, Transfer::Srgb);
    /// sRGB's primaries in linear light: 1/8.
    pub const LINEAR_SRGB: Self = Self::rgb(Primaries::Bt709, Transfer::Linear);
    /// Display P3: 12/13.
    pub const DISPLAY_P3: Self = Self::rgb(Primaries::DisplayP3, Transfer::Srgb);
    /// BT.2100 with the perceptual quantiser: 9/16.
    pub const BT2100_PQ: Self = Self::rgb(Primaries::Bt2020, Transfer::Pq);
    /// BT.2100 with hybrid log-gamma: 9/18.
    pub const BT2100_HLG: Self = Self::rgb(Primaries::Bt2020, Transfer::Hlg);

    /// Full-range RGB.
    pub const fn rgb(primaries: Primaries, transfer: Transfer) -> Self {
        Self { primaries, transfer, matrix: Matrix::Identity, range: Range::Full }
    }

    /// From the numbers as a file stores them.
    pub const fn from_codes(primaries: u8, transfer: u8, matrix: u8, full_range: bool) -> Self {
        Self {
            primaries: Primaries::from_code(primaries),
            transfer: Transfer::from_code(transfer),
            matrix: Matrix::from_code(matrix),
            range: Range::from_flag(full_range),
        }
    }

    /// Takes each unspecified code point from `other`.
    pub fn or(mut self, other: Self) -> Self {
        if self.primaries == Primaries::Unspecified {
            self.primaries = other.primaries;
        }
        if self.transfer == Transfer::Unspecified {
            self.transfer = other.transfer;
        }
        if self.matrix == Matrix::Unspecified {
            self.matrix = other.matrix;
        }
        self
    }

    /// Fills in what is unspecified as browsers do: sRGB, and the BT.601 matrix.
    pub fn or_default(self) -> Self {
        self.or(Self { matrix: Matrix::Bt601, ..Self::SRGB })
    }

    /// Whether a viewer that ignores these code points shows the same picture as a browser.
    pub fn looks_like_srgb(self) -> bool {
        let Self { primaries, transfer, .. } = self.or_default();
        primaries == Primaries::Bt709 && transfer.as_displayed() == Transfer::Srgb
    }
}

#[test]
fn every_number_survives_and_the_constants_have_the_standard_ones() {
    for code in 0..=255 {
        let Cicp { primaries, transfer, matrix, .. } = Cicp::from_codes(code, code, code, true);
        assert_eq!([primaries.code(), transfer.code(), matrix.code()], [code; 3]);
    }
    let constants =
        [Cicp::SRGB, Cicp::LINEAR_SRGB, Cicp::DISPLAY_P3, Cicp::BT2100_PQ, Cicp::BT2100_HLG];
    let codes = [(1, 13), (1, 8), (12, 13), (9, 16), (9, 18)];
    assert_eq!(constants, codes.map(|(p, t)| Cicp::from_codes(p, t, 0, true)));
}
