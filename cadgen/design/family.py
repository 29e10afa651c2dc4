"""What differs between printed filters, metalwork and circuits. Each package under `design/` gives one `FAMILY`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import Any, Literal

import numpy as np

from cadgen.design.construction import Construction
from cadgen.design.problem import Problem
from cadgen.design.result import Check, Design
from cadgen.shapes.arrays import Reals
from cadgen.shapes.shape import Shape
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology, Values
from cadgen.topologies.registry import find_topology

ExtraFile = Literal["spice netlist", "wall gerbers"]


class VariationRole(Enum):
    """What a variation is, for code that treats some differently from others."""

    PERMITTIVITY = auto()  # of the laminate that a filter is printed on
    MODEL_ERROR = auto()  # of the model that predicts a printed filter
    OTHER = auto()


@dataclass(frozen=True, kw_only=True)
class Variation:
    """One manufacturing tolerance or tuning adjustment: a way in which the built filter differs from its design."""

    name: str  # "er", "height", "etch", "tan_delta", "drill", "C1", "length_2", ...
    about: str
    tolerance: float  # plus or minus, in the unit of the deviation
    unit: str  # of the deviation: "%" for a fraction of the nominal value, or a key of `units.BY_SI_UNIT`
    apply: Callable[[Any, float], Shape]  # takes a shape of its family, and returns it off by this deviation
    local: bool = False  # whether it is of one part or resonator, and not of the whole filter
    adjuster: str = ""  # what the builder tunes it with: "screw 2"
    raise_by: str = ""  # and how to make the deviation more positive: "turn it in"
    lower_by: str = ""  # or more negative: "turn it out"
    role: VariationRole = VariationRole.OTHER


@dataclass(frozen=True, kw_only=True)
class Family:
    """How one family is fitted and assessed, and what can be done with it. Workflows ask this, never a name."""

    resolve: Callable[[Spec, Topology], Spec]
    """Fills in this family's defaults, and refuses contradictions."""
    fit: Callable[[Problem], Values]
    """Gives the values that get exported: rounded, and within their bounds."""
    valid_to: Callable[[Any], float]
    """Gives the highest frequency at which the fast model of a shape holds."""
    assess: Callable[[Design], Design]
    """Adds the board plan, the size, and the family's own checks, warnings and sections of the report."""
    variations: Callable[[Design], tuple[Variation, ...]]
    """Gives the ways in which a design comes out of the workshop differently."""
    constructions: Callable[[Spec, Topology, float], Iterable[Construction]]
    """Gives the ways to make a topology at a frequency in Hz, among which a need's search chooses."""
    spurious_frequencies: Callable[[Problem, Any, float], Reals] = lambda problem, shape, valid_to: np.zeros(0)
    """Gives frequencies on spurious pass bands that are too narrow for an even sweep to find."""
    describe: Callable[[Design], Design] = lambda design: design
    """Adds the warnings and sections that are too slow to make where only the verdict is wanted."""
    leakage_db: Callable[[Design, float], float] = lambda design, frequency: math.inf
    """Gives the attenuation of the path that leads around an assessed design."""
    advice: Callable[[Check, Design], str] = lambda check, design: ""
    """Gives a way out of a missed limit where the family knows a better one than the usual."""
    field_solver: Literal["planar", "cavity", "coaxial"] | None = None
    """The solver that `verify` and `--refine` use, if one applies."""
    printed: bool = False
    """Whether the board's copper is the filter, so that the laminate decides its response."""
    fits_a_panel: bool = True
    """Whether every design is a board, and so can share a panel with others."""
    slow_to_fit: bool = False
    """Whether its fits take longest, so that they should start first among several."""
    extra_files: tuple[ExtraFile, ...] = ()
    """What a build writes besides the board, the housing and the report."""


def family_of(topology: Topology | str) -> Family:
    """Return the family of a topology, or of the topology with this name. It is imported on first use."""
    found = find_topology(topology) if isinstance(topology, str) else topology
    family: Family = import_module(f"cadgen.design.{found.family}").FAMILY
    return family
