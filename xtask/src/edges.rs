//! Which of our crates may depend on which.

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::process::metadata;

const COLOR: &str = "stillbox-color";
const CONTAINER: &str = "stillbox-container";

/// Each crate, and those of ours that it may use outside its tests.
const ALLOWED: &[(&str, &[&str])] = &[
    // These three can be taken alone.
    (COLOR, &[]),
    (CONTAINER, &[]),
    ("stillbox-av1", &[]),
    ("stillbox-raster", &[COLOR]),
    ("stillbox-codecs", &[COLOR, CONTAINER, "stillbox-av1", "stillbox-raster"]),
    ("stillbox", &[COLOR, CONTAINER, "stillbox-raster", "stillbox-codecs"]),
    // What the command and the server can do, any user of the library can.
    ("stillbox-serve", &["stillbox"]),
    ("stillbox-cli", &["stillbox", "stillbox-serve"]),
    ("stillbox-tests", &["stillbox", COLOR, CONTAINER, "stillbox-raster", "stillbox-codecs"]),
    ("stillbox-targets", &["stillbox", "stillbox-raster", "stillbox-serve"]),
    ("xtask", &[]),
];

pub(crate) fn check() -> Result<()> {
    let faults = faults(&metadata("--no-deps")?)?;
    ensure!(faults.is_empty(), "against the layers in {}: {}", file!(), faults.join("; "));
    Ok(())
}

fn faults(metadata: &Value) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let name = package["name"].as_str().context("a package has no name")?;
        let Some((_, allowed)) = ALLOWED.iter().find(|row| row.0 == name) else {
            faults.push(format!("{name} is not listed"));
            continue;
        };
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        let ours = dependencies.filter(|on| on["path"].is_string() && on["kind"] != "dev");
        let wrong = ours.filter_map(|on| on["name"].as_str()).filter(|on| !allowed.contains(on));
        faults.extend(wrong.map(|on| format!("{name} depends on {on}")));
    }
    Ok(faults)
}

#[test]
fn names_wrong_edges_and_unknown_crates() {
    let metadata = serde_json::json!({"packages": [
        {"name": "stillbox-raster", "dependencies": [
            {"name": "stillbox-color", "path": "../color", "kind": null},
            {"name": "stillbox-codecs", "path": "../codecs", "kind": null},
            {"name": "stillbox", "path": "../stillbox", "kind": "dev"},
            {"name": "rayon", "kind": null},
        ]},
        {"name": "stillbox-new", "dependencies": []},
    ]});
    let expected = ["stillbox-raster depends on stillbox-codecs", "stillbox-new is not listed"];
    assert_eq!(faults(&metadata).unwrap(), expected);
}
