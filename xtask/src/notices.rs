//! The licences of the crates that are linked into the command.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process::metadata;

/// How the names of a crate's legal files start, in upper case.
const NAMES: [&str; 6] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE", "PATENTS"];

/// A list of the crates with their terms, and then each text once, under the files that hold it.
pub(crate) fn of_command(host: &str) -> Result<String> {
    let metadata =
        metadata(&format!("--locked --features stillbox-cli/asm --filter-platform {host}"))?;
    let linked = linked(&metadata).context("cargo's metadata lacks the command")?;

    let mut page = String::from("stillbox contains these crates, and Rust's standard library ");
    page += "(MIT OR Apache-2.0).\n\n";
    let mut texts = BTreeMap::<String, Vec<String>>::new();
    for package in list(&metadata["packages"]) {
        let field = |name| package[name].as_str().unwrap_or_default();
        if package["source"].is_null() || !linked.contains(field("id")) {
            continue;
        }
        let name = format!("{} {}", field("name"), field("version"));
        writeln!(page, "{name}: {}", field("license"))?;
        let folder =
            Path::new(field("manifest_path")).parent().context("a manifest has a folder")?;
        let files = legal_files(folder)?;
        if files.is_empty() {
            let authors: Vec<_> = list(&package["authors"]).filter_map(Value::as_str).collect();
            let source = [&authors[..], &[field("repository")]].concat().join(", ");
            writeln!(page, "  It comes with no text of its own. From: {source}")?;
        }
        for file in files {
            let text = String::from_utf8_lossy(&fs::read(&file)?).replace("\r\n", "\n");
            let holder = format!("{name}: {}", file.strip_prefix(folder)?.display());
            texts.entry(text.trim().into()).or_default().push(holder);
        }
    }
    for (text, holders) in texts {
        writeln!(page, "\n{}\n{}\n\n{text}", "=".repeat(80), holders.join("\n"))?;
    }
    Ok(page)
}

fn list(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

/// The ids of the command and of all that it depends on, other than to be built or tested.
fn linked(metadata: &Value) -> Option<BTreeSet<&str>> {
    let command = list(&metadata["packages"]).find(|package| package["name"] == "stillbox-cli")?;
    let (mut found, mut next) = (BTreeSet::new(), vec![command["id"].as_str()?]);
    while let Some(id) = next.pop() {
        if found.insert(id) {
            let node = list(&metadata["resolve"]["nodes"]).find(|node| node["id"] == id)?;
            let is_normal = |dep: &&Value| list(&dep["dep_kinds"]).any(|way| way["kind"].is_null());
            next.extend(
                list(&node["deps"]).filter(is_normal).filter_map(|dep| dep["pkg"].as_str()),
            );
        }
    }
    Some(found)
}

/// At any depth, since C code that a crate carries has its own.
fn legal_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.file_type()?.is_dir() {
            files.extend(legal_files(&entry.path())?);
        } else if NAMES.iter().any(|start| name.starts_with(start)) && !name.ends_with(".RS") {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}
