"""Bytes and CPU time of animated AVIF against libavif, and how closely a bitrate is met.

Both sides get the same APNG at their default speed, in 8-bit 4:2:0 on one thread, at four
qualities. libavif decodes both. Quality is the mean SSIMULACRA2 of a few frames, or the PSNR of
all.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

import ours
from bench import rd
from peers import ssimulacra2

CLIPS = {
    "Film, 480x270": "aom-netflix/Chimera-AV1-10bit-480x270.avif",
    "A burst of birds, 640x360": "nokia-examples/bird_burst.heic",
}
FRAMES, MILLISECONDS, WIDTH = 48, 40, 640
QUALITIES = (30, 50, 70, 88)
SCORED = (5, 18, 31, 44)
BITRATES = (200_000, 800_000)


def _frames(file: Path) -> list[Image.Image]:
    return [frame.convert("RGB") for frame in ImageSequence.Iterator(Image.open(file))]


def _source(clip: Path, apng: Path) -> list[Image.Image]:
    flags = ("--depth", 8, "--width", WIDTH, "--overwrite")
    ours.run("stillbox", "convert", clip, "-o", apng, *flags)
    first, *rest = _frames(apng)[-FRAMES:]
    first.save(apng, save_all=True, append_images=rest, duration=MILLISECONDS, compress_level=1)
    return _frames(apng)


def _libavif(apng: Path, quality: int, out: Path) -> float:
    start = time.process_time()
    Image.open(apng).save(out, save_all=True, quality=quality, max_threads=1, autotiling=False)
    return time.process_time() - start


def _stillbox(flags: tuple[str, ...], apng: Path, quality: int, out: Path) -> float:
    out.unlink(missing_ok=True)
    return rd.Stillbox(("--chroma", "420", *flags)).encode(apng, quality, out)


def _curve(
    encode: Callable[[Path, int, Path], float], apng: Path, frames: list[Image.Image]
) -> list[rd.Point]:
    out, original, shown = (apng.with_name(name) for name in ("out.avif", "a.png", "b.png"))
    points = []
    for quality in QUALITIES:
        cpu, scores = encode(apng, quality, out), []
        decoded = _frames(out)
        for index in SCORED:
            frames[index].save(original, compress_level=1)
            decoded[index].save(shown, compress_level=1)
            scores.append(ssimulacra2.score(original, shown))
        error = np.mean((np.asarray(frames, np.float32) - np.asarray(decoded)) ** 2)
        psnr = float(10 * np.log10(255**2 / error))
        points.append(rd.Point(out.stat().st_size, cpu, float(np.mean(scores)), psnr))
    return points


def _miss(apng: Path, bitrate: int, *flags: str) -> str:
    """Of the whole file, boxes included."""
    out = apng.with_name("out.avif")
    flags = ("--chroma", "420", "--bitrate", str(bitrate), "--overwrite", *flags)
    ours.run("stillbox", "convert", apng, "-o", out, *flags)
    return f"{8000 * out.stat().st_size / (FRAMES * MILLISECONDS) / bitrate - 1:+.1%}"


def report(corpus: Path, flags: tuple[str, ...]) -> None:
    misses = []
    rd.print_header("animated AVIF against libavif")
    with tempfile.TemporaryDirectory() as folder:
        apng = Path(folder) / "source.png"
        for label, clip in CLIPS.items():
            frames = _source(corpus / clip, apng)
            sides = [_curve(side, apng, frames) for side in (partial(_stillbox, flags), _libavif)]
            print(f"| {label} | {rd.ratios(sides)} |", flush=True)
            for rate in BITRATES:
                one, two = _miss(apng, rate), _miss(apng, rate, "--two-pass")
                misses.append(f"| {label} | {rate // 1000}k | {one} | {two} |")
    print("\n| off the bitrate | --bitrate | one pass | --two-pass |\n| --- | --- | --- | --- |")
    print("\n".join(misses))
