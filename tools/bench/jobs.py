"""Wall time and peak memory of whole conversions on two threads, beside the targets for them.

Our side is the command, from its start to its exit. The peers run in warm processes: Pillow with
libavif and libheif, and sharp where it reads the input and writes the output. The sides take turns,
and each counts with its median. For AVIF a peer has its default quality and speed, and we have the
lowest quality that scores no less on the middle of the picture.
"""

from __future__ import annotations

import statistics
import tempfile
import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pillow_heif
from PIL import AvifImagePlugin, Image, ImageOps

import ours
from bench import process
from peers import sharp, ssimulacra2

THREADS = 2
# Scoring all of a photo would take longer than the rest of the benchmark.
SCORED_SIDE = 1280
HEIC, JPEG = "pillow_heif/pug.heic", "ultra-hdr-samples/Ultra_HDR_Samples_Originals_05.jpg"
HUGE = "pillow_heif/200MP.heic"
AVIFS = {
    "2 MP 10-bit": "aom-microsoft/Chimera_10bit_cropped_to_1920x1008_with_HDR_metadata.avif",
    "4K": "aom-microsoft/bbb_4k.avif",
    "18 MP grid": "aom-microsoft/Summer_in_Tomsk_720p_5x4_grid.avif",
}

# Writes the output, and returns the seconds that it took.
Peer = Callable[[Path], float]


@dataclass
class Result:
    seconds: float
    megabytes: float
    peer: str = ""
    peer_seconds: float = 0

    @property
    def ratio(self) -> float:
        return self.seconds / self.peer_seconds


def _pillow(source: Path, side: int | None, out: Path) -> float:
    start = time.perf_counter()
    with Image.open(source) as image:
        if side:
            image.thumbnail((side, side), Image.Resampling.LANCZOS)
        image.save(out)
    return time.perf_counter() - start


def _sharp(node: sharp.Sharp, source: Path, out: Path) -> float:
    return node.run(sharp.Job(source, out, out.suffix[1:])).seconds


def _own(source: Path, out: Path, *flags: object) -> Result:
    out.unlink(missing_ok=True)
    command = [ours.program("stillbox"), "convert", source, "-o", out, "-j", THREADS, *flags]
    megabytes, seconds = process.measure(command)
    return Result(seconds, megabytes)


def _race(own: Callable[[], Result], name: str, peer: Peer, out: Path, runs: int) -> Result:
    def theirs() -> float:
        out.unlink(missing_ok=True)
        return peer(out)

    rounds = [(own(), theirs()) for _ in range(runs)]
    seconds = statistics.median(result.seconds for result, _ in rounds)
    peak = max(result.megabytes for result, _ in rounds)
    return Result(seconds, peak, name, statistics.median(time for _, time in rounds))


def _with_plain_matrix(file: Path, folder: Path) -> Path:
    """A copy with BT.2020's usual matrix for its constant-luminance one, which libavif lacks."""
    copy, pq = folder / file.name, b"nclx\0\x09\0\x10\0"
    copy.write_bytes(file.read_bytes().replace(pq + b"\x0a", pq + b"\x09"))
    return copy


def _middle(file: Path, png: Path) -> Path:
    image = ImageOps.exif_transpose(Image.open(file)).convert("RGB")
    x, y = ((side - SCORED_SIDE) // 2 for side in image.size)
    image.crop((x, y, x + SCORED_SIDE, y + SCORED_SIDE)).save(png, compress_level=1)
    return png


def _to_avif(source: Path, name: str, peer: Peer, folder: Path, runs: int) -> Result:
    original, out = _middle(source, folder / "original.png"), folder / "out.avif"

    def score() -> float:
        return ssimulacra2.score(original, _middle(out, folder / "shown.png"))

    def reaches(quality: int) -> bool:
        _own(source, out, "-q", quality)
        return score() >= wanted

    peer(out)
    wanted, qualities = score(), range(40, 100)
    quality = qualities.start + bisect_left(qualities, True, key=reaches)
    name = f"{name} at score {wanted:.0f}"
    return _race(partial(_own, source, out, "-q", quality), name, peer, out, runs)


def _row(job: str, result: Result, ratio: float | None = None, limit: int | None = None) -> None:
    def against(value: float, text: str, target: float | None, unit: str) -> str:
        verdict = "" if target is None else "met" if value <= target else "MISSED"
        return f"{text} | {'' if target is None else f'{target}{unit}, {verdict}'}"

    peer = f"{result.peer}, {result.peer_seconds:.3f} s" if result.peer else ""
    speed = against(result.ratio, f"{result.ratio:.2f}x", ratio, "x") if result.peer else "|"
    memory = against(result.megabytes, f"{result.megabytes:.0f} MB", limit, " MB")
    print(f"| {job} | {result.seconds:.3f} s | {peer} | {speed} | {memory} |", flush=True)


def report(corpus: Path, runs: int) -> None:
    pillow_heif.register_heif_opener(decode_threads=THREADS)
    AvifImagePlugin.DEFAULT_MAX_THREADS, Image.MAX_IMAGE_PIXELS = THREADS, None
    few = max(1, runs // 5)
    print("| job | stillbox | fastest peer | ratio | target | peak memory | target |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch, sharp.Sharp(THREADS) as node:
        folder = Path(scratch)

        def against_pillow(source: Path, suffix: str, runs: int, side: int | None = None) -> Result:
            out = folder / f"out.{suffix}"
            flags: tuple[object, ...] = ("--width", side, "--height", side) if side else ()
            # The peer writes code values, and we would otherwise tone-map.
            flags += ("--depth", 8, "--color", "keep") if suffix == "ppm" else ()
            peer = partial(_pillow, source, side)
            return _race(partial(_own, source, out, *flags), "Pillow", peer, out, runs)

        avifs = [_with_plain_matrix(corpus / file, folder) for file in AVIFS.values()]
        results = [against_pillow(file, "ppm", runs) for file in avifs]
        for label, result in zip(AVIFS, results, strict=True):
            _row(f"AVIF to PPM, {label}", result)
        mean = Result(
            statistics.geometric_mean(result.seconds for result in results),
            max(result.megabytes for result in results),
            "Pillow",
            statistics.geometric_mean(result.peer_seconds for result in results),
        )
        _row("AVIF to PPM, geometric mean", mean, 0.8)
        _row("12 MP HEIC to JPEG", against_pillow(corpus / HEIC, "jpg", runs), 0.9, 100)
        for label, source in ("HEIC", corpus / HEIC), ("JPEG", corpus / JPEG):
            peers: dict[str, Peer] = {"Pillow": partial(_pillow, source, None)}
            if label == "JPEG":
                peers["sharp"] = partial(_sharp, node, source)
            results = [_to_avif(source, name, peer, folder, few) for name, peer in peers.items()]
            _row(f"12 MP {label} to AVIF", max(results, key=lambda it: it.ratio), 0.6, 200)
        _row(
            "200 MP HEIC to a 1600-pixel JPEG",
            against_pillow(corpus / HUGE, "jpg", few, 1600),
            0.7,
            350,
        )
        _row("50 MP HEIF to AVIF", _own(corpus / "exiv2/Sony.HIF", folder / "out.avif"), None, 600)
        megabytes, seconds = process.measure([ours.program("stillbox"), "info", corpus / HUGE])
        _row("`info` on the 200 MP file", Result(seconds, megabytes), None, 20)
