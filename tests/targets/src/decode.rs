//! Whole files go to a picture or to an error, within their limits.

use std::io;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use stillbox::container::FourCc;
use stillbox::ops::{Fit, Operation, Resize};
use stillbox::{Format, Limits, Reader, ReaderBuilder, Selection, Writer};

static OPENER: LazyLock<ReaderBuilder> = LazyLock::new(|| {
    let mut limits = Limits::default();
    (limits.pixels, limits.frames, limits.repeats) = (1 << 16, 16, 64);
    Reader::builder().limits(limits).codec_threads(NonZeroUsize::MIN)
});

/// One takes all of a picture, with its colour and any gain map, and the other takes it in bands.
static WRITERS: LazyLock<[Writer; 2]> = LazyLock::new(|| {
    let small = Operation::Resize(Resize::new(5, 5, Fit::ScaleDown));
    [Writer::builder().format(Format::JPEG), Writer::builder().format(Format::PAM).operation(small)]
        .map(|writer| writer.build().expect("the options are valid"))
});

pub(crate) fn any(bytes: &[u8]) {
    OPENER.parse(bytes).iter().for_each(convert);
}

pub(crate) fn uncompressed(bytes: &[u8]) {
    let is_uncompressed = |reader: &&Reader<'_>| {
        let mut items = reader.container().into_iter().flat_map(|container| &container.meta.items);
        items.any(|item| [FourCc(*b"unci"), FourCc(*b"mski")].contains(&item.kind))
    };
    OPENER.parse(bytes).iter().filter(is_uncompressed).for_each(convert);
}

pub(crate) fn scientific(bytes: &[u8]) {
    if bytes.starts_with(b"YUV4MPEG2") || bytes.starts_with(b"SIMPLE") {
        any(bytes);
    }
}

fn convert(reader: &Reader<'_>) {
    for writer in &*WRITERS {
        _ = writer.convert(reader, &Selection::default(), &mut io::sink());
    }
    if let Ok(Some(frames)) = reader.frames() {
        frames.take_while(Result::is_ok).for_each(drop);
    }
}
