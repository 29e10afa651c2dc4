"""Runs the cavity analysis in a process of its own, since a mesher can crash or stall.

NGSolve is an optional extra.
"""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_modes import CavityModes
from cadgen.shapes.coaxial import CavityBody, TunedCavity
from cadgen.spec.constants import C0, MU0
from cadgen.spec.errors import SpecError

TIMEOUT_SECONDS = 1800  # seconds for one piece
INSTALL = "install it with: pip install ngsolve"


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The modes of a cavity, with their unloaded Q and the size of the problem."""

    modes: CavityModes
    ideal_q: Reals  # of each mode, from the currents on the metal
    unknowns: int


@dataclass(frozen=True, kw_only=True, eq=False)
class LoopSolution:
    """The modes of a coaxial cavity with both ends of its loop open, and the size of the problem."""

    squares: Reals  # of each mode's wavenumber, in 1/m²
    volts: Reals  # [port, mode], for a field whose square integrates to 1
    unknowns: int

    def impedances(self, frequency: Reals) -> Complexes:
        """Return the impedance matrix [frequency, port, port] of the jack and the trimmer, in Foster's form."""
        omega = math.tau * frequency[:, None]
        weights = 1j * omega * MU0 / (self.squares - (omega / C0) ** 2)
        return np.asarray(np.einsum("am,bm,fm->fab", self.volts, self.volts, weights))


def require_ngsolve() -> None:
    if find_spec("ngsolve") is None:
        raise SpecError("ngsolve", "the 3D analysis of metalwork needs it, and it is not installed", INSTALL)


def solve(cavity: Cavity, fineness: float = 1.0, order: int = 2) -> Solution:
    """Solve for a cavity's modes.

    `fineness` divides the size of the mesh's cells, and `order` is that of the elements.
    """
    result: Solution = _run_apart((cavity, fineness, order))
    return result


def solve_loop(body: CavityBody, cavity: TunedCavity, fineness: float = 1.0, order: int = 2) -> LoopSolution:
    """Solve one coaxial cavity with its coupling loop. The last two arguments are those of `solve`."""
    result: LoopSolution = _run_apart((body, cavity, fineness, order))
    return result


def _run_apart(job: tuple[Any, ...]) -> Any:
    """Return the analysis of the shape that a job begins with, from a process of its own."""
    require_ngsolve()
    way_out = "try a slightly different fineness or bandwidth"
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "cadgen.fullwave.cavity"],
            input=pickle.dumps(job),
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
    if isinstance(result, tuple):
        raise SpecError(*result)
    return result
