//! AV1 items.

#[cfg(any(feature = "re-rav1d", feature = "system-dav1d"))]
mod dav1d;
#[cfg(any(feature = "re-rav1d", feature = "system-dav1d"))]
mod idle;
mod obu;
#[cfg(feature = "av1")]
mod own;
mod parameters;
#[cfg(feature = "rav1e")]
mod rav1e;
mod sequence_header;
mod stream;

pub use self::stream::Av1Stream;
use crate::{CodePath, Registry};

/// The path that the `asm` feature gives re_rav1d and rav1e. Both have assembly for these two
/// architectures only.
const PATH: CodePath =
    if cfg!(all(feature = "asm", any(target_arch = "x86_64", target_arch = "aarch64"))) {
        CodePath::Assembly
    } else {
        CodePath::Portable
    };

pub(crate) fn register(_registry: &mut Registry) {
    #[cfg(any(feature = "re-rav1d", feature = "system-dav1d"))]
    _registry.add_item_decoder(dav1d::Dav1d::new());
    #[cfg(feature = "rav1e")]
    _registry.add_item_encoder(rav1e::Rav1e);
    #[cfg(feature = "av1")]
    _registry.add_item_encoder(own::StillboxAv1);
}
