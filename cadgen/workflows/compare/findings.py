"""Turn a diagnosis into rows of the report: the causes, the cables' delays and the fitted laminate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import StrEnum
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtri

from cadgen.design.goals import NEPER
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.spec import units
from cadgen.spec.constants import UM
from cadgen.workflows.compare.diagnosis import SIGMAS_95, Diagnosis
from cadgen.workflows.compare.fitting import Estimate
from cadgen.workflows.compare.fixture import LOSS, SLOPE

MIN_CORRELATION = 0.7  # the correlation from which two causes do much the same
MAX_POSTERIOR_SPREAD = 0.6  # of the prior's spread: the measurement says nothing of a cause that stays wider


class CauseState(StrEnum):
    """What the measurement says about one possible cause."""

    FOUND = "found"  # it is significantly off
    AS_DRAWN = "as drawn"  # it is measurable, and not significantly off
    UNKNOWN = "unknown"  # the measurement does not depend on it enough
    ENTANGLED = "entangled"  # it is one of a group that is off, and whose members cannot be told apart


def causes(diagnosis: Diagnosis) -> tuple[list[dict[str, Any]], list[list[str]]]:
    """Return a row for every cause but the adjusters, and the groups of causes that cannot be told apart."""
    made, deviation = diagnosis.made, diagnosis.estimate.deviation
    errors, spread = np.sqrt(diagnosis.covariance.diagonal()[: len(deviation)]), diagnosis.fitter.prior.spread
    groups = list(_entangled_groups(diagnosis))
    rows = []
    for index, each in enumerate(made.variations):
        state = CauseState.AS_DRAWN if errors[index] < MAX_POSTERIOR_SPREAD * spread[index] else CauseState.UNKNOWN
        if any(index in group for group in groups):
            state = CauseState.ENTANGLED
        elif each.local and not diagnosis.fitter.setup.tells_ends_apart:
            state = CauseState.UNKNOWN
        elif abs(deviation[index]) > SIGMAS_95 * errors[index]:
            state = CauseState.FOUND
        told = state in (CauseState.FOUND, CauseState.AS_DRAWN)
        row = {
            "name": each.name,
            "about": each.about,
            "unit": each.unit,
            "tolerance": each.tolerance,
            "state": state.value,
        }
        row |= {
            "deviation": deviation[index] if told else None,
            "uncertainty": SIGMAS_95 * errors[index] if told else None,
        }
        rows += [] if each.adjuster else [row]
    return rows, [[made.variations[index].name for index in group] for group in groups]


def _entangled_groups(diagnosis: Diagnosis) -> Iterator[list[int]]:
    """Yield groups of causes that are significantly off together, while no single one of them is.

    Causes are grouped by their partial correlation, and each group takes a chi-squared test at 1 %.
    """
    deviation = diagnosis.estimate.deviation
    covariance = diagnosis.covariance[: len(deviation), : len(deviation)]
    errors = np.sqrt(covariance.diagonal())
    doubtful = np.flatnonzero((np.abs(deviation) <= SIGMAS_95 * errors) & (errors > 0) & ~diagnosis.made.adjusters)
    if len(doubtful) < 2:
        return
    scores = deviation[doubtful] / errors[doubtful]
    precision = np.linalg.inv(covariance[np.ix_(doubtful, doubtful)] / np.outer(errors[doubtful], errors[doubtful]))
    partial = precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    count, labels = connected_components(np.abs(partial) > MIN_CORRELATION)
    for label in range(count):
        group = np.flatnonzero(labels == label)
        own = np.linalg.inv(precision)[np.ix_(group, group)]
        if len(group) > 1 and scores[group] @ np.linalg.solve(own, scores[group]) > chdtri(len(group), 0.01):
            yield doubtful[group].tolist()


def ports(diagnosis: Diagnosis) -> list[dict[str, Any]]:
    """Return the one-way delay and loss of each port's cable.

    Transmission alone gives only the sum for both cables, which is reported with None as its port.
    """
    setup, fixture = diagnosis.fitter.setup, diagnosis.estimate.fixture
    phased, rows = setup.measurement.phased, []
    known = [bool(phased[port, port] or (phased[1, 0] and phased.diagonal().any())) for port in (0, 1)]
    sums = [[port] for port in (0, 1) if known[port]] or ([[0, 1]] if phased[1, 0] else [])
    for both in sums:
        weights = np.zeros_like(fixture)
        weights[both, SLOPE] = 1
        way = Estimate(0 * diagnosis.estimate.deviation, weights).flat
        rows.append(
            {
                "port": both[0] + 1 if len(both) == 1 else None,
                "delay_s": setup.delay(float(fixture[both, SLOPE].sum())),
                "uncertainty_s": SIGMAS_95 * setup.delay(math.sqrt(max(float(way @ diagnosis.covariance @ way), 0.0))),
                "loss_db": NEPER * float(fixture[both, LOSS].sum()),
            }
        )
    return rows


def laminate(diagnosis: Diagnosis) -> dict[str, Any]:
    """Return the keys of `[board]` that together give a printed filter's measured response."""
    made = diagnosis.made
    kept = [each.name in ("er", "height", "tan_delta", "etch") for each in made.variations]
    layout = require_shape(made.shape(diagnosis.estimate.deviation * kept), Layout)
    return {
        "substrate": made.design.spec.board.substrate,
        "er": round(max(layout.stackup.er, 1.0), 3),
        "height": units.show(layout.stackup.height, units.LENGTH),
        "tan_delta": min(float(f"{layout.stackup.tan_delta:.3g}"), 0.1),
        "copper": units.exact(layout.stackup.copper, units.FOIL),
        "over_etch": f"{np.clip(round(layout.over_etch / UM), -60, 60)} um",
    }
