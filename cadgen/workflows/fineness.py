"""The range of `verify --fineness`, the factor that divides the size of a mesh's cells."""

from __future__ import annotations

from cadgen.spec.errors import SpecError

FINENESS = (0.25, 4.0)


def require_fineness(fineness: float) -> None:
    if not FINENESS[0] <= fineness <= FINENESS[1]:
        raise SpecError("fineness", f"it is {fineness:g}", "give a number from {:g} to {:g}".format(*FINENESS))
