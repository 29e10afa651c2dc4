"""A spec in, a design out, refined if the spec asks for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from cadgen.design.family import family_of
from cadgen.design.orders import search_orders
from cadgen.design.result import Design
from cadgen.design.spot_values import spot_values
from cadgen.design.threads import one_thread as one_thread
from cadgen.design.tolerance.yields import assess_yield
from cadgen.report import tables as tables
from cadgen.report.document import report_json
from cadgen.report.touchstone import SIGNATURE, touchstone_of
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.registry import topologies
from cadgen.workflows.documents import plain, save
from cadgen.workflows.progress import Progress, silent
from cadgen.workflows.solvers import field_solver_for


def require_spec(spec: object) -> None:
    """Refuse anything but a `Spec`, such as a path or a dict."""
    if not isinstance(spec, Spec):
        raise SpecError("spec", f"it is a {type(spec).__name__}", "pass cadgen.load(path) or cadgen.Spec(...)")


def fast_design(spec: Spec, from_order: int | None = None, progress: Progress = silent) -> Design:
    """Return the design on the fast model, whatever `refine` says. A search over orders starts at `from_order`.

    Only the design for a need has its yield by then.
    """
    require_spec(spec)
    for topology in [spec.topology] if spec.topology else topologies():
        family_of(topology)  # loads the family's libraries, for `one_thread` to limit
    with one_thread():
        if not (spec.must_pass or spec.min_yield):
            return search_orders(spec, from_order)
        from cadgen.design.selection.answer import design_for_needs

        return design_for_needs(spec, progress)


def refine_if_asked(fast: Design, progress: Progress) -> Design:
    """Return the design corrected by field analysis if its spec has `refine`, and else as it is."""
    if not fast.spec.refine:
        return fast
    solver = field_solver_for(fast.spec.topology)
    if solver is None:
        raise SpecError("refine", f"{fast.spec.topology} is made of parts, with no field to analyse", "leave it out")
    return solver.refine(fast, progress)


def finish_design(fast: Design, progress: Progress) -> Design:
    """Return a design on the fast model as `design` and `build` report it: refined if asked, and with its yield."""
    design = refine_if_asked(fast, progress)
    with one_thread():
        return design if design.yield_ else assess_yield(design)


def advised_design(spec: Spec, progress: Progress = silent, preview: Callable[[Design], None] | None = None) -> Design:
    """Return the design on the fast model, with a tried way out of each missed check, or raise a refusal with one.

    The search for a need gives its own advice on all but the power, and a design that is yet to be refined has no
    verdict to advise on. `preview` gets the design before any way out is sought.
    """
    require_spec(spec)
    try:
        fast = fast_design(spec, progress=progress)
    except SpecError as refusal:
        from cadgen.design.ways_out.refusals import advise_on_refusal

        with one_thread():
            raise advise_on_refusal(spec, refusal) from None
    if preview:
        preview(fast)
    is_overloaded = any(check.kind is CheckKind.POWER and not check.ok for check in fast.checks)
    if fast.meets_spec or spec.refine or (fast.spec.must_pass and not is_overloaded):
        return fast
    from cadgen.design.ways_out.misses import advise_on_misses, advise_on_overload

    progress("trying ways out")
    with one_thread():
        return (advise_on_overload if fast.spec.must_pass else advise_on_misses)(spec, fast)


def design(spec: Spec, *, progress: Progress = silent, advise: bool = True) -> Design:
    """Return the dimensions that meet `spec`, with their predicted response and the checks. Nothing is written.

    With `advise`, the way out of a refusal or a missed check is tried before it is given, which takes a few designs.
    """
    return finish_design(advised_design(spec, progress) if advise else fast_design(spec, progress=progress), progress)


def spot_report(result: Design, frequencies: Iterable[float]) -> list[dict[str, Any]]:
    """Return insertion loss, return loss and group delay at each frequency in Hz, in JSON's own types."""
    return [plain(value) for frequency in frequencies for value in spot_values(result, frequency)]


def report_of(result: Design) -> dict[str, Any]:
    """Return the content of report.json, in JSON's own types."""
    report: dict[str, Any] = plain(report_json(result))
    return report


def require_own_touchstone(path: Path) -> None:
    """Refuse to overwrite a file unless it is an earlier prediction, so that no measurement is lost."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(SIGNATURE)) not in (b"", SIGNATURE.encode()):
                raise SpecError(str(path), "it is there already, and is not from cadgen", "choose another name")


def save_touchstone(result: Design, path: Path) -> None:
    """Write a design's response, or refuse a file ending that names another number of ports."""
    suffix = f".s{result.s.shape[-1]}p"
    if path.suffix.lower() in {".s1p", ".s2p", ".s3p", ".s4p"} - {suffix}:
        cause = f"this filter has {result.s.shape[-1]} ports, and readers tell that by the ending"
        raise SpecError(str(path), cause, f"name it {path.with_suffix(suffix).name}")
    save(path, touchstone_of(result))
