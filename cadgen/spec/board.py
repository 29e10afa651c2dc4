"""The spec's `[board]` table."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from cadgen.spec import presets
from cadgen.spec.constants import MM, UM
from cadgen.spec.fields import Switch, bounded_quantity, choice, key
from cadgen.spec.housing import BoardMounting
from cadgen.spec.units import FOIL, FRACTION, LENGTH, NUMBER

LAMINATE_KEYS = ("er", "er_tolerance", "height", "tan_delta", "copper")
"""The keys of `[board]` that override the substrate preset."""


_PRESET = "the substrate's"
_PRESET_NAME = choice(presets.substrates)
# A laminate file is replaced by its keys before validation, so only the schema has to allow for its name.
_SUBSTRATE = replace(
    _PRESET_NAME,
    schema=lambda: {"anyOf": [_PRESET_NAME.schema(), {"type": "string", "pattern": r"\.[tT][oO][mM][lL]$"}]},
)


class Board(BoardMounting):
    """The laminate, the fab and the connectors of the circuit board."""

    substrate: Annotated[str, _SUBSTRATE] = key(
        "The laminate.",
        "fr4-1.6",
        accepts="one of `cadgen list substrates`, or a TOML file whose `[board]` table describes your laminate",
    )
    er: Annotated[float, bounded_quantity(NUMBER, 1.0, 20.0)] | None = key(
        "The relative permittivity to design with.", unset=_PRESET, example=4.3
    )
    er_tolerance: Annotated[float, bounded_quantity(FRACTION, 0.0, 0.3)] | None = key(
        "The spread of the permittivity, plus or minus.", unset=_PRESET, example="2 %"
    )
    height: Annotated[float, bounded_quantity(LENGTH, 0.05 * MM, 6.5 * MM)] | None = key(
        "The thickness of the dielectric alone, down to the ground plane: 1.53 mm in a 1.6 mm board.", unset=_PRESET
    )
    tan_delta: Annotated[float, bounded_quantity(NUMBER, 0.0, 0.1)] | None = key(
        "The loss tangent of the dielectric.", unset=_PRESET
    )
    copper: Annotated[float, bounded_quantity(FOIL, 0.0, 140 * UM)] | None = key(
        "The thickness of the copper, as a length or in ounces.", unset=_PRESET, example="1 oz"
    )
    over_etch: Annotated[float, bounded_quantity(FOIL, -60 * UM, 60 * UM)] = key(
        "How far each copper edge ends up inside its artwork.", 0.0
    )
    mask: Switch = key("Whether solder mask covers the resonators. The model includes it.", False)
    finish: Annotated[str, choice(presets.finishes)] = key(
        "The surface finish on bare copper. The predicted loss includes it.", "silver"
    )
    fab: Annotated[str, choice(presets.fabs)] = key(
        "The board maker, which sets the finest trace, gap and drill, and the tolerances: see `cadgen list fabs`.",
        "jlcpcb",
    )

    @property
    def laminate(self) -> presets.Substrate:
        """The substrate preset, with the values that this table overrides."""
        given = {name: getattr(self, name) for name in LAMINATE_KEYS if getattr(self, name) is not None}
        return replace(presets.substrates()[self.substrate], **given)

    @property
    def rules(self) -> presets.Fab:
        """The design rules and tolerances of the chosen fab."""
        return presets.fabs()[self.fab]

    @property
    def thickness(self) -> float:
        """The thickness of the finished board (m), its outer copper included."""
        laminate = self.laminate
        inner = laminate.height + laminate.core + 2 * laminate.inner_copper if laminate.core else 0.0
        return laminate.height + inner + 2 * laminate.copper
