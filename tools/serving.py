"""`stillbox serve` and nginx as processes on loopback, and a client for them."""

from __future__ import annotations

import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Self

import ours
from peers import PeerError, programs

HOST = "127.0.0.1"
PREFIX = "/cdn-cgi/image/"
ACCEPT = "image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8"
PATIENCE = 120
NGINX = """
daemon off;
worker_processes auto;
pid nginx.pid;
events { worker_connections 1024; }
http {
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    include site.conf;
}
"""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict[str, str]
    body: bytes

    @property
    def is_hit(self) -> bool:
        return self.headers.get("cache-status") == "stillbox; hit"


def get(port: int, target: str) -> Reply:
    """Asks as Chromium does for an image."""
    with closing(HTTPConnection(HOST, port, timeout=PATIENCE)) as connection:
        connection.request("GET", target, headers={"Accept": ACCEPT})
        reply = connection.getresponse()
        headers = {name.lower(): value for name, value in reply.getheaders()}
        return Reply(reply.status, headers, reply.read())


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise ours.ProgramError(f"gave up waiting for {what}")
        time.sleep(0.02)


class Server:
    """`stillbox serve` on a free port."""

    def __init__(self, *flags: object, environment: Mapping[str, str] | None = None) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name) / "log"
        command = [str(ours.program("stillbox")), "serve", "--listen", "0", *map(str, flags)]
        variables = {**os.environ, "TMPDIR": self._folder.name, **(environment or {})}
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(command, stderr=log, env=variables)
        try:
            wait_until(lambda: self.process.poll() is not None or self.log(), "the server")
            if self.process.poll() is not None:
                raise ours.ProgramError(f"the server does not start: {self._log.read_text()}")
        except BaseException:
            self.__exit__()
            raise
        self.port = int(self.log()[0]["url"].rpartition(":")[2])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()

    def kill(self) -> None:
        """As `kill -9` does."""
        self.process.kill()
        self.process.wait()

    def log(self) -> list[dict[str, Any]]:
        lines = self._log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if line.startswith("{")]

    def metric(self, name: str) -> int:
        lines = get(self.port, "/metrics").body.decode().splitlines()
        return int(dict(line.rsplit(" ", 1) for line in lines)[f"stillbox_{name}"])


@contextmanager
def nginx(site: Callable[[int], str], files: Mapping[str, bytes] | None = None) -> Iterator[int]:
    """Gives the port of an nginx. `site` makes its `http` block for a port; `files` lie beside."""
    with socket.create_server((HOST, 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Started by root, its workers are another user.
        folder.chmod(0o755)
        configuration = {"nginx.conf": NGINX.encode(), "site.conf": site(port).encode()}
        for file, content in {**configuration, **(files or {})}.items():
            (folder / file).write_bytes(content)
            (folder / file).chmod(0o644)
        command = [programs.find("nginx"), "-p", name, "-c", "nginx.conf", "-e", "error.log"]
        process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        try:
            wait_until(
                lambda: process.poll() is not None or (folder / "nginx.pid").exists(), "nginx"
            )
            if process.poll() is not None:
                raise PeerError(f"nginx does not start: {(folder / 'error.log').read_text()}")
            yield port
        finally:
            process.terminate()
            process.wait()
