"""Cuts corpus files and changes their bytes, and gives each to the command under a cap of 2 GB and
10 s. Every run must end in exit 0 or 1, with no panic of ours and no file left behind, and a cut
file must not become another picture without a warning. A seed and a case's number decide the case.
"""

from __future__ import annotations

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import options
import ours

BYTES, SECONDS = 2 * 10**9, 10
# The structure of most files lies within this many bytes of their start.
HEAD = 2048
PLAIN = "convert in -o out --format pam"
CALLS = {
    PLAIN: 5,
    "convert in -o out --format jpeg --width 64": 3,
    "convert in -o out --format png --width 48 --color srgb": 3,
    "convert in -o out --format avif --width 32 -s 10": 2,
    "edit in -o out --repair --rotate 90 --strip gps": 2,
    "info in --boxes --json": 1,
    "check in": 1,
}


def _damaged(data: bytes, dice: random.Random) -> bytes:
    if dice.random() < 0.25:
        return data[: dice.randrange(len(data))]
    changed = bytearray(data)
    for _ in range(dice.choice((1, 1, 2, 4, 16))):
        at = dice.randrange(min(len(data), dice.choice((HEAD // 8, HEAD, HEAD, len(data)))))
        changed[at] = dice.choice((0, 1, 127, 255, data[at] ^ 1 << dice.randrange(8)))
    return bytes(changed)


def _run(call: str, data: bytes) -> tuple[int, str, dict[str, bytes]]:
    """The exit code, standard error, and the files that were made."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").write_bytes(data)
        done = subprocess.run(
            [ours.program("stillbox"), *call.split(), "-j1"],
            cwd=folder,
            # With any other value than 0, a panic that is caught still says where it was.
            env={"RUST_BACKTRACE": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            timeout=SECONDS,
        )
        made = {file.name: file.read_bytes() for file in folder.iterdir() if file.name != "in"}
    return done.returncode, done.stderr.decode(errors="replace"), made


@cache
def _whole(file: Path) -> int:
    return hash(_run(PLAIN, file.read_bytes())[2].get("out"))


def _outcome(file: Path, call: str, data: bytes) -> str:
    """What became of a case. A fault starts with FAILED."""
    try:
        code, said, made = _run(call, data)
    except subprocess.TimeoutExpired:
        return f"FAILED: it takes over {SECONDS} s"
    panics = [line for line in said.splitlines() if "panicked at" in line]
    if own := [line for line in panics if "/registry/" not in line]:
        return f"FAILED: {own[0]}"
    if code not in (0, 1) or "a fault in stillbox itself" in said:
        return f"FAILED: exit {code}: {said.strip()[:200]}"
    if set(made) != ({"out"} if code == 0 and "-o" in call else set()):
        return f"FAILED: exit {code} leaves {sorted(made)}"
    is_cut = len(data) < file.stat().st_size
    if is_cut and call == PLAIN and code == 0 and not said and hash(made["out"]) != _whole(file):
        return "FAILED: it is cut, and silently gives another picture"
    return f"exit {code}" + (", after a codec's panic" if panics else "")


def _case(files: dict[Path, float], seed: int, keep: Path, number: int) -> str:
    dice = random.Random(f"{seed} {number}")
    file = dice.choices(list(files), list(files.values()))[0]
    call = dice.choices(list(CALLS), list(CALLS.values()))[0]
    data = _damaged(file.read_bytes(), dice)
    outcome = _outcome(file, call, data)
    if not outcome.startswith("FAILED"):
        return outcome
    keep.mkdir(parents=True, exist_ok=True)
    (keep / f"{seed}-{number}").write_bytes(data)
    print(f"{number}, {file.name}, `{call}` {outcome}", flush=True)
    return "failed"


def main() -> bool:
    parser = options.parser("damage", __doc__)
    add = parser.add_argument
    add("--count", type=int, default=20_000, metavar="N", help="cases (20000)")
    add("--seed", type=int, default=0, metavar="N", help="for other cases (0)")
    add("--keep", type=Path, default=ours.ROOT / "target/damage", help="where failing inputs go")
    args = parser.parse_args()
    options.parts(parser, args, {}, [])
    corpus, files = options.corpus(args), {}
    if not corpus.is_dir():
        parser.error(f"there is no corpus at {corpus}: name one with --corpus")
    for entry in json.loads((ours.ROOT / "tests/conformance/manifest.json").read_text()):
        expect = entry["expect"]
        picture = expect.get("picture") or {}
        frames = expect.get("facts", {}).get("frames") or 1
        pixels = picture.get("width", 0) * picture.get("height", 0) * frames
        # A large picture is drawn less often, so that the time goes to all files alike.
        if (corpus / entry["path"]).stat().st_size:
            files[corpus / entry["path"]] = 1 / (1 + pixels / 500_000)

    resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = Counter(pool.map(partial(_case, files, args.seed, args.keep), range(args.count)))
    print("damage:", "; ".join(f"{count} {outcome}" for outcome, count in sorted(outcomes.items())))
    return not outcomes["failed"]


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
