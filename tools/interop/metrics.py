"""Holds `stillbox compare` to ssimulacra2_rs, and its PSNR to the formula."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter

import ours
from interop.chart import textured
from interop.tally import Tally
from peers import ssimulacra2

SCORE_TOLERANCE, PSNR_TOLERANCE = 0.5, 0.01
SIZES = ((384, 256), (131, 77))
Damage = Callable[[Image.Image], Image.Image]


def _coded(form: str, quality: int) -> Damage:
    def damage(image: Image.Image) -> Image.Image:
        file = io.BytesIO()
        image.save(file, form, quality=quality)
        return Image.open(file).convert(image.mode)

    return damage


DAMAGES: dict[str, Damage] = {
    "JPEG 95": _coded("JPEG", 95),
    "JPEG 30": _coded("JPEG", 30),
    "WebP 75": _coded("WEBP", 75),
    "blurred": lambda image: image.filter(ImageFilter.GaussianBlur(2)),
    "banded": lambda image: image.point(lambda value: value & 0xF8),
}


def _fault(image: Image.Image, damage: Damage, folder: Path) -> str | None:
    files, damaged = (folder / "original.png", folder / "damaged.png"), damage(image)
    image.save(files[0])
    damaged.save(files[1])
    own = json.loads(ours.run("stillbox", "compare", *files, "--json"))
    errors = np.asarray(image, float) - np.asarray(damaged, float)
    psnr = 10 * np.log10(255**2 / np.mean(errors**2))
    if abs(own["psnr"] - psnr) > PSNR_TOLERANCE:
        return f"PSNR is {own['psnr']}, not {psnr:.3f}"
    score = ssimulacra2.score(*files)
    if abs(own["ssimulacra2"] - score) > SCORE_TOLERANCE:
        return f"SSIMULACRA2 is {own['ssimulacra2']}, not {score:.3f}"
    return None


def check(tally: Tally, folder: Path, only: str) -> None:
    for width, height in SIZES:
        rgb = Image.fromarray(np.round(255 * textured(width, height)).astype(np.uint8))
        for image in (rgb, rgb.convert("L")):
            for damage_name, damage in DAMAGES.items():
                name = f"{width}x{height} {image.mode}, {damage_name}"
                if only in name:
                    tally.check("compare", name, partial(_fault, image, damage, folder))
