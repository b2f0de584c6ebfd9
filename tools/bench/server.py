"""`stillbox serve` on loopback: hits against nginx, misses against sharp and libheif, overload."""

from __future__ import annotations

import io
import os
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from bisect import bisect_left
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pillow_heif
from PIL import Image

import ours
from peers import PeerError, programs, ssimulacra2
from peers.sharp import Job, Sharp
from serving import ACCEPT, HOST, PREFIX, Server, get, nginx

HEIC = "pillow_heif/pug.heic"
WIDTH = 800
QUEUE = 8
STATIC = """server {
    listen ADDRESS;
    root .;
    sendfile on;
    tcp_nopush on;
    keepalive_requests 100000000;
    open_file_cache max=10;
}"""
# Every request is for a picture that no other asks for.
MISSES = """
local count, threads = 0, {}
statuses = {}
function setup(thread) table.insert(threads, thread) end
function request()
  count = count + 1
  local options = ("w=%d,h=%d,f=avif"):format(700 + count % 199, 5000 + count % 60000)
  return wrk.format(nil, "/cdn-cgi/image/" .. options .. "/photo.jpg")
end
function response(status) statuses[status] = (statuses[status] or 0) + 1 end
function done()
  for status, replies in pairs(threads[1]:get("statuses")) do print("status", status, replies) end
end
"""

# Makes the picture at a quality, or without loss for None. Gives the file and the seconds.
Peer = Callable[[int | None], tuple[bytes, float]]


def report(corpus: Path, runs: int, seconds: int = 5) -> None:
    """Each miss is timed `runs` times, and each run of wrk takes `seconds`, or three times that."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        shutil.copyfile(corpus / HEIC, root / "photo.heic")
        flags = ("-o", root / "photo.jpg", "-q", 92, "--hdr", "sdr")
        ours.run("stillbox", "convert", corpus / HEIC, *flags)
        _hits(root, seconds)
        print()
        _misses(root, runs)
        print()
        _overload(root, 3 * seconds)


def _wrk(port: int, target: str, connections: int, seconds: int, *flags: object) -> str:
    bounds = f"--threads 1 --connections {connections} --duration {seconds}s --timeout 60s".split()
    url = f"http://{HOST}:{port}{target}"
    command = [programs.find("wrk"), *bounds, "-H", f"Accept: {ACCEPT}", *map(str, flags), url]
    output = subprocess.check_output(command, text=True)
    if "Socket errors" in output:
        raise PeerError(f"wrk: {output}")
    return output


def _rate(port: int, target: str, seconds: int) -> float:
    output = _wrk(port, target, 32, seconds)
    if "Non-2xx" in output:
        raise PeerError(f"wrk: {output}")
    return float(re.findall(r"Requests/sec: *(\S+)", output)[0])


def _static(port: int) -> str:
    return STATIC.replace("ADDRESS", f"{HOST}:{port}")


def _hits(root: Path, seconds: int) -> None:
    print("| hits, 32 connections | stillbox | nginx, the same file | ratio |")
    print("| --- | --- | --- | --- |")
    with Server("--root", root, "--refine-after", 0, "--avif-budget", 1000) as server:
        for width in (WIDTH // 4, WIDTH):
            url = f"{PREFIX}width={width},format=auto/photo.jpg"
            body = get(server.port, url).body
            with nginx(_static, {"a.avif": body}) as port:
                sides = ((server.port, url), (port, "/a.avif"))
                turns = [[_rate(*side, seconds) for side in sides] for _ in range(3)]
            own, peer = map(statistics.median, zip(*turns, strict=True))
            print(
                f"| {len(body) / 1e3:.0f} kB | {own:,.0f}/s | {peer:,.0f}/s | {own / peer:.2f}x |"
            )


def _score(exact: bytes, coded: bytes) -> float:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / name for name in ("exact.png", "shown.png")]
        for path, file in zip(paths, (exact, coded), strict=True):
            Image.open(io.BytesIO(file)).convert("RGB").save(path, icc_profile=None)
        return ssimulacra2.score(*paths)


def _with_stillbox(server: Server, source: Path, kind: str) -> tuple[bytes, float]:
    # To the server this is a new original. It lets one that was just written settle first.
    source.touch()
    time.sleep(0.1)
    start = time.perf_counter()
    reply = get(server.port, f"{PREFIX}width={WIDTH},format={kind}/{source.name}")
    seconds = time.perf_counter() - start
    if reply.status != 200 or reply.is_hit:
        raise ours.ProgramError(f"{source.name} is no miss: {reply.status}, {reply.headers}")
    return reply.body, seconds


def _with_sharp(
    sharp: Sharp, source: Path, effort: int, quality: int | None
) -> tuple[bytes, float]:
    out = source.with_name("sharp")
    lossy = Job(source, out, "avif", WIDTH, quality, effort)
    seconds = sharp.run(Job(source, out, "png", WIDTH) if quality is None else lossy).seconds
    return out.read_bytes(), seconds


def _with_libheif(source: Path, speed: int, quality: int | None) -> tuple[bytes, float]:
    start, out = time.perf_counter(), io.BytesIO()
    image = pillow_heif.open_heif(source).to_pillow()
    image.thumbnail((WIDTH, image.height), Image.Resampling.LANCZOS)
    if quality is None:
        image.save(out, "PNG")
    else:
        image.save(out, "AVIF", quality=quality, speed=speed, subsampling="4:4:4")
    return out.getvalue(), time.perf_counter() - start


def _matched(peer: Peer, score: float) -> tuple[int, float]:
    """The highest quality at which the peer scores below `score`, so that it never does more."""
    exact, qualities = peer(None)[0], range(36, 100)
    above = bisect_left(qualities, score, key=lambda quality: _score(exact, peer(quality)[0]))
    quality = qualities[max(above - 1, 0)]
    return quality, _score(exact, peer(quality)[0])


def _misses(root: Path, runs: int) -> None:
    """Each side is scored against its own resized picture. Only ours has to answer over HTTP, and
    only ours carries the HEIC's gain map along."""
    print(f"| 12 MP to an AVIF {WIDTH} wide | by | SSIMULACRA2 | bytes | time | ours over it |")
    print("| --- | --- | --- | --- | --- | --- |")
    jpeg, heic = root / "photo.jpg", root / "photo.heic"
    with Server("--root", root, "--refine-after", 0) as server, Sharp() as sharp:
        peers: dict[Path, dict[str, Peer]] = {
            jpeg: {
                "sharp, effort 4 (its default)": partial(_with_sharp, sharp, jpeg, 4),
                "sharp, effort 0 (its fastest)": partial(_with_sharp, sharp, jpeg, 0),
            },
            heic: {
                "libheif and libavif, speed 6 (its default)": partial(_with_libheif, heic, 6),
                "libheif and libavif, speed 10 (its fastest)": partial(_with_libheif, heic, 10),
            },
        }
        for source, others in peers.items():
            own = partial(_with_stillbox, server, source)
            score = _score(own("png")[0], own("avif")[0])
            sides = {"stillbox serve": (score, partial(own, "avif"))}
            for name, peer in others.items():
                quality, reached = _matched(peer, score)
                sides[name] = (reached, partial(peer, quality))
            turns = [[run() for _, run in sides.values()] for _ in range(runs)]
            times = [statistics.median(t for _, t in side) for side in zip(*turns, strict=True)]
            for name, (file, _), taken in zip(sides, turns[0], times, strict=True):
                figures = f"{sides[name][0]:.1f} | {len(file):,} | {taken * 1e3:.0f} ms"
                print(f"| {source.name} | {name} | {figures} | {times[0] / taken:.2f}x |")


def _resident(process: int) -> float:
    """In MB."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) * 1024 / 1e6


def _overload(root: Path, seconds: int) -> None:
    """Ten times as many clients as there are places, each of which asks again at once."""
    connections, script = 10 * ((os.cpu_count() or 1) + QUEUE), root / "misses.lua"
    script.write_text(MISSES)
    # The cache is full from early on, so that its growth is not taken for a leak.
    flags = ("--queue", QUEUE, "--cache-memory", "1MB", "--cache-size", "2MB")
    with Server("--root", root, *flags) as server, ThreadPoolExecutor(1) as background:
        run = background.submit(_wrk, server.port, "/", connections, seconds, "--script", script)
        sizes = []
        while not run.done():
            sizes.append(_resident(server.process.pid))
            time.sleep(0.05)
        statuses = sorted(re.findall(r"^status\s(\d+)\s(\d+)", run.result(), re.MULTILINE))
    thirds = [max(sizes[i * len(sizes) // 3 : (i + 1) * len(sizes) // 3]) for i in range(3)]
    replies = ", ".join(f"{int(count):,} of {status}" for status, count in statuses)
    print("| overload | replies | peak memory in each third of the run |\n| --- | --- | --- |")
    peaks = ", ".join(f"{peak:.0f}" for peak in thirds)
    print(f"| {connections} clients for {seconds} s, all misses | {replies} | {peaks} MB |")
    if {status for status, _ in statuses} != {"200", "503"}:
        raise ours.ProgramError("overload is to give 200 and 503, and nothing else")
