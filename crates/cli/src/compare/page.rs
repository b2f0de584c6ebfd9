//! The page that shows a contest of formats.

use base64::prelude::{BASE64_STANDARD, Engine};
use stillbox::Format;

use super::contest::Entry;
use super::{Scores, plot};
use crate::outcome::printable;

pub(super) fn write(
    name: &str,
    (width, height): (u32, u32),
    png: &[u8],
    entries: &[Entry],
) -> String {
    let labelled = entries.iter().map(|entry| (&*entry.format, entry.shown.0, &*entry.shown.1));
    let (mut pictures, mut options) = (String::new(), String::new());
    for (label, format, file) in [("original", Format::PNG, png)].into_iter().chain(labelled) {
        let data = BASE64_STANDARD.encode(file);
        pictures += &format!(
            "<img alt=\"{label}\" width=\"{width}\" height=\"{height}\" draggable=\"false\" \
             src=\"data:image/{format};base64,{data}\">\n"
        );
        options += &format!("<option>{label}</option>");
    }
    let rows = entries.iter().map(|Entry { format, bytes, quality, scores, .. }| {
        let Scores { ssimulacra2, butteraugli, psnr, .. } = scores;
        let quality = quality.map_or("lossless".into(), |quality| format!("{quality:.0}"));
        format!(
            "<tr><th>{format}<td>{bytes}<td>{quality}<td>{ssimulacra2:.1}<td>{butteraugli:.2}<td>{psnr:.1}\n"
        )
    });
    format!(
        include_str!("page.html"),
        name = escape(&printable(name)),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        options = options,
        pictures = pictures,
        rows = rows.collect::<String>(),
        plot = plot::draw(entries),
    )
}

fn escape(text: &str) -> String {
    let escape = |c| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(c)),
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}
