"""What a headless Chromium shows for image files."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from peers import PeerError
from planes import Array

PATIENCE = 300
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--force-color-profile=srgb",
    # Whatever the browser still asks of its maker's hosts ends here.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
PAGE = """<!doctype html>
<script type="module">
  for (let index = 0; index < COUNT; index++) {
    const image = new Image();
    image.src = `/image/${index}`;
    let body = null;
    try {
      await image.decode();
      const { naturalWidth: width, naturalHeight: height } = image;
      const context = new OffscreenCanvas(width, height).getContext("2d");
      context.drawImage(image, 0, 0);
      body = context.getImageData(0, 0, width, height).data;
    } catch {}
    await fetch(`/${index}/${image.naturalWidth}`, { method: "POST", body });
  }
</script>
"""


def show(files: Sequence[Path]) -> list[Array | None]:
    """Each file as drawn on an sRGB canvas, in 8-bit RGBA, or None if it is a broken image."""
    shown: dict[int, Array | None] = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path.startswith("/image/"):
                file = files[int(self.path.removeprefix("/image/"))]
                self.answer(f"image/{file.suffix[1:]}", file.read_bytes())
            else:
                self.answer("text/html", PAGE.replace("COUNT", str(len(files))).encode())

        def do_POST(self) -> None:
            index, width = map(int, self.path.split("/")[1:])
            pixels = np.frombuffer(self.rfile.read(int(self.headers["Content-Length"])), np.uint8)
            self.answer("text/plain", b"")
            shown[index] = pixels.reshape(-1, width, 4) if pixels.size else None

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
    ):
        log = Path(profile) / "log"
        browser = _start(f"http://127.0.0.1:{server.server_port}/", profile, log)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            deadline = time.monotonic() + PATIENCE
            while len(shown) < len(files):
                if browser.poll() is not None or time.monotonic() > deadline:
                    last_words = log.read_text(errors="replace")[-500:]
                    raise PeerError(f"Chromium stopped after {len(shown)} images: {last_words}")
                time.sleep(0.1)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(browser.pid, signal.SIGKILL)
            browser.wait()
            server.shutdown()
    return [shown[index] for index in range(len(files))]


def _start(url: str, profile: str, log: Path) -> subprocess.Popen[bytes]:
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        raise PeerError("Chromium is missing: install it, or set CHROMIUM to it")
    # Chromium refuses to start as root with its sandbox on.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [program, *FLAGS, *as_root, f"--user-data-dir={profile}", url]
    with log.open("wb") as output:
        return subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
