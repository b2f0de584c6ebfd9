"""Has the peers play the sequences that we write: pixels, durations and the number of plays."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

import ours
from interop import written
from interop.cases import Case
from interop.chart import chart, mismatch
from interop.tally import Tally
from peers import browser, exiftool, libavif, libheif
from planes import Array, Played

QUALITY = 97
GREY = 40
MILLISECONDS = [40, 120, 250, 70, 500, 30]


@dataclass
class Animation:
    name: str
    source: bytes
    # Its frames run from 0 to 1.
    expected: Played
    flags: tuple[object, ...] = ()


Files = dict[Path, Animation]


def _frames(channels: int, size: tuple[int, int] = (96, 64)) -> list[Array]:
    """A pan over the chart, so that a frame in another's place shows."""
    wide = chart(size[0] + 5 * len(MILLISECONDS), size[1], channels)
    return [wide[:, 5 * n : 5 * n + size[0]] for n in range(len(MILLISECONDS))]


def _saved(frames: list[Array], kind: str, **options: object) -> bytes:
    first, *rest = (Image.fromarray(np.rint(255 * frame).astype(np.uint8)) for frame in frames)
    out = io.BytesIO()
    first.save(out, kind, save_all=True, append_images=rest, duration=MILLISECONDS, **options)
    return out.getvalue()


def _sprite_gif() -> tuple[bytes, list[Array]]:
    """Each frame is a small patch that is cleared again, and Pillow says how that looks."""
    frames = [np.zeros((64, 96, 4)) for _ in MILLISECONDS]
    for n, frame in enumerate(frames):
        frame[8 * n : 8 * n + 24, 8 * n : 8 * n + 32] = (0.8, 0.4, 0.2, 1)
    gif = _saved(frames, "GIF", loop=1, disposal=2)
    shown = ImageSequence.Iterator(Image.open(io.BytesIO(gif)))
    return gif, [np.asarray(frame.convert("RGBA")) / 255 for frame in shown]


def _y4m(frames: list[Array]) -> bytes:
    """Limited-range BT.601 at 25 frames a second."""
    rows = [[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]]
    planes = (np.rint(frame @ np.transpose(rows) + (16, 128, 128)) for frame in frames)
    height, width = frames[0].shape[:2]
    return f"YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C444\n".encode() + b"".join(
        b"FRAME\n" + np.moveaxis(it, 2, 0).astype(np.uint8).tobytes() for it in planes
    )


def _animations(suffix: str) -> Iterator[Animation]:
    opaque, clear, odd = _frames(3), _frames(4), _frames(3, (75, 49))
    apng = Animation(
        f"APNG.{suffix}", _saved(opaque, "PNG", loop=3), Played(opaque, MILLISECONDS, 3)
    )
    yield apng
    webp = _saved(clear, "WEBP", lossless=True, exact=True, loop=0)
    yield Animation(f"WebP with alpha.{suffix}", webp, Played(clear, MILLISECONDS, None))
    yield Animation(f"odd.{suffix}", _saved(odd, "PNG", loop=1), Played(odd, MILLISECONDS, 1))
    yield Animation(f"Y4M.{suffix}", _y4m(opaque), Played(opaque, [40] * 6, 2), ("--plays", 2))
    larger = _saved([frame.repeat(2, 0).repeat(2, 1) for frame in opaque], "PNG", loop=3)
    yield Animation(f"resized.{suffix}", larger, apng.expected, ("--width", 96, "--filter", "box"))
    if suffix == "avif":
        gif, shown = _sprite_gif()
        yield Animation("GIF.avif", gif, Played(shown, MILLISECONDS, 2), ("--chroma", 444))
        yield replace(
            apng, name="keyframes.avif", flags=("--keyframe-interval", 3, "--keyframes", 1)
        )
        yield replace(apng, name="10-bit.avif", flags=("--depth", 10, "--chroma", 420))
        yield replace(apng, name="intra.avif", flags=("--encoder", "stillbox"))
        yield replace(apng, name="two-pass.avif", flags=("--bitrate", "2M", "--two-pass"))


def write(tally: Tally, folder: Path, only: str) -> Files:
    def convert(animation: Animation, file: Path) -> None:
        source = file.with_name(f"{file.name}.source")
        source.write_bytes(animation.source)
        quality = () if "--bitrate" in animation.flags else ("--quality", QUALITY)
        flags = ("--overwrite", *quality, *animation.flags)
        ours.run("stillbox", "convert", source, "-o", file, *flags)

    files = {}
    for animation in (*_animations("avif"), *_animations("heic")):
        file = folder / f"sequence {animation.name}"
        if only in file.name and tally.check(
            "convert", file.name, partial(convert, animation, file)
        ):
            files[file] = animation
    return files


def _fault(
    played: Played | None, expected: Played, as_seen: Callable[[Array], Array] = np.asarray
) -> str | None:
    if played is None:
        return "it is a broken image"
    found = {"durations": [round(time) for time in played.milliseconds], "plays": played.plays}
    right = {"durations": expected.milliseconds, "plays": expected.plays}
    if wrong := written.wrong_facts({**found}, {**right}):
        return wrong
    faults = map(mismatch, played.frames, map(as_seen, expected.frames))
    return next((f"frame {n}: {fault}" for n, fault in enumerate(faults) if fault), None)


def in_libraries(tally: Tally, files: Files) -> None:
    def in_libavif(file: Path, expected: Played) -> str | None:
        with libavif.Reader(file) as still, libavif.Reader(file, sequence=True) as reader:
            still.decode()
            return _fault(reader.play(), expected) or mismatch(still.rgb(4), expected.frames[0])

    def in_libheif(file: Path, expected: Played) -> str | None:
        still, played = libheif.rgba(file), libheif.play(file)
        # libheif ignores the crop of a track, which takes an odd size from the even one of 4:2:0.
        height, width = expected.frames[0].shape[:2]
        played.frames = [
            frame[: -(height % 2) or None, : -(width % 2) or None] for frame in played.frames
        ]
        return _fault(played, expected) or mismatch(still, expected.frames[0])

    for file, animation in files.items():
        name, fault = ("libavif", in_libavif) if file.suffix == ".avif" else ("libheif", in_libheif)
        tally.check(name, file.name, partial(fault, file, animation.expected))


def in_exiftool(tally: Tally, files: Files) -> None:
    for (file, animation), found in zip(files.items(), exiftool.tags(list(files)), strict=True):
        seconds = sum(animation.expected.milliseconds) / 1000
        expected = {"Error": None, "Warning": None, "MediaDuration": seconds}
        facts = {name: found.get(name) for name in expected}
        tally.check("exiftool", file.name, partial(written.wrong_facts, facts, {**expected}))


def in_browser(tally: Tally, name: str, command: browser.Browser, files: Files) -> None:
    avifs = [file for file in files if file.suffix == ".avif"]
    with tempfile.TemporaryDirectory() as folder:
        controls = [written.control(Path(folder)), _control(Path(folder))]
        control, grey, *all_played = browser.play(command, [*controls, *avifs])
    with_alpha = written.alpha_reading(name, control.frames[0] if control else None)
    # Debian 12's Chromium hands a script every frame as limited-range, whoever wrote the file.
    stretches = grey is not None and grey.frames[0][0, 0, 0] == round((GREY - 16) * 255 / 219)
    if stretches:
        print(f"This {name} stretches the frames of libavif's own files, so ours are held to that.")
    for file, played in zip(avifs, all_played, strict=True):
        is_stretched = stretches and not files[file].source.startswith(b"YUV4MPEG2")
        as_seen = _stretched if is_stretched else with_alpha
        tally.check(name, file.name, partial(_fault, played, files[file].expected, as_seen))


def _control(folder: Path) -> Path:
    file, frames = folder / "grey.avif", [np.full((16, 16, 3), GREY / 255)] * len(MILLISECONDS)
    file.write_bytes(_saved(frames, "AVIF", quality=100))
    return file


def _stretched(pixels: Array) -> Array:
    """Full-range BT.601, taken for limited-range."""
    luma = pixels[..., :3] @ np.array([[0.299], [0.587], [0.114]])
    rgb = (255 * luma - 16) / 219 + (pixels[..., :3] - luma) * 255 / 224
    return np.dstack([np.clip(rgb, 0, 1), pixels[..., 3:]])


def avif_cases(files: Files) -> written.Files:
    """Their first frames, which are also their still images."""
    return {
        file: Case(file.name, b"", animation.expected.frames[0])
        for file, animation in files.items()
        if file.suffix == ".avif"
    }
