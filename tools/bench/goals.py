"""How closely `--target-size` and `--target-score` land, and how many encodes they take."""

from __future__ import annotations

import json
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

import ours
from bench import rd
from peers import ssimulacra2

SCORES = (60, 75, 88)
BITS_PER_PIXEL = (0.4, 1.2)
# Gives by how much a target was missed, and the number of encodes.
Run = Callable[[Path, Path, float], tuple[float, int]]


def _encodes(photo: Path, out: Path, *flags: object) -> int:
    line = ours.run("stillbox", "convert", photo, "-o", out, "--overwrite", "--json", *flags)
    return int(json.loads(line)["encodes"])


def _score(photo: Path, out: Path, target: float) -> tuple[float, int]:
    encodes, shown = _encodes(photo, out, "--target-score", target), out.with_suffix(".png")
    Image.open(out).convert("RGB").save(shown, compress_level=1)
    return ssimulacra2.score(photo, shown) - target, encodes


def _size(photo: Path, out: Path, bits: float) -> tuple[float, int]:
    width, height = Image.open(photo).size
    target = round(width * height * bits / 8)
    encodes = _encodes(photo, out, "--target-size", target)
    return 100 * (out.stat().st_size / target - 1), encodes


def _tried(run: Run, photo: Path, out: Path, target: float) -> tuple[float, int] | None:
    try:
        return run(photo, out, target)
    except ours.ProgramError as error:
        if "the nearest is" not in str(error):
            raise
        return None


def report(photos: tuple[Path, ...]) -> None:
    kinds: list[tuple[str, str, Run, tuple[float, ...]]] = [
        ("size", "%", _size, BITS_PER_PIXEL),
        ("score", " points", _score, SCORES),
    ]
    print("| target | format | off by | mean encodes | unreachable |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (*rd.QUALITIES, "jpg"):
            out = Path(folder) / f"out.{suffix}"
            for name, unit, run, targets in kinds:
                runs = [_tried(run, photo, out, target) for photo in photos for target in targets]
                misses, encodes = zip(*filter(None, runs), strict=True)
                span = f"{min(misses):+.1f} to {max(misses):+.1f}{unit}"
                counts = f"{statistics.mean(encodes):.1f} | {runs.count(None)} of {len(runs)}"
                print(f"| {name} | {suffix} | {span} | {counts} |", flush=True)
