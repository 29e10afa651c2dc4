"""A finished design: its shape, its predicted response and the verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.currents import SurfaceCurrent
from cadgen.shapes.layout import Layout
from cadgen.shapes.plan import BoardPlan
from cadgen.shapes.shape import Shape, require_shape
from cadgen.spec.model import Spec
from cadgen.spec.names import file_stem
from cadgen.spec.notices import Notice
from cadgen.synthesis.levels import Band
from cadgen.synthesis.limits import CheckKind as CheckKind
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, Values

if TYPE_CHECKING:
    import skrf

    from cadgen.shapes.cavity import Cavity
    from cadgen.shapes.circuit import Circuit
    from cadgen.shapes.coaxial import CavityBank


@dataclass(frozen=True, kw_only=True)
class Check:
    """One row of the verdict: what is required, what the filter gives, and whether that is enough."""

    name: str
    required: float
    got: float | None  # None: it cannot be predicted, which is a miss
    unit: str
    ok: bool
    relation: Literal["at least", "at most", "near"] = "at least"
    advice: str = ""  # a way out, shown when it is missed
    kind: CheckKind
    parameter: str | None = None  # for a limit on the response: the S-parameter that fares worst
    band_hz: Band | None = None  # and its band
    changes: Mapping[str, Any] | None = None  # to the spec, by dotted keys: the advice as data, once it has been tried


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The headline figures, under their names in `report.json`. None: it does not apply."""

    center_hz: float | None = None  # the geometric mean of the 3 dB edges; of a notch, its deepest point
    low_3db_hz: float | None = None
    high_3db_hz: float | None = None
    insertion_loss_db: float | None = None  # the least in the pass band
    worst_loss_db: float | None = None
    return_loss_db: float | None = None  # the worst in the pass band
    reentry_hz: float | None = None  # where the stop band ends


@dataclass(frozen=True, kw_only=True, eq=False)
class LevelSpread:
    """The levels in dB [frequency, port] between which 95 % of built filters lie, for a signal at port 1."""

    frequency: Reals
    low: Reals
    high: Reals


@dataclass(frozen=True, kw_only=True)
class Yield:
    """The share of built filters that keep every limit, from 0 to 1, with its 95 % confidence interval."""

    share: float
    low: float
    high: float
    samples: int
    shift_hz: float | None = None  # the centre or cutoff of 95 % of built filters lies within this, to either side
    spread: LevelSpread | None = field(default=None, compare=False, repr=False)  # over the band and its skirts

    def as_json(self) -> dict[str, Any]:
        """Return `yield` of report.json."""
        return {key: getattr(self, key) for key in ("share", "low", "high", "samples", "shift_hz")}


@dataclass(frozen=True, kw_only=True)
class Section:
    """A titled part of the report: paragraphs of plain text, then a table."""

    title: str
    paragraphs: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """A filter's dimensions and shape, with the response that is predicted for them and the verdict on it."""

    spec: Spec  # every value resolved
    target: Target  # the prototype that it is drawn to
    needs: Needs  # the limits that it is judged by
    dimensions: Dimensions
    shape: Shape
    frequency: Reals
    s: Complexes  # [frequency, port, port]
    model: Literal["fast", "full-wave"] = "fast"
    valid_to: float  # the highest frequency at which the model holds
    figures: Figures
    checks: tuple[Check, ...]
    warnings: tuple[Notice, ...] = ()
    sections: tuple[Section, ...] = ()
    prototype: tuple[float, ...] | None = None
    board: BoardPlan | None = None
    size: tuple[float, float, float] = (0.0, 0.0, 0.0)  # over the housing and its screws, without connectors
    port_impedances: tuple[float, ...] = ()  # where they are not all `spec.impedance`
    yield_: Yield | None = None  # once it has been assessed
    choice: tuple[str, ...] = ()  # for a need: what was chosen, why, and what came second
    open_spec: Spec | None = None  # for a need: the spec with its topology and construction, before a band was chosen
    currents: tuple[SurfaceCurrent, ...] = ()  # of a printed filter that was refined
    facts: Mapping[str, Any] = field(default_factory=dict)  # more of report.json: "components", "resonator", ...

    @property
    def name(self) -> str:
        return self.spec.name or self.spec.topology

    @property
    def stem(self) -> str:
        """Return the name as it appears in the names of files."""
        return file_stem(self.name)

    @property
    def layout(self) -> Layout:
        """Return the shape of a printed filter."""
        return require_shape(self.shape, Layout)

    @property
    def cavity(self) -> Cavity:
        """Return the shape of a helical or air-line filter."""
        from cadgen.shapes.cavity import Cavity

        return require_shape(self.shape, Cavity)

    @property
    def bank(self) -> CavityBank:
        """Return the shape of a cavity notch or a duplexer."""
        from cadgen.shapes.coaxial import CavityBank

        return require_shape(self.shape, CavityBank)

    @property
    def circuit(self) -> Circuit:
        """Return the shape of a filter of parts."""
        from cadgen.shapes.circuit import Circuit

        return require_shape(self.shape, Circuit)

    @property
    def values(self) -> Values:
        return {name: dimension.value for name, dimension in self.dimensions.items()}

    @property
    def meets_spec(self) -> bool:
        return all(check.ok for check in self.checks)

    @property
    def network(self) -> skrf.Network:
        """Return the predicted response as a scikit-rf network."""
        import skrf

        frequency = skrf.Frequency.from_f(self.frequency, unit="Hz")
        z0 = [self.port_impedances] * len(self.frequency) if self.port_impedances else self.spec.impedance
        return skrf.Network(frequency=frequency, s=self.s, z0=z0, name=self.stem)
