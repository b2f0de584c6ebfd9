"""`stillbox serve` with Chromium, behind nginx, before an HTTPS origin, and after `kill -9`."""

from __future__ import annotations

import io
import os
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPException
from pathlib import Path

import numpy as np
from PIL import Image

import ours
from interop.chart import chart, mismatch
from interop.tally import Tally
from peers import PeerError, chromium, programs
from serving import HOST, PATIENCE, PREFIX, Reply, Server, get, nginx, wait_until

# Nothing here is to depend on how fast the machine is.
STEADY = ("--avif-budget", 1000, "--refine-after", 0)
WIDTH, HEIGHT = 480, 320
CLIENTS = 6


def check(tally: Tally, folder: Path, only: str) -> None:
    root = folder / "server"
    root.mkdir(exist_ok=True)
    pixels = np.round(255 * chart(WIDTH, HEIGHT)).astype(np.uint8)
    Image.fromarray(pixels).save(root / "chart.png")
    checks: dict[str, Callable[[Path], str | None]] = {
        "srcset in Chromium": _in_chromium,
        "two behind nginx, one killed": _behind_nginx,
        "kill -9 and a restart": _killed,
        "an HTTPS origin": _over_https,
    }
    for name, fault in checks.items():
        if only in name:
            tally.check("server", name, partial(fault, root))


def _url(width: int) -> str:
    return f"{PREFIX}width={width},format=auto/chart.png"


def _in_chromium(root: Path) -> str | None:
    """At two device pixels to one, an image of 120 must come from the candidate of 240."""
    page, shot = root / "page.html", root / "shot.png"
    with Server("--root", root, *STEADY) as server:
        srcset = ", ".join(f"http://{HOST}:{server.port}{_url(w)} {w}w" for w in (120, 240, 480))
        page.write_text(
            f'<!doctype html><body style="margin:0"><img sizes=120px srcset="{srcset}">'
        )
        flags = [*chromium.FLAGS, *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        flags += ["--force-device-scale-factor=2", f"--user-data-dir={root / 'profile'}"]
        command = [programs.find("chromium"), *flags, f"--screenshot={shot}", page.as_uri()]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
        if not shot.exists():
            raise PeerError(f"Chromium took no screenshot: {done.stderr[-500:]}")
        served = [(line["path"], line.get("media_type")) for line in server.log() if "path" in line]
    if served != [(_url(240), "image/avif")]:
        return f"it was sent {served}"
    size = (WIDTH // 2, HEIGHT // 2)
    expected = Image.open(root / "chart.png").resize(size, Image.Resampling.LANCZOS)
    shown = Image.open(shot).convert("RGBA").crop((0, 0, *size))
    return mismatch(np.asarray(shown), np.asarray(expected) / 255)


def _wrong(widths: Sequence[int], replies: Sequence[Reply]) -> str | None:
    """The first reply that libavif does not decode to its width."""
    for width, reply in zip(widths, replies, strict=True):
        if reply.status != 200:
            return f"width {width} gets {reply.status}: {reply.body[:100]!r}"
        try:
            image = Image.open(io.BytesIO(reply.body), formats=["AVIF"])
            image.load()
        except (OSError, SyntaxError, RuntimeError) as error:
            return f"width {width} does not decode: {error}"
        if image.width != width:
            return f"width {width} is {image.width} wide"
    return None


def _get_all(port: int, widths: Sequence[int]) -> list[Reply]:
    with ThreadPoolExecutor(CLIENTS) as clients:
        return list(clients.map(partial(get, port), map(_url, widths)))


def _behind_nginx(root: Path) -> str | None:
    """With the configuration that we ship, in which only the ports are changed."""
    shipped = (ours.ROOT / "crates/serve/nginx.conf").read_text()
    flags = ("--root", root, *STEADY)
    with Server(*flags) as first, Server(*flags) as second:

        def site(port: int) -> str:
            ports = {
                ":8080;": f":{port};",
                ":8081 ": f":{first.port} ",
                ":8082 ": f":{second.port} ",
            }
            text = shipped
            for old, new in ports.items():
                if text.count(HOST + old) != 1:
                    raise PeerError(f"the shipped configuration has no {HOST}{old}")
                text = text.replace(old, new)
            return text

        with nginx(site) as port, ThreadPoolExecutor(1) as background:
            widths = [*range(20, 60)] * 2
            if fault := _wrong(widths, _get_all(port, widths)):
                return fault
            encodes = [server.metric("encodes_total") for server in (first, second)]
            if sum(encodes) != len(set(widths)) or 0 in encodes:
                return f"the servers made {encodes} of {len(set(widths))} pictures"
            if get(port, "/metrics").status != 404:
                return "the metrics are open to all"

            widths = [*range(20, 200)]
            replies = background.submit(_get_all, port, widths)
            wait_until(lambda: first.metric("encodes_total") > encodes[0], "an encode")
            first.kill()
            return _wrong(widths, replies.result())


def _killed(root: Path) -> str | None:
    widths = [*range(20, 200)]
    flags = ("--root", root, "--cache", root / "cache", *STEADY)
    answered: dict[int, bytes] = {}

    def ask(port: int, width: int) -> None:
        try:
            answered[width] = get(port, _url(width)).body
        except (OSError, HTTPException):
            return

    for _ in range(3):
        with Server(*flags) as server, ThreadPoolExecutor(CLIENTS) as clients:
            clients.map(partial(ask, server.port), widths, timeout=PATIENCE)
            wait_until(lambda: server.metric("encodes_total") >= 10, "ten encodes")
            server.kill()
    with Server(*flags) as server:
        entries = server.metric("cache_entries")
        replies = _get_all(server.port, widths)
        hits = {w: reply.body for w, reply in zip(widths, replies, strict=True) if reply.is_hit}
        if not answered or len(hits) != entries or not answered.items() <= hits.items():
            return f"{len(answered)} replies left {entries} entries, which gave {len(hits)} hits"
        return _wrong(widths, replies)


def _over_https(root: Path) -> str | None:
    """nginx is the origin. Its certificate must be checked against those that the system trusts."""
    for name in ("own", "other"):
        request = (
            f"req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN={name}"
        )
        extensions = f"-addext subjectAltName=IP:{HOST} -addext basicConstraints=CA:FALSE"
        flags = f"{request} {extensions} -keyout {name}.key -out {name}.pem".split()
        done = subprocess.run([programs.find("openssl"), *flags], cwd=root, capture_output=True)
        if done.returncode:
            raise PeerError(f"openssl: {done.stderr.decode()}")
    files = {name: (root / name).read_bytes() for name in ("own.key", "own.pem", "chart.png")}
    tls = "ssl_certificate own.pem; ssl_certificate_key own.key;"
    with nginx(lambda port: f"server {{ listen {HOST}:{port} ssl; {tls} root .; }}", files) as port:

        def fetch(trusted: str) -> list[Reply]:
            environment = {"SSL_CERT_FILE": str(root / trusted), "SSL_CERT_DIR": ""}
            origin = ("--origin", f"https://{HOST}:{port}")
            with Server(*origin, *STEADY, environment=environment) as server:
                return [get(server.port, _url(40)) for _ in range(2)]

        if (status := fetch("other.pem")[0].status) != 502:
            return f"an origin that is not trusted gives {status}"
        replies = fetch("own.pem")
        return _wrong([40, 40], replies) or (None if replies[1].is_hit else "it is not cached")
