"""Starts a headless Firefox that talks to nothing but loopback."""

from __future__ import annotations

import json
from pathlib import Path

from peers import programs

PREFERENCES = {
    # Whatever the browser still asks of its maker's hosts ends here.
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "browser.aboutwelcome.enabled": False,
    "browser.shell.checkDefaultBrowser": False,
    "browser.startup.homepage_override.mstone": "ignore",
    # It would add noise to what a canvas gives back.
    "privacy.fingerprintingProtection": False,
    "privacy.baselineFingerprintingProtection": False,
    "gfx.color_management.force_srgb": True,
}


def command(url: str, profile: Path) -> list[str]:
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    return [programs.find("firefox"), "--headless", "--no-remote", "--profile", str(profile), url]
