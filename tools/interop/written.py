"""Has the peers open the AVIFs that our command writes."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import ours
from interop.cases import ARTIST, ORIENTATION, Case, all_cases
from interop.chart import chart, grey, mismatch
from interop.tally import Tally
from peers import PeerError, avif_abi, browser, libavif
from planes import Array

QUALITY = 95
CONTROL_ALPHA = 32
Files = dict[Path, Case]


def write(tally: Tally, folder: Path, only: str) -> Files:
    """Converts every case with every encoder."""

    def convert(case: Case, encoder: str, file: Path) -> None:
        source = file.with_suffix(".source")
        source.write_bytes(case.source)
        flags = ("--encoder", encoder, "--quality", QUALITY, *case.flags)
        ours.run("stillbox", "convert", source, "-o", file, "--overwrite", *flags)

    files, cases = {}, all_cases()
    for encoder in ours.avif_encoders():
        for case in (case for case in cases if case.encoder in (None, encoder)):
            file = folder / f"{encoder} {case.name}.avif"
            step = partial(convert, case, encoder, file)
            if only in file.stem and tally.check("convert", file.stem, step):
                files[file] = case
    return files


def facts(image: avif_abi.Image) -> dict[str, object]:
    exif = Image.Exif()
    exif.load(image.exif.read())
    chromas = {number: name for name, number in avif_abi.PIXEL_FORMATS.items()}
    return {
        "depth": image.depth,
        "chroma": chromas[image.pixel_format],
        "alpha": bool(image.alpha),
        "primaries": image.cicp[0],
        "transfer": image.cicp[1],
        "icc": image.icc.read(),
        "xmp": image.xmp.read(),
        "artist": exif.get(ARTIST),
        "exif orientation": exif.get(ORIENTATION, 1),
    }


def wrong_facts(found: dict[str, object], expected: dict[str, object]) -> str | None:
    wrong = [key for key in expected if found[key] != expected[key]]
    return "; ".join(f"{k} is {found[k]!r:.40}, not {expected[k]!r:.40}" for k in wrong) or None


def in_libavif(tally: Tally, files: Files) -> None:
    """In strict mode it reports the right facts, shows the source, and decodes the same planes."""

    def fault(file: Path, case: Case) -> str | None:
        with libavif.Reader(file) as reader:
            reader.decode()
            return (
                wrong_facts(facts(reader.image), {"alpha": case.pixels.shape[2] == 4, **case.facts})
                or mismatch(reader.rgb(4), case.pixels)
                or ours.decode(file).difference(reader.planes())
            )

    for file, case in files.items():
        tally.check("libavif", file.stem, partial(fault, file, case))


def in_libaom(tally: Tally, files: Files) -> None:
    def fault(file: Path) -> str | None:
        stream, raw = file.with_suffix(".obu"), file.with_suffix(".yuv")
        ours.run("stillbox", "extract", file, "bitstream", "-o", stream, "--overwrite")
        command = [os.environ.get("AOMDEC", "aomdec"), "--rawvideo", "-o", str(raw), str(stream)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            return f"aomdec: {done.stderr.strip()}"
        planes = ours.decode(file, upright=False).channels
        colour = b"".join(plane.tobytes() for name, plane in planes.items() if name != "A")
        # It may add neutral chroma to a grey picture.
        return None if raw.read_bytes().startswith(colour) else "its planes are not ours"

    for file in files:
        tally.check("libaom", file.stem, partial(fault, file))


def in_mp4parse(tally: Tally, files: Files) -> None:
    def fault(file: Path, case: Case) -> str | None:
        expected: dict[str, object] = {
            "has_alpha": case.pixels.shape[2] == 4,
            "has_icc": "icc" in case.facts,
        }
        if "depth" in case.facts:
            channels = 1 if case.facts.get("chroma") == "400" else 3
            expected["bits"] = [case.facts["depth"]] * channels
        return wrong_facts(json.loads(ours.run("strict-parse", file)), expected)

    for file, case in files.items():
        tally.check("mp4parse", file.stem, partial(fault, file, case))


def in_browser(tally: Tally, name: str, command: browser.Browser, files: Files) -> None:
    with tempfile.TemporaryDirectory() as folder:
        control_shown, *all_shown = browser.show(command, [control(Path(folder)), *files])
    as_seen = alpha_reading(name, control_shown)

    def fault(shown: Array | None, case: Case) -> str | None:
        if shown is None:
            return "it is a broken image"
        if case.hdr:
            return _unlike(shown, case.pixels)
        return mismatch(shown, as_seen(case.pixels if case.on_screen is None else case.on_screen))

    for (file, case), shown in zip(files.items(), all_shown, strict=True):
        tally.check(name, file.stem, partial(fault, shown, case))


def control(folder: Path) -> Path:
    """A file of libavif's own, on which a browser's faults show."""
    file = folder / "control.avif"
    Image.new("RGBA", (16, 16), (0, 0, 0, CONTROL_ALPHA)).save(file, quality=100)
    return file


def alpha_reading(name: str, control_shown: Array | None) -> Callable[[Array], Array]:
    """What a browser that shows the control so will make of right pixels."""
    if control_shown is None:
        raise PeerError(f"this {name} cannot show an AVIF that libavif wrote")

    def stretch(alpha: Array) -> Array:
        return np.asarray(np.clip((255 * alpha - 16) / 219, 0, 1))

    # Debian 12's Chromium takes all alpha for limited-range, whoever wrote the file.
    if abs(control_shown[0, 0, 3] - 255 * stretch(np.array(CONTROL_ALPHA / 255))) >= 1:
        return lambda pixels: pixels
    print(f"This {name} stretches the alpha of libavif's own files, so ours are held to that.")
    return lambda pixels: np.dstack([pixels[..., :3], stretch(pixels[..., 3:])])


def _unlike(shown: Array, pixels: Array) -> str | None:
    """Under any tone map, brightness still rises and falls with the source's."""
    if shown.shape[:2] != pixels.shape[:2]:
        return mismatch(shown, pixels)
    likeness = np.corrcoef(grey(shown / 255)[..., 0].flat, grey(pixels)[..., 0].flat)[0, 1]
    return None if likeness > 0.9 else f"its correlation with the source is {likeness:.2f}"


def self_check() -> None:
    """The comparison must notice each of the mistakes that the cases are there to find."""

    def to_ycbcr(kr: float, kb: float) -> Array:
        luma = np.array([kr, 1 - kr - kb, kb])
        return np.array(
            [luma, ((0, 0, 1) - luma) / (2 - 2 * kb), ((1, 0, 0) - luma) / (2 - 2 * kr)]
        )

    pixels = chart(96, 64)
    wrong_matrix = np.linalg.solve(to_ycbcr(0.2126, 0.0722), to_ycbcr(0.299, 0.114))
    mistakes = [pixels @ wrong_matrix.T, (16 + 219 * pixels) / 255, np.roll(pixels, 1, axis=1)]
    mistakes += [pixels[::-1], pixels[:, ::-1], pixels[::-1, ::-1]]
    pairs = [(mistake, pixels) for mistake in mistakes]
    pairs += [(case.pixels, case.on_screen) for case in all_cases() if case.on_screen is not None]
    for index, (mistake, right) in enumerate(pairs):
        if not mismatch(np.rint(255 * mistake), right):
            raise AssertionError(f"the tolerances let mistake {index} pass")
