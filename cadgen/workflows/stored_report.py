"""Validation of a report.json that is no longer as cadgen wrote it, before any model is run on its numbers."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field

from cadgen.shapes.cavity import Cavity
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Kind
from cadgen.topologies.base import Dimensions, Values
from cadgen.topologies.registry import find_topology
from cadgen.workflows.json_fields import JsonObject, Switch, Text, list_of, number, one_of, validate

# A dimension may lie this many times beyond its limits, since another version of cadgen may have had other limits.
SLACK = 2.0
_INCOMPLETE = "it lacks a key that the filter was built with"

_Finite = Annotated[float, number(-1e15, 1e15)]
_Frequency = Annotated[float, number(0.0, 1e15, "Hz")]
_Positive = Annotated[float, number(1e-9, 1e15)]


class _OpenObject(JsonObject):
    """An object to which later versions may add keys."""

    model_config = ConfigDict(extra="ignore")


class _StoredDimension(_OpenObject):
    value: _Finite


class _StoredFigures(_OpenObject):
    center_hz: _Positive | None = None
    low_3db_hz: _Positive | None = None
    high_3db_hz: _Positive | None = None
    insertion_loss_db: _Finite | None = None
    worst_loss_db: _Finite | None = None
    return_loss_db: _Finite | None = None
    reentry_hz: _Positive | None = None


class _StoredLimit(_OpenObject):
    parameter: Annotated[str, Field(pattern=r"^S\d\d$")]
    low_hz: _Frequency
    high_hz: _Frequency
    db: _Finite
    above: Switch = False


class _StoredMask(_OpenObject):
    kind: Annotated[str, one_of(get_args(Kind))]
    low_hz: _Positive
    high_hz: _Positive
    valid_to_hz: _Positive | None = None
    limits: Annotated[list[_StoredLimit], list_of("a list of limits")]


class _StoredReport(_OpenObject):
    """The entries of report.json that later commands read, apart from the spec."""

    name: Text
    order: Annotated[int, number(1, 1000)]
    model: Annotated[str, one_of(("fast", "full-wave"))]
    ports: Annotated[int, number(2, 4)] = 2
    dimensions: dict[str, _StoredDimension]
    figures: _StoredFigures
    mask: _StoredMask


class _StoredTuning(_OpenObject):
    frequencies_hz: Annotated[list[_Positive], list_of("a list of frequencies", 1)]
    couplings: Annotated[list[_Finite], list_of("a list of coupling coefficients")]
    external_q: Annotated[list[_Positive], list_of("two values of external Q", 2, 2)]
    cross_couplings: Annotated[list[_Finite], list_of("a list of coupling coefficients")] = Field(default_factory=list)


class _StoredCavityReport(_OpenObject):
    resonator: _StoredTuning


def require_sound_report(report: dict[str, Any], spec: Spec, source: Path, way_out: str) -> None:
    """Refuse a report with an entry that is missing, of the wrong type, or impossible for the filter of `spec`."""

    def read(model: type[BaseModel]) -> Any:
        try:
            return validate(model, report, source, if_missing=way_out)
        except SpecError as error:
            raise SpecError(error.key, error.cause, way_out) from None

    def refuse(key: str, cause: str) -> SpecError:
        return SpecError(f"{key} in {source}", cause, way_out)

    stored, topology = read(_StoredReport), find_topology(spec.topology)
    if type(report["order"]) is not int or stored.order not in topology.orders or spec.order != stored.order:
        raise refuse("order", f"it is {report['order']}, and the filter was built with {spec.order}")
    if "valid_to_hz" not in report["mask"]:
        raise refuse("mask.valid_to_hz", "it is missing")
    try:
        target = topology.target(spec, topology.kind, stored.order)
        expected = topology.seed(spec, target)
    except Exception as error:  # a topology counts on a complete spec, and may fail in any way on less
        cause = f"{error.key}: {error.cause}" if isinstance(error, SpecError) else _INCOMPLETE
        raise refuse("spec", cause) from None
    if (stored.mask.valid_to_hz or target.low) < target.low / 100:
        raise refuse("mask.valid_to_hz", f"it is {stored.mask.valid_to_hz:g} Hz, far below the filter's band")
    if unknown := spec.dimensions.keys() - expected.keys():
        raise refuse(f"spec.dimensions.{min(unknown)[:60]}", "this filter has no such dimension")
    values = {name: dimension.value for name, dimension in stored.dimensions.items()}
    if wrong := _find_wrong_dimension(values, expected):
        raise refuse(f"dimensions.{wrong[0][:60]}", wrong[1])
    try:
        shape = topology.shape(values, spec)
    except (SpecError, ArithmeticError, ValueError) as error:
        raise refuse("dimensions", f"they make no filter ({getattr(error, 'cause', error)})") from None
    except Exception:
        raise refuse("spec", _INCOMPLETE) from None
    if isinstance(shape, Cavity):
        tuning = read(_StoredCavityReport).resonator
        if not len(tuning.frequencies_hz) == len(tuning.couplings) + 1 == len(shape.resonators):
            raise refuse("resonator", f"it does not describe {len(shape.resonators)} resonators")
        if len(tuning.cross_couplings) != (math.comb(len(shape.resonators) - 1, 2) if shape.fold else 0):
            raise refuse("resonator.cross_couplings", "they are not those of this filter")


def _find_wrong_dimension(values: Values, expected: Dimensions) -> tuple[str, str] | None:
    """Return the name of the first dimension that is missing, unknown or far outside its limits, and the cause."""
    for name, dimension in expected.items():
        if name not in values:
            return name, "it is missing"
        low, high = dimension.low, dimension.high
        if not min(low / SLACK, low * SLACK) <= values[name] <= max(high / SLACK, high * SLACK):
            limits = f"{low:.3g} to {high:.3g} {dimension.unit}".rstrip()
            return name, f"it is {values[name]:g}, and this filter can have {limits}"
    return next(((name, "this filter has no such dimension") for name in values if name not in expected), None)
