//! New tracks, in the form that browsers, libavif and libheif all play.

use super::{Plays, TrackReference, stsd};
use crate::boxes::BoxWriter;
use crate::layout::{Contents, Mdat};
use crate::property::{AuxC, Ccst, Ispe, Property};
use crate::{Error, Extent, FourCc, Item, Meta, Placement, Result, Source};

const IDENTITY: [i32; 9] = [1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30];

/// A track of pictures, for [`Container::add_track`](crate::Container::add_track).
///
/// An item whose data equals the first sample shares its bytes in the file.
///
/// ```
/// use stillbox_container::property::Ispe;
/// use stillbox_container::{Container, Extent, FileType, FourCc, Item, Plays, TrackBuilder};
///
/// let mut entry = Item::new(FourCc::AV01, Default::default());
/// entry.add_property(&Ispe { width: 64, height: 48 });
/// let mut track = TrackBuilder::new(&entry, 1000).plays(Plays::Times(3));
/// track.push(Extent::Bytes(b"key frame".to_vec()), 40, true);
/// track.push(Extent::Bytes(b"next frame".to_vec()), 60, false);
///
/// let mut container = Container::new(FileType::new(FourCc::AVIS, [FourCc::MSF1]));
/// container.add_track(track);
/// let mut file = Vec::new();
/// container.write(&[], &mut file)?;
/// assert_eq!(Container::parse(&file)?.tracks()[0].duration, Some(300));
/// # Ok::<(), stillbox_container::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TrackBuilder {
    pub(crate) entry: Item,
    timescale: u32,
    plays: Plays,
    pub(crate) matrix: [i32; 9],
    pub(crate) references: Vec<TrackReference>,
    pub(crate) meta: Option<Meta>,
    pub(crate) samples: Vec<NewSample>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct NewSample {
    pub(crate) data: Extent,
    duration: u32,
    pub(crate) is_sync: bool,
}

impl TrackBuilder {
    /// A track that plays once, of `timescale` ticks a second, whose samples are coded as `like`.
    ///
    /// The sample entry takes that item's type, its `ispe` as the size, and its other properties
    /// but those that only items have. An `auxC` becomes `auxi` and makes the track auxiliary.
    /// Without a [`Ccst`], one is added that allows any prediction.
    pub fn new(like: &Item, timescale: u32) -> Self {
        let mut entry = Item::new(like.kind, Default::default());
        let is_for_items = |kind: FourCc| matches!(&kind.0, b"pixi" | b"a1lx" | b"a1op" | b"lsel");
        entry.properties =
            like.properties.iter().filter(|p| !is_for_items(p.property.kind)).cloned().collect();
        if !entry.has_property(Ccst::KIND) {
            let any =
                Ccst { all_ref_pics_intra: false, intra_pred_used: true, max_ref_per_pic: 15 };
            entry.add_property(&any);
        }
        Self {
            entry,
            timescale,
            plays: Plays::Once,
            matrix: IDENTITY,
            references: Vec::new(),
            meta: None,
            samples: Vec::new(),
        }
    }

    /// How often the samples are played.
    #[must_use]
    pub fn plays(self, plays: Plays) -> Self {
        Self { plays, ..self }
    }

    /// How the pictures are turned, as [`Track::matrix`](crate::Track::matrix).
    #[must_use]
    pub fn matrix(self, matrix: [i32; 9]) -> Self {
        Self { matrix, ..self }
    }

    /// Adds a link to the track with the id `to`: `auxl` from alpha to colour, `prem` from colour
    /// to alpha. Tracks get the ids 1, 2 and so on, in the order in which they are added.
    #[must_use]
    pub fn reference(mut self, kind: FourCc, to: u32) -> Self {
        match self.references.iter_mut().find(|reference| reference.kind == kind) {
            Some(reference) => reference.to.push(to),
            None => self.references.push(TrackReference { kind, to: vec![to] }),
        }
        self
    }

    /// Items of the track's own, which is where libavif looks for a sequence's Exif and XMP. They
    /// share their bytes with items of the file that hold the same.
    #[must_use]
    pub fn meta(self, meta: Meta) -> Self {
        Self { meta: Some(meta), ..self }
    }

    /// Appends a sample that lasts `duration` ticks. Decoding can start at a sync sample.
    pub fn push(&mut self, data: Extent, duration: u32, is_sync: bool) {
        self.samples.push(NewSample { data, duration, is_sync });
    }

    pub(crate) fn handler(&self) -> FourCc {
        FourCc(if self.entry.has_property(AuxC::KIND) { *b"auxv" } else { *b"pict" })
    }

    fn media_duration(&self) -> u64 {
        self.samples.iter().map(|sample| u64::from(sample.duration)).sum()
    }

    /// One pass, in the movie's `timescale`.
    fn pass(&self, timescale: u32) -> u64 {
        let ticks = u128::from(self.media_duration()) * u128::from(timescale);
        ticks.div_ceil(self.timescale.into()).try_into().unwrap_or(u64::MAX)
    }

    /// All passes. All ones stands for no end.
    fn duration(&self, timescale: u32) -> u64 {
        match self.plays {
            Plays::Unspecified | Plays::Once => self.pass(timescale),
            Plays::Times(passes) => self.pass(timescale).saturating_mul(passes.max(1).into()),
            Plays::Forever => u64::MAX,
        }
    }

    fn write(
        &self,
        w: &mut BoxWriter,
        id: u32,
        movie: &NewMovie<'_>,
        mdat: Mdat<'_>,
    ) -> Result<()> {
        let size = self.entry.property::<Ispe>()?;
        let size = size.ok_or_else(|| Error::malformed("its sample entry has no 'ispe'"))?;
        w.boxed(FourCc(*b"tkhd"), |w| {
            // Enabled, and in the movie.
            w.version_and_flags(1, 3).bytes(&[0; 16]).u32(id).u32(0);
            w.u64(self.duration(movie.timescale)).bytes(&[0; 16]);
            write_matrix(w, self.matrix);
            w.uint(2, size.width.into(), "a track's width").u16(0);
            w.uint(2, size.height.into(), "a track's height").u16(0);
        });
        if !self.references.is_empty() {
            w.boxed(FourCc(*b"tref"), |w| {
                for TrackReference { kind, to } in &self.references {
                    w.boxed(*kind, |w| to.iter().for_each(|&id| _ = w.u32(id)));
                }
            });
        }
        if self.plays != Plays::Unspecified {
            w.boxed(FourCc(*b"edts"), |w| {
                w.boxed(FourCc(*b"elst"), |w| {
                    let repeats = matches!(self.plays, Plays::Times(2..) | Plays::Forever);
                    w.version_and_flags(1, repeats.into()).u32(1);
                    w.u64(self.pass(movie.timescale)).u64(0).u32(1 << 16);
                });
            });
        }
        if let Some(meta) = &self.meta {
            meta.draft(movie.source)?.write(w, mdat);
        }
        w.boxed(FourCc(*b"mdia"), |w| {
            w.boxed(FourCc(*b"mdhd"), |w| {
                // 0x55c4 is the language "und".
                w.version_and_flags(1, 0).bytes(&[0; 16]).u32(self.timescale);
                w.u64(self.media_duration()).u16(0x55c4).u16(0);
            });
            w.handler(self.handler(), "").boxed(FourCc(*b"minf"), |w| {
                w.boxed(FourCc(*b"vmhd"), |w| _ = w.version_and_flags(0, 1).u64(0));
                w.boxed(FourCc(*b"dinf"), |w| {
                    w.table(b"dref", [()], |w, ()| {
                        w.boxed(FourCc(*b"url "), |w| _ = w.version_and_flags(0, 1));
                    });
                });
                w.boxed(FourCc(*b"stbl"), |w| self.write_tables(w, size, mdat));
            });
        });
        Ok(())
    }

    fn write_tables(&self, w: &mut BoxWriter, size: Ispe, mdat: Mdat<'_>) {
        let samples = &self.samples;
        w.table(b"stsd", [&self.entry], |w, entry| {
            stsd::write_entry(w, &stsd::visual_fields(size), entry);
        });
        let durations: Vec<_> = samples.chunk_by(|a, b| a.duration == b.duration).collect();
        w.table(b"stts", durations, |w, run| {
            w.uint(4, run.len() as u64, "sample_count").u32(run[0].duration);
        });

        let follows = |a: &NewSample, b: &NewSample| {
            mdat.offset(&a.data) + a.data.size() == mdat.offset(&b.data)
        };
        let chunks: Vec<_> = samples.chunk_by(follows).collect();
        let mut runs: Vec<_> = chunks.iter().map(|chunk| chunk.len() as u64).zip(1..).collect();
        runs.dedup_by_key(|&mut (count, _)| count);
        w.table(b"stsc", runs, |w, (count, first)| {
            w.u32(first).uint(4, count, "samples_per_chunk").u32(1);
        });
        w.boxed(FourCc(*b"stsz"), |w| {
            w.version_and_flags(0, 0).u32(0).uint(4, samples.len() as u64, "sample_count");
            samples.iter().for_each(|sample| _ = w.uint(4, sample.data.size(), "a sample's size"));
        });
        let offsets: Vec<_> = chunks.iter().map(|chunk| mdat.offset(&chunk[0].data)).collect();
        super::chunks::write_offsets(w, &offsets, false);

        if samples.iter().any(|sample| !sample.is_sync) {
            let syncs: Vec<_> = samples.iter().zip(1..).filter(|(s, _)| s.is_sync).collect();
            w.table(b"stss", syncs, |w, (_, number)| _ = w.u32(number));
        }
    }
}

pub(super) fn write_matrix(w: &mut BoxWriter, matrix: [i32; 9]) {
    matrix.into_iter().for_each(|value| _ = w.u32(value.cast_unsigned()));
}

/// The `moov` of new tracks.
pub(crate) struct NewMovie<'a> {
    tracks: &'a [TrackBuilder],
    source: &'a dyn Source,
    /// The first track's, so that its edit is exact.
    timescale: u32,
}

impl<'a> NewMovie<'a> {
    pub(crate) fn new(tracks: &'a [TrackBuilder], source: &'a dyn Source) -> Result<Self> {
        for (track, id) in tracks.iter().zip(1..) {
            let within = |error: Error| error.within(format_args!("track {id}"));
            if track.timescale == 0 || track.media_duration() == 0 {
                return Err(within(Error::malformed("it needs a timescale and samples that last")));
            }
            track
                .samples
                .iter()
                .try_for_each(|sample| sample.data.check(source))
                .map_err(within)?;
        }
        Ok(Self { tracks, source, timescale: tracks.first().map_or(1, |track| track.timescale) })
    }

    /// Interleaves the tracks by time, each alpha sample ahead of its colour.
    pub(crate) fn add_to(&self, contents: &mut Contents<'a>) -> Result<()> {
        let mut samples = Vec::new();
        for track in self.tracks {
            let (mut ticks, is_color) = (0_u128, &track.handler().0 == b"pict");
            for sample in &track.samples {
                let nanoseconds = ticks * 1_000_000_000 / u128::from(track.timescale);
                samples.push(((nanoseconds, is_color), &sample.data));
                ticks += u128::from(sample.duration);
            }
            contents.share(&track.samples[0].data);
            if let Some(meta) = &track.meta {
                contents.add_items(meta, Placement::Mdat, self.source)?;
                meta.items.iter().flat_map(|i| &i.data.extents).for_each(|e| contents.share(e));
            }
        }
        samples.sort_by_key(|&(order, _)| order);
        samples.into_iter().for_each(|(_, data)| contents.add_samples(data));
        Ok(())
    }

    pub(crate) fn write(&self, w: &mut BoxWriter, mdat: Mdat<'_>) -> Result<()> {
        let duration = self.tracks.iter().map(|track| track.duration(self.timescale)).max();
        w.try_boxed(FourCc::MOOV, |w| {
            w.boxed(FourCc(*b"mvhd"), |w| {
                w.version_and_flags(1, 0).bytes(&[0; 16]).u32(self.timescale);
                // The normal rate and full volume.
                w.u64(duration.unwrap_or(0)).u32(1 << 16).u16(1 << 8).bytes(&[0; 10]);
                write_matrix(w, IDENTITY);
                w.bytes(&[0; 24]).uint(4, self.tracks.len() as u64 + 1, "next_track_ID");
            });
            self.tracks.iter().zip(1..).try_for_each(|(track, id)| {
                w.try_boxed(FourCc(*b"trak"), |w| track.write(w, id, self, mdat))
                    .map_err(|error| error.within(format_args!("track {id}")))
            })
        })
    }
}
