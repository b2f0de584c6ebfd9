//! From text to options.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use stillbox::ops::{Gravity, Margins};

use super::{FITS, FORMATS, Fit, METADATA, OptionError, Options, Wanted};

const MAX_LENGTH: u32 = 65_535;
/// What Cloudflare takes for `width=auto` from a desktop browser that sends no client hints.
const AUTO_WIDTH: u32 = 1200;
const QUALITIES: &[(&str, u8)] =
    &[("high", 90), ("medium-high", 80), ("medium-low", 65), ("low", 50)];
/// Cloudflare's options without which a page still shows what it should.
const IGNORED: &[&str] = &[
    "border",
    "compression",
    "face-zoom",
    "scq",
    "slow-connection-quality",
    "trim.border.color",
    "trim.border.keep",
    "trim.border.tolerance",
    "upscale",
    "zoom",
];

/// Why a value is wrong.
type Result<T> = std::result::Result<T, String>;

/// The text is no longer percent-encoded. Of an option that comes twice, the last counts.
impl FromStr for Options {
    type Err = OptionError;

    fn from_str(text: &str) -> std::result::Result<Self, OptionError> {
        let (mut options, mut dpr) = (Self::DEFAULT, 1.0);
        let wrong = |name: &str, why| OptionError { name: name.into(), why };
        for (name, value) in pairs(text) {
            match name {
                "dpr" => number(value, 0.01..=10.0).map(|value| dpr = value),
                _ => options.set(name, value),
            }
            .map_err(|why| wrong(name, why))?;
        }
        options.multiply_lengths(dpr).map_err(|why| wrong("dpr", why))?;
        options.forget_what_has_no_effect();
        Ok(options)
    }
}

impl Options {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let margin = || whole(value, 0..=MAX_LENGTH);
        // Cloudflare takes a factor of 0 for no factor.
        let factor = || number(value, 0.0..=100.0).map(|f| if f == 0.0 { 1.0 } else { f });
        match name {
            "width" | "w" => self.width = Some(width(value)?),
            "height" | "h" => self.height = Some(length(value)?),
            "fit" => self.fit = word(FITS, setting(value, &["mode", "m"]).unwrap_or(value))?,
            "gravity" | "g" => self.gravity = gravity(value)?,
            "trim" if value == "border" => {}
            "trim" => self.trim = margins(value)?,
            "trim.top" => self.trim.top = margin()?,
            "trim.right" => self.trim.right = margin()?,
            "trim.bottom" => self.trim.bottom = margin()?,
            "trim.left" => self.trim.left = margin()?,
            "trim.width" => self.trim_width = Some(length(value)?),
            "trim.height" => self.trim_height = Some(length(value)?),
            "flip" => self.flip = Some(parsed(value)?),
            "rotate" if matches!(value, "0" | "360") => self.rotate = None,
            "rotate" => self.rotate = Some(parsed(value)?),
            "blur" => self.blur = number(value, 0.0..=250.0)?,
            "sharpen" => self.sharpen = number(value, 0.0..=10.0)?,
            "brightness" => self.brightness = factor()?,
            "contrast" => self.contrast = factor()?,
            "gamma" => self.gamma = factor()?,
            "saturation" => self.saturation = number(value, 0.0..=100.0)?,
            "background" => self.background = Some(parsed(value)?),
            "quality" | "q" => {
                self.quality = word(QUALITIES, value).or_else(|_| whole(value, 1..=100))?;
            }
            "format" | "f" => self.format = word(FORMATS, value)?,
            "anim" => self.anim = word(&[("true", true), ("false", false)], value)?,
            "metadata" => self.metadata = word(METADATA, value)?,
            "onerror" => {
                self.redirect_on_error = word(&[("redirect", true), ("none", false)], value)?;
            }
            "segment" | "draw" => return Err("this server cannot do that".into()),
            _ if IGNORED.contains(&name) => {}
            _ => return Err("there is no such option".into()),
        }
        Ok(())
    }

    fn multiply_lengths(&mut self, dpr: f32) -> Result<()> {
        let Margins { top, right, bottom, left } = &mut self.trim;
        let sides =
            [&mut self.width, &mut self.height, &mut self.trim_width, &mut self.trim_height];
        let sides = sides.into_iter().flatten().map(|side| (side, 1));
        for (length, least) in sides.chain([top, right, bottom, left].map(|margin| (margin, 0))) {
            *length = ((*length as f32 * dpr).round() as u32).max(least);
            if *length > MAX_LENGTH {
                return Err(format!("it makes a length of {length}, and the most is {MAX_LENGTH}"));
            }
        }
        Ok(())
    }

    /// So that requests for the same picture share an entry in the cache.
    fn forget_what_has_no_effect(&mut self) {
        self.fit = match (self.width, self.height, self.fit) {
            (Some(_), Some(_), fit) => fit,
            (_, _, Fit::Crop | Fit::AspectCrop) | (None, None, _) => Fit::ScaleDown,
            (_, _, Fit::Cover | Fit::Pad | Fit::Squeeze) => Fit::Contain,
            (_, _, fit) => fit,
        };
        if !matches!(self.fit, Fit::Cover | Fit::Crop | Fit::AspectCrop) {
            self.gravity = Self::DEFAULT.gravity;
        }
        if matches!(self.format, Wanted::Png | Wanted::Json) {
            self.quality = Self::DEFAULT.quality;
        }
    }
}

/// The names and values in a list. A comma within brackets, as in `rgb(1,2,3)`, ends nothing.
fn pairs(list: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut depth = 0_usize;
    let ends_a_pair = move |c| {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    };
    let pairs = list.split(ends_a_pair).map(str::trim).filter(|pair| !pair.is_empty());
    pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")))
}

/// One of the settings in a value such as `(mode=contain,upscale=generate)`.
fn setting<'a>(value: &'a str, names: &[&str]) -> Option<&'a str> {
    let list = value.strip_prefix('(')?.strip_suffix(')')?;
    pairs(list).find(|pair| names.contains(&pair.0)).map(|pair| pair.1)
}

fn width(value: &str) -> Result<u32> {
    match setting(value, &["mode", "m"]).unwrap_or(value) {
        "auto" => setting(value, &["desktop", "dt"]).map_or(Ok(AUTO_WIDTH), length),
        _ => length(value),
    }
}

fn length(value: &str) -> Result<u32> {
    whole(value, 1..=MAX_LENGTH)
}

fn gravity(value: &str) -> Result<Gravity> {
    if matches!(value, "auto" | "face") {
        return Ok(Gravity::CENTER);
    }
    let (x, y) = parsed::<Gravity>(value)?.position();
    Gravity::point(rounded(x), rounded(y)).map_err(|error| error.to_string())
}

fn margins(value: &str) -> Result<Margins> {
    let margins: Vec<_> =
        value.split(';').map(|margin| whole(margin, 0..=MAX_LENGTH)).collect::<Result<_>>()?;
    match margins[..] {
        [top, right, bottom, left] => Ok(Margins { top, right, bottom, left }),
        _ => Err(format!("{value:?} is not TOP;RIGHT;BOTTOM;LEFT")),
    }
}

fn whole<T: FromStr + PartialOrd + Display>(value: &str, range: RangeInclusive<T>) -> Result<T> {
    value.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        format!("{value:?} is not a whole number from {} to {}", range.start(), range.end())
    })
}

fn number(value: &str, range: RangeInclusive<f32>) -> Result<f32> {
    let number = value.parse().ok().filter(|number| range.contains(number)).map(rounded);
    number.ok_or_else(|| {
        format!("{value:?} is not a number from {} to {}", range.start(), range.end())
    })
}

/// To thousandths, beyond which nothing shows, and without a negative zero.
fn rounded(number: f32) -> f32 {
    ((number * 1000.0).round() / 1000.0).abs()
}

fn word<T: Copy>(words: &[(&str, T)], value: &str) -> Result<T> {
    let found = words.iter().find(|word| word.0.eq_ignore_ascii_case(value));
    found.map(|word| word.1).ok_or_else(|| {
        let words: Vec<_> = words.iter().map(|word| word.0).collect();
        format!("{value:?} is not one of {}", words.join(", "))
    })
}

fn parsed<T: FromStr<Err: Display>>(value: &str) -> Result<T> {
    value.parse().map_err(|error: T::Err| error.to_string())
}
