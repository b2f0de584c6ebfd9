//! HEVC encoding with `hpvca`, which codes intra pictures only.
//!
//! The crate writes whole files, so the units are taken out of one. [`headers`] then rewrites them
//! so that pictures can share a configuration.

mod bits;
mod headers;
mod profile;
mod source;

use std::sync::atomic::{AtomicUsize, Ordering};

use hpvca::{ColorMetadata, EncodeConfig, ParallelismStrategy};
use stillbox_container::{Container, Item};
use stillbox_raster::{Chroma, Image};

use self::headers::Headers;
use self::profile::Profile;
use crate::options::{ALPHA_QUALITY, interpolate};
use crate::sequence::{FrameCoder, Intra, Track};
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, Format, ItemEncoder, Parameter,
    Result, Role, SequenceEncoder, SequenceOptions, Sequences, Target, nal, video,
};

/// libheif's.
const DEFAULT_QUALITY: f32 = 50.0;
/// The crate's quality at each tenth step of ours. From 30 to 70, photos get the mean SSIMULACRA2
/// score that libheif and x265 give them. Above that the crate runs out of finer quantisers.
const QUALITIES: [u8; 11] = [2, 16, 29, 43, 57, 70, 83, 93, 97, 99, 100];
/// From this quality of its own on, the crate may skip transforms, if the picture looks drawn.
const SKIPPING_QUALITY: u8 = 75;
/// The least that is worth a thread.
const PIXELS_PER_THREAD: u64 = 1 << 18;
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
        if width.max(height) > MAX_SIDE || pixels(first) > profile::MAX_PIXELS {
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
}

impl FrameCoder for Pictures {
    fn code(&mut self, image: &Image, quality: f32) -> Result<Vec<u8>> {
        self.options.cancel.check()?;
        let quality = interpolate(&QUALITIES, quality);
        // An error in alpha has no texture to hide in, and alpha is cheap.
        let quality = if self.role == Role::Alpha { quality.midpoint(100.0) } else { quality };
        let threads = Threads::claim(pixels(image));
        (self.config.quality, self.config.threads) = (quality.round() as u8, threads.0);
        let file = hpvca::encode_yuv(&source::planes(image)?, &self.config)
            .map_err(|error| Error::unsupported(format_args!("hpvca: {error}")))?;
        self.options.cancel.check()?;

        let container = Container::parse(&file)?;
        let item = container.meta.primary.and_then(|id| container.meta.item(id));
        let item = item.ok_or_else(headers::unexpected)?;
        let data = item.read(&file)?;
        let units = [nal::parameter_sets(item)?, nal::units(item, &data)?].concat();
        let may_skip = !self.config.lossless && self.config.quality >= SKIPPING_QUALITY;
        self.headers.adopt(units.try_into().map_err(|_| headers::unexpected())?, may_skip)
    }

    fn item(&self, first: &[u8]) -> Result<Item> {
        self.headers.item(first)
    }
}

fn pixels(image: &Image) -> u64 {
    u64::from(image.width()) * u64::from(image.height())
}

/// The threads that the crate may use for one picture, the caller's included. It starts its own,
/// so pictures that are coded at the same time share the pool's count.
struct Threads(usize);

static BUSY_THREADS: AtomicUsize = AtomicUsize::new(0);

impl Threads {
    fn claim(pixels: u64) -> Self {
        let others = BUSY_THREADS.fetch_add(1, Ordering::Relaxed);
        let free = rayon::current_num_threads().saturating_sub(others);
        let count = free.min((pixels / PIXELS_PER_THREAD) as usize).max(1);
        BUSY_THREADS.fetch_add(count - 1, Ordering::Relaxed);
        Self(count)
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        BUSY_THREADS.fetch_sub(self.0, Ordering::Relaxed);
    }
}
