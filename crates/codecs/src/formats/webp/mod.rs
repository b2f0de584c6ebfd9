//! WebP.

mod decode;
mod encode;
mod frames;

pub(super) fn register(registry: &mut crate::Registry) {
    registry.add_file_decoder(decode::Reader);
    registry.add_file_encoder(encode::Writer);
}
