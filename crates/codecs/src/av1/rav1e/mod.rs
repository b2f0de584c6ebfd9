//! AV1 encoding with rav1e.

mod config;
mod groups;

use rav1e::prelude::{Config, Context, EncoderConfig, EncoderStatus, Frame, Pixel};
use stillbox_container::Item;
use stillbox_raster::{Image, Sample};

use self::groups::Groups;
use super::parameters::{TILES, TUNE};
use super::sequence_header::item_for;
use crate::options::ALPHA_QUALITY;
use crate::sequence::Track;
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, Format, ItemEncoder, Parameter,
    Result, Role, SequenceEncoder, SequenceOptions, Sequences, Target, video,
};

pub(super) struct Rav1e;

impl Codec for Rav1e {
    fn info(&self) -> CodecInfo {
        CodecInfo { name: "rav1e", format: Format::AVIF, path: super::PATH }
    }
}

impl Encoder for Rav1e {
    fn capabilities(&self) -> Capabilities {
        Capabilities { sequences: Sequences::Inter, ..video::CAPABILITIES }
    }

    fn priority(&self) -> u8 {
        50
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[ALPHA_QUALITY, TILES, TUNE]
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        video::target(image, options)
    }
}

impl ItemEncoder for Rav1e {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        options.cancel.check()?;
        let config = config::still(image, role, options)?;
        let encode = if image.format().depth == 8 { still::<u8> } else { still::<u16> };
        item_for(&encode(image, config)?)
    }

    fn start_sequence(
        &self,
        role: Role,
        options: &EncodeOptions,
        sequence: &SequenceOptions,
    ) -> Result<Box<dyn SequenceEncoder>> {
        let own = options.clone();
        Track::start(options, sequence, move |first| {
            // rav1e predicts no frame that is smaller than this.
            #[cfg(feature = "av1")]
            if first.width().min(first.height()) < 16 {
                return super::own::key_frames(role, &own);
            }
            let boxed =
                if first.format().depth == 8 { Groups::<u8>::boxed } else { Groups::<u16>::boxed };
            Ok(boxed(config::sequence(first, role, &own)?, first.size(), own.cancel.clone()))
        })
    }
}

fn still<T: Sample + Pixel>(image: &Image, config: EncoderConfig) -> Result<Vec<u8>> {
    // With no thread count of its own, rav1e works in the caller's rayon pool.
    let mut context =
        Config::new().with_encoder_config(config).new_context::<T>().map_err(failed)?;
    context.send_frame(frame_of(&context, image)).map_err(failed)?;
    context.flush();
    loop {
        match context.receive_packet() {
            Err(EncoderStatus::Encoded) => {}
            packet => return Ok(packet.map_err(failed)?.data),
        }
    }
}

fn frame_of<T: Sample + Pixel>(context: &Context<T>, image: &Image) -> Frame<T> {
    let mut frame = context.new_frame();
    for (plane, source) in frame.planes.iter_mut().zip(image.planes::<T>().unwrap_or_default()) {
        for (out, y) in plane.rows_iter_mut().zip(0..) {
            let row = source.row(y.min(source.height() - 1));
            let (own, beyond) = out.split_at_mut(row.len());
            own.copy_from_slice(row);
            beyond.fill(row[row.len() - 1]);
        }
    }
    frame
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::unsupported(format_args!("rav1e: {error}"))
}
