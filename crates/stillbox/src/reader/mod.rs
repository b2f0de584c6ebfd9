//! Opens a file of any format.

mod bands;
mod plain;
mod request;

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::num::NonZeroUsize;
use std::path::Path;

use stillbox_container::{
    CachedSource, Container, FourCc, Item, ItemId, SeekSource, Source, UNKNOWN_SIZE,
};

pub use self::bands::Bands;
pub(crate) use self::plain::Plain;
pub use self::request::{Page, PictureRequest};
use crate::heif::Heif;
use crate::{
    DecodeOptions, Error, Format, Frames, GainMap, Image, ImageHandle, Info, Limits, Registry,
    Result, Sequence,
};

/// What a format is told by.
const HEAD_BYTES: u64 = 64;

/// An open image file. Its format comes from its bytes.
///
/// Of a HEIF file (AVIF, HEIC and their relatives), opening reads only the boxes that describe it,
/// and decoding only the data that is needed. PNG, TIFF, GIF, WebP and Y4M are read
/// piecemeal too, and the other formats whole.
pub struct Reader<'s>(Inner<'s>);

enum Inner<'s> {
    Heif(Box<Heif<'s>>),
    Plain(Plain<'s>),
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub(crate) registry: Registry,
    pub(crate) options: DecodeOptions,
}

/// Opens files with other codecs or limits than the default ones.
///
/// Its readers share their codecs, so one that is kept spares later files the setting up of decoders.
#[derive(Debug, Clone)]
#[must_use]
pub struct ReaderBuilder(Settings);

impl ReaderBuilder {
    /// The codecs to use, in place of [`Registry::builtin`].
    pub fn registry(mut self, registry: Registry) -> Self {
        self.0.registry = registry;
        self
    }

    /// In place of the default ones.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.0.options.limits = limits;
        self
    }

    /// The most threads that a codec with threads of its own starts for one picture. The default is
    /// as many as the rayon pool has, which is too many if several files are decoded at once.
    pub fn codec_threads(mut self, threads: NonZeroUsize) -> Self {
        self.0.options.threads = threads.get();
        self
    }

    /// Opens the file at `path`. A pipe or a device is read to its end first.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Reader<'static>> {
        let mut file = File::open(path)?;
        if file.metadata()?.is_file() {
            return self.parse(SeekSource::new(file)?);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        self.parse(bytes)
    }

    /// Opens what `reader` holds from its start. Small reads are merged.
    pub fn read<'s>(&self, reader: impl Read + Seek + Send + 's) -> Result<Reader<'s>> {
        self.parse(CachedSource::new(SeekSource::new(reader)?))
    }

    /// Opens bytes in memory, or any other [`Source`]. Wrap one whose requests are costly in a
    /// [`CachedSource`].
    pub fn parse<'s>(&self, source: impl Source + 's) -> Result<Reader<'s>> {
        Reader::sniff(Box::new(source), self.0.clone())
    }
}

impl<'s> Reader<'s> {
    /// For other codecs or limits than the default ones.
    pub fn builder() -> ReaderBuilder {
        ReaderBuilder(Settings { registry: Registry::builtin(), options: DecodeOptions::default() })
    }

    /// See [`ReaderBuilder::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::builder().open(path)
    }

    /// See [`ReaderBuilder::parse`].
    pub fn parse(source: impl Source + 's) -> Result<Self> {
        Self::builder().parse(source)
    }

    fn sniff(source: Box<dyn Source + 's>, settings: Settings) -> Result<Self> {
        let head = source.read(0..arrived(&*source, HEAD_BYTES)?)?;
        if head.get(4..8) == Some(b"ftyp") {
            return Ok(Self(Inner::Heif(Box::new(Heif::parse(source, settings)?))));
        }
        let decoder = settings.registry.file_decoder(&head)?;
        arrived(&*source, UNKNOWN_SIZE)?;
        Ok(Self(Inner::Plain(Plain::open(decoder, source.into(), settings.options)?)))
    }

    /// The file's format.
    pub fn format(&self) -> Format {
        match &self.0 {
            Inner::Heif(heif) => heif.format(),
            Inner::Plain(plain) => plain.codec.format,
        }
    }

    /// What is known of the picture that [`Self::decode`] gives, without decoding it.
    pub fn info(&self) -> Result<Info> {
        let heif = match &self.0 {
            Inner::Heif(heif) => heif,
            Inner::Plain(plain) => return plain.info(0),
        };
        let mut info = match self.leading_sequence() {
            Some(sequence) => sequence.info()?,
            None => heif.best_image()?.info()?,
        };
        if let Some(sequence) = self.sequence() {
            info.set_animation(sequence.track().sample_count, sequence.plays());
        }
        info.warnings.extend(heif.container.warnings.iter().cloned());
        Ok(info)
    }

    /// The file's picture: its primary image, or the first frame of an animation. It comes in its native
    /// planes, with its colour, metadata and gain map, and with [`Image::orientation`] still to be
    /// carried out. A gain map that is broken is left out; [`Self::extract`] says why.
    pub fn decode(&self) -> Result<Image> {
        self.request().decode()
    }

    /// A decoding with more to say: which picture, how small it may be, and whether in bands.
    pub fn request(&self) -> PictureRequest<'_> {
        PictureRequest::new(self)
    }

    /// The distinct pictures of the file, in its order: the pages of a document, or the images of a
    /// HEIF collection without tiles, thumbnails and lesser versions. A still or an animation has one.
    pub fn pages(&self) -> Result<Vec<Page<'_>>> {
        let main = Page { picture: self.request(), item: None, is_primary: true };
        Ok(match &self.0 {
            Inner::Heif(_) if self.leading_sequence().is_some() => vec![main],
            Inner::Heif(heif) => {
                let primary = heif.primary()?.item().id;
                let page = |id| match id == primary {
                    true => Page { item: Some(id), ..main },
                    false => {
                        Page { picture: main.picture.item(id), item: Some(id), is_primary: false }
                    }
                };
                heif.distinct_images(primary).into_iter().map(page).collect()
            }
            Inner::Plain(plain) => {
                let info = plain.info(0)?;
                let page =
                    |n| Page { picture: main.picture.frame(n), item: None, is_primary: n == 0 };
                (0..if info.plays.is_some() { 1 } else { info.frames }).map(page).collect()
            }
        })
    }

    /// The frames of an animation in any format, as a viewer shows them. A still has none, and
    /// neither has a document of pages, which [`Self::pages`] lists.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let reader = stillbox::Reader::parse(b"YUV4MPEG2 W1 H1 F25:1 Cmono\nFRAME\naFRAME\nb")?;
    /// let frames = reader.frames()?.expect("it is animated");
    /// assert_eq!(frames.len(), 2);
    /// for frame in frames {
    ///     assert_eq!(frame?.duration, Duration::from_millis(40));
    /// }
    /// # Ok::<(), stillbox::Error>(())
    /// ```
    pub fn frames(&self) -> Result<Option<Frames<'_>>> {
        match &self.0 {
            Inner::Heif(_) => {
                let sequence = self.sequence().filter(|main| main.track().sample_count > 1);
                Ok(sequence.map(|sequence| sequence.frames()))
            }
            Inner::Plain(plain) => Ok(Frames::of_file(plain, plain.info(0)?)),
        }
    }

    /// The boxes of a HEIF file: brands, items, references, groups and tracks.
    pub fn container(&self) -> Option<&Container> {
        Some(&self.heif().ok()?.container)
    }

    /// The primary image of a HEIF file.
    pub fn primary(&self) -> Result<ImageHandle<'_>> {
        self.heif()?.primary()
    }

    /// Any image item of a HEIF file.
    pub fn image(&self, id: ItemId) -> Result<ImageHandle<'_>> {
        ImageHandle::new(self.heif()?, id)
    }

    /// The items of a HEIF file that are meant to be shown on their own: not tiles, thumbnails or
    /// auxiliary images.
    pub fn top_level_images(&self) -> impl Iterator<Item = &Item> {
        self.heif().into_iter().flat_map(|heif| heif.top_level_images())
    }

    /// The tracks of a HEIF file that are meant to be shown on their own, the main one first.
    pub fn sequences(&self) -> impl Iterator<Item = Sequence<'_>> {
        self.heif().into_iter().flat_map(Sequence::all)
    }

    /// The main one of [`Self::sequences`].
    pub fn sequence(&self) -> Option<Sequence<'_>> {
        self.sequences().next()
    }

    /// The gain map of a file that is not HEIF, laid over the picture as that is displayed.
    pub(crate) fn plain_gain_map(&self) -> Result<Option<GainMap>> {
        let Inner::Plain(plain) = &self.0 else { return Ok(None) };
        let Some(mut map) = plain.gain_map()? else { return Ok(None) };
        map.image.orientation = plain.info(0)?.orientation;
        map.image = map.image.upright()?;
        Ok(Some(map))
    }

    /// The sequence whose first frame is the file's picture: in an animated AVIF, whose still image
    /// is only for readers that know no tracks, and in any file that has no still image.
    pub(crate) fn leading_sequence(&self) -> Option<Sequence<'_>> {
        let is_animated_avif = self.container()?.file_type.major_brand == FourCc::AVIS;
        self.sequence().filter(|_| is_animated_avif || self.primary().is_err())
    }

    pub(crate) fn limits(&self) -> &Limits {
        match &self.0 {
            Inner::Heif(heif) => &heif.settings.options.limits,
            Inner::Plain(plain) => &plain.options.limits,
        }
    }

    pub(crate) fn heif(&self) -> Result<&Heif<'s>> {
        match &self.0 {
            Inner::Heif(heif) => Ok(heif),
            Inner::Plain(_) => {
                Err(Error::unsupported(format_args!("a {} file has no items", self.format())))
            }
        }
    }
}

/// Waits for the first `bytes` of `source` or for its end, and says how many there are.
fn arrived(source: &dyn Source, bytes: u64) -> Result<u64> {
    match source.wait_for(bytes.min(source.size())) {
        Err(error) if source.available() < source.size() => Err(error.into()),
        _ => Ok(bytes.min(source.size())),
    }
}

pub(crate) fn check_frame(frame: u32, count: u32) -> Result<()> {
    match count {
        _ if frame < count => Ok(()),
        0 => Err(Error::malformed("the sequence shows no frame")),
        _ => Err(Error::unsupported(format_args!(
            "there is no frame {frame}: the last is {}",
            count - 1
        ))),
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reader({})", self.format())
    }
}
