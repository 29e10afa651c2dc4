"""Start `cadgen serve` and drive its page in Chromium, for the tests, the benchmark and the manual's picture."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from playwright.sync_api import Browser, Page, sync_playwright

from tools.pages import ROOT

WAIT_MS = 60_000  # for any one step, on a slow and busy machine
FINISHED = "#verdict:is(.met, .missed):not(.busy, [hidden])"  # once the spec is designed or refused
_FLAGS = (
    "--disable-quic",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",
)


@dataclass(frozen=True)
class Served:
    process: subprocess.Popen[str]
    address: str  # as it was printed

    def address_of(self, keys: Mapping[str, Any]) -> str:
        return self.address.partition("#")[0] + "#" + quote(json.dumps({"keys": keys}))


@contextmanager
def serving(*arguments: str, installed_in: str | None = None) -> Iterator[Served]:
    """Run `cadgen serve` on a free port, and stop it on leaving.

    It is the checkout's cadgen, or else the one that is installed for the Python `installed_in`.
    """
    python = [installed_in, "-I"] if installed_in else [sys.executable]
    command = [*python, "-m", "cadgen", "serve", "--no-browser", "--port", "0", *arguments]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield Served(process, process.stdout.readline().strip())
        finally:
            process.terminate()


@contextmanager
def open_chromium() -> Iterator[Browser]:
    """Start the `chromium` that is on PATH, without a window."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def wait_for_verdict(page: Page) -> str:
    """Wait until the spec in the page's address is designed or refused, and return the verdict's text."""
    return page.locator(FINISHED).inner_text(timeout=WAIT_MS)
