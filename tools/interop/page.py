"""The page that `stillbox compare --html` writes, used in the browsers."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import ours
from interop.chart import textured
from interop.tally import Tally
from peers import browser, chromium, firefox

NAME = "<img src=x onerror=alert(1)>&amp;'\".png"
WIDTH = 192
USE = """
    const frame = document.body.appendChild(document.createElement("iframe"));
    frame.srcdoc = await (await fetch(url)).text();
    await new Promise(resolve => frame.onload = resolve);
    const page = frame.contentDocument, images = [...page.images];
    const style = image => frame.contentWindow.getComputedStyle(image);
    const set = (id, value) => {
      page.getElementById(id).value = value;
      page.getElementById(id).dispatchEvent(new Event("input", { bubbles: true }));
    };
    const visible = () => images.filter(image => style(image).visibility == "visible");
    const first = visible().map(image => image.alt);
    set("left", "original"), set("right", "webp"), set("slider", 30);
    return [{
      names: [page.title, page.querySelector("h1").textContent],
      widths: images.map(image => image.naturalWidth),
      first,
      chosen: visible().map(image => [image.alt, style(image).clipPath]),
      curves: page.querySelectorAll("svg polyline").length,
    }];
"""
EXPECTED = {
    "names": [NAME, NAME],
    "widths": [WIDTH] * 4,
    "first": ["avif", "jpeg"],
    "chosen": [["original", "inset(0px 70% 0px 0px)"], ["webp", "none"]],
    "curves": 3,
}


def _fault(command: browser.Browser, folder: Path) -> str | None:
    source, page = folder / NAME, folder / "compare.html"
    Image.fromarray(np.round(255 * textured(WIDTH, 128)).astype(np.uint8)).save(source)
    ours.run("stillbox", "compare", source, "--size", "6kB", "--html", page, "--overwrite")
    found = browser.ask(command, USE, page)
    return None if found == EXPECTED else f"the page gives {found}"


def check(tally: Tally, folder: Path, only: str) -> None:
    for name, command in ("chromium", chromium.command), ("firefox", firefox.command):
        if only in name:
            tally.check("page", name, partial(_fault, command, folder))
