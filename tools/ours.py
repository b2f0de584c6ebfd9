"""This repository's programs, from the release build."""

from __future__ import annotations

import json
import os
import subprocess
from pathlib import Path

import numpy as np

from planes import Planes, orient

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


class ProgramError(Exception):
    """One of our programs failed."""


def program(name: str) -> Path:
    return Path(os.environ.get("STILLBOX_PROGRAMS", ROOT / "target/release")) / name


def run(name: str, *args: object) -> bytes:
    """The program's standard output."""
    done = subprocess.run([program(name), *map(str, args)], capture_output=True, timeout=300)
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise ProgramError(f"{name} exits with {done.returncode}: {complaint}")
    return done.stdout


def avif_encoders() -> list[str]:
    """The names that `--encoder` takes for AVIF."""
    rows = [line.split() for line in run("stillbox", "codecs").decode().splitlines()]
    names = [row[2] for row in rows if " ".join(row[:2]).lower() == "avif encode"]
    if not names:
        raise ProgramError("`stillbox codecs` lists no AVIF encoder")
    return names


def decode(file: Path, frame: int | None = None, *, upright: bool = True) -> Planes:
    """The primary item or a frame of the sequence, as it is displayed or as it is stored."""
    line, _, data = run("planes", file, "primary" if frame is None else frame).partition(b"\n")
    header = json.loads(line)
    samples = np.frombuffer(data, np.uint8 if header["depth"] == 8 else np.uint16)
    channels = []
    orientation = header["orientation"] if upright else 1
    for shape in header["shapes"]:
        plane, samples = np.split(samples, [np.prod(shape)])
        channels += list(np.moveaxis(orient(plane.reshape(shape), orientation), 2, 0))
    alpha = {"A": channels.pop()} if header["has_alpha"] else {}
    names = ("R", "G", "B") if header["shapes"][0][2] >= 3 else ("Y", "Cb", "Cr")
    return Planes(header["depth"], dict(zip(names, channels, strict=False)) | alpha)
