//! The layouts that version 1 of `uncC` gives by name alone (ISO/IEC 23001-17, 5.3).

use stillbox_container::FourCc;

use super::config::{Block, Component, Config, Interleave, Kind, Number};
use super::unsupported;
use crate::Result;

pub(super) fn config(profile: FourCc) -> Result<Config> {
    use Interleave::{Component as Planar, Mixed, MultiY, Pixel};
    let [r, g, b, a] = [Kind::RED, Kind::GREEN, Kind::BLUE, Kind::ALPHA];
    let [y, u, v] = [Kind::Y, Kind::CB, Kind::CR];
    let (kinds, sampling, interleave): (&[Kind], _, _) = match &profile.0 {
        b"rgb3" => (&[r, g, b], (1, 1), Pixel),
        b"rgba" => (&[r, g, b, a], (1, 1), Pixel),
        b"abgr" => (&[a, b, g, r], (1, 1), Pixel),
        b"v308" => (&[v, y, u], (1, 1), Pixel),
        b"v408" => (&[u, y, v, a], (1, 1), Pixel),
        b"v410" => (&[u, y, v], (1, 1), Pixel),
        b"2vuy" | b"v210" => (&[u, y, v, y], (2, 1), MultiY),
        b"yuv2" | b"y210" => (&[y, u, y, v], (2, 1), MultiY),
        b"yvyu" => (&[y, v, y, u], (2, 1), MultiY),
        b"vyuy" => (&[v, y, u, y], (2, 1), MultiY),
        b"yuv1" => (&[y, y, u, y, y, v], (4, 1), MultiY),
        b"i420" => (&[y, u, v], (2, 2), Planar),
        b"yv20" => (&[y, v, u], (2, 2), Planar),
        b"yu22" => (&[y, u, v], (2, 1), Planar),
        b"yv22" => (&[y, v, u], (2, 1), Planar),
        b"nv12" => (&[y, u, v], (2, 2), Mixed),
        b"nv21" => (&[y, v, u], (2, 2), Mixed),
        _ => return Err(unsupported(format_args!("the profile {profile}"))),
    };
    let block = match &profile.0 {
        b"y210" => Some(Block { size: 2, pad_low: true, little_endian: true, reversed: false }),
        b"v210" => Some(Block { size: 4, pad_low: false, little_endian: true, reversed: true }),
        b"v410" => Some(Block { size: 4, pad_low: true, little_endian: true, reversed: true }),
        _ => None,
    };
    let depth = if block.is_some() { 10 } else { 8 };
    let component = |&kind| Component { kind, depth, number: Number::Unsigned, align: 0 };
    let components = kinds.iter().map(component).collect();
    Ok(Config { components, sampling, interleave, block, tiles: (1, 1), ..Config::default() })
}
