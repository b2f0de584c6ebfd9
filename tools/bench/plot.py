"""A plot of bytes against CPU time over each encoder's speeds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import ours
from bench import rd

WIDTH, HEIGHT = 760, 460
LEFT, RIGHT, TOP, BOTTOM = 70, WIDTH - 30, 50, HEIGHT - 55
# From the Okabe-Ito palette, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
# The ratios by speed, for each encoder.
Series = dict[str, dict[int, rd.Ratios]]


def report(
    sources: tuple[Path, ...], flags: tuple[str, ...], speeds: Sequence[int], out: Path
) -> None:
    series: Series = {}
    rd.print_header("against libaom speed 6")
    for name in [*ours.avif_encoders(), "libaom"]:
        # libaom's speeds for stills end at 9.
        for speed in sorted({min(speed, 9) for speed in speeds} if name == "libaom" else speeds):
            own = rd.Stillbox(("--encoder", name, "--speed", str(speed), *flags))
            ratios = rd.mean(rd.compare(rd.Libaom(speed) if name == "libaom" else own, sources))
            series.setdefault(name, {})[speed] = ratios
            print(f"| {name} speed {speed} | {ratios} |")
    title = f"AV1 encoders at each speed, on {len(sources)} photos: lower left is better"
    out.write_text(svg(series, title))


def svg(series: Series, title: str) -> str:
    points = [point for speeds in series.values() for point in speeds.values()]
    # Time is in powers of two, and size in percent.
    times = [math.log2(point.cpu) for point in points]
    sizes = [100 * (point.size_at_equal_score - 1) for point in points]
    step = 5 * math.ceil((max(sizes) - min(sizes) + 1) / 50)
    columns = range(math.floor(min(times) - 0.1), math.ceil(max(times) + 0.1) + 1)
    rows = range(step * math.floor(min(sizes) / step - 0.1), int(max(sizes) + 1.2 * step), step)

    def x(time: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (time - columns[0]) / (columns[-1] - columns[0]), 1)

    def y(size: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (size - rows[0]) / (rows[-1] - rows[0]), 1)

    def text(at_x: float, at_y: float, words: object, style: str = "") -> str:
        return f'<text x="{at_x:g}" y="{at_y:g}" {style}>{words}</text>'

    def rule(path: str, is_reference: bool) -> str:
        return f'<path d="{path}" stroke="{"#888" if is_reference else "#e4e4e4"}"/>'

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        'font-family="sans-serif" font-size="13" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(WIDTH / 2, 28, title, 'font-size="16"'),
        text(WIDTH / 2, HEIGHT - 12, "CPU time, against libaom at speed 6"),
        text(-HEIGHT / 2, 18, "Bytes at equal SSIMULACRA2", 'transform="rotate(-90)"'),
    ]
    for time in columns:
        parts.append(rule(f"M{x(time)} {TOP}V{BOTTOM}", time == 0))
        parts.append(text(x(time), BOTTOM + 18, f"{2.0**time:.3g}x"))
    for size in rows:
        parts.append(rule(f"M{LEFT} {y(size)}H{RIGHT}", size == 0))
        parts.append(text(LEFT - 6, y(size) + 4, f"{size:+}%", 'text-anchor="end"'))
    for index, (name, colour) in enumerate(zip(series, cycle(COLOURS))):
        places = {
            speed: (x(math.log2(point.cpu)), y(100 * (point.size_at_equal_score - 1)))
            for speed, point in series[name].items()
        }
        line = " ".join(f"{at_x},{at_y}" for at_x, at_y in places.values())
        parts.append(f'<g fill="{colour}">')
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        for speed, (at_x, at_y) in places.items():
            parts.append(f'<circle cx="{at_x}" cy="{at_y}" r="4"/>')
            parts.append(text(at_x + 8, at_y - 7, speed))
        style = 'text-anchor="end" font-weight="bold"'
        parts += [text(RIGHT - 10, TOP + 20 + 18 * index, name, style), "</g>"]
    return "\n".join([*parts, "</svg>", ""])
