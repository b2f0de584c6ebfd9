"""Holds our decoded planes to the peers', bit for bit, on files that others wrote."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pillow_heif

import ours
from interop.chart import textured
from interop.tally import Incomparable, Tally
from peers import PeerError, libavif, libheif
from peers.libavif_writer import Settings, encode
from planes import Array, Planes

CONFORMANCE = ours.ROOT / "tests/conformance"
# Sequences that start with samples which are not for display. libheif returns those too.
HIDDEN_SAMPLES = {"C041.heic": 1}
# Sequences that lack the picture from which they are predicted. libheif makes up a grey one.
HEADLESS = {"C046.heic"}


def _some(count: int) -> list[int]:
    """Frames at the start, in the middle and at the end, which need all before them to be right."""
    return sorted({0, 1, 2, count // 2, count - 1} & set(range(count)))


def _peer_planes(file: Path, kind: str, sequence: bool) -> dict[int | None, Planes]:
    """The primary item, or some frames by their numbers."""
    if kind != "avif":
        if not sequence:
            return {None: libheif.primary(file)}
        if file.name in HEADLESS:
            raise Incomparable("libheif predicts these frames from a picture that it makes up")
        frames = list(libheif.frames(file))[HIDDEN_SAMPLES.get(file.name, 0) :]
        return {frame: frames[frame] for frame in _some(len(frames))}
    found: dict[int | None, Planes] = {}
    with libavif.Reader(file, sequence=sequence, strict=False) as reader:
        for frame in _some(reader.frames):
            reader.decode(frame)
            found[frame if sequence else None] = reader.planes()
    return found


def _difference(file: Path, expected: dict[int | None, Planes]) -> str | None:
    for frame, theirs in expected.items():
        own = ours.decode(file, frame)
        why = own.difference(theirs)
        if why and (file.suffix == ".avif" or own.difference(_with_full_alpha(theirs))):
            return why if frame is None else f"frame {frame}: {why}"
    return None


def _with_full_alpha(planes: Planes) -> Planes:
    """libheif hands limited-range alpha on as it was coded, and does not say so."""
    black, white = 16 << planes.depth - 8, 235 << planes.depth - 8
    alpha = planes.channels.get("A")
    if alpha is None or alpha.min() < black or alpha.max() > white:
        return planes
    full = np.floor((alpha - black) / (white - black) * (2**planes.depth - 1) + 0.5)
    return Planes(planes.depth, planes.channels | {"A": full})


def _avif_cases() -> Iterator[tuple[str, list[Array], Settings]]:
    still, alpha = [textured(131, 77)], [textured(131, 77, 4)]
    for depth, chroma in product((8, 10, 12), ("444", "422", "420", "400")):
        yield f"{depth}-bit {chroma}", still, Settings(depth, chroma)
        yield f"{depth}-bit {chroma} alpha", alpha, Settings(depth, chroma)
        grain = Settings(depth, chroma, aom={"film-grain-test": "3"})
        yield f"{depth}-bit {chroma} film grain", still, grain
        yield (
            f"{depth}-bit {chroma} grid",
            [textured(192, 128, 4)],
            Settings(depth, chroma, grid=(3, 2)),
        )
    for irot, imir in product(range(4), (None, 0, 1)):
        yield f"irot {irot} imir {imir}", alpha, Settings(irot=irot, imir=imir)
    yield "1x1", [textured(1, 1, 4)], Settings()
    yield "limited range", alpha, Settings(full_range=False)
    yield "premultiplied", alpha, Settings(premultiplied=True)
    yield "cropped and turned", alpha, Settings(clap=(51, 1, 41, 1, 4, 1, 2, 1), irot=1)
    yield "tiles", [textured(520, 390)], Settings(aom={"tile-columns": "1", "tile-rows": "1"})
    yield "layers", still * 3, Settings(layered=True)
    for depth, channels in (8, 3), (10, 4):
        moving = [np.roll(textured(131, 77, channels), 3 * step, axis=1) for step in range(9)]
        yield f"{depth}-bit sequence", moving, Settings(depth)


def from_libavif(tally: Tally, folder: Path, only: str) -> None:
    def fault(file: Path, frames: list[Array], settings: Settings) -> str | None:
        file.write_bytes(encode(frames, settings))
        sequence = len(frames) > 1 and not settings.layered
        return _difference(file, _peer_planes(file, "avif", sequence))

    for name, frames, settings in _avif_cases():
        if only in name:
            file = folder / f"libavif {name}.avif"
            tally.check("avif-planes", name, partial(fault, file, frames, settings))


def from_libheif(tally: Tally, folder: Path, only: str) -> None:
    def fault(file: Path, size: tuple[int, int], mode: str, depth: int, chroma: int) -> str | None:
        pixels = textured(*size, len(mode)) * (2**depth - 1)
        samples = np.rint(pixels).astype(np.uint8 if depth == 8 else "<u2")
        mode = mode if depth == 8 else f"{mode};{depth}"
        pillow_heif.encode(mode, size, samples.tobytes(), file, quality=60, chroma=chroma)
        return _difference(file, {None: libheif.primary(file)})

    layouts = [*product(("RGB", "RGBA"), (420, 422, 444)), ("L", 420)]
    for size, depth, (mode, chroma) in product(((128, 80), (131, 77)), (8, 10, 12), layouts):
        name = f"{size[0]}x{size[1]} {depth}-bit {mode} {chroma}"
        if only in name:
            file = folder / f"libheif {name}.heic"
            tally.check("heic-planes", name, partial(fault, file, size, mode, depth, chroma))


def from_corpus(tally: Tally, files: Path, only: str) -> None:
    lines = (CONFORMANCE / "expected-failures.txt").read_text().splitlines()
    excused = {line.strip() for line in lines if line.startswith((" ", "\t"))}

    def fault(path: str, kind: str, sequence: bool) -> str | None:
        if not (files / path).is_file():
            return "the file is missing"
        try:
            expected = _peer_planes(files / path, kind, sequence)
        except PeerError as error:
            raise Incomparable(error) from error
        try:
            return _difference(files / path, expected)
        except ours.ProgramError as error:
            if path in excused:
                raise Incomparable(f"an expected failure: {error}") from error
            raise

    for entry in json.loads((CONFORMANCE / "manifest.json").read_text()):
        path, kind, expect = entry["path"], entry["kind"], entry["expect"]
        if kind == "input" or expect.get("invalid") or only not in path:
            continue
        if expect.get("signature_of") != "first-frame":
            tally.check("corpus", path, partial(fault, path, kind, False))
        if "sequence" in entry["features"]:
            tally.check("corpus", f"{path} (frames)", partial(fault, path, kind, True))
