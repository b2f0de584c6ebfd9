//! Turns and crops.

use std::collections::HashMap;

use stillbox_container::property::Ispe;
use stillbox_container::{FourCc, Item, ItemId, Track};

use super::Editor;
use super::family::Family;
use super::properties::{item, item_mut, set, set_view};
use crate::heif::view::{View, matrix_for, orientation_of_matrix};
use crate::{Error, Orientation, Rect, Result};

/// A picture's stored size, and what is shown of it.
#[derive(Clone, Copy)]
struct Framing {
    size: (u32, u32),
    view: View,
}

impl Framing {
    fn of(item: &Item, size: (u32, u32)) -> Result<Self> {
        if item.has_property(FourCc(*b"iscl")) {
            return Err(Error::unsupported(format_args!("{item} is scaled by an 'iscl'")));
        }
        Ok(Self { size, view: View::of(item, size, &mut Vec::new())? })
    }

    /// A layer should repeat the transforms of the picture `under` it, but many leave them out.
    fn over(self, under: Self) -> Self {
        let is_wide = |(width, height): (u32, u32)| width > height;
        match self.view == View::plain(self.size) && is_wide(self.size) == is_wide(under.size) {
            true => {
                let crop = scaled(under.view.crop, under.size, self.size);
                Self { view: View { crop, ..under.view }, ..self }
            }
            false => self,
        }
    }
}

/// `rect` of a picture of size `from`, on the same picture at size `to`, to the nearest pixel.
fn scaled(rect: Rect, from: (u32, u32), to: (u32, u32)) -> Rect {
    let axis = |start: u32, length: u32, from: u32, to: u32| {
        let from = u64::from(from);
        // It is no greater than `to`.
        let scale = |at: u32| ((u64::from(at) * u64::from(to) + from / 2) / from) as u32;
        let first = scale(start).min(to - 1);
        (first, scale(start + length).saturating_sub(first).max(1))
    };
    let (x, width) = axis(rect.x, rect.width, from.0, to.0);
    let (y, height) = axis(rect.y, rect.height, from.1, to.1);
    Rect { x, y, width, height }
}

/// None for a track without pictures.
fn framing_of_track(track: &Track, entry: &Item) -> Result<Option<Framing>> {
    let Some(Ispe { width: width @ 1.., height: height @ 1.. }) = entry.property()? else {
        return Ok(None);
    };
    let mut framing = Framing::of(entry, (width, height))?;
    if framing.view.orientation == Orientation::Normal {
        framing.view.orientation = orientation_of_matrix(track.matrix);
    }
    Ok(Some(framing))
}

impl Editor<'_> {
    /// Turns or mirrors the picture as it is displayed now.
    pub fn orient(&mut self, turn: impl Into<Orientation>) -> Result<&mut Self> {
        let turn = turn.into();
        self.attempt(|editor| {
            if turn == Orientation::Normal {
                return Ok(());
            }
            editor.reframe(|view| View { orientation: view.orientation.then(turn), ..view })?;
            editor.turn_tags(turn)
        })
    }

    /// Shows only `rect` of the picture as it is displayed now. The rest stays in the file, for
    /// anyone to see who takes the crop away, so this hides no secret.
    pub fn crop(&mut self, rect: Rect) -> Result<&mut Self> {
        self.attempt(|editor| {
            let size = editor.displayed_size()?;
            rect.check_within(size).map_err(Error::unsupported)?;
            let within = |view: View| view.stored(scaled(rect, size, view.size()));
            editor.reframe(|view| View { crop: within(view), ..view })?;
            editor.is_cropped = true;
            Ok(())
        })
    }

    fn displayed_size(&self) -> Result<(u32, u32)> {
        let is_animation = self.container.file_type.major_brand == FourCc::AVIS;
        let still = Family::of(&self.container.meta).pictures.first().copied();
        let mut tracks = self.container.tracks().iter().filter(|track| {
            track.is_visual() && track.references_of(FourCc::THMB).next().is_none()
        });
        let track = tracks.find_map(|track| Some((track, track.entries.first()?)));
        let framing = match (still, track) {
            (_, Some((track, entry))) if is_animation || still.is_none() => {
                framing_of_track(track, entry)?
            }
            (still, _) => still.map(|id| self.framing(id)).transpose()?,
        };
        Ok(framing.ok_or_else(|| Error::malformed("the file holds no picture"))?.view.size())
    }

    fn framing(&self, id: ItemId) -> Result<Framing> {
        let item = item(&self.container.meta, id)?;
        Framing::of(item, self.container.meta.stored_size(item, &*self.source)?)
    }

    fn reframe(&mut self, change: impl Fn(View) -> View) -> Result<()> {
        self.displayed_size()?;
        self.reframe_items(&change)?;
        self.reframe_tracks(&change)
    }

    fn reframe_items(&mut self, change: &dyn Fn(View) -> View) -> Result<()> {
        let family = Family::of(&self.container.meta);
        for &(id, _) in &family.refinements {
            let Framing { size, view } = self.framing(id)?;
            if view != View::plain(size) {
                let item = item(&self.container.meta, id)?;
                return Err(Error::unsupported(format_args!(
                    "{item} has transforms beside those of its inputs"
                )));
            }
        }
        let mut framings = Vec::new();
        for &id in &family.pictures {
            framings.push((id, self.framing(id)?));
        }
        for &(id, under) in &family.layers {
            framings.push((id, self.framing(id)?.over(self.framing(under)?)));
        }
        family.separate(&mut self.container.meta);
        for (id, Framing { size, view }) in framings {
            set_view(item_mut(&mut self.container.meta, id)?, size, change(view))?;
        }
        // HEIF and Apple give these the size that their base is shown at, and libavif wants its `ispe`.
        if !self.is_avif() {
            for &(id, base) in &family.refinements {
                let (width, height) = self.framing(base)?.view.size();
                set(item_mut(&mut self.container.meta, id)?, &Ispe { width, height });
            }
        }
        Ok(())
    }

    fn reframe_tracks(&mut self, change: &dyn Fn(View) -> View) -> Result<()> {
        let mut before = HashMap::new();
        for track in self.container.tracks() {
            let first = track.entries.first().map(|entry| framing_of_track(track, entry));
            before.extend(first.transpose()?.flatten().map(|framing| (track.id, framing)));
        }
        for track in self.container.tracks_mut() {
            let old = track.clone();
            let under = old.references_of(FourCc::AUXL).find_map(|id| before.get(&id));
            for entry in &mut track.entries {
                let Some(own) = framing_of_track(&old, entry)? else { continue };
                let Framing { size, view } = under.map_or(own, |&under| own.over(under));
                let view = change(view);
                // libavif and browsers read the sample entry, and players of video the matrix.
                let (of_entry, of_matrix) = match entry.kind {
                    FourCc::AV01 => (view.orientation, Orientation::Normal),
                    _ => (Orientation::Normal, view.orientation),
                };
                set_view(entry, size, View { orientation: of_entry, ..view })?;
                // libavif takes the track's size for the coded one.
                if entry.kind != FourCc::AV01 && view.crop != own.view.crop {
                    (track.width, track.height) = view.crop.size();
                }
                if of_matrix != orientation_of_matrix(old.matrix) {
                    track.matrix = matrix_for(of_matrix, (track.width, track.height));
                }
            }
        }
        Ok(())
    }

    pub(super) fn is_avif(&self) -> bool {
        let meta = &self.container.meta;
        let coded = meta.primary_item().and_then(|item| meta.first_coded(item));
        let tracks = self.container.tracks().iter().filter(|track| track.is_visual());
        let mut entries = tracks.filter_map(|track| track.entries.first());
        coded.or_else(|| entries.next()).is_some_and(|item| item.kind == FourCc::AV01)
    }
}
