//! From an open file to a written one.

use std::io::Write;

use super::{Output, Pick, Report, Selection, Writer};
use crate::{
    Error, FLOAT_DEPTH, Frames, Image, ImageHandle, Info, Limit, Page, PictureRequest, Reader,
    Result,
};

/// One still picture of a file, on its way to a writer.
pub(super) struct Still<'r> {
    pub(super) request: PictureRequest<'r>,
    pub(super) info: Info,
    pub(super) uses_gain_map: bool,
    item: Option<ImageHandle<'r>>,
    pub(super) format: crate::Format,
}

impl Writer {
    /// Decodes the `selection` of `reader` and writes it to `out`. The report also holds what was
    /// wrong with the input. After an error, `out` may hold part of a file.
    ///
    /// A picture that is made smaller first, or written as a grid, is read a band at a time where
    /// its format allows, and is never held whole.
    pub fn convert(
        &self,
        reader: &Reader<'_>,
        selection: &Selection,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let (mut report, mut pick) = (Report::default(), selection.pick);
        if pick == Pick::Main && self.animator.is_some() {
            match playable(reader, selection)? {
                Some(Ok(frames)) => return self.animate(reader, frames, selection, out),
                Some(Err(fault)) if fault.limit().is_some() => return Err(fault),
                Some(Err(fault)) => {
                    report.warn(format!("{fault}; the sequence is left out"));
                    pick = Pick::Primary;
                }
                None => {}
            }
        }
        let pages = if pick == Pick::Main { reader.pages()? } else { Vec::new() };
        if pages.len() > 1 && self.output.holds_pages() && self.settings.goal.is_none() {
            return self.convert_pages(reader, &pages, selection, out);
        }
        let still = self.still(reader, pick, &mut report)?;
        match (pick, still.info.frames, pages.len()) {
            (Pick::Main, frames @ 2.., _) => {
                report.warn(format!("it has {frames} frames, and one picture is written"));
            }
            (_, _, images @ 2..) => {
                report.warn(format!("it has {images} images, and the primary one is written"));
            }
            _ => {}
        }
        let written = match selection.region.is_none() && self.tiles_as_it_reads(&still) {
            true => self.convert_in_bands(&still, out)?,
            false => self.write_finished(&self.decode(&still, selection, &mut report)?, out)?,
        };
        Ok(written.after(report.warnings))
    }

    /// The picture that is picked. What is wrong with it or is not taken from it goes to `report`.
    pub(super) fn still<'r>(
        &self,
        reader: &'r Reader<'r>,
        pick: Pick,
        report: &mut Report,
    ) -> Result<Still<'r>> {
        let is_still_heif = reader.container().is_some() && reader.leading_sequence().is_none();
        let item = match pick {
            Pick::Item(id) => Some(reader.image(id)?),
            Pick::Primary if is_still_heif || reader.primary().is_ok() => Some(reader.primary()?),
            Pick::Main if is_still_heif => Some(reader.heif()?.best_image()?),
            _ => None,
        };
        let request = match (&item, pick) {
            (Some(item), _) => reader.request().item(item.item().id),
            (None, Pick::Frame(frame)) => reader.request().frame(frame),
            (None, _) => reader.request(),
        };
        let mut info = if pick == Pick::Main { reader.info()? } else { request.info()? };
        let warnings = std::mem::take(&mut info.warnings).into_iter();
        warnings.chain(attachments(item.as_ref(), &info)).for_each(|warning| report.warn(warning));

        let mut preparation = self.preparation(report);
        let uses_gain_map = info.gain_map.is_some_and(|map| {
            preparation.color.uses_gain_map(&preparation.capabilities, map.base_is_hdr())
        });
        if info.gain_map.is_some() && !uses_gain_map {
            preparation.warn_of_lost_gain_map();
        }
        let request = if uses_gain_map { request } else { request.without_gain_map() };
        Ok(Still { request, info, uses_gain_map, item, format: reader.format() })
    }

    /// The selected part of `still`, after the operations.
    pub(super) fn decode(
        &self,
        still: &Still<'_>,
        selection: &Selection,
        report: &mut Report,
    ) -> Result<Image> {
        self.settings.options.cancel.check()?;
        let is_measured = still.format == crate::Format::FITS;
        if selection.region.is_none()
            && !is_measured
            && let Some((image, done)) = self.shrink_as_it_reads(still, report)?
        {
            return self.operate(image, done);
        }
        let mut warnings = Vec::new();
        let image = match still.item.as_ref().zip(selection.region) {
            Some((item, region)) => {
                let request = item.request().region(region);
                let request =
                    if still.uses_gain_map { request } else { request.without_gain_map() };
                request.decode_noting(&mut warnings)?
            }
            None => selection.crop(still.request.decode_noting(&mut warnings)?)?,
        };
        warnings.into_iter().for_each(|warning| report.warn(warning));
        self.operate(if is_measured { self.fit_range(image, report) } else { image }, 0)
    }

    /// Measurements, scaled to what the output's samples can hold.
    fn fit_range(&self, image: Image, report: &mut Report) -> Image {
        let depth = self.output.encoder().target(&image, &self.settings.options).format.depth;
        if depth == FLOAT_DEPTH || self.settings.options.lossless {
            return image;
        }
        let Some((scaled, range)) = image.normalized() else { return image };
        let (low, high) = range.into_inner();
        report.warn(format!("the values from {low} to {high} are scaled to black and white"));
        scaled
    }

    fn convert_pages(
        &self,
        reader: &Reader<'_>,
        pages: &[Page<'_>],
        selection: &Selection,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let (mut report, mut writer) = (Report::default(), self.finishing());
        let (limits, count) = (reader.limits(), pages.len() as u64);
        let what = format_args!("a document of {count} pages");
        limits.check(Limit::Frames, count, what)?;
        let sizes = pages.iter().filter_map(|page| Some(page.picture.info().ok()?.size));
        let pixels = sizes.map(|(width, height)| u64::from(width) * u64::from(height));
        limits.check(Limit::TotalPixels, pixels.fold(0, u64::saturating_add), what)?;
        let mut pages: Vec<_> = pages.iter().zip(0..).collect();
        let primary = pages.iter().position(|page| page.0.is_primary).unwrap_or(0);
        match self.output {
            Output::Items(_) if writer.settings.primary == 0 => {
                writer.settings.primary = primary as u32
            }
            Output::Items(_) => {}
            // A document is shown by its first page.
            Output::File(_) => pages[..=primary].rotate_right(1),
        }
        let images = pages.iter().filter_map(|&(page, index)| {
            let still = self.still(reader, Pick::of_page((page, index)), &mut report);
            match still.and_then(|still| self.decode(&still, selection, &mut report)) {
                // An image that this build has no codec for must not fail the rest.
                Err(error)
                    if !page.is_primary
                        && error.kind() == crate::ErrorKind::Unsupported
                        && index as usize > primary =>
                {
                    report.warn(format!("{error}; that image is left out"));
                    None
                }
                image => Some(image),
            }
        });
        let written = writer.write_pages(images, out)?;
        Ok(written.after(report.warnings))
    }

    fn animate(
        &self,
        reader: &Reader<'_>,
        frames: Frames<'_>,
        selection: &Selection,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let plays = frames.plays();
        let frames = frames.map(|frame| {
            let frame = frame?;
            Ok((selection.crop(frame.image)?, frame.duration))
        });
        let written = self.write_animation(frames, plays, out)?;
        Ok(written.after(reader.request().frame(0).info()?.warnings))
    }
}

/// The animation of `reader`, or the fault of a track that cannot even start where a still image
/// stands for it, which then costs only itself.
fn playable<'r>(
    reader: &'r Reader<'_>,
    selection: &Selection,
) -> Result<Option<Result<Frames<'r>, Error>>> {
    Ok(selection.frames(reader)?.map(|frames| match reader.primary() {
        Ok(_) => reader.request().frame(0).decode().map(|_| frames),
        Err(_) => Ok(frames),
    }))
}

/// What belongs to a picture, and has no place in any output.
fn attachments(item: Option<&ImageHandle<'_>>, info: &Info) -> impl Iterator<Item = String> {
    let xmp = String::from_utf8_lossy(info.metadata.xmp.as_deref().unwrap_or_default());
    let has_video = ["MotionPhoto=\"1\"", "MicroVideo=\"1\""].iter().any(|tag| xmp.contains(tag));
    let video = has_video.then(|| "the video of this motion photo is left out".into());
    let maps = item
        .is_some_and(ImageHandle::has_other_auxiliaries)
        .then(|| "its depth map or mattes are left out".into());
    video.into_iter().chain(maps)
}
