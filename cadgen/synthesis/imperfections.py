"""What a construction tells the planner about the filters that are built that way."""

from __future__ import annotations

from dataclasses import dataclass

SHALLOW_DB = 20.0  # down to here, every filter follows its prototype's skirts


@dataclass(frozen=True, kw_only=True)
class Imperfections:
    """How built filters differ from their prototype.

    Errors are fractions, plus or minus, and uniformly distributed.
    """

    unloaded_q: float
    drift: float  # of all frequencies together
    detuning: float  # of each resonator
    scatter: float  # of each element's value
    deep_skirt: float = 1.0  # the share of the prototype's attenuation beyond SHALLOW_DB that a wide filter has
    tuned_below: float = 0.0  # a filter with a fractional bandwidth under this is tuned, which ends drift and detuning
