//! A container as the rules look at it.

use foldhash::HashMap;

use super::{Inspect, Sampling, Stream};
use crate::property::{AuxC, Ispe, Property};
use crate::{Container, Extent, FourCc, Item, ItemData, ItemId, Meta, Placement};
use crate::{Source, TrackReference};

pub(super) struct Subject<'a> {
    pub(super) container: &'a Container,
    pub(super) meta: &'a Meta,
    pub(super) source: &'a dyn Source,
    pub(super) inspector: Option<&'a dyn Inspect>,
    pub(super) tracks: Vec<Movie<'a>>,
    /// The image items, and then each track's first sample.
    pub(super) pictures: Vec<Picture<'a>>,
    /// A grid can have 65,536 tiles, so references are never searched.
    targets: HashMap<(FourCc, ItemId), Vec<ItemId>>,
    /// Whether the file claims to be AVIF, or has an AV1 picture as its main one.
    pub(super) is_avif: bool,
    pub(super) is_miaf: bool,
}

/// An image item, or a track's sample entry with its first sample.
pub(super) struct Picture<'a> {
    pub(super) item: &'a Item,
    pub(super) track: Option<u32>,
    /// None if it is not coded, or was not looked into.
    pub(super) stream: Option<Result<Stream, String>>,
}

/// A track of pictures, parsed or new.
pub(super) struct Movie<'a> {
    pub(super) id: u32,
    pub(super) handler: FourCc,
    pub(super) entry: &'a Item,
    pub(super) references: &'a [TrackReference],
    pub(super) samples: usize,
    /// Its data, and whether it is a sync sample.
    pub(super) first: Option<(Extent, bool)>,
    pub(super) matrix: [i32; 9],
}

impl<'a> Subject<'a> {
    pub(super) fn new(
        container: &'a Container,
        source: &'a dyn Source,
        inspector: Option<&'a dyn Inspect>,
    ) -> Self {
        let meta = &container.meta;
        let mut targets = HashMap::<_, Vec<_>>::default();
        for reference in &meta.references {
            targets.entry((reference.kind, reference.from)).or_default().extend(&reference.to);
        }
        // Items can all point at the same data. This much is read, and the rest passes unseen.
        let mut budget = source.size().saturating_mul(MAX_PASSES);
        let mut stream = |item: &Item, data: &ItemData| {
            let inspector =
                inspector.filter(|_| !item.is_derived() && item.protection_index == 0)?;
            let stored = data.extents.iter().filter(|extent| matches!(extent, Extent::Source(_)));
            budget = budget.checked_sub(stored.map(Extent::size).fold(0, u64::saturating_add))?;
            inspector.stream(item, &data.read(source).ok()?)
        };
        let tracks = movies(container);
        let mut pictures = Vec::new();
        for item in meta.items.iter().filter(|item| item.is_image()) {
            pictures.push(Picture { item, track: None, stream: stream(item, &item.data) });
        }
        for track in &tracks {
            let first = track.first.clone().filter(|&(_, is_sync)| is_sync);
            let data = first
                .map(|(first, _)| ItemData { placement: Placement::Mdat, extents: vec![first] });
            let stream = data.and_then(|data| stream(track.entry, &data));
            pictures.push(Picture { item: track.entry, track: Some(track.id), stream });
        }
        let (is_avif, is_miaf) = (false, false);
        let mut subject = Self {
            container,
            meta,
            source,
            inspector,
            tracks,
            pictures,
            targets,
            is_avif,
            is_miaf,
        };
        subject.is_avif = subject.has_brand(b"avif")
            || subject.has_brand(b"avis")
            || subject.primary_codec() == Some(FourCc::AV01);
        subject.is_miaf = subject.is_avif || subject.has_brand(b"miaf");
        subject
    }

    pub(super) fn has_brand(&self, brand: &[u8; 4]) -> bool {
        self.container.file_type.has_brand(FourCc(*brand))
    }

    pub(super) fn images(&self) -> impl Iterator<Item = &'a Item> {
        self.pictures.iter().filter(|picture| picture.track.is_none()).map(|picture| picture.item)
    }

    pub(super) fn images_of(&self, kind: FourCc) -> impl Iterator<Item = &'a Item> {
        self.images().filter(move |item| item.kind == kind)
    }

    pub(super) fn target_ids(&self, item: &Item, kind: FourCc) -> &[ItemId] {
        self.targets.get(&(kind, item.id)).map_or(&[], Vec::as_slice)
    }

    /// Those that exist.
    pub(super) fn targets(&self, item: &Item, kind: FourCc) -> impl Iterator<Item = &'a Item> {
        self.target_ids(item, kind).iter().filter_map(|&id| self.meta.item(id))
    }

    /// Each alpha image, with each image that it belongs to.
    pub(super) fn alphas(&self) -> impl Iterator<Item = (&'a Item, &'a Item)> {
        let alphas = self.images().filter(|item| known::<AuxC>(item).is_some_and(|a| a.is_alpha()));
        alphas.flat_map(|alpha| self.targets(alpha, FourCc::AUXL).map(move |of| (alpha, of)))
    }

    /// `item`, or the first coded item that it is derived from.
    pub(super) fn coded(&self, item: &'a Item) -> Option<&'a Item> {
        let first_input = |item: &&Item| self.targets(item, FourCc::DIMG).next();
        let chain = std::iter::successors(Some(item), first_input);
        chain.take(Meta::MAX_DERIVATIONS).find(|item| !item.is_derived())
    }

    pub(super) fn primary_codec(&self) -> Option<FourCc> {
        Some(self.coded(self.meta.primary_item()?)?.kind)
    }

    /// What the configuration of the codec behind `item` says.
    pub(super) fn sampling(&self, item: &'a Item) -> Option<Sampling> {
        Sampling::of(self.coded(item)?)
    }
}

/// How many times over the source may be read for its streams.
const MAX_PASSES: u64 = 16;

fn movies(container: &Container) -> Vec<Movie<'_>> {
    let visual = container.tracks.iter().filter(|t| crate::track::has_visual_entries(t.handler));
    let parsed = visual.filter_map(|track| {
        Some(Movie {
            id: track.id,
            handler: track.handler,
            entry: track.entries.get(track.sample(0).map_or(0, |sample| sample.entry))?,
            references: &track.references,
            samples: track.sample_count as usize,
            first: track.sample(0).map(|sample| (Extent::Source(sample.range), sample.is_sync)),
            matrix: track.matrix,
        })
    });
    let new = container.new_tracks.iter().zip(1..).map(|(track, id)| Movie {
        id,
        handler: track.handler(),
        entry: &track.entry,
        references: &track.references,
        samples: track.samples.len(),
        first: track.samples.first().map(|sample| (sample.data.clone(), sample.is_sync)),
        matrix: track.matrix,
    });
    parsed.chain(new).collect()
}

/// The first property of type `P`, if it is sound. One rule reports those that are not.
pub(super) fn known<P: Property>(item: &Item) -> Option<P> {
    item.property().ok()?
}

pub(super) fn size_of(item: &Item) -> Option<(u32, u32)> {
    known(item).map(|Ispe { width, height }| (width, height))
}
