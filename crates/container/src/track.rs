//! `trak`: what an image sequence holds (ISO/IEC 14496-12, 8.3).

use crate::boxes::BoxSpan;
use crate::{Error, FourCc, Result, Source};

/// A track of a sequence.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// `pict` or `vide` for pictures, `auxv` for alpha, `soun` for audio.
    pub handler: FourCc,
    /// The number of samples, which for pictures is the number of coded frames.
    pub sample_count: u32,
}

impl Track {
    /// Whether the track holds pictures that are shown on their own.
    pub fn is_visual(&self) -> bool {
        matches!(&self.handler.0, b"pict" | b"vide")
    }

    pub(crate) fn parse_all(source: &dyn Source, moov: &BoxSpan) -> Result<Vec<Self>> {
        let children = moov.children(source, 0)?;
        let traks = children.iter().filter(|child| &child.kind.0 == b"trak");
        traks.map(|trak| Self::parse(source, trak)).collect()
    }

    fn parse(source: &dyn Source, trak: &BoxSpan) -> Result<Self> {
        let child = |parent: &BoxSpan, kinds: &[&[u8; 4]]| {
            let mut children = parent.children(source, 0)?.into_iter();
            children.find(|child| kinds.contains(&&child.kind.0)).ok_or_else(|| {
                Error::malformed(format_args!("{} has no {:?}", parent.path, FourCc(*kinds[0])))
            })
        };
        let mdia = child(trak, &[b"mdia"])?;
        let handler = child(&mdia, &[b"hdlr"])?.parse(source, |r| {
            r.bytes(8, "version, flags and pre_defined")?;
            r.four_cc("handler_type")
        })?;
        let stbl = child(&child(&mdia, &[b"minf"])?, &[b"stbl"])?;
        let sample_count = child(&stbl, &[b"stsz", b"stz2"])?.parse(source, |r| {
            r.bytes(8, "version, flags and sample_size")?;
            r.u32("sample_count")
        })?;
        Ok(Self { handler, sample_count })
    }
}
