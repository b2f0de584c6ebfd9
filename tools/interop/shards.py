"""Spreads a library over shards under GNU parallel, on this machine."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ours
from interop.tally import Tally
from peers import PeerError

SHARDS = 4
MASK = 2**64 - 1
NAMES = [
    f"{year}/{album}/IMG {number:04}.{extension}"
    for year, extension in ((2023, "PGM"), (2024, "pgm"))
    for album in ("Zoë's $party", "misc")
    for number in range(12)
]


def _shard_of(name: str) -> int:
    """As docs/command.md defines it."""
    value = 0xCBF29CE484222325
    for byte in name.encode():
        value = (value ^ byte) * 0x100000001B3 & MASK
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & MASK
    value = (value ^ value >> 27) * 0x94D049BB133111EB & MASK
    return (value ^ value >> 31) % SHARDS


def _library(root: Path) -> None:
    """Each picture is one pixel, which holds its number."""
    for index, name in enumerate(NAMES):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(b"P5 1 1 255\n" + bytes([index]))
        (root / name).with_suffix(".xmp").write_text("<x:xmpmeta/>")


def _parallel(folder: Path, options: str, call: str, values: list[str]) -> list[tuple[str, Path]]:
    """Each line of `--json` as its job's value and its input, if that was converted."""
    program = shutil.which(os.environ.get("GNU_PARALLEL", "parallel"))
    if not program:
        raise PeerError("GNU parallel is missing: install it, or set GNU_PARALLEL to it")
    command = f"{shlex.quote(str(ours.program('stillbox')))} convert {call} --format pgm --json -j1"
    done = subprocess.run(
        [program, "--plain", f"-j{SHARDS}", "--tagstring", "{#}", *options.split(), command],
        input="\n".join(values),
        cwd=folder,
        env=os.environ | {"PARALLEL_HOME": str(folder)},
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    if done.returncode:
        raise ours.ProgramError(f"{done.returncode} jobs failed: {done.stderr.strip()[-300:]}")
    tagged = (line.split("\t", 1) for line in done.stdout.splitlines())
    lines = [(values[int(job) - 1], json.loads(line)) for job, line in tagged]
    return [(value, Path(line["input"])) for value, line in lines if line["status"] == "converted"]


def _mirror_fault(out: Path) -> str | None:
    found = {path: path.read_bytes()[-1] for path in out.rglob("*") if path.is_file()}
    wanted = {(out / name).with_suffix(".pgm"): index for index, name in enumerate(NAMES)}
    return None if found == wanted else f"{len(found.items() ^ wanted.items())} outputs differ"


def _shares_fault(done: list[tuple[str, Path]]) -> str | None:
    shares = sorted((int(shard) % SHARDS, "/".join(path.parts[-3:])) for shard, path in done)
    wanted = sorted((_shard_of(name), name) for name in NAMES)
    return None if shares == wanted else "the shards did not each take their files, once"


def _counting_from(first: int, folder: Path) -> str | None:
    """Each job sees the library at its own mount point, with the outputs inside it."""
    shards = [str(first + index) for index in range(SHARDS)]
    for shard in shards:
        (folder / f"mount{shard}").symlink_to("library")
    done = _parallel(folder, "", f"mount{{}} -o mount{{}}/out --shard {{}}/{SHARDS}", shards)
    return _shares_fault(done) or _mirror_fault(folder / "library/out")


def _lists(folder: Path) -> str | None:
    """Each job has the list in another order."""
    shards = [str(index) for index in range(SHARDS)]
    for index in range(SHARDS):
        names = NAMES[7 * index :] + NAMES[: 7 * index]
        text = "".join(f'"library/{name}"\n' for name in names)
        encoding = ("utf-8", "utf-16")[index % 2]
        (folder / f"list{index}").write_text(text, encoding, newline="\r\n")
    call = f"--files-from list{{}} --base library -o out --shard {{}}/{SHARDS}"
    return _shares_fault(_parallel(folder, "", call, shards)) or _mirror_fault(folder / "out")


def _resumed(folder: Path) -> str | None:
    """One of four machines is lost, and three finish its work."""
    call = "library -o out --skip-existing --shard {}"
    first = _parallel(folder, "", call, ["1/4", "2/4", "4/4"])
    second = _parallel(folder, "", call, ["1/3", "2/3", "3/3"])
    if not second or len(first) + len(second) != len(NAMES):
        return f"{len(first)} and then {len(second)} of {len(NAMES)} files were converted"
    return _mirror_fault(folder / "out")


def _arguments(folder: Path) -> str | None:
    """parallel deals out the names itself."""
    _parallel(folder, "-n7", "{} --base library -o out", [f"library/{name}" for name in NAMES])
    return _mirror_fault(folder / "out")


CASES: dict[str, Callable[[Path], str | None]] = {
    "from-0": partial(_counting_from, 0),
    "from-1": partial(_counting_from, 1),
    "lists": _lists,
    "resumed": _resumed,
    "arguments": _arguments,
}


def check(tally: Tally, folder: Path, only: str) -> None:
    for name, case in CASES.items():
        if only in name:
            own = folder.resolve() / f"shards-{name}"
            shutil.rmtree(own, ignore_errors=True)
            _library(own / "library")
            tally.check("shards", name, partial(case, own))
