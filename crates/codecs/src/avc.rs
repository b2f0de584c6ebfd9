//! AVC items and tracks (ITU-T H.264), through `rust_h264`.

use rust_h264::decoder::{Frame, OrderedDecoder};
use rust_h264::error::DecodeError;
use rust_h264::nal::{SpsInfo, parse_avcc, parse_sps_info};
use stillbox_color::Cicp;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Sample};

use crate::guard::guard;
use crate::nal::control::{Controlled, Tagged, UnitDecoder};
use crate::nal::{self, Config};
use crate::{
    Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Registry, Result, StreamDecoder,
};

// The types of NAL unit (table 7-1).
const SLICE: u8 = 1;
const IDR_SLICE: u8 = 5;
const SEQUENCE_SET: u8 = 7;

pub(crate) fn register(registry: &mut Registry) {
    registry.add_item_decoder(Avc(FourCc(*b"avc3"))).add_item_decoder(Avc(FourCc(*b"avc1")));
}

struct Avc(FourCc);

impl Codec for Avc {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("rust_h264", Format::HEIF)
    }
}

impl ItemDecoder for Avc {
    fn item_type(&self) -> FourCc {
        self.0
    }

    fn needs_head(&self, item: &Item) -> bool {
        // Only in `avc3` may the data replace the parameter sets of the configuration.
        item.kind.0 == *b"avc3" || self.inspect(item, &[]).is_err()
    }

    fn inspect(&self, item: &Item, head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        let config = Config::of(item)?;
        let units = config.units.into_iter().chain(nal::split(head, config.length_size).flatten());
        let set = units.filter(|unit| kind(unit) == SEQUENCE_SET).last().ok_or_else(no_sets)?;
        let sequence = guard("AVC", || sequence(set))?;
        Ok((format(&sequence)?, cicp(&sequence)))
    }

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let mut stream = start(item, options)?;
        let first = stream.push(0, data)?.into_iter().chain(stream.finish()?).next();
        Ok(first.ok_or_else(|| Error::malformed("the AVC data holds no picture"))?.1)
    }

    fn start_stream(
        &self,
        item: &Item,
        options: &DecodeOptions,
    ) -> Result<Option<Box<dyn StreamDecoder>>> {
        Ok(Some(Box::new(start(item, options)?)))
    }
}

fn start(item: &Item, options: &DecodeOptions) -> Result<Controlled<Stream>> {
    let config = Config::of(item)?;
    Controlled::new(config.length_size, options, |options| Stream::new(&config, options))
}

struct Stream {
    /// Carries each picture's tag and sequence through its reordering.
    decoder: OrderedDecoder<Option<(u32, SpsInfo)>>,
    options: DecodeOptions,
    /// The latest one.
    sequence: Option<SpsInfo>,
    started: bool,
}

impl Stream {
    fn new(config: &Config<'_>, options: &DecodeOptions) -> Result<Self> {
        let mut stream = Self {
            decoder: OrderedDecoder::new(),
            options: options.clone(),
            sequence: None,
            started: false,
        };
        stream.push(0, &config.units)?;
        Ok(stream)
    }

    fn check(&mut self, unit: &[u8]) -> Result<()> {
        if kind(unit) == SEQUENCE_SET {
            let sequence = sequence(unit)?;
            self.options.limits.check_size((sequence.coded_width, sequence.coded_height))?;
            self.sequence = Some(sequence);
        } else if Self::is_slice(unit) && !self.started {
            if !starts_intra_picture(unit) {
                return Err(Error::malformed(
                    "the AVC data does not start with a picture that stands alone",
                ));
            }
            self.started = true;
        }
        Ok(())
    }
}

impl UnitDecoder for Stream {
    fn is_slice(unit: &[u8]) -> bool {
        matches!(kind(unit), SLICE | IDR_SLICE)
    }

    fn cut() -> Error {
        cut()
    }

    fn push(&mut self, tag: u32, units: &[&[u8]]) -> Result<Tagged> {
        let mut frames = Vec::new();
        for &unit in units {
            guard("AVC", || {
                self.check(unit)?;
                let label = self.sequence.map(|sequence| (tag, sequence));
                for unit in parse_avcc(&with_length(unit), 4) {
                    frames.extend(self.decoder.decode_nal_with_meta(&unit, label).map_err(fault)?);
                }
                Ok(())
            })?;
        }
        images(frames)
    }

    fn finish(&mut self) -> Result<Tagged> {
        images(guard("AVC", || Ok(self.decoder.flush_with_meta()))?)
    }
}

/// The crate leaves a missing or damaged later slice at zero without a word. Zero in all three
/// planes is a green far outside any gamut, so no picture has it.
fn has_blank_macroblock<T: Sample>(image: &Image) -> bool {
    let (Some([luma, cb, cr]), Some(chroma)) = (image.planes::<T>(), image.format().model.chroma())
    else {
        return false;
    };
    // Deblocking can reach in from a block's edges.
    let centres = |length: u32| (0..length).step_by(16).map(move |at| (at + 8).min(length - 1));
    let (step_x, step_y) = chroma.factors();
    let is_zero = |plane: &Plane<T>, x: u32, y| plane.row(y)[x as usize] == T::default();
    centres(image.height()).any(|y| {
        centres(image.width()).any(|x| {
            is_zero(luma, x, y) && [cb, cr].iter().all(|c| is_zero(c, x / step_x, y / step_y))
        })
    })
}

fn kind(unit: &[u8]) -> u8 {
    unit.first().map_or(0, |header| header & 31)
}

/// Whether `first_mb_in_slice` is 0, and `slice_type` is 2 or 7 (7.3.3).
fn starts_intra_picture(slice: &[u8]) -> bool {
    slice.get(1).is_some_and(|&byte| byte >> 4 == 0b1011 || byte == 0b1000_1000)
}

/// The crate takes a unit only with its framing.
fn with_length(unit: &[u8]) -> Vec<u8> {
    [&(unit.len() as u32).to_be_bytes(), unit].concat()
}

fn sequence(set: &[u8]) -> Result<SpsInfo> {
    parse_sps_info(parse_avcc(&with_length(set), 4).first().ok_or_else(no_sets)?).map_err(fault)
}

fn format(sequence: &SpsInfo) -> Result<PixelFormat> {
    let chromas = [Chroma::Yuv400, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];
    match (chromas.get(sequence.chroma_format as usize), sequence.bit_depth_luma) {
        (Some(&chroma), depth @ 8..=14) => {
            Ok(PixelFormat::new(Model::YCbCr(chroma), Alpha::None, depth as u8))
        }
        _ => Err(damaged("its depth or subsampling does not exist")),
    }
}

fn cicp(sequence: &SpsInfo) -> Cicp {
    Cicp::from_codes(sequence.primaries, sequence.transfer, sequence.matrix, sequence.full_range)
}

fn images(frames: Vec<(Frame, Option<(u32, SpsInfo)>)>) -> Result<Tagged> {
    let tagged = |(frame, label): (Frame, Option<_>)| {
        let (tag, sequence) = label.ok_or_else(no_sets)?;
        let mut image = match format(&sequence)? {
            format if frame.bit_depth == 8 => image(frame, format, |bytes| bytes),
            format => image(frame, format, |bytes| {
                bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect()
            }),
        }?;
        if has_blank_macroblock::<u8>(&image) || has_blank_macroblock::<u16>(&image) {
            return Err(cut());
        }
        image.color.cicp = cicp(&sequence);
        Ok((tag, image))
    };
    frames.into_iter().map(tagged).collect()
}

fn image<T: Sample>(
    frame: Frame,
    format: PixelFormat,
    samples: fn(Vec<u8>) -> Vec<T>,
) -> Result<Image> {
    let (luma, chroma) =
        ((frame.width, frame.height), (frame.chroma_width(), frame.chroma_height()));
    let planes = [(frame.y, luma), (frame.u, chroma), (frame.v, chroma)].into_iter();
    let planes =
        planes.map(|(bytes, (width, height))| Plane::new(width, height, 1, samples(bytes)));
    Ok(Image::new(format, planes.take(format.channels()).collect::<Result<_, _>>()?)?)
}

fn fault(error: DecodeError) -> Error {
    match error {
        DecodeError::UnexpectedEof => cut(),
        DecodeError::InvalidSyntax(fault) => damaged(fault),
        DecodeError::Unsupported(tool) => {
            Error::unsupported(format_args!("this kind of AVC is not supported ({tool})"))
        }
    }
}

fn cut() -> Error {
    Error::malformed("the AVC data ends before the picture does")
}

fn damaged(fault: &str) -> Error {
    Error::malformed(format_args!("the AVC data is damaged ({fault})"))
}

fn no_sets() -> Error {
    damaged("a parameter set is missing")
}
