//! Version 4 display profiles made of a matrix and a curve (ICC.1:2022).

use super::Space;
use crate::primaries::D50;
use crate::{Chromaticities, Cicp, Error, SDR_WHITE_NITS, Transfer};

/// A grey or RGB profile that shows what a browser shows for `cicp`.
pub fn from_cicp(cicp: Cicp, space: Space) -> Result<Vec<u8>, Error> {
    let Cicp { primaries, transfer, .. } = cicp.or_default();
    let curve = match transfer.as_displayed() {
        Transfer::Srgb => parametric(3, &[2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045]),
        Transfer::Linear => parametric(0, &[1.0]),
        Transfer::Gamma22 => parametric(0, &[2.2]),
        Transfer::Gamma28 => parametric(0, &[2.8]),
        other => sampled(other),
    };
    let name = format!("Primaries {primaries}, transfer {transfer}");
    let chromaticities = primaries.chromaticities().unwrap_or(Chromaticities::SRGB);
    let mut tags = tags(&name, chromaticities, curve, space)?;
    if transfer.is_hdr() && space == Space::Rgb {
        tags.push((b"cicp", element(b"cicp", [primaries.code(), transfer.code(), 0, 1])));
    }
    Ok(assemble(space, &tags))
}

/// A grey or RGB profile in which light is the signal raised to `gamma`, as PNG's `gAMA` and `cHRM`
/// describe it.
pub fn from_gamma(gamma: f32, primaries: Chromaticities, space: Space) -> Result<Vec<u8>, Error> {
    if !(gamma > 0.0 && gamma < 32768.0) {
        return Err(Error::Profile(format!("no profile has a gamma of {gamma}")));
    }
    let curve = parametric(0, &[gamma.into()]);
    Ok(assemble(space, &tags(&format!("Gamma {gamma:.2}"), primaries, curve, space)?))
}

type Tag = (&'static [u8; 4], Vec<u8>);

fn tags(
    name: &str,
    primaries: Chromaticities,
    curve: Vec<u8>,
    space: Space,
) -> Result<Vec<Tag>, Error> {
    let primaries = if space == Space::Gray { Chromaticities::SRGB } else { primaries };
    let matrix = primaries.to_d50();
    if space == Space::Cmyk || !matrix.as_flattened().iter().all(|value| value.abs() < 32768.0) {
        return Err(Error::Profile("no profile describes these primaries".into()));
    }
    // Version 4 wants a display's white to be D50, with the adaptation that took it there.
    let mut tags = vec![
        (b"desc", text(name)),
        (b"cprt", text("No copyright")),
        (b"wtpt", element(b"XYZ ", fixed(&D50))),
        (b"chad", element(b"sf32", fixed(primaries.adaptation_to_d50().as_flattened()))),
    ];
    if space == Space::Gray {
        tags.push((b"kTRC", curve));
    } else {
        let colorant = |c: usize| element(b"XYZ ", fixed(&matrix.map(|row| row[c])));
        tags.extend([(b"rXYZ", colorant(0)), (b"gXYZ", colorant(1)), (b"bXYZ", colorant(2))]);
        tags.extend([b"rTRC", b"gTRC", b"bTRC"].map(|name| (name, curve.clone())));
    }
    Ok(tags)
}

/// Clause 7: the header, the tag table, then each distinct element, padded to four bytes.
pub(super) fn assemble(space: Space, tags: &[Tag]) -> Vec<u8> {
    let long = |value: usize| (value as u32).to_be_bytes();
    let mut out = vec![0; 132 + 12 * tags.len()];
    out[8..10].copy_from_slice(&[4, 0x40]);
    out[12..24].copy_from_slice(if space == Space::Gray {
        b"mntrGRAYXYZ "
    } else {
        b"mntrRGB XYZ "
    });
    // A fixed creation date (2026-01-01), so that equal pictures give equal files.
    out[24..30].copy_from_slice(&[7, 234, 0, 1, 0, 1]);
    out[36..40].copy_from_slice(b"acsp");
    out[68..80].copy_from_slice(&fixed(&D50));
    out[128..132].copy_from_slice(&long(tags.len()));
    let mut start = 0;
    for (index, (name, data)) in tags.iter().enumerate() {
        if index == 0 || tags[index - 1].1 != *data {
            start = out.len();
            out.extend(data);
            out.resize(out.len().next_multiple_of(4), 0);
        }
        let entry = [**name, long(start), long(data.len())];
        out[132 + 12 * index..][..12].copy_from_slice(entry.as_flattened());
    }
    let size = long(out.len());
    out[..4].copy_from_slice(&size);
    out
}

pub(super) fn element(kind: &[u8; 4], body: impl IntoIterator<Item = u8>) -> Vec<u8> {
    kind.iter().copied().chain([0; 4]).chain(body).collect()
}

pub(super) fn fixed(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| ((value * 65536.0).round() as i32).to_be_bytes()).collect()
}

fn text(text: &str) -> Vec<u8> {
    let text: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let record = [1, 12, u32::from_be_bytes(*b"enUS"), text.len() as u32, 28];
    element(b"mluc", record.into_iter().flat_map(u32::to_be_bytes).chain(text))
}

fn parametric(function: u8, parameters: &[f64]) -> Vec<u8> {
    element(b"para", [0, function, 0, 0].into_iter().chain(fixed(parameters)))
}

/// An ICC curve ends at SDR white (BT.2408), so a viewer that ignores the `cicp` tag clips HDR
/// highlights but gets everything else right.
fn sampled(transfer: Transfer) -> Vec<u8> {
    let white = match transfer {
        Transfer::Pq => f64::from(SDR_WHITE_NITS) / 10_000.0,
        Transfer::Hlg => transfer.light(0.75),
        _ => 1.0,
    };
    let entry = |i| (transfer.light(f64::from(i) / 1023.0) / white * 65535.0).round() as u16;
    let entries = (0..1024).map(entry).flat_map(u16::to_be_bytes);
    element(b"curv", 1024u32.to_be_bytes().into_iter().chain(entries))
}

/// What libpng checks: ICC.1, 7.1.2 and 7.2.16.
#[test]
fn profiles_are_aligned_and_state_d50() {
    for space in [Space::Gray, Space::Rgb] {
        let gamma = from_gamma(1.6, Chromaticities::SRGB, space);
        for profile in [gamma, from_cicp(Cicp::SRGB, space), from_cicp(Cicp::BT2100_PQ, space)] {
            let profile = profile.unwrap();
            let long =
                |at: usize| u32::from_be_bytes(*profile[at..].first_chunk().unwrap()) as usize;
            assert_eq!((long(0), long(0) % 4), (profile.len(), 0));
            assert_eq!([68, 72, 76].map(long), [0xf6d6, 0x1_0000, 0xd32d]);
            assert!((0..long(128)).all(|tag| long(136 + 12 * tag) % 4 == 0));
            assert_eq!(super::space(&profile), Some(space));
        }
    }
}
