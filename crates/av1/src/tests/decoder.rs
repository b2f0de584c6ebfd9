//! `re_rav1d`, a port of dav1d, as the judge of what a stream means.

use re_rav1d::dav1d::{Decoder, InloopFilterType, Picture, PlanarImageComponent, Settings};

use crate::grid::Grid;
use crate::picture::Format;

pub(super) fn decode(
    obus: &[u8],
    filters: InloopFilterType,
) -> Result<Picture, re_rav1d::dav1d::Error> {
    let mut settings = Settings::new();
    settings.set_n_threads(1);
    settings.set_max_frame_delay(1);
    settings.set_all_layers(false);
    settings.set_strict_std_compliance(true);
    settings.set_inloop_filters(filters);
    let mut decoder = Decoder::with_settings(&settings)?;
    decoder.send_data(obus.to_vec(), None, None, None)?;
    decoder.get_picture()
}

/// The planes of `picture`, which must have `format`.
pub(super) fn planes(picture: &Picture, format: &Format) -> Vec<Grid<i16>> {
    assert_eq!(
        (picture.width() as usize, picture.height() as usize),
        (format.width, format.height)
    );
    assert_eq!(picture.bits_per_component().unwrap().0, usize::from(format.bit_depth));
    let components = [PlanarImageComponent::Y, PlanarImageComponent::U, PlanarImageComponent::V];
    let plane = |index: usize| {
        let (bytes, stride) =
            (picture.plane(components[index]), picture.stride(components[index]) as usize);
        let (width, height) = format.plane_size(index);
        Grid::from_fn(width, height, |x, y| match format.bit_depth {
            8 => bytes[y * stride + x].into(),
            _ => i16::from_ne_bytes([bytes[y * stride + 2 * x], bytes[y * stride + 2 * x + 1]]),
        })
    };
    (0..format.subsampling.planes()).map(plane).collect()
}
