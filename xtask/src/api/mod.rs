//! The libraries' public items, and the command's flags and JSON, held against the lists in `api/`.

mod flags;
mod json;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::paths;
use crate::process::{Run, cargo};
use crate::release::Release;

const LIBRARIES: [&str; 7] = [
    "stillbox",
    "stillbox-av1",
    "stillbox-codecs",
    "stillbox-color",
    "stillbox-container",
    "stillbox-raster",
    "stillbox-serve",
];

/// Set while cargo runs this program in the place of rustdoc.
pub(crate) const AS_RUSTDOC: &str = "XTASK_AS_RUSTDOC";

/// What a caller relies on without any line of ours saying so. The other auto traits are unstable,
/// or concern only pinning and unwinding.
const AUTO_TRAITS: [&str; 2] = ["core::marker::Send for", "core::marker::Sync for"];

/// Fails if a listed item is gone or has changed, or if a new one is not listed.
pub(crate) fn check() -> Result<()> {
    compare(false)
}

/// Lists the new items. One that is gone stays an error.
pub(crate) fn update(args: &[OsString]) -> Result<()> {
    ensure!(args.is_empty(), "usage: cargo xtask api");
    compare(true)
}

fn compare(adds: bool) -> Result<()> {
    cargo("doc --quiet --workspace --no-deps --lib")
        .env("RUSTDOC", env::current_exe()?)
        .env(AS_RUSTDOC, "1")
        .env("RUSTDOCFLAGS", "-Z unstable-options --output-format json")
        .run()?;
    let mut faults = Vec::new();
    let libraries = LIBRARIES.into_iter().map(|library| (library, items(library)));
    let release = Release::build()?;
    let command = [("flags", flags::list(&release)), ("json", json::fields(&release))];
    for (name, items) in libraries.chain(command) {
        let path = paths::root().join(format!("api/{name}.txt"));
        let (listed, items) = (fs::read_to_string(&path).unwrap_or_default(), items?);
        let (gone, new) = difference(&listed, &items);
        if adds && gone.is_empty() {
            fs::write(&path, items.join("\n") + "\n")?;
            continue;
        }
        faults.extend(gone.iter().map(|item| format!("gone, which breaks programs: {item}")));
        faults.extend(new.iter().map(|item| format!("new; `cargo xtask api` lists it: {item}")));
    }
    ensure!(faults.is_empty(), "the public items differ from api/\n{}", faults.join("\n"));
    Ok(())
}

/// rustdoc's JSON is unstable. Unlocking it for cargo as a whole would rebuild the dependencies,
/// whose build scripts watch the same variable.
pub(crate) fn rustdoc(args: &[OsString]) -> Result<()> {
    Command::new("rustdoc").env("RUSTC_BOOTSTRAP", "1").args(args).hand_over()
}

fn items(library: &str) -> Result<Vec<String>> {
    let json = paths::target().join(format!("doc/{}.json", library.replace('-', "_")));
    let list = |omits_auto_traits| -> Result<Vec<String>> {
        let api = public_api::Builder::from_rustdoc_json(&json)
            .omit_blanket_impls(true)
            .omit_auto_trait_impls(omits_auto_traits)
            .build()
            .context("rustdoc's JSON needs the release of `public-api` that is made for it")?;
        Ok(api.items().map(ToString::to_string).collect())
    };
    let written: BTreeSet<_> = list(true)?.into_iter().collect();
    let mut items = list(false)?;
    items.retain(|item| match written.contains(item) {
        true => !is_implied(item),
        false => !item.contains(" !") && AUTO_TRAITS.iter().any(|name| item.contains(name)),
    });
    items.dedup();
    Ok(items.iter().map(|item| without_foreign_modules(item, &library.replace('-', "_"))).collect())
}

/// rustdoc names another crate's item by the module that defines it, which may be private, and so
/// may change. This leaves the crate and the item.
fn without_foreign_modules(item: &str, own_crate: &str) -> String {
    let is_in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let shorten = |word: &str| match word.split_once("::") {
        Some((first, mut rest)) if first != own_crate && first.starts_with(char::is_lowercase) => {
            while let Some((module, after)) = rest.split_once("::")
                && module.starts_with(char::is_lowercase)
            {
                rest = after;
            }
            format!("{first}::{rest}")
        }
        _ => word.into(),
    };
    item.split_inclusive(|letter| !is_in_path(letter)).map(shorten).collect()
}

/// Whether the `impl` line of a standard trait says all that this line does.
fn is_implied(item: &str) -> bool {
    let methods = ["clone(", "fmt(", "eq(", "cmp(", "partial_cmp(", "hash<", "default("];
    item.contains("core::marker::StructuralPartialEq")
        || item.starts_with("pub fn ") && methods.iter().any(|m| item.contains(&format!("::{m}")))
}

/// What is `listed` but not among the `items`, and the reverse.
fn difference<'a>(listed: &'a str, items: &'a [String]) -> (Vec<&'a str>, Vec<&'a str>) {
    let old: BTreeSet<_> = listed.lines().collect();
    let new: BTreeSet<_> = items.iter().map(String::as_str).collect();
    (old.difference(&new).copied().collect(), new.difference(&old).copied().collect())
}

#[test]
fn a_changed_signature_is_an_item_that_is_gone() {
    let items = ["pub fn a()", "pub fn b(u64)", "pub fn c()"].map(String::from);
    let (gone, new) = difference("pub fn a()\npub fn b(u32)\n", &items);
    assert_eq!((gone, new), (vec!["pub fn b(u32)"], vec!["pub fn b(u64)", "pub fn c()"]));
}

#[test]
fn only_the_own_crate_keeps_its_modules() {
    let item = "pub fn own::edit::Editor::save(std::io::error::Error) -> other::a::B::C<u8>";
    let short = "pub fn own::edit::Editor::save(std::Error) -> other::B::C<u8>";
    assert_eq!(without_foreign_modules(item, "own"), short);
}
