"""What a board adds to the verdict: its box, its launches, its power rating and the range of its model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from cadgen.design.enclosure import leakage_db as housing_leakage_db
from cadgen.design.enclosure import require_headroom
from cadgen.design.fab import fab_warnings
from cadgen.design.microstrip.box_modes import assess_box, box_advice, box_resonances
from cadgen.design.microstrip.power import power_checks
from cadgen.design.microstrip.trust import fast_section, match_warnings, thickness_warnings
from cadgen.design.mounting import housing_size, launch_return_loss, plan_board, resolve_housing
from cadgen.design.result import Check, Design, Section
from cadgen.models import wheeler
from cadgen.models.dispersion import frequency_limit
from cadgen.models.microstrip import discontinuities
from cadgen.shapes.layout import Layout
from cadgen.shapes.plan import BoardPlan, PartEnvelope
from cadgen.spec.constants import GHZ, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import hertz, millimetres
from cadgen.synthesis.limits import STOP_BAND_KINDS
from cadgen.topologies.microstrip.choices import required_bands

OPEN_BOARD_DB = 55.0  # a rule of thumb for an unshielded board up to 1 GHz; above, 20 dB less a decade
POOR_LAUNCH = 15.0  # dB of return loss
USUAL_LID = 6 * MM  # for the estimate of what a housing would do for an open board


def valid_to(layout: Layout) -> float:
    """Return the frequency at which the widest strip stops being a plain line."""
    return frequency_limit(layout.stackup, max(trace.width for trace in layout.traces))


def assess(design: Design) -> Design:
    """Add a printed filter's board, its size, and its checks of box resonance and power."""
    spec, layout = design.spec, design.layout
    top = max(high for _, high in required_bands(spec, design.target))
    parts = tuple(PartEnvelope(ref=c.ref, body=c.body, height=c.body_height) for c in layout.chips)
    require_headroom(layout.stackup.lid, parts)
    plan = _plan(spec, design)
    design = assess_box(design, top)
    components = [{"ref": c.ref, "value": c.capacitance, "ideal": c.capacitance, "unit": "F"} for c in layout.chips]
    return replace(
        design,
        board=plan,
        size=housing_size(plan, spec),
        checks=(*design.checks, *power_checks(design)),
        facts={"components": components or None},
    )


def describe(design: Design) -> Design:
    """Add an assessed filter's warnings, and the report's sections on its limits, its lines and its model."""
    plan, trust = design.board, [fast_section(design)] if design.model == "fast" else []
    assert plan is not None
    return replace(
        design,
        warnings=(*design.warnings, *_warnings(design, plan), *fab_warnings(design.spec.board, printed=True)),
        sections=(_limits_section(design, plan), _lines_section(design), *trust, *design.sections),
    )


def _plan(spec: Spec, design: Design) -> BoardPlan:
    """Return the board around a design's filter, in the housing of `spec`."""
    layout, top = design.layout, max(high for _, high in required_bands(spec, design.target))
    assert layout.window is not None
    stackup = replace(layout.stackup, lid=spec.housing.lid)
    return plan_board(spec, window=layout.window, ports=layout.ports, stackup=stackup, top_frequency=top)


def _leakage(plan: BoardPlan, frequency: float) -> float:
    """Return the attenuation of the path around the filter.

    A housing whose seams are too long is still no worse than none.
    """
    return max(
        min(OPEN_BOARD_DB - 20 * math.log10(frequency / GHZ), OPEN_BOARD_DB), housing_leakage_db(plan, frequency)
    )


def leakage_db(design: Design, frequency: float) -> float:
    """Return the attenuation of the path that leads around an assessed design."""
    assert design.board is not None
    return _leakage(design.board, frequency)


def advice(check: Check, design: Design) -> str:
    """Return a way out for a miss that comes from a resonance of the box, or from leakage."""
    if check.kind not in STOP_BAND_KINDS or check.band_hz is None:
        return ""
    if check.got is None:
        return box_advice(design, check.band_hz[1])
    if leakage_db(design, check.band_hz[1]) > check.got:
        return ""
    better = (
        'use housing.style = "milled", or ' if _milled_leakage_db(design, check.band_hz[1]) >= check.required else ""
    )
    return f"leakage around the filter sets this limit: {better}put two filters in a row, each in its own box"


def _milled_leakage_db(design: Design, frequency: float) -> float:
    """Return the attenuation of the path around this filter in a milled housing, or 0 if it cannot have one."""
    try:
        milled = {"style": "milled", "lid": millimetres(design.spec.housing.lid or USUAL_LID)}
        spec = resolve_housing(design.spec.updated({"housing": milled}), ("milled",))
        return _leakage(_plan(spec, design), frequency)
    except SpecError:
        return 0.0


def _warnings(design: Design, plan: BoardPlan) -> Iterator[Notice]:
    """Warn of a laminate that is too thick for the fast model, and of poorly matched launches."""
    yield from thickness_warnings(design)
    yield from match_warnings(design)
    highest = max(high for _, high in design.needs.signal_bands)
    if (launch := launch_return_loss(plan, design.layout.stackup, design.spec.impedance, highest)) < POOR_LAUNCH:
        yield Notice(
            NoticeCode.POOR_LAUNCH,
            f"Each connector's launch has a return loss of only {launch:.0f} dB at {hertz(highest)}.",
        )


def _why_no_higher(design: Design) -> str:
    """Say what ends the model's range."""
    if design.valid_to < valid_to(design.layout):
        return "because of the box's resonances"
    return "where the widest strip stops being a plain line"


def _limits_section(design: Design, plan: BoardPlan) -> Section:
    """Return the report's section on what the plot leaves out or cannot promise."""
    target, reentry = design.target, design.figures.reentry_hz
    stop = max(
        [target.center * (0.5 if target.kind == "highpass" else 2), *(reject.high for reject in design.spec.reject)]
    )
    rows = [
        (
            "Leakage",
            f"expect no more than about {_leakage(plan, stop):.0f} dB of rejection at {hertz(stop)}, whatever the plot "
            + ("shows: the board is not shielded" if plan.lid is None else "shows; a rule of thumb for this housing"),
        ),
        ("The model holds", f"up to {hertz(design.valid_to)}, " + _why_no_higher(design)),
    ]
    if design.layout.vias:
        rows.append(("Direct current", "the vias short every port to ground, so no supply may be fed along its cable"))
    if boxed := box_resonances(design, 0.0):
        rows.insert(0, ("Lowest box resonance", hertz(boxed[0])))
    if target.kind == "highpass":
        rows.insert(0, ("The pass band ends", f"a little above {hertz(target.passbands[0][1])}"))
    elif target.kind != "bandstop":
        ends = f"at {hertz(reentry)}" if reentry else f"above {hertz(design.valid_to)}, beyond the model"
        rows.insert(0, ("The stop band ends", ends))
    return Section(title="Limits", header=("What", "Figure"), rows=tuple(rows))


def _lines_section(design: Design) -> Section:
    """Return the table of each strip width's impedance and effective permittivity, by Wheeler and by the field
    solution.
    """
    stackup, rows = design.layout.stackup, []
    for width in sorted({round(trace.width / MM, 3) * MM for trace in design.layout.traces}):
        solved = discontinuities.strip(stackup, width)
        closed = wheeler.impedance(stackup, width), wheeler.effective_permittivity(stackup, width)
        rows.append(
            (
                millimetres(width),
                f"{closed[0]:.1f} Ω",
                f"{closed[1]:.3f}",
                f"{solved.impedance:.1f} Ω",
                f"{solved.eeff:.3f}",
            )
        )
    return Section(
        title="Lines",
        paragraphs=(
            "Each width alone. Wheeler's equations gave the first dimensions; the field solution adds lid and mask.",
        ),
        header=("Width", "Z0, Wheeler", "εeff, Wheeler", "Z0, field", "εeff, field"),
        rows=tuple(rows),
    )
