"""A test picture on which a wrong matrix, range, profile or orientation shows."""

from __future__ import annotations

import numpy as np

from planes import Array

# Root mean square error, in levels of 255: over the picture, and over its worst 4x4 block.
# `self_check` proves that the mistakes which we look for lie well beyond.
PICTURE_TOLERANCE, BLOCK_TOLERANCE = 2.5, 6.0


def chart(width: int, height: int, channels: int = 3) -> Array:
    """Saturated waves with no symmetry, from 0 to 1.

    Only brightness changes quickly, so it matters little how a viewer upsamples chroma.
    """
    y, x = np.mgrid[:height, :width]
    hues = np.dstack([x / 38 + y / 94 + 0.9, x / 82 - y / 34 - 0.8, (x + y) / 58 + 3.4])
    pixels: Array = 0.5 + 0.34 * np.sin(hues) + 0.08 * np.sin(x / 4 + y / 7)[..., None]
    if channels == 4:
        # Alpha reaches both of its ends, and stays there for a while.
        pixels = np.dstack([pixels, np.clip(0.5 + 0.6 * np.sin(y / 13 - x / 23), 0, 1)])
    return pixels[..., :channels]


def textured(width: int, height: int, channels: int = 3) -> Array:
    """The chart with edges and noise, which give a codec's tools something to do."""
    y, x = np.mgrid[:height, :width]
    stripes = ((3 * x + 2 * y) // 37 + (x - 4 * y) // 53) % 2
    noise = np.random.default_rng(1).normal(0, 0.03, (height, width, channels))
    pixels: Array = np.clip(
        0.75 * chart(width, height, channels) + 0.2 * stripes[..., None] + noise, 0, 1
    )
    return pixels


def grey(pixels: Array) -> Array:
    """BT.601 luma in place of the colour channels."""
    result = pixels.copy()
    result[..., :3] = (pixels[..., :3] @ (0.299, 0.587, 0.114))[..., None]
    return result


def mismatch(shown: Array, expected: Array) -> str | None:
    """How 8-bit RGBA differs from `expected`, if by more than lossy coding explains."""
    if shown.shape[:2] != expected.shape[:2]:
        return f"the size is {shown.shape[1::-1]}, not {expected.shape[1::-1]}"
    squares = ((255 * (_premultiplied(shown / 255) - _premultiplied(expected))) ** 2).max(axis=2)
    block = (min(4, squares.shape[0]), min(4, squares.shape[1]))
    blocks = np.lib.stride_tricks.sliding_window_view(squares, block).mean(axis=(2, 3))
    overall, worst = np.sqrt(squares.mean()), np.sqrt(blocks.max())
    # Errors cannot average out over a picture that is a single block.
    if worst > BLOCK_TOLERANCE or (blocks.size > 1 and overall > PICTURE_TOLERANCE):
        return f"pixels are {overall:.1f} levels off, and {worst:.1f} in the worst block"
    return None


def _premultiplied(pixels: Array) -> Array:
    alpha = pixels[..., 3:] if pixels.shape[2] == 4 else np.ones_like(pixels[..., :1])
    return np.dstack([pixels[..., :3] * alpha, alpha])
