"""Run cadgen or its tests from a checkout, on Windows, macOS or Linux. What is missing is installed into .venv first.

    python scripts/run.py cadgen ARGUMENTS...   the cadgen command
    python scripts/run.py test ARGUMENTS...     the tests, on every core; the arguments go to pytest
    python scripts/run.py setup [--tests]       only install

It installs Python packages only. A test is skipped if it needs KiCad, ngspice or pdftotext and that is not on the PATH.
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "Scripts" / "python.exe" if os.name == "nt" else VENV / "bin" / "python"
TEST_EXTRAS = "[dev,cavity,cluster]"


def install(extras: str) -> None:
    """Install the checkout with these extras, unless that is done. A new pyproject.toml or a move needs it again."""
    stamp = VENV / "installed"
    wanted = f"{hashlib.sha256((ROOT / 'pyproject.toml').read_bytes()).hexdigest()} {ROOT} .{extras}"
    if stamp.exists() and stamp.read_text(encoding="utf-8").startswith(wanted):
        return
    print(f"setup: installing cadgen{extras} into .venv (about 2 GB the first time)", file=sys.stderr, flush=True)
    for step in (
        [sys.executable, "-m", "venv", VENV],
        [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"],
        [PYTHON, "-m", "compileall", "-q", "cadgen"],  # as pip does for the rest, where Python may not write byte code
    ):
        subprocess.run(step, cwd=ROOT, stdout=sys.stderr, check=True)  # standard output belongs to the command
    stamp.write_text(wanted, encoding="utf-8")


def run_module(arguments: list[str], folder: Path | None = None) -> int:
    """Run `python -m ARGUMENTS` in .venv, and return its exit status."""
    child = subprocess.Popen([PYTHON, "-m", *arguments], cwd=folder)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue  # Ctrl-C reaches the child too, which needs time to tidy up


def main(action: str = "", *arguments: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may start this script)
        print("setup: cadgen needs Python 3.11 or later", file=sys.stderr)
        return 2
    if action not in ("cadgen", "test", "setup"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        install(TEST_EXTRAS if action == "test" or (action, arguments) == ("setup", ("--tests",)) else "")
    except subprocess.CalledProcessError:
        print("setup: the installation failed; the messages above say why", file=sys.stderr)
        return 2
    if action == "test":
        return run_module(["pytest", "--numprocesses", "auto", "--dist", "loadfile", "--quiet", *arguments], ROOT)
    return run_module(["cadgen", *arguments]) if action == "cadgen" else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
