//! The Netpbm formats: PBM, PGM, PPM and PAM.

use std::io::Write;

use image::codecs::pnm::PnmDecoder;
use stillbox_raster::{Image, Model, PixelFormat};

use super::{image_rs, samples};
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, FileDecoder,
    FileEncoder, Format, Info, Registry, Result,
};

pub(super) fn register(registry: &mut Registry) {
    registry.add_file_decoder(Reader);
    for format in [Format::PAM, Format::PGM, Format::PPM, Format::PNM] {
        registry.add_file_encoder(Writer(format));
    }
}

struct Reader;

impl Codec for Reader {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("image", Format::PNM)
    }
}

impl FileDecoder for Reader {
    fn recognizes(&self, head: &[u8]) -> bool {
        matches!(head, [b'P', b'1'..=b'7', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..])
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        image_rs::inspect(PnmDecoder::new(file))
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        image_rs::decode(PnmDecoder::new(file), options)
    }
}

struct Writer(Format);

impl Codec for Writer {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", self.0)
    }
}

impl Encoder for Writer {
    fn capabilities(&self) -> Capabilities {
        let plain = Capabilities { depths: &[8, 16], bands: true, ..Capabilities::PLAIN };
        match self.0 {
            Format::PGM => Capabilities { models: &[Model::Gray], ..plain },
            Format::PPM => Capabilities { models: &[Model::Rgb], ..plain },
            _ => Capabilities { alpha: true, ..plain },
        }
    }
}

impl FileEncoder for Writer {
    fn encode(&self, image: &Image, _: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        self.encode_band(image, 0, image.height(), out)
    }

    fn encode_band(&self, band: &Image, top: u32, height: u32, out: &mut dyn Write) -> Result<()> {
        if top == 0 {
            self.write_header((band.width(), height), band.format(), out)?;
        }
        samples::write_rows(band, u16::to_be_bytes, |bytes| out.write_all(bytes))
    }
}

impl Writer {
    fn write_header(
        &self,
        (width, height): (u32, u32),
        format: PixelFormat,
        out: &mut dyn Write,
    ) -> Result<()> {
        let max = if format.depth == 8 { 255 } else { 65535 };
        if format.has_alpha() || self.0 == Format::PAM {
            let channels = format.channels();
            let tuple = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"][channels - 1];
            write!(out, "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max}\n")?;
            write!(out, "TUPLTYPE {tuple}\nENDHDR\n")?;
        } else {
            let kind = if format.model == Model::Gray { 5 } else { 6 };
            write!(out, "P{kind}\n{width} {height}\n{max}\n")?;
        }
        Ok(())
    }
}
