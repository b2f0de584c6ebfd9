//! The list of files that are known to fail.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};

use crate::manifest::Entry;

/// The reason for each listed path. A reason is a line, and its paths are indented below it.
pub(crate) fn parse<'a>(list: &'a str, entries: &[Entry]) -> Result<HashMap<&'a str, &'a str>> {
    let (mut reasons, mut reason) = (HashMap::new(), None);
    for line in list.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')) {
        if line.starts_with([' ', '\t']) {
            let path = line.trim();
            ensure!(entries.iter().any(|entry| entry.path == path), "{path} is not in the corpus");
            reasons.insert(path, reason.with_context(|| format!("{path} has no reason"))?);
        } else {
            reason = Some(line);
        }
    }
    Ok(reasons)
}

#[test]
fn each_path_is_in_the_corpus_and_has_a_reason() {
    let entries = ["a", "b"].map(|path| Entry { path: path.into(), ..Entry::default() });
    let reasons = parse("# Note\nOne.\n    a\n\nTwo.\n    b\n", &entries).unwrap();
    assert_eq!(reasons, HashMap::from([("a", "One."), ("b", "Two.")]));
    assert_eq!(parse("    a", &entries).unwrap_err().to_string(), "a has no reason");
    assert_eq!(parse("One.\n  c", &entries).unwrap_err().to_string(), "c is not in the corpus");
}
