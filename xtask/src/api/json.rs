//! The fields that the command prints with `--json`.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Result, ensure};
use serde_json::{Deserializer, Value};

use crate::paths;
use crate::release::Release;

/// Calls that between them print every kind of object. Some fail, as they are meant to.
const CALLS: [&str; 11] = [
    "convert noise.pam -o hdr.avif --color pq --brightness 2 --json",
    "convert hdr.avif -o map.avif --hdr gain-map --json",
    "convert noise.pam -o small.avif --target-score 60 --json",
    "convert noise.pam -o small.avif --skip-existing --json",
    "convert broken.avif -o none.png --json",
    "convert noise.pam noise.pam -o movie.avif --pack sequence",
    "info hdr.avif map.avif movie.avif --boxes --json",
    "check broken.avif --json",
    "compare noise.pam small.avif --json",
    "compare noise.pam --formats avif --size 5kB --json",
    "codecs --json",
];

/// A line for each field, with its subcommand and the fields that it is within.
pub(super) fn fields(release: &Release) -> Result<Vec<String>> {
    let folder = paths::target().join("api");
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    let header = "P7\nWIDTH 64\nHEIGHT 64\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n";
    let noise = (0..64 * 64 * 4u32).map(|index| (index.pow(2) % 251) as u8);
    fs::write(folder.join("noise.pam"), header.bytes().chain(noise).collect::<Vec<_>>())?;
    fs::write(folder.join("broken.avif"), b"\0\0\0\x10ftypavif\0\0\0\0")?;

    let mut lines = BTreeSet::new();
    for call in CALLS {
        let words: Vec<_> = call.split(' ').collect();
        let ran = release.program("stillbox").args(&words).current_dir(&folder).output()?;
        let is_right = ran.status.code() == Some(call.contains("broken").into());
        ensure!(is_right, "`stillbox {call}`: {}", String::from_utf8_lossy(&ran.stderr));
        for object in Deserializer::from_slice(&ran.stdout).into_iter() {
            gather(&object?, &format!("{} ", words[0]), &mut lines);
        }
    }
    Ok(lines.into_iter().collect())
}

fn gather(value: &Value, path: &str, lines: &mut BTreeSet<String>) {
    for element in value.as_array().into_iter().flatten() {
        gather(element, path, lines);
    }
    for (key, inner) in value.as_object().into_iter().flatten() {
        let path = format!("{path}.{key}");
        // Boxes within boxes have the same fields.
        if key != "children" {
            gather(inner, &path, lines);
        }
        lines.insert(path);
    }
}
