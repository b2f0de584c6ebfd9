//! NAL unit headers (H.265, 7.3.1.2 and table 7-1).

pub(super) const SEQUENCE_SET: u8 = 33;
pub(super) const PICTURE_SET: u8 = 34;
const END_OF_SEQUENCE: u8 = 36;
const END_OF_STREAM: u8 = 37;

/// A unit of the base layer, with its header.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub(super) kind: u8,
    pub(super) bytes: &'a [u8],
}

impl<'a> Unit<'a> {
    /// None for what a decoder of the base layer ignores: other layers and reserved slice types.
    pub(super) fn new(bytes: &'a [u8]) -> Option<Self> {
        let header = u16::from_be_bytes(*bytes.first_chunk()?);
        let (kind, layer) = ((header >> 9 & 63) as u8, header >> 3 & 63);
        (layer == 0 && !matches!(kind, 10..=15 | 22..=31)).then_some(Self { kind, bytes })
    }

    /// The slices of the first picture, and all that comes before them.
    pub(super) fn first_picture(units: impl Iterator<Item = &'a [u8]>) -> Vec<Self> {
        let mut units = units.filter_map(Self::new).peekable();
        let mut picture: Vec<_> = std::iter::from_fn(|| units.next_if(|u| !u.is_slice())).collect();
        picture.extend(units.next());
        picture.extend(units.filter(|unit| unit.is_slice()).take_while(|u| !u.starts_picture()));
        picture
    }

    pub(super) fn payload(self) -> &'a [u8] {
        &self.bytes[2..]
    }

    pub(super) fn is_slice(self) -> bool {
        self.kind < 32
    }

    /// `first_slice_segment_in_pic_flag`.
    pub(super) fn starts_picture(self) -> bool {
        self.is_slice() && self.payload().first().is_some_and(|byte| byte & 0x80 != 0)
    }

    /// Whether this is a slice of a picture that refers to no other.
    pub(super) fn is_random_access(self) -> bool {
        matches!(self.kind, 16..=21)
    }

    /// Whether this is a slice of a picture from which the order count starts anew.
    pub(super) fn starts_sequence(self) -> bool {
        matches!(self.kind, 16..=20)
    }

    pub(super) fn ends_sequence(self) -> bool {
        matches!(self.kind, END_OF_SEQUENCE | END_OF_STREAM)
    }
}
