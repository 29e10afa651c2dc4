"""The building blocks of the spec's tables: value types that read units, and keys that describe themselves.

A key is one field of a `Table`. Its annotation says how the value is read, and `key()` says what it means:

    duty: Annotated[float, bounded_quantity(FRACTION, 0.01, 1.0)] = key("The share of the time on the air.", 1.0)

The JSON Schema, `cadgen new`, the reference page and, for a top-level key, its flag all come from that field.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, core_schema

from cadgen.spec import json_schema, units
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.json_schema import Schema
from cadgen.spec.units import Quantity


class Refusal(ValueError):
    """A `SpecError` on its way through pydantic, which adds the place in the spec where it arose."""

    def __init__(self, cause: str, way_out: str, key: str = "") -> None:
        super().__init__(cause)
        self.error = SpecError(key, cause, way_out)


@dataclass(frozen=True)
class ValueType:
    """The type of a key's value: how it is read from what a user typed, written back, and described.

    `accepts` and `schema` are functions, so that lists of presets are read only when they are needed.
    """

    read: Callable[[Any], Any]
    write: Callable[[Any], Any] = lambda value: value
    accepts: Callable[[], str] = lambda: "text"  # the range and units, or the choices, in words
    schema: Callable[[], Schema] = lambda: {"type": "string"}

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def validate(value: Any) -> Any:
            try:
                return self.read(value)
            except SpecError as error:
                raise Refusal(error.cause, error.way_out, error.key) from None

        serializer = core_schema.plain_serializer_function_ser_schema(lambda value: self.write(value))
        return core_schema.no_info_plain_validator_function(validate, serialization=serializer)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: object) -> Schema:
        return self.schema()


def bounded_quantity(quantity: Quantity, low: float, high: float) -> ValueType:
    """Return the type of a value with a unit, which must lie from `low` to `high` (SI units)."""

    def read(value: object) -> float:
        number = (units.parse_positive if low > 0 else units.parse)(value, quantity, "")
        if not low - 1e-12 * abs(low) <= number <= high + 1e-12 * abs(high):  # 60 * UM is not quite 60e-6
            raise SpecError("", f"{value} is out of range", f"give {units.format_range(low, high, quantity)}")
        return number

    return ValueType(
        read,
        write=lambda value: units.exact(value, quantity) if quantity.shown else value,
        accepts=lambda: units.format_range(low, high, quantity),
        schema=lambda: json_schema.quantity_schema(quantity, low, high),
    )


def whole_number(low: int, high: int) -> ValueType:
    """Return the type of an integer from `low` to `high`."""

    def read(value: object) -> int:
        number = units.parse(value, replace(units.NUMBER, example=str(max(low, min(3, high)))), "")
        if number != math.floor(number) or not low <= number <= high:
            raise SpecError("", f"{value} is not a whole number from {low} to {high}", "give one in that range")
        return int(number)

    return ValueType(
        read,
        accepts=lambda: f"{low} to {high}",
        schema=lambda: json_schema.quantity_schema(units.NUMBER, low, high, number_type="integer"),
    )


def choice(names: Iterable[str] | Callable[[], Iterable[str]], **aliases: str) -> ValueType:
    """Return the type of one of `names`, typed in any case and spacing. `aliases` map other words to a name."""

    def known_names() -> list[str]:
        return list(names() if callable(names) else names)

    def normalise(text: str) -> str:
        return "".join(text.lower().replace("_", "-").split())

    def read(value: object) -> str:
        known = known_names()
        found = ({normalise(name): name for name in known} | aliases).get(normalise(str(value)))
        if found is None:
            raise SpecError("", f"{str(value)[:60]!r} is not known", offer(str(value), known))
        return found

    return ValueType(
        read,
        accepts=lambda: ", ".join(f"`{name}`" for name in known_names()),
        schema=lambda: json_schema.choice_schema(known_names(), aliases),
    )


def pair(item: ValueType, example: str) -> ValueType:
    """Return the type of two `item` values, given as a list or as text with a colon or an x between them."""

    def read(value: object) -> tuple[Any, Any]:
        if isinstance(value, str):
            value = value.replace("×", ":").replace("x", ":").split(":")
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise SpecError("", "it takes two values", f"write it like {example}")
        return item.read(value[0]), item.read(value[1])

    def schema() -> Schema:
        as_text = {"type": "string", "pattern": "^[^:x×]+[:x×][^:x×]+$"}
        return {"anyOf": [{"type": "array", "items": item.schema(), "minItems": 2, "maxItems": 2}, as_text]}

    return ValueType(
        read,
        write=lambda values: [item.write(value) for value in values],
        accepts=lambda: f"two values of {item.accepts()}",
        schema=schema,
    )


_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _read_switch(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in _SWITCH_WORDS:
        raise SpecError("", f"{str(value)[:60]!r} is neither true nor false", "write true or false")
    return _SWITCH_WORDS[text]


SWITCH = ValueType(
    _read_switch,
    accepts=lambda: "`true`, `false`",
    schema=lambda: {"anyOf": [{"type": "boolean"}, json_schema.spellings_schema(_SWITCH_WORDS)]},
)
FREQUENCY_RANGE = bounded_quantity(units.FREQUENCY, 1.0, 100e9)
Frequency = Annotated[float, FREQUENCY_RANGE]
Impedance = Annotated[float, bounded_quantity(units.RESISTANCE, 1.0, 1e6)]
Switch = Annotated[bool, SWITCH]


def key(meaning: str, default: Any = None, *, unset: str = "", example: Any = None, accepts: str = "") -> Any:
    """Return the field for one key of the spec. `default` is in SI units, or `...` if the key is required.

    `unset` says in words what cadgen does without the key. `example` is a value as a file would hold it.
    `accepts` replaces the value type's own description.
    """
    examples = None if example is None else [example]
    notes: dict[str, Any] = {"x-unset": unset, "x-accepts": accepts}
    return Field(default, description=meaning, examples=examples, json_schema_extra=notes)


@dataclass(frozen=True, kw_only=True)
class KeyHelp:
    """All that a user is told about one key. Values are as a file would hold them, and None if there is none."""

    meaning: str
    accepts: str
    default: Any
    unset: str  # what cadgen does without the key, if that is no fixed value
    example: Any

    @property
    def default_text(self) -> str:
        """The default in words, or nothing if leaving the key out asks for nothing."""
        if self.default is None:
            return self.unset
        return f"`{str(self.default).lower() if isinstance(self.default, bool) else self.default}`"

    def __str__(self) -> str:
        default = f" Default: {self.default_text}." if self.default_text else ""
        return f"{self.meaning} Takes {self.accepts}.{default}"


def _describe_field(field: FieldInfo) -> KeyHelp:
    inside_optional = (each for kind in get_args(field.annotation) for each in getattr(kind, "__metadata__", ()))
    value_type = next(
        (each for each in (*field.metadata, *inside_optional) if isinstance(each, ValueType)), ValueType(str)
    )
    notes = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    has_default = not field.is_required() and not field.default_factory and field.default not in (None, (), "")
    return KeyHelp(
        meaning=field.description or "",
        accepts=str(notes.get("x-accepts") or value_type.accepts()),
        default=value_type.write(field.default) if has_default else None,
        unset=str(notes.get("x-unset", "")),
        example=field.examples[0] if field.examples else None,
    )


def _describe_as_in_a_file(schema: Schema, table: type[Table]) -> None:
    """Rewrite pydantic's schema of a table for TOML, which has no null and gives defaults with their units."""
    inner_tables = table.tables()
    for name, entry in schema["properties"].items():
        if {"type": "null"} in entry.get("anyOf", ()):
            entry["anyOf"].remove({"type": "null"})
        for dropped in ("default", "title", "x-unset", "x-accepts"):
            entry.pop(dropped, None)
        if name not in inner_tables:
            about = table.describe(name)
            entry["description"] = str(about)
            if about.default is not None:
                entry["default"] = about.default
    schema["properties"] |= table.file_only_keys()


class Table(BaseModel):
    """A frozen table of the spec. It refuses an unknown key, and offers the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, json_schema_extra=_describe_as_in_a_file)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        known = cls.keys()
        if not isinstance(data, Mapping):
            raise Refusal(f"{str(data)[:60]!r} stands where a table is needed", "give its keys: " + ", ".join(known))
        for name in data:
            if name not in known:
                raise Refusal("there is no such key", cls._offer_key(str(name)), str(name)[:60])
        return {name: value for name, value in data.items() if value is not None}

    @classmethod
    def keys(cls) -> list[str]:
        """Return the names of this table's keys, those of inner tables included."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def tables(cls) -> dict[str, type[Table]]:
        """Return the tables inside this one, by name."""
        return {
            name: kind
            for name, field in cls.model_fields.items()
            for kind in (field.annotation, *get_args(field.annotation))
            if isinstance(kind, type) and issubclass(kind, Table) and Ellipsis not in get_args(field.annotation)
        }

    @classmethod
    def describe(cls, dotted: str) -> KeyHelp:
        """Return the help for a key of this table, or for one of an inner table, such as "board.er"."""
        name, _, inner = dotted.partition(".")
        if inner:
            return cls.tables()[name].describe(inner)
        return _describe_field(dict(zip(cls.keys(), cls.model_fields.values(), strict=True))[name])

    @classmethod
    def file_only_keys(cls) -> dict[str, Schema]:
        """Return the schemas of the keys that a file may hold, and that are removed before validation."""
        return {}

    @classmethod
    def _offer_key(cls, name: str) -> str:
        """Return the way out for an unknown key: the inner table that has it, or the nearest name."""
        homes = [home for home, table in cls.tables().items() if name in table.keys()]  # noqa: SIM118
        return f"put it under [{homes[0]}]" if homes else offer(name, cls.keys())


def spec_error(failure: ValidationError) -> SpecError:
    """Return the first of pydantic's errors as a `SpecError`, with the dotted key that it is about."""
    first = failure.errors()[0]
    path = [str(part) for part in first["loc"] if not isinstance(part, int)]
    refusal = first.get("ctx", {}).get("error")
    if isinstance(refusal, Refusal):
        error = refusal.error
        return SpecError(".".join(filter(None, [*path, error.key])), error.cause, error.way_out)
    cause = "it is missing" if first["type"] == "missing" else first["msg"].lower()
    return SpecError(".".join(path), cause, "run `cadgen new TOPOLOGY` for a spec to start from")
