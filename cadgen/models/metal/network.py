"""The fast model of a whole cavity filter: its response, tuning, unloaded Q and spurious resonances.

`rods`, `fold`, or `helix` with `apertures`, gives the current loops. They are reduced to normal modes and solved as a
network (`loops`). All units are SI, and `impedance` is that of the connectors.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cadgen.models.metal.apertures import Guide, aperture_coupling
from cadgen.models.metal.fold import folded_loops
from cadgen.models.metal.helix import Cell, cell_field, sides_of
from cadgen.models.metal.loops import Loops
from cadgen.models.metal.rods import rod_loops
from cadgen.models.metal.tuning import Tuning, correct_tuning, localise_modes, modes_of, tuning_of
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_wire import Coil
from cadgen.spec.errors import SpecError

HIGHER = 1.4  # times the centre: no pass band reaches so far


def response(cavity: Cavity, frequency: Reals, impedance: float) -> Complexes:
    """Return the S-parameters [frequency, feed, feed]."""
    return network(cavity, impedance).solve_ports(frequency, impedance, cavity.joints)[0]


def network(cavity: Cavity, impedance: float) -> Loops:
    """Return the cavity's loops, with each of the first ones localised in one resonator and the correction applied."""
    loops, reactance = _localised_loops(replace(cavity, correction=None))
    return correct_tuning(loops, reactance, impedance, cavity.correction) if cavity.correction else loops


def tuning(cavity: Cavity, impedance: float) -> Tuning:
    """Return the resonant frequencies, coupling coefficients and external Qs, with the cavity's correction applied."""
    modes = modes_of(_normal_mode_loops(replace(cavity, correction=None)))
    found = tuning_of(modes, cavity.frequency, impedance, folded=bool(cavity.fold))
    if cavity.correction is None:
        return found
    return Tuning(
        frequencies=found.frequencies * cavity.correction.frequencies,
        couplings=found.couplings * cavity.correction.couplings,
        external_q=found.external_q * cavity.correction.external_q,
        cross=found.cross + (cavity.correction.cross or 0.0),
    )


def unloaded_q(cavity: Cavity, impedance: float) -> Reals:
    """Return the unloaded Q of each resonator, with the cavity's allowance for its joints."""
    loops = network(cavity, impedance)
    resistance, leakage, squares = (
        np.diag(each)[: loops.resonators] for each in (loops.resistance, loops.leakage, loops.elastance)
    )
    return 1 / (resistance / cavity.joints / np.sqrt(squares) + leakage / squares)


def higher_resonances(cavity: Cavity, impedance: float) -> Reals:
    """Return the resonant frequencies (Hz) above the pass band, lowest first, with both connectors terminated."""
    loops = network(cavity, impedance)
    size, omega = len(loops.inductance), math.tau * cavity.frequency
    loads = np.diag(np.where(np.arange(size) < size - loops.feeds, 0.0, impedance))
    # The quadratic eigenproblem for 1 / s, about a point on the real axis, where the matrix is never singular.
    scale = 1 / np.sqrt(np.diag(omega * loops.inductance + loads + loops.elastance / omega))
    mass, damping, spring = (
        scale * each * scale[:, None] for each in (omega * loops.inductance, loads, loops.elastance / omega)
    )
    top = -np.linalg.solve(mass + damping + spring, np.hstack([2 * mass + damping, mass]))
    inverse = np.linalg.eigvals(np.vstack([top, np.eye(size, 2 * size)]))
    poles = 1 + 1 / inverse[np.abs(inverse) > 1e-3]
    sharp = np.sort(poles.imag[poles.imag > 3 * np.abs(poles.real)]) * cavity.frequency
    return sharp[sharp > HIGHER * cavity.frequency]


@lru_cache(maxsize=64)
def _localised_loops(cavity: Cavity) -> tuple[Loops, Reals]:
    """Return the cavity's loops with one mode in each resonator, and the feeds' reactance."""
    normal = _normal_mode_loops(cavity)
    return localise_modes(normal), modes_of(normal).reactance


@lru_cache(maxsize=64)
def _normal_mode_loops(cavity: Cavity) -> Loops:
    """Return the cavity's loops in their normal modes."""
    build = folded_loops if cavity.fold else rod_loops if cavity.rods else _helix_loops
    try:
        return build(cavity).to_normal_modes()
    except np.linalg.LinAlgError:
        cause = "the conductors stand too close together for the model"
        raise SpecError("dimensions", cause, "unpin them, or ask for a narrower band") from None


def _helix_loops(cavity: Cavity) -> Loops:
    """Join the loops of all helical cells into one network, coupled through the windows, with the feeds' loops last."""
    box, cells = replace(cavity.box, length=cavity.box.cell_length), []
    # The second half of a row is usually the first half turned round, and then shares its solutions.
    turned = [2 * index >= len(cavity.helices) for index in range(len(cavity.helices))]
    for helix, half_turn in zip(cavity.helices, turned, strict=True):
        fed = (feed for feed in cavity.feeds if cavity.fed_by(feed) is helix)
        feeds = tuple(replace(feed, wire=feed.wire.about_axis(helix.x, half_turn)) for feed in fed)
        coil = helix.wire.about_axis(helix.x, half_turn).pieces[1]
        assert isinstance(coil, Coil)
        centred = replace(helix, coil=coil)
        cell = Cell(
            box=box, helix=centred, feeds=feeds, conductivity=cavity.metal.conductivity, frequency=cavity.frequency
        )
        cells.append(cell_field(cell))
    starts = np.cumsum([0, *(len(cell.loops.inductance) for cell in cells)])
    inductance, elastance, resistance, leakage, tips = np.zeros((5, starts[-1], starts[-1]))
    ports: list[int] = []
    for number, found in enumerate(cells):
        own, loops = slice(starts[number], starts[number + 1]), found.loops
        inductance[own, own], elastance[own, own] = loops.inductance, loops.elastance
        resistance[own, own], leakage[own, own], tips[number, own] = loops.resistance, loops.leakage, loops.tips
        ports += range(own.stop - loops.feeds, own.stop)
    if cavity.apertures:
        length, side = sides_of(box).tolist()
        guide = Guide(side, box.height, box.cell_length + box.partition - length, length)
        windows = tuple(replace(aperture, x=0.0) for aperture in cavity.apertures)
        magnetic, electric = aperture_coupling(guide, windows, [cell.sources for cell in cells], turned)
        inductance, elastance = inductance + magnetic, elastance + electric
    whole = Loops(
        inductance=inductance,
        elastance=elastance,
        resistance=resistance,
        leakage=leakage,
        tips=tips[: len(cells)],
        feeds=len(ports),
        frequency=cavity.frequency,
    )
    ports_last = np.concatenate([np.delete(np.arange(starts[-1]), ports), ports]).astype(int)
    return whole.change_basis(np.eye(starts[-1])[:, ports_last])
