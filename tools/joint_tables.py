"""Write cadgen/models/microstrip/discontinuities.json, in a few minutes: python -m tools.joint_tables

The tables give what the copper between the plain strips adds to them. The model that reads them says how they are
scaled. Lengths are in substrate heights.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np

from cadgen.shapes.plane import Rect
from tools.static_joint import Arm, plate_of

TABLE = Path(__file__).resolve().parent.parent / "cadgen" / "models" / "microstrip" / "discontinuities.json"
PERMITTIVITIES = (2.2, 10.0)
WIDTHS = [0.1, 0.2, 0.4, 0.8, 1.4, 2.2, 3.5, 6.0, 12.0, 24.0, 48.0]  # in heights
RATIOS = [1.0, 1.3, 2.0, 3.5, 7.0, 14.0, 30.0, 100.0]
SQUARE_SIDE = 0.847  # of a square hole that acts as a round one of diameter 1


def joint(arms: list[Arm], filling: list[Rect]) -> list[float]:
    """Solve one discontinuity.

    Return the inductance in each arm of a star, then the scaled capacitance at each permittivity.
    """
    plate = plate_of([*(arm.rect for arm in arms), *filling])
    plain, unit = np.array([arm.plain(plate, PERMITTIVITIES) for arm in arms]).transpose(1, 0, 2)
    between = plate.inductances(*(arm.far_end(plate) for arm in arms))
    star = between.sum(axis=1) - between.sum() / 4 if len(arms) == 3 else np.full(2, between[0, 1] / 2)
    star = star - plain[:, 0]
    capacitance = np.array([plate.capacitance(er) for er in PERMITTIVITIES]) - plain[:, 1:].sum(axis=0)
    scale = np.array([arm.inside + 0.5 for arm in arms]) @ unit[:, 1:]
    return [*(star if len(arms) == 3 else [star.mean()]), *(capacitance / scale)]


def bend(width: float) -> list[float]:
    """Return the table's row for a square right-angle bend."""
    return joint([Arm(axis, 1, width, width / 2) for axis in (0, 1)], [Rect(0, 0, 0, 0).grown(width / 2)])


def step(wide: float, ratio: float) -> list[float]:
    """Return the table's row for a step from the width `wide` to `wide / ratio`."""
    return joint([Arm(0, -1, wide, 0.0), Arm(0, 1, wide / ratio, 0.0)], [])


def tee(wide: float, ratio: float, branch: float) -> list[float]:
    """Return the table's row for a tee whose through line steps from `wide` to `wide / ratio`."""
    return joint([Arm(0, -1, wide, branch / 2), Arm(0, 1, wide / ratio, branch / 2), Arm(1, 1, branch, wide / 2)], [])


def via(width: float, ratio: float) -> list[float]:
    """Return the inductance that a via of the diameter `width / ratio` adds to a strip that runs to its middle."""
    half, arm = SQUARE_SIDE * width / ratio / 2, Arm(0, 1, width, 0.0)
    barrel = Rect(-half, -half, half, half)
    plate = plate_of([arm.rect, Rect(-1.5 * half, -width / 2, 0, width / 2), barrel])
    far = arm.far_end(plate)
    return [plate.inductances(np.zeros_like(far), far, post=barrel)[0, 1] - arm.plain(plate, ())[0][0]]


def table(solve: Callable[..., list[float]], *axes: list[float]) -> dict[str, list[list[float]]]:
    """Tabulate `solve` at every combination of the axes' values."""
    rows = [[round(float(value), 4) + 0.0 for value in solve(*point)] for point in product(*axes)]
    assert all(math.isfinite(value) for row in rows for value in row)
    return {"axes": list(axes), "rows": rows}


def main() -> None:
    tables = {
        "permittivities": PERMITTIVITIES,
        "bend": table(bend, WIDTHS),
        "step": table(step, WIDTHS, RATIOS),
        "via": table(via, WIDTHS[1:-1], [1.1, 1.5, 2.2, 3.5, 6.0, 12.0]),
        "tee": table(tee, WIDTHS[:-2], RATIOS[:-1], WIDTHS[:-1]),
    }
    lines = [f"{json.dumps(name)}: {json.dumps(entry, separators=(',', ':'))}" for name, entry in tables.items()]
    TABLE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
