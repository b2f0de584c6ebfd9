//! The results, as a table and a verdict.

use std::collections::BTreeMap;
use std::fmt;

use crate::manifest::Entry;

/// Features with values, such as `cicp-1-13-6`, share the row of their first word.
const FAMILIES: [&str; 4] = ["camera", "cicp", "group", "orientation"];

/// How one file fared.
pub(crate) struct Outcome<'a> {
    pub(crate) entry: &'a Entry,
    pub(crate) fault: Option<String>,
    /// Why it is expected to fail, if it is.
    pub(crate) excuse: Option<&'a str>,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    excused: usize,
    failed: usize,
}

impl Tally {
    fn add(&mut self, outcome: &Outcome<'_>) {
        match (&outcome.fault, outcome.excuse) {
            (None, _) => self.passed += 1,
            (Some(_), Some(_)) => self.excused += 1,
            (Some(_), None) => self.failed += 1,
        }
    }
}

pub(crate) struct Report<'a>(pub(crate) Vec<Outcome<'a>>);

impl Report<'_> {
    /// Whether every failure was expected.
    pub(crate) fn is_good(&self) -> bool {
        self.total().failed == 0
    }

    fn total(&self) -> Tally {
        let mut total = Tally::default();
        self.0.iter().for_each(|outcome| total.add(outcome));
        total
    }

    fn table(
        &self,
        f: &mut fmt::Formatter<'_>,
        title: &str,
        rows_of: fn(&Entry) -> Vec<&str>,
    ) -> fmt::Result {
        let mut rows = BTreeMap::<_, Tally>::new();
        for outcome in &self.0 {
            for row in rows_of(outcome.entry) {
                rows.entry(row).or_default().add(outcome);
            }
        }
        writeln!(f, "{title:20} passed  expected to fail  failed")?;
        for (name, Tally { passed, excused, failed }) in rows {
            writeln!(f, "{name:20} {passed:6}  {excused:16}  {failed:6}")?;
        }
        writeln!(f)
    }
}

fn features(entry: &Entry) -> Vec<&str> {
    let rows = entry.features.iter().map(|feature| {
        FAMILIES.into_iter().find(|family| feature.starts_with(family)).unwrap_or(feature)
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table(f, "feature", features)?;
        self.table(f, "kind", |entry| vec![&entry.kind])?;
        for Outcome { entry: Entry { path, .. }, fault, excuse } in &self.0 {
            match (fault, excuse) {
                (None, None) => {}
                (None, Some(_)) => writeln!(f, "NOW PASSES {path}: take it off the expected list")?,
                (Some(fault), None) => writeln!(f, "FAILED {path}: {fault}")?,
                (Some(fault), Some(why)) => writeln!(f, "expected {path}: {why} ({fault})")?,
            }
        }
        let Tally { passed, excused, failed } = self.total();
        write!(f, "conformance: {passed} passed, {failed} failed, {excused} skipped")
    }
}

#[test]
fn only_an_unexpected_failure_is_bad() {
    let features = ["cicp-1-13-6", "cicp-2-2-2"].map(String::from).into();
    let entry = Entry { path: "a".into(), features, ..Entry::default() };
    let cases = [
        (None, None, true, "\ncicp                      1                 0       0\n"),
        (None, Some("Why."), true, "NOW PASSES a"),
        (Some("wrong"), Some("Why."), true, "expected a: Why. (wrong)"),
        (Some("wrong"), None, false, "FAILED a: wrong"),
    ];
    for (fault, excuse, good, text) in cases {
        let report = Report(vec![Outcome { entry: &entry, fault: fault.map(Into::into), excuse }]);
        assert_eq!(report.is_good(), good);
        assert!(report.to_string().contains(text), "{report}");
    }
}
