"""The spec's lists of bands: those that must pass, those that must be stopped, and those of isolation."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any

from cadgen.spec import units
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.fields import FREQUENCY_RANGE, SWITCH, ValueType, bounded_quantity, whole_number
from cadgen.spec.json_schema import Schema

MAX_BANDS = 20
LOSS = bounded_quantity(units.DECIBELS, 0.001, 60.0)
RETURN_LOSS = bounded_quantity(units.DECIBELS, 3.0, 50.0)
_DEPTH = bounded_quantity(units.DECIBELS, 0.1, 200.0)
_PORT = whole_number(2, 3)


@dataclass(frozen=True)
class SpecBand:
    """A band from `low` to `high` in Hz, which are equal for one frequency."""

    low: float
    high: float

    def __str__(self) -> str:
        if self.low == self.high:
            return f"at {units.hertz(self.low)}"
        return f"from {units.hertz(self.low)} to {units.hertz(self.high)}"


@dataclass(frozen=True)
class Reject(SpecBand):
    """At least `by` dB of attenuation from port 1 to `port`: if `relative`, more than the worst in a pass band."""

    by: float
    port: int = 2
    relative: bool = False


@dataclass(frozen=True)
class MustPass(SpecBand):
    """A band that must get from port 1 to `port`. Limits are in dB and seconds; None takes the spec's default."""

    max_loss: float | None = None
    return_loss: float | None = None
    max_ripple: float | None = None
    max_delay_ripple: float | None = None
    port: int = 2


@dataclass(frozen=True)
class Isolation(SpecBand):
    """At least `by` dB of attenuation between ports 2 and 3."""

    by: float


def _band_list(kind: type[SpecBand], noun: str, forms: str, keys: Mapping[str, ValueType]) -> ValueType:
    """Return the type of a list of bands, each with `at` or with `from` and `to`, and with some of `keys`.

    An entry may also be text, as a flag gives it: the frequencies and then the first of `keys`, with colons between.
    Other keys follow by name, as in 430MHz:440MHz:1dB:port=3.
    """
    defaults = {field.name: field.default for field in fields(kind) if field.name in keys}
    required = {name for name, default in defaults.items() if default is MISSING}
    readers: dict[str, ValueType] = {"at": FREQUENCY_RANGE, "from": FREQUENCY_RANGE, "to": FREQUENCY_RANGE, **keys}

    def split_text(text: str) -> dict[str, str]:
        parts = [word.partition("=") for word in re.split(r":|\.\.|(?<=[zZ])\s*[-–]|(?<=\d)\s*[-–](?=\s*\d)", text)]
        named = {name.strip().replace("-", "_"): value for name, is_named, value in parts if is_named}
        words = [word for word, is_named, _ in parts if not is_named]
        if len(words) > 2 or (words and (required or words[-1].strip().lower().endswith("db"))):
            named[next(iter(keys))] = words.pop()
        if len(words) not in (1, 2):
            raise SpecError("", f"{text[:60]!r} is not {noun}", forms)
        return dict(zip(("at",) if len(words) == 1 else ("from", "to"), words, strict=True)) | named

    def read_entry(entry: object) -> SpecBand:
        table = split_text(entry) if isinstance(entry, str) else entry
        if not isinstance(table, Mapping):
            raise SpecError("", f"{str(entry)[:60]!r} is not {noun}", forms)
        read = {name: _read_key(str(name), value, readers) for name, value in table.items()}
        if read.keys() - keys.keys() not in ({"at"}, {"from", "to"}) or required - read.keys():
            raise SpecError("", f"an entry has the keys {', '.join(read) or '(none)'}", forms)
        low, high = (read["at"],) * 2 if "at" in read else (read["from"], read["to"])
        if low > high:
            raise SpecError("from", f"{table['from']} lies above to = {table['to']}", "swap them")
        return kind(low, high, **{name: read[name] for name in keys if name in read})

    def read(value: object) -> tuple[SpecBand, ...]:
        entries = value if isinstance(value, list | tuple) else [value]
        if len(entries) > MAX_BANDS:
            way_out = "join neighbouring frequencies into bands"
            raise SpecError("", f"{len(entries)} entries are more than {MAX_BANDS}", way_out)
        return tuple(map(read_entry, entries))

    def write_entry(band: SpecBand) -> dict[str, Any]:
        low, high = FREQUENCY_RANGE.write(band.low), FREQUENCY_RANGE.write(band.high)
        own = {name: keys[name].write(value) for name in keys if (value := getattr(band, name)) != defaults[name]}
        return ({"at": low} if low == high else {"from": low, "to": high}) | own

    def schema() -> Schema:
        def table_of(*where: str) -> Schema:
            properties = {name: readers[name].schema() for name in (*where, *keys)}
            needed = [*where, *sorted(required)]
            return {"type": "object", "properties": properties, "required": needed, "additionalProperties": False}

        entry = {"anyOf": [table_of("at"), table_of("from", "to"), {"type": "string"}]}
        return {"anyOf": [{"type": "array", "items": entry, "maxItems": MAX_BANDS}, entry]}

    def accepts() -> str:
        own = (f"{'' if name in required else 'optional '}`{name}` ({each.accepts()})" for name, each in keys.items())
        return f"up to {MAX_BANDS} of `{{ at }}` or `{{ from, to }}`, each with " + ", ".join(own)

    return ValueType(read, write=lambda bands: list(map(write_entry, bands)), accepts=accepts, schema=schema)


def _read_key(name: str, value: object, readers: Mapping[str, ValueType]) -> Any:
    """Read one value of an entry, and name its key in any refusal."""
    if name not in readers:
        raise SpecError(name[:60], "there is no such key", offer(name, readers))
    try:
        return readers[name].read(value)
    except SpecError as error:
        raise SpecError(name, error.cause, error.way_out) from None


REJECTS = _band_list(
    Reject,
    "a rejection",
    'write { at = "900 MHz", by = "25 dB" } or { from = ..., to = ..., by = ... }; as a flag, 900MHz:25dB',
    {"by": _DEPTH, "port": _PORT, "relative": SWITCH},
)
MUST_PASS = _band_list(
    MustPass,
    "a band to pass",
    'write { from = "144 MHz", to = "146 MHz", max_loss = "1 dB" } or { at = ... }; as a flag, 144MHz:146MHz:1dB',
    {
        "max_loss": LOSS,
        "return_loss": RETURN_LOSS,
        "max_ripple": LOSS,
        "max_delay_ripple": bounded_quantity(units.TIME, 1e-12, 1.0),
        "port": _PORT,
    },
)
ISOLATION = _band_list(
    Isolation,
    "a band of isolation",
    'write { from = "144 MHz", to = "148 MHz", by = "50 dB" }; as a flag, 144MHz:148MHz:50dB',
    {"by": _DEPTH},
)
