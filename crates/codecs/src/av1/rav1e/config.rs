//! From our options to rav1e's settings.

use rav1e::prelude::*;
use stillbox_color::Range;
use stillbox_raster::{Chroma, Image};

use crate::av1::parameters::{DEFAULT_QUALITY, TILES, TUNE};
use crate::options::interpolate;
use crate::{EncodeOptions, Result, Role};

/// The quantiser at each tenth step of quality. Up to 90, the mean SSIMULACRA2 score of seven photos
/// is the one that libaom (speed 6, `tune=iq`) reaches at that quality.
const QUANTIZERS: [u8; 11] = [239, 217, 200, 181, 161, 137, 116, 94, 69, 43, 1];
/// The same for a sequence. At 60, its frames score about what stills do.
const SEQUENCE_QUANTIZERS: [u8; 11] = [255, 232, 208, 184, 160, 136, 112, 88, 62, 34, 1];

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

pub(super) fn still(image: &Image, role: Role, options: &EncodeOptions) -> Result<EncoderConfig> {
    let config = common(image, image.size(), role, options, &QUANTIZERS)?;
    Ok(EncoderConfig { still_picture: true, speed_settings: still_speed(options.speed), ..config })
}

/// rav1e sees no error in the samples after a plane's last multiple of 4, and leaves a stripe there
/// in predicted frames. So it is given whole blocks of 8, and the true size is put into its header
/// afterwards. AV1 codes the same blocks for both sizes. They differ only in what lies beyond the
/// edge, and that repeats the edge in either.
pub(super) fn sequence(
    first: &Image,
    role: Role,
    options: &EncodeOptions,
) -> Result<EncoderConfig> {
    let size = [first.width(), first.height()].map(|side| side.next_multiple_of(8));
    let config = common(first, size.into(), role, options, &SEQUENCE_QUANTIZERS)?;
    let mut speed_settings = sequence_speed(options.speed);
    // The number of restoration units follows from the exact size.
    speed_settings.lrf &= first.size() == size.into();
    Ok(EncoderConfig { speed_settings, ..config })
}

/// rav1e's presets are made for video. For a still, loop filters and large or exhaustively
/// searched blocks cost more time than they save bytes, so they come only at the slow end.
fn still_speed(speed: u8) -> SpeedSettings {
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

/// Blocks of 64 lose fine detail, and loop filters cost more time than they save bytes.
fn sequence_speed(speed: u8) -> SpeedSettings {
    let mut settings = SpeedSettings::from_preset(speed);
    // A picture and its alpha would not agree on where the scenes change.
    settings.scene_detection_mode = SceneDetectionSpeed::None;
    // With this shortcut, rav1e spends no more on the blocks that later frames are predicted from.
    settings.transform.tx_domain_distortion = false;
    let smallest = match speed {
        0..=2 => BlockSize::BLOCK_4X4,
        3..=8 => BlockSize::BLOCK_8X8,
        9 => BlockSize::BLOCK_16X16,
        _ => BlockSize::BLOCK_32X32,
    };
    settings.partition.partition_range = PartitionRange::new(smallest, BlockSize::BLOCK_32X32);
    if speed >= 5 {
        (settings.cdef, settings.lrf, settings.fast_deblock) = (false, false, true);
        settings.prediction.prediction_modes = PredictionModesSetting::Simple;
        settings.prediction.fine_directional_intra = false;
    }
    settings
}

fn common(
    image: &Image,
    size: (u32, u32),
    role: Role,
    options: &EncodeOptions,
    quantizers: &[u8; 11],
) -> Result<EncoderConfig> {
    let (width, height, cicp) = (size.0 as usize, size.1 as usize, image.color.cicp);
    let fits = |&&(_, pixels, max_width, max_height): &&(u8, usize, usize, usize)| {
        width * height <= pixels
            && (16..=max_width).contains(&width)
            && (16..=max_height).contains(&height)
    };
    let quantizer = quantizer(quantizers, options.quality_of(role, DEFAULT_QUALITY)?);
    let is_perceptual = role == Role::Picture && options.parameters.choice(&TUNE)? == "perceptual";
    let tiles = 1 << (width * height / PIXELS_PER_TILE).clamp(1, MAX_TILES).ilog2();
    Ok(EncoderConfig {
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
        // An error in alpha shows as haze around an object or holes in it, with no texture to hide
        // in, and alpha is cheap.
        quantizer: if role == Role::Alpha { quantizer.div_ceil(3) } else { quantizer },
        tune: if is_perceptual { Tune::Psychovisual } else { Tune::Psnr },
        tiles: options.parameters.integer(&TILES)?.map_or(tiles, |tiles| tiles as usize),
        ..EncoderConfig::default()
    })
}

fn code_point<T: num_traits::FromPrimitive + Default>(code: u8) -> T {
    T::from_u8(code).unwrap_or_default()
}

fn quantizer(knots: &[u8; 11], quality: f32) -> usize {
    interpolate(knots, quality).round() as usize
}

#[test]
fn each_step_of_quality_is_a_finer_quantiser() {
    for knots in [QUANTIZERS, SEQUENCE_QUANTIZERS] {
        assert!(
            (0..=100).map(|quality| quantizer(&knots, quality as f32)).is_sorted_by(|a, b| a > b)
        );
    }
}
