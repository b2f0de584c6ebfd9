//! Regions, tiles, buffers, progress and cancelling.

use std::ops::ControlFlow;
use std::sync::Mutex;

use stillbox::container::property::Irot;
use stillbox::{ErrorKind, Rect};

use crate::support::{File, GRAY, PlainCodec, RGB, open, open_with, shown};

/// Three by two tiles of 2x2, numbered from 1, turned clockwise.
fn turned_grid() -> Vec<u8> {
    let mut file = File::new();
    let tiles = [1, 2, 3, 4, 5, 6].map(|value| file.image(2, &[value; 4]));
    let grid = file.grid(3, (5, 4), &tiles);
    file.set(grid, &Irot { angle: 3 });
    file.bytes()
}

#[test]
fn a_region_decodes_only_the_tiles_under_it() {
    let codec = PlainCodec::default();
    let reader = open_with(turned_grid(), codec.clone());
    let image = reader.primary().unwrap();
    assert_eq!((image.info().unwrap().displayed_size(), codec.take_count()), ((4, 5), 0));
    let region = image.request().region(Rect { x: 1, y: 4, width: 2, height: 1 }).decode().unwrap();
    assert_eq!((shown(&region, GRAY), codec.take_count()), (vec![6, 3], 2));

    let outside = image.request().region(Rect { x: 3, y: 0, width: 2, height: 1 }).decode();
    assert_eq!(outside.unwrap_err().to_string(), "2x1 at 3,0 is not within the 4x5 picture");
}

#[test]
fn tiles_and_their_rows_are_listed_in_stored_order() {
    let codec = PlainCodec::default();
    let reader = open_with(turned_grid(), codec.clone());
    let image = reader.primary().unwrap();
    assert_eq!(image.tiles().len(), 6);
    for (tile, number) in image.tiles().into_iter().zip(1..) {
        let pixels = shown(&image.request().region(tile).decode().unwrap(), GRAY);
        assert_eq!(
            (pixels, codec.take_count()),
            (vec![number; if number % 3 == 0 { 2 } else { 4 }], 1)
        );
    }
    assert_eq!(image.tile_rows(), [2, 0].map(|x| Rect { x, y: 0, width: 2, height: 5 }));
}

#[test]
fn a_buffer_is_filled_upright_and_its_padding_left_alone() {
    let reader = open(turned_grid());
    let image = reader.primary().unwrap();
    let request = || image.request().region(Rect { x: 1, y: 1, width: 2, height: 2 });
    let mut buffer = [99u8; 13];
    request().decode_into(RGB, &mut buffer, 7).unwrap();
    assert_eq!(buffer, [4, 4, 4, 1, 1, 1, 99, 5, 5, 5, 2, 2, 2]);
    for (length, stride) in [(12, 7), (13, 5)] {
        let error = request().decode_into(RGB, &mut buffer[..length], stride).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidOptions);
    }
}

#[test]
fn progress_reaches_the_total_and_can_cancel() {
    let codec = PlainCodec::default();
    let reader = open_with(turned_grid(), codec.clone());
    let (image, most) = (reader.primary().unwrap(), Mutex::new((0, 0)));
    let watched = image.request().progress(|progress| {
        let mut most = most.lock().unwrap();
        *most = (progress.done, progress.total).max(*most);
        ControlFlow::Continue(())
    });
    watched.decode().unwrap();
    assert_eq!((*most.lock().unwrap(), codec.take_count()), ((6, 6), 6));

    let error = image.request().progress(|_| ControlFlow::Break(())).decode().unwrap_err();
    assert_eq!((error.kind(), codec.take_count()), (ErrorKind::Cancelled, 0));
}

#[test]
fn fields_come_from_their_item_and_broken_ones_cost_a_warning() {
    let mut fields = stillbox::fields::Fields::default();
    fields.insert("Gain", 120).unwrap();
    for (bytes, expected, warnings) in
        [(fields.to_bytes(), fields, 0), (vec![0xff], Default::default(), 1)]
    {
        let mut file = File::new();
        let image = file.image(1, &[7]);
        let block = file.xmp(&bytes, image);
        file.item(block).content_type = stillbox::fields::CONTENT_TYPE.into();
        let reader = open(file.bytes());
        assert_eq!(reader.info().unwrap().warnings.len(), warnings);
        assert_eq!(reader.decode().unwrap().metadata.fields, expected);
    }
}
