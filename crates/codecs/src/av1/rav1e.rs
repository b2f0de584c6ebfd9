//! AV1 encoding with rav1e.

use rav1e::prelude::*;
use stillbox_color::Range;
use stillbox_container::Item;
use stillbox_raster::{Chroma, Image, Sample};

use super::sequence_header::item_for;
use super::target::{self, CAPABILITIES, DEFAULT_QUALITY, TILES, TUNE};
use crate::options::{ALPHA_QUALITY, interpolate};
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, Format, ItemEncoder, Parameter,
    Result, Role, Target,
};

/// The quantiser at each tenth step of quality. Up to 90, the mean SSIMULACRA2 score of seven photos
/// is the one that libaom (speed 6, `tune=iq`) reaches at that quality.
const QUANTIZERS: [u8; 11] = [239, 217, 200, 181, 161, 137, 116, 94, 69, 43, 1];

/// Tiles let threads share a picture, at a small cost in bytes each. Their number follows from the
/// size alone, so that the file is the same on any machine.
const PIXELS_PER_TILE: usize = 1 << 18;
const MAX_TILES: usize = 32;

/// `seq_level_idx`, and the pixels, width and height that the level allows (AV1, annex A.3).
const LEVELS: [(u8, usize, usize, usize); 7] = [
    (0, 147_456, 2048, 1152),
    (1, 278_784, 2816, 1584),
    (4, 665_856, 4352, 2448),
    (5, 1_065_024, 5504, 3096),
    (8, 2_359_296, 6144, 3456),
    (12, 8_912_896, 8192, 4352),
    (16, 35_651_584, 16384, 8704),
];

pub(super) struct Rav1e;

impl Codec for Rav1e {
    fn info(&self) -> CodecInfo {
        CodecInfo { name: "rav1e", format: Format::AVIF, path: super::PATH }
    }
}

impl Encoder for Rav1e {
    fn capabilities(&self) -> Capabilities {
        CAPABILITIES
    }

    fn priority(&self) -> u8 {
        50
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[ALPHA_QUALITY, TILES, TUNE]
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        target::target(image, options)
    }
}

impl ItemEncoder for Rav1e {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        let mut config = config(image, options);
        config.quantizer = quantizer(options.quality_of(role, DEFAULT_QUALITY)?);
        config.tiles = options.parameters.integer(&TILES)?.map_or(config.tiles, |n| n as usize);
        if role != Role::Picture || options.parameters.choice(&TUNE)? == "psnr" {
            config.tune = Tune::Psnr;
        }
        // An error in alpha shows as haze around an object or holes in it, with no texture to hide
        // in, and alpha is cheap.
        if role == Role::Alpha {
            config.quantizer = config.quantizer.div_ceil(3);
        }
        options.cancel.check()?;
        encode(image, config)
    }
}

fn quantizer(quality: f32) -> usize {
    interpolate(&QUANTIZERS, quality).round() as usize
}

/// rav1e's presets are made for video. For a still, loop filters and large or exhaustively
/// searched blocks cost more time than they save bytes, so they come only at the slow end.
fn speed_settings(speed: u8) -> SpeedSettings {
    use BlockSize::{BLOCK_4X4, BLOCK_8X8, BLOCK_16X16, BLOCK_32X32};
    let mut settings = SpeedSettings::from_preset(speed.min(6));
    let (smallest, largest) = match speed {
        0..=2 => (BLOCK_4X4, BLOCK_32X32),
        3..=6 => (BLOCK_8X8, BLOCK_32X32),
        7..=8 => (BLOCK_8X8, BLOCK_16X16),
        _ => (BLOCK_16X16, BLOCK_16X16),
    };
    settings.partition.partition_range = PartitionRange::new(smallest, largest);
    if speed >= 4 {
        settings.prediction.prediction_modes = PredictionModesSetting::Simple;
    }
    settings.prediction.fine_directional_intra = !matches!(speed, 8 | 10);
    settings.transform.rdo_tx_decision = speed <= 5;
    settings.fast_deblock = speed != 6;
    settings.cdef = speed <= 2;
    settings.lrf = speed <= 1;
    settings.rdo_lookahead_frames = 1;
    settings
}

fn config(image: &Image, options: &EncodeOptions) -> EncoderConfig {
    let (width, height, cicp) = (image.width() as usize, image.height() as usize, image.color.cicp);
    let fits = |&&(_, pixels, max_width, max_height): &&(u8, usize, usize, usize)| {
        width * height <= pixels
            && (16..=max_width).contains(&width)
            && (16..=max_height).contains(&height)
    };
    EncoderConfig {
        width,
        height,
        bit_depth: image.format().depth.into(),
        chroma_sampling: match image.format().model.chroma() {
            Some(Chroma::Yuv400) => ChromaSampling::Cs400,
            Some(Chroma::Yuv420) => ChromaSampling::Cs420,
            Some(Chroma::Yuv422) => ChromaSampling::Cs422,
            _ => ChromaSampling::Cs444,
        },
        pixel_range: if cicp.range == Range::Full { PixelRange::Full } else { PixelRange::Limited },
        color_description: Some(ColorDescription {
            color_primaries: code_point(cicp.primaries.code()),
            transfer_characteristics: code_point(cicp.transfer.code()),
            matrix_coefficients: code_point(cicp.matrix.code()),
        }),
        level_idx: LEVELS.iter().find(fits).map(|level| level.0),
        still_picture: true,
        tune: Tune::Psychovisual,
        tiles: 1 << (width * height / PIXELS_PER_TILE).clamp(1, MAX_TILES).ilog2(),
        speed_settings: speed_settings(options.speed),
        ..EncoderConfig::default()
    }
}

fn code_point<T: num_traits::FromPrimitive + Default>(code: u8) -> T {
    T::from_u8(code).unwrap_or_default()
}

fn encode(image: &Image, config: EncoderConfig) -> Result<Item> {
    let obus = match (image.planes::<u8>(), image.planes::<u16>()) {
        (Some(planes), _) => encode_planes(planes, config),
        (_, planes) => encode_planes(planes.unwrap_or_default(), config),
    };
    item_for(&obus.map_err(|error| Error::unsupported(format_args!("rav1e: {error}")))?)
}

fn encode_planes<T: Sample + Pixel>(
    planes: &[stillbox_raster::Plane<T>],
    config: EncoderConfig,
) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    // With no thread count of its own, rav1e works in the caller's rayon pool.
    let mut context = Config::new().with_encoder_config(config).new_context::<T>()?;
    let mut frame = context.new_frame();
    for (plane, source) in frame.planes.iter_mut().zip(planes) {
        for (out, row) in plane.rows_iter_mut().zip(source.rows()) {
            out[..row.len()].copy_from_slice(row);
        }
    }
    context.send_frame(frame)?;
    context.flush();
    loop {
        match context.receive_packet() {
            Err(EncoderStatus::Encoded) => {}
            packet => return Ok(packet?.data),
        }
    }
}

#[test]
fn each_step_of_quality_is_a_finer_quantiser() {
    let quantizers: Vec<_> = (0..=100).map(|quality| quantizer(quality as f32)).collect();
    assert!(quantizers.is_sorted_by(|a, b| a > b));
}
