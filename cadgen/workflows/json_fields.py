"""Pydantic field types for JSON files, whose refusals name the entry, show its value and say what is wanted."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from cadgen.spec.errors import SpecError, offer

Model = TypeVar("Model", bound=BaseModel)


class FieldError(ValueError):
    """A validator's refusal. `below` holds the keys and indices from the validated value down to the wrong one."""

    def __init__(self, cause: str, way_out: str, *below: str | int) -> None:
        super().__init__(cause)
        self.cause, self.way_out, self.below = cause, way_out, below


def _wrong_value(value: Any, wanted: str) -> FieldError:
    shown = json.dumps(value)
    return FieldError(f"it is {shown if len(shown) < 60 else shown[:56] + ' ...'}", f"give {wanted}")


def _accept_if(wanted: str, test: Callable[[Any], bool]) -> BeforeValidator:
    """Return a validator that refuses a value which fails `test`, and asks for `wanted` instead."""

    def check(value: Any) -> Any:
        if not test(value):
            raise _wrong_value(value, wanted)
        return value

    return BeforeValidator(check)


def number(low: float, high: float, unit: str = "") -> BeforeValidator:
    """Accept a number within these limits. NaN, true and false are refused."""
    wanted = f"a number from {low:g} to {high:g} {unit}".rstrip()
    return _accept_if(wanted, lambda value: type(value) in (int, float) and low <= value <= high)


def list_of(wanted: str, least: int = 0, most: float = float("inf")) -> BeforeValidator:
    """Accept a list with `least` to `most` items. `wanted` describes it in a refusal."""
    return _accept_if(wanted, lambda value: isinstance(value, list) and least <= len(value) <= most)


def one_of(names: Sequence[str]) -> BeforeValidator:
    return _accept_if("one of " + ", ".join(names), lambda value: value in names)


Text = Annotated[str, _accept_if("text in quotes", lambda value: isinstance(value, str))]
Switch = Annotated[bool, _accept_if("true or false", lambda value: isinstance(value, bool))]


class JsonObject(BaseModel):
    """An object in which null counts as left out. Unknown keys are refused, unless a subclass sets `extra`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            needed = [name for name, field in cls.model_fields.items() if field.is_required()]
            raise _wrong_value(value, "an object with " + ", ".join(needed or cls.model_fields))
        for key in value if cls.model_config["extra"] == "forbid" else ():
            if key not in cls.model_fields:
                raise FieldError("there is no such key", offer(key, cls.model_fields), key[:60])
        return {key: entry for key, entry in value.items() if entry is not None}


def validate(model: type[Model], data: Any, path: Path, *, if_missing: str) -> Model:
    """Validate the JSON of a file, and raise its first error as a SpecError.

    `if_missing` is the way out for an entry that is needed and absent.
    """
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        first = failure.errors(include_url=False)[0]
    error = first.get("ctx", {}).get("error")
    if not isinstance(error, FieldError):
        error = FieldError("it is missing" if first["type"] == "missing" else first["msg"].lower(), if_missing)
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in (*first["loc"], *error.below))
    key = "".join(steps).lstrip(".")
    raise SpecError(f"{key} in {path}" if key else str(path), error.cause, error.way_out)
