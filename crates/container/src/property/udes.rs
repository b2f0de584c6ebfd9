//! `udes` (ISO/IEC 23008-12, 6.5.20).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Words about an item or a group. There can be one for each language, and any may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Udes {
    /// An RFC 5646 tag, such as `en-US`.
    pub language: String,
    /// A title.
    pub name: String,
    /// A caption.
    pub description: String,
    /// Keywords, separated by commas.
    pub tags: String,
}

impl Property for Udes {
    const KIND: FourCc = FourCc(*b"udes");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        r.version_and_flags(0)?;
        Ok(Self {
            language: r.string(),
            name: r.string(),
            description: r.string(),
            tags: r.string(),
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.version_and_flags(0, 0).string(&self.language).string(&self.name);
        w.string(&self.description).string(&self.tags);
    }
}

#[test]
fn round_trips() {
    let [language, name, description, tags] = ["en", "A", "", "b,c"].map(String::from);
    let words = Udes { language, name, description, tags };
    super::assert_round_trip(words, "00000000 656e00 4100 00 622c6300");
}
