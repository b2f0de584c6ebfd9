//! The table. HEIF is ISO/IEC 23008-12, MIAF 23000-22 and ISOBMFF 14496-12.

use super::subject::Subject;
use super::{
    Faults, Rule, Severity, derived, file, properties, relations, streams, tracks, viewers,
};

type Check = fn(&Subject<'_>, &mut Faults);

const fn error(id: &'static str, clause: &'static str, check: Check) -> Rule {
    Rule { id, clause, severity: Severity::Error, check }
}

const fn warning(id: &'static str, clause: &'static str, check: Check) -> Rule {
    Rule { id, clause, severity: Severity::Warning, check }
}

/// Every rule, those about the file's structure first.
pub static RULES: &[Rule] = &[
    error("boxes", "ISOBMFF 4.2", file::boxes),
    error("tail", "ISOBMFF 4.2", file::tail),
    error("handler", "HEIF 6.2", file::handler),
    error("ipma-order", "HEIF 9.3", file::ipma_order),
    error("brand-missing", "HEIF 10, AVIF 6", file::brand_missing),
    error("brand-false", "HEIF 10, AVIF 6", file::brand_false),
    error("data", "ISOBMFF 8.11.3", file::data),
    error("exif", "HEIF A.2", file::exif),
    error("ids", "ISOBMFF 8.18", relations::ids),
    error("primary", "HEIF 6.2, MIAF 7.3.2", relations::primary),
    error("references", "ISOBMFF 8.11.12", relations::references),
    error("auxiliary", "HEIF 6.5.8", relations::auxiliary),
    error("alpha-format", "AVIF 4", relations::alpha_format),
    error("property-syntax", "HEIF 6.5", properties::syntax),
    error("property-repeated", "HEIF 6.5", properties::repeated),
    error("codec-config", "HEIF B.2, AVIF 2.2.1", properties::codec_config),
    error("ispe", "HEIF 6.5.3", properties::ispe),
    error("pixi", "MIAF 7.3.6.6", properties::pixi),
    error("pixi-match", "HEIF 6.5.6, AVIF 2.2.1", properties::pixi_match),
    error("essential", "MIAF 7.3.9, AVIF 2.3", properties::essential),
    error("property-order", "HEIF 6.5.3, MIAF 7.3.6.7", properties::order),
    error("crop", "HEIF 6.5.9, MIAF 7.3.6.7", properties::crop),
    error("derivation", "HEIF 6.6", derived::inputs),
    error("derivation-cycle", "HEIF 6.6.1", derived::cycle),
    error("grid-tiles", "HEIF 6.6.2.3", derived::grid_tiles),
    error("grid-miaf", "MIAF 7.3.11.4", derived::grid_miaf),
    error("gain-map-metadata", "ISO 21496-1 C.2", derived::gain_map_metadata),
    error("track", "HEIF 7.2, AVIF 3", tracks::entries),
    error("stream", "HEIF B.2, AVIF 2.1", streams::syntax),
    error("stream-layers", "AVIF 2.3", streams::layers),
    error("stream-config", "HEIF B.2, AVIF 2.2.1", streams::config),
    error("stream-size", "HEIF 6.5.3, AVIF 2.2.2", streams::size),
    error("stream-range", "AV1-ISOBMFF 2.3.4", streams::range),
    warning("brand-hint", "libavif, libheif, WebKit", viewers::brand_hint),
    warning("brand-profile", "AVIF 8", viewers::brand_profile),
    warning("box-form", "Firefox", viewers::box_form),
    warning("essential-config", "mp4parse", viewers::essential_config),
    warning("essential-other", "Firefox, libavif", viewers::essential_other),
    warning("derived-image", "Firefox, libavif", viewers::derived_image),
    warning("layer-choice", "Firefox", viewers::layer_choice),
    warning("crop-support", "Firefox, macOS", viewers::crop_support),
    warning("crop-origin", "Chrome, AVIF 2.2.3", viewers::crop_origin),
    warning("crop-chroma", "MIAF 7.3.6.7", viewers::crop_chroma),
    warning("alpha-transforms", "libavif", viewers::alpha_transforms),
    warning("gain-map-group", "libavif", viewers::gain_map_group),
    warning("gain-map-transforms", "libavif", viewers::gain_map_transforms),
    warning("icc", "Chrome", viewers::icc),
    warning("track-alpha", "Firefox", tracks::alpha),
    warning("track-orientation", "Firefox", tracks::orientation),
];
