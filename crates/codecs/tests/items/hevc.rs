use stillbox_codecs::{DecodeOptions, ErrorKind};
use stillbox_color::Cicp;
use stillbox_container::Item;

use crate::hevc_streams::{Coded, GRAY_10, MOVIE, SLICES, STILL, YUV422_10, YUV444_12};
use crate::{decode, decoder, hash, item, limit, planes, play, ramp, units, with_lengths};

fn item_with(kind: &[u8; 4], sets: &[Vec<u8>]) -> Item {
    let mut record = [&[1; 21][..], &[3, sets.len() as u8]].concat();
    for set in sets {
        record.extend([set[0] >> 1, 0, 1, 0, set.len() as u8].iter().chain(set));
    }
    item(kind, &[(b"hvcC", &record)])
}

fn open(coded: &Coded) -> (Item, Vec<Vec<u8>>) {
    let samples = coded.samples.iter().map(|sample| with_lengths(&units(sample)));
    (item_with(b"hvc1", &units(coded.sets)), samples.collect())
}

#[test]
fn crops_to_the_window_and_reads_the_colour() {
    let (item, samples) = open(&STILL);
    assert!(!decoder(&item).needs_head(&item));
    let image = decode(&item, &samples[0]).unwrap();
    assert_eq!((image.size(), image.color.cicp), ((22, 18), Cicp::from_codes(9, 16, 9, true)));
    assert_eq!(planes(&image), ramp(22, 18, 0));
}

#[test]
fn every_depth_and_subsampling_equals_libde265() {
    for (coded, format, expected) in [
        (SLICES, "8-bit YCbCr 4:2:0", 0x0e0e_1c75),
        (GRAY_10, "10-bit YCbCr 4:0:0", 0x61d3_da45),
        (YUV422_10, "10-bit YCbCr 4:2:2", 0x9d60_146a),
        (YUV444_12, "12-bit YCbCr 4:4:4", 0xce5c_ac53),
    ] {
        let (item, samples) = open(&coded);
        let image = decode(&item, &samples[0]).unwrap();
        assert_eq!((&*image.format().to_string(), hash(&image)), (format, expected));
        assert!(play(&item, &samples).unwrap()[0].1.same_pixels(&image), "{format}");
    }
}

#[test]
fn takes_parameter_sets_from_the_data_and_ignores_other_layers() {
    let item = item_with(b"hev1", &[]);
    let other_layer = vec![0x28, 0x09, 0x80, 0xff];
    let data =
        with_lengths(&[units(STILL.sets), units(STILL.samples[0]), vec![other_layer]].concat());
    assert_eq!(planes(&decode(&item, &data).unwrap()), ramp(22, 18, 0));
    assert_eq!(planes(&play(&item, &[data]).unwrap()[0].1), ramp(22, 18, 0));
}

/// Screen content is left to the second decoder, which does not itself notice a cut.
#[test]
fn a_cut_picture_is_an_error_in_either_decoder() {
    let slice = &units(STILL.samples[0])[0];
    for profile in [1, 9] {
        let mut sets = units(STILL.sets);
        sets[0][3] = profile;
        let item = item_with(b"hvc1", &sets);
        let whole = with_lengths(std::slice::from_ref(slice));
        assert_eq!(planes(&decode(&item, &whole).unwrap()), ramp(22, 18, 0));
        for length in (0..slice.len() - 8).step_by(7) {
            let zeroed = [&whole[..length], &vec![0; whole.len() - length]].concat();
            for data in
                [whole[..length].to_vec(), with_lengths(&[slice[..length].to_vec()]), zeroed]
            {
                let kind = decode(&item, &data).map(drop).map_err(|error| error.kind());
                assert_eq!(kind, Err(ErrorKind::Malformed), "profile {profile}, {length} bytes");
            }
        }
    }
}

#[test]
fn a_missing_slice_is_an_error() {
    let (item, _) = open(&SLICES);
    let faults = ["ends before the picture does", "a slice is missing"];
    for (slice, fault) in units(SLICES.samples[0]).into_iter().zip(faults) {
        let error = decode(&item, &with_lengths(&[slice])).unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
}

#[test]
fn the_limit_counts_the_coded_size() {
    let (item, samples) = open(&STILL);
    let decoder = decoder(&item);
    let still = |options: &DecodeOptions| decoder.decode(&item, samples[0].clone(), options);
    assert!(still(&limit(24 * 24)).is_ok());
    assert_eq!(still(&limit(24 * 24 - 1)).unwrap_err().kind(), ErrorKind::Limit);
    let mut stream = decoder.start_stream(&item, &limit(100)).unwrap().unwrap();
    assert_eq!(stream.push(0, samples[0].clone()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn predicted_pictures_come_in_display_order_with_their_tags() {
    let (item, mut samples) = open(&MOVIE);
    samples.push(with_lengths(&[vec![0x48, 0x01]])); // an end of sequence, and no picture
    let pictures = play(&item, &samples).unwrap();
    assert_eq!(pictures.iter().map(|(tag, _)| *tag).collect::<Vec<_>>(), [0, 3, 2, 1, 4, 5, 6]);
    for (frame, (_, image)) in (0..).zip(&pictures) {
        assert_eq!(planes(image), ramp(16, 16, frame), "frame {frame}");
    }
}

#[test]
fn a_predicted_picture_without_its_references_is_an_error() {
    let (item, samples) = open(&MOVIE);
    for error in [decode(&item, &samples[1]).unwrap_err(), play(&item, &samples[1..]).unwrap_err()]
    {
        assert!(error.to_string().contains("predicted from others"), "{error}");
    }
}

#[test]
fn a_cut_picture_in_a_sequence_is_an_error() {
    let (item, samples) = open(&MOVIE);
    let whole = play(&item, &samples).unwrap();
    crate::assert_cuts_are_found(&item, MOVIE.samples, &whole);
}
