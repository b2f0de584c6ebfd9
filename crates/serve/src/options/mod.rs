//! The options in a URL.

mod operations;
mod parse;

use std::fmt;

use stillbox::ops::{Background, Flip, Gravity, Margins, Rotation};

pub(crate) use self::operations::Steps;

/// The options of a URL, such as `width=400,dpr=2,f=auto`.
///
/// They print in a normal form, which is the same for all ways to spell them and parses to the same
/// value. Parsing depends on nothing but the text.
///
/// ```
/// use stillbox_serve::Options;
///
/// let options: Options = "f=auto,w=400,dpr=2,fit=scale-down".parse()?;
/// assert_eq!(options.to_string(), "width=800,format=auto");
///
/// let error = "width=wide".parse::<Options>().unwrap_err();
/// assert_eq!(error.to_string(), r#"option "width": "wide" is not a whole number from 1 to 65535"#);
/// # Ok::<(), stillbox_serve::OptionError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    /// Lengths are in the pixels of the reply: `dpr` is multiplied in.
    pub(crate) width: Option<u32>,
    pub(crate) height: Option<u32>,
    pub(crate) fit: Fit,
    pub(crate) gravity: Gravity,
    pub(crate) trim: Margins,
    pub(crate) trim_width: Option<u32>,
    pub(crate) trim_height: Option<u32>,
    pub(crate) flip: Option<Flip>,
    pub(crate) rotate: Option<Rotation>,
    pub(crate) blur: f32,
    pub(crate) sharpen: f32,
    pub(crate) brightness: f32,
    pub(crate) contrast: f32,
    pub(crate) saturation: f32,
    pub(crate) gamma: f32,
    pub(crate) background: Option<Background>,
    /// On JPEG's scale.
    pub(crate) quality: u8,
    pub(crate) format: Wanted,
    pub(crate) anim: bool,
    pub(crate) metadata: Metadata,
    pub(crate) redirect_on_error: bool,
}

/// An option that is unknown or has a wrong value.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("option {name:?}: {why}")]
pub struct OptionError {
    name: String,
    why: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    ScaleDown,
    ScaleUp,
    Contain,
    Cover,
    Crop,
    AspectCrop,
    Pad,
    Squeeze,
}

const FITS: &[(&str, Fit)] = &[
    ("scale-down", Fit::ScaleDown),
    ("scale-up", Fit::ScaleUp),
    ("contain", Fit::Contain),
    ("cover", Fit::Cover),
    ("crop", Fit::Crop),
    ("aspect-crop", Fit::AspectCrop),
    ("pad", Fit::Pad),
    ("squeeze", Fit::Squeeze),
];

/// The format that is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// None is: one that every client reads.
    Standard,
    Auto,
    Avif,
    WebP,
    Jpeg,
    BaselineJpeg,
    Png,
    Json,
}

const FORMATS: &[(&str, Wanted)] = &[
    ("auto", Wanted::Auto),
    ("avif", Wanted::Avif),
    ("webp", Wanted::WebP),
    ("jpeg", Wanted::Jpeg),
    ("jpg", Wanted::Jpeg),
    ("baseline-jpeg", Wanted::BaselineJpeg),
    ("png", Wanted::Png),
    ("json", Wanted::Json),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Metadata {
    Keep,
    KeepButGps,
    Copyright,
    None,
}

const METADATA: &[(&str, Metadata)] = &[
    ("keep", Metadata::Keep),
    ("no-gps", Metadata::KeepButGps),
    ("copyright", Metadata::Copyright),
    ("none", Metadata::None),
];

impl Options {
    const DEFAULT: Self = Self {
        width: None,
        height: None,
        fit: Fit::ScaleDown,
        gravity: Gravity::CENTER,
        trim: Margins { top: 0, right: 0, bottom: 0, left: 0 },
        trim_width: None,
        trim_height: None,
        flip: None,
        rotate: None,
        blur: 0.0,
        sharpen: 0.0,
        brightness: 1.0,
        contrast: 1.0,
        saturation: 1.0,
        gamma: 1.0,
        background: None,
        quality: 85,
        format: Wanted::Standard,
        anim: true,
        metadata: Metadata::Copyright,
        redirect_on_error: false,
    };

    /// The first option in use that has more values than a cache could hold.
    pub(crate) fn countless(&self) -> Option<&'static str> {
        let (default, (x, y)) = (&Self::DEFAULT, self.gravity.position());
        let trims = self.trim != default.trim || self.trim_width.or(self.trim_height).is_some();
        let in_use = [
            ("gravity", (2.0 * x).fract() != 0.0 || (2.0 * y).fract() != 0.0),
            ("trim", trims),
            ("blur", self.blur != default.blur),
            ("sharpen", self.sharpen != default.sharpen),
            ("brightness", self.brightness != default.brightness),
            ("contrast", self.contrast != default.contrast),
            ("saturation", self.saturation != default.saturation),
            ("gamma", self.gamma != default.gamma),
            ("background", self.background.is_some()),
        ];
        in_use.into_iter().find(|option| option.1).map(|option| option.0)
    }
}

impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (default, mut list) = (&Self::DEFAULT, List { f, separator: "" });
        let Margins { top, right, bottom, left } = self.trim;
        list.add("width", self.width)?;
        list.add("height", self.height)?;
        list.add("fit", word(FITS, self.fit).filter(|_| self.fit != default.fit))?;
        list.add_unless("gravity", self.gravity, default.gravity)?;
        if self.trim != default.trim {
            list.add("trim", Some(format_args!("{top};{right};{bottom};{left}")))?;
        }
        list.add("trim.width", self.trim_width)?;
        list.add("trim.height", self.trim_height)?;
        list.add("flip", self.flip)?;
        list.add("rotate", self.rotate)?;
        list.add_unless("blur", self.blur, default.blur)?;
        list.add_unless("sharpen", self.sharpen, default.sharpen)?;
        list.add_unless("brightness", self.brightness, default.brightness)?;
        list.add_unless("contrast", self.contrast, default.contrast)?;
        list.add_unless("saturation", self.saturation, default.saturation)?;
        list.add_unless("gamma", self.gamma, default.gamma)?;
        list.add("background", self.background)?;
        list.add_unless("quality", self.quality, default.quality)?;
        list.add("format", word(FORMATS, self.format))?;
        list.add_unless("anim", self.anim, default.anim)?;
        let metadata = word(METADATA, self.metadata);
        list.add("metadata", metadata.filter(|_| self.metadata != default.metadata))?;
        list.add("onerror", self.redirect_on_error.then_some("redirect"))?;
        // A URL has at least one option.
        list.add("quality", list.separator.is_empty().then_some(self.quality))
    }
}

struct List<'a, 'f> {
    f: &'a mut fmt::Formatter<'f>,
    separator: &'static str,
}

impl List<'_, '_> {
    fn add(&mut self, name: &str, value: Option<impl fmt::Display>) -> fmt::Result {
        let Some(value) = value else { return Ok(()) };
        write!(self.f, "{}{name}={value}", std::mem::replace(&mut self.separator, ","))
    }

    fn add_unless<T>(&mut self, name: &str, value: T, default: T) -> fmt::Result
    where
        T: fmt::Display + PartialEq,
    {
        self.add(name, (value != default).then_some(value))
    }
}

fn word<T: PartialEq>(words: &[(&'static str, T)], value: T) -> Option<&'static str> {
    words.iter().find(|word| word.1 == value).map(|word| word.0)
}
