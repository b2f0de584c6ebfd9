//! AV1 encoding with our own encoder.

use stillbox_av1::{self as av1, Content, Picture, Plane, Settings};
use stillbox_color::{Cicp, Range};
use stillbox_container::Item;
use stillbox_container::property::A1lx;
use stillbox_raster::{Chroma, Image};

use super::parameters::{DEFAULT_QUALITY, TILES, TUNE};
use super::sequence_header::item_for;
use crate::options::ALPHA_QUALITY;
use crate::sequence::{FrameCoder, GroupCoder, Intra, Track};
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, Format, ItemEncoder, Parameter,
    Result, Role, SequenceEncoder, SequenceOptions, Sequences, Target, video,
};

const SCREEN: Parameter = Parameter::choice(
    "screen",
    &["auto", "on", "off"],
    "Whether to try palettes and block copies, which suit text and drawings",
);

pub(super) struct StillboxAv1;

impl Codec for StillboxAv1 {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::AVIF)
    }
}

impl Encoder for StillboxAv1 {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            lossless: true,
            progressive: true,
            sequences: Sequences::Intra,
            ..video::CAPABILITIES
        }
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[ALPHA_QUALITY, SCREEN, TILES, TUNE]
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        video::target(image, options)
    }
}

impl ItemEncoder for StillboxAv1 {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        let quality = options.quality_of(role, DEFAULT_QUALITY)?;
        // A browser shows no preview until it has one of the alpha too. A gain map it can do without.
        if !options.progressive || role == Role::Map {
            return item_for(&run(image, role, quality, options, av1::encode)?);
        }
        let layers = run(image, role, quality, options, av1::encode_progressive)?;
        let mut item = item_for(&layers.concat())?;
        item.add_property(&A1lx {
            layer_sizes: [layers[0].len().try_into().map_err(Error::unsupported)?, 0, 0],
        });
        Ok(item)
    }

    fn start_sequence(
        &self,
        role: Role,
        options: &EncodeOptions,
        sequence: &SequenceOptions,
    ) -> Result<Box<dyn SequenceEncoder>> {
        let own = options.clone();
        Track::start(options, sequence, move |_| key_frames(role, &own))
    }
}

/// Codes every frame as a key frame.
pub(super) fn key_frames(role: Role, options: &EncodeOptions) -> Result<Box<dyn GroupCoder>> {
    let quality = options.quality_of(role, DEFAULT_QUALITY)?;
    Ok(Intra::boxed(KeyFrames { role, options: options.clone(), cicp: None }, quality))
}

struct KeyFrames {
    role: Role,
    options: EncodeOptions,
    /// The first frame's. Each sample repeats it, and all must agree.
    cicp: Option<Cicp>,
}

impl FrameCoder for KeyFrames {
    fn code(&mut self, image: &Image, quality: f32) -> Result<Vec<u8>> {
        let mut image = image.clone();
        image.color.cicp = *self.cicp.get_or_insert(image.color.cicp);
        run(&image, self.role, quality, &self.options, av1::encode_key_frame)
    }

    fn item(&self, first: &[u8]) -> Result<Item> {
        item_for(first)
    }
}

/// Calls one of the encoder's entry points.
fn run<T>(
    image: &Image,
    role: Role,
    quality: f32,
    options: &EncodeOptions,
    encode: fn(&Picture<'_>, &Settings<'_>) -> Result<T, av1::Error>,
) -> Result<T> {
    let bytes =
        image.planes::<u8>().into_iter().flatten().map(|p| Plane::from_u8(p.samples(), p.stride()));
    let words = image
        .planes::<u16>()
        .into_iter()
        .flatten()
        .map(|p| Plane::from_u16(p.samples(), p.stride()));
    let planes: Vec<_> = bytes.chain(words).collect();
    let (format, cicp) = (image.format(), image.color.cicp);
    let subsampling = match format.model.chroma() {
        Some(Chroma::Yuv400) => av1::Chroma::Yuv400,
        Some(Chroma::Yuv420) => av1::Chroma::Yuv420,
        Some(Chroma::Yuv422) => av1::Chroma::Yuv422,
        _ => av1::Chroma::Yuv444,
    };
    let color = av1::Cicp {
        primaries: cicp.primaries.code(),
        transfer: cicp.transfer.code(),
        matrix: cicp.matrix.code(),
        full_range: cicp.range == Range::Full,
    };
    let picture = Picture::new(image.width(), image.height(), format.depth, subsampling, &planes);

    let (parameters, cancelled) = (&options.parameters, || options.cancel.is_cancelled());
    let settings = Settings::default()
        .with_quality(quality)
        // A map is smooth, and a closer search finds little in it.
        .with_speed(if role == Role::Map {
            options.speed.saturating_add(2).min(10)
        } else {
            options.speed
        })
        .with_lossless(options.lossless)
        .with_content(match role {
            Role::Picture if parameters.choice(&TUNE)? == "perceptual" => Content::Picture,
            Role::Alpha => Content::Alpha,
            Role::Picture | Role::Map => Content::Map,
        })
        .with_screen_tools(match parameters.choice(&SCREEN)? {
            "auto" => None,
            choice => Some(choice == "on"),
        })
        .with_tiles(parameters.integer(&TILES)?)
        .with_cancel(&cancelled);
    encode(&picture.with_color(color), &settings)
        .map_err(|error| options.cancel.check().err().unwrap_or_else(|| Error::unsupported(error)))
}
