//! What the samples are said to mean.

use std::collections::HashSet;

use stillbox_color::icc::{self, Space};
use stillbox_container::property::{Colr, Property};
use stillbox_container::{Extent, FourCc, Item, ItemData, Placement};

use super::Editor;
use super::family::Family;
use super::properties::{is_profile, item, item_mut, set};
use crate::heif::{apply_color, inspect_coded};
use crate::{Chroma, Cicp, Color, Error, Matrix, PixelFormat, Primaries, Range, Result, Transfer};

impl Editor<'_> {
    /// Tags the picture with an ICC `profile`. The samples stay, so its colours change.
    pub fn set_icc(&mut self, profile: &[u8]) -> Result<&mut Self> {
        let space = icc::space(profile);
        let space = space.ok_or_else(|| Error::invalid_options("this is not an ICC profile"))?;
        self.attempt(|editor| {
            editor.retag(|format, Color { cicp, .. }| {
                if space != Space::Rgb && !(space == Space::Gray && format.model.is_gray()) {
                    return Err(Error::unsupported(format_args!(
                        "the ICC profile is for other channels than those of this {format} picture"
                    )));
                }
                let (primaries, transfer) = (Primaries::Unspecified, Transfer::Unspecified);
                Ok(Color { cicp: Cicp { primaries, transfer, ..cicp }, icc: Some(profile.into()) })
            })
        })
    }

    /// Takes the ICC profile out. Code points that say the same take its place if there are any;
    /// otherwise the colours change, and there is a warning.
    pub fn remove_icc(&mut self) -> Result<&mut Self> {
        self.attempt(|editor| {
            let mut is_lost = false;
            editor.retag(|_, Color { cicp, icc }| {
                let Some(profile) = icc else { return Ok(cicp.into()) };
                let same = icc::to_cicp(&profile);
                is_lost |= same.is_none();
                let Cicp { primaries, transfer, .. } = same.unwrap_or(cicp).or_default();
                Ok(Cicp { primaries, transfer, ..cicp }.into())
            })?;
            if is_lost {
                editor.warn("no code points say what the ICC profile did, so the colours change");
            }
            Ok(())
        })
    }

    /// Tags the picture with these code points, in place of any ICC profile. The samples and their
    /// range stay, so its colours change.
    pub fn set_cicp(
        &mut self,
        primaries: Primaries,
        transfer: Transfer,
        matrix: Matrix,
    ) -> Result<&mut Self> {
        self.attempt(|editor| {
            let mut had_profile = false;
            editor.retag(|format, old| {
                let is_subsampled =
                    matches!(format.model.chroma(), Some(Chroma::Yuv420 | Chroma::Yuv422));
                if matrix == Matrix::Identity && is_subsampled {
                    return Err(Error::unsupported("subsampled chroma cannot have matrix 0"));
                }
                had_profile |= old.icc.is_some();
                Ok(Cicp { primaries, transfer, matrix, ..old.cicp }.into())
            })?;
            if had_profile {
                editor.warn("the ICC profile is removed, since it would overrule the code points");
            }
            Ok(())
        })
    }

    fn retag(&mut self, mut change: impl FnMut(PixelFormat, Color) -> Result<Color>) -> Result<()> {
        let mut tagged = HashSet::new();
        for id in Family::of(&self.container.meta).pictures {
            let meta = &self.container.meta;
            let picture = item(meta, id)?;
            let coded = meta.first_coded(picture);
            let coded = coded
                .ok_or_else(|| Error::malformed("it leads to no coded image").within(picture))?;
            let (format, mut old) = self.describe(coded, &coded.data)?;
            apply_color(picture, format.model, &mut old)?;
            let new = change(format, old.clone())?;
            // Some readers take a grid's colour from its first tile.
            let mut parts = if new == old { Vec::new() } else { vec![id] };
            while let Some(part) = parts.pop() {
                let meta = &mut self.container.meta;
                if tagged.insert(part) {
                    parts.extend(meta.references_from(part, FourCc::DIMG));
                    let item = item_mut(meta, part)?;
                    if part == id || !item.is_derived() || item.has_property(Colr::KIND) {
                        tag(item, &new);
                    }
                }
            }
        }
        for index in 0..self.container.tracks().len() {
            let track = &self.container.tracks()[index];
            let first = track.sample(0).filter(|_| track.is_visual());
            let Some((entry, first)) = first.and_then(|s| Some((track.entries.get(s.entry)?, s)))
            else {
                continue;
            };
            let data =
                ItemData { placement: Placement::Mdat, extents: vec![Extent::Source(first.range)] };
            let (format, old) = self.describe(entry, &data)?;
            let new = change(format, old.clone())?;
            let entries = self.container.tracks_mut()[index].entries.iter_mut();
            entries.filter(|_| new != old).for_each(|entry| tag(entry, &new));
        }
        self.container.meta.unused_properties.retain(|raw| raw.kind != Colr::KIND);
        Ok(())
    }

    /// The samples of a coded item or a sample entry, and their colour.
    pub(super) fn describe(&self, item: &Item, data: &ItemData) -> Result<(PixelFormat, Color)> {
        let head = |bytes| Ok(data.read_head(&*self.source, bytes)?.into_owned());
        let (format, mut color) =
            inspect_coded(&self.registry, item, head).map_err(|e| e.within(item))?;
        apply_color(item, format.model, &mut color)?;
        Ok((format, color))
    }
}

fn tag(item: &mut Item, Color { cicp, icc }: &Color) {
    match icc {
        Some(profile) => set(item, &Colr::Icc(profile.to_vec())),
        None => item.properties.retain(|association| !is_profile(association)),
    }
    let nclx = Colr::Nclx {
        primaries: cicp.primaries.code().into(),
        transfer: cicp.transfer.code().into(),
        matrix: cicp.matrix.code().into(),
        full_range: cicp.range == Range::Full,
    };
    set(item, &nclx);
}
