//! The corpus: where each file comes from, and what independent programs make of it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::signature::Signature;

/// One file.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Entry {
    /// Below the corpus's `files` folder.
    pub(crate) path: String,
    pub(crate) repo: String,
    pub(crate) commit: String,
    pub(crate) repo_path: String,
    pub(crate) sha256: String,
    /// `avif`, `heic`, `heif-other` or `input`.
    pub(crate) kind: String,
    pub(crate) features: Vec<String>,
    pub(crate) expect: Expect,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Expect {
    /// The file is to be refused.
    pub(crate) invalid: bool,
    /// It is invalid, but only by a rule that a lenient reader may let pass.
    pub(crate) reader_may_accept: bool,
    /// It can be shown, but breaks a rule that a strict reader may hold it to.
    pub(crate) reader_may_reject: bool,
    /// Which of its pictures `picture` describes.
    pub(crate) signature_of: Option<Subject>,
    pub(crate) picture: Picture,
    /// Other items to decode, by id.
    pub(crate) derived_images: BTreeMap<u32, Picture>,
    /// What the reader is to report, under the names of `stillbox info --json`.
    pub(crate) facts: BTreeMap<String, serde_json::Value>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Subject {
    PrimaryItem,
    FirstFrame,
}

/// What is known of a picture as displayed.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Picture {
    pub(crate) width: Option<u32>,
    pub(crate) height: Option<u32>,
    /// Any one will do: there are two where the peers differ for a defensible reason.
    pub(crate) signatures: Vec<Signature>,
    /// One whose alpha is unknown.
    pub(crate) rgb_signature: Option<Signature>,
    /// In levels of 255.
    pub(crate) tolerance: Option<u8>,
}

impl Entry {
    /// Whether `file` exists and has this entry's hash.
    pub(crate) fn matches(&self, file: &Path) -> bool {
        let hex = |bytes| Sha256::digest(bytes).into_iter().map(|byte| format!("{byte:02x}"));
        std::fs::read(file).is_ok_and(|bytes| hex(bytes).collect::<String>() == self.sha256)
    }
}

pub(crate) fn load(path: &Path) -> Result<Vec<Entry>> {
    let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(path)?)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}
