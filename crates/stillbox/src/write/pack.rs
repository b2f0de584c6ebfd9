//! Several files as one.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;
use std::time::Duration;

use super::replay::Replay;
use super::{Pick, Report, Selection, Writer};
use crate::{Alpha, Image, Model, PixelFormat, Plays, Reader, Result};

/// How long a still stays in a sequence, unless the selection says.
const STILL_DURATION: Duration = Duration::from_millis(100);

/// How several pictures share a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pack {
    /// As the frames of an animation.
    Sequence,
    /// As images or pages that each stand alone.
    Collection,
}

/// What the first frame must have room for, since it decides the format of all.
#[derive(Default)]
struct Survey {
    has_color: bool,
    has_alpha: bool,
    depth: u8,
    /// Of the first input that is an animation.
    plays: Option<Plays>,
}

impl Writer {
    /// Writes every frame and page of `inputs`, or what the `selection` picks of each, to one file.
    /// An input is opened when it is needed, for a sequence twice, and its name leads its errors and
    /// warnings. In a sequence a still stays for 100 ms, unless the selection gives a duration.
    pub fn pack<'s, T: Display>(
        &self,
        pack: Pack,
        inputs: &[T],
        open: impl Fn(&T) -> Result<Reader<'s>>,
        selection: &Selection,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let source = if pack == Pack::Sequence { self.for_animation()? } else { self.clone() };
        let warnings = &RefCell::new(Vec::new());
        let pictures = inputs.iter().flat_map(|input| {
            let blame = move |picture: Result<_>| picture.map_err(|error| error.within(input));
            let pictures = match open(input) {
                Ok(reader) => source.pictures(reader, selection, move |warning| {
                    warnings.borrow_mut().push(format!("{input}: {warning}"));
                }),
                Err(error) => Box::new(std::iter::once(Err(error))),
            };
            pictures.map(blame)
        });
        let written = match pack {
            Pack::Collection => {
                self.finishing().write_pages(pictures.map(|page| Ok(page?.0)), out)?
            }
            Pack::Sequence => {
                let mut survey = Survey::default();
                for input in inputs {
                    open(input)
                        .and_then(|reader| survey.add(&reader))
                        .map_err(|error| error.within(input))?;
                }
                let plays = selection.plays.or(survey.plays).unwrap_or(Plays::Forever);
                let frames = pictures.map(|frame| {
                    let (image, duration) = frame?;
                    Ok((survey.widen(image)?, duration))
                });
                self.finishing().write_animation(frames, plays, out)?
            }
        };
        Ok(written.after(warnings.take()))
    }

    /// The selected pictures of `reader` after the operations, and how long each stays.
    fn pictures<'a, 's: 'a>(
        &'a self,
        reader: Reader<'s>,
        selection: &'a Selection,
        warn: impl Fn(String) + 'a,
    ) -> Box<dyn Iterator<Item = Result<(Image, Duration)>> + 'a> {
        let picks = match self.content(&reader, selection) {
            Ok(Content::Stills(picks)) => picks,
            Ok(Content::Frames(replay)) => {
                return Box::new((0..replay.len()).map(move |n| replay.frame(n)));
            }
            Err(error) => return Box::new(std::iter::once(Err(error))),
        };
        Box::new(picks.into_iter().map(move |pick| {
            let mut report = Report::default();
            let image =
                self.decode(&self.still(&reader, pick, &mut report)?, selection, &mut report)?;
            report.warnings.into_iter().for_each(&warn);
            Ok((image, selection.frame_duration.unwrap_or(STILL_DURATION)))
        }))
    }

    fn content(&self, reader: &Reader<'_>, selection: &Selection) -> Result<Content> {
        if selection.pick != Pick::Main {
            return Ok(Content::Stills(vec![selection.pick]));
        }
        let Some(frames) = selection.frames(reader)? else {
            return Ok(Content::Stills(
                reader.pages()?.iter().zip(0..).map(Pick::of_page).collect(),
            ));
        };
        // A player borrows its reader, so its frames cannot be handed on as they are made.
        Ok(Content::Frames(Replay::of(frames.map(|frame| {
            let frame = frame?;
            Ok((self.operate(selection.crop(frame.image)?, 0)?, frame.duration))
        }))?))
    }
}

enum Content {
    Stills(Vec<Pick>),
    Frames(Replay),
}

impl Survey {
    fn add(&mut self, reader: &Reader<'_>) -> Result<()> {
        self.plays = self.plays.or(reader.frames()?.map(|frames| frames.plays()));
        for page in reader.pages()? {
            let format = page.picture.info()?.format;
            self.has_color |= !format.model.is_gray();
            self.has_alpha |= format.has_alpha();
            self.depth = self.depth.max(format.depth);
        }
        Ok(())
    }

    fn widen(&self, image: Image) -> Result<Image> {
        let own = image.format();
        let model = if self.has_color && own.model.is_gray() { Model::Rgb } else { own.model };
        let alpha = match own.alpha {
            Alpha::None => Alpha::straight_if(self.has_alpha && model != Model::Cmyk),
            alpha => alpha,
        };
        let mut image = image.convert(PixelFormat::new(model, alpha, own.depth.max(self.depth)))?;
        if !image.color.fits(model) {
            image.color.icc = None;
        }
        Ok(image)
    }
}
