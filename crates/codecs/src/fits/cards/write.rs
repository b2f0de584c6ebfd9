//! Fields as cards.

use std::collections::HashSet;

use stillbox_raster::fields::{Field, Fields, Timestamp, Value};

use super::{COMMENTARY, DATE, NOTE, TIME_SCALE, UTC_DATE, is_structural, is_utc, percent};
use crate::fits::card::{COMMENTARY_WIDTH, Card, Literal, is_printable};

/// The most of a key that goes into a keyword that stands in for it. The longest number still fits.
const STAND_IN_LENGTH: usize = 28;

/// Cards from which [`super::to_fields`] gets all of `fields` back. None of them is structural.
pub(in crate::fits) fn from_fields(fields: &Fields) -> Vec<Card> {
    let (mut cards, mut notes, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
    if let Some(time) = fields.timestamp {
        let scale = fields.get(TIME_SCALE).map(Value::to_string).unwrap_or_default();
        let keyword = if is_utc(&scale) { DATE } else { UTC_DATE };
        cards.push(Card::quoted(keyword, date(time), "UTC"));
        taken.insert(keyword.to_string());
    }
    let mut stand_ins = 1..;
    for field in fields {
        if let Some(lines) = commentary(field) {
            cards.extend(lines);
            continue;
        }
        let (literal, value_type) = literal(field.value());
        let comment = field.comment().unwrap_or_default();
        let shown =
            if is_printable(comment) { comment.into() } else { percent::encode(comment, b"") };
        let mut card = Card { keyword: field.key().into(), literal, comment: shown };
        let mut is_own = true;
        while !(card.fits()
            && is_free(&card.keyword)
            && taken.insert(card.keyword.to_ascii_uppercase()))
        {
            let mut candidates = stand_ins.by_ref().map(|number| stand_in(number, field.key()));
            card.keyword =
                candidates.find(|keyword| fields.get(keyword).is_none()).unwrap_or_default();
            is_own = false;
        }

        let keeps_comment =
            Card::parse_all(&card.records()).iter().all(|read| read.comment == comment);
        // Without a note, this one would be read as the timestamp.
        let names_key = !is_own || card.keyword.eq_ignore_ascii_case(DATE);
        let items = [
            ("type", value_type),
            ("key", names_key.then(|| field.key())),
            ("comment", (!keeps_comment).then_some(comment)),
        ];
        if items.iter().any(|(_, text)| text.is_some()) {
            let items = [("card", Some(card.keyword.as_str()))].into_iter().chain(items);
            let items = items.filter_map(|(name, text)| {
                Some(format!("{name}={}", percent::encode(text?, b"&+")))
            });
            let note = items.collect::<Vec<_>>().join("&");
            notes.push(Card::quoted(format!("{NOTE}{}", notes.len() + 1), note, ""));
        }
        cards.push(card);
    }
    cards.extend(notes);
    if cards.iter().any(|card| card.records().len() > 1) {
        cards
            .insert(0, Card::quoted("LONGSTRN", "OGIP 1.0", "strings may go on in CONTINUE cards"));
    }
    cards
}

/// Whether a field may have `keyword`. Readers take any that starts with `NAXIS` for an axis, and
/// drop a leading `HIERARCH`.
fn is_free(keyword: &str) -> bool {
    let keyword = keyword.to_ascii_uppercase();
    !(is_structural(&keyword)
        || COMMENTARY.contains(&keyword.as_str())
        || ["NAXIS", "ZNAXIS", "HIERARCH"].iter().any(|start| keyword.starts_with(start)))
}

/// A keyword for a field whose `key` cannot be one.
fn stand_in(number: u32, key: &str) -> String {
    let plain = key.chars().map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' });
    format!("F{number}_{}", plain.take(STAND_IN_LENGTH).collect::<String>())
}

/// `value` for a card, and its type if the card does not tell it.
fn literal(value: &Value) -> (Literal, Option<&'static str>) {
    use Literal::{Bare, Quoted};
    match value {
        Value::Bool(flag) => (Bare(if *flag { "T" } else { "F" }.into()), None),
        Value::Integer(integer) => (Bare(integer.to_string()), None),
        Value::Float(float) if float.is_finite() => {
            let text = format!("{float:?}");
            (Bare(text.replace('e', if text.contains('.') { "E" } else { ".0E" })), None)
        }
        Value::Float(float) => (Quoted(float.to_string()), Some("float")),
        Value::Time(time) => (Quoted(date(*time)), Some("time")),
        Value::Duration(span) => {
            let nanos = format!("{:09}", span.subsec_nanos());
            (
                Bare(format!("{}.{:0<1}", span.as_secs(), nanos.trim_end_matches('0'))),
                Some("duration"),
            )
        }
        other => match other.to_string() {
            text if is_printable(&text) && !text.ends_with(' ') => (Quoted(text), None),
            text => (Quoted(percent::encode(&text, b"")), Some("text")),
        },
    }
}

/// FITS has no sign for the zone.
fn date(time: Timestamp) -> String {
    time.to_string().replace('Z', "")
}

/// The cards of a field like those that `COMMENT` and `HISTORY` cards are read into.
fn commentary(field: &Field) -> Option<Vec<Card>> {
    let (name, part) = field.key().split_once(' ').unwrap_or((field.key(), "1"));
    let keyword = COMMENTARY.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(name))?;
    let text = field
        .value()
        .as_str()
        .filter(|_| field.comment().is_none() && part.parse::<u32>().is_ok())?;
    let card = |line: &str| {
        let fits = is_printable(line) && line.len() <= COMMENTARY_WIDTH && !line.ends_with(' ');
        let literal = Literal::Commentary(line.into());
        fits.then(|| Card { keyword: keyword.into(), literal, comment: String::new() })
    };
    text.split('\n').map(card).collect()
}
