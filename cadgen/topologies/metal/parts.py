"""What the metal topologies share: dimension names, pinned values, tuners, connectors and the Q that a loss needs."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cadgen.models.metal import network
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.cavity import Cavity, Metal, Trimmer, TuningScrew
from cadgen.spec import metal_stock as stock
from cadgen.spec import units
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import ETA0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.coupling import couplings, external_q
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Role, Values
from cadgen.topologies.metal.bought_box import box_dimensions
from cadgen.topologies.metal.choices import center_frequency, resonator_table
from cadgen.topologies.metal.construction import metal

LEAST_GAP = 0.3 * MM  # of air between two pieces of metal
TRIMMER_RESISTANCE = 0.03  # ohm; nominal for an air trimmer with its contact
TRIMMER_Q = 5000.0  # its Q without that resistance
TRIMMER_VOLTS = 250.0
STEM_SHARE = 0.4  # the thickest screw for a disc, as a share of the disc's diameter
LOSS_RESERVE = 1.08  # the factor of safety on the unloaded Q that `max_loss` needs


def response(cavity: Cavity, frequency: Reals, spec: Spec) -> Complexes:
    """Return the cavity's S-parameters, referred to the spec's impedance."""
    return network.response(cavity, frequency, spec.impedance)


def mirrored_name(values: Values, stem: str, number: int, count: int) -> str:
    """Return the name of dimension `number` of `count`.

    The second half of a symmetric filter uses the first's names.
    """
    name = f"{stem}_{number}"
    return name if name in values else f"{stem}_{count + 1 - number}"


def feed_value(values: Values, name: str, output: bool) -> float:
    """Return a feed's dimension. The output uses `name`_out if there is one, and otherwise the input's."""
    return values[f"{name}_out" if output and f"{name}_out" in values else name]


def is_symmetric(spec: Spec, target: Target) -> bool:
    """Return whether the filter is its own mirror image: equal feeds, equal external Qs and symmetric couplings."""
    first, last = external_q(target.prototype, 1.0)
    between = couplings(target.prototype, 1.0)
    alike = resonator_table(spec).feed == resonator_table(spec).output_feed
    if target.zeros:  # only a quadruplet lies squarely across a fold
        return alike and len(target.zeros) == 2 and target.order % 2 == 0
    return alike and math.isclose(first, last, rel_tol=1e-3) and np.allclose(between, between[::-1], rtol=1e-3)


def distinct_feeds(spec: Spec, target: Target) -> list[tuple[str, str, str, float]]:
    """List the feeds that have dimensions of their own: one for a symmetric filter, and otherwise two.

    Each entry is the feed's kind, the ending of its dimensions' names, words for their descriptions, and its external
    Q.
    """
    first, last = external_q(target.prototype, target.fractional_bandwidth)
    kind, output = resonator_table(spec).feed or "", resonator_table(spec).output_feed or ""
    if is_symmetric(spec, target):
        return [(kind, "", "each", first)]
    return [(kind, "", "the input", first), (output, "_out" if kind == output else "", "the output", last)]


def pinned_value(spec: Spec, name: str, default: float, unit: str = "m") -> float:
    """Return the value that the spec or its bought box pins under this name, or `default`, for a seed to build on.

    A pin in the wrong unit is ignored here, and refused when the pins are applied.
    """
    pin, default = spec.dimensions.get(name), box_dimensions(spec).get(name, default)
    return pin.value if pin and pin.quantity is units.BY_SI_UNIT[unit] and pin.value > 0 else default


def fixed_dimension(spec: Spec, name: str, default: float, low: float, high: float, about: str) -> Dimension:
    """Make a length that the fit leaves alone.

    A pin out of range is clamped here, and refused when pins are applied.
    """
    return Dimension(min(max(pinned_value(spec, name, default), low), high), low, high, about, free=False)


def snap_length(length: float, grid: float = 0.1 * MM) -> float:
    """Round a length to a multiple of `grid`, but not to zero."""
    return round(max(round(length / grid), 1) * grid, 9)


def bisect_rising(rising: Callable[[float], float], wanted: float, low: float, high: float, steps: int = 14) -> float:
    """Return, by bisection, where a rising function equals `wanted`, or the end of the range that comes nearest."""
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < wanted else (low, middle)
    return (low + high) / 2


def resonator_metal(spec: Spec) -> Metal:
    """Return the metal of the resonators, with their plating."""
    return metal(resonator_table(spec).material or "", resonator_table(spec).plating != "none")


def pin_and_bore(spec: Spec, pin: float | None = None) -> tuple[float, float]:
    """Return the diameters of the pin and of the bore that carry the feed through the wall as an air line.

    The line has the spec's impedance, or 100 ohm if that is less.
    """
    pin = pin or panel_connectors()[resonator_table(spec).connector or ""].pin_width
    return pin, snap_length(pin * math.exp(math.tau * min(spec.impedance, 100.0) / ETA0))


def feed_wire_diameter(spec: Spec, thickness: float) -> float:
    """Return the diameter of the stock wire for a feed to a resonator of this thickness."""
    return stock.at_most(stock.sizes("wire", resonator_table(spec).stock), min(pin_and_bore(spec)[0], 0.8 * thickness))


def make_screw(values: Values, name: str, deepest: float) -> TuningScrew:
    """Return the tuning screw whose depth is the dimension `name`. Refuse a depth beyond `deepest`."""
    if values[name] > deepest + 1e-9:
        way_out = f"use {units.millimetres(max(deepest, 0.0))} or less, or unpin the lengths round it"
        raise SpecError(f"dimensions.{name}", "the screw would come too near its resonator", way_out)
    threads, diameter = stock.paired_sizes("thread"), values["screw_diameter"]
    pitch, disc = threads[stock.nearest(threads, diameter)], values.get("screw_disc", 0.0)
    return TuningScrew(diameter=diameter, pitch=pitch, depth=values[name], deepest=deepest, disc=disc)


def thread_dimension(spec: Spec, widest: float, limit: float) -> Dimension:
    """Return the screws' thread: the pinned one, up to `limit`, or else the largest that is no wider than `widest`
    and `resonator.largest_screw`.
    """
    threads, widest = stock.paired_sizes("thread"), min(widest, resonator_table(spec).largest_screw or math.inf)
    diameter = pinned_value(spec, "screw_diameter", stock.at_most(threads, widest))
    if not math.isclose(diameter, nearest := stock.nearest(threads, diameter), rel_tol=1e-6):
        raise SpecError("dimensions.screw_diameter", "it is no metric thread", f"use {units.millimetres(nearest)}")
    return fixed_dimension(
        spec, "screw_diameter", diameter, min(threads), max(limit, min(threads)), "the tuning screws' thread"
    )


def screw_dimensions(spec: Spec, *, plain: float, disc: float, limit: float) -> dict[str, Dimension]:
    """Return the thread of a plain screw up to `plain` wide, or, if that is more than `resonator.largest_screw`, a
    thinner thread and a disc of the diameter `disc`. Neither may be pinned wider than `limit`.
    """
    largest = resonator_table(spec).largest_screw or math.inf
    if (
        stock.at_most(stock.paired_sizes("thread"), plain) <= largest * (1 + 1e-9)
        and "screw_disc" not in spec.dimensions
    ):
        return {"screw_diameter": thread_dimension(spec, plain, limit)}
    disc = min(pinned_value(spec, "screw_disc", snap_length(disc, 0.5 * MM)), limit)
    thread = thread_dimension(spec, STEM_SHARE * disc, 0.7 * disc)
    about = "the brass disc on each screw's end"
    return {
        "screw_diameter": thread,
        "screw_disc": fixed_dimension(spec, "screw_disc", disc, thread.value / 0.7, limit, about),
    }


def connector_way_out(spec: Spec, *others: str) -> str:
    """Return the ways out for a connector that is too large: a smaller jack if there is one, and then `others`."""
    return "use " + ", or ".join(['"sma"'] * (resonator_table(spec).connector != "sma") + list(others))


def select_trimmer(spec: Spec, capacitance: float, diameter: float) -> Trimmer:
    """Return the smallest stock trimmer that has room above this setting (F), with its Q at the centre frequency."""
    parts = stock.trimmers()
    least, most = next((part for part in parts if part[1] >= 1.35 * capacitance), parts[-1])
    loss = 1 / TRIMMER_Q + math.tau * center_frequency(spec) * capacitance * TRIMMER_RESISTANCE
    return Trimmer(capacitance=capacitance, least=least, most=most, q=1 / loss, diameter=diameter, rating=TRIMMER_VOLTS)


def screw_dimension(screw: TuningScrew, number: int) -> Dimension:
    """Make the dimension for the depth of screw `number`."""
    about, least = f"how far screw {number} stands in, as tuned", screw.shallowest + 0.01 * MM
    return Dimension(max(screw.depth, least), least, screw.deepest, about, grid=1e-7, role=Role.SCREW, resonator=number)


def trimmer_dimension(capacitance: float, number: int) -> Dimension:
    """Make the dimension for the setting of trimmer `number`, within the range of the stock trimmers."""
    least, most = stock.trimmers()[0][0], stock.trimmers()[-1][1]
    about, floor = f"trimmer {number}, as tuned", "the least of the smallest trimmer"
    return Dimension(
        min(max(capacitance, least), most),
        least,
        most,
        about,
        unit="F",
        grid=1e-17,
        floor=floor,
        role=Role.TRIMMER,
        resonator=number,
    )


def q_for_loss(target: Target, loss_db: float) -> float:
    """Return the unloaded Q with which the prototype loses `loss_db` at the edge of its pass band, times a reserve.

    With A = j K + diag(1 / Qe1, 0, ..., 1 / Qe2) + (j w + 1 / Q) I, where K holds the coupling coefficients and w is
    the edge's detuning f / f0 - f0 / f, S21 is 2 inv(A)[1, N] / sqrt(Qe1 Qe2). Q is sought from 10 to a million.
    """
    order, width = target.order, target.fractional_bandwidth
    between, ends = couplings(target.prototype, width), external_q(target.prototype, width)
    matrix = 1j * (np.diag(between, 1) + np.diag(between, -1)) if between else np.zeros((1, 1), complex)
    matrix[0, 0] += 1 / ends[0]
    matrix[-1, -1] += 1 / ends[1]
    edge = width * float(target.omega(np.array([target.passbands[0][1]]))[0])

    def transmission_db(log_q: float) -> float:
        through = np.linalg.inv(matrix + (1j * edge + math.exp(-log_q)) * np.eye(order))[0, -1]
        return 20 * math.log10(2 * abs(through) / math.sqrt(ends[0] * ends[1]))

    return LOSS_RESERVE * math.exp(bisect_rising(transmission_db, -loss_db, math.log(10), math.log(1e6)))
