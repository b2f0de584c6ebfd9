//! Faults in how a `meta` was spelled. The model does not keep them, so writing it mends them.

/// One such fault.
#[derive(Clone, Copy)]
pub(crate) enum Lapse {
    HandlerNotFirst,
    /// Reserved fields that are set, or a name without its NUL.
    HandlerForm,
    IpmaOrder,
}

#[derive(Debug, Clone, Copy, Default, Eq)]
pub(crate) struct Lapses(u8);

impl Lapses {
    pub(super) fn note_if(&mut self, lapse: Lapse, is_there: bool) {
        self.0 |= u8::from(is_there) << lapse as u8;
    }

    pub(crate) fn has(self, lapse: Lapse) -> bool {
        self.0 >> lapse as u8 & 1 != 0
    }
}

/// They are no part of a file's content.
impl PartialEq for Lapses {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
