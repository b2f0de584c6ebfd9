//! Cards as fields.

use std::collections::HashMap;
use std::time::Duration;

use stillbox_raster::fields::{Fields, MAX_TEXT_CHARS, Timestamp, Value};

use super::{COMMENTARY, DATE, NOTE, TIME_SCALE, UTC_DATE, is_structural, is_utc, percent};
use crate::fits::card::{Card, Literal};
use crate::fits::header::Header;

/// The items of a note, by name.
type Note = HashMap<String, String>;

/// The cards of `headers` that are not structural. A later header overrules an earlier one, and
/// within one the first card of a keyword counts.
pub(in crate::fits) fn to_fields(headers: &[&Header], warnings: &mut Vec<String>) -> Fields {
    let (mut fields, mut lost) = (Fields::default(), Vec::new());
    let mut parts = [1; COMMENTARY.len()];
    let scale = headers.iter().rev().find_map(|header| header.text(TIME_SCALE)).unwrap_or_default();
    for header in headers {
        let (notes, mut seen) = (notes(header), HashMap::new());
        let date = capture_time(header, scale);
        let stated = header.text(UTC_DATE).and_then(|date| date.parse().ok());
        fields.timestamp = stated.or(date).or(fields.timestamp);
        for card in &header.cards {
            let keyword = card.keyword.to_ascii_uppercase();
            let is_kept = match &card.literal {
                Literal::Commentary(line) => add_line(
                    &mut fields,
                    &keyword,
                    &mut parts[usize::from(keyword == COMMENTARY[1])],
                    line,
                ),
                _ if is_structural(&keyword) || keyword == DATE && date.is_some() => true,
                literal if keyword == "EXTNAME" && literal.text() == "COMPRESSED_IMAGE" => true,
                literal => match seen.get(&keyword) {
                    Some(&first) => first == literal,
                    None => {
                        let note = notes.get(&keyword);
                        seen.insert(keyword, literal);
                        add_card(&mut fields, card, note)
                    }
                },
            };
            if !is_kept {
                lost.push(card.keyword.as_str());
            }
        }
    }
    if let [first, ..] = lost[..] {
        let count = lost.len();
        warnings.push(format!(
            "cards that repeat a keyword or are too long for a field are left out: {count}, the first {first:?}"
        ));
    }
    fields
}

/// The time that [`DATE`] gives, unless a note makes that card a field. Old files have the time of
/// day in a card of its own.
fn capture_time(header: &Header, scale: &str) -> Option<Timestamp> {
    let date = header.text(DATE).filter(|_| is_utc(scale) && !notes(header).contains_key(DATE))?;
    date.parse().ok().or_else(|| format!("{date}T{}", header.text("TIME-OBS")?).parse().ok())
}

/// The notes of `header`, by the keyword that each is about, in capitals.
fn notes(header: &Header) -> HashMap<String, Note> {
    let parse = |card: &Card| {
        card.keyword.strip_prefix(NOTE)?.parse::<u32>().ok()?;
        let items = card.literal.text().split('&').filter_map(|item| item.split_once('='));
        let note: Note = items.map(|(name, text)| (name.into(), percent::decode(text))).collect();
        Some((note.get("card")?.to_ascii_uppercase(), note))
    };
    header.cards.iter().filter_map(parse).collect()
}

/// Says whether a field could hold it.
fn add_card(fields: &mut Fields, card: &Card, note: Option<&Note>) -> bool {
    let (item, text) = (|name| Some(note?.get(name)?.as_str()), card.literal.text());
    let typed = match item("type") {
        Some("text") => Some(percent::decode(text).into()),
        Some("float") => text.parse().ok().map(Value::Float),
        Some("time") => text.parse().ok().map(Value::Time),
        Some("duration") => duration(text).map(Value::Duration),
        _ => None,
    };
    let (key, comment) =
        (item("key").unwrap_or(&card.keyword), item("comment").unwrap_or(&card.comment));
    fields.insert_with_comment(key, typed.unwrap_or_else(|| card.literal.value()), comment).is_ok()
}

/// Decimal seconds, exactly.
fn duration(text: &str) -> Option<Duration> {
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let nanos =
        fraction.bytes().all(|c| c.is_ascii_digit()).then(|| format!("{fraction:0<9.9}"))?;
    Some(Duration::new(seconds.parse().ok()?, nanos.parse().ok()?))
}

/// Adds `line` to the field named `keyword`, or when that is full to `keyword 2`, and so on.
fn add_line(fields: &mut Fields, keyword: &str, part: &mut u32, line: &str) -> bool {
    loop {
        let key = if *part == 1 { keyword.into() } else { format!("{keyword} {part}") };
        let text = match fields.get(&key) {
            None => line.into(),
            Some(Value::Text(text)) if text.len() + line.len() < MAX_TEXT_CHARS => {
                format!("{text}\n{line}")
            }
            Some(_) => {
                *part += 1;
                continue;
            }
        };
        return fields.insert(key, text).is_ok();
    }
}
