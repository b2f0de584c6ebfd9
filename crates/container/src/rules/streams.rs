//! Rules about a bitstream's agreement with its boxes.

use std::fmt;

use super::Faults;
use super::subject::{Picture, Subject, known, size_of};
use crate::Item;
use crate::property::{A1lx, A1op, Av1C, Colr, Lsel, Property};

/// Looks into the data that boxes only point at.
pub trait Inspect {
    /// What the whole `data` of a coded item or a sync sample says of itself, or what is wrong with
    /// it. None if the codec is unknown.
    fn stream(&self, item: &Item, data: &[u8]) -> Option<Result<Stream, String>>;

    /// What is wrong with the data of a `tmap` item.
    fn gain_map_fault(&self, data: &[u8]) -> Option<String>;

    /// The channels that an ICC profile describes, or none if it is damaged.
    fn profile_channels(&self, profile: &[u8]) -> Option<usize>;
}

/// What a bitstream says of its pictures.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stream {
    /// As it is output. For AV1, that of the largest frame.
    pub size: Option<(u32, u32)>,
    /// Its planes.
    pub sampling: Sampling,
    /// Whether it uses all code values.
    pub full_range: bool,
    /// What only AV1 has.
    pub av1: Option<Av1Facts>,
}

/// What AV1's units say beyond a [`Stream`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Av1Facts {
    /// The `av1C` that its sequence header calls for.
    pub config: Av1C,
    /// The number of sequence headers.
    pub sequence_headers: usize,
    /// The highest spatial layer that is there; none without any frame.
    pub top_layer: Option<u8>,
    /// The highest spatial layer of the first operating point.
    pub declared_top_layer: u8,
}

/// The planes of a coded picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sampling {
    /// The bits in a sample.
    pub depth: u8,
    /// 1 or 3.
    pub channels: usize,
    /// Whether there is chroma of half the width, and of half the height.
    pub subsampled: (bool, bool),
}

impl Sampling {
    /// What the `av1C` or `hvcC` of a coded item says.
    pub fn of(item: &Item) -> Option<Self> {
        if let Some(config) = known::<Av1C>(item) {
            return Some(Self::from(&config));
        }
        let config = item.properties.iter().find(|a| &a.property.kind.0 == b"hvcC")?;
        // ISO/IEC 14496-15, 8.3.3.1.
        let [chroma, luma_depth] = *config.property.payload.get(16..)?.first_chunk()?;
        let (channels, subsampled) = match chroma & 3 {
            0 => (1, (false, false)),
            format => (3, (format < 3, format < 2)),
        };
        Some(Self { depth: 8 + (luma_depth & 7), channels, subsampled })
    }
}

impl From<&Av1C> for Sampling {
    fn from(config: &Av1C) -> Self {
        let has_chroma = !config.monochrome;
        Self {
            depth: config.bit_depth,
            channels: if has_chroma { 3 } else { 1 },
            subsampled: (has_chroma && config.subsampling_x, has_chroma && config.subsampling_y),
        }
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chroma = match self.subsampled {
            _ if self.channels == 1 => "4:0:0",
            (true, true) => "4:2:0",
            (true, false) => "4:2:2",
            _ => "4:4:4",
        };
        write!(f, "{}-bit {chroma}", self.depth)
    }
}

fn streams<'s, 'a>(s: &'s Subject<'a>) -> impl Iterator<Item = (&'s Picture<'a>, &'s Stream)> {
    s.pictures.iter().filter_map(|picture| Some((picture, picture.stream.as_ref()?.as_ref().ok()?)))
}

pub(super) fn syntax(s: &Subject<'_>, faults: &mut Faults) {
    for picture in &s.pictures {
        match &picture.stream {
            Some(Err(fault)) => faults.picture(picture, fault),
            Some(Ok(Stream { av1: Some(av1), .. })) if av1.top_layer.is_none() => {
                faults.picture(picture, "its data holds no frame");
            }
            Some(Ok(Stream { av1: Some(Av1Facts { sequence_headers: n @ 2.., .. }), .. }))
                if picture.track.is_none() =>
            {
                faults.picture(picture, format_args!("its data has {n} sequence headers, not one"));
            }
            _ => {}
        }
    }
}

pub(super) fn layers(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, stream) in streams(s).filter(|(picture, _)| picture.track.is_none()) {
        let Some(Av1Facts { top_layer: Some(top), declared_top_layer, .. }) = stream.av1 else {
            continue;
        };
        let item = picture.item;
        let is_default = known::<A1op>(item).is_none_or(|a1op| a1op.operating_point == 0);
        let selected = known::<Lsel>(item).and_then(|lsel| lsel.layer);
        let wanted = selected.or(is_default.then_some(declared_top_layer.into())).unwrap_or(0);
        let indexed = known::<A1lx>(item).map(|a1lx| a1lx.layer_sizes.map(u64::from).iter().sum());
        if wanted > top.into() {
            let what =
                format_args!("it is to show layer {wanted}, but its data ends at layer {top}");
            faults.item(item, what);
        } else if indexed.is_some_and(|bytes: u64| bytes >= item.data.size()) {
            faults.item(item, "its 'a1lx' leaves no bytes for the last layer");
        }
    }
}

pub(super) fn config(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, stream) in streams(s) {
        let Some(stated) = Sampling::of(picture.item) else { continue };
        let real = stream.sampling;
        let level = |c: &Av1C| (c.profile, c.level, c.high_tier, c.chroma_sample_position);
        if stated != real {
            let what = format_args!("its configuration says {stated}, but its data is {real}");
            faults.picture(picture, what);
        } else if let Some((stated, av1)) = known::<Av1C>(picture.item).zip(stream.av1.as_ref())
            && let (stated, real) = (level(&stated), level(&av1.config))
            && stated != real
        {
            let fields = "profile, level, high tier and chroma position";
            let what =
                format_args!("its 'av1C' gives {fields} as {stated:?}, its data as {real:?}");
            faults.picture(picture, what);
        }
    }
}

pub(super) fn size(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, stream) in streams(s) {
        let Some((stated, real)) = size_of(picture.item).zip(stream.size) else { continue };
        // Of a layered image, `ispe` describes the layer that is shown.
        let is_layered = stream.av1.as_ref().is_some_and(|av1| av1.declared_top_layer > 0)
            || [A1op::KIND, Lsel::KIND].iter().any(|&kind| picture.item.has_property(kind));
        if stated != real && !(is_layered && stated.0 <= real.0 && stated.1 <= real.1) {
            let ((width, height), (real_width, real_height)) = (stated, real);
            let what = format_args!(
                "its boxes say {width}x{height}, but its data is {real_width}x{real_height}"
            );
            faults.picture(picture, what);
        }
    }
}

pub(super) fn range(s: &Subject<'_>, faults: &mut Faults) {
    for (picture, stream) in streams(s).filter(|(_, stream)| stream.av1.is_some()) {
        let name = |is_full| if is_full { "full" } else { "limited" };
        for colr in picture.item.properties_of::<Colr>().flatten() {
            if matches!(colr, Colr::Nclx { full_range, .. } if full_range != stream.full_range) {
                let (stated, real) = (name(!stream.full_range), name(stream.full_range));
                faults.picture(
                    picture,
                    format_args!("its 'colr' says {stated} range, its data {real}"),
                );
            }
        }
    }
}
