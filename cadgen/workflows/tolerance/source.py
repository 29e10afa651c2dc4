"""The design whose tolerances are sampled: the one that a build exported, or else the one that `design` gives."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from cadgen.design.evaluation import evaluate
from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.interpolation import interpolate_cubic
from cadgen.design.tolerance.yields import assess_yield
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.shape import require_shape
from cadgen.spec import touchstone
from cadgen.spec.model import Spec
from cadgen.topologies.base import Values
from cadgen.workflows.design import fast_design, finish_design
from cadgen.workflows.folder import REPORT, BuildFolder, read_folder
from cadgen.workflows.progress import Progress
from cadgen.workflows.stored import load_design, load_problem


def design_to_sample(spec: Spec, build: Path | None, progress: Progress) -> Design:
    """Return the design with its yield. It is read from the folder `build` if that was built from this very spec."""
    folder = read_folder(build) if build and (build / REPORT).is_file() else None
    if folder is None or folder.spec.to_dict() != spec.to_dict():
        return finish_design(fast_design(spec, progress=progress), progress)
    printed = family_of(spec.topology).printed
    load = load_design if folder.report["model"] == "fast" else _refined_board if printed else _refined_metalwork
    with one_thread():
        return assess_yield(load(folder))


def _refined_board(folder: BuildFolder) -> Design:
    """Return a refined printed filter, with the full-wave response of its Touchstone file."""
    stored = touchstone.read(folder.touchstone_file)
    response = partial(interpolate_cubic, stored.frequency, stored.s)
    return evaluate(load_problem(folder), folder.values, response, "full-wave", folder.report["mask"]["valid_to_hz"])


def _refined_metalwork(folder: BuildFolder) -> Design:
    """Return refined metalwork, with the resonances, couplings and external Qs that its report holds."""
    from cadgen.design.metal.resonators import stored_tuning
    from cadgen.models.metal import network

    problem, facts = load_problem(folder), folder.report["resonator"]
    cavity = require_shape(problem.shape(folder.values), Cavity)
    correction = stored_tuning(facts).correction_from(network.tuning(cavity, folder.spec.impedance))

    def shape(values: Values, spec: Spec) -> Cavity:
        return replace(require_shape(problem.shape(values), Cavity), correction=correction)

    corrected = replace(problem, topology=replace(problem.topology, shape=shape))
    return evaluate(corrected, folder.values, model="full-wave")
