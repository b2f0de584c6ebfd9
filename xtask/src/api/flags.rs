//! The words that the command takes, as its completion script for bash lists them.

use std::collections::BTreeSet;

use anyhow::Result;

use crate::process::Run;
use crate::release::Release;

/// A line for each subcommand, flag and named value, after the words that lead to it.
pub(super) fn list(release: &Release) -> Result<Vec<String>> {
    Ok(words(&release.program("stillbox").args(["completions", "bash"]).read()?))
}

fn words(script: &str) -> Vec<String> {
    let (mut command, mut label, mut lines) = (String::new(), "", BTreeSet::new());
    for line in script.lines().map(str::trim) {
        let quoted = line.split('"').nth(1).unwrap_or_default().split_whitespace();
        // Placeholders, such as <FILE> and [IN]..., and the words' own variable.
        let quoted = quoted.filter(|word| !word.starts_with(['<', '[', '$']));
        if line.starts_with("opts=") {
            command = label.replace("__subcmd__", " ").replace("__", " ");
            lines.extend(quoted.map(|word| format!("{command} {word}")));
        } else if line.contains("compgen -W") {
            lines.extend(quoted.map(|value| format!("{command} {label} {value}")));
        } else if let Some(name) = line.strip_suffix(')').filter(|name| !name.contains(' ')) {
            label = name;
        }
    }
    lines.into_iter().filter(|line| !line.starts_with("stillbox help")).collect()
}

#[test]
fn flags_and_values_are_listed_under_their_subcommand() {
    let script = r#"
        stillbox__convert)
            opts="-o --pack [IN]..."
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            case "${prev}" in
                --pack)
                    COMPREPLY=($(compgen -W "sequence" -- "${cur}"))"#;
    let lines = ["--pack", "--pack sequence", "-o"].map(|rest| format!("stillbox convert {rest}"));
    assert_eq!(words(script), lines);
}
