"""Numbered dimensions, such as gap_1, gap_2, ... A symmetric filter names only those up to its middle."""

from __future__ import annotations

from collections.abc import Sequence

from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Values


def is_symmetric(target: Target) -> bool:
    """Return whether the filter is its own mirror image.

    A Bessel filter is not. Nor is a low-pass ladder of even order, which ends in the other kind of element.
    """
    return target.response != "bessel" and (target.kind != "lowpass" or target.order % 2 == 1)


def number_dimensions(name: str, row: Sequence[Dimension], target: Target) -> dict[str, Dimension]:
    """Name a row of dimensions name_1, name_2, ... A symmetric filter keeps only those up to its middle."""
    kept = row[: (len(row) + 1) // 2] if is_symmetric(target) else row
    return {f"{name}_{number}": dimension for number, dimension in enumerate(kept, 1)}


def numbered_values(values: Values, name: str, count: int) -> list[float]:
    """Return all `count` values of name_1, name_2, ..., mirrored where need be; or none if there is no such name."""
    if f"{name}_1" not in values:
        return []
    return [values.get(f"{name}_{number}") or values[f"{name}_{count + 1 - number}"] for number in range(1, count + 1)]
