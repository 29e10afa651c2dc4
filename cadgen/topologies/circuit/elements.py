"""Shorthand for the elements of an ideal circuit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cadgen.shapes.circuit import IdealElement
from cadgen.spec.bands import Reject
from cadgen.spec.circuit import Parts
from cadgen.spec.errors import SpecError
from cadgen.spec.ladder import LadderOptions
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target

PRACTICAL_REACTANCES = (5.0, 500.0)  # ohms: outside, a part is swamped by its leads or by stray capacitance
LEAST_TUNING = 8e-12  # F: with less, stray capacitance does the tuning
TRIMMED_BELOW = 0.1  # a fractional bandwidth under this cannot be hit with fixed parts


def capacitor(number: int, value: float, frequency: float, about: str, **more: Any) -> IdealElement:
    """Return the element C`number` of this ideal value (F), whose part is chosen for use at `frequency`."""
    return IdealElement(name=f"C{number}", kind="capacitor", ideal=value, about=about, frequency=frequency, **more)


def inductor(number: int, value: float, frequency: float, about: str, **more: Any) -> IdealElement:
    """Return the element L`number` of this ideal value (H), whose part is chosen for use at `frequency`."""
    return IdealElement(name=f"L{number}", kind="inductor", ideal=value, about=about, frequency=frequency, **more)


def ladder_table(spec: Spec, *keys: str) -> LadderOptions:
    """Return the spec's [ladder] table, and refuse any key that it sets other than `keys`."""
    table = spec.ladder or LadderOptions()
    for key, value in table:
        if value is not None and key not in keys:
            raise SpecError(f"ladder.{key}", f"{spec.topology} does not read it", "remove it, or change the topology")
    return table


def mounting_options(*forms: Spec) -> Iterator[Spec]:
    """Yield the variants `forms` of one spec, as options to fit.

    If the spec leaves `parts.mounting` unset, each is yielded with through-hole parts, and then the first with SMD.
    """
    if forms[0].parts and forms[0].parts.mounting:
        yield from forms
        return
    yield from (form.updated({"parts.mounting": "through-hole"}) for form in forms)
    yield forms[0].updated({"parts.mounting": "smd"})


def is_narrow(target: Target) -> bool:
    """Return whether the band is so narrow that its resonators must be tuned after they are built."""
    return (target.high - target.low) / target.center < TRIMMED_BELOW


def has_trimmers(spec: Spec, default: bool) -> bool:
    """Return whether the spec asks for trimmers, or `default` if it does not say."""
    asked = (spec.parts or Parts()).trimmers
    return default if asked is None else asked


def implied_rejections(spec: Spec, *rejects: Reject) -> tuple[Reject, ...]:
    """Return those of a topology's default rejections whose band the spec does not state itself."""
    stated = {(reject.low, reject.high) for reject in spec.reject}
    return tuple(reject for reject in rejects if (reject.low, reject.high) not in stated)
