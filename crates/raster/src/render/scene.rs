//! An image as rows of linear light, with its gain map applied.

use rayon::prelude::*;
use stillbox_color::gain_map::Applier;
use stillbox_color::{ColorSpace, Decoder, Gamut, GamutMatrix, Row};

use super::meter::Meter;
use super::source::Source;
use crate::plane::rows_per_task;
use crate::{Image, Result};

pub(crate) struct Scene<'a> {
    source: Source<'a>,
    decoder: Decoder,
    map: Option<Map<'a>>,
    /// The primaries of the light that comes out.
    pub(super) gamut: Gamut,
}

struct Map<'a> {
    source: Source<'a>,
    applier: Applier,
    /// To the primaries in which the gains apply.
    matrix: Option<GamutMatrix>,
}

/// What a thread keeps from row to row.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) row: Row,
    samples: Row,
    /// The latest even and odd rows of the map, prepared, with their numbers.
    gains: [(Option<u32>, Row); 2],
}

impl<'a> Scene<'a> {
    /// `image`, which is in `space`, without its gain map.
    pub(crate) fn new(image: &'a Image, space: &ColorSpace) -> Result<Self> {
        let decoder = space.decoder(image.signal_depth())?;
        Ok(Self { source: Source::new(image)?, decoder, map: None, gamut: space.gamut() })
    }

    /// With the gain map as a display of `headroom` stops takes it.
    pub(super) fn at_headroom(mut self, headroom: f64) -> Result<Self> {
        let image = self.source.image;
        let Some(map) = &image.gain_map else { return Ok(self) };
        if let Some(applier) =
            Applier::new(&map.metadata, headroom, map.image.width(), image.width())?
        {
            let gamut = map.working_color(&image.color).space()?.gamut();
            let matrix = self.gamut.matrix_to(&gamut);
            self.map = Some(Map { source: Source::new(&map.image)?, applier, matrix });
            self.gamut = gamut;
        }
        Ok(self)
    }

    /// Leaves row `y` in `scratch.row`.
    pub(crate) fn read(&self, y: u32, scratch: &mut Scratch) -> Result<()> {
        let Scratch { row, samples, gains } = scratch;
        self.source.read(y, row)?;
        self.decoder.decode(row)?;
        let Some(Map { source, applier, matrix }) = &self.map else { return Ok(()) };
        if let Some(matrix) = matrix {
            matrix.apply(row);
        }
        let (above, share) = Applier::locate(y, source.image.height(), self.source.image.height());
        let around = [above, above + u32::from(share > 0.0)];
        for wanted in around {
            let (held, prepared) = &mut gains[wanted as usize % 2];
            if *held != Some(wanted) {
                source.read(wanted, samples)?;
                applier.prepare(samples, prepared)?;
                *held = Some(wanted);
            }
        }
        Ok(applier.apply(row, around.map(|y| &gains[y as usize % 2].1), share)?)
    }

    pub(crate) fn measure(&self) -> Result<Meter> {
        let (meter, (width, height)) = (Meter::default(), self.source.image.size());
        let rows = (0..height).into_par_iter().with_min_len(rows_per_task(width as usize));
        rows.try_for_each_init(Scratch::default, |scratch, y| {
            self.read(y, scratch).map(|()| meter.add(&scratch.row))
        })?;
        Ok(meter)
    }
}
