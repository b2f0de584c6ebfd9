//! What is damaged gets an error that says where, and never a picture.

use stillbox::container::FourCc;
use stillbox::container::property::Ispe;
use stillbox::{ErrorKind, Format, ItemId, Reader, Rect};
use stillbox_tests::sample;

use crate::support::{File, PLAIN, open, writer};

#[track_caller]
fn assert_fails(file: &File, kind: ErrorKind, message: &str) {
    let error = open(file.bytes()).decode().unwrap_err();
    assert_eq!((error.kind(), error.to_string().as_str()), (kind, message));
}

#[test]
fn what_is_no_image_is_said_to_be_none() {
    assert_eq!(Reader::parse(b"").unwrap_err().to_string(), "the file is empty");
    let error =
        Reader::parse(b"Dear Sir or Madam, I am writing to you about an image.").unwrap_err();
    assert_eq!(error.to_string(), "this is not an image of any known format");
}

#[test]
fn a_cut_file_of_any_format_gives_no_picture() {
    use Format as F;
    let image = sample::picture(40, 30);
    for format in
        [F::AVIF, F::BMP, F::GIF, F::JPEG, F::PNG, F::PNM, F::TGA, F::TIFF, F::WEBP, F::Y4M]
    {
        let file = writer(format).encode(&image).unwrap();
        // The last bytes of some formats are a trailer that holds no pixel.
        for length in (0..file.len() - 32).step_by(7) {
            let decoded = Reader::parse(&file[..length]).and_then(|reader| reader.decode());
            assert!(decoded.is_err(), "{format} cut from {} to {length} bytes", file.len());
        }
    }
}

#[test]
fn a_file_that_shrinks_while_it_is_open_gives_no_picture() {
    let folder = tempfile::tempdir().unwrap();
    for format in [
        Format::AVIF,
        Format::HEIC,
        Format::GIF,
        Format::PNG,
        Format::TIFF,
        Format::WEBP,
        Format::Y4M,
    ] {
        let path = folder.path().join("a");
        writer(format).save(&sample::picture(64, 48), &path).unwrap();
        let reader = Reader::open(&path).unwrap();
        let file = std::fs::File::options().write(true).open(&path).unwrap();
        file.set_len(file.metadata().unwrap().len() / 2).unwrap();
        assert!(reader.decode().is_err(), "{format}");
    }
}

#[test]
fn a_cut_tile_is_named_and_costs_no_other_region() {
    let mut file = File::new();
    let tiles = [1, 2].map(|value| file.image(2, &[value; 4]));
    let grid = file.grid(2, (4, 2), &tiles);
    file.item(grid).data.placement = stillbox::container::Placement::Idat;
    let mut bytes = file.bytes();
    let end = bytes.len();
    bytes.pop();
    let reader = open(bytes);
    let expected = format!(
        "item 3 (grid): item 2 (plai): its data is at bytes {} to {end}, but the file ends at {}",
        end - 7,
        end - 1
    );
    assert_eq!(reader.decode().unwrap_err().to_string(), expected);
    assert!(reader.primary().unwrap().request().region(Rect::whole((2, 2))).decode().is_ok());
}

#[test]
fn junk_after_the_last_box_is_tolerated() {
    let mut file = File::new();
    file.image(1, &[9]);
    assert!(open([file.bytes(), b"</rdf:Description>".to_vec()].concat()).decode().is_ok());
}

#[test]
fn a_cycle_is_named() {
    let mut file = File::new();
    file.derived(FourCc::IDEN, Vec::new(), &[ItemId(2)]);
    file.derived(FourCc::IDEN, Vec::new(), &[ItemId(1)]);
    assert_fails(
        &file,
        ErrorKind::Malformed,
        "item 2 (iden): item 1 (iden): item 2 (iden) is derived from itself",
    );
}

#[test]
fn grids_must_be_covered_by_distinct_tiles_of_one_size() {
    let build = |widths: [u8; 2], repeat: bool, width| {
        let mut file = File::new();
        let [a, b] = widths.map(|width| file.image(width, &vec![0; width.into()]));
        file.grid(2, (width, 1), &[a, if repeat { a } else { b }]);
        file
    };
    let kind = ErrorKind::Malformed;
    assert_fails(
        &build([2, 2], true, 4),
        kind,
        "item 3 (grid): item 1 (plai) is listed twice as a tile",
    );
    assert_fails(
        &build([2, 3], false, 4),
        kind,
        "item 3 (grid): item 2 (plai) is not 2x1 like the other inputs",
    );
    assert_fails(
        &build([2, 2], false, 5),
        kind,
        "item 3 (grid): 2x1 tiles of 2x1 do not cover 5x1",
    );
}

#[test]
fn an_unknown_property_matters_only_if_it_is_essential() {
    let mut file = File::new();
    let id = file.image(1, &[9]);
    file.set_raw(id, b"abcd", &[], false);
    assert!(open(file.bytes()).decode().is_ok());
    file.set_raw(id, b"wxyz", &[], true);
    assert_fails(
        &file,
        ErrorKind::Unsupported,
        "item 1 (plai): its essential property 'wxyz' is unknown",
    );
}

#[test]
fn a_codec_that_panics_fails_its_file() {
    let mut file = File::new();
    file.coded(PLAIN, vec![1, 1]);
    assert_fails(&file, ErrorKind::Malformed, "item 1 (plai): the plain codec failed on this data");
}

#[test]
fn data_of_another_size_than_stated_is_refused() {
    let mut file = File::new();
    let id = file.add(PLAIN, crate::support::picture(2, &[1, 2]));
    file.set(id, &Ispe { width: 1, height: 2 });
    assert_fails(&file, ErrorKind::Malformed, "item 1 (plai): its data holds 2x1 pixels, not 1x2");
}
