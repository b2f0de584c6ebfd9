//! Builds image sequences box by box (ISO/IEC 14496-12, 8.2 to 8.7).

use super::PLAIN;

/// Both the movie and its tracks count hundredths of a second.
const TIMESCALE: u32 = 100;
/// The length of every sample.
const TICKS: u32 = 10;

#[derive(Clone, Default)]
pub(crate) struct TrackSpec {
    /// The data of [`super::PlainCodec`], in decoding order. Those that stand alone are sync samples.
    pub(crate) samples: Vec<Vec<u8>>,
    /// How much later than its decoding each is shown.
    pub(crate) offsets: Vec<u32>,
    /// Duration, media time (-1 for none) and rate.
    pub(crate) edits: Vec<(u32, i32, i16)>,
    /// How it refers to the first track.
    pub(crate) reference: Option<&'static [u8; 4]>,
    pub(crate) turned_clockwise: bool,
}

pub(crate) struct Movie(pub(crate) Vec<TrackSpec>);

impl Movie {
    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.after(boxed(b"ftyp", &[b"msf1\0\0\0\0msf1iso8"]))
    }

    /// A file that starts with the boxes in `head`.
    pub(crate) fn after(&self, head: Vec<u8>) -> Vec<u8> {
        let mut offset = head.len() as u32 + 8;
        let mut moov = vec![boxed(b"mvhd", &[&words(&[0, 0, 0, TIMESCALE, 0]), &[0; 80]])];
        for (track, id) in self.0.iter().zip(1..) {
            moov.push(track.trak(id, offset));
            offset += track.samples.concat().len() as u32;
        }
        let data: Vec<u8> = self.0.iter().flat_map(|track| track.samples.concat()).collect();
        [head, boxed(b"mdat", &[&data]), boxed(b"moov", &[&moov.concat()])].concat()
    }
}

impl TrackSpec {
    fn trak(&self, id: u32, offset: u32) -> Vec<u8> {
        const ONE: u32 = 1 << 16;
        let (width, height) = (u32::from(self.samples[0][0]), u32::from(self.samples[0][1]));
        let length = TICKS * self.samples.len() as u32;
        let duration =
            if self.edits.is_empty() { length } else { self.edits.iter().map(|e| e.0).sum() };
        let [a, b, c, d] =
            if self.turned_clockwise { [0, ONE, ONE.wrapping_neg(), 0] } else { [ONE, 0, 0, ONE] };
        let matrix = words(&[a, b, 0, c, d, 0, 0, 0, 1 << 30, width << 16, height << 16]);
        let tkhd = boxed(b"tkhd", &[&words(&[3, 0, 0, id, 0, duration, 0, 0, 0, 0]), &matrix]);
        let tref = self.reference.map(|kind| boxed(b"tref", &[&boxed(kind, &[&words(&[1])])]));
        let edits = self
            .edits
            .iter()
            .map(|&(duration, time, rate)| vec![duration, time as u32, (rate as u32) << 16]);
        let edts = (!self.edits.is_empty()).then(|| boxed(b"edts", &[&table(b"elst", edits)]));

        let handler = if self.reference == Some(b"auxl") { b"auxv" } else { b"pict" };
        let mdia = boxed(
            b"mdia",
            &[
                &boxed(b"mdhd", &[&words(&[0, 0, 0, TIMESCALE, length, 0])]),
                &boxed(b"hdlr", &[&[0; 8], handler, &[0; 13]]),
                &boxed(b"minf", &[&self.stbl(width << 16 | height, offset)]),
            ],
        );
        boxed(b"trak", &[&tkhd, &tref.unwrap_or_default(), &edts.unwrap_or_default(), &mdia])
    }

    fn stbl(&self, size: u32, offset: u32) -> Vec<u8> {
        let count = self.samples.len() as u32;
        let entry = boxed(&PLAIN.0, &[&words(&[0, 1, 0, 0, 0, 0, size]), &[0; 50]]);
        let sizes: Vec<_> = self.samples.iter().map(|sample| sample.len() as u32).collect();
        let syncs = self.samples.iter().zip(1..).filter(|(sample, _)| sample[2] == 0);
        let ctts = (!self.offsets.is_empty())
            .then(|| table(b"ctts", self.offsets.iter().map(|&ticks| vec![1, ticks])));
        boxed(
            b"stbl",
            &[
                &boxed(b"stsd", &[&words(&[0, 1]), &entry]),
                &table(b"stts", [vec![count, TICKS]]),
                &table(b"stsc", [vec![1, count, 1]]),
                &boxed(b"stsz", &[&words(&[0, 0, count]), &words(&sizes)]),
                &table(b"stco", [vec![offset]]),
                &table(b"stss", syncs.map(|(_, number)| vec![number])),
                &ctts.unwrap_or_default(),
            ],
        )
    }
}

fn boxed(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [&words(&[8 + payload.len() as u32]), &kind[..], &payload].concat()
}

/// A full box with a count and then its rows.
fn table(kind: &[u8; 4], rows: impl IntoIterator<Item = Vec<u32>>) -> Vec<u8> {
    let rows: Vec<_> = rows.into_iter().collect();
    boxed(kind, &[&words(&[0, rows.len() as u32]), &words(&rows.concat())])
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}
