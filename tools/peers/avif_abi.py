"""The structures of libavif 1.x. Those that the library allocates stop at the last field we use."""

import ctypes
from ctypes import (
    POINTER,
    Structure,
    c_double,
    c_int,
    c_size_t,
    c_uint8,
    c_uint16,
    c_uint32,
    c_uint64,
    c_void_p,
)

PIXEL_FORMATS = {"444": 1, "422": 2, "420": 3, "400": 4}
CHANNELS = ("Y", "Cb", "Cr", "A")
CLAP, IROT, IMIR = 2, 4, 8


class Data(Structure):
    _fields_ = (("data", c_void_p), ("size", c_size_t))

    def read(self) -> bytes:
        return ctypes.string_at(self.data, self.size)


class GainMap(Structure):
    _fields_ = (
        ("image", c_void_p),
        ("channels", c_uint32 * 30),
        ("base_headroom", c_uint32 * 2),
        ("alternate_headroom", c_uint32 * 2),
    )


class Image(Structure):
    _fields_ = (
        ("width", c_uint32),
        ("height", c_uint32),
        ("depth", c_uint32),
        ("pixel_format", c_int),
        ("full_range", c_int),
        ("chroma_position", c_int),
        ("planes", c_void_p * 3),
        ("strides", c_uint32 * 3),
        ("owns_planes", c_int),
        ("alpha", c_void_p),
        ("alpha_stride", c_uint32),
        ("owns_alpha", c_int),
        ("premultiplied", c_int),
        ("icc", Data),
        ("cicp", c_uint16 * 3),
        ("clli", c_uint16 * 2),
        ("transforms", c_uint32),
        ("pasp", c_uint32 * 2),
        ("clap", c_uint32 * 8),
        ("irot", c_uint8),
        ("imir", c_uint8),
        ("exif", Data),
        ("xmp", Data),
        ("properties", Data),
        ("gain_map", POINTER(GainMap)),
    )


class RgbImage(Structure):
    _fields_ = (
        ("width", c_uint32),
        ("height", c_uint32),
        ("depth", c_uint32),
        ("layout", c_int),
        ("options", c_int * 6),
        ("threads", c_int),
        ("pixels", c_void_p),
        ("stride", c_uint32),
    )


class Timing(Structure):
    _fields_ = (
        ("timescale", c_uint64),
        ("start_seconds", c_double),
        ("start_ticks", c_uint64),
        ("seconds", c_double),
        ("ticks", c_uint64),
    )


class Decoder(Structure):
    _fields_ = (
        ("codec", c_int),
        ("threads", c_int),
        ("source", c_int),
        ("options", c_int * 4),
        ("limits", c_uint32 * 3),
        ("strict", c_uint32),
        ("image", POINTER(Image)),
        ("index", c_int),
        ("count", c_int),
        ("progressive", c_int),
        ("timing", Timing),
        ("timescale", c_uint64),
        ("seconds", c_double),
        ("ticks", c_uint64),
        ("repetitions", c_int),
    )


class Encoder(Structure):
    _fields_ = (
        ("codec", c_int),
        ("threads", c_int),
        ("speed", c_int),
        ("keyframe_interval", c_int),
        ("timescale", c_uint64),
        ("repetitions", c_int),
        ("extra_layers", c_uint32),
        ("quality", c_int),
        ("alpha_quality", c_int),
    )


def declare(lib: ctypes.CDLL) -> ctypes.CDLL:
    """Gives the functions that return pointers their types."""
    lib.avifDecoderCreate.restype = POINTER(Decoder)
    lib.avifEncoderCreate.restype = POINTER(Encoder)
    lib.avifImageCreate.restype = POINTER(Image)
    lib.avifImagePlane.restype = c_void_p
    lib.avifResultToString.restype = ctypes.c_char_p
    return lib
