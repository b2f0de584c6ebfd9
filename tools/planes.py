"""A decoded picture as the codec leaves it, before any colour conversion."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def orient(pixels: Array, exif: int) -> Array:
    """Carries out an Exif orientation (CIPA DC-008, tag 274)."""
    if exif > 4:
        pixels = pixels.swapaxes(0, 1)
    rows = -1 if exif in (3, 4, 7, 8) else 1
    columns = -1 if exif in (2, 3, 6, 7) else 1
    return pixels[::rows, ::columns]


def view(address: int, width: int, height: int, stride: int, depth: int) -> Array:
    """A C library's plane, without a copy. `stride` is in bytes."""
    sample = np.dtype(np.uint8 if depth <= 8 else np.uint16)
    size = stride * (height - 1) + width * sample.itemsize
    memory = memoryview((ctypes.c_uint8 * size).from_address(address))
    return np.ndarray((height, width), sample, memory, strides=(stride, sample.itemsize))


@dataclass
class Planes:
    """Samples by channel name: Y, Cb and Cr, or R, G and B, and A for alpha."""

    depth: int
    channels: dict[str, Array]

    def difference(self, other: Planes) -> str | None:
        """How these differ from `other`, if by a single bit."""
        if (self.depth, self.channels.keys()) != (other.depth, other.channels.keys()):
            return f"{self.describe()}, against {other.describe()}"
        for name, own in self.channels.items():
            theirs = other.channels[name]
            if own.shape != theirs.shape:
                return f"{name} has the shape {own.shape}, against {theirs.shape}"
            if not np.array_equal(own, theirs):
                error = np.abs(own.astype(np.int32) - theirs)
                count = np.count_nonzero(error)
                return f"{count} of {own.size} {name} samples differ, by up to {error.max()}"
        return None

    def describe(self) -> str:
        return f"{self.depth}-bit {' '.join(self.channels)}"


@dataclass
class Played:
    """An animation as a peer plays it. Without `plays`, it loops for ever."""

    frames: Sequence[Array]
    milliseconds: Sequence[float]
    plays: int | None
