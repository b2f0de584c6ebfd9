"""Decoding with libavif."""

from __future__ import annotations

import ctypes
import os
from ctypes import byref
from pathlib import Path
from typing import Self

import numpy as np

from peers import PeerError, avif_abi, library
from planes import Array, Planes, Played, view

LIB = avif_abi.declare(library("pillow", "libavif"))


def check(result: int) -> None:
    if result:
        raise PeerError(f"libavif: {LIB.avifResultToString(result).decode()}")


def views(image: avif_abi.Image) -> dict[str, Array]:
    """The planes that `image` has, in its own memory."""
    found = {}
    for index, name in enumerate(avif_abi.CHANNELS):
        if address := LIB.avifImagePlane(byref(image), index):
            getters = LIB.avifImagePlaneWidth, LIB.avifImagePlaneHeight, LIB.avifImagePlaneRowBytes
            width, height, stride = (get(byref(image), index) for get in getters)
            found[name] = view(address, width, height, stride, image.depth)
    return found


class Reader:
    """An open file: its primary item, or its sequence."""

    def __init__(self, file: Path, *, sequence: bool = False, strict: bool = True) -> None:
        self._file = file
        self._pointer = LIB.avifDecoderCreate()
        self._decoder: avif_abi.Decoder = self._pointer.contents
        self._decoder.threads = os.cpu_count()
        self._decoder.source = 2 if sequence else 1
        if not strict:
            self._decoder.strict = 0

    def __enter__(self) -> Self:
        try:
            check(LIB.avifDecoderSetIOFile(self._pointer, bytes(self._file)))
            check(LIB.avifDecoderParse(self._pointer))
        except PeerError:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        LIB.avifDecoderDestroy(self._pointer)

    @property
    def frames(self) -> int:
        return int(self._decoder.count)

    @property
    def image(self) -> avif_abi.Image:
        """The description, and the planes that were last decoded."""
        image: avif_abi.Image = self._decoder.image.contents
        return image

    def headroom(self) -> float | None:
        """The ratio over SDR white to which the gain map leads, if there is one."""
        if not self.image.gain_map:
            return None
        numerator, denominator = self.image.gain_map.contents.alternate_headroom
        return float(2 ** (numerator / denominator))

    def play(self) -> Played:
        """Every frame of a sequence, in 8-bit RGBA."""
        frames, milliseconds = [], []
        for frame in range(self.frames):
            self.decode(frame)
            frames.append(self.rgb(4))
            milliseconds.append(1000 * self._decoder.timing.seconds)
        repetitions = self._decoder.repetitions
        return Played(frames, milliseconds, repetitions + 1 if repetitions >= 0 else None)

    def decode(self, frame: int = 0) -> None:
        check(LIB.avifDecoderNthImage(self._pointer, frame))

    def planes(self) -> Planes:
        """The decoded planes, each cropped and turned as it is displayed."""
        channels = {name: self._display(plane).copy() for name, plane in views(self.image).items()}
        return Planes(self.image.depth, channels)

    def rgb(self, channels: int, buffer: Array | None = None) -> Array:
        """The decoded picture in 8-bit RGB or RGBA, as displayed but without colour management."""
        shape = self.image.height, self.image.width, channels
        pixels = np.ndarray(shape, np.uint8, buffer)
        rgb = avif_abi.RgbImage()
        LIB.avifRGBImageSetDefaults(byref(rgb), byref(self.image))
        rgb.depth, rgb.layout, rgb.threads = 8, channels - 3, os.cpu_count()
        rgb.pixels, rgb.stride = pixels.ctypes.data, pixels.strides[0]
        check(LIB.avifImageYUVToRGB(byref(self.image), byref(rgb)))
        return self._display(pixels)

    def _display(self, plane: Array) -> Array:
        """libavif leaves `clap`, `irot` and `imir` to its caller."""
        image = self.image
        if image.transforms & avif_abi.CLAP:
            rect, complaint = (ctypes.c_uint32 * 4)(), ctypes.create_string_buffer(256)
            size = image.width, image.height
            if not LIB.avifCropRectFromCleanApertureBox(rect, image.clap, *size, complaint):
                raise PeerError(f"libavif: {complaint.value.decode()}")
            x, y, width, height = rect
            across, down = int(plane.shape[1] < image.width), int(plane.shape[0] < image.height)
            rows = slice(y >> down, (y + height + down) >> down)
            plane = plane[rows, x >> across : (x + width + across) >> across]
        if image.transforms & avif_abi.IROT:
            plane = np.rot90(plane, image.irot)
        if image.transforms & avif_abi.IMIR:
            plane = np.flip(plane, image.imir)
        return plane
