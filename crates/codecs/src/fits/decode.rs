//! Reading FITS, as an image or as a frame.

use stillbox_raster::camera::{AnyFrame, Frame, Layout, PATTERN_KEY, Pattern};
use stillbox_raster::{Alpha, Image, Model, PixelFormat, Sample};

use super::Fits;
use super::cards::Channels;
use super::page::{Cubes, Page};
use crate::{DecodeOptions, FileDecoder, Info, Result};

/// The image of a FITS file that [`DecodeOptions::frame`] names, with its cards as fields.
///
/// A cube of up to 255 planes is one frame: RGB if it has three, or else of custom channels. Each
/// plane of a deeper one is a frame. Samples are the physical values: `u8` or `u16` if the file has
/// integers and they fit, or else `f32`, with NaN for blanks. What could not be kept is noted in
/// `warnings`.
pub fn read_frame(
    file: &[u8],
    options: &DecodeOptions,
    warnings: &mut Vec<String>,
) -> Result<AnyFrame> {
    fn read<T: Sample>(mut page: Page<'_>, depth: u8) -> Result<AnyFrame> {
        let ((width, height), mut layout) = (page.array.size, page.layout());
        if let (Layout::Gray, Some(pattern)) = (layout, Pattern::stated_in(&page.fields)) {
            layout = Layout::Bayer(pattern);
            page.fields.remove(PATTERN_KEY);
        }
        let mut frame =
            Frame::new(width, height, layout, page.samples::<T>()?)?.with_depth(depth)?;
        frame.fields = page.fields;
        Ok(frame.into())
    }
    let mut page = Page::find(file, options.frame, Cubes::Channels)?;
    page.check_size(options)?;
    let depth = page.depth(options);
    warnings.append(&mut page.warnings);
    warnings.extend(page.rounding(depth));
    match depth {
        ..=8 => read::<u8>(page, depth),
        9..=16 => read::<u16>(page, depth),
        _ => read::<f32>(page, depth),
    }
}

pub(super) fn is_fits(head: &[u8]) -> bool {
    head.starts_with(b"SIMPLE  =")
}

fn format(page: &Page<'_>, options: &DecodeOptions) -> PixelFormat {
    let is_color = matches!(page.channels, Channels::Rgb | Channels::Rgba);
    let alpha = Alpha::straight_if(matches!(page.channels, Channels::GrayAlpha | Channels::Rgba));
    PixelFormat::new(if is_color { Model::Rgb } else { Model::Gray }, alpha, page.depth(options))
}

impl FileDecoder for Fits {
    fn recognizes(&self, head: &[u8]) -> bool {
        is_fits(head)
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        self.inspect_frame(file, 0)
    }

    fn inspect_frame(&self, file: &[u8], frame: u32) -> Result<Info> {
        let page = Page::find(file, frame, Cubes::Pages)?;
        let mut info = Info::new(page.array.size, format(&page, &DecodeOptions::default()));
        if !u16::holds(info.format.depth) {
            info.bit_depth = 8 * page.array.number.bytes() as u8;
        }
        info.warnings.extend(page.rounding(info.format.depth));
        info.warnings.extend(page.warnings);
        (info.frames, info.metadata.fields) = (page.count, page.fields);
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let page = Page::find(file, options.frame, Cubes::Pages)?;
        page.check_size(options)?;
        let ((width, height), format) = (page.array.size, format(&page, options));
        Ok(match format.depth {
            ..=8 => Image::from_samples(width, height, format, page.samples::<u8>()?),
            9..=16 => Image::from_samples(width, height, format, page.samples::<u16>()?),
            _ => Image::from_samples(width, height, format, page.samples::<f32>()?),
        }?)
    }
}
