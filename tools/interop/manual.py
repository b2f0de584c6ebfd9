"""Runs the commands that the READMEs, the manual and the examples' headers show."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pillow_heif
from astropy.io import fits
from PIL import Image

import ours
from interop.tally import Tally

PAGES = ("README.md", "docs/*.md", "crates/*/README.md", "crates/*/examples/*.rs")
BLOCK = re.compile(r"^```sh\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLE = re.compile(r"cargo run [^`]*?--example ([a-z_]+)(?: --)?([^`]*)")
ADDRESS = "127.0.0.1:8080"


def _picture(width: int, height: int, seed: int = 0) -> Image.Image:
    """Soft blotches, with enough grain to fill a size target."""
    random = np.random.default_rng(seed)
    blotches = Image.fromarray(random.integers(0, 256, (6, 8, 3), np.uint8))
    smooth = np.asarray(blotches.resize((width, height), Image.Resampling.BICUBIC))
    return Image.fromarray(
        (smooth + random.normal(0, 8, (height, width, 1))).clip(0, 255).astype(np.uint8)
    )


def _files(folder: Path) -> None:
    """What the pages suppose their reader has."""
    for name in ("Pictures/2024", "photos", "frames"):
        (folder / name).mkdir(parents=True)
    photo = _picture(640, 480)
    for name in ("photo.png", "photo.jpg", "photo.avif", "scan.tiff"):
        photo.save(folder / name)
    pillow_heif.from_pillow(photo).save(folder / "photo.heic")
    for name in ("IMG_0001.HEIC", "Pictures/2024/IMG_0002.HEIC", "photos/cat.heic"):
        shutil.copyfile(folder / "photo.heic", folder / name)
    frames = [_picture(96, 64, seed) for seed in range(3)]
    frames[0].save(folder / "clip.gif", save_all=True, append_images=frames[1:], duration=80)
    for index, frame in enumerate(frames):
        frame.save(folder / f"frames/{index}.png")
    for name in ("m31.fits", "light.fits"):
        fits.writeto(folder / name, np.asarray(photo)[..., 0].astype(np.uint16) * 200)


def _blocks(page: Path) -> Iterator[list[str]]:
    """The lines of each block for the shell, and each call of an example."""
    text = page.read_text()
    for block in BLOCK.findall(text):
        yield [line.partition("  #")[0].strip() for line in block.splitlines() if line]
    for call in EXAMPLE.finditer(text):
        # That one needs a web server, which its own test starts.
        if call[1] != "http_region":
            yield [shlex.quote(f"{os.environ['EXAMPLES']}/{call[1]}") + call[2]]


def _task_fault(line: str) -> str | None:
    """A task takes minutes, and CI runs the main ones anyway. So it only has to exist."""
    usage = subprocess.run([ours.program("xtask")], capture_output=True, text=True).stdout
    name = line.split()[2]
    return None if f"\n  {name} " in usage else f"there is no task {name}"


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.send_signal(signal.SIGINT)
    server.wait(30)


def _listens(server: subprocess.Popen[bytes], port: int) -> bool:
    while server.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return True
        time.sleep(0.02)
    return False


def _block_fault(lines: list[str], files: Path) -> str | None:
    """Each line gets fresh files. A server stays up for the lines after it, on a free port."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    tools = [ours.program("stillbox").parent, Path(os.environ["GNU_PARALLEL"]).parent]
    env = os.environ | {"PATH": os.pathsep.join(map(str, [*tools, os.environ["PATH"]]))}
    env |= {"PARALLEL_HOME": str(files.parent), "no_proxy": "127.0.0.1"}
    with ExitStack() as stack:
        for index, line in enumerate(lines):
            if line.startswith("cargo xtask"):
                if fault := _task_fault(line):
                    return fault
                continue
            home = files.with_name(f"manual-{index}")
            stack.callback(shutil.rmtree, home)
            here = shutil.copytree(files, home / "here")
            # One page's input is another's output.
            for output in re.findall(r" -o (\w+\.\w+)(?!\S)", line):
                (here / output).unlink(missing_ok=True)
            if line.startswith("stillbox serve"):
                line += f" --listen {ADDRESS}"
            serves = line.endswith(ADDRESS)
            line = line.replace(ADDRESS, f"127.0.0.1:{port}")
            if serves:
                quiet = subprocess.DEVNULL
                call = ["sh", "-c", f"exec {line}"]
                server = subprocess.Popen(call, cwd=here, env=env, stdout=quiet, stderr=quiet)
                stack.callback(_stop, server)
                if not _listens(server, port):
                    return f"`{line}` exits with {server.returncode}"
                continue
            done = subprocess.run(
                line, shell=True, cwd=here, env=env, capture_output=True, timeout=300
            )
            if done.returncode:
                return f"`{line}` exits with {done.returncode}: {done.stderr.decode().strip()}"
    return None


def check(tally: Tally, folder: Path, only: str) -> None:
    files = folder.resolve() / "manual-files"
    shutil.rmtree(files, ignore_errors=True)
    _files(files)
    for page in sorted(page for pattern in PAGES for page in ours.ROOT.glob(pattern)):
        name = str(page.relative_to(ours.ROOT))
        for lines in _blocks(page) if only in name else ():
            tally.check("manual", name, partial(_block_fault, lines, files))
