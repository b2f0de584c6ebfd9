//! Bands and threads change no pixel.

use stillbox_raster::ops::{Fit, Resizer};
use stillbox_raster::{BandQueue, Orientation};

use super::*;

fn streamed(image: &Image, resize: &Resize, rows: u32) -> Image {
    let mut resizer =
        Resizer::new(image.size(), image.format(), image.orientation, resize).unwrap();
    let mut queue = BandQueue::default();
    queue.push(image.clone()).unwrap();
    while queue.rows() > 0 {
        resizer.push(&queue.pop(rows.min(queue.rows())).unwrap()).unwrap();
    }
    resizer.finish(image.gain_map.as_deref()).unwrap()
}

#[test]
fn bands_give_the_same_pixels_as_the_whole() {
    let resizes = [
        Resize::new(19, 11, Fit::Cover),
        Resize::new(70, 71, Fit::Pad),
        Resize::new(21, 20, Fit::Crop),
        Resize::new(100, 20, Fit::Crop),
        Resize::new(100, 22, Fit::Crop),
        Resize::new(20, None, Fit::Contain).with_linear_light(true).with_full_chroma(true),
        Resize::new(7, None, Fit::Contain).with_thumbnail(true),
    ];
    for format in formats() {
        let mut image = noise((45, 38)).convert(format).unwrap();
        image.orientation = Orientation::Rotate270;
        for resize in resizes {
            let whole = resized(&image, resize);
            for rows in [2, 14] {
                let result = streamed(&image, &resize, rows);
                assert!(result.same_pixels(&whole), "{format}, {rows} rows, {resize:?}");
                assert_eq!((result.orientation, &result.color), (whole.orientation, &whole.color));
            }
        }
    }
}

#[test]
fn threads_give_the_same_pixels() {
    let image = noise((150, 200)).convert(PixelFormat { depth: FLOAT_DEPTH, ..RGBA }).unwrap();
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| resized(&image, Resize::new(97, None, Fit::Contain)))
    });
    assert!(one.same_pixels(&five));
}

#[test]
fn bands_that_do_not_fit_are_refused() {
    let band = |size| noise(size).convert(YUV420).unwrap();
    let resize = Resize::new(2, 2, Fit::Cover);
    let mut resizer = Resizer::new((8, 8), YUV420, Orientation::Normal, &resize).unwrap();
    for wrong in [band((7, 2)), band((8, 3)), band((8, 10)), noise((8, 2))] {
        assert!(resizer.push(&wrong).is_err(), "{wrong:?}");
    }
    resizer.push(&band((8, 6))).unwrap();
    assert_eq!(resizer.finish(None).unwrap_err().to_string(), "only 6 of 8 rows came");
}

#[test]
fn a_queue_cuts_bands_to_another_height() {
    let image = noise((9, 21)).convert(YUV420).unwrap();
    let (mut source, mut queue) = (BandQueue::default(), BandQueue::default());
    source.push(image.clone()).unwrap();
    assert!(source.pop(3).is_err() && source.pop(22).is_err());
    for rows in [4, 6, 10, 1] {
        queue.push(source.pop(rows).unwrap()).unwrap();
    }
    assert!(queue.push(image.clone()).is_err());
    for (y, height) in [(0, 12), (12, 9)] {
        let want = image.crop(stillbox_raster::Rect { x: 0, y, width: 9, height }).unwrap();
        assert!(queue.pop(height).unwrap().same_pixels(&want));
    }
}
