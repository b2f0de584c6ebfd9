//! An image a few rows of tiles at a time.

use stillbox_raster::Rect;

use super::ImageHandle;

/// With fewer tiles to a thread, too many threads would idle at the end of each band.
const TILES_PER_THREAD: usize = 2;

impl ImageHandle<'_> {
    /// Where bands of about `height` stored rows lie on screen. Each but the last has an even height.
    pub(crate) fn band_regions(&self, height: u32) -> Vec<Rect> {
        let (rows, whole) = (self.tile_rows(), Rect::whole(self.displayed_size()));
        let items = |rect| self.node.coded_items(rect).len();
        let is_on_its_side = rows.iter().any(|row| row.x > 0);
        let is_enough = |band: Rect| {
            let own = if is_on_its_side { band.width } else { band.height };
            own >= height
                && own.is_multiple_of(2)
                && items(band) >= TILES_PER_THREAD * rayon::current_num_threads()
        };
        let mut bands: Vec<Rect> = Vec::new();
        for row in rows {
            match bands.last_mut().filter(|band| !is_enough(**band)) {
                Some(band) => *band = join(*band, row),
                None => bands.push(row),
            }
        }
        // An item that lies under several bands, such as alpha in one piece, is decoded for each.
        let repeats = bands.iter().map(|&band| items(band)).sum::<usize>() > items(whole);
        if repeats || bands.is_empty() { vec![whole] } else { bands }
    }
}

fn join(a: Rect, b: Rect) -> Rect {
    let (x, y) = (a.x.min(b.x), a.y.min(b.y));
    let (right, bottom) =
        ((a.x + a.width).max(b.x + b.width), (a.y + a.height).max(b.y + b.height));
    Rect { x, y, width: right - x, height: bottom - y }
}
