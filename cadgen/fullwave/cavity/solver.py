"""Runs the cavity analysis in a process of its own, since a mesher can crash or stall.

NGSolve is an optional extra.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec

from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_modes import CavityModes
from cadgen.spec.errors import SpecError

TIMEOUT_SECONDS = 1800  # seconds for one piece
INSTALL = "install it with: pip install ngsolve"


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The modes of a cavity, with their unloaded Q and the size of the problem."""

    modes: CavityModes
    ideal_q: Reals  # of each mode, from the currents on the metal
    unknowns: int


def require_ngsolve() -> None:
    if find_spec("ngsolve") is None:
        raise SpecError("ngsolve", "the 3D analysis of metalwork needs it, and it is not installed", INSTALL)


def solve(cavity: Cavity, fineness: float = 1.0, order: int = 2) -> Solution:
    """Solve for a cavity's modes.

    `fineness` divides the size of the mesh's cells, and `order` is that of the elements.
    """
    require_ngsolve()
    way_out = "try a slightly different fineness or bandwidth"
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "cadgen.fullwave.cavity"],
            input=pickle.dumps((cavity, fineness, order)),
            capture_output=True,
            timeout=TIMEOUT_SECONDS,
            env={"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )
    except subprocess.TimeoutExpired:
        raise SpecError("ngsolve", f"it had not finished after {TIMEOUT_SECONDS // 60} minutes", way_out) from None
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SpecError(
            "ngsolve", f"it stopped with status {done.returncode}: {last or 'perhaps out of memory'}", way_out
        )
    result = pickle.loads(done.stdout)
    if not isinstance(result, Solution):
        raise SpecError(*result)
    return result
