"""`edit`, `check` and `edit --repair` on the corpus, with libavif and libheif as judges."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ours
from interop.tally import Incomparable, Tally
from peers import PeerError, libavif, libheif
from planes import Array

# The rule for the fault that each file's source describes, and whether the boxes alone can mend it.
INVALID = {
    "aom-apple/truncated_elementary_stream.avif": ("stream-layers", False),
    "crabbyavif/white_iden_cycle.avif": ("derivation-cycle", False),
    "libavif/alpha_noispe.avif": ("ispe", True),
    "libavif/clap_irot_imir_non_essential.avif": ("essential", True),
    "libavif/seine_sdr_gainmap_gammazero.avif": ("gain-map-metadata", False),
    "libavif/sofa_grid1x5_420_dimg_repeat.avif": ("grid-tiles", True),
    "libavif/supported_gainmap_writer_version_with_extra_bytes.avif": ("gain-map-metadata", True),
}
# The peers are slow on large files, and a turn has nothing to do with size.
PEER_BYTES = 400_000


def errors(file: Path) -> list[str]:
    """The rules that `check` says the file breaks. Its exit code must agree."""
    done = subprocess.run([ours.program("stillbox"), "check", "--json", file], capture_output=True)
    findings = json.loads(done.stdout)["findings"] if done.stdout else []
    rules = [finding["rule"] for finding in findings if finding["severity"] == "error"]
    if done.returncode != bool(rules):
        raise ours.ProgramError(f"check exits with {done.returncode}: {done.stderr.decode()}")
    return rules


def check_written(tally: Tally, files: Iterable[Path]) -> None:
    def fault(file: Path) -> str | None:
        return ", ".join(errors(file)) or None

    for file in files:
        tally.check("check", file.name, partial(fault, file))


def _edit(file: Path, out: Path, *flags: object) -> None:
    ours.run("stillbox", "edit", file, "-o", out, "--overwrite", *flags)


def _shown(file: Path, kind: str) -> Array:
    """One plane that is never subsampled, as a peer displays it."""
    if kind != "avif":
        channels = libheif.primary(file).channels
    else:
        with libavif.Reader(file, strict=False) as reader:
            reader.decode()
            channels = reader.planes().channels
    return next(channels[name] for name in ("A", "Y", "G") if name in channels)


def _kept(file: Path, out: Path) -> str | None:
    """An item may be added: another picture that is made from the turned one gets a twin of it."""

    def lost(step: str) -> str | None:
        same = out.read_bytes() == file.read_bytes()
        lines = set() if same else before - set(ours.run("digest", out).decode().splitlines())
        return f"{step} changes {sorted(lines)[0][:80]}" if lines else None

    before = set(ours.run("digest", file).decode().splitlines())
    _edit(file, out)
    if fault := lost("an empty edit"):
        return fault
    for _ in range(4):
        _edit(out, out, "--rotate", 90)
    new = set(errors(out)) - set(errors(file))
    return lost("a full turn") or (f"a full turn breaks {new}" if new else None)


def _turned(file: Path, out: Path, kind: str) -> str | None:
    try:
        before = _shown(file, kind)
    except PeerError as error:
        raise Incomparable(error) from error
    _edit(file, out, "--rotate", 90, "--flip", "horizontal")
    return None if np.array_equal(_shown(out, kind), before.T) else "the peer shows other pixels"


def _repaired(file: Path, out: Path, rule: str, is_mendable: bool) -> str | None:
    if rule not in (found := errors(file)):
        return f"check names {found}, not {rule}"
    try:
        _edit(file, out, "--repair")
    except ours.ProgramError:
        if is_mendable:
            raise
        return None
    if is_mendable:
        with libavif.Reader(out) as reader:
            reader.decode()
    return None if bool(left := errors(out)) != is_mendable else f"the repair leaves {left}"


def check(tally: Tally, folder: Path, files: Path, only: str) -> None:
    manifest = (ours.ROOT / "tests/conformance/manifest.json").read_text()
    entries: list[dict[str, Any]] = json.loads(manifest)
    out = folder / "edited"
    for entry in (entry for entry in entries if entry["kind"] != "input" and only in entry["path"]):
        path, kind = entry["path"], entry["kind"]
        file = files / path
        if entry["expect"].get("invalid"):
            tally.check("repair", path, partial(_repaired, file, out, *INVALID[path]))
            continue
        tally.check("edit", path, partial(_kept, file, out))
        if kind in ("avif", "heic") and file.stat().st_size <= PEER_BYTES:
            tally.check("edit", f"{path} (turned)", partial(_turned, file, out, kind))
