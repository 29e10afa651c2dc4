"""The second process that makes a build's housing or draws verify's plot. Each case needs a fresh interpreter."""

import json
import os
import subprocess
import sys

import loky
import pytest

import cadgen
from tests.conftest import ROOT
from tests.workflows.test_install import tree

pytestmark = pytest.mark.skipif(loky.cpu_count() < 2, reason="on one core there is no second process")

KEYS = {"topology": "stub-lowpass", "cutoff": "3 GHz", "order": 3, "housing": {"style": "sheet"}}
# It has no main guard, so a process that ran it again would print twice.
SCRIPT = """
import json, sys, psutil, cadgen
seen = []
def progress(message, *counts):
    seen.append(len(psutil.Process().children()))
    {during}
try:
    cadgen.build(cadgen.Spec(**{keys}), "out", progress=progress)
    ended = "built"
except (KeyboardInterrupt, cadgen.SpecError) as error:
    ended = type(error).__name__ + str(error)
left = len(psutil.Process().children())
print(json.dumps({{"ended": ended, "during": max(seen), "left": left, "cadquery": "cadquery" in sys.modules}}))
"""


def run_script(folder, during="pass"):
    """Build in a script of its own. Return what it saw, and check that it left no temporary file."""
    (folder / "script.py").write_text(SCRIPT.format(keys=KEYS, during=during))
    (folder / "tmp").mkdir()
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(folder / "tmp")}
    ran = subprocess.run([sys.executable, "script.py"], cwd=folder, env=environment, capture_output=True, text=True)
    assert not ran.stderr and not list((folder / "tmp").iterdir())
    return json.loads(ran.stdout)


def test_it_gives_the_bytes_of_a_build_in_one_process(tmp_path):
    assert run_script(tmp_path) == {"ended": "built", "during": 1, "left": 0, "cadquery": False}
    import cadquery  # noqa: F401

    cadgen.build(cadgen.Spec(**KEYS), tmp_path / "here")
    assert tree(tmp_path / "out") == tree(tmp_path / "here")


def test_an_interruption_ends_it(tmp_path):
    seen = run_script(tmp_path, during="raise KeyboardInterrupt")
    assert seen == {"ended": "KeyboardInterrupt", "during": 1, "left": 0, "cadquery": False}
    assert not (tmp_path / "out").exists()


def test_a_cadquery_that_does_not_load_is_refused_with_the_cause(tmp_path):
    (tmp_path / "cadquery.py").write_text("raise ImportError('libGL.so.1: cannot open shared object file')")
    seen = run_script(tmp_path)
    assert "libgl1" in seen["ended"] and seen["left"] == 0
    assert not (tmp_path / "out").exists()


def test_verify_leaves_its_plot_to_it_and_gets_the_same_bytes(tmp_path):
    path = cadgen.build(cadgen.Spec(**KEYS | {"name": "f", "housing": {"style": "none"}}), tmp_path / "out").path
    script = "import sys, cadgen; cadgen.verify('out', fineness=0.4); print('matplotlib' in sys.modules)"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("False\n", "")
    elsewhere = (path / "f.fullwave.png").read_bytes()
    cadgen.verify(path, fineness=0.4)
    assert (path / "f.fullwave.png").read_bytes() == elsewhere
