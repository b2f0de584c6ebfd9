//! What HEIF, MIAF and AVIF require of a file, and what well-known viewers require beyond that.
//!
//! [`RULES`] is the one table. [`check`] holds a [`Container`] to it, parsed or about to be
//! written. This crate knows no codec, so the rules about coded data are applied only by the
//! `check` of the `stillbox` crate.
//!
//! ```
//! use stillbox_container::rules::{self, Severity};
//! use stillbox_container::{Container, FileType, FourCc};
//!
//! let empty = Container::new(FileType::new(FourCc::MIF1, []));
//! let findings = rules::check(&empty, &[]);
//! assert_eq!((findings[0].rule.id, findings[0].rule.severity), ("primary", Severity::Error));
//! ```

mod derived;
mod file;
mod properties;
mod relations;
mod streams;
mod subject;
mod table;
mod tracks;
mod viewers;

use std::fmt;

#[doc(hidden)]
pub use self::streams::{Av1Facts, Inspect, Sampling, Stream};
use self::subject::Subject;
pub use self::table::RULES;
use crate::{Container, Error, Item, ItemId, Source};

/// How much it matters that a rule is broken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// Some viewer will fail, or show something else than was meant.
    Warning,
    /// A requirement of a standard is broken.
    Error,
}

/// One row of [`RULES`].
#[derive(Debug)]
pub struct Rule {
    /// A name that does not change.
    pub id: &'static str,
    /// Where a standard states it, or the viewers that need it.
    pub clause: &'static str,
    /// How much it matters.
    pub severity: Severity,
    check: fn(&Subject<'_>, &mut Faults),
}

/// One place where a rule is broken.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    pub rule: &'static Rule,
    /// The item at fault, if it is one of the file's own.
    pub item: Option<ItemId>,
    /// Where and what, for a person.
    pub message: String,
}

impl Finding {
    /// The finding for a file that [`Container::parse`] refused as malformed.
    #[doc(hidden)]
    pub fn unreadable(error: &Error) -> Self {
        Self { rule: &RULES[0], item: None, message: error.to_string() }
    }
}

/// As `item 1 (av01): it has no 'ispe' [ispe, HEIF 6.5.3]`.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}, {}]", self.message, self.rule.id, self.rule.clause)
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Error { "error" } else { "warning" })
    }
}

/// Every place where `container` breaks a rule, in the order of the table.
///
/// `source` is as for [`Container::write`]. No coded data is read, and the rules about it pass.
pub fn check(container: &Container, source: &dyn Source) -> Vec<Finding> {
    check_with(container, source, None)
}

/// Likewise, with an `inspector` that tells what the coded data says.
#[doc(hidden)]
pub fn check_with(
    container: &Container,
    source: &dyn Source,
    inspector: Option<&dyn Inspect>,
) -> Vec<Finding> {
    let subject = Subject::new(container, source, inspector);
    let mut findings = Vec::new();
    for rule in RULES {
        let mut faults = Faults(Vec::new());
        (rule.check)(&subject, &mut faults);
        findings.extend(faults.0.into_iter().map(|(item, message)| Finding {
            rule,
            item,
            message,
        }));
    }
    findings
}

/// What one rule has found.
struct Faults(Vec<(Option<ItemId>, String)>);

impl Faults {
    fn file(&mut self, what: impl fmt::Display) {
        self.0.push((None, what.to_string()));
    }

    fn item(&mut self, item: &Item, what: impl fmt::Display) {
        self.0.push((Some(item.id), format!("{item}: {what}")));
    }

    fn picture(&mut self, picture: &subject::Picture<'_>, what: impl fmt::Display) {
        match picture.track {
            Some(id) => self.file(format_args!("track {id}: {what}")),
            None => self.item(picture.item, what),
        }
    }
}
