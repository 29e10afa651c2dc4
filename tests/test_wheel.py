"""The wheel holds all that a build needs, and works with the lowest versions that it allows."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import distributions
from pathlib import Path

from packaging.utils import canonicalize_name

from tools.browser import WAIT_MS, serving, wait_for_verdict

ROOT = Path(__file__).resolve().parent.parent


def run(*words, cwd, status=0):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment.setdefault("UV_SYSTEM_CERTS", "1")  # as pip does
    ran = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert ran.returncode == status, ran.stdout + ran.stderr
    return ran.stdout


def test_the_wheel_builds_refuses_and_serves_its_page_with_the_lowest_versions_that_it_allows(tmp_path, request):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)  # by way of an sdist
    (wheel,) = tmp_path.glob("*.whl")
    sources = (path for path in (ROOT / "cadgen").rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    assert {path.relative_to(ROOT).as_posix() for path in sources} <= set(zipfile.ZipFile(wheel).namelist())

    venv.create(tmp_path / "env")
    folders = {"base": tmp_path / "env", "platbase": tmp_path / "env"}
    programs, packages = (Path(sysconfig.get_path(name, "venv", folders)) for name in ("scripts", "purelib"))
    python = shutil.which("python", path=programs)

    def uv_pip(*words):
        return run(
            sys.executable, "-m", "uv", "pip", *words, "--python", python, "--only-binary", ":all:", cwd=tmp_path
        )

    options = ("--resolution", "lowest-direct", "--no-annotate", "--no-header")
    lowest = uv_pip("compile", ROOT / "pyproject.toml", *options).split()
    # What this environment has in the very same version, such as CadQuery's 1.7 GB, is borrowed and not downloaded.
    # Its own .pth files, which lead to the checkout, are not read.
    at_hand = {f"{canonicalize_name(each.name)}=={each.version}" for each in distributions()}
    uv_pip("install", "--no-deps", wheel, *(pin for pin in lowest if pin not in at_hand))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    loaded = run(python, "-c", "import cadgen, typer; print(cadgen.__file__); print(typer.__version__)", cwd=tmp_path)
    assert loaded.startswith(str(packages)) and f"typer=={loaded.split()[-1]}" in lowest

    def cadgen(words, status=0):
        return run(shutil.which("cadgen", path=programs), *words.split(), cwd=tmp_path, status=status)

    (tmp_path / "lowpass.toml").write_text('topology = "stub-lowpass"\ncutoff = "720 MHz"\norder = 3\n')
    assert "Meets the spec" in cadgen("build lowpass.toml --response butterworth")
    for name in ("report.html", "lowpass-gerbers.zip", "housing/assembly.step", "housing/drawing.pdf"):
        assert (tmp_path / "output/lowpass" / name).stat().st_size > 1000
    assert json.loads(cadgen("build lowpass.toml --centre 1GHz --json", status=2))["error"]["key"] == "cadgen build"
    assert "--center" in cadgen("design --help")
    assert json.loads(cadgen("list schema"))["properties"]["impedance"]["default"] == "50 ohm"

    page = request.getfixturevalue("browser").new_page()  # late, so that all else is tested without Chromium too
    page.set_default_timeout(WAIT_MS)
    with serving(installed_in=python) as served:
        page.goto(served.address)
        assert page.request.get(f"{served.address}pictures/hairpin.png").body().startswith(b"\x89PNG")
        page.get_by_role("link", name="cw-passive").click()
        assert "Meets the spec" in wait_for_verdict(page)
