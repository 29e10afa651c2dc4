"""The spec's `[housing]` table, and the keys of `[board]` that say how a board is mounted."""

from __future__ import annotations

from typing import Annotated

from cadgen.spec.connectors import connectors
from cadgen.spec.constants import MM
from cadgen.spec.fields import Table, bounded_quantity, choice, key, pair
from cadgen.spec.units import LENGTH

HOUSING_STYLES = ("milled", "sheet", "pcb", "tube", "plates", "carrier", "none")
HOUSING_MATERIALS = ("aluminium", "brass", "copper", "tinplate")


class BoardMounting(Table):
    """The keys of `[board]` that concern its outline and its connectors."""

    connector: Annotated[str, choice(connectors)] | None = key(
        "The connector at each port: see `cadgen list connectors`. `sma-flange` needs a milled housing, and `none` "
        "gives pads for a soldered cable.",
        unset="`sma-edge`",
    )
    max_size: (
        Annotated[tuple[float, float], pair(bounded_quantity(LENGTH, 5 * MM, 1.0), '["100 mm", "100 mm"]')] | None
    ) = key("The largest length and width of the board.", unset="the fab's limit", example=["100 mm", "100 mm"])


class Housing(Table):
    """The box around a board, or the metalwork that is itself the filter."""

    style: Annotated[str, choice(HOUSING_STYLES)] | None = key(
        "How the housing is made. A board takes `milled`, `sheet` or `none`, and an air-line filter `milled`, `plates` "
        "or `tube`. A square helical filter takes `sheet`, `milled`, `pcb` or `carrier` (a can on a board, for shields "
        "up to 30 mm), and a round one `tube`.",
        unset="`milled` for microstrip and air-line filters, `none` for audio filters, `tube` for round helical ones, "
        "else `sheet`",
    )
    material: Annotated[str, choice(HOUSING_MATERIALS, aluminum="aluminium")] | None = key(
        "The metal of the housing. What gets soldered cannot be aluminium, and `tinplate` is only for `sheet` and "
        "`carrier`.",
        unset="`aluminium` if milled or air-line, `tinplate` for a can on a board, else `copper`",
    )
    lid: Annotated[float, bounded_quantity(LENGTH, 1 * MM, 100 * MM)] | None = key(
        "The height of the air between the board and the lid. The model includes it.",
        unset="chosen for the filter; over parts, 2 mm above the tallest, and 0.7 of its diameter from an air coil",
        example="8 mm",
    )
