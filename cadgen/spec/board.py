"""The spec's `[board]` table."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from cadgen.spec import presets
from cadgen.spec.constants import GHZ, MHZ, MM, UM
from cadgen.spec.fields import Refusal, Switch, bounded_quantity, choice, key
from cadgen.spec.housing import BoardMounting
from cadgen.spec.units import FOIL, FRACTION, FREQUENCY, LENGTH, NUMBER

LAMINATE_KEYS = ("er", "er_tolerance", "height", "tan_delta", "copper", "er_frequency")
"""The keys of `[board]` that override the substrate preset."""

BOTTOM_LAYER = "B.Cu"
LAYERS_BELOW = ("In1.Cu", "In2.Cu", BOTTOM_LAYER)  # those of a four-layer board that lie below its top copper

_FAB_DEFAULTS = ("substrate", "finish")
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
        "",
        unset="the fab's 1.6 mm FR-4: `jlc-fr4-1.6` at JLCPCB, else `fr4-1.6`",
        example="jlc-fr4-1.6",
        accepts="one of `cadgen list substrates`, or a TOML file whose `[board]` table describes your laminate",
    )
    er: Annotated[float, bounded_quantity(NUMBER, 1.0, 20.0)] | None = key(
        "The relative permittivity to design with.", unset=_PRESET, example=4.3
    )
    er_frequency: Annotated[float, bounded_quantity(FREQUENCY, 1 * MHZ, 100 * GHZ)] | None = key(
        "The frequency at which `er` and `tan_delta` hold. With it, both vary with frequency as a real laminate's do.",
        unset="the filter's own on the `jlc-fr4` presets; on the others both are constant",
        example="1 GHz",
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
    ground: Annotated[str, choice(LAYERS_BELOW)] | None = key(
        "The copper layer that is a printed filter's ground plane. The layers above it are cleared under the filter.",
        unset="the first layer below the top one",
        example="B.Cu",
    )
    mask: Switch | None = key(
        "Whether solder mask covers the resonators. The model includes it.",
        unset="whichever loses less, the mask or the finish that it keeps off the copper",
        example=True,
    )
    finish: Annotated[str, choice(presets.finishes)] = key(
        "The surface finish on bare copper. The predicted loss includes it.",
        "",
        unset="one that the fab sells: `silver` or else `enig` for a printed filter, and `hasl` for other boards",
        example="enig",
    )
    fab: Annotated[str, choice(presets.fabs)] = key(
        "The board maker. It sets the defaults, the design rules and the tolerances: see `cadgen list fabs`.",
        "jlcpcb",
    )

    @model_validator(mode="after")
    def _take_defaults_from_fab(self) -> Self:
        """Give the substrate and the finish their fab's defaults, though they still count as unset."""
        self.__dict__["substrate"] = self.substrate or presets.fabs()[self.fab].substrates[0]
        if self.ground not in (None, BOTTOM_LAYER) and presets.substrates()[self.substrate].layers == 2:
            four = " or ".join(f'"{name}"' for name, each in presets.substrates().items() if each.layers == 4)
            raise Refusal(f"{self.substrate} has no inner layers", f"leave it out, or use substrate = {four}", "ground")
        if self.height is not None and self.laminate.outer_dielectric <= 0:
            raise Refusal(f"it is less than the core above {self.ground}", "leave it out", "height")
        self.__dict__["finish"] = self.finish or self.nearest_offer.finishes[0]
        return self

    @model_serializer(mode="wrap")
    def _leave_defaults_unset(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out the defaults that came from the fab, so that they follow a later change of fab or substrate."""
        unset = set(_FAB_DEFAULTS) - self.model_fields_set
        return {name: value for name, value in serialize(self).items() if name not in unset}

    @property
    def preset(self) -> presets.Substrate:
        """The substrate preset down to the ground plane, with its figures stated at `er_frequency` if that is given."""
        preset = presets.substrates()[self.substrate]
        if self.ground and preset.layers == 4:
            preset = preset.with_ground(LAYERS_BELOW.index(self.ground) + 1)
        return preset.at(self.er_frequency)

    @property
    def laminate(self) -> presets.Substrate:
        """The substrate preset, with the values that this table overrides."""
        given = {name: getattr(self, name) for name in LAMINATE_KEYS if getattr(self, name) is not None}
        if self.er is not None:  # it is not the preset's figure, so it does not hold at the preset's frequency
            given["er_frequency"] = self.er_frequency
        return replace(self.preset, **given)

    def laminate_at(self, frequency: float) -> presets.Substrate:
        """Return the laminate as a filter at this frequency (Hz) sees it.

        An `er` or `tan_delta` that comes without `er_frequency` is taken to hold at the filter's frequency.
        """
        preset = self.preset
        is_preset = self.er in (None, preset.er) and self.tan_delta in (None, preset.tan_delta)
        if preset.er_frequency and (self.er_frequency is None or is_preset):
            restated = {"er": None, "tan_delta": None} if self.er_frequency else {}
            return self.model_copy(update={"er_frequency": frequency} | restated).laminate
        return self.laminate.at(frequency)

    @property
    def cleared_layers(self) -> tuple[str, ...]:
        """The inner layers above the ground plane, which must have no copper under the filter and its feed lines."""
        return LAYERS_BELOW[: self.preset.ground - 1]

    @property
    def ground_layer(self) -> str:
        """KiCad's name of the layer that is the ground plane."""
        return LAYERS_BELOW[self.preset.ground - 1] if self.preset.layers == 4 else BOTTOM_LAYER

    @property
    def offer(self) -> presets.FabOffer | None:
        """The fab's offer of this substrate in this copper, if it has one."""
        copper = presets.substrates()[self.substrate].copper if self.copper is None else self.copper
        offers = presets.fabs()[self.fab].offers_of(self.substrate)
        return next((each for each in offers if any(same_foil(copper, sold) for sold in each.copper)), None)

    @property
    def nearest_offer(self) -> presets.FabOffer:
        """The fab's offer of this substrate or of its own kind of it, or else another fab's."""
        fab = presets.fabs()[self.fab]
        elsewhere = (each for other in presets.fabs().values() for each in other.offers_of(self.substrate))
        return self.offer or next(iter(fab.offers_of(fab.own_substrate(self.substrate))), None) or next(elsewhere)

    @property
    def rules(self) -> presets.Fab:
        """The design rules and tolerances of the chosen fab, for this substrate and copper."""
        return _design_rules(self)

    @property
    def thickness(self) -> float:
        """The thickness of the finished board (m), its outer copper included."""
        laminate = self.laminate
        inner = laminate.outer_dielectric + laminate.core + 2 * laminate.inner_copper if laminate.core else 0.0
        return laminate.outer_dielectric + inner + 2 * laminate.copper


@lru_cache(maxsize=64)
def _design_rules(board: Board) -> presets.Fab:
    """Return the fab's rules, with those of its offer in their place. A fit asks for them at every step."""
    changes: dict[str, Any] = dict(offer.rules) if (offer := board.offer) else {}
    return replace(presets.fabs()[board.fab], **changes)


def same_foil(one: float, other: float) -> bool:
    """Return whether two thicknesses of copper (m) are sold as one: 1 oz is 34.8 µm, and is sold as 35."""
    return math.isclose(one, other, abs_tol=UM)
