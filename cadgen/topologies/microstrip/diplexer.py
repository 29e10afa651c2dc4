"""A diplexer: a low-pass row of open stubs and a high-pass row of shorted stubs, on either side of one tee.

          low_width_2   low_width_1          high_width_1    high_width_2
             | |           | |
             | |           | | low_stub_1        |o| high_stub_1   |o|  drill
    LOW =====+-+-----------+-+--------+-+--------+-+---------------+-+===== HIGH
     (2)      < low_line_2 > low_line_1| |high_line_1 < high_line_2 >        (3)
                                      | |
                                     COM (1)

The order is the number of stubs in each arm. Both arms and the tee are fitted as one three-port, so each arm's match
includes the reactance of the other. The arms lie in one line, which keeps the outputs apart and the box narrow.
"""

from __future__ import annotations

from dataclasses import replace

from cadgen.shapes.layout import Layout
from cadgen.spec.bands import Reject
from cadgen.spec.constants import GHZ, MHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.ideal_lines import Element
from cadgen.synthesis.levels import Band
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind, Limit
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.stated_needs import LOSS_CEILING, pass_bands, stated_needs
from cadgen.synthesis.stub_diplexer import Bounds, arm_rows, diplexer_arms
from cadgen.synthesis.target import Kind, Target, required_return_loss, target_for
from cadgen.topologies.base import Dimension, Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip import fingers, stub_rows
from cadgen.topologies.microstrip.choices import microstrip_topology, required_bands
from cadgen.topologies.microstrip.medium import MicrostripMedium
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.microstrip.through_line import ThroughLine, fold_options

TEXTBOOK_BANDS = ((0.65, 0.75), (1.35, 1.55))  # of the cutoff: what passes to ports 2 and 3 without `must_pass`
LEAST_GAP = 1.1  # the least ratio of the high band's start to the low band's end
USUAL_REJECTION = 20.0  # dB, of each band at the other band's port
DRIFT, RESERVE_DB = 0.025, 2.0  # the seed keeps each limit over a band this much wider, and with this much to spare
SEED_LOSS = 0.5  # dB: the ideal lines have no loss, so this only sends each band to its own port
IMPEDANCES = (0.55, 2.1)  # times the ports': more extreme lines gain little, and suffer from the tees and the etching
SHOWN = 1.4  # the plot and the full-wave analysis end at this multiple of the highest band
ARMS = ("low", "high")


def target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the diplexer's target. Its `cutoff` lies between the bands, and its pass bands are those of both arms."""
    if spec.edges == "3 dB":
        raise SpecError("edges", f"{spec.topology} is matched in two bands, and has no 3 dB edge to set", "remove it")
    if spec.must_pass and not pass_bands(spec, 3):
        raise SpecError("must_pass", "no band leads to port 3", "add one with port = 3")
    plain = target_for(spec, kind, order)
    stated = [(own[0][0], max(high for _, high in own)) for port in (2, 3) if (own := pass_bands(spec, port))]
    bands = stated or [(low * plain.center, high * plain.center) for low, high in TEXTBOOK_BANDS]
    if bands[1][0] < LEAST_GAP * bands[0][1]:
        cause = f"the bands lie {100 * (bands[1][0] / bands[0][1] - 1):.2g} % apart, and stubs need at least 10 %"
        raise SpecError("must_pass", cause, "leave topology out, or part them with two band-pass filters")
    found = replace(plain, passbands=tuple(bands), ladder=False)
    return replace(found, shown=(0.0, SHOWN * max(high for _, high in required_bands(spec, found))))


def needs(spec: Spec, target: Target) -> Needs:
    """Return the limits of textbook keys: port 1 is matched in both bands, and each output rejects the other's band."""
    low, high = target.passbands
    found = needs_in_band(
        spec,
        replace(target, passbands=(low,)),
        required_return_loss(spec),
        matched=(low, high),
        matched_ports=(0,),
        implied=() if spec.reject or spec.isolation else _usual_rejections(low, high),
    )
    return found.adding(_loss_limit(3, high, spec.max_loss or LOSS_CEILING))


def _loss_limit(port: int, band: Band, bound: float) -> Limit:
    title = f"insertion loss to port {port}"
    return Limit(kind=CheckKind.INSERTION_LOSS, ports=(port - 1, 0), band=band, bound=bound, title=title)


def _usual_rejections(low: Band, high: Band) -> tuple[Reject, Reject]:
    return Reject(*high, USUAL_REJECTION), Reject(*low, USUAL_REJECTION, port=3)


def _seed_limits(spec: Spec, target: Target) -> tuple[Limit, ...]:
    """Return the limits that the ideal lines are fitted to: the spec's, with reserves for the drift and for the fit."""
    asked = stated_needs(spec, "lowpass", (0,)) if spec.must_pass else needs(spec, target)
    match = spec.drawn_return_loss or asked.return_loss_db or 0.0
    matches = [replace(limit, bound=match) for limit in asked.of_kind(CheckKind.RETURN_LOSS)]
    paths = tuple(_loss_limit(port, band, SEED_LOSS) for port, band in enumerate(target.passbands, 2))
    return paths + tuple(
        replace(each, band=(each.band[0] * (1 - DRIFT), each.band[1] * (1 + DRIFT)), bound=each.bound + RESERVE_DB)
        for each in (*matches, *asked.of_kind(*STOP_BAND_KINDS))
    )


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: the best diplexer of ideal lines, converted to microstrip widths and lengths."""
    low, high = (sum(band) / 2 for band in target.passbands)
    medium = MicrostripMedium(spec, high)
    drill, radian = stub_rows.stub_drill(medium), medium.radian_length(medium.feed)
    lowest, highest = stub_rows.impedance_range(medium)
    via = fingers.via_equivalent_length(medium, medium.feed, drill.value)
    bounds = Bounds(
        impedances=(max(lowest, IMPEDANCES[0]), min(highest, IMPEDANCES[1])),
        shortest_line=(1.5 * medium.feed + 2 * medium.height) / radian,
        shortest_stub=(1.3 * stub_rows.shortest_stub(medium, drill.value) + via + medium.feed / 2) / radian,
    )
    found: dict[str, Dimension] = {"drill": drill}
    for side, arm in zip(ARMS, diplexer_arms(_seed_limits(spec, target), low, high, target.order, bounds), strict=True):
        strips = stub_rows.strips_of(medium, arm.row, arm.impedances, arm.angles, drill.value)
        strips[0] = replace(strips[0], length=strips[0].length - medium.feed / 2)
        for index, strip in enumerate(strips):
            length, width = _names(side, index, strip.element)
            found[length], found[width] = stub_rows.strip_dimensions(
                medium, strip, length.replace("_", " "), drill.value
            )
    return found


def _names(side: str, index: int, element: Element) -> tuple[str, str]:
    """Return the names of the length and the width of an arm's element, which counts from 0 at the tee."""
    length, width = stub_rows.NAMES[element]
    return f"{side}_{length}_{index // 2 + 1}", f"{side}_{width}_{index // 2 + 1}"


def shape(values: Values, spec: Spec) -> Layout:
    """Draw the low arm towards the tee, and the high arm away from it."""
    low, high = (
        [
            stub_rows.Strip(element, *(values[name] for name in reversed(_names(side, index, element))))
            for index, element in enumerate(row)
        ]
        for side, row in zip(ARMS, arm_rows(spec.order or 0), strict=True)
    )
    spine = ThroughLine(LayoutSketch(spec))
    stub_rows.draw_row(spine, low[::-1], values["drill"], (0.0, spine.sketch.feed / 2))
    tee = spine.x
    stub_rows.draw_row(spine, high, values["drill"], (spine.sketch.feed / 2, 0.0))
    return spine.sketch.finish_layout((0.0, 0.0), (spine.x, 0.0), common=(tee, 0.0))


TOPOLOGY = microstrip_topology(
    name="microstrip-diplexer",
    summary="splits two bands between two ports, with open stubs in its low arm and shorted stubs in its high arm",
    kind="lowpass",
    orders=range(2, 7),
    responses=("chebyshev",),
    frequencies=(400 * MHZ, 7.5 * GHZ),
    example=(
        'cutoff = "1.75 GHz"  # between the bands; must_pass sets each band itself\norder = 3  # stubs in each arm\n\n'
        '[board]\nsubstrate = "ro4350b-0.76"\n'
    ),
    ports=3,
    matched_ports=(0,),
    seed=seed,
    shape=shape,
    target=target,
    needs=needs,
    options=fold_options(seed, shape),
    planning=PlanningFacts(drawn_to="crossover", resonator_wavelengths=0.45),
)
