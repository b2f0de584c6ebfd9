//! The form in which the encoder of a video codec takes an image.

use stillbox_color::{Matrix, Primaries, Range};
use stillbox_raster::{Alpha, Chroma, Image, Model};

use crate::capabilities::YCBCR_MODELS;
use crate::{Capabilities, EncodeOptions, Target};

/// Those of AV1, and all that a HEIF file carries whatever its codec.
pub(crate) const CAPABILITIES: Capabilities = Capabilities {
    models: YCBCR_MODELS,
    depths: &[8, 10, 12],
    alpha: true,
    lossy: true,
    lossless: false,
    max_side: 65535,
    max_item_side: 65535,
    icc: true,
    cicp: true,
    hdr: true,
    gain_map: true,
    exif_bytes: usize::MAX,
    xmp: true,
    fields: true,
    ..Capabilities::PLAIN
};

pub(crate) fn target(image: &Image, options: &EncodeOptions) -> Target {
    let mut target = CAPABILITIES.target(image, options);
    let source = image.format();
    target.format.alpha = if image.is_opaque() { Alpha::None } else { source.alpha };
    if options.lossless {
        // Planes stay as they are, and RGB goes in as it is.
        if source.model.chroma().is_none() && target.format.model == Model::YCbCr(Chroma::Yuv444) {
            target.matrix = Matrix::Identity;
        }
        return target;
    }
    // Any other matrix is refused by some browser, or, like the identity, wastes bytes.
    let widely_shown = matches!(
        target.matrix,
        Matrix::Bt709 | Matrix::Unspecified | Matrix::Bt470Bg | Matrix::Bt601 | Matrix::Bt2020
    );
    let stays_ycbcr = source.model.chroma().is_some() && widely_shown;
    if !stays_ycbcr {
        let wide = image.color.cicp.primaries == Primaries::Bt2020;
        target.matrix = if wide { Matrix::Bt2020 } else { Matrix::Bt601 };
        target.range = Range::Full;
    }
    // From RGB, 10 bits keep the rounding of the matrix and of the codec below what 8 bits show,
    // for fewer bytes at equal quality. 12 bits need the Professional profile, which few devices have.
    let depth = if stays_ycbcr { target.format.depth.min(10) } else { 10 };
    target.format.depth = options.depth.unwrap_or(depth);
    target
}
