//! A colour to lay a picture on, and its notation in CSS.

use std::fmt;
use std::str::FromStr;

use super::color_names::NAMES;
use crate::{Error, Result};

/// An sRGB colour with straight alpha. It is converted to the space of the image that it meets.
///
/// As text it is a colour of CSS: a name, `#rgb`, `#rgba`, `#rrggbb`, `#rrggbbaa`, `rgb()` or
/// `hsl()`. The `#` may be left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Background {
    /// Red.
    pub red: u8,
    /// Green.
    pub green: u8,
    /// Blue.
    pub blue: u8,
    /// 255 is opaque.
    pub alpha: u8,
}

impl Background {
    /// The default.
    pub const WHITE: Self = Self::rgb(255, 255, 255);
    /// Black.
    pub const BLACK: Self = Self::rgb(0, 0, 0);
    /// Nothing at all.
    pub const TRANSPARENT: Self = Self { alpha: 0, ..Self::BLACK };

    /// An opaque colour.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self { red, green, blue, alpha: 255 }
    }

    /// Whether nothing shows through it.
    pub const fn is_opaque(self) -> bool {
        self.alpha == 255
    }
}

impl Default for Background {
    fn default() -> Self {
        Self::WHITE
    }
}

/// As `#rrggbb`, or `#rrggbbaa`.
impl fmt::Display for Background {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.red, self.green, self.blue)?;
        if self.is_opaque() { Ok(()) } else { write!(f, "{:02x}", self.alpha) }
    }
}

impl FromStr for Background {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let channels = named(&lower).or_else(|| hexadecimal(&lower)).or_else(|| function(&lower));
        let [red, green, blue, alpha] = channels.ok_or_else(|| {
            Error::Invalid(format!(
                "{text:?} is not a colour: use a name such as white, #rrggbb, rgb(...) or hsl(...)"
            ))
        })?;
        Ok(Self { red, green, blue, alpha })
    }
}

fn named(text: &str) -> Option<[u8; 4]> {
    if text == "transparent" {
        return Some([0; 4]);
    }
    let mut entries = NAMES.split_ascii_whitespace().filter_map(|entry| entry.split_once('#'));
    hexadecimal(entries.find(|(name, _)| *name == text)?.1)
}

fn hexadecimal(text: &str) -> Option<[u8; 4]> {
    let digits = text.strip_prefix('#').unwrap_or(text).chars();
    let digits: Vec<u8> = digits.map(|c| Some(c.to_digit(16)? as u8)).collect::<Option<_>>()?;
    let step = match digits.len() {
        3 | 4 => 1,
        6 | 8 => 2,
        _ => return None,
    };
    let mut channels = [255; 4];
    for (channel, digits) in channels.iter_mut().zip(digits.chunks(step)) {
        *channel = digits[0] * 16 + digits[step - 1];
    }
    Some(channels)
}

/// CSS Color 4, sections 5.1 and 7, with or without commas.
fn function(text: &str) -> Option<[u8; 4]> {
    let (name, arguments) = text.strip_suffix(')')?.split_once('(')?;
    let arguments: Vec<_> = arguments.split([',', ' ', '/']).filter(|a| !a.is_empty()).collect();
    let number = |text: &str| text.parse::<f32>().ok().filter(|number| number.is_finite());
    let share = |text: &str, full: f32| {
        let share = match text.strip_suffix('%') {
            Some(percent) => number(percent)? / 100.0,
            None => number(text)? / full,
        };
        Some(share.clamp(0.0, 1.0))
    };
    let ([a, b, c], alpha) = match arguments[..] {
        [a, b, c] => ([a, b, c], 1.0),
        [a, b, c, alpha] => ([a, b, c], share(alpha, 1.0)?),
        _ => return None,
    };
    let [red, green, blue] = match name {
        "rgb" | "rgba" => [share(a, 255.0)?, share(b, 255.0)?, share(c, 255.0)?],
        "hsl" | "hsla" => {
            let hue = number(a.strip_suffix("deg").unwrap_or(a))?;
            let (saturation, lightness) = (share(b, 100.0)?, share(c, 100.0)?);
            let reach = saturation * lightness.min(1.0 - lightness);
            // A channel is full within 60 degrees of its own hue, and empty beyond 120.
            [0.0, 120.0, 240.0].map(|own| {
                let distance = ((hue - own + 180.0).rem_euclid(360.0) - 180.0).abs();
                lightness + reach * ((90.0 - distance) / 30.0).clamp(-1.0, 1.0)
            })
        }
        _ => return None,
    };
    Some([red, green, blue, alpha].map(|share| (share * 255.0).round() as u8))
}
