"""Bytes and CPU time of encoding, against libaom at speed 6, `tune=iq`, 4:4:4, on one thread.

HEIC is measured against x265 with libheif's defaults.

Each photo is encoded at five qualities. The peer decodes both sides and `ssimulacra2_rs` scores
them. Each figure is taken per photo at equal quality, over SSIMULACRA2 55 to 88, then averaged
geometrically. Both sides' CPU time includes reading the PNG; ours also includes starting a process.
"""

from __future__ import annotations

import resource
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
import pillow_heif
from PIL import Image
from scipy.interpolate import PchipInterpolator

import ours
from peers import ssimulacra2

pillow_heif.register_heif_opener()
QUALITIES = {"avif": (25, 45, 60, 75, 92), "heic": (25, 38, 50, 62, 78)}
SCORES = (55.0, 88.0)


@dataclass(frozen=True)
class Libaom:
    speed: int = 6
    suffix: ClassVar[str] = "avif"

    def encode(self, source: Path, quality: int, out: Path) -> float:
        """Returns the CPU seconds."""
        start = time.process_time()
        Image.open(source).save(
            out,
            quality=quality,
            speed=self.speed,
            subsampling="4:4:4",
            max_threads=1,
            autotiling=False,
            advanced={"tune": "iq"},
        )
        return time.process_time() - start


@dataclass(frozen=True)
class X265:
    """With libheif's defaults, on one thread."""

    suffix: ClassVar[str] = "heic"

    def encode(self, source: Path, quality: int, out: Path) -> float:
        """Returns the CPU seconds."""
        start, alone = time.process_time(), {"x265:pools": "none", "x265:frame-threads": "1"}
        Image.open(source).save(out, quality=quality, enc_params=alone)
        return time.process_time() - start


@dataclass(frozen=True)
class Stillbox:
    flags: tuple[str, ...]
    suffix: str = "avif"

    def encode(self, source: Path, quality: int, out: Path) -> float:
        """Returns the CPU seconds."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        ours.run("stillbox", "convert", source, "-o", out, "-q", quality, "-j", 1, *self.flags)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


Encoder = Libaom | X265 | Stillbox


class Point(NamedTuple):
    size: float
    cpu: float
    score: float
    psnr: float


class Ratios(NamedTuple):
    """An encoder's figures over its peer's."""

    size_at_equal_score: float
    size_at_equal_psnr: float
    cpu: float

    def __str__(self) -> str:
        sizes = f"{self.size_at_equal_score - 1:+.1%} | {self.size_at_equal_psnr - 1:+.1%}"
        return f"{sizes} | {self.cpu:.2f}x"


def print_header(first_column: str) -> None:
    print(f"| {first_column} | bytes at equal SSIMULACRA2 | bytes at equal PSNR | CPU |")
    print("| --- | --- | --- | --- |")


def _measure(encoder: Encoder, source: Path, quality: int) -> Point:
    with tempfile.TemporaryDirectory() as folder:
        coded, shown = Path(folder) / f"coded.{encoder.suffix}", Path(folder) / "shown.png"
        cpu = encoder.encode(source, quality, coded)
        decoded = Image.open(coded).convert("RGB")
        decoded.save(shown, compress_level=1)
        score = ssimulacra2.score(source, shown)
        original = np.asarray(Image.open(source).convert("RGB"), np.float32)
        error = float(np.mean((original - np.asarray(decoded)) ** 2))
        return Point(coded.stat().st_size, cpu, score, 10 * np.log10(255**2 / max(error, 1e-6)))


def _curve(encoder: Encoder, source: Path) -> list[Point]:
    return [_measure(encoder, source, quality) for quality in QUALITIES[encoder.suffix]]


@cache
def _curves(encoder: Encoder, sources: tuple[Path, ...]) -> list[list[Point]]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(_curve, encoder), sources))


def _ratio(sides: Sequence[list[Point]], x: str, y: str, span: tuple[float, float]) -> float:
    """The geometric mean of one side's `y` over the other's, along what both cover of `span`."""
    curves = []
    for points in sides:
        xs, first = np.unique([getattr(point, x) for point in points], return_index=True)
        curves.append(PchipInterpolator(xs, np.log([getattr(points[i], y) for i in first])))
    low = max(span[0], *(curve.x[0] for curve in curves))
    high = min(span[1], *(curve.x[-1] for curve in curves))
    if low >= high:
        raise ours.ProgramError(f"the curves share no {x}: is --quality on avifenc's scale?")
    own, theirs = (curve.integrate(low, high) for curve in curves)
    return float(np.exp((own - theirs) / (high - low)))


def ratios(sides: Sequence[list[Point]]) -> Ratios:
    """Of the first curve over the second."""
    return Ratios(
        _ratio(sides, "score", "size", SCORES),
        _ratio(sides, "psnr", "size", (0, 99)),
        _ratio(sides, "score", "cpu", SCORES),
    )


def compare(encoder: Encoder, sources: tuple[Path, ...]) -> list[Ratios]:
    """One row for each photo."""
    peer = X265() if encoder.suffix == "heic" else Libaom()
    return list(map(ratios, zip(_curves(encoder, sources), _curves(peer, sources), strict=True)))


def mean(rows: Sequence[Ratios]) -> Ratios:
    return Ratios(*np.exp(np.log(rows).mean(axis=0)))


def report(sources: tuple[Path, ...], flags: tuple[str, ...], suffix: str) -> None:
    rows = compare(Stillbox(flags, suffix), sources)
    print_header("against x265" if suffix == "heic" else "against libaom speed 6")
    for source, row in zip(sources, rows, strict=True):
        print(f"| {source.name} | {row} |")
    print(f"| mean | {mean(rows)} |")
