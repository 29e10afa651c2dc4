"""The result of a field analysis of a cavity filter."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.shapes.arrays import Reals


@dataclass(frozen=True, kw_only=True, eq=False)
class CavityModes:
    """The lowest resonances of a lossless cavity with open-circuited connectors, one for each resonator.

    Near these resonances the impedance matrix of the feeds at the angular frequency w is

    Z = j reactance + sum over the modes of w^2 M M' / (j w + square / (j w)),

    where M is the mode's column of `mutual` and `square` is its element of `squares`.
    """

    squares: Reals  # the squared angular frequency of each mode
    marks: Reals  # [resonator, mode]: a field amplitude at that resonator, for modes of equal energy
    mutual: Reals  # [feed, mode]: the mutual inductance to a mode whose self-inductance is 1 H
    reactance: Reals  # [feed, feed], at the cavity's frequency (ohm)
