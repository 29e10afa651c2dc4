"""Case files: any two-port copper as polygons in JSON, with its laminate and what was measured on it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self, get_args

import shapely
from pydantic import AfterValidator, FailFast, model_validator

from cadgen.design.figures import response_figures
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Direction, GroundVia, Layout, Port
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.files import read_text
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.target import Kind
from cadgen.workflows.json_fields import FieldError, JsonObject, Switch, Text, list_of, number, one_of, validate

MAX_BYTES = 20_000_000
KINDS = ("lowpass", "highpass", "bandpass", "notch", "line")
MAX_COORDINATE = 1e4  # mm from the origin
MAX_POINTS = 20_000  # in all polygons
_ROUNDING = 1 + 1e-12  # lets a value pass that equals a computed limit
_RESPONSES: dict[str, Kind] = {"lowpass": "lowpass", "highpass": "highpass", "notch": "bandstop"}


@dataclass(frozen=True, kw_only=True)
class Case:
    """The content of a case file, in SI units."""

    name: str
    kind: str | None  # one of KINDS; it says which figures apply
    layout: Layout
    band: tuple[float, float]
    measured: Mapping[str, float] = field(default_factory=dict)  # the measured figures that the file gives


_Coordinate = Annotated[float, number(-MAX_COORDINATE, MAX_COORDINATE, "mm")]
_MeasuredFrequency = Annotated[float, number(1.0, 1e11, "Hz")]


def _open_outline(points: list[list[float]]) -> list[list[float]]:
    """Drop a last point that repeats the first, and refuse a polygon of fewer than three different points."""
    if len(set(map(tuple, points))) < 3:
        raise FieldError("it has fewer than three different points", "give a polygon with an area")
    return points[:-1] if points[0] == points[-1] else points


_Point = Annotated[list[_Coordinate], list_of("[x, y] in mm", 2, 2)]
_Polygon = Annotated[
    list[_Point], FailFast(), list_of("a list of three or more [x, y] points", 3), AfterValidator(_open_outline)
]


class _CaseBoard(JsonObject):
    er: Annotated[float, number(1.0, 100.0)]
    height_mm: Annotated[float, number(0.01, 20.0, "mm")]
    copper_mm: Annotated[float, number(0.0, 0.5, "mm")]
    tan_delta: Annotated[float, number(0.0, 0.2)]
    mask: Switch = False
    lid_mm: Annotated[float, number(0.1, 1000.0, "mm")] | None = None
    er_source: Any = None

    @model_validator(mode="after")
    def _require_room_for_copper(self) -> Self:
        if self.copper_mm > self.height_mm * _ROUNDING:
            way_out = f"give a number from 0 to {self.height_mm:g} mm"
            raise FieldError(f"it is {self.copper_mm:g}, more than the laminate's height", way_out, "copper_mm")
        if self.lid_mm is not None and self.lid_mm * _ROUNDING < (lowest := 0.1 + 2 * self.copper_mm):
            way_out = f"give a number from {lowest:g} to 1000 mm"
            raise FieldError(f"it is {self.lid_mm:g}, too close above the copper", way_out, "lid_mm")
        return self

    def stackup(self) -> Stackup:
        return Stackup(
            er=self.er,
            height=self.height_mm * MM,
            copper=self.copper_mm * MM,
            tan_delta=self.tan_delta,
            mask=SolderMask() if self.mask else None,
            lid=None if self.lid_mm is None else self.lid_mm * MM,
        )


class _CasePort(JsonObject):
    x_mm: _Coordinate
    y_mm: _Coordinate
    width_mm: Annotated[float, number(0.01, 100.0, "mm")]
    direction: Annotated[Direction, one_of(get_args(Direction))]


class _CaseVia(JsonObject):
    x_mm: _Coordinate
    y_mm: _Coordinate
    drill_mm: Annotated[float, number(0.02, 20.0, "mm")]


class _CaseMeasurements(JsonObject):
    low_3db_hz: _MeasuredFrequency | None = None
    high_3db_hz: _MeasuredFrequency | None = None
    insertion_loss_db: Annotated[float, number(-10.0, 200.0, "dB")] | None = None
    notch_hz: _MeasuredFrequency | None = None


class _CaseFile(JsonObject):
    """A case file as it is written, with lengths in millimetres."""

    board: _CaseBoard
    copper: Annotated[list[_Polygon], FailFast(), list_of("a list of polygons", 1)]
    ports: Annotated[list[_CasePort], list_of("a list of two ports", 2, 2)]
    band_hz: Annotated[list[Annotated[float, number(0.0, 1e11, "Hz")]], list_of("[low, high] in Hz", 2, 2)]
    name: Text = ""
    source: Any = None
    kind: Annotated[str, one_of(KINDS)] | None = None
    vias: Annotated[list[_CaseVia], FailFast(), list_of("a list of vias")] = []  # noqa: RUF012 (pydantic copies it)
    measured: _CaseMeasurements = _CaseMeasurements()
    notes: Any = None

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        low, high = self.band_hz
        if high < 1e5:
            raise FieldError(f"it ends at {high:g} Hz", "give it in Hz, such as [1e9, 3e9]", "band_hz")
        if low >= high:
            raise FieldError("it does not rise", "give [low, high] in Hz", "band_hz")
        if (points := sum(map(len, self.copper))) > MAX_POINTS:
            raise FieldError(f"it has {points:,} points", f"simplify it to {MAX_POINTS:,} or fewer", "copper")
        layout = self.layout()
        copper = shapely.union_all([shapely.make_valid(shapely.Polygon(outline)) for outline in layout.copper])
        for index, via in enumerate(layout.vias):
            if not shapely.intersects_xy(copper, via.x, via.y):
                way_out = "move it, leave it out, or add its pad to `copper`"
                raise FieldError("there is no copper at the via", way_out, "vias", index)
        return self

    def layout(self) -> Layout:
        return Layout(
            stackup=self.board.stackup(),
            copper=tuple(tuple((x * MM, y * MM) for x, y in polygon) for polygon in self.copper),
            ports=tuple(
                Port(x=port.x_mm * MM, y=port.y_mm * MM, width=port.width_mm * MM, direction=port.direction)
                for port in self.ports
            ),
            vias=tuple(GroundVia(x=via.x_mm * MM, y=via.y_mm * MM, drill=via.drill_mm * MM) for via in self.vias),
        )


def read_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a case file. A refusal names the entry that is wrong, such as `ports[1].width_mm`."""
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    try:
        data = json.loads(text, object_pairs_hook=_dict_of_unique_keys)
    except (ValueError, RecursionError) as error:
        way_out = "give a case file (docs/files.md has the format), or a folder that `cadgen build` wrote"
        raise SpecError(str(path), f"it is not valid JSON: {error}", way_out) from None
    if isinstance(data, dict) and "schema" in data and "copper" not in data:
        raise SpecError(str(path), "it is a build's report, not a case", f"name its folder, {path.parent}")
    case = validate(_CaseFile, data, path, if_missing="add it; docs/files.md has the format")
    return Case(
        name=case.name or path.stem,
        kind=case.kind,
        layout=case.layout(),
        band=(case.band_hz[0], case.band_hz[1]),
        measured=case.measured.model_dump(exclude_none=True),
    )


def case_figures(kind: str | None, frequency: Reals, s: Complexes) -> dict[str, float | None]:
    """Return the figures that a case may list as measured. One that this kind of filter or band lacks is None."""
    low, high = float(frequency[0]), float(frequency[-1])
    whole = Needs(kind=_RESPONSES.get(kind or "", "bandpass"), low=low, high=high, passbands=((low, high),), matched=())
    found = response_figures(frequency, s, whole)
    return {
        "low_3db_hz": None if kind == "line" else found.low_3db_hz,
        "high_3db_hz": None if kind == "line" else found.high_3db_hz,
        "insertion_loss_db": found.insertion_loss_db,
        "notch_hz": found.center_hz if kind == "notch" else None,
    }


def _dict_of_unique_keys(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key[:60]!r} stands twice")
        table[key] = value
    return table
