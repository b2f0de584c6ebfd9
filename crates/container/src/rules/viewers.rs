//! What the standards allow, but some viewer refuses or gets wrong.

use super::Faults;
use super::properties::{first_crop, is_profile};
use super::subject::{Picture, Subject, known, size_of};
use crate::property::{A1op, Av1C, Clap, Crop, Lsel, Property};
use crate::{Association, Extent, FourCc, Item, Lapse, Placement, RawBox};

/// HEVC pads a picture to whole coding units, and one is at most this large.
const MAX_PADDING: u32 = 64;

pub(super) fn brand_hint(s: &Subject<'_>, faults: &mut Faults) {
    if s.images_of(FourCc::TMAP).next().is_some() && !s.has_brand(b"tmap") {
        faults.file("libavif ignores the gain map, since the brand 'tmap' is missing");
    }
    let is_heic = [b"heic", b"heix", b"heim", b"heis"].iter().any(|brand| s.has_brand(brand));
    if s.primary_codec() == Some(FourCc::HVC1) && !is_heic {
        faults.file(
            "programs that go by brands do not see HEIC, since 'heic' and 'heix' are missing",
        );
    }
}

pub(super) fn brand_profile(s: &Subject<'_>, faults: &mut Faults) {
    for (brand, profile, level) in [(b"MA1B", 0, 13), (b"MA1A", 1, 16)] {
        let config = s.meta.primary_item().and_then(|item| known::<Av1C>(s.coded(item)?));
        if s.has_brand(brand) && config.is_some_and(|c| c.profile > profile || c.level > level) {
            faults.file(format_args!(
                "a hardware decoder that trusts the brand {:?} can fail: the picture's AV1 profile \
                 or level is above it",
                FourCc(*brand)
            ));
        }
    }
}

pub(super) fn box_form(s: &Subject<'_>, faults: &mut Faults) {
    if !s.is_avif {
        return;
    }
    if s.meta.lapses.has(Lapse::HandlerForm) {
        faults.file(
            "Firefox can refuse a 'hdlr' whose name has no NUL or whose reserved fields are set",
        );
    }
    let mdats = &s.container.origin.mdats;
    let is_outside = |extent: &Extent| match extent {
        Extent::Source(range) if extent.check(s.source).is_ok() => {
            let before = &mdats[..mdats.partition_point(|mdat| mdat.start <= range.start)];
            !mdats.is_empty() && before.last().is_none_or(|mdat| mdat.end < range.end)
        }
        _ => false,
    };
    for item in s.images().filter(|item| item.data.placement == Placement::Mdat) {
        if item.data.extents.iter().any(is_outside) {
            faults.item(item, "Firefox refuses data that is not inside one 'mdat'");
        }
    }
}

pub(super) fn essential_config(s: &Subject<'_>, faults: &mut Faults) {
    for item in s.images() {
        if item.properties.iter().any(|a| a.property.kind == Av1C::KIND && !a.essential) {
            faults.item(
                item,
                "Firefox in strict mode refuses an 'av1C' that is not marked essential",
            );
        }
    }
}

pub(super) fn essential_other(s: &Subject<'_>, faults: &mut Faults) {
    const KNOWN: [&[u8; 4]; 12] = [
        b"a1lx", b"a1op", b"auxC", b"av1C", b"clap", b"colr", b"imir", b"irot", b"ispe", b"lsel",
        b"pasp", b"pixi",
    ];
    for item in s.images_of(FourCc::AV01) {
        for association in item.properties.iter().filter(|association| association.essential) {
            let kind = association.property.kind;
            if !KNOWN.contains(&&kind.0) {
                let what = format_args!("Firefox drops it, not knowing its essential {kind:?}");
                faults.item(item, what);
            }
        }
    }
}

/// The primary item, if browsers would show it.
fn in_browsers<'a>(s: &Subject<'a>) -> Option<&'a Item> {
    s.meta.primary_item().filter(|_| s.is_avif)
}

pub(super) fn derived_image(s: &Subject<'_>, faults: &mut Faults) {
    match in_browsers(s).filter(|item| item.is_derived()) {
        Some(item) if item.kind == FourCc::GRID => faults.item(item, "Firefox shows no grid"),
        Some(item) => faults.item(item, "Firefox and libavif show no derived image of this type"),
        None => {}
    }
}

pub(super) fn layer_choice(s: &Subject<'_>, faults: &mut Faults) {
    let Some(item) = in_browsers(s) else { return };
    if item.has_property(A1op::KIND) || known::<Lsel>(item).is_some_and(|l| l.layer.is_some()) {
        faults.item(item, "Firefox shows no image that chooses a layer with 'a1op' or 'lsel'");
    }
}

/// The crops of the primary item and of the main tracks, each with the size that it cuts.
fn crops<'s, 'a>(s: &'s Subject<'a>) -> impl Iterator<Item = (&'s Picture<'a>, Crop, (u32, u32))> {
    let is_main = |picture: &&Picture<'_>| match picture.track {
        Some(id) => s.tracks.iter().any(|track| track.id == id && &track.handler.0 != b"auxv"),
        None => Some(picture.item.id) == s.meta.primary,
    };
    s.pictures.iter().filter(is_main).filter_map(|picture| {
        let (clap, size) = first_crop(picture.item)?;
        Some((picture, clap.crop(size.0, size.1).ok()?, size))
    })
}

pub(super) fn crop_support(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, Crop { x, y, width, height }, size) in crops(s) {
        let is_padding = (x, y) == (0, 0)
            && (size.0 - width).max(size.1 - height) < MAX_PADDING
            && !picture.item.is_derived();
        match (s.is_avif, picture.track) {
            (true, None) => {
                faults.picture(picture, "Firefox shows no image that has a crop ('clap')")
            }
            (true, _) => faults.picture(picture, "Firefox plays an animation without its crop"),
            _ if is_padding => {}
            _ => faults.picture(picture, "some releases of macOS refuse HEIC with a crop ('clap')"),
        }
    }
}

pub(super) fn crop_origin(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, Crop { x, y, .. }, _) in crops(s).filter(|_| s.is_avif) {
        if (x, y) != (0, 0) {
            let what = format_args!(
                "Chrome shows the whole picture, since the crop starts at {x},{y} of the coded \
                 pixels and not at 0,0"
            );
            faults.picture(picture, what);
        }
    }
}

pub(super) fn crop_chroma(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, Crop { x, y, .. }, _) in crops(s) {
        let Some((in_x, in_y)) = s.sampling(picture.item).map(|s| s.subsampled) else { continue };
        if in_x && x % 2 == 1 || in_y && y % 2 == 1 {
            let what = format_args!(
                "viewers that crop before they upsample, as older libavif does, refuse or shift a \
                 crop that starts at {x},{y} of the coded pixels, within a chroma sample"
            );
            faults.picture(picture, what);
        }
    }
}

fn transforms(item: &Item) -> Vec<&RawBox> {
    item.properties.iter().filter(|a| a.is_transform()).map(|a| &*a.property).collect()
}

pub(super) fn alpha_transforms(s: &Subject<'_>, faults: &mut Faults) {
    for (alpha, master) in s.alphas().filter(|_| s.is_avif) {
        if !transforms(alpha).is_empty() && transforms(alpha) != transforms(master) {
            let what = format_args!("libavif refuses alpha with other transforms than {master}");
            faults.item(alpha, what);
        }
    }
}

pub(super) fn gain_map_group(s: &Subject<'_>, faults: &mut Faults) {
    for tmap in s.images_of(FourCc::TMAP).filter(|_| s.is_avif) {
        let Some(&base) = s.target_ids(tmap, FourCc::DIMG).first() else { continue };
        let is_preferred = s.meta.groups.iter().filter(|g| g.kind == FourCc::ALTR).any(|group| {
            group.entities.iter().skip_while(|&&id| id != tmap.id.0).any(|&id| id == base.0)
        });
        if !is_preferred && s.meta.primary == Some(base) {
            let what =
                "libavif ignores the gain map, since no 'altr' group lists it before its base";
            faults.item(tmap, what);
        }
    }
}

pub(super) fn gain_map_transforms(s: &Subject<'_>, faults: &mut Faults) {
    for tmap in s.images_of(FourCc::TMAP).filter(|_| s.is_avif) {
        let [base, map] = s.targets(tmap, FourCc::DIMG).collect::<Vec<_>>()[..] else { continue };
        let why = if transforms(base) != transforms(map) {
            let is_cropped = base.has_property(Clap::KIND) && size_of(base) != size_of(map);
            if is_cropped {
                "at its scale it needs another crop than its base"
            } else {
                "it has other transforms than its base"
            }
        } else if tmap.properties.iter().any(Association::is_transform) {
            "the 'tmap' has transforms of its own"
        } else if size_of(tmap) != size_of(base) {
            "the 'tmap' has another 'ispe' than its base"
        } else {
            continue;
        };
        faults.item(tmap, format_args!("libavif refuses to apply the gain map, since {why}"));
    }
}

pub(super) fn icc(s: &Subject<'_>, faults: &mut Faults) {
    let Some((item, inspector)) = in_browsers(s).zip(s.inspector) else { return };
    let Some(profile) = item.properties.iter().find(|a| is_profile(a)) else { return };
    let is_gray = s.sampling(item).is_none_or(|sampling| sampling.channels == 1);
    match inspector.profile_channels(&profile.property.payload[4..]) {
        None => faults.item(item, "Chrome refuses it, since its ICC profile is damaged"),
        Some(3) => {}
        Some(1) if is_gray => {}
        Some(_) => {
            faults.item(item, "Chrome refuses it, since its ICC profile is for other channels")
        }
    }
}
