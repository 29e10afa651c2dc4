"""A job that names no topology, and the command that builds one answer to it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cadgen.design.selection.nearest import band_flag
from cadgen.spec import files, units
from cadgen.spec.command_line import inline_toml, join_command
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.model import Requirements, Spec
from cadgen.synthesis.stated_needs import possible_kinds, require_consistent
from cadgen.synthesis.target import Kind, band_edges, target_for

KINDS: dict[Kind, str] = {
    "lowpass": "low-pass",
    "highpass": "high-pass",
    "bandpass": "band-pass",
    "bandstop": "band-stop",
}
_ONE_TOPOLOGY = ("topology", "dimensions", "refine")  # what a spec file holds that is no part of the job


@dataclass(frozen=True)
class Job:
    """What `suggest` is asked: a spec's keys without a topology, the kind of filter, and a limit on its size."""

    keys: Mapping[str, Any]  # as they were given
    kind: Kind
    max_size: tuple[float, ...]  # the longest side first; it may have fewer than three

    def spec(self, topology: str, changes: Mapping[str, Any] | None = None) -> Spec:
        """Return the job's spec for one topology, with further changes."""
        return files.from_keys({**self.keys, "topology": topology}, changes)

    @property
    def is_need(self) -> bool:
        """Return whether the job says what must pass, and leaves the filter's own band open."""
        return bool(self.keys.get("must_pass"))

    def as_need(self) -> Spec:
        """Return the job as a spec with `must_pass` and no topology. A textbook band becomes the band to pass."""
        if self.is_need:
            return self.spec("")
        spec = self.spec("any")
        bands = [
            [units.show(edge, units.FREQUENCY, 7) for edge in band] for band in target_for(spec, self.kind, 3).passbands
        ]
        textbook = dict.fromkeys(("cutoff", "center", "bandwidth", "passband", "edges"))
        return self.spec("", textbook | {"must_pass": [{"from": low, "to": high} for low, high in bands]})

    @property
    def laminate_is_given(self) -> bool:
        return any(key in self.keys.get("board", {}) for key in ("substrate", "er", "height", "tan_delta"))

    def excess(self, size: Sequence[float]) -> float:
        """Return the largest ratio of a side to its limit in `max_size`, with both sorted. Above 1 it does not fit."""
        sides = zip(sorted(size, reverse=True), self.max_size, strict=False)
        return max((side / most for side, most in sides), default=0.0)


def job_of(given: Spec | Mapping[str, Any], kind: str | None, max_size: str | Sequence[str] | None) -> Job:
    """Return the job that a spec or its keys describe, or refuse one that says too little."""
    if isinstance(given, Spec):
        given = given.model_dump(exclude_none=True, exclude_defaults=True, by_alias=True)
    if not isinstance(given, Mapping):
        raise SpecError(
            "spec", f"it is a {type(given).__name__}", 'pass keys: {"center": "1.3 GHz", "bandwidth": "8 %"}'
        )
    keys = {key: value for key, value in given.items() if key not in _ONE_TOPOLOGY}
    spec = files.from_keys(keys | {"topology": "this filter"}).model_copy(update={"topology": "this filter"})
    if spec.must_pass:
        require_consistent(spec)
        return Job(keys, possible_kinds(spec)[0], _sides(max_size))
    if spec.cutoff is None and spec.center is None and spec.passband is None:
        way_out = "give --must-pass, or --center and --bandwidth, or --passband, or --cutoff"
        raise SpecError("center", "nothing says what the filter is to pass", way_out)
    found = _kind_of(spec) if kind is None else kind.lower().replace("-", "").replace("notch", "bandstop")
    for known in KINDS:
        if known == found:
            band_edges(spec, known)
            return Job(keys, known, _sides(max_size))
    raise SpecError("kind", f"{str(kind)[:60]!r} is not known", offer(str(kind), KINDS))


def _kind_of(spec: Spec) -> str:
    """Return the kind of filter, from where the rejections lie."""
    if spec.cutoff is not None:
        below = {reject.high <= spec.cutoff for reject in spec.reject}
        if len(below) != 1:
            cause = "a cutoff alone does not say which side is to pass"
            raise SpecError("kind", cause, "add --kind lowpass or --kind highpass, or a --reject on one side")
        return "highpass" if below.pop() else "lowpass"
    center = spec.center or math.nan
    stops = spec.passband is not None or any(reject.low <= center <= reject.high for reject in spec.reject)
    return "bandstop" if spec.center is not None and stops else "bandpass"


def _sides(max_size: str | Sequence[str] | None) -> tuple[float, ...]:
    """Parse 50mm, 50mmx30mm or 50x30x15mm into lengths in metres, the longest first."""
    if max_size is None:
        return ()
    words = max_size.lower().replace("×", "x").replace(":", "x").split("x") if isinstance(max_size, str) else max_size
    if not 1 <= len(words) <= 3:
        raise SpecError("max_size", f"it has {len(words)} sides", "give one to three, as in 60x40x20mm")
    pairs = [units.split(word, "max_size", "60x40x20mm") for word in words]
    sides = (units.parse_positive(f"{side} {unit or pairs[-1][1]}", units.LENGTH, "max_size") for side, unit in pairs)
    return tuple(sorted(sides, reverse=True))


def size_text(size: Sequence[float]) -> str:
    return " × ".join(f"{side / MM:.0f}" for side in size) + " mm"


def given_keys(spec: Spec) -> dict[str, Any]:
    """Return the fewest keys that give this spec: those that differ from their defaults."""
    keys = spec.model_dump(exclude_none=True, exclude_defaults=True, by_alias=True)
    if "substrate" in spec.board.model_fields_set:
        keys["board"] = {"substrate": spec.board.substrate} | keys.get("board", {})
    return keys


def command_for(spec: Spec) -> str:
    """Return the command that builds this spec."""
    keys = given_keys(spec)
    return join_command(["cadgen", "build", *filter(None, [keys.pop("topology", "")]), *_flags(keys)])


def _flags(keys: Mapping[str, Any], table: str = "") -> Iterator[str]:
    """Yield the words of the flags that set these keys."""

    def word(value: Any) -> str:
        if isinstance(value, list | dict):
            return inline_toml(value, single_quotes=True)
        text = str(value).lower() if isinstance(value, bool) else str(value)
        return text.replace(" ", "") if text[:1].isdigit() and text.count(" ") == 1 and key != "name" else text

    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _flags(value, f"{table}{key}.")
        elif not table and key in ("must_pass", "reject", "isolation"):
            yield from (word for band in value for word in (f"--{key.replace('_', '-')}", band_flag(band)))
        elif not table and value is True:
            yield f"--{key.replace('_', '-')}"
        elif not table and isinstance(value, list) and key != "passband":
            yield from ("--set", f"{key}={word(value)}")
        elif (not table and key in Requirements.model_fields) or (table, key) == ("board.", "substrate"):
            yield from (f"--{key.replace('_', '-')}", ":".join(map(word, value)) if key == "passband" else word(value))
        else:
            yield from ("--set", f"{table}{key}={word(value)}")
