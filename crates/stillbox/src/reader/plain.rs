//! A file of any format but HEIF, which one codec reads on its own.

use std::sync::Arc;
use std::time::Duration;

use stillbox_codecs::{CodecInfo, FileDecoder, OpenFile, Pictures};

use super::check_frame;
use crate::guard;
use crate::heif::attach_gain_map;
use crate::{DecodeOptions, GainMap, Image, Info, Result, Source};

pub(crate) struct Plain<'s> {
    pub(crate) codec: CodecInfo,
    file: Box<dyn OpenFile + 's>,
    pub(super) options: DecodeOptions,
}

impl<'s> Plain<'s> {
    pub(super) fn open(
        decoder: Arc<dyn FileDecoder>,
        source: Arc<dyn Source + 's>,
        options: DecodeOptions,
    ) -> Result<Self> {
        let codec = decoder.info();
        Ok(Self { file: guard(codec.name, || decoder.open(source))?, codec, options })
    }

    pub(super) fn info(&self, frame: u32) -> Result<Info> {
        guard(self.codec.name, || {
            let first = self.file.info(0)?;
            check_frame(frame, first.frames)?;
            if frame == 0 { Ok(first) } else { self.file.info(frame) }
        })
    }

    pub(super) fn decode(
        &self,
        frame: u32,
        at_least: Option<(u32, u32)>,
        with_gain_map: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Image> {
        let (info, options) = self.prepare(frame, at_least)?;
        options.limits.check_picture(info.size, info.format)?;
        let (pixels, map) = rayon::join(
            || guard(self.codec.name, || self.file.decode(&options)),
            || if with_gain_map && info.gain_map.is_some() { self.gain_map() } else { Ok(None) },
        );
        let mut image = info.apply_to(pixels?);
        attach_gain_map(&mut image, map, warnings)?;
        Ok(image)
    }

    pub(super) fn bands(
        &self,
        frame: u32,
        at_least: Option<(u32, u32)>,
        height: u32,
    ) -> Result<Pictures<'_, Image>> {
        let ((info, options), codec) = (self.prepare(frame, at_least)?, self.codec.name);
        let bands = guard(codec, || self.file.bands(height, &options))?;
        Ok(Box::new(Guarded { codec, bands }.map(move |band| Ok(info.apply_to(band?)))))
    }

    /// `at_least` is on screen.
    fn prepare(&self, frame: u32, at_least: Option<(u32, u32)>) -> Result<(Info, DecodeOptions)> {
        let (info, mut options) = (self.info(frame)?, self.options.clone());
        if info.plays.is_some() {
            options.limits.check_frames(u64::from(frame) + 1, info.size)?;
        }
        options.frame = frame;
        options.at_least = at_least.map(|size| info.orientation.displayed_size(size));
        Ok((info, options))
    }

    /// As it is stored.
    pub(super) fn gain_map(&self) -> Result<Option<GainMap>> {
        guard(self.codec.name, || self.file.decode_gain_map(&self.options))
    }

    pub(crate) fn frames(&self) -> Result<Pictures<'_, (Image, Duration)>> {
        let Info { size, format, frames, .. } = self.info(0)?;
        self.options.limits.check_picture(size, format)?;
        self.options.limits.check_frames(frames.into(), size)?;
        self.file.frames(&self.options)
    }
}

/// Bands whose decoder may panic.
struct Guarded<'a> {
    codec: &'static str,
    bands: Pictures<'a, Image>,
}

impl Iterator for Guarded<'_> {
    type Item = Result<Image>;

    fn next(&mut self) -> Option<Self::Item> {
        guard(self.codec, || self.bands.next().transpose()).transpose()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.bands.size_hint()
    }
}
