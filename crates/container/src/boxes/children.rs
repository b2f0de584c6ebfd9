//! Picks boxes out of their parent by type.

use super::{BoxReader, BoxSpan};
use crate::{Error, FourCc, Result, Source};

/// The boxes directly inside one box.
pub(crate) struct Children<'a> {
    source: &'a dyn Source,
    path: String,
    spans: Vec<BoxSpan>,
}

impl<'a> Children<'a> {
    pub(crate) fn new(source: &'a dyn Source, parent: &BoxSpan) -> Result<Self> {
        Ok(Self { source, path: parent.path.clone(), spans: parent.children(source, 0)? })
    }

    pub(crate) fn all(&self) -> &[BoxSpan] {
        &self.spans
    }

    pub(crate) fn find(&self, kind: &[u8; 4]) -> Option<&BoxSpan> {
        self.spans.iter().find(|span| &span.kind.0 == kind)
    }

    fn get(&self, kind: &[u8; 4]) -> Result<&BoxSpan> {
        let missing = || Error::malformed(format_args!("{} has no {:?}", self.path, FourCc(*kind)));
        self.find(kind).ok_or_else(missing)
    }

    /// The children of a child that must be there.
    pub(crate) fn within(&self, kind: &[u8; 4]) -> Result<Self> {
        Self::new(self.source, self.get(kind)?)
    }

    pub(crate) fn required<T>(
        &self,
        kind: &[u8; 4],
        parse: impl FnOnce(&mut BoxReader<'_>) -> Result<T>,
    ) -> Result<T> {
        self.get(kind)?.parse(self.source, parse)
    }

    pub(crate) fn optional<T>(
        &self,
        kind: &[u8; 4],
        parse: impl FnOnce(&mut BoxReader<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.find(kind).map(|span| span.parse(self.source, parse)).transpose()
    }

    pub(crate) fn each(
        &self,
        kind: &[u8; 4],
        mut parse: impl FnMut(&mut BoxReader<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut spans = self.spans.iter().filter(|span| &span.kind.0 == kind);
        spans.try_for_each(|span| span.parse(self.source, &mut parse))
    }
}
