//! Headers, and the walk from one header and its data to the next (FITS 4.0, 3.3 and 4.4).

use std::collections::HashMap;

use super::BLOCK;
use super::card::{Card, Literal, RECORD, record};
use crate::{Error, Result};

/// The most axes or columns that a keyword can number.
const MAX_INDEX: u64 = 999;

pub(super) struct Header {
    pub(super) cards: Vec<Card>,
    /// The first card of each keyword.
    places: HashMap<String, usize>,
}

impl Header {
    /// The header at the start of `bytes`, and what follows its padding.
    pub(super) fn parse(bytes: &[u8]) -> Result<(Self, &[u8])> {
        let records = bytes.as_chunks::<RECORD>().0;
        let is_end = |r: &[u8; RECORD]| r.starts_with(b"END") && r[3..9].iter().all(|&c| c <= b' ');
        let end = records.iter().position(is_end);
        let end = end.ok_or_else(|| Error::cut().within("the header has no END"))?;
        let cards = Card::parse_all(&records[..end]);
        let places = cards.iter().enumerate().rev().map(|(n, card)| (card.keyword.clone(), n));
        let header = Self { places: places.collect(), cards };
        Ok((header, bytes.get(((end + 1) * RECORD).next_multiple_of(BLOCK)..).unwrap_or_default()))
    }

    /// `cards` with their `END` and padding.
    pub(super) fn bytes(cards: &[Card]) -> Vec<u8> {
        let records = cards.iter().flat_map(Card::records).chain([record("END")]);
        let mut bytes: Vec<u8> = records.flatten().collect();
        bytes.resize(bytes.len().next_multiple_of(BLOCK), b' ');
        bytes
    }

    fn literal(&self, keyword: &str) -> Option<&Literal> {
        let literal = &self.cards[*self.places.get(keyword)?].literal;
        Some(literal).filter(|literal| !literal.text().is_empty())
    }

    pub(super) fn text(&self, keyword: &str) -> Option<&str> {
        self.literal(keyword).map(|literal| literal.text().trim())
    }

    /// Whether the value is `word`, in any case.
    pub(super) fn says(&self, keyword: &str, word: &str) -> bool {
        self.text(keyword).is_some_and(|text| text.eq_ignore_ascii_case(word))
    }

    pub(super) fn float(&self, keyword: &str) -> Result<Option<f64>> {
        let parse = |text: &str| {
            let number = Literal::Bare(text.into()).value().as_f64().filter(|n| n.is_finite());
            number.ok_or_else(|| {
                Error::malformed(format_args!("{keyword} is {text:?}, not a number"))
            })
        };
        self.text(keyword).map(parse).transpose()
    }

    pub(super) fn integer<T: TryFrom<i128>>(&self, keyword: &str) -> Result<Option<T>> {
        let parse = |text: &str| {
            let whole = text.split_once('.').filter(|(_, rest)| rest.bytes().all(|c| c == b'0'));
            let number = whole.map_or(text, |(whole, _)| whole).parse::<i128>().ok();
            let unfit = || Error::malformed(format_args!("{keyword} cannot be {text}"));
            number.and_then(|number| number.try_into().ok()).ok_or_else(unfit)
        };
        self.text(keyword).map(parse).transpose()
    }

    pub(super) fn required<T: TryFrom<i128>>(&self, keyword: &str) -> Result<T> {
        self.integer(keyword)?.ok_or_else(|| Error::malformed(format_args!("{keyword} is missing")))
    }

    /// The numbers from 1 to the value of `keyword`, which counts axes or columns.
    pub(super) fn indices(&self, keyword: &str) -> Result<std::ops::RangeInclusive<u64>> {
        match self.required(keyword)? {
            count @ ..=MAX_INDEX => Ok(1..=count),
            count => Err(Error::malformed(format_args!("{keyword} cannot be {count}"))),
        }
    }

    /// The lengths that `NAXIS` or `ZNAXIS` announces.
    pub(super) fn axes(&self, keyword: &str) -> Result<Vec<u64>> {
        self.indices(keyword)?.map(|n| self.required(&format!("{keyword}{n}"))).collect()
    }

    /// The bytes of data that follow, without padding.
    fn data_length(&self) -> Result<u64> {
        let axes = self.axes("NAXIS")?;
        let counted = match &axes[..] {
            [] => return Ok(0),
            [0, rest @ ..] if self.says("GROUPS", "T") => rest,
            all => all,
        };
        let group = product(counted).saturating_add(self.integer("PCOUNT")?.unwrap_or(0));
        let bytes = self.required::<i8>("BITPIX")?.unsigned_abs() / 8;
        Ok(product(&[group, self.integer("GCOUNT")?.unwrap_or(1).max(1), bytes.into()]))
    }
}

/// Saturates, since no file is as long as that.
pub(super) fn product(factors: &[u64]) -> u64 {
    factors.iter().fold(1, |product, &factor| product.saturating_mul(factor))
}

/// A header and its data: an HDU.
pub(super) struct Unit<'a> {
    pub(super) header: Header,
    pub(super) data: &'a [u8],
}

impl<'a> Unit<'a> {
    /// The units of `file`, and what was wrong with the one after them, if there is one.
    pub(super) fn all(file: &'a [u8]) -> (Vec<Self>, Option<Error>) {
        let (mut units, mut rest) = (Vec::new(), file);
        while units.is_empty() || rest.starts_with(b"XTENSION") {
            match Self::take(&mut rest) {
                Ok(unit) => units.push(unit),
                Err(error) => {
                    let error = within_unit(error, units.len());
                    return (units, Some(error));
                }
            }
        }
        (units, None)
    }

    /// Some programs leave out the last padding, so it is not required.
    fn take(bytes: &mut &'a [u8]) -> Result<Self> {
        let (header, rest) = Header::parse(bytes)?;
        let length = header.data_length()?;
        let data = usize::try_from(length).ok().and_then(|length| rest.get(..length));
        let data = data.ok_or_else(|| {
            Error::cut().within(format_args!("{} of {length} bytes of data are there", rest.len()))
        })?;
        *bytes = rest.get(data.len().next_multiple_of(BLOCK)..).unwrap_or_default();
        Ok(Self { header, data })
    }
}

/// `error`, with the extension that it concerns. The primary unit is number 0.
pub(super) fn within_unit(error: Error, number: usize) -> Error {
    if number == 0 { error } else { error.within(format_args!("extension {number}")) }
}
