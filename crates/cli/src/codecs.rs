//! `stillbox codecs`.

use serde_json::{Value, json};
use stillbox::Registry;
use stillbox::codecs::{CodePath, CodecInfo, Encoder, Parameter, ParameterKind, Sequences};

use crate::outcome::{Outcome, print};

/// A codec, and what more it says of itself if it is an encoder.
struct Row<'a> {
    info: CodecInfo,
    encoder: Option<&'a dyn Encoder>,
}

impl Row<'_> {
    fn job(&self) -> &'static str {
        if self.encoder.is_some() { "encode" } else { "decode" }
    }
}

/// Prints a table, or with `json` an object a line.
pub(crate) fn list(json: bool) -> Outcome {
    let registry = Registry::builtin();
    let decoders = registry.decoders().map(|info| Row { info, encoder: None });
    let encoders = registry.encoders().map(|it| Row { info: it.info(), encoder: Some(it) });
    let mut rows: Vec<_> = decoders.chain(encoders).collect();
    // The sort is stable, so of two for one job the default stays first.
    rows.sort_by_key(|row| (row.info.format.name(), row.job()));
    match json {
        true => print(&rows.iter().map(|row| format!("{}\n", object(row))).collect::<String>()),
        false => print(&(table(&rows) + &parameters(&rows))),
    }
}

fn modes(encoder: &dyn Encoder) -> [(&'static str, bool); 4] {
    let can = encoder.capabilities();
    [
        ("lossy", can.lossy),
        ("lossless", can.lossless),
        ("progressive", can.progressive),
        ("animation", can.animation || can.sequences != Sequences::None),
    ]
}

fn table(rows: &[Row<'_>]) -> String {
    let mut text = format!("format  job     {:<18} priority  {:<40} code path\n", "codec", "modes");
    for row in rows {
        let CodecInfo { name, format, path, .. } = row.info;
        let priority = row.encoder.map(|it| it.priority().to_string()).unwrap_or_default();
        let modes = row.encoder.into_iter().flat_map(modes).filter(|mode| mode.1);
        let (job, modes) = (row.job(), modes.map(|mode| mode.0).collect::<Vec<_>>().join(", "));
        text += &format!("{format:<7} {job:<7} {name:<18} {priority:<9} {modes:<40} {path}\n");
    }
    if rows.iter().any(|row| row.info.path == CodePath::Portable) {
        text += "\nThe portable path is several times slower. With nasm installed, build with `--features asm`.\n";
    }
    text
}

fn parameters(rows: &[Row<'_>]) -> String {
    let mut text = String::new();
    for encoder in rows.iter().filter_map(|row| row.encoder) {
        if !encoder.parameters().is_empty() {
            let CodecInfo { name, format, .. } = encoder.info();
            text +=
                &format!("\nParameters of {name} for {format}, to set with --param NAME=VALUE:\n");
        }
        for Parameter { name, kind, help, .. } in encoder.parameters() {
            let default = match *kind {
                ParameterKind::Integer { default, .. } => default.map(|number| number.to_string()),
                ParameterKind::Boolean { default } => Some(default.to_string()),
                ParameterKind::Choice { default, .. } => Some(default.into()),
                _ => None,
            };
            let default = default.map(|it| format!(" [default: {it}]")).unwrap_or_default();
            text += &format!("  {name:<15} {kind:<20} {help}{default}\n");
        }
    }
    text
}

fn object(row: &Row<'_>) -> Value {
    let CodecInfo { name, format, path, .. } = row.info;
    let mut object =
        json!({"format": format.name(), "job": row.job(), "name": name, "path": path.to_string()});
    if let Some(encoder) = row.encoder {
        object["priority"] = encoder.priority().into();
        for (mode, has) in modes(encoder) {
            object[mode] = has.into();
        }
        object["depths"] = encoder.capabilities().depths.into();
        object["parameters"] = encoder.parameters().iter().map(parameter_object).collect();
    }
    object
}

fn parameter_object(Parameter { name, kind, help, .. }: &Parameter) -> Value {
    let mut object = match *kind {
        ParameterKind::Integer { min, max, default } => {
            json!({"type": "integer", "min": min, "max": max, "default": default})
        }
        ParameterKind::Boolean { default } => json!({"type": "boolean", "default": default}),
        ParameterKind::Choice { choices, default } => {
            json!({"type": "choice", "choices": choices, "default": default})
        }
        _ => json!({}),
    };
    (object["name"], object["help"]) = (json!(name), json!(help));
    object
}
