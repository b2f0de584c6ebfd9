//! `ftyp`: the brands that a file conforms to (ISO/IEC 14496-12, 4.3).

use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// The brands that a file conforms to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileType {
    /// The file's best use.
    pub major_brand: FourCc,
    /// Usually 0. A `mif3` file keeps its codec's brand here.
    pub minor_version: u32,
    /// Everything that the file conforms to.
    pub compatible_brands: Vec<FourCc>,
}

impl FileType {
    pub(crate) const KIND: FourCc = FourCc(*b"ftyp");

    /// `major_brand`, listed again as compatible, followed by `others`.
    pub fn new(major_brand: FourCc, others: impl IntoIterator<Item = FourCc>) -> Self {
        let compatible_brands = std::iter::once(major_brand).chain(others).collect();
        Self { major_brand, minor_version: 0, compatible_brands }
    }

    /// Whether `brand` is the major brand or a compatible one.
    pub fn has_brand(&self, brand: FourCc) -> bool {
        self.major_brand == brand || self.compatible_brands.contains(&brand)
    }

    pub(crate) fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        Ok(Self {
            major_brand: r.four_cc("major_brand")?,
            minor_version: r.u32("minor_version")?,
            compatible_brands: r.rest().as_chunks().0.iter().copied().map(FourCc).collect(),
        })
    }

    pub(crate) fn write(&self, w: &mut BoxWriter) {
        w.boxed(Self::KIND, |w| {
            w.four_cc(self.major_brand).u32(self.minor_version);
            for &brand in &self.compatible_brands {
                w.four_cc(brand);
            }
        });
    }
}
