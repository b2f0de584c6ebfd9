//! Settings that only some encoders have.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use crate::{Error, Result};

/// A setting that an encoder declares in [`Encoder::parameters`](crate::Encoder::parameters).
///
/// ```
/// use stillbox_codecs::{Parameter, Parameters};
///
/// const LEVEL: Parameter = Parameter::integer("level", 0..=9, Some(6), "How hard to compress");
///
/// let mut parameters = Parameters::default();
/// assert_eq!(parameters.integer(&LEVEL).unwrap(), Some(6));
/// parameters.set("level", "12");
/// let error = parameters.integer(&LEVEL).unwrap_err();
/// assert_eq!(error.to_string(), "parameter level takes 0 to 9, not \"12\"");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// In lower case, with hyphens.
    pub name: &'static str,
    /// The values that it takes, and its default.
    pub kind: ParameterKind,
    /// What it does, in one line with no full stop.
    pub help: &'static str,
}

/// The values that a [`Parameter`] takes. They are what it displays as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterKind {
    /// A whole number.
    Integer {
        /// The least.
        min: u32,
        /// The greatest.
        max: u32,
        /// `None` if it follows the image or other options.
        default: Option<u32>,
    },
    /// `true` or `false`. `on`, `yes` and `1`, and their opposites, are understood too.
    Boolean {
        /// What holds if it is not set.
        default: bool,
    },
    /// One of a few words.
    Choice {
        /// All of them.
        choices: &'static [&'static str],
        /// What holds if it is not set.
        default: &'static str,
    },
}

impl Parameter {
    /// A whole number. With no `default`, `help` should say what it follows.
    pub const fn integer(
        name: &'static str,
        range: RangeInclusive<u32>,
        default: Option<u32>,
        help: &'static str,
    ) -> Self {
        let kind = ParameterKind::Integer { min: *range.start(), max: *range.end(), default };
        Self { name, kind, help }
    }

    /// A switch.
    pub const fn boolean(name: &'static str, default: bool, help: &'static str) -> Self {
        Self { name, kind: ParameterKind::Boolean { default }, help }
    }

    /// One of `choices`, of which the first is the default.
    pub const fn choice(
        name: &'static str,
        choices: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self { name, kind: ParameterKind::Choice { choices, default: choices[0] }, help }
    }
}

impl fmt::Display for ParameterKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Integer { min, max, .. } => format!("{min} to {max}"),
            Self::Boolean { .. } => "true or false".into(),
            Self::Choice { choices, .. } => list(choices, "or"),
        })
    }
}

fn list(words: &[&str], conjunction: &str) -> String {
    match words {
        [most @ .., last] if !most.is_empty() => {
            format!("{} {conjunction} {last}", most.join(", "))
        }
        _ => words.concat(),
    }
}

/// The parameters that a caller has set, as text. [`Encoder::check`](crate::Encoder::check) holds
/// them to what an encoder declares.
///
/// The getters give the default of a parameter that is not set. They fail on a value that it does
/// not take, and on a parameter of another kind.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Parameters(BTreeMap<String, String>);

impl Parameters {
    /// Sets one, in place of any earlier value.
    pub fn set(&mut self, name: impl Into<String>, value: impl fmt::Display) {
        self.0.insert(name.into(), value.to_string());
    }

    /// The value of an integer.
    pub fn integer(&self, parameter: &Parameter) -> Result<Option<u32>> {
        let ParameterKind::Integer { min, max, default } = parameter.kind else {
            return Err(other_kind(parameter));
        };
        let parse = |text: &str| text.parse().ok().filter(|value| (min..=max).contains(value));
        Ok(self.parse(parameter, parse)?.or(default))
    }

    /// The value of a switch.
    pub fn boolean(&self, parameter: &Parameter) -> Result<bool> {
        let ParameterKind::Boolean { default } = parameter.kind else {
            return Err(other_kind(parameter));
        };
        let parse = |text: &str| match text {
            "true" | "on" | "yes" | "1" => Some(true),
            "false" | "off" | "no" | "0" => Some(false),
            _ => None,
        };
        Ok(self.parse(parameter, parse)?.unwrap_or(default))
    }

    /// The value of a choice.
    pub fn choice(&self, parameter: &Parameter) -> Result<&'static str> {
        let ParameterKind::Choice { choices, default } = parameter.kind else {
            return Err(other_kind(parameter));
        };
        let parse = |text: &str| choices.iter().copied().find(|&choice| choice == text);
        Ok(self.parse(parameter, parse)?.unwrap_or(default))
    }

    fn parse<T>(
        &self,
        Parameter { name, kind, .. }: &Parameter,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(text) = self.0.get(*name) else { return Ok(None) };
        parse(&text.to_ascii_lowercase()).map(Some).ok_or_else(|| {
            Error::invalid_options(format_args!("parameter {name} takes {kind}, not {text:?}"))
        })
    }

    /// Fails unless each one is among those that `encoder` has `declared`, and has a right value.
    pub(crate) fn check(&self, encoder: &str, declared: &[Parameter]) -> Result<()> {
        self.0.keys().try_for_each(|name| {
            let Some(parameter) = declared.iter().find(|parameter| parameter.name == name) else {
                let names: Vec<_> = declared.iter().map(|parameter| parameter.name).collect();
                let known = if names.is_empty() { "none".into() } else { list(&names, "and") };
                return Err(Error::invalid_options(format_args!(
                    "encoder {encoder} has no parameter {name:?}; it has {known}"
                )));
            };
            match parameter.kind {
                ParameterKind::Integer { .. } => self.integer(parameter).map(drop),
                ParameterKind::Boolean { .. } => self.boolean(parameter).map(drop),
                ParameterKind::Choice { .. } => self.choice(parameter).map(drop),
            }
        })
    }
}

fn other_kind(Parameter { name, kind, .. }: &Parameter) -> Error {
    Error::invalid_options(format_args!("parameter {name} takes {kind}, and is read as another"))
}
