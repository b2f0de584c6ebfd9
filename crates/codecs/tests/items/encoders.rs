//! What all item encoders have in common.

use std::time::Instant;

use stillbox_codecs::{
    Cancel, Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, ErrorKind, Format, ItemEncoder,
    ParameterKind, Registry, Result, Role,
};
use stillbox_container::Item;
use stillbox_raster::{Chroma, Image};

use crate::coding::{data, encoder, scene};

#[test]
fn a_child_follows_its_parent_and_not_the_other_way() {
    let parent = Cancel::new();
    let (first, second) = (parent.child(), parent.child());
    first.cancel();
    assert!(first.is_cancelled() && !parent.is_cancelled() && !second.is_cancelled());
    parent.clone().cancel();
    assert!(second.is_cancelled());
}

#[test]
fn every_item_encoder_heeds_a_flag_and_a_deadline() {
    let (flagged, late) = (Cancel::new(), Cancel::new().with_deadline(Instant::now()));
    flagged.cancel();
    let (registry, formats) = (Registry::builtin(), [Format::AVIF, Format::HEIC, Format::HEIF]);
    for (cancel, message) in [(flagged, "the work was cancelled"), (late, "the time ran out")] {
        let mut options = EncodeOptions::default();
        options.cancel = cancel;
        for encoder in formats.into_iter().flat_map(|format| registry.item_encoders(format)) {
            let image = scene((64, 64), Chroma::Yuv420, 8, 0);
            let error = encoder.encode(&image, Role::Picture, &options).unwrap_err();
            assert_eq!((error.kind(), error.to_string()), (ErrorKind::Cancelled, message.into()));
        }
    }
}

#[test]
fn wrong_parameters_are_named_with_what_would_be_right() {
    for (name, value, message) in [
        (
            "tile",
            "2",
            "encoder rav1e has no parameter \"tile\"; it has alpha-quality, tiles and tune",
        ),
        ("tiles", "65", "parameter tiles takes 1 to 64, not \"65\""),
        ("tiles", "", "parameter tiles takes 1 to 64, not \"\""),
        ("tune", "ssim", "parameter tune takes perceptual or psnr, not \"ssim\""),
    ] {
        let mut options = EncodeOptions::default();
        options.parameters.set(name, value);
        let error = encoder("rav1e").check(&options).unwrap_err();
        assert_eq!((error.kind(), error.to_string()), (ErrorKind::InvalidOptions, message.into()));
    }
}

#[test]
fn every_parameter_changes_the_item() {
    let (registry, formats) = (Registry::builtin(), [Format::AVIF, Format::HEIC, Format::HEIF]);
    for encoder in formats.into_iter().flat_map(|format| registry.item_encoders(format)) {
        for parameter in encoder.parameters() {
            let ends = match parameter.kind {
                ParameterKind::Integer { min, max, .. } => [min, max].map(|n| n.to_string()),
                ParameterKind::Boolean { .. } => ["off", "on"].map(String::from),
                ParameterKind::Choice { choices, .. } => {
                    [choices[choices.len() - 2], choices[choices.len() - 1]].map(String::from)
                }
                kind => panic!("no values to try for {kind}"),
            };
            let (role, chroma) = match parameter.name {
                "alpha-quality" => (Role::Alpha, Chroma::Yuv400),
                _ => (Role::Picture, Chroma::Yuv420),
            };
            let [first, second] = ends.map(|value| {
                let mut options = EncodeOptions::default();
                options.parameters.set(parameter.name, value);
                encoder.check(&options).unwrap();
                data(&encoder.encode(&scene((136, 72), chroma, 8, 0), role, &options).unwrap())
            });
            assert!(first != second, "{} of {}", parameter.name, encoder.info().name);
        }
    }
}

struct Ranked(&'static str, u8);

impl Codec for Ranked {
    fn info(&self) -> CodecInfo {
        CodecInfo::new(self.0, Format::AVIF)
    }
}

impl Encoder for Ranked {
    fn capabilities(&self) -> Capabilities {
        Capabilities::PLAIN
    }

    fn priority(&self) -> u8 {
        self.1
    }
}

impl ItemEncoder for Ranked {
    fn encode(&self, _: &Image, _: Role, _: &EncodeOptions) -> Result<Item> {
        unreachable!()
    }
}

#[test]
fn priority_orders_the_encoders_and_the_later_wins_a_tie() {
    let mut registry = Registry::builtin();
    registry.add_item_encoder(Ranked("equal", 100)).add_item_encoder(Ranked("between", 70));
    let names: Vec<_> = registry.item_encoders(Format::AVIF).map(|it| it.info().name).collect();
    assert_eq!(names, ["equal", "stillbox", "between", "rav1e"]);
}
