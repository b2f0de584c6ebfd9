//! HEVC encoding with `hpvca`, which codes intra pictures only.
//!
//! [`band`] takes the units out of the file that the crate writes. [`headers`] then rewrites them so
//! that pictures can share a configuration.

mod band;
mod bits;
mod headers;
mod profile;
mod source;
mod threads;

use std::ops::Range;

use hpvca::{ColorMetadata, EncodeConfig, ParallelismStrategy};
use stillbox_container::Item;
use stillbox_raster::{Chroma, Image};

use self::band::{BLOCK, Band};
use self::headers::{Headers, unexpected};
use self::profile::Profile;
use crate::options::{ALPHA_QUALITY, interpolate};
use crate::sequence::{FrameCoder, Intra, Track};
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, Format, ItemEncoder, Parameter,
    Result, Role, SequenceEncoder, SequenceOptions, Sequences, Target, video,
};

/// libheif's.
const DEFAULT_QUALITY: f32 = 50.0;
/// The crate's quality at each tenth step of ours. From 30 to 70, photos get the mean SSIMULACRA2
/// score that libheif and x265 give them. Above that the crate runs out of finer quantisers.
const QUALITIES: [u8; 11] = [2, 16, 29, 43, 57, 70, 83, 93, 97, 99, 100];
/// From this quality of its own on, the crate may skip transforms, if the picture looks drawn.
const SKIPPING_QUALITY: u8 = 75;
const MAX_SIDE: u32 = 16384;

const SAO: Parameter =
    Parameter::boolean("sao", true, "Whether sample adaptive offsets take ringing off edges");
const WAVEFRONT: Parameter =
    Parameter::boolean("wavefront", true, "Whether threads can share the rows of one item");

pub(super) struct Hpvca;

impl Codec for Hpvca {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("hpvca", Format::HEIC)
    }
}

impl Encoder for Hpvca {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            lossless: true,
            max_item_side: MAX_SIDE,
            max_item_pixels: profile::MAX_PIXELS,
            whole_chroma: true,
            sequences: Sequences::Intra,
            ..video::CAPABILITIES
        }
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[ALPHA_QUALITY, SAO, WAVEFRONT]
    }

    /// Phones decode HEIC in hardware, which often has only the Main and Main 10 profiles.
    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let (source, mut options) = (image.format(), options.clone());
        if !options.lossless {
            options.chroma = options.chroma.or((!source.model.is_gray()).then_some(Chroma::Yuv420));
            options.depth.get_or_insert(if source.depth > 8 { 10 } else { 8 });
        }
        video::target(image, &options)
    }
}

impl ItemEncoder for Hpvca {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        let mut pictures = Pictures::new(image, role, options)?;
        let data = pictures.code(image, options.quality_of(role, DEFAULT_QUALITY)?)?;
        pictures.item(&data)
    }

    fn start_sequence(
        &self,
        role: Role,
        options: &EncodeOptions,
        sequence: &SequenceOptions,
    ) -> Result<Box<dyn SequenceEncoder>> {
        let (quality, own) = (options.quality_of(role, DEFAULT_QUALITY)?, options.clone());
        Track::start(options, sequence, move |first| {
            Ok(Intra::boxed(Pictures::new(first, role, &own)?, quality))
        })
    }
}

/// Codes pictures of one size and format, and gathers the parameter sets that they need.
struct Pictures {
    role: Role,
    options: EncodeOptions,
    config: EncodeConfig,
    headers: Headers,
}

impl Pictures {
    fn new(first: &Image, role: Role, options: &EncodeOptions) -> Result<Self> {
        let ((width, height), format) = (first.size(), first.format());
        let (across, down) = Hpvca.capabilities().size_multiples(format);
        if width.max(height) > MAX_SIDE
            || u64::from(width) * u64::from(height) > profile::MAX_PIXELS
        {
            return Err(Error::unsupported(format_args!(
                "{width}x{height} is more than one HEVC picture can hold"
            )));
        }
        if width % across != 0 || height % down != 0 {
            return Err(Error::unsupported(format_args!("HEVC has no {width}x{height} {format}")));
        }
        let mut config = EncodeConfig::new()
            .with_lossless(options.lossless)
            .with_sao(options.parameters.boolean(&SAO)?)
            .with_parallelism(match options.parameters.boolean(&WAVEFRONT)? {
                true => ParallelismStrategy::Wpp,
                false => ParallelismStrategy::Single,
            })
            // Only the 4:4:4 profiles have this tool (H.265, A.3.5).
            .with_persistent_rice(format.model.chroma() == Some(Chroma::Yuv444));
        config.color = ColorMetadata { cicp: Some(source::cicp(first.color.cicp)), icc: None };
        let headers = Headers::new(Profile::of(first));
        Ok(Self { role, options: options.clone(), config, headers })
    }

    /// The crate's quality for a whole number of ours.
    fn step(&self, quality: f32) -> u8 {
        let step = interpolate(&QUALITIES, quality);
        // An error in alpha has no texture to hide in, and alpha is cheap.
        (if self.role == Role::Alpha { step.midpoint(100.0) } else { step }).round() as u8
    }

    /// The data of a picture whose `bands` each have one of the crate's qualities, or none if they
    /// cannot be joined.
    fn join(&mut self, image: &Image, bands: &[(Range<u32>, u8)]) -> Result<Option<Vec<u8>>> {
        let encode = |(rows, quality): &(Range<u32>, u8)| {
            self.options.cancel.check()?;
            Band::encode(image, rows.clone(), self.config.clone().with_quality(*quality))
        };
        let coded = bands.iter().map(encode).collect::<Result<Vec<_>>>()?;
        let may_skip = !self.config.lossless && bands.iter().any(|it| it.1 >= SKIPPING_QUALITY);
        self.headers.adopt(&coded, may_skip)
    }
}

impl FrameCoder for Pictures {
    /// A step of the quantiser is worth about 12% of the bytes. For a quality between two, that
    /// share of the rows gets the finer one.
    fn code(&mut self, image: &Image, quality: f32) -> Result<Vec<u8>> {
        let (coarse, fine) = (self.step(quality.floor()), self.step(quality.ceil()));
        let height = image.height();
        let cut = (quality.fract() * height as f32 / BLOCK as f32).round() as u32 * BLOCK;
        if (1..height).contains(&cut)
            && can_mix(coarse, fine)
            && !self.config.lossless
            && let Some(data) = self.join(image, &[(0..cut, fine), (cut..height, coarse)])?
        {
            return Ok(data);
        }
        self.join(image, &[(0..height, self.step(quality.round()))])?.ok_or_else(unexpected)
    }

    fn item(&self, first: &[u8]) -> Result<Item> {
        self.headers.item(first)
    }
}

/// Whether two of the crate's qualities give it different quantisers, but the same tools.
fn can_mix(coarse: u8, fine: u8) -> bool {
    let [high, low] = [coarse, fine].map(|quality| (100 - u32::from(quality)) * 41 / 99 + 10);
    // Its scaling lists fade out between these two.
    high != low
        && (high <= 34 || low >= 40)
        && (coarse >= SKIPPING_QUALITY) == (fine >= SKIPPING_QUALITY)
}
