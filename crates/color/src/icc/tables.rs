//! Profiles made of multi-dimensional tables, as those for CMYK are. moxcms takes them to and from
//! an RGB space that holds every printable colour.

use std::sync::Arc;

use moxcms::{ColorProfile, DataColorSpace, Layout, Transform16BitExecutor, TransformOptions};

use super::{Space, from_cicp, parse, unusable};
use crate::math::{map_in_place, max};
use crate::{Cicp, Error, Gamut, Primaries, Row, Transfer};

const BETWEEN: Cicp = Cicp::rgb(Primaries::Bt2020, Transfer::Srgb);

#[derive(Debug, Clone)]
pub(crate) struct Tables(Arc<ColorProfile>);

pub(crate) struct TableTransform {
    executor: Arc<Transform16BitExecutor>,
    /// The profile's.
    channels: usize,
    /// The luminance of the darkest colour, which becomes black as it does in Little CMS's and
    /// Adobe's perceptual rendering (ISO 18619).
    black: f32,
}

impl Tables {
    pub(crate) fn new(profile: ColorProfile) -> Self {
        Self(Arc::new(profile))
    }

    pub(crate) fn gamut() -> Gamut {
        BETWEEN.primaries.into()
    }

    pub(crate) fn decoder(&self) -> Result<TableTransform, Error> {
        let (layout, channels) = self.layout();
        let executor = self.0.create_transform_16bit(layout, &between()?, Layout::Rgb, options());
        let mut transform =
            TableTransform { executor: executor.map_err(unusable)?, channels, black: 0.0 };
        let mut darkest = Row::default();
        darkest.load(
            &[if channels == 4 { 1.0 } else { 0.0 }; 4][..channels],
            channels,
            false,
            1.0,
        )?;
        transform.decode(&mut darkest)?;
        let luminance =
            darkest.colors().zip(Self::gamut().luminance_weights()).map(|(c, w)| c[0] * w);
        // No lighter than an L* of 50.
        transform.black = luminance.sum::<f32>().min(0.184);
        Ok(transform)
    }

    pub(crate) fn encoder(&self) -> Result<TableTransform, Error> {
        let (layout, channels) = self.layout();
        let executor = between()?.create_transform_16bit(Layout::Rgb, &self.0, layout, options());
        Ok(TableTransform { executor: executor.map_err(unusable)?, channels, black: 0.0 })
    }

    /// moxcms calls any four channels RGBA.
    fn layout(&self) -> (Layout, usize) {
        if self.0.color_space == DataColorSpace::Cmyk {
            (Layout::Rgba, 4)
        } else {
            (Layout::Rgb, 3)
        }
    }
}

fn between() -> Result<ColorProfile, Error> {
    parse(&from_cicp(BETWEEN, Space::Rgb)?)
}

fn options() -> TransformOptions {
    TransformOptions { allow_use_cicp_transfer: false, ..Default::default() }
}

impl TableTransform {
    pub(crate) fn decode(&self, row: &mut Row) -> Result<(), Error> {
        self.run(row, self.channels, 3)?;
        let (black, scale) = (self.black, 1.0 / (1.0 - self.black));
        for plane in row.colors_mut() {
            BETWEEN.transfer.decode_row(plane);
            map_in_place!(plane, |light| max((light - black) * scale, 0.0));
        }
        Ok(())
    }

    pub(crate) fn encode(&self, row: &mut Row) -> Result<(), Error> {
        row.colors_mut().for_each(|plane| BETWEEN.transfer.encode_row(plane));
        self.run(row, 3, self.channels)
    }

    fn run(&self, row: &mut Row, from: usize, to: usize) -> Result<(), Error> {
        row.expand_gray();
        if row.channels() != from {
            return Err(Error::Length);
        }
        let (mut input, mut output) = (vec![0u16; row.width() * from], vec![0; row.width() * to]);
        let alpha = row.take_alpha();
        row.store(&mut input, 65535.0)?;
        self.executor.transform(&input, &mut output).map_err(unusable)?;
        row.load(&output, to, false, 65535.0)?;
        row.restore_alpha(alpha);
        Ok(())
    }
}

/// A press on which black ink takes L* from 100 to 20. Half of it gives an L* of 60, a luminance of
/// 0.2812, which is 0.259 of the way from the darkest, 0.0299, to white.
#[test]
fn cmyk_goes_through_its_table_and_its_darkest_becomes_black() {
    use super::write::{assemble, element, fixed};

    let grid = (0..16).flat_map(|corner| [[0xff00, 0x3300][corner % 2], 0x8000, 0x8000]);
    let ramps = |count| [0u16, 0xffff].repeat(count);
    let numbers = [2, 2].into_iter().chain(ramps(4)).chain(grid).chain(ramps(3));
    let head = [4, 3, 2, 0].into_iter().chain(fixed(crate::matrix3::IDENTITY.as_flattened()));
    let table = element(b"mft2", head.chain(numbers.flat_map(u16::to_be_bytes)));
    let mut profile = assemble(Space::Rgb, &[(b"A2B0", table)]);
    profile[8..24].copy_from_slice(b"\x02\x10\0\0prtrCMYKLab ");

    let decoder = crate::ColorSpace::from_icc(&profile).unwrap().decoder(16).unwrap();
    let mut row = Row::default();
    row.load([0.0, 0.5, 1.0].map(|k| [0.0, 0.0, 0.0, k]).as_flattened(), 4, false, 1.0).unwrap();
    decoder.decode(&mut row).unwrap();
    assert_eq!(row.channels(), 3);
    for plane in row.colors() {
        assert!(
            plane.iter().zip([1.0, 0.259, 0.0]).all(|(a, b)| (a - b).abs() < 0.003),
            "{plane:?}"
        );
    }
}
