//! Rules about each image's properties.

use foldhash::HashSet;

use super::Faults;
use super::subject::{Subject, known, size_of};
use crate::property::*;
use crate::{Association, ErrorKind, FourCc, Item, Result};

pub(super) fn syntax(s: &Subject<'_>, faults: &mut Faults) {
    fn parse<P: Property>(association: &Association) -> Result<()> {
        association.parse::<P>().map(drop)
    }
    for picture in &s.pictures {
        for association in &picture.item.properties {
            let (kind, payload) = (association.property.kind, &association.property.payload[..]);
            let parsed = match kind {
                A1lx::KIND => parse::<A1lx>(association),
                A1op::KIND => parse::<A1op>(association),
                AuxC::KIND => parse::<AuxC>(association),
                Av1C::KIND => parse::<Av1C>(association),
                Clap::KIND => parse::<Clap>(association),
                Clli::KIND => parse::<Clli>(association),
                Colr::KIND if !is_profile(association) => parse::<Colr>(association),
                Imir::KIND => parse::<Imir>(association),
                Irot::KIND => parse::<Irot>(association),
                Ispe::KIND => parse::<Ispe>(association),
                Lsel::KIND => parse::<Lsel>(association),
                Mdcv::KIND => parse::<Mdcv>(association),
                Pasp::KIND => parse::<Pasp>(association),
                Pixi::KIND => parse::<Pixi>(association),
                _ => Ok(()),
            };
            let reserved = match (kind, payload) {
                (Irot::KIND, [angle, ..]) => angle & !3,
                (Imir::KIND, [axis, ..]) => axis & !1,
                (Colr::KIND, [b'n', b'c', b'l', b'x', _, _, _, _, _, _, range, ..]) => range & 0x7f,
                _ => 0,
            };
            match parsed {
                Err(error) if error.kind() == ErrorKind::Malformed => {
                    faults.picture(picture, error)
                }
                _ if reserved != 0 => {
                    faults.picture(picture, format_args!("its {kind:?} has reserved bits set"));
                }
                _ => {}
            }
        }
    }
}

pub(super) fn is_profile(association: &Association) -> bool {
    association.single_kind() == Some(FourCc(*b"prof"))
}

pub(super) fn repeated(s: &Subject<'_>, faults: &mut Faults) {
    // Few kinds are single, so this list stays short.
    let mut seen = Vec::new();
    for item in s.images() {
        seen.clear();
        for kind in item.properties.iter().filter_map(Association::single_kind) {
            match seen.contains(&kind) {
                true => faults.item(item, format_args!("it has more than one {kind:?}")),
                false => seen.push(kind),
            }
        }
    }
}

pub(super) fn codec_config(s: &Subject<'_>, faults: &mut Faults) {
    for picture in &s.pictures {
        let config = FourCc(*match &picture.item.kind.0 {
            b"av01" => b"av1C",
            b"hvc1" | b"hev1" => b"hvcC",
            b"avc1" | b"avc3" => b"avcC",
            b"vvc1" => b"vvcC",
            b"unci" => b"uncC",
            _ => continue,
        });
        if !picture.item.has_property(config) {
            faults.picture(picture, format_args!("it has no {config:?}"));
        }
    }
}

pub(super) fn ispe(s: &Subject<'_>, faults: &mut Faults) {
    for item in s.images() {
        let has_canvas = [FourCc::GRID, FourCc::IOVL].contains(&item.kind);
        let canvas = has_canvas.then(|| s.meta.stored_size(item, s.source).ok()).flatten();
        match (size_of(item), canvas) {
            _ if !item.has_property(Ispe::KIND) => faults.item(item, "it has no 'ispe'"),
            (Some((0, _) | (_, 0)), _) => faults.item(item, "its 'ispe' has no pixels"),
            (Some(stated), Some(real)) if stated != real => faults.item(
                item,
                format_args!(
                    "its 'ispe' says {}x{}, but its data {}x{}",
                    stated.0, stated.1, real.0, real.1
                ),
            ),
            _ => {}
        }
    }
}

pub(super) fn pixi(s: &Subject<'_>, faults: &mut Faults) {
    let grids = s.images_of(FourCc::GRID);
    let tiles: HashSet<_> = grids.flat_map(|grid| s.target_ids(grid, FourCc::DIMG)).collect();
    for item in s.images().filter(|item| s.is_miaf && !item.has_property(Pixi::KIND)) {
        if !tiles.contains(&item.id) && (item.kind == FourCc::GRID || !item.is_derived()) {
            faults.item(item, "it has no 'pixi'");
        }
    }
}

pub(super) fn pixi_match(s: &Subject<'_>, faults: &mut Faults) {
    for item in s.images().filter(|item| item.kind == FourCc::GRID || !item.is_derived()) {
        let Some((pixi, coded)) = known::<Pixi>(item).zip(s.sampling(item)) else { continue };
        let bits = pixi.bits_per_channel;
        // HEVC keeps alpha and grey in 4:2:0 with empty chroma, and can have alpha as a layer.
        let is_av1 = s.coded(item).is_some_and(|coded| coded.kind == FourCc::AV01);
        if bits.first() != Some(&coded.depth) || is_av1 && bits != vec![coded.depth; coded.channels]
        {
            faults.item(
                item,
                format_args!("its 'pixi' says {bits:?} bits, but it is coded as {coded}"),
            );
        }
    }
}

pub(super) fn essential(s: &Subject<'_>, faults: &mut Faults) {
    for item in s.images() {
        for association in &item.properties {
            let kind = association.property.kind;
            let is_needed =
                association.is_transform() && s.is_miaf || [A1op::KIND, Lsel::KIND].contains(&kind);
            if is_needed && !association.essential {
                faults.item(item, format_args!("its {kind:?} is not marked essential"));
            } else if kind == A1lx::KIND && association.essential {
                faults.item(item, "its 'a1lx' is marked essential");
            }
        }
    }
}

pub(super) fn order(s: &Subject<'_>, faults: &mut Faults) {
    const ORDER: [FourCc; 4] = [Ispe::KIND, Clap::KIND, Irot::KIND, Imir::KIND];
    for item in s.images().filter(|_| s.is_miaf) {
        let kinds = item.properties.iter().map(|association| association.property.kind);
        let mut ranks: Vec<_> = kinds.filter_map(|k| ORDER.iter().position(|&o| o == k)).collect();
        ranks.dedup_by(|a, b| (*a, *b) == (0, 0));
        if let Some(pair) = ranks.windows(2).find(|pair| pair[0] >= pair[1]) {
            let (first, second) = (ORDER[pair[0]], ORDER[pair[1]]);
            faults.item(item, format_args!("its {second:?} comes after {first:?}"));
        }
    }
}

pub(super) fn crop(s: &Subject<'_>, faults: &mut Faults) {
    for picture in &s.pictures {
        let Some((clap, (width, height))) = first_crop(picture.item) else { continue };
        let equals = |a: Fraction, b: Fraction| {
            i64::from(a.numerator) * i64::from(b.denominator)
                == i64::from(b.numerator) * i64::from(a.denominator)
        };
        let fields = |c: Clap| [c.width, c.height, c.horizontal_offset, c.vertical_offset];
        match clap.crop(width, height).and_then(|crop| Clap::from_crop(crop, width, height)) {
            Err(error) => faults.picture(picture, error),
            Ok(whole) if fields(whole).into_iter().zip(fields(clap)).all(|(a, b)| equals(a, b)) => {
            }
            Ok(_) if s.is_miaf => faults.picture(picture, "its 'clap' does not keep whole pixels"),
            Ok(_) => {}
        }
    }
}

/// The first `clap` of `item`, and the size of the picture that it cuts.
pub(super) fn first_crop(item: &Item) -> Option<(Clap, (u32, u32))> {
    let clap = known::<Clap>(item)?;
    let before = item.properties.iter().take_while(|a| a.property.kind != Clap::KIND);
    let turns = before.filter_map(|a| a.parse::<Irot>().ok()?).filter(|irot| irot.angle % 2 == 1);
    Some((clap, turns.fold(size_of(item)?, |(width, height), _| (height, width))))
}
