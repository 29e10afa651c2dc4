"""What the metal topologies share: names of dimensions, pins, tuners, connectors, and the Q that a loss needs."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cadgen.models.metal import network
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.cavity import Cavity, Metal, Screw, Trimmer
from cadgen.spec import metal_stock as stock
from cadgen.spec import units
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import ETA0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.coupling import couplings, external_q
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Role, Values
from cadgen.topologies.metal.choices import center_of, table
from cadgen.topologies.metal.construction import metal

TRIMMER_RESISTANCE = 0.03  # ohm; nominal for an air trimmer with its contact
TRIMMER_Q = 5000.0  # and no better than this
TRIMMER_VOLTS = 250.0
LOSS_RESERVE = 1.08  # of the Q that `max_loss` needs


def response(cavity: Cavity, frequency: Reals, spec: Spec) -> Complexes:
    return network.response(cavity, frequency, spec.impedance)


def mirrored(values: Values, stem: str, number: int, count: int) -> str:
    """The name of the `number`th of `count` dimensions; the second half of a symmetric filter has the first's."""
    name = f"{stem}_{number}"
    return name if name in values else f"{stem}_{count + 1 - number}"


def feed_value(values: Values, name: str, output: bool) -> float:
    return values[f"{name}_out" if output and f"{name}_out" in values else name]


def is_symmetric(spec: Spec, target: Target) -> bool:
    first, last = external_q(target.prototype, 1.0)
    between = couplings(target.prototype, 1.0)
    alike = table(spec).feed == table(spec).output_feed
    return alike and math.isclose(first, last, rel_tol=1e-3) and np.allclose(between, between[::-1], rtol=1e-3)


def feed_names(spec: Spec, target: Target) -> list[tuple[str, str, str, float]]:
    """For each feed with dimensions of its own: its kind, their names' ending, a word for it, and its external Q."""
    first, last = external_q(target.prototype, target.fractional_bandwidth)
    kind, output = table(spec).feed or "", table(spec).output_feed or ""
    if is_symmetric(spec, target):
        return [(kind, "", "each", first)]
    return [(kind, "", "the input", first), (output, "_out" if kind == output else "", "the output", last)]


def given(spec: Spec, name: str, default: float, unit: str = "m") -> float:
    """A pin's value, where other first dimensions follow from it. `posed` refuses one of the wrong kind."""
    pin = spec.dimensions.get(name)
    return pin.value if pin and pin.quantity is units.BY_SI_UNIT[unit] and pin.value > 0 else default


def fixed(spec: Spec, name: str, default: float, low: float, high: float, about: str) -> Dimension:
    """A length that the fit leaves alone. A pin out of range is left for `posed` to refuse."""
    return Dimension(min(max(given(spec, name, default), low), high), low, high, about, free=False)


def snapped(length: float, grid: float = 0.1 * MM) -> float:
    return round(max(round(length / grid), 1) * grid, 9)


def solved(rising: Callable[[float], float], wanted: float, low: float, high: float, steps: int = 14) -> float:
    """Where a rising function has this value, or the end nearest to that."""
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < wanted else (low, middle)
    return (low + high) / 2


def resonator_metal(spec: Spec) -> Metal:
    return metal(table(spec).material or "", table(spec).plating != "none")


def pin_and_bore(spec: Spec, pin: float | None = None) -> tuple[float, float]:
    """Of the air line through the wall."""
    pin = pin or panel_connectors()[table(spec).connector or ""].pin_width
    return pin, snapped(pin * math.exp(math.tau * min(spec.impedance, 100.0) / ETA0))


def screw(diameter: float, depth: float, deepest: float, name: str) -> Screw:
    if depth > deepest + 1e-9:
        way_out = f"use {units.millimetres(max(deepest, 0.0))} or less, or unpin the lengths round it"
        raise SpecError(f"dimensions.{name}", "the screw would come too near its resonator", way_out)
    threads = stock.paired_sizes("thread")
    return Screw(diameter=diameter, pitch=threads[stock.nearest(threads, diameter)], depth=depth, deepest=deepest)


def screw_diameter(spec: Spec, widest: float, limit: float) -> Dimension:
    threads = stock.paired_sizes("thread")
    diameter = given(spec, "screw_diameter", stock.at_most(threads, widest))
    if not math.isclose(diameter, nearest := stock.nearest(threads, diameter), rel_tol=1e-6):
        raise SpecError("dimensions.screw_diameter", "it is no metric thread", f"use {units.millimetres(nearest)}")
    return fixed(spec, "screw_diameter", diameter, min(threads), max(limit, min(threads)), "the tuning screws' thread")


def trimmer(spec: Spec, capacitance: float, diameter: float) -> Trimmer:
    """The smallest stock part with room on both sides."""
    parts = stock.trimmers()
    least, most = next((part for part in parts if part[1] >= 1.35 * capacitance), parts[-1])
    loss = 1 / TRIMMER_Q + math.tau * center_of(spec) * capacitance * TRIMMER_RESISTANCE
    return Trimmer(capacitance=capacitance, least=least, most=most, q=1 / loss, diameter=diameter, rating=TRIMMER_VOLTS)


def screw_dimension(depth: float, deepest: float, number: int) -> Dimension:
    about = f"how far screw {number} stands in, as tuned"
    return Dimension(depth, 0.01 * MM, deepest, about, grid=1e-7, role=Role.SCREW, resonator=number)


def trimmer_dimension(capacitance: float, number: int) -> Dimension:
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
    """The unloaded Q with which the prototype loses this much at the worse edge of its pass band."""
    order, width = target.order, target.fractional_bandwidth
    between, ends = couplings(target.prototype, width), external_q(target.prototype, width)
    matrix = 1j * (np.diag(between, 1) + np.diag(between, -1)) if between else np.zeros((1, 1), complex)
    matrix[0, 0] += 1 / ends[0]
    matrix[-1, -1] += 1 / ends[1]
    edge = width * float(target.omega(np.array([target.passbands[0][1]]))[0])

    def level(log_q: float) -> float:
        through = np.linalg.inv(matrix + (1j * edge + math.exp(-log_q)) * np.eye(order))[0, -1]
        return 20 * math.log10(2 * abs(through) / math.sqrt(ends[0] * ends[1]))

    return LOSS_RESERVE * math.exp(solved(level, -loss_db, math.log(10), math.log(1e6)))
