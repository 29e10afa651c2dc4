"""Fixtures for every test: outside tools, optional extras, designs made once, and the command line."""

import os

# Before numpy loads: the tests run side by side, and their matrices are small.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import json  # noqa: E402
import shutil  # noqa: E402
from dataclasses import dataclass  # noqa: E402
from importlib import import_module  # noqa: E402
from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _absent(what):
    """CI installs everything, so there an absent tool is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture(scope="session")
def kicad():
    """The path of kicad-cli."""
    return shutil.which("kicad-cli") or _absent("kicad-cli")


@pytest.fixture(scope="session")
def ngspice():
    """The path of ngspice."""
    return shutil.which("ngspice") or _absent("ngspice")


@pytest.fixture(scope="session")
def pdftotext():
    """The path of pdftotext."""
    return shutil.which("pdftotext") or _absent("pdftotext")


@pytest.fixture(scope="module")
def browser():
    """Chromium without a window, driven by Playwright."""
    from tools.browser import open_chromium

    if not shutil.which("chromium"):
        _absent("chromium")
    with open_chromium() as started:
        yield started


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's measurements, which lies beside the checkout and is no part of it."""
    folder = ROOT.parent / "shared"
    return folder if (folder / "measured").is_dir() else pytest.skip("there is no ../shared/measured")


@pytest.fixture(scope="session")
def require():
    """`require("ngsolve")` gives the module of an optional extra."""

    def module(name):
        try:
            return import_module(name)
        except ImportError:
            return _absent(name)

    return module


@pytest.fixture(scope="session")
def designed():
    """`designed(spec)`, `designed(path)` or `designed(topology=..., ...)`: the design, made once a session."""
    import cadgen
    from cadgen.spec.files import dumps

    designs = {}

    def design(spec=None, **keys):
        if not isinstance(spec, cadgen.Spec):
            spec = cadgen.Spec(**keys) if spec is None else cadgen.load(ROOT / spec)
        text = dumps(spec)
        if text not in designs:
            designs[text] = cadgen.design(spec)
        return designs[text]

    return design


@dataclass(frozen=True)
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def cli(capsys, monkeypatch):
    """`cli("design", "hairpin", ...)` runs a command in this process."""
    from cadgen.cli.main import run

    monkeypatch.setenv("COLUMNS", "200")

    def command(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    return command
