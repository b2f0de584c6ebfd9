//! An item's crops, rotations and mirrorings, reduced to one crop and one orientation.

use stillbox_container::Item;
use stillbox_container::property::{Clap, Crop, Imir, Irot};
use stillbox_raster::{Image, Orientation, Rect};

use crate::Result;

/// What of a stored picture is shown, and which way up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct View {
    /// In stored coordinates.
    pub(crate) crop: Rect,
    pub(crate) orientation: Orientation,
}

impl View {
    /// All of a picture, as it is stored.
    pub(crate) fn plain(size: (u32, u32)) -> Self {
        Self { crop: Rect::whole(size), orientation: Orientation::Normal }
    }

    /// The transforms of `item`, in the order in which it lists them, on a picture of `size`.
    pub(crate) fn of(item: &Item, size: (u32, u32), warnings: &mut Vec<String>) -> Result<Self> {
        let mut view = Self::plain(size);
        for association in &item.properties {
            if let Some(clap) = association.parse::<Clap>()? {
                // Browsers show the whole picture when its crop is impossible.
                match clap.crop(view.size().0, view.size().1) {
                    Ok(Crop { x, y, width, height }) => {
                        view.crop = view.stored(Rect { x, y, width, height });
                    }
                    Err(error) => warnings.push(format!("{item}: {error}, and is ignored")),
                }
            } else if let Some(irot) = association.parse()? {
                view.orientation = view.orientation.then(rotation(irot));
            } else if let Some(imir) = association.parse()? {
                view.orientation = view.orientation.then(mirroring(imir));
            }
        }
        Ok(view)
    }

    /// On screen.
    pub(crate) fn size(self) -> (u32, u32) {
        self.orientation.displayed_size(self.crop.size())
    }

    /// Where a rectangle on screen lies in the stored picture.
    pub(crate) fn stored(self, shown: Rect) -> Rect {
        let rect = self.orientation.stored_rect(shown, self.crop.size());
        Rect { x: rect.x + self.crop.x, y: rect.y + self.crop.y, ..rect }
    }

    /// Where a rectangle of the stored picture lies on screen, if any of it does.
    pub(crate) fn shown(self, stored: Rect) -> Option<Rect> {
        let rect = overlap(self.crop, (stored.x.into(), stored.y.into()), stored.size())?.outer;
        Some(self.orientation.inverse().stored_rect(rect, self.size()))
    }

    /// `image`, which shows a [`Self::stored`] rectangle, with this orientation added to its own.
    pub(crate) fn orient(self, mut image: Image) -> Image {
        image.orientation = image.orientation.then(self.orientation);
        image
    }
}

fn rotation(irot: Irot) -> Orientation {
    use Orientation::{Normal, Rotate90, Rotate180, Rotate270};
    [Normal, Rotate270, Rotate180, Rotate90][usize::from(irot.angle & 3)]
}

fn mirroring(imir: Imir) -> Orientation {
    match imir {
        Imir::TopBottom => Orientation::FlipVertical,
        Imir::LeftRight => Orientation::FlipHorizontal,
    }
}

/// The fewest properties that say `orientation`.
pub(crate) fn properties_for(orientation: Orientation) -> (Option<Irot>, Option<Imir>) {
    let rotations = [None, Some(1), Some(2), Some(3)].map(|angle| Some(Irot { angle: angle? }));
    let mirrorings = [None, Some(Imir::TopBottom), Some(Imir::LeftRight)];
    let pairs = rotations.into_iter().flat_map(|irot| mirrorings.map(|imir| (irot, imir)));
    let fitting = pairs.filter(|&(irot, imir)| {
        let turned = irot.map_or(Orientation::Normal, rotation);
        turned.then(imir.map_or(Orientation::Normal, mirroring)) == orientation
    });
    fitting.min_by_key(|(irot, imir)| irot.iter().len() + imir.iter().len()).unwrap_or_default()
}

/// The `[a, b, c, d]` of a track's matrix for each orientation, in Exif's order.
const MATRICES: [[i32; 4]; 8] = [
    [1, 0, 0, 1],
    [-1, 0, 0, 1],
    [-1, 0, 0, -1],
    [1, 0, 0, -1],
    [0, 1, 1, 0],
    [0, 1, -1, 0],
    [0, -1, -1, 0],
    [0, -1, 1, 0],
];

/// A matrix that is no quarter turn or mirroring counts as none.
pub(crate) fn orientation_of_matrix(matrix: [i32; 9]) -> Orientation {
    let [a, b, _, c, d, ..] = matrix.map(i32::signum);
    let place = MATRICES.iter().position(|&known| known == [a, b, c, d]);
    place.map_or(Orientation::Normal, |place| Orientation::ALL[place])
}

/// The matrix that turns a track of this size, and moves its corner back to the origin.
pub(crate) fn matrix_for(orientation: Orientation, (width, height): (u32, u32)) -> [i32; 9] {
    let [a, b, c, d] = MATRICES[usize::from(orientation.to_exif()) - 1];
    let [width, height] = [width, height].map(|side| side.min(0x7fff) as i32);
    let back = |of_x: i32, of_y: i32| (-of_x * width - of_y * height).max(0);
    let [a, b, c, d, x, y] = [a, b, c, d, back(a, c), back(b, d)].map(|value| value << 16);
    [a, b, 0, c, d, 0, x, y, 1 << 30]
}

/// The pixels that two rectangles share.
pub(crate) struct Overlap {
    /// Counted from the corner of the first.
    pub(crate) outer: Rect,
    /// Counted from the corner of the second.
    pub(crate) inner: Rect,
}

/// What `rect` shares with a picture of `size` whose corner is at `corner`.
pub(crate) fn overlap(rect: Rect, corner: (i64, i64), size: (u32, u32)) -> Option<Overlap> {
    let span = |start: u32, length: u32, other: i64, other_length: u32| {
        let first = other.max(start.into());
        let end = (other + i64::from(other_length)).min(i64::from(start) + i64::from(length));
        // All three lie within one of the two lengths.
        (first < end)
            .then(|| [first - i64::from(start), first - other, end - first].map(|n| n as u32))
    };
    let [outer_x, inner_x, width] = span(rect.x, rect.width, corner.0, size.0)?;
    let [outer_y, inner_y, height] = span(rect.y, rect.height, corner.1, size.1)?;
    let outer = Rect { x: outer_x, y: outer_y, width, height };
    Some(Overlap { outer, inner: Rect { x: inner_x, y: inner_y, ..outer } })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The table in libavif's `exif.c`.
    #[test]
    fn exif_orientations_become_the_usual_properties() {
        let (top, left) = (Some(Imir::TopBottom), Some(Imir::LeftRight));
        let table =
            [(0, None), (0, left), (2, None), (0, top), (1, top), (3, None), (1, left), (1, None)];
        for (orientation, (angle, imir)) in Orientation::ALL.into_iter().zip(table) {
            assert_eq!(properties_for(orientation), ((angle > 0).then_some(Irot { angle }), imir));
        }
    }

    #[test]
    fn shown_undoes_stored() {
        for orientation in Orientation::ALL {
            let view = View { crop: Rect { x: 5, y: 7, width: 30, height: 20 }, orientation };
            let rect = Rect { x: 1, y: 2, width: 3, height: 4 };
            assert_eq!(view.shown(view.stored(rect)), Some(rect));
            assert_eq!(view.shown(Rect::whole((5, 100))), None);
        }
    }
}
