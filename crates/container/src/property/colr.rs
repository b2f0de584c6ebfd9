//! `colr` (ISO/IEC 14496-12, 12.1.5).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// What the samples mean as colour. An item may have one profile and one `Nclx`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colr {
    /// Code points of ITU-T H.273.
    Nclx {
        /// `ColourPrimaries`.
        primaries: u16,
        /// `TransferCharacteristics`.
        transfer: u16,
        /// `MatrixCoefficients`.
        matrix: u16,
        /// `VideoFullRangeFlag`.
        full_range: bool,
    },
    /// An ICC profile: `prof`, or on reading also `rICC`.
    Icc(Vec<u8>),
    /// Another colour type, and its bytes.
    Other(FourCc, Vec<u8>),
}

impl Property for Colr {
    const KIND: FourCc = FourCc(*b"colr");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let kind = r.four_cc("colour_type")?;
        Ok(match &kind.0 {
            b"nclx" => Self::Nclx {
                primaries: r.u16("colour_primaries")?,
                transfer: r.u16("transfer_characteristics")?,
                matrix: r.u16("matrix_coefficients")?,
                full_range: r.u8("full_range_flag")? & 0x80 != 0,
            },
            b"prof" | b"rICC" => Self::Icc(r.rest().to_vec()),
            _ => Self::Other(kind, r.rest().to_vec()),
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        match *self {
            Self::Nclx { primaries, transfer, matrix, full_range } => {
                w.bytes(b"nclx").u16(primaries).u16(transfer).u16(matrix);
                w.u8(u8::from(full_range) << 7)
            }
            Self::Icc(ref profile) => w.bytes(b"prof").bytes(profile),
            Self::Other(kind, ref bytes) => w.four_cc(kind).bytes(bytes),
        };
    }
}

#[test]
fn round_trips() {
    let nclx = Colr::Nclx { primaries: 12, transfer: 13, matrix: 6, full_range: true };
    super::assert_round_trip(nclx, "6e636c78 000c 000d 0006 80");
    super::assert_round_trip(Colr::Icc(vec![1, 2]), "70726f66 0102");
}
