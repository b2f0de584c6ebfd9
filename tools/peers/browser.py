"""What a headless browser makes of image files, which it gets from a server on loopback."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np

from peers import PeerError
from planes import Array, Played

PATIENCE = 300
# For each file, `read` gives facts and pictures. They come back as a line of JSON and RGBA bytes.
PAGE = """<!doctype html>
<script type="module">
  function pixels(source, width, height) {
    const context = new OffscreenCanvas(width, height).getContext("2d");
    context.drawImage(source, 0, 0);
    return context.getImageData(0, 0, width, height).data;
  }
  async function read(url) { READ }
  for (let index = 0; index < COUNT; index++) {
    const [facts, ...pictures] = await read(`/image/${index}`).catch(() => [null]);
    const body = new Blob([JSON.stringify(facts), "\\n", ...pictures]);
    await fetch(`/${index}`, { method: "POST", body });
  }
</script>
"""
STILL = """
    const image = new Image();
    image.src = url;
    await image.decode();
    const { naturalWidth: width, naturalHeight: height } = image;
    return [{ width, height }, pixels(image, width, height)];
"""
ANIMATION = """
    const reply = await fetch(url), type = reply.headers.get("Content-Type");
    const decoder = new ImageDecoder({ data: await reply.arrayBuffer(), type });
    await Promise.all([decoder.tracks.ready, decoder.completed]);
    const track = decoder.tracks.selectedTrack, facts = { microseconds: [] }, pictures = [];
    for (let frameIndex = 0; frameIndex < track.frameCount; frameIndex++) {
      const { image } = await decoder.decode({ frameIndex });
      [facts.width, facts.height] = [image.displayWidth, image.displayHeight];
      facts.microseconds.push(image.duration);
      pictures.push(pixels(image, facts.width, facts.height));
      image.close();
    }
    facts.plays = Number.isFinite(track.repetitionCount) ? track.repetitionCount + 1 : null;
    return [facts, ...pictures];
"""

# The command that opens an address with a new profile in this folder.
Browser = Callable[[str, Path], list[str]]


def show(browser: Browser, files: Sequence[Path]) -> list[Array | None]:
    """Each file as drawn on an sRGB canvas, in 8-bit RGBA, or None if it is a broken image."""
    return [found and found[1][0] for found in map(_parse, _visit(browser, STILL, files))]


def play(browser: Browser, files: Sequence[Path]) -> list[Played | None]:
    """Likewise for animations."""

    def played(facts: dict[str, Any], frames: list[Array]) -> Played:
        return Played(
            frames, [(time or 0) / 1000 for time in facts["microseconds"]], facts["plays"]
        )

    return [found and played(*found) for found in map(_parse, _visit(browser, ANIMATION, files))]


def ask(browser: Browser, script: str, file: Path) -> object:
    """The first element of what `script` returns, for the file at `url`."""
    return json.loads(_visit(browser, script, [file])[0])


def _parse(body: bytes) -> tuple[dict[str, Any], list[Array]] | None:
    line, _, pixels = body.partition(b"\n")
    if not (facts := json.loads(line)) or not pixels:
        return None
    shape = -1, facts["height"], facts["width"], 4
    return facts, list(np.frombuffer(pixels, np.uint8).reshape(shape))


def _visit(browser: Browser, read: str, files: Sequence[Path]) -> list[bytes]:
    page = PAGE.replace("READ", read).replace("COUNT", str(len(files))).encode()
    bodies: dict[int, bytes] = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path.startswith("/image/"):
                file = files[int(self.path.removeprefix("/image/"))]
                self.answer(f"image/{file.suffix[1:]}", file.read_bytes())
            else:
                self.answer("text/html", page)

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"]))
            self.answer("text/plain", b"")
            bodies[int(self.path[1:])] = body

        def answer(self, kind: str, body: bytes) -> None:
            self.send_response(200)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            pass

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile,
        tempfile.TemporaryFile() as log,
    ):
        command = browser(f"http://127.0.0.1:{server.server_port}/", Path(profile))
        process = subprocess.Popen(
            command,
            env=os.environ | {"HOME": profile},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            deadline = time.monotonic() + PATIENCE
            while len(bodies) < len(files):
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    last_words = log.read().decode(errors="replace")[-500:]
                    raise PeerError(f"{command[0]} stopped after {len(bodies)} files: {last_words}")
                time.sleep(0.1)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            server.shutdown()
    return [bodies[index] for index in range(len(files))]
