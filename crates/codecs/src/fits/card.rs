//! One keyword of a header, in records of 80 characters (FITS 4.0, 4.1 and 4.2; ESO's `HIERARCH`).

use stillbox_raster::fields::Value;

/// The bytes in a record.
pub(super) const RECORD: usize = 80;
/// The characters that follow `COMMENT` or `HISTORY`.
pub(super) const COMMENTARY_WIDTH: usize = RECORD - 8;
/// The fixed format ends a number in this column.
const FIXED_END: usize = 30;
const CONTINUE: &str = "CONTINUE  ";

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Card {
    pub(super) keyword: String,
    pub(super) literal: Literal,
    pub(super) comment: String,
}

/// A value as the header spells it.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Literal {
    /// A string, without its quotes.
    Quoted(String),
    /// A number, `T` or `F`; empty if the value is undefined.
    Bare(String),
    /// A line of `COMMENT` or `HISTORY`.
    Commentary(String),
}

impl Literal {
    pub(super) fn text(&self) -> &str {
        let (Self::Quoted(text) | Self::Bare(text) | Self::Commentary(text)) = self;
        text
    }

    /// What fields have no type for, such as a complex number, stays text.
    pub(super) fn value(&self) -> Value {
        let Self::Bare(text) = self else { return self.text().into() };
        let integer =
            || text.parse().ok().filter(|n| Value::INTEGERS.contains(n)).map(Value::Integer);
        let float = || text.replace(['D', 'd'], "E").parse().ok().map(Value::Float);
        match text.as_str() {
            "T" | "F" => (text == "T").into(),
            _ => integer().or_else(float).unwrap_or_else(|| self.text().into()),
        }
    }
}

impl Card {
    pub(super) fn quoted(keyword: impl ToString, text: impl ToString, comment: &str) -> Self {
        let literal = Literal::Quoted(text.to_string());
        Self { keyword: keyword.to_string(), literal, comment: comment.into() }
    }

    pub(super) fn bare(keyword: impl ToString, value: impl ToString, comment: &str) -> Self {
        let literal = Literal::Bare(value.to_string());
        Self { keyword: keyword.to_string(), literal, comment: comment.into() }
    }

    /// The cards in `records`, with long strings joined and blank records left out.
    pub(super) fn parse_all(records: &[[u8; RECORD]]) -> Vec<Self> {
        let (mut cards, mut records) = (Vec::new(), records.iter().map(|r| decode(r)).peekable());
        while let Some(record) = records.next() {
            let Some(mut card) = Self::parse(&record) else { continue };
            if let Literal::Quoted(text) = &mut card.literal {
                while text.ends_with('&')
                    && let Some((Literal::Quoted(more), comment)) = records
                        .peek()
                        .and_then(|next| next.strip_prefix("CONTINUE"))
                        .map(parse_value)
                {
                    records.next();
                    text.pop();
                    text.push_str(&more);
                    if !card.comment.is_empty() && !comment.is_empty() {
                        card.comment.push(' ');
                    }
                    card.comment.push_str(&comment);
                }
                text.truncate(text.trim_end_matches(' ').len());
            }
            cards.push(card);
        }
        cards
    }

    fn parse(record: &str) -> Option<Self> {
        let (name, rest) = record.split_at_checked(8).unwrap_or(("", record));
        let name = name.trim().to_ascii_uppercase();
        let commentary = |keyword: &str, line: &str| {
            let literal = Literal::Commentary(line.trim_end().into());
            Some(Self { keyword: keyword.into(), literal, comment: String::new() })
        };
        let (keyword, value) = match (name.as_str(), rest.split_once('=')) {
            ("COMMENT" | "HISTORY", _) => return commentary(&name, rest),
            ("", _) if rest.trim().is_empty() => return None,
            ("", _) => return commentary("COMMENT", rest),
            ("HIERARCH", Some((keyword, value))) => (keyword.trim(), value),
            (_, Some(("", value))) => (name.as_str(), value),
            _ => return commentary("COMMENT", record),
        };
        let (literal, comment) = parse_value(value);
        Some(Self { keyword: keyword.into(), literal, comment })
    }

    /// Whether the keyword can be written, and leaves room for the value or its first part.
    pub(super) fn fits(&self) -> bool {
        let Self { keyword, literal, .. } = self;
        let value = if let Literal::Bare(text) = literal { text.len() } else { "'&'".len() };
        is_printable(keyword)
            && !keyword.contains('=')
            && keyword.trim() == keyword
            && self.start().len() + value <= RECORD
    }

    /// What comes before the value.
    fn start(&self) -> String {
        let is_standard = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
        match &self.keyword {
            short if short.len() <= 8 && short.chars().all(is_standard) => {
                format!("{:8}= ", short.to_ascii_uppercase())
            }
            long => format!("HIERARCH {long} = "),
        }
    }

    /// The records of a card that [fits](Self::fits) and is all printable. The comment is cut to
    /// the room that is left.
    pub(super) fn records(&self) -> Vec<[u8; RECORD]> {
        let comment = match self.comment.as_str() {
            "" => String::new(),
            comment => format!(" / {comment}"),
        };
        let mut lines = Vec::new();
        let mut line = self.start();
        match &self.literal {
            Literal::Commentary(text) => line = format!("{:8}{text}", self.keyword),
            Literal::Bare(text) => {
                let fixed = FIXED_END.saturating_sub(line.len());
                let width = if FIXED_END + comment.len() <= RECORD { fixed } else { 0 };
                line += &format!("{text:>width$}");
            }
            Literal::Quoted(text) => {
                let mut rest = text.as_str();
                // The last part may end in `&` only where it cannot be taken to announce another.
                let is_last = |rest: &str, line: &str, is_first: bool| {
                    let length = line.len() + rest.len() + rest.matches('\'').count() + 2;
                    let has_room = length + comment.len() <= RECORD || rest.is_empty() && !is_first;
                    has_room && (is_first || !rest.ends_with('&'))
                };
                while rest.len() > RECORD || !is_last(rest, &line, lines.is_empty()) {
                    let mut length = line.len() + "'&'".len();
                    let part = rest.bytes().take_while(|&byte| {
                        length += if byte == b'\'' { 2 } else { 1 };
                        length <= RECORD
                    });
                    let (part, later) = rest.split_at(part.count());
                    lines.push(format!("{line}'{}&'", part.replace('\'', "''")));
                    (line, rest) = (CONTINUE.into(), later);
                }
                // `XTENSION` must be padded to 8 characters, and by custom others are.
                let pads = lines.is_empty()
                    && !rest.is_empty()
                    && line.len() + 10 + comment.len() <= RECORD;
                line += &format!("'{:1$}'", rest.replace('\'', "''"), if pads { 8 } else { 0 });
            }
        }
        if line.len() + " / ".len() < RECORD {
            line += &comment;
        }
        lines.push(line);
        lines.iter().map(|line| record(line)).collect()
    }
}

/// `line`, cut or padded to a record.
pub(super) fn record(line: &str) -> [u8; RECORD] {
    std::array::from_fn(|column| line.as_bytes().get(column).copied().unwrap_or(b' '))
}

/// Whether a header may hold all of `text`.
pub(super) fn is_printable(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' '..=b'~'))
}

/// Only ASCII is allowed, but programs write UTF-8 and Latin-1, and pad with NUL.
fn decode(record: &[u8]) -> String {
    let latin1 = |_| record.iter().map(|&byte| char::from(byte)).collect();
    str::from_utf8(record).map_or_else(latin1, String::from).replace('\0', " ")
}

/// The value and the comment in what follows the `=`.
fn parse_value(text: &str) -> (Literal, String) {
    let Some(mut rest) = text.trim_start().strip_prefix('\'') else {
        let (value, comment) = text.split_once('/').unwrap_or((text, ""));
        return (Literal::Bare(value.trim().into()), comment.trim().into());
    };
    let mut value = String::new();
    loop {
        let (part, after) = rest.split_once('\'').unwrap_or((rest, ""));
        value.push_str(part);
        // A quote that was not doubled, as in 'Barnard's Star', is text if another follows it.
        let is_end = after.trim_start().starts_with('/') || !after.contains('\'');
        if is_end {
            let comment = after.trim_start().strip_prefix('/').unwrap_or(after).trim();
            return (Literal::Quoted(value.trim_end_matches(' ').into()), comment.into());
        }
        value.push('\'');
        rest = after.strip_prefix('\'').unwrap_or(after);
    }
}
