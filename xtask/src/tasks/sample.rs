//! The sample picture, and a first conversion of it.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, bail, ensure};

use crate::paths::{self, shown};
use crate::process::Run;
use crate::release::Release;

pub(crate) fn sample(args: &[OsString]) -> Result<()> {
    let png = match args {
        [] => paths::target().join("sample.png"),
        [path] if !path.as_encoded_bytes().starts_with(b"-") => path.into(),
        _ => bail!("usage: cargo xtask sample [PNG]"),
    };
    draw(&Release::build()?, &png)
}

pub(crate) fn demo(args: &[OsString]) -> Result<()> {
    ensure!(args.is_empty(), "usage: cargo xtask demo");
    let release = Release::build()?;
    let [png, avif] = ["sample.png", "sample.avif"].map(|name| paths::target().join(name));
    draw(&release, &png)?;

    let start = Instant::now();
    let mut convert = release.program("stillbox");
    convert.arg("convert").arg(&png).arg("-o").arg(&avif).arg("--overwrite").read()?;
    println!(
        "Converted it to {} ({} kB) in {:.2} s, with assembly {}. Open it in a browser.",
        shown(&avif),
        kilobytes(&avif)?,
        start.elapsed().as_secs_f32(),
        if release.has_assembly() { "on" } else { "off" },
    );
    println!("For a picture of your own: cargo xtask run -- convert photo.jpg -o photo.avif");
    Ok(())
}

fn draw(release: &Release, png: &Path) -> Result<()> {
    release.program("sample").arg(png).hand_over()?;
    println!("Drew {} ({} kB).", shown(png), kilobytes(png)?);
    Ok(())
}

fn kilobytes(file: &Path) -> Result<u64> {
    Ok(fs::metadata(file)?.len().div_ceil(1000))
}
