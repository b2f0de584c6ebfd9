//! SSIMULACRA2 against size, as SVG.

use super::contest::Entry;
use crate::units;

/// Okabe and Ito's, which the colour-blind can tell apart.
const COLORS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

const LEFT: f64 = 55.0;
const RIGHT: f64 = 600.0;
const TOP: f64 = 15.0;
const BOTTOM: f64 = 335.0;

pub(super) fn draw(entries: &[Entry]) -> String {
    let points = || entries.iter().flat_map(|entry| &entry.curve);
    let least = points().map(|point| point.0).min().unwrap_or(1) as f64 / 1.1;
    let most = points().map(|point| point.0).max().unwrap_or(1) as f64 * 1.1;
    let worst = points().map(|point| point.1).fold(80.0, f64::min);
    let floor = (worst / 20.0).floor().max(-10.0) as i32 * 20;
    let x = |bytes: f64| LEFT + (RIGHT - LEFT) * (bytes / least).log(most / least);
    let y = |score: f64| {
        TOP + (BOTTOM - TOP) * ((100.0 - score) / f64::from(100 - floor)).clamp(0.0, 1.0)
    };
    let rule = |x1: f64, y1: f64, x2: f64, y2: f64| {
        format!("<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"#8885\"/>")
    };
    let label = |x: f64, y: f64, anchor: &str, text: &str| {
        format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>\n")
    };

    let mut svg = String::from(
        "<svg viewBox=\"0 0 680 380\" fill=\"currentColor\" role=\"img\" \
         aria-label=\"SSIMULACRA2 against file size\">\n\
         <text transform=\"translate(14 175) rotate(-90)\" text-anchor=\"middle\">SSIMULACRA2</text>\n",
    );
    svg += &label((LEFT + RIGHT) / 2.0, BOTTOM + 40.0, "middle", "file size");
    for score in (floor..=100).step_by(20) {
        let y = y(score.into());
        svg += &(rule(LEFT, y, RIGHT, y) + &label(LEFT - 6.0, y + 4.0, "end", &score.to_string()));
    }
    let round_sizes = (0..12).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    for bytes in round_sizes.filter(|&bytes| (least..most).contains(&(bytes as f64))) {
        let x = x(bytes as f64);
        svg +=
            &(rule(x, TOP, x, BOTTOM) + &label(x, BOTTOM + 18.0, "middle", &units::bytes(bytes)));
    }
    for ((entry, color), row) in entries.iter().zip(COLORS.iter().cycle()).zip(1..) {
        let at =
            |&(bytes, score): &(usize, f64)| format!("{:.1},{:.1} ", x(bytes as f64), y(score));
        let line: String = entry.curve.iter().map(at).collect();
        let (cx, cy) = (x(entry.bytes as f64), y(entry.scores.ssimulacra2));
        svg += &format!(
            "<g fill=\"{color}\"><polyline points=\"{line}\" fill=\"none\" stroke=\"{color}\" \
             stroke-width=\"2\"/><circle cx=\"{cx:.1}\" cy=\"{cy:.1}\" r=\"5\"/>{}</g>\n",
            label(RIGHT + 12.0, TOP + 20.0 * f64::from(row), "start", &entry.format)
        );
    }
    svg + "</svg>"
}
