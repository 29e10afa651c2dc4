"""One design of a sweep, as a worker process runs it. The worker need not share a disk with the caller."""

from __future__ import annotations

import tempfile
from dataclasses import asdict, dataclass, field, fields
from operator import attrgetter
from pathlib import Path
from typing import Any

from cadgen.design.result import Design, Figures
from cadgen.design.threads import one_thread
from cadgen.spec import units
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import decibels
from cadgen.workflows.design import fast_design, refine_if_asked
from cadgen.workflows.documents import plain
from cadgen.workflows.manifest import MANIFEST
from cadgen.workflows.progress import silent

MEETS, MISSES, REFUSED, FAULT = "meets", "misses", "refused", "fault"
FIGURES = ("order", *(each.name for each in fields(Figures)), "length_mm", "width_mm", "height_mm")
CHOICES = ("topology", "board.substrate", "housing.style")  # what the search for a need may choose
CURVE_POINTS = 400
UNPLOTTED_POINTS = 11
_COLUMN_UNITS = {"m": ("_mm", MM), "": ("", 1.0)}


@dataclass(frozen=True)
class SweepTask:
    """The work for one point of a sweep."""

    spec: Spec
    build: bool
    curve: bool  # whether its response gets plotted
    with_yield: bool = False


@dataclass(frozen=True)
class SweepOutcome:
    """The result of one task. All fields but `files` have JSON's own types, so that the journal can store them."""

    verdict: str
    reason: str = ""
    figures: dict[str, Any] = field(default_factory=dict)
    dimensions: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    curve: list[list[float]] | None = None  # the frequencies, and S21 in dB
    files: dict[str, bytes] | None = None  # of its build folder
    yield_: dict[str, float] | None = None  # as in report.json, if it was assessed
    chosen: dict[str, str | None] | None = None  # for a need: the values of CHOICES


def requires_yield(spec: Spec) -> bool:
    """Return whether the yield is one of the spec's checks."""
    return bool(spec.must_pass or spec.min_yield)


def run_task(task: SweepTask) -> SweepOutcome:
    """Design one filter, and build it if asked.

    A refusal or a fault becomes its outcome, and stops no other design.
    """
    spec, with_yield = task.spec, task.with_yield or task.build or requires_yield(task.spec)
    if not (task.curve or with_yield or spec.refine):  # figures and checks do not depend on the plotted response
        spec = spec.model_copy(update={"points": UNPLOTTED_POINTS})
    try:
        made = refine_if_asked(fast_design(spec), silent)
        assessed = _add_yield(made) if with_yield else made
        if requires_yield(task.spec):  # otherwise a row is the same with and without its yield
            made = assessed
        files = _build_files(assessed) if task.build else None
    except SpecError as error:
        return SweepOutcome(REFUSED, str(error))
    except Exception as fault:
        return SweepOutcome(FAULT, fault_text(fault))
    sides = [side / MM for side in (*sorted(made.size[:2], reverse=True), made.size[2])]
    figures = dict(zip(FIGURES, (made.spec.order, *asdict(made.figures).values(), *sides), strict=True))
    dimensions = {}
    for name, each in made.dimensions.items():
        ending, size = _COLUMN_UNITS.get(each.unit, (f"_{each.unit.lower()}", 1.0))
        dimensions[name + ending] = _round_significant(each.value / size)
    step = -(-len(made.frequency) // (CURVE_POINTS + 1))
    curve = [made.frequency[::step], decibels(made.s[::step, 1, 0]).round(2)] if task.curve else None
    return SweepOutcome(
        verdict=MEETS if made.meets_spec else MISSES,
        reason=describe_misses(made),
        figures={
            name: _round_significant(value, 4 if name.endswith("_db") else 9) for name, value in plain(figures).items()
        },
        dimensions=dimensions,
        warnings=list(made.warnings),
        curve=plain(curve),
        files=files,
        yield_=plain(assessed.yield_ and assessed.yield_.as_json()),
        chosen={key: attrgetter(key)(made.spec) for key in CHOICES} if task.spec.must_pass else None,
    )


def _add_yield(made: Design) -> Design:
    """Return the design with its yield, unless it has one."""
    from cadgen.design.tolerance.yields import assess_yield

    with one_thread():
        return made if made.yield_ else assess_yield(made)


def fault_text(fault: Exception) -> str:
    """Describe an unexpected exception for a row of a table."""
    return f"a fault of cadgen's, which `cadgen design` shows: {type(fault).__name__}: {fault}"


def describe_misses(made: Design) -> str:
    """Describe each missed check, with the value that was reached and the one that was required."""

    def amount(value: float, unit: str) -> str:
        return units.hertz(value) if unit == "Hz" else f"{value:.4g} {unit}"

    return "; ".join(
        f"{check.name}: "
        + ("cannot be predicted" if check.got is None else amount(check.got, check.unit))
        + f", not {check.relation} {amount(check.required, check.unit)}"
        for check in made.checks
        if not check.ok
    )


def _round_significant(value: Any, digits: int = 9) -> Any:
    """Round a float to this many significant digits. Any other value is returned as it is."""
    return float(f"{value:.{digits}g}") + 0.0 if isinstance(value, float) else value


def _build_files(made: Design) -> dict[str, bytes]:
    """Build the design in a temporary folder, and return the contents of its files by relative path."""
    from cadgen.workflows.build import write_design

    with tempfile.TemporaryDirectory(prefix="cadgen-") as scratch:
        folder = write_design(made, Path(scratch, "build")).path
        paths = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
