//! `stillbox codecs`.

use stillbox::Registry;
use stillbox::codecs::{CodePath, CodecInfo};

use crate::outcome::{Outcome, print};

pub(crate) fn run() -> Outcome {
    let registry = Registry::builtin();
    let decoders = registry.decoders().map(|codec| ("decode", codec));
    let mut all: Vec<_> =
        decoders.chain(registry.encoders().map(|codec| ("encode", codec))).collect();
    // The sort is stable, so of two for one job the default stays first.
    all.sort_by_key(|(job, codec)| (codec.format.name(), *job));

    let mut text = format!("{:<7} {:<7} {:<18} code path\n", "format", "job", "codec");
    for (job, CodecInfo { name, format, path, .. }) in &all {
        text += &format!("{format:<7} {job:<7} {name:<18} {path}\n");
    }
    if all.iter().any(|(_, codec)| codec.path == CodePath::Portable) {
        text += "\nThe portable path is several times slower. With nasm installed, build with `--features asm`.\n";
    }
    print(&text)
}
