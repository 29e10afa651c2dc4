"""The process that `solver.solve` starts. It reads a pickled job on standard input and answers on standard output."""

import os
import pickle
import sys
import threading

import psutil

from cadgen.fullwave.cavity.solver import INSTALL, LoopSolution, Solution
from cadgen.shapes.coaxial import CavityBody
from cadgen.spec.errors import SpecError


def _run_job() -> Solution | LoopSolution | tuple[str, str, str]:
    """Analyse the job on standard input. A refusal is returned as the key, cause and way out of its SpecError."""
    job = pickle.load(sys.stdin.buffer)
    try:
        from cadgen.fullwave.cavity import analysis, coaxial
    except (ImportError, OSError) as failure:
        return "ngsolve", f"it does not load ({failure})", INSTALL
    try:
        return coaxial.analyse(*job) if isinstance(job[0], CavityBody) else analysis.analyse(*job)
    except SpecError as refusal:
        return refusal.key, refusal.cause, refusal.way_out


def _exit_with(parent: psutil.Process) -> None:
    """End this process once its parent has ended, so that a killed run does not leave gigabytes in use."""
    parent.wait()
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with, args=(psutil.Process(os.getppid()),), daemon=True).start()
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # the mesher prints
        pickle.dump(_run_job(), answer)
