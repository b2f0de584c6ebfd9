//! Reading JPEG.

use stillbox_color::icc::{self, Space};
use stillbox_color::{Cicp, Matrix};
use stillbox_raster::{Color, GainMap, Image, Metadata};

use super::frame::{Coding, Frame};
use super::script::Script;
use super::segments::Header;
use super::{APP1, EXIF_PREFIX, START, components, gain_map, planes, xmp};
use crate::{Codec, CodecInfo, DecodeOptions, FileDecoder, Format, Info, Result};

pub(crate) struct JpegDecoder;

impl Codec for JpegDecoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::JPEG)
    }
}

impl FileDecoder for JpegDecoder {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(START)
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let header = Header::parse(file)?;
        let frame = Frame::parse(&header)?;
        let mut info = Info::new(frame.size, frame.format());
        if let Coding::YCbCr(_) = frame.coding {
            info.color.cicp.matrix = Matrix::Bt601;
        }
        info.color.icc = header.icc().map(Into::into);
        let exif = header.find(APP1, EXIF_PREFIX).next().and_then(|block| info.find_exif(block));
        info.set_metadata(Metadata::new(exif, xmp::read(&header)));
        if let Some(map) = gain_map::find(file, &header, &info.metadata) {
            info.set_gain_map(map.meaning.map(|meaning| meaning.metadata()));
        }
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let header = Header::parse(file)?;
        let frame = Frame::parse(&header)?;
        options.limits.check_size(frame.size)?;
        let (script, threads) = (Script::parse(&header, &frame)?, options.threads_for(frame.size));
        let frame = options.at_least.into_iter().fold(frame, Frame::reduced);
        match frame.depth {
            8 => planes::image(&frame, components::decode::<u8>(&frame, script, threads)?),
            _ => planes::image(&frame, components::decode::<u16>(&frame, script, threads)?),
        }
    }

    fn decode_gain_map(&self, file: &[u8], options: &DecodeOptions) -> Result<Option<GainMap>> {
        let header = Header::parse(file)?;
        let Some(found) = gain_map::find(file, &header, &self.inspect(file)?.metadata) else {
            return Ok(None);
        };
        let image = self.decode(found.picture, options)?;
        let mut map = found.meaning?.gain_map(image)?;
        // ISO 21496-1 keeps the alternate picture's profile in the map.
        let profile = Header::parse(found.picture)?
            .icc()
            .filter(|profile| icc::space(profile) == Some(Space::Rgb));
        map.alternate =
            profile.map(|profile| Color { cicp: Cicp::UNSPECIFIED, icc: Some(profile.into()) });
        Ok(Some(map))
    }
}
