//! The choices that one decoding of a file of any format can make.

use std::iter::once;
use std::sync::Arc;

use super::{Bands, Inner, Reader, check_frame};
use crate::heif::attach_gain_map;
use crate::{Image, ImageHandle, Info, ItemId, Rect, Result, Sequence};

/// A band of this many pixels is enough work for the threads, and small next to a photo.
const BAND_PIXELS: u32 = 1 << 20;

/// A decoding that is being described. See [`Reader::request`].
#[derive(Debug, Clone, Copy)]
#[must_use = "a request does nothing until it is decoded"]
pub struct PictureRequest<'r> {
    reader: &'r Reader<'r>,
    frame: Option<u32>,
    item: Option<ItemId>,
    at_least: Option<(u32, u32)>,
    band_rows: Option<u32>,
    gain_map: bool,
}

/// One of the distinct pictures of a file. See [`Reader::pages`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Page<'r> {
    /// Describes and decodes it.
    pub picture: PictureRequest<'r>,
    /// Its item, in a HEIF file.
    pub item: Option<ItemId>,
    /// Whether it is the one that [`Reader::decode`] gives.
    pub is_primary: bool,
}

enum Picked<'r> {
    Item(ImageHandle<'r>),
    Sample(Sequence<'r>, u32),
    Plain(&'r super::Plain<'r>, u32),
}

impl<'r> PictureRequest<'r> {
    pub(super) fn new(reader: &'r Reader<'r>) -> Self {
        Self { reader, frame: None, item: None, at_least: None, band_rows: None, gain_map: true }
    }

    /// This frame or page, counted from 0, in place of the file's main picture.
    pub fn frame(self, frame: u32) -> Self {
        Self { frame: Some(frame), item: None, ..self }
    }

    /// This image item of a HEIF file, in place of the file's main picture.
    pub fn item(self, id: ItemId) -> Self {
        Self { item: Some(id), frame: None, ..self }
    }

    /// Says that the picture will be reduced to this width and height on screen, so that any size
    /// from there up will do.
    ///
    /// A JPEG is then decoded at down to an eighth of its size, while that is twice what is wanted.
    /// A HEIF image gives way to a pyramid level or a well-coded thumbnail with its shape,
    /// orientation, channels and colour. Either may round a side by less than one of its pixels.
    pub fn at_least(self, width: u32, height: u32) -> Self {
        Self { at_least: Some((width.max(1), height.max(1))), ..self }
    }

    /// The height that [`Self::bands`] aims at. A file's strips or tiles may make them taller.
    pub fn band_rows(self, rows: u32) -> Self {
        Self { band_rows: Some(rows), ..self }
    }

    /// The base picture alone, which saves decoding its HDR gain map.
    pub fn without_gain_map(self) -> Self {
        Self { gain_map: false, ..self }
    }

    /// What is known of the picture at its full size, without decoding it.
    pub fn info(&self) -> Result<Info> {
        match self.pick()? {
            Picked::Item(image) => image.info(),
            Picked::Sample(sequence, _) => sequence.info(),
            Picked::Plain(plain, frame) => plain.info(frame),
        }
    }

    /// The picture, as [`Reader::decode`] describes it.
    pub fn decode(self) -> Result<Image> {
        self.decode_noting(&mut Vec::new())
    }

    pub(crate) fn decode_noting(self, warnings: &mut Vec<String>) -> Result<Image> {
        let image = match self.pick()? {
            Picked::Item(image) => image,
            Picked::Sample(sequence, frame) => return sequence.decode_frame(frame),
            Picked::Plain(plain, frame) => {
                return plain.decode(frame, self.at_least, self.gain_map, warnings);
            }
        };
        let info = self.at_least.map(|_| image.info()).transpose()?;
        if let Some(info) = info
            && let Some(mut smaller) = self.smaller(&image, &info)
        {
            if self.gain_map && info.gain_map.is_some() {
                let map = image.gain_map_for(smaller.orientation);
                attach_gain_map(&mut smaller, map, warnings)?;
            }
            return Ok(smaller);
        }
        let request = image.request();
        if self.gain_map { request } else { request.without_gain_map() }.decode_noting(warnings)
    }

    /// The picture a band at a time, for one that is too large to hold. This decodes the first.
    ///
    /// ```
    /// use stillbox::{Alpha, Format, Image, Model, PixelFormat, Reader, Writer};
    ///
    /// # let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
    /// # let image = Image::from_samples(4096, 600, gray, vec![0u8; 4096 * 600])?;
    /// # let png = Writer::builder().format(Format::PNG).build()?.encode(&image)?;
    /// let reader = Reader::parse(&png)?;
    /// let heights = reader.request().bands()?.map(|band| Ok(band?.height()));
    /// assert_eq!(heights.collect::<stillbox::Result<Vec<_>>>()?, [256, 256, 88]);
    /// # Ok::<(), stillbox::Error>(())
    /// ```
    pub fn bands(self) -> Result<Bands<'r>> {
        let describe = |mut info: Info| {
            info.gain_map = info.gain_map.filter(|_| self.gain_map);
            let rows = self.band_rows.unwrap_or(BAND_PIXELS / info.size.0.max(1));
            (info, rows.clamp(1, u32::MAX - 1).next_multiple_of(2))
        };
        match self.pick()? {
            Picked::Plain(plain, frame) => {
                let (info, rows) = describe(plain.info(frame)?);
                let bands = plain.bands(frame, self.at_least, rows)?;
                Bands::start(info, bands, Box::new(|_| plain.gain_map()))
            }
            Picked::Sample(sequence, frame) => {
                let band = Box::new(once(sequence.decode_frame(frame)));
                Bands::start(sequence.info()?, band, Box::new(|_| Ok(None)))
            }
            Picked::Item(image) => {
                let ((info, rows), image) = (describe(image.info()?), Arc::new(image));
                let base = Arc::clone(&image);
                let map = Box::new(move |orientation| base.gain_map_for(orientation));
                if let Some(smaller) = self.smaller(&image, &info) {
                    return Bands::start(info, Box::new(once(Ok(smaller))), map);
                }
                let regions = image.band_regions(rows).into_iter();
                let band =
                    move |rect: Rect| image.request().region(rect).without_gain_map().decode();
                Bands::start(info, Box::new(regions.map(band)), map)
            }
        }
    }

    fn pick(&self) -> Result<Picked<'r>> {
        let (reader, frame) = (self.reader, self.frame.unwrap_or(0));
        if let Some(id) = self.item {
            return Ok(Picked::Item(reader.image(id)?));
        }
        let sequence =
            if self.frame.is_some() { reader.sequence() } else { reader.leading_sequence() };
        Ok(match (&reader.0, sequence) {
            (_, Some(sequence)) => Picked::Sample(sequence, frame),
            (Inner::Plain(plain), None) => Picked::Plain(plain, frame),
            (Inner::Heif(heif), None) => {
                check_frame(frame, 1)?;
                Picked::Item(heif.best_image()?)
            }
        })
    }

    /// What stands in for `image`, with that one's metadata. One that is broken costs only time.
    fn smaller(&self, image: &ImageHandle<'_>, info: &Info) -> Option<Image> {
        let handle = image.smaller(info, self.at_least?)?;
        let mut smaller = handle.request().without_gain_map().decode().ok()?;
        (smaller.metadata, smaller.light) = (info.metadata.clone(), info.light);
        Some(smaller)
    }
}
