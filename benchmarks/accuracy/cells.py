"""Format the cells of the tables that compare two solvers. A figure that does not exist (NaN) gives an empty cell."""

from __future__ import annotations

import math

from tools.pages import bold_if


def megahertz(frequency: float) -> str:
    return "" if math.isnan(frequency) else f"{frequency / 1e6:.1f}"


def percent_error(value: float, reference: float, *, digits: int = 2, target: float = math.inf) -> str:
    """Return the error of `value` in percent, in bold where it is larger than `target` percent."""
    percent = 100 * (value / reference - 1)
    return "" if math.isnan(percent) else bold_if(abs(percent) > target, f"{percent:+.{digits}f}")
