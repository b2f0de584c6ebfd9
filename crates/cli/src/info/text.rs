//! The facts of a file, for a person to read.

use std::collections::HashSet;

use stillbox::{Info, Orientation, Range};

use super::facts::{BoxFacts, Facts, Heif, ItemFacts, Link, TrackFacts};
use crate::outcome::printable;

pub(super) fn describe(facts: &Facts) -> String {
    let info = &facts.info;
    let depth = (facts.bit_depth != info.format.depth)
        .then(|| format!(" (stored in {} bits)", facts.bit_depth));
    let mut rows = vec![
        ("format", facts.format.to_owned()),
        ("size", format!("{}x{}{}", facts.width, facts.height, turning(info))),
        ("pixels", format!("{}{}", info.format, depth.unwrap_or_default())),
        ("colour", color(info)),
        ("metadata", metadata(info)),
    ];
    rows.extend((facts.frames > 1).then(|| ("frames", facts.frames.to_string())));
    rows.extend(facts.hdr.as_ref().map(|hdr| ("HDR", hdr.to_string())));
    rows.extend(facts.heif.iter().flat_map(structure));

    let lines = rows.iter().map(|(label, value)| format!("  {label:<9} {}\n", printable(value)));
    let tree = facts.boxes.as_ref().map(|tree| format!("  boxes\n{}", boxes(tree, 2)));
    [printable(&facts.file) + "\n"].into_iter().chain(lines).chain(tree).collect()
}

pub(super) fn boxes(tree: &[BoxFacts], depth: usize) -> String {
    let entry = |BoxFacts { kind, offset, size, children }: &BoxFacts| {
        let name = format!("{:indent$}{}", "", printable(kind), indent = 2 * depth);
        format!("{name:<26} at {offset:<9} {size:>9} bytes\n{}", boxes(children, depth + 1))
    };
    tree.iter().map(entry).collect()
}

fn turning(info: &Info) -> String {
    let how = match info.orientation {
        Orientation::Normal => return String::new(),
        Orientation::FlipHorizontal => "mirrored left to right",
        Orientation::Rotate180 => "turned upside down",
        Orientation::FlipVertical => "mirrored top to bottom",
        Orientation::Transpose => "mirrored along its main diagonal",
        Orientation::Rotate90 => "turned clockwise",
        Orientation::Transverse => "mirrored along its other diagonal",
        Orientation::Rotate270 => "turned anticlockwise",
    };
    format!(" ({}x{}, {how})", info.size.0, info.size.1)
}

fn color(info: &Info) -> String {
    let cicp = info.color.cicp;
    let mut text = match &info.color.icc {
        Some(_) if info.icc_is_generated => "a gamma and primaries of its own".to_owned(),
        Some(profile) => format!("ICC profile of {} bytes", profile.len()),
        None => format!("primaries {}, transfer {}", cicp.primaries, cicp.transfer),
    };
    if info.format.model.chroma().is_some() {
        let range = if cicp.range == Range::Full { "full" } else { "limited" };
        text += &format!(", matrix {}, {range} range", cicp.matrix);
    }
    text
}

fn metadata(info: &Info) -> String {
    let blocks = [("Exif", &info.metadata.exif), ("XMP", &info.metadata.xmp)];
    let sizes = blocks
        .into_iter()
        .filter_map(|(name, block)| Some(format!("{name} of {} bytes", block.as_ref()?.len())));
    sizes.reduce(|a, b| a + ", " + &b).unwrap_or_else(|| "none".into())
}

fn structure(heif: &Heif) -> Vec<(&'static str, String)> {
    // A photo's dozens of hidden tiles are summed up in their grid's line.
    let grids =
        heif.items.iter().filter(|item| item.kind == "grid").flat_map(|item| &item.references);
    let tiles: HashSet<_> =
        grids.filter(|link| link.kind == "dimg").flat_map(|link| &link.ids).collect();
    let items = heif.items.iter().filter(|item| !(item.hidden && tiles.contains(&item.id)));

    let mut rows = vec![("brands", heif.brands.join(" "))];
    rows.extend(items.map(|facts| ("item", item(facts, heif))));
    rows.extend(
        heif.groups.iter().map(|group| ("group", format!("{} of {}", group.kind, ids(&group.ids)))),
    );
    rows.extend(heif.tracks.iter().map(|facts| ("track", track(facts))));
    rows
}

fn item(item: &ItemFacts, heif: &Heif) -> String {
    let size = item.width.zip(item.height).map(|(width, height)| format!(" {width}x{height}"));
    let mut parts =
        vec![format!("{}: {}{}", item.id, item.kind.trim_end(), size.unwrap_or_default())];
    parts.extend((heif.primary_item == Some(item.id)).then(|| "primary".to_owned()));
    parts.extend(item.content_type.iter().chain(&item.auxiliary_type).cloned());
    parts.extend(item.references.iter().map(|link| {
        match heif.items.iter().find(|tile| link.ids.first() == Some(&tile.id)) {
            Some(ItemFacts { kind, width: Some(width), height: Some(height), .. })
                if item.kind == "grid" && link.kind == "dimg" =>
            {
                format!("{} {kind} tiles of {width}x{height} ({})", link.ids.len(), ids(&link.ids))
            }
            _ => reference(link),
        }
    }));
    let transforms =
        item.properties.iter().filter(|kind| ["clap", "irot", "imir"].contains(&kind.as_str()));
    parts.extend(transforms.cloned());
    parts.push(format!("{} bytes", item.bytes));
    parts.join(", ")
}

fn track(track: &TrackFacts) -> String {
    let TrackFacts { id, handler, width, height, samples, seconds, .. } = track;
    let size = if *width > 0 { format!(" {width}x{height}") } else { String::new() };
    let codec = track.codec.as_deref().unwrap_or("no codec");
    let mut parts =
        vec![format!("{id}: {handler} {codec}{size}, {samples} samples, {seconds:.3} s")];
    parts.extend((track.edits > 1).then(|| format!("{} edits", track.edits)));
    parts.extend(track.plays.map(|plays| match plays {
        0 => "loops".to_owned(),
        1 => "plays once".to_owned(),
        _ => format!("plays {plays} times"),
    }));
    parts.extend(track.references.iter().map(reference));
    parts.join(", ")
}

fn reference(Link { kind, ids: targets }: &Link) -> String {
    let words = match kind.as_str() {
        "auxl" => "auxiliary to",
        "cdsc" => "describes",
        "dimg" => "derived from",
        "pred" => "predicted from",
        "prem" => "premultiplied by",
        "thmb" => "thumbnail of",
        other => other,
    };
    format!("{words} {}", ids(targets))
}

/// With runs shortened: `1-48 51`.
fn ids(ids: &[u32]) -> String {
    let runs = ids.chunk_by(|&a, &b| a.checked_add(1) == Some(b)).map(|run| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        _ => run.iter().map(u32::to_string).collect::<Vec<_>>().join(" "),
    });
    runs.collect::<Vec<_>>().join(" ")
}
