//! Writing FITS, from an image or from a frame.

use std::io::Write;
use std::ops::Range;

use bytemuck::cast_slice;
use rayon::prelude::*;
use stillbox_raster::camera::{AnyFrame, Frame, Layout, PATTERN_KEY, Pattern};
use stillbox_raster::fields::Fields;
use stillbox_raster::{FLOAT_DEPTH, Image, Sample};

use super::card::Card;
use super::cards::{self, BOTTOM_UP, CHANNELS, Channels, DEPTH, ROW_ORDER, TOP_DOWN};
use super::header::Header;
use super::number::U16_ZERO;
use super::{BLOCK, Fits, gzip, rice};
use crate::{Cancel, Capabilities, EncodeOptions, Encoder, FileEncoder, Parameter, Result};

const COMPRESSION: Parameter = Parameter::choice(
    "compression",
    &["none", "rice", "gzip"],
    "Lossless tile compression; floats get gzip in place of Rice",
);
const ROWS: Parameter = Parameter::choice(
    "row-order",
    &["auto", "top-down", "bottom-up"],
    "Which row comes first; auto is that of a FITS source, or else the top",
);

/// Enough samples for gzip to learn from, or for one write.
const SAMPLES_PER_RUN: usize = 1 << 16;

/// How the samples are stored. All are lossless. A compressed image is the file's first extension.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// As they are, which every program reads.
    #[default]
    None,
    /// `RICE_1`: fast, and the best for a sensor's noise. It codes only integers, so floats get
    /// [`Self::Gzip`].
    Rice,
    /// `GZIP_2`, or for bytes `GZIP_1`.
    Gzip,
}

/// Writes `frame` with its fields as cards. More than one channel makes a cube, a plane for each.
///
/// The top row comes first, unless the field `ROWORDER` is `BOTTOM-UP`, as it is in a frame that was
/// read from such a file.
pub fn write_frame<T: Sample>(
    frame: &Frame<'_, T>,
    compression: Compression,
    mut out: impl Write,
) -> Result<()> {
    let settings = Settings {
        compression,
        is_first: true,
        is_bottom_up: None,
        has_alpha: false,
        cancel: &Cancel::new(),
    };
    settings.write(frame, &mut out)?;
    Ok(out.flush()?)
}

impl Encoder for Fits {
    fn capabilities(&self) -> Capabilities {
        let depths = &[8, 9, 10, 11, 12, 13, 14, 15, 16, FLOAT_DEPTH];
        Capabilities { depths, alpha: true, fields: true, pages: true, ..Capabilities::PLAIN }
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[COMPRESSION, ROWS]
    }
}

impl FileEncoder for Fits {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        self.encode_pages(&mut std::iter::once(Ok(image.clone())), options, out)
    }

    /// Each page after the first is an extension.
    fn encode_pages(
        &self,
        pages: &mut dyn Iterator<Item = Result<Image>>,
        options: &EncodeOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let rows = options.parameters.choice(&ROWS)?;
        let compression = match options.parameters.choice(&COMPRESSION)? {
            "rice" => Compression::Rice,
            "gzip" => Compression::Gzip,
            _ => Compression::None,
        };
        pages.enumerate().try_for_each(|(number, image)| {
            let image = image?;
            let settings = Settings {
                compression,
                is_first: number == 0,
                is_bottom_up: (rows != "auto").then_some(rows == "bottom-up"),
                has_alpha: image.format().has_alpha(),
                cancel: &options.cancel,
            };
            match AnyFrame::from_image(&image)? {
                AnyFrame::U8(frame) => settings.write(&frame, out),
                AnyFrame::U16(frame) => settings.write(&frame, out),
                AnyFrame::F32(frame) => settings.write(&frame, out),
            }
        })
    }
}

/// How one image is written.
struct Settings<'a> {
    compression: Compression,
    /// Whether it starts the file.
    is_first: bool,
    /// None follows the fields.
    is_bottom_up: Option<bool>,
    /// Whether the last of two or four custom channels is alpha.
    has_alpha: bool,
    cancel: &'a Cancel,
}

impl Settings<'_> {
    fn write<T: Sample>(&self, frame: &Frame<'_, T>, out: &mut dyn Write) -> Result<()> {
        let mut fields = frame.fields.clone();
        let was_bottom_up = take_row_order(&mut fields);
        let is_bottom_up = self.is_bottom_up.unwrap_or(was_bottom_up);
        let channels = match (frame.layout(), self.has_alpha) {
            (Layout::Custom(2), true) => Channels::GrayAlpha,
            (Layout::Custom(4), true) => Channels::Rgba,
            (Layout::Custom(count), _) => Channels::Custom(count),
            (Layout::Rgb, _) => Channels::Rgb,
            _ => Channels::Gray,
        };
        let stack = Stack { frame, channels, is_bottom_up, cancel: self.cancel };
        let description = stack.description(fields)?;

        let primary = |shape: Vec<Card>| {
            let simple = Card::bare("SIMPLE", "T", "conforms to the FITS standard");
            [vec![simple], shape, vec![Card::bare("EXTEND", "T", "")]].concat()
        };
        let length = match self.compression {
            Compression::None => {
                let start = if self.is_first {
                    primary(stack.shape(""))
                } else {
                    stack.extension("XTENSION", "")
                };
                out.write_all(&Header::bytes(&[start, description].concat()))?;
                stack.write_plain(out)?
            }
            compression => {
                if self.is_first {
                    let empty = vec![Card::bare("BITPIX", 8, ""), Card::bare("NAXIS", 0, "")];
                    out.write_all(&Header::bytes(&primary(empty)))?;
                }
                let start = match self.is_first {
                    true => [vec![Card::bare("ZSIMPLE", "T", "")], stack.shape("Z")].concat(),
                    false => stack.extension("ZTENSION", "Z"),
                };
                let is_rice = compression == Compression::Rice && frame.depth() != FLOAT_DEPTH;
                stack.write_tiles(is_rice, start, description, out)?
            }
        };
        Ok(out.write_all(&[0; BLOCK][..length.next_multiple_of(BLOCK) - length])?)
    }
}

/// Whether the fields ask for the bottom row first. A field that does is taken out.
fn take_row_order(fields: &mut Fields) -> bool {
    let order = fields.get(ROW_ORDER).and_then(|order| order.as_str());
    order.is_some_and(|order| order.eq_ignore_ascii_case(BOTTOM_UP))
        && fields.remove(ROW_ORDER).is_some()
}

/// A frame as the planes of a FITS array.
struct Stack<'a, T> {
    frame: &'a Frame<'a, T>,
    channels: Channels,
    is_bottom_up: bool,
    cancel: &'a Cancel,
}

impl<T: Sample> Stack<'_, T> {
    fn axes(&self) -> Vec<usize> {
        let planes = (self.channels != Channels::Gray).then(|| self.channels.count());
        [self.frame.width() as usize, self.frame.height() as usize]
            .into_iter()
            .chain(planes)
            .collect()
    }

    /// `BITPIX` and the axes, each keyword after `prefix`.
    fn shape(&self, prefix: &str) -> Vec<Card> {
        let (axes, bitpix) =
            (self.axes(), if T::holds(FLOAT_DEPTH) { -32 } else { 8 * size_of::<T>() as i8 });
        let mut cards = vec![
            Card::bare(format!("{prefix}BITPIX"), bitpix, ""),
            Card::bare(format!("{prefix}NAXIS"), axes.len(), ""),
        ];
        cards.extend(
            (1..).zip(axes).map(|(n, axis)| Card::bare(format!("{prefix}NAXIS{n}"), axis, "")),
        );
        cards
    }

    /// The cards that start an image extension.
    fn extension(&self, first: &str, prefix: &str) -> Vec<Card> {
        let counts = [("PCOUNT", 0), ("GCOUNT", 1)]
            .map(|(name, n)| Card::bare(format!("{prefix}{name}"), n, ""));
        [vec![Card::quoted(first, "IMAGE", "")], self.shape(prefix), counts.into()].concat()
    }

    /// The cards that are the same whether or not the samples are compressed.
    fn description(&self, mut fields: Fields) -> Result<Vec<Card>> {
        let (mut cards, depth) = (Vec::new(), self.frame.depth());
        if u16::holds(depth) {
            cards.extend([Card::bare("BSCALE", 1, ""), Card::bare("BZERO", U16_ZERO, "unsigned")]);
            cards.extend((depth < 16).then(|| Card::bare(DEPTH, depth, "bits in use")));
        }
        if self.channels != Channels::Gray {
            cards.push(Card::quoted(CHANNELS, self.channels.name(), "what the planes are"));
        }
        if let Layout::Bayer(pattern) = self.frame.layout() {
            fields.insert(PATTERN_KEY, pattern.to_string())?;
        }
        let is_mosaic = self.channels == Channels::Gray && Pattern::stated_in(&fields).is_some();
        // Programs differ on which corner a pattern starts in if the header says BOTTOM-UP. If it
        // says nothing, they take the first rows of the file.
        let omits_order = is_mosaic && self.is_bottom_up;
        if is_mosaic {
            cards::swap_pattern(&mut fields, omits_order.then_some(self.frame.height()));
        }
        if !omits_order {
            cards.push(Card::quoted(
                ROW_ORDER,
                if self.is_bottom_up { BOTTOM_UP } else { TOP_DOWN },
                "",
            ));
        }
        cards.extend(cards::from_fields(&fields));
        Ok(cards)
    }

    /// Each plane's rows, so many at a time.
    fn runs(&self, rows: usize) -> Vec<(usize, Range<usize>)> {
        let height = self.frame.height() as usize;
        let of_plane =
            |plane| (0..height).step_by(rows).map(move |y| (plane, y..height.min(y + rows)));
        (0..self.channels.count()).flat_map(of_plane).collect()
    }

    fn rows_per_run(&self) -> usize {
        SAMPLES_PER_RUN.div_ceil(self.frame.width() as usize).min(self.frame.height() as usize)
    }

    /// Some rows of one plane, as the file holds them.
    fn bytes(&self, (plane, rows): (usize, Range<usize>)) -> Result<Vec<u8>> {
        fn put<S: Copy, const N: usize>(
            row: &[S],
            (plane, planes): (usize, usize),
            out: &mut [u8],
            store: impl Fn(S) -> [u8; N],
        ) {
            let out = out.as_chunks_mut().0.iter_mut();
            match planes {
                1 => out.zip(row).for_each(|(out, &sample)| *out = store(sample)),
                _ => out
                    .zip(row.chunks_exact(planes))
                    .for_each(|(out, pixel)| *out = store(pixel[plane])),
            }
        }
        self.cancel.check()?;
        let (length, plane) =
            (self.frame.width() as usize * size_of::<T>(), (plane, self.channels.count()));
        let mut bytes = vec![0; rows.len() * length];
        for (y, out) in rows.zip(bytes.chunks_exact_mut(length)) {
            let row = self.frame.row(if self.is_bottom_up {
                self.frame.height() - 1 - y as u32
            } else {
                y as u32
            });
            match size_of::<T>() {
                1 => put(cast_slice(row), plane, out, u8::to_be_bytes),
                2 => put(cast_slice(row), plane, out, |sample: u16| {
                    (sample ^ U16_ZERO).to_be_bytes()
                }),
                _ => put(cast_slice(row), plane, out, f32::to_be_bytes),
            }
        }
        Ok(bytes)
    }

    /// Returns the bytes written.
    fn write_plain(&self, out: &mut dyn Write) -> Result<usize> {
        for run in self.runs(self.rows_per_run()) {
            out.write_all(&self.bytes(run)?)?;
        }
        Ok(self.axes().iter().product::<usize>() * size_of::<T>())
    }

    /// Writes the table of tiles with its header, and returns the bytes of its data. `start` is
    /// how the image's own header would start.
    fn write_tiles(
        &self,
        is_rice: bool,
        start: Vec<Card>,
        description: Vec<Card>,
        out: &mut dyn Write,
    ) -> Result<usize> {
        let (size, rows) = (size_of::<T>(), if is_rice { 1 } else { self.rows_per_run() });
        let compress = |run| match (self.bytes(run)?, is_rice, size) {
            (bytes, true, 1) => Ok(rice::compress::<1>(&bytes)),
            (bytes, true, _) => Ok(rice::compress::<2>(&bytes)),
            (bytes, false, 1) => gzip::compress(&bytes),
            (bytes, false, _) => gzip::compress(&gzip::shuffle(&bytes, size)),
        };
        let tiles = self.runs(rows).into_par_iter().map(compress).collect::<Result<Vec<_>>>()?;
        let heap: usize = tiles.iter().map(Vec::len).sum();
        let longest = tiles.iter().map(Vec::len).max().unwrap_or(0);
        let (form, half) = if i32::try_from(heap).is_ok() { ('P', 4) } else { ('Q', 8) };

        let table = [
            ("BITPIX", 8),
            ("NAXIS", 2),
            ("NAXIS1", 2 * half),
            ("NAXIS2", tiles.len()),
            ("PCOUNT", heap),
            ("GCOUNT", 1),
            ("TFIELDS", 1),
        ];
        let mut cards = vec![Card::quoted("XTENSION", "BINTABLE", "a compressed image")];
        cards.extend(table.map(|(keyword, value)| Card::bare(keyword, value, "")));
        cards.extend([
            Card::quoted("TTYPE1", "COMPRESSED_DATA", ""),
            Card::quoted("TFORM1", format!("1{form}B({longest})"), ""),
            Card::bare("ZIMAGE", "T", ""),
        ]);
        cards.extend(start);
        let tile = [self.frame.width() as usize, rows, 1].into_iter().take(self.axes().len());
        cards
            .extend((1..).zip(tile).map(|(n, length)| Card::bare(format!("ZTILE{n}"), length, "")));
        let name = if is_rice {
            "RICE_1"
        } else if size == 1 {
            "GZIP_1"
        } else {
            "GZIP_2"
        };
        cards.push(Card::quoted("ZCMPTYPE", name, ""));
        if is_rice {
            cards.extend([
                Card::quoted("ZNAME1", "BLOCKSIZE", ""),
                Card::bare("ZVAL1", rice::BLOCK_SIZE, ""),
            ]);
            cards.extend([Card::quoted("ZNAME2", "BYTEPIX", ""), Card::bare("ZVAL2", size, "")]);
        } else if T::holds(FLOAT_DEPTH) {
            cards.push(Card::quoted("ZQUANTIZ", "NONE", "lossless"));
        }
        cards.extend(description);

        let (mut head, mut offset) = (Header::bytes(&cards), 0);
        for tile in &tiles {
            for number in [tile.len(), offset] {
                head.extend(&(number as u64).to_be_bytes()[8 - half..]);
            }
            offset += tile.len();
        }
        [&head].into_iter().chain(&tiles).try_for_each(|bytes| out.write_all(bytes))?;
        Ok(tiles.len() * 2 * half + heap)
    }
}
