"""`Spec`, the validated description of the filter that a user asks for."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field, ValidationError, model_validator

from cadgen.spec import units
from cadgen.spec.bands import ISOLATION, LOSS, MUST_PASS, REJECTS, RETURN_LOSS, Isolation, MustPass, Reject
from cadgen.spec.board import Board
from cadgen.spec.circuit import CircuitTables
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import (
    FREQUENCY_RANGE,
    Frequency,
    Impedance,
    Refusal,
    Switch,
    Table,
    ValueType,
    bounded_quantity,
    choice,
    key,
    pair,
    spec_error,
    whole_number,
)
from cadgen.spec.housing import Housing
from cadgen.spec.json_schema import Schema
from cadgen.spec.metal import MetalTables
from cadgen.spec.microstrip import Microstrip
from cadgen.spec.names import normalise_topology
from cadgen.spec.overrides import MATCH_KEYS, apply_changes
from cadgen.spec.requirements import BANDWIDTH, PINS, ZEROS, Amount
from cadgen.spec.size_limits import require_sane_size

FORMAT = 1  # the version of the file format
MAX_NAME = 80
MAX_ORDER = 15
MAX_POINTS = 20001
RESPONSES = ("chebyshev", "butterworth", "bessel", "elliptic")


def _read_name(value: object) -> str:
    name = str(value).strip()
    if not isinstance(value, str | int) or not 0 < len(name) <= MAX_NAME:
        raise SpecError("", f"it must be text of 1 to {MAX_NAME} characters", 'write it like "adsb-hairpin"')
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
        raise SpecError("", "it holds a line break or a control character", "keep it to one line of printable text")
    return name


_NAME = ValueType(
    _read_name,
    accepts=lambda: f"one line of up to {MAX_NAME} characters",
    schema=lambda: {"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_NAME},
)


class Requirements(Table):
    """The keys that stand before any table. Each is also a flag."""

    name: Annotated[str, _NAME] | None = key(
        "The filter's name. Its files take a form of it that is safe as a file name.",
        unset="the spec file's stem, or the topology",
    )
    topology: Annotated[str, ValueType(normalise_topology)] = key(
        "The type of filter.",
        "",
        unset="chosen, if there is a `must_pass`",
        accepts="one of `cadgen list topologies`, which also gives each one's orders, frequencies and bandwidths",
    )
    response: Annotated[str, choice(RESPONSES, cauer="elliptic")] | None = key(
        "The family of the response curve. Only some topologies have `elliptic`.",
        unset="the topology's first: `chebyshev`, but `butterworth` for audio filters, traps and crystal lattices",
    )
    order: Annotated[int, whole_number(1, MAX_ORDER)] | None = key(
        "The filter's order. Each topology has its own range.",
        unset="the lowest that meets the spec on the physical model; without `reject`, a circuit's usual order",
    )
    must_pass: Annotated[tuple[MustPass, ...], MUST_PASS] = key(
        "A band that must get through, with its limits. cadgen then chooses whatever else the spec leaves open.",
        (),
        example=[{"from": "1087 MHz", "to": "1093 MHz", "max_loss": "4 dB"}],
    )
    cutoff: Frequency | None = key(
        "The cutoff frequency of a low-pass or high-pass, or the crossover frequency of a diplexer.", example="720 MHz"
    )
    center: Frequency | None = key(
        "The centre of the band that is passed or stopped: the geometric mean of its edges.", example="1296 MHz"
    )
    bandwidth: Annotated[Amount, BANDWIDTH] | None = key("The width of the band around `center`.", example="8 %")
    passband: Annotated[tuple[float, float], pair(FREQUENCY_RANGE, '["1040 MHz", "1140 MHz"]')] | None = key(
        "The edges of the pass band, instead of `center` and `bandwidth`. On a band-stop, a band that must pass.",
        example=["1240 MHz", "1300 MHz"],
    )
    edges: Annotated[str, choice(("ripple", "3 dB"))] | None = key(
        "Whether the cutoff or the band's edges are the ends of the ripple band, or the 3 dB points.",
        unset="`ripple`; Butterworth and Bessel edges are always the 3 dB points",
    )
    return_loss: Annotated[float, RETURN_LOSS] | None = key(
        "The least return loss in the pass band.",
        unset="`20 dB`, but `14 dB` with `must_pass`; none for Butterworth and Bessel without it",
    )
    ripple: Annotated[float, bounded_quantity(units.DECIBELS, 0.00005, 3.0)] | None = key(
        "The pass-band ripple, instead of `return_loss`.", example="0.1 dB"
    )
    swr: Annotated[float, bounded_quantity(units.NUMBER, 1.007, 5.8)] | None = key(
        "The highest standing-wave ratio in the pass band, instead of `return_loss`.", example=1.2
    )
    impedance: Impedance = key("The impedance of the ports.", 50.0)
    power: Annotated[float, bounded_quantity(units.POWER, 1e-15, 1e5)] | None = key(
        "The input power, for the checks of voltage and heating.", example="10 W"
    )
    duty: Annotated[float, bounded_quantity(units.FRACTION, 0.01, 1.0)] | None = key(
        "The share of the time for which `power` is applied, in bursts of a few minutes or less.",
        unset="`100 %`",
        example="50 %",
    )
    load_swr: Annotated[float, bounded_quantity(units.NUMBER, 1.0, 10.0)] | None = key(
        "The standing-wave ratio of the load, at its worst phase, for the checks of `power`.", unset="`1`", example=2
    )
    max_loss: Annotated[float, LOSS] | None = key(
        "The highest insertion loss in the pass band.", unset="none, but `6 dB` with `must_pass`", example="3 dB"
    )
    reject: Annotated[tuple[Reject, ...], REJECTS] = key(
        "The least attenuation at a frequency or over a band.",
        (),
        example=[{"at": "900 MHz", "by": "30 dB"}, {"from": "1.5 GHz", "to": "1.9 GHz", "by": "30 dB"}],
    )
    zeros: Annotated[tuple[float, ...], ZEROS] | None = key(
        "The transmission zeros of a cross-coupled band-pass: frequencies beside the band that it stops completely.",
        unset="placed for the rejections",
        example=["2.3 GHz", "2.6 GHz"],
    )
    isolation: Annotated[tuple[Isolation, ...], ISOLATION] = key(
        "The least attenuation between ports 2 and 3 of a diplexer.",
        (),
        example=[{"from": "144 MHz", "to": "148 MHz", "by": "50 dB"}],
    )
    min_yield: Annotated[float, bounded_quantity(units.FRACTION, 0.01, 0.99)] | None = key(
        "The share of built filters that must keep every limit. Without `must_pass`, it makes the spec's band a need.",
        unset="`90 %` with `must_pass`; else the yield is no check",
        example="95 %",
    )
    temperature: (
        Annotated[tuple[float, float], pair(bounded_quantity(units.TEMPERATURE, -55.0, 125.0), '["-20 C", "60 C"]')]
        | None
    ) = key(
        "The range of temperature over which the limits must hold.", unset="room temperature", example=["-20 C", "60 C"]
    )
    prefer: Annotated[str, choice(("cheap", "small", "low-loss"))] | None = key(
        "What counts most when topology, laminate and housing are chosen, and when `suggest` ranks.", unset="`cheap`"
    )
    drawn_return_loss: Annotated[float, RETURN_LOSS] | None = key(
        "With `must_pass`, the return loss of the prototype that the filter is drawn to, which sets its ripple.",
        unset="chosen for the best yield",
    )
    points: Annotated[int, whole_number(11, MAX_POINTS)] = key(
        "The number of frequencies in the predicted response.", 801
    )
    refine: Switch = key("Whether to correct the dimensions by full-wave analysis.", False)

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Requirements:
        matches = [name for name in MATCH_KEYS if getattr(self, name) is not None]
        if len(matches) > 1:
            raise Refusal(f"it sets the same thing as {matches[0]}", "keep one of them", matches[1])
        if self.passband and self.passband[0] >= self.passband[1]:
            raise Refusal("its first frequency is not below its second", "give the lower edge first", "passband")
        if self.temperature and self.temperature[0] > self.temperature[1]:
            raise Refusal("its first value lies above its second", "give the lower one first", "temperature")
        if self.drawn_return_loss and not self.must_pass:
            raise Refusal("it applies only with must_pass", "give return_loss instead", "drawn_return_loss")
        if not self.topology and not self.must_pass:
            way_out = "give must_pass, so that one is chosen, or run `cadgen new TOPOLOGY` for a spec to start from"
            raise Refusal("it is missing", way_out, "topology")
        return self


class Spec(CircuitTables, MetalTables, Requirements):
    """The filter that a user asks for. It takes the keys of a spec file, with their units, and holds them in SI units.

    >>> Spec(topology="hairpin", center="1296 MHz", bandwidth="8 %", board={"substrate": "ro4350b-0.76"}).center
    1296000000.0
    """

    model_config = ConfigDict(title="cadgen filter spec")

    board: Board = Field(default_factory=Board)
    housing: Housing = Field(default_factory=Housing)
    microstrip: Microstrip | None = None
    dimensions: Annotated[dict[str, Amount], PINS] = Field(
        default_factory=dict,
        description="Pins any dimension or part value that `cadgen design` prints. The rest is fitted around it, and "
        "a pin that makes the spec impossible shows as a missed check.",
    )

    def __init__(self, /, **keys: Any) -> None:
        require_sane_size(keys, "spec")
        try:
            super().__init__(**keys)
        except ValidationError as failure:
            raise spec_error(failure) from None

    @classmethod
    def file_only_keys(cls) -> dict[str, Schema]:
        return {"format": {"description": "The version of the file format.", "enum": [FORMAT, str(FORMAT)]}}

    def to_dict(self) -> dict[str, Any]:
        """Return the keys as a spec file would hold them, so that `Spec(**spec.to_dict()) == spec`."""
        keys = self.model_dump(exclude_none=True, by_alias=True)
        return {name: value for name, value in keys.items() if value not in ({}, [], "")}

    def updated(self, changes: Mapping[str, Any]) -> Spec:
        """Return a copy with other values for some keys, such as `{"board.er": 4.3}`.

        A value of None unsets its key.
        """
        return Spec(**apply_changes(self.to_dict(), changes))
