//! Rules about image sequences.

use super::Faults;
use super::subject::{Movie, Subject, known};
use crate::FourCc;
use crate::property::{AuxC, Ccst, Imir, Irot, Property};

pub(super) fn entries(s: &Subject<'_>, faults: &mut Faults) {
    let exists = |id: &u32| {
        s.tracks.iter().any(|t| t.id == *id) || s.container.tracks().iter().any(|t| t.id == *id)
    };
    for Movie { id, handler, entry, references, first, .. } in &s.tracks {
        if &handler.0 == b"pict" && !entry.has_property(Ccst::KIND) {
            faults.file(format_args!("track {id}: its sample entry has no 'ccst'"));
        }
        if entry.kind == FourCc::AV01 && matches!(first, Some((_, false))) {
            faults.file(format_args!("track {id}: its first sample is no sync sample"));
        }
        let links = references.iter().filter(|r| [FourCc::AUXL, FourCc::THMB].contains(&r.kind));
        if let Some(to) = links.flat_map(|reference| &reference.to).find(|to| !exists(to)) {
            faults.file(format_args!("track {id}: it refers to track {to}, which does not exist"));
        }
    }
}

pub(super) fn alpha(s: &Subject<'_>, faults: &mut Faults) {
    let alphas = s.tracks.iter().filter(|t| known::<AuxC>(t.entry).is_none_or(|a| a.is_alpha()));
    for Movie { id, samples, references, .. } in alphas.filter(|_| s.is_avif) {
        let masters = references.iter().filter(|r| r.kind == FourCc::AUXL).flat_map(|r| &r.to);
        for color in masters.filter_map(|&to| s.tracks.iter().find(|track| track.id == to)) {
            if color.samples != *samples {
                faults.file(format_args!(
                    "track {id}: Firefox stops playing, since alpha has {samples} samples and colour {}",
                    color.samples
                ));
            }
        }
    }
}

pub(super) fn orientation(s: &Subject<'_>, faults: &mut Faults) {
    for track in s.tracks.iter().filter(|track| s.is_avif && &track.handler.0 != b"auxv") {
        let [a, b, _, c, d, ..] = track.matrix.map(i32::signum);
        if [a, b, c, d] != [1, 0, 0, 1]
            || known::<Irot>(track.entry).is_some_and(|irot| irot.angle != 0)
            || track.entry.has_property(Imir::KIND)
        {
            faults.file(format_args!(
                "track {}: Firefox does not turn or mirror an animation",
                track.id
            ));
        }
    }
}
