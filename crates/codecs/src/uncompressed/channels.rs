//! Which components make up the picture, and where their values go in an [`Image`].

use stillbox_color::FLOAT_DEPTH;
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Sample};

use super::config::{Component, Config, Interleave, Kind, Number};
use super::layout::Row;
use super::unsupported;
use crate::Result;

/// Where the values of one component go.
#[derive(Clone, Copy)]
struct Route {
    channel: usize,
    /// The channel's samples from one group to the next.
    step: usize,
    /// The first of those that the value goes to, and how many.
    phase: usize,
    copies: usize,
}

pub(super) struct Channels {
    pub(super) format: PixelFormat,
    components: Vec<Component>,
    /// For each component; none for padding and for bands that are not shown.
    routes: Vec<Option<Route>>,
}

impl Channels {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let (model, mut kinds) = model(config)?;
        let has_alpha = model != Model::Cmyk
            && kinds != [Kind::ALPHA]
            && config.components.iter().any(|component| component.kind == Kind::ALPHA);
        kinds.extend(has_alpha.then_some(Kind::ALPHA));

        let across = config.sampling.0 as usize;
        let mut seen = [0; 4];
        let route = |component: &Component| {
            let channel = kinds.iter().position(|&kind| kind == component.kind)?;
            let phase = seen[channel];
            seen[channel] += 1;
            if config.interleave == Interleave::MultiY && component.kind == Kind::Y {
                return Some(Route { channel, step: across, phase, copies: 1 });
            }
            // An image has no 4:1:1, so that becomes 4:2:2.
            let copies = if component.kind.is_chroma() && across == 4 { 2 } else { 1 };
            (phase == 0).then_some(Route { channel, step: copies, phase, copies })
        };
        let routes: Vec<_> = config.components.iter().map(route).collect();

        let shown = config.components.iter().zip(&routes).filter(|(_, route)| route.is_some());
        let depths = shown.map(|(component, _)| match component.number {
            Number::Float => FLOAT_DEPTH,
            _ => component.depth.clamp(8, 16),
        });
        let depth = depths.max().unwrap_or(8);
        if depth == FLOAT_DEPTH && model.chroma().is_some() {
            return Err(unsupported("floating-point YCbCr"));
        }
        let format = PixelFormat::new(model, Alpha::straight_if(has_alpha), depth);
        Ok(Self { format, components: config.components.clone(), routes })
    }

    /// Whether the components are the interleaved channels of the image, as they stand.
    pub(super) fn are_in_order(&self) -> bool {
        let mut routes = self.routes.iter().enumerate();
        self.format.model.chroma().is_none()
            && self.components.iter().all(|component| component.number == Number::Unsigned)
            && routes.all(|(index, route)| route.is_some_and(|route| route.channel == index))
    }

    pub(super) fn canvas<T: Sample>(&self, size: (u32, u32)) -> Canvas<'_, T> {
        let plane = |(width, height): (u32, u32), channels| {
            let samples = vec![T::default(); width as usize * height as usize * channels];
            Buffer { samples, width, height, channels }
        };
        let planes = match self.format.model {
            Model::YCbCr(chroma) => (0..self.format.channels())
                .map(|index| match index {
                    1 | 2 if chroma != Chroma::Yuv400 => chroma.plane_size(size.0, size.1),
                    _ => size,
                })
                .map(|size| plane(size, 1))
                .collect(),
            _ => vec![plane(size, self.format.channels())],
        };
        Canvas { channels: self, planes }
    }
}

/// The first colour model whose components are all there, and those components.
fn model(config: &Config) -> Result<(Model, Vec<Kind>)> {
    let chroma = match config.sampling {
        (1, 1) => Chroma::Yuv444,
        (_, 1) => Chroma::Yuv422,
        _ => Chroma::Yuv420,
    };
    let models: [(Model, &[Kind]); 8] = [
        (Model::Rgb, &[Kind::RED, Kind::GREEN, Kind::BLUE]),
        (Model::YCbCr(chroma), &[Kind::Y, Kind::CB, Kind::CR]),
        (Model::Cmyk, &[Kind::CYAN, Kind::MAGENTA, Kind::YELLOW, Kind::BLACK]),
        (Model::Gray, &[Kind::MONOCHROME]),
        (Model::YCbCr(Chroma::Yuv400), &[Kind::Y]),
        (Model::Gray, &[Kind::DEPTH]),
        (Model::Gray, &[Kind::DISPARITY]),
        (Model::Gray, &[Kind::ALPHA]),
    ];
    let has = |kind: &Kind| config.components.iter().any(|component| component.kind == *kind);
    match models.into_iter().find(|(_, kinds)| kinds.iter().all(has)) {
        Some((_, [Kind::ALPHA])) | None if has(&Kind::PALETTE) => Err(unsupported("a palette")),
        Some((_, [Kind::ALPHA])) | None if has(&Kind::FILTER_ARRAY) => {
            Err(unsupported("a colour filter array"))
        }
        Some((model, kinds)) => Ok((model, kinds.to_vec())),
        None => {
            let kinds: Vec<_> = config.components.iter().map(|one| one.kind.0).collect();
            Err(unsupported(format_args!("only the component types {kinds:?}")))
        }
    }
}

struct Buffer<T> {
    samples: Vec<T>,
    width: u32,
    height: u32,
    channels: usize,
}

/// The image as it is being filled.
pub(super) struct Canvas<'a, T> {
    channels: &'a Channels,
    planes: Vec<Buffer<T>>,
}

impl<T: Sample + FromValue> Canvas<'_, T> {
    /// Takes the `values` that were read from `row`.
    pub(super) fn put(&mut self, row: &Row<'_>, values: &[u64]) {
        let (depth, (x, y)) = (self.channels.format.depth, row.position);
        let routes = row.group.iter().zip(&self.channels.routes[row.first..]).enumerate();
        for (index, (&component, route)) in routes {
            let Some(Route { channel, step, phase, copies }) = *route else { continue };
            let (plane, channel) = if self.planes.len() == 1 { (0, channel) } else { (channel, 0) };
            let Buffer { samples, width, channels, .. } = &mut self.planes[plane];
            let length = *width as usize * *channels;
            let line = &mut samples[y * length..][..length];
            for phase in phase..phase + copies {
                // The last group can reach past the edge of an odd width.
                let from = line.get_mut((x * step + phase) * *channels + channel..);
                let samples = from.unwrap_or_default().iter_mut().step_by(step * *channels);
                let pairs = samples.zip(values[index..].iter().step_by(row.group.len()));
                if component.number == Number::Unsigned && T::is_exact(component.depth, depth) {
                    pairs.for_each(|(sample, &value)| *sample = T::exact(value));
                } else {
                    pairs.for_each(|(sample, &value)| *sample = T::scaled(value, component, depth));
                }
            }
        }
    }

    pub(super) fn finish(self) -> Result<Image> {
        let planes = self.planes.into_iter();
        let planes = planes.map(|b| Plane::new(b.width, b.height, b.channels, b.samples));
        Ok(Image::new(self.channels.format, planes.collect::<Result<_, _>>()?)?)
    }
}

/// A sample that can be made from the bits of a component.
pub(super) trait FromValue: Sized {
    fn exact(value: u64) -> Self;

    /// Whether unsigned values of `from` bits are samples of `to` bits as they stand.
    fn is_exact(from: u8, to: u8) -> bool {
        from == to && to != FLOAT_DEPTH
    }

    fn scaled(value: u64, from: Component, to: u8) -> Self {
        let value = unsigned(value, from);
        Self::exact(match to.checked_sub(from.depth) {
            None => value >> (from.depth - to),
            // A shift keeps the centre of chroma where it is.
            Some(gained) if from.kind.is_chroma() => value << gained,
            Some(_) => {
                let (old, new) = ((1 << from.depth) - 1, (1 << to) - 1);
                (value * new + old / 2) / old
            }
        })
    }
}

/// The lowest signed value is black.
fn unsigned(value: u64, from: Component) -> u64 {
    value ^ u64::from(from.number == Number::Signed) << (from.depth - 1)
}

impl FromValue for u8 {
    fn exact(value: u64) -> Self {
        value as u8
    }
}

impl FromValue for u16 {
    fn exact(value: u64) -> Self {
        value as u16
    }
}

impl FromValue for f32 {
    fn exact(value: u64) -> Self {
        f32::from_bits(value as u32)
    }

    fn scaled(value: u64, from: Component, _to: u8) -> Self {
        match (from.number, from.depth) {
            (Number::Float, 16) => half::f16::from_bits(value as u16).to_f32(),
            (Number::Float, 32) => Self::exact(value),
            (Number::Float, _) => f64::from_bits(value) as f32,
            _ => unsigned(value, from) as f32 / (u64::MAX >> (64 - from.depth)) as f32,
        }
    }
}
