//! Stopping work from another thread, or at a deadline.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::{Error, ErrorKind, Result};

/// Tells an encoder to give up. Clones share one flag, which stays set once it is set.
///
/// ```
/// use stillbox_codecs::{Cancel, ErrorKind};
///
/// let cancel = Cancel::new();
/// let for_the_worker = cancel.clone();
/// cancel.cancel();
/// assert_eq!(for_the_worker.check().unwrap_err().kind(), ErrorKind::Cancelled);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Cancel {
    flag: Arc<Flag>,
    deadline: Option<Instant>,
}

#[derive(Debug, Default)]
struct Flag {
    set: AtomicBool,
    parent: Option<Arc<Flag>>,
}

impl Cancel {
    /// A flag that is not set, with no deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same flag, which for this copy and its clones also counts as set from `deadline` on. Of
    /// two deadlines the earlier holds.
    #[must_use]
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(self.deadline.map_or(deadline, |own| own.min(deadline))), ..self }
    }

    /// A flag that is set when this one is, and that can be set without touching this one.
    #[must_use]
    pub fn child(&self) -> Self {
        let flag = Flag { set: AtomicBool::new(false), parent: Some(self.flag.clone()) };
        Self { flag: Arc::new(flag), deadline: self.deadline }
    }

    /// Sets the flag.
    pub fn cancel(&self) {
        self.flag.set.store(true, Ordering::Relaxed);
    }

    /// Whether the flag is set or the deadline has passed.
    pub fn is_cancelled(&self) -> bool {
        self.reason().is_some()
    }

    /// Fails with [`ErrorKind::Cancelled`] if the work should stop.
    pub fn check(&self) -> Result<()> {
        self.reason().map_or(Ok(()), |reason| Err(Error::new(ErrorKind::Cancelled, reason)))
    }

    fn reason(&self) -> Option<&'static str> {
        let mut flags = std::iter::successors(Some(&self.flag), |flag| flag.parent.as_ref());
        if flags.any(|flag| flag.set.load(Ordering::Relaxed)) {
            return Some("the work was cancelled");
        }
        self.deadline.filter(|&deadline| deadline <= Instant::now()).map(|_| "the time ran out")
    }
}
