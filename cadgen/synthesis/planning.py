"""Choose the band and the ripple that a filter is designed to, on its prototype alone and in milliseconds.

The model is the low-pass ladder g1..gN under a frequency transformation. With x the frequency over the centre or
cutoff, each element sees y = x (j + 1/Q) in a low-pass and y = (j (x - 1/x) + 1/Q) / FBW in a band-pass; a high-pass
and a band-stop see 1/y. Built filters are sampled at random: all frequencies drift together, each resonator is detuned
by itself, and each element's value scatters. A sample's "room" on a limit is its margin, in the limit's unit, and is
negative for a miss. The plan is the band whose samples meet the limits with the most room. A band-pass with
transmission zeros is a coupling matrix in place of the ladder, and its zeros are tried at several distances.

The model has no spurious pass band, no leakage and no parasitics. `Planner.calibrated` takes those from one design on
the physical model.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.synthesis import ladders
from cadgen.synthesis.commensurate import HIGHPASS_SPARE, commensurate_omega, highpass_ratio
from cadgen.synthesis.coupling_matrix import matrix_response
from cadgen.synthesis.generalised_chebyshev import folded_matrix
from cadgen.synthesis.imperfections import SHALLOW_DB, Imperfections
from cadgen.synthesis.levels import Band, decibels, in_bands
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind, Limit, margins
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.prototypes import prototype
from cadgen.synthesis.target import EQUAL_RIPPLE, ripple_for
from cadgen.synthesis.zeros import FARTHEST, LOPSIDED, NEAREST, Sides

SAMPLES = 64
WIDE = 0.15  # stray couplings grow with the fractional bandwidth up to this
LOW_QUANTILE = 0.08  # the quantile of the samples' margins that counts: a little under the share that may fail
RESERVES_DB = (2.5, 6.0, 11.0)  # how much more return loss than is needed a prototype may be drawn to
UNMATCHED_RETURN_LOSSES = (10.0, 16.0, 24.0)  # dB: these only set the ripple, of a filter that needs no match
HIGHEST_RETURN_LOSS = 26.0  # dB: little is gained beyond, as no fit of real dimensions reaches it
SELECTIVITIES = (1.05, 1.1, 1.17, 1.27, 1.4, 1.6, 1.85, 2.2, 2.8)  # of the elliptic prototypes that are tried
HIGHEST_ELLIPTIC = 9  # order: above it, the loss and the spread of real parts leave nothing of the gain
ZERO_DISTANCES = (1.35, 1.6, 1.9, 2.3, 2.8, 3.5)  # normalised frequencies at which transmission zeros are tried
DIPLEXER_RIPPLE, DIPLEXER_REFLECTION = 0.1, 0.04  # dB, and |S11|: nominal figures of its two complementary halves
_COARSE, _ZOOMS = 7, 3
_HOPELESS = -1.0  # in units of room: a band whose drifted prototype misses by more is not sampled


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The ranges that a plan may choose from. A figure that is given fixes that choice. Frequencies are in Hz."""

    response: str
    frequencies: Band  # of the centre or the cutoff
    bandwidths: Band  # fractional
    half_power_edges: bool = False
    equal_ends: bool = False
    tilt: float = 0.0  # each coupling goes with this power of the frequency
    commensurate: bool = False  # whether the transformation is that of shorted stubs and lines
    center: float | None = None  # or the cutoff
    width: float | None = None
    fractional_width: float | None = None
    return_loss_db: float | None = None
    zero_sides: Sides = ()  # of the transmission zeros that a cross coupling makes
    zeros: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The order, band edges (Hz) and return loss to design a filter to, with its estimated yield, loss and margins."""

    order: int
    low: float
    high: float
    return_loss_db: float
    merit: float  # from 0 to 1: near the yield, but it also ranks plans of which all samples pass, or none
    expected_yield: float
    loss_db: float  # the worst in the pass bands, in a typical sample
    room: Reals  # [limit]: the margin that all but the worst few samples have
    zeros: tuple[float, ...] = ()  # the transmission zeros that it places (Hz)


@dataclass(frozen=True, eq=False)
class Planner:
    """Finds the best plan of each order for one set of limits and one construction's imperfections."""

    needs: Needs
    imperfections: Imperfections
    choices: Choices
    offsets: Reals | float = 0.0  # [limit]: how much more room true designs have than this model gives
    _plans: dict[int, Plan | None] = field(default_factory=dict, init=False)

    def plan(self, order: int) -> Plan | None:
        """Return the best plan of this order, or None if no band in the topology's range separates pass from stop."""
        if order not in self._plans:
            starts = sorted(self._coarse_plans(order), key=lambda start: -start[0].merit)
            hopeful = [each for each in starts if (each[0].room / self._units).min() > _HOPELESS]
            finals = [self._refine(*start) for start in hopeful[: len(RESERVES_DB)]]
            plans = finals or [replace(plan, merit=plan.merit / 2, expected_yield=0.0) for plan, _ in starts]
            self._plans[order] = max(plans, key=lambda plan: plan.merit, default=None)
        return self._plans[order]

    def calibrated(self, plan: Plan, *true_rooms: Reals) -> Planner:
        """Return a planner whose margins are offset to match those of a real design.

        Each of `true_rooms` [sample, limit] holds the margins of one lot of built copies of the filter that was
        designed to `plan`. On each limit the worst lot counts.
        """
        least = np.min([np.quantile(each, LOW_QUANTILE, axis=0) for each in true_rooms], axis=0)
        return replace(self, offsets=self.offsets + least - plan.room)

    def tightest_limit(self, plan: Plan) -> Limit:
        """Return the limit on which a plan has the least margin, on the common scale of `room_units`."""
        return self.needs.limits[int(np.argmin(plan.room / self._units))]

    def _coarse_plans(self, order: int) -> Iterator[tuple[Plan, _Network]]:
        """Yield for each prototype the best band on a coarse grid, judged at the two ends of the drift only."""
        steps = np.linspace(0.03, 0.97, _COARSE) ** 1.5
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        low, high = self._band_at(grid if self._is_band else np.column_stack([np.linspace(0.02, 0.98, 13) ** 1.5] * 2))
        ends = np.zeros((2, 1 + 2 * order))
        ends[:, 0] = -0.8, 0.8
        for return_loss in self._return_losses:
            found = [
                (plan, ladder)
                for ladder in self._ladders(order, return_loss)
                if (plan := self._best_of(ladder, low, high, ends, return_loss))
            ]
            if found:
                yield max(found, key=lambda each: each[0].merit)

    def _refine(self, start: Plan, ladder: _Network) -> Plan:
        """Improve a plan's edges by a pattern search on random samples."""
        moves = [(a, b) for a in (0, -1, 1) for b in (0, -1, 1) if self._is_band or a == b]
        (inner, outer), best = np.log(self._edge_ranges).T, start
        for zoom in range(_ZOOMS):
            place = (np.log([best.low, best.high]) - inner) / (outer - inner)
            low, high = self._band_at(np.clip(place + 0.09 / 2**zoom * np.array(moves), 0.0, 0.99))
            best = self._best_of(ladder, low, high, _random_errors(start.order), start.return_loss_db) or best
        return best

    def _best_of(self, ladder: _Network, low: Reals, high: Reals, errors: Reals, return_loss: float) -> Plan | None:
        """Return the plan for the best of these bands, each built with every row of `errors`."""
        if not low.size:
            return None
        s = self._responses(ladder, low, high, errors)
        room = np.stack([each.least_room for each in margins(self.needs.limits, self._frequency, s)], axis=-1)
        room = room + self.offsets
        least = (room / self._units).min(axis=-1)
        merits = np.mean(0.5 + np.arctan(2 * least) / math.pi, axis=-1)
        best = int(np.argmax(merits))
        passing = s[best][:, in_bands(self._frequency, self.needs.passbands), 1, 0]
        return Plan(
            order=ladder.order,
            low=float(low[best]),
            high=float(high[best]),
            return_loss_db=return_loss,
            merit=float(merits[best]),
            expected_yield=float(np.mean(least[best] >= 0)),
            loss_db=float(np.median(-decibels(passing).min(axis=-1))),
            room=np.sort(room[best], axis=0)[int(LOW_QUANTILE * len(errors))],
            zeros=ladder.placed_zeros(low[best], high[best]) if isinstance(ladder, _CrossCoupled) else (),
        )

    def _responses(self, ladder: _Network, low: Reals, high: Reals, errors: Reals) -> Complexes:
        """Return S [band, sample, frequency, port, port]. An error row is a drift, then detunings, then scatters."""
        faults, order = self.imperfections, ladder.order
        center, width = np.sqrt(low * high)[:, None, None], ((high - low) / np.sqrt(low * high))[:, None, None]
        left = np.where((width > 0) & (width < faults.tuned_below), 0.1, 1.0)  # what tuning leaves of the errors
        ratio = self._frequency / center / (1 + left * faults.drift * errors[:, :1])
        scatter = 1 + faults.scatter * errors[:, 1 + order :, None]

        def solve(inverted: bool) -> Complexes:
            """Return S with each element seeing y, or 1/y (high-pass or band-stop) if `inverted`."""
            immittances = []
            for index in range(order):
                if self._is_band:
                    x = ratio * (1 + left * faults.detuning * errors[:, 1 + index, None])
                    y: np.ndarray = (1j * (x - 1 / x) + 1 / faults.unloaded_q) / width
                else:
                    y = ratio * (1j + 1 / faults.unloaded_q)
                immittances.append(ladder.edge * (1 / y if inverted else y) * scatter[:, index])
            if isinstance(ladder, _CrossCoupled):
                return matrix_response(ladder.matrices(low, high), [-1j * y for y in immittances])
            return _ladder_response(ladder, immittances)

        if self.choices.commensurate and isinstance(ladder, _Ladder):
            y = ladder.edge * self._commensurate_variable(low, high, ratio * center, order)
            s = _ladder_response(ladder, [y * scatter[:, index] for index in range(order)])
        else:
            s = solve(self.needs.kind in ("highpass", "bandstop"))
        if self.choices.tilt:
            s[..., 1, 0] *= ratio ** (self.choices.tilt * (order + 1))
        if faults.deep_skirt < 1:
            lost = (1 - faults.deep_skirt) * np.minimum(width / WIDE, 1)
            s[..., 1, 0] *= np.minimum(np.abs(s[..., 1, 0]) * 10 ** (SHALLOW_DB / 20), 1) ** -lost
        if not self._is_diplexer:
            return s
        whole = np.full((*s.shape[:-2], 3, 3), DIPLEXER_REFLECTION, complex)
        whole[..., 1, 0], whole[..., 2, 0] = s[..., 1, 0], solve(True)[..., 1, 0]
        whole[..., 2, 1] = whole[..., 1, 0] * whole[..., 2, 0]
        return whole

    def _commensurate_variable(self, low: Reals, high: Reals, frequency: Reals, order: int) -> Complexes:
        """Return the y [band, sample, frequency] that each element sees if the filter is of shorted stubs and lines."""
        if not self._is_band:
            high = low * highpass_ratio(HIGHPASS_SPARE * max(top for _, top in self.needs.passbands) / low)
        per_hertz = (math.pi / (low + high))[:, None, None]
        angle = per_hertz * frequency * (1 - 0.5j / self.imperfections.unloaded_q)
        return 1j * commensurate_omega(angle, per_hertz * low[:, None, None], order)

    def _band_at(self, places: Reals) -> tuple[Reals, Reals]:
        """Return the edges (Hz) of trial bands, without those that the choices or the stop bands forbid.

        `places` [band, 2] puts each edge between its inner bound (0) and its outer bound (1) in `_edge_ranges`.
        """
        choices, (inner, outer) = self.choices, np.log(self._edge_ranges).T
        low, high = np.exp(inner + places * (outer - inner)).T
        center = np.full_like(low, choices.center) if choices.center else np.sqrt(low * high)
        width = np.full_like(low, choices.width) if choices.width else high - low
        width = center * choices.fractional_width if choices.fractional_width else width
        if self._is_band and not (choices.width or choices.fractional_width):
            width = np.clip(width, choices.bandwidths[0] * center, choices.bandwidths[1] * center)
        mean = np.hypot(center, width / 2)
        low, high = mean - width / 2, mean + width / 2
        allowed = (center >= choices.frequencies[0]) & (center <= choices.frequencies[1])
        for bottom, top in self.needs.stop_bands if self._is_band else ():
            allowed &= (top < low) | (bottom > high) if self.needs.kind == "bandpass" else (low < bottom) & (top < high)
        if choices.zeros:
            distances = _normalised(choices.zeros, low, high) * choices.zero_sides
            nearest, farthest = distances.min(axis=1), distances.max(axis=1)
            allowed &= (nearest > 1.02 * NEAREST) & (farthest < 0.98 * np.minimum(FARTHEST, LOPSIDED * nearest))
        return low[allowed], high[allowed]

    @cached_property
    def _edge_ranges(self) -> Reals:
        """Return the frequencies [edge, (inner, outer)] between which the lower and the upper edge may be placed.

        Each range spans the transition from a pass band to the nearest stop band. For a band-stop the two swap roles.
        """
        needs, is_notch = self.needs, self.needs.kind == "bandstop"
        passing = [limit.band for limit in needs.of_kind(CheckKind.INSERTION_LOSS) if limit.ports == (1, 0)]
        stopped = [limit.band for limit in needs.of_kind(CheckKind.REJECTION) if limit.ports == (1, 0)]
        if self._is_diplexer:  # what port 3 must pass, port 2 stops, and the reverse
            stopped += [limit.band for limit in needs.of_kind(CheckKind.INSERTION_LOSS) if limit.ports == (2, 0)]
            passing += [limit.band for limit in needs.of_kind(CheckKind.REJECTION) if limit.ports == (2, 0)]
        inside, outside = (stopped, passing) if is_notch else (passing, stopped)
        low, high = min(band[0] for band in inside), max(band[1] for band in inside)
        below = min((math.log(low / band[1]) for band in outside if band[1] < low), default=None)
        above = min((math.log(band[0] / high) for band in outside if band[0] > high), default=None)
        usual = max(math.log(high / low) / 2, 4 * self.imperfections.drift, 0.03)  # where nothing lies outside
        farthest = min(math.log1p(self.choices.bandwidths[1]), math.log(2.5)) if self._is_band else math.log(3)
        down, up = (min(own or other or usual, farthest) for own, other in ((below, above), (above, below)))
        lower, upper = (low, low * math.exp(-down)), (high, high * math.exp(up))
        return np.array({"lowpass": (upper, upper), "highpass": (lower, lower)}.get(needs.kind, (lower, upper)))

    def _ladders(self, order: int, return_loss: float) -> Sequence[_Network]:
        """Return the prototypes to try at this order and return loss: one, or several if they have zeros to place."""
        choices, ripple = self.choices, DIPLEXER_RIPPLE if self._is_diplexer else ripple_for(return_loss)
        if choices.zeros:
            return [_CrossCoupled(order, ripple, given=choices.zeros)]
        if choices.zero_sides:
            return [
                _CrossCoupled(order, ripple, tuple(side * each for side in choices.zero_sides))
                for each in ZERO_DISTANCES
            ]
        if choices.response == "elliptic":
            ratio = math.exp(np.abs(np.diff(np.log(self._edge_ranges))).min())  # across the transition
            fitting = [each for each in SELECTIVITIES if each < ratio] or [SELECTIVITIES[0]]
            tried = SELECTIVITIES[::2] if self._is_band else fitting[-2:]
            found = (_elliptic_ladder(order, ripple, each, choices.half_power_edges) for each in tried)
            return [ladder for ladder in found if ladder]
        plain = prototype(choices.response, order, ripple, equal_ends=choices.equal_ends or not self._is_band)
        edge = plain.half_power if choices.half_power_edges else 1.0
        return [_Ladder(plain.g, (0.0,) * order, plain.load, edge)]

    @cached_property
    def _return_losses(self) -> tuple[float, ...]:
        """Return the return losses (dB) to try for the prototype, each of which sets its ripple."""
        needed = self.needs.return_loss_db
        if self.choices.return_loss_db:
            return (self.choices.return_loss_db,)
        if needed is None:
            return UNMATCHED_RETURN_LOSSES[: None if self.choices.response in EQUAL_RIPPLE else 1]
        if self.choices.response not in EQUAL_RIPPLE or self._is_diplexer:
            return (needed + RESERVES_DB[self._is_diplexer],)
        highest = min(max(HIGHEST_RETURN_LOSS, needed + RESERVES_DB[1]), 50.0)
        return tuple(sorted({min(round(needed + reserve, 1), highest) for reserve in RESERVES_DB}))

    @cached_property
    def _frequency(self) -> Reals:
        """Return a few frequencies on each band. An all-pole skirt only falls, so a stop band's ends are enough."""
        per_stop_band = 8 if self.choices.response == "elliptic" else 2
        counts = {limit.band: per_stop_band if limit.kind in STOP_BAND_KINDS else 9 for limit in self.needs.limits}
        spaced = ((np.geomspace if count != 9 else np.linspace)(*band, count) for band, count in counts.items())
        lobes = []  # beyond a zero the response rises again, and peaks at about 1.5 times the zero's distance
        for band in self.needs.stop_bands if self.choices.zero_sides else ():
            nearest = min(np.subtract(band, self.needs.center), key=abs)
            lobes.append(np.clip(self.needs.center + nearest * np.array([1.15, 1.35, 1.6, 2.0, 2.8]), *band))
        return np.unique(np.concatenate([*spaced, *lobes]))

    @cached_property
    def _units(self) -> Reals:
        """Return the scale of each limit's margin, as `room_units` gives it."""
        return room_units(self.needs)

    @property
    def _is_band(self) -> bool:
        return self.needs.kind in ("bandpass", "bandstop")

    @cached_property
    def _is_diplexer(self) -> bool:
        return any(2 in limit.ports for limit in self.needs.limits)


def room_units(needs: Needs) -> Reals:
    """Return for each limit the margin, in its own unit, that counts as 1, so that margins can be compared."""
    decibels_of = {CheckKind.RETURN_LOSS: 1.5} | dict.fromkeys(STOP_BAND_KINDS, 3.0)
    return np.array([decibels_of.get(each.kind, 0.1 * each.bound) for each in needs.limits])


@dataclass(frozen=True)
class _Ladder:
    """A prototype ladder with shunt capacitor first. `edge` is its frequency in rad/s at the filter's edges."""

    g: tuple[float, ...]
    across: tuple[float, ...]  # the capacitor across each inductor, which makes a transmission zero
    load: float
    edge: float

    @property
    def order(self) -> int:
        return len(self.g)


@dataclass(frozen=True)
class _CrossCoupled:
    """A band-pass prototype with transmission zeros, which either follow the band or stay where the spec gives them."""

    order: int
    ripple_db: float
    normalised: tuple[float, ...] = ()
    given: tuple[float, ...] = ()  # Hz
    edge: float = 1.0

    def matrices(self, low: Reals, high: Reals) -> Reals:
        """Return the coupling matrix [row, column, band, 1, 1] for each band, or one for all of them."""
        zeros = _normalised(self.given, low, high).round(2).tolist() if self.given else [self.normalised]
        return np.stack([folded_matrix(self.order, self.ripple_db, tuple(each)).m for each in zeros], -1)[
            ..., None, None
        ]

    def placed_zeros(self, low: float, high: float) -> tuple[float, ...]:
        """Return the frequencies in Hz of the zeros that follow this band."""
        halves = (omega * float(high - low) / 2 for omega in self.normalised)
        return tuple(half + math.sqrt(half**2 + low * high) for half in halves)


_Network = _Ladder | _CrossCoupled


def _normalised(frequencies: tuple[float, ...], low: Reals, high: Reals) -> Reals:
    """Return the prototype's frequency [band, frequency] of each of these in Hz, for each band."""
    at = np.array(frequencies)
    return np.asarray((at - np.outer(low * high, 1 / at)) / (high - low)[:, None])


@lru_cache(maxsize=1024)
def _elliptic_ladder(order: int, ripple_db: float, selectivity: float, half_power_edges: bool) -> _Ladder | None:
    """Return an elliptic prototype, or None if its order is out of range or its values are impossible or far apart."""
    if not 3 <= order <= HIGHEST_ELLIPTIC:
        return None
    function = ladders.elliptic(order, ripple_db, selectivity)[0]
    found = ladders.ladder_for(function)
    if found is None or min(found.g) < 0.1 * max(found.g):
        return None
    return _Ladder(found.g, found.across, 1.0, function.half_power if half_power_edges else 1.0)


def _ladder_response(ladder: _Ladder, variables: list[Complexes]) -> Complexes:
    """Return S [..., port, port] of a ladder whose every element has its own complex frequency variable."""
    a, b, c, d = (np.full_like(variables[0], value) for value in (1, 0, 0, 1))
    for index, (g, across, p) in enumerate(zip(ladder.g, ladder.across, variables, strict=True)):
        arm = p * g / (1 + p * p * g * across) if across else p * g
        if index % 2 == 0:
            a, c = a + b * arm, c + d * arm
        else:
            b, d = b + a * arm, d + c * arm
    load = ladder.load if len(ladder.g) % 2 else 1 / ladder.load
    a, c = a * load, c * load
    scale, s = 1 / (a + b + c + d), np.empty((*a.shape, 2, 2), complex)
    s[..., 0, 0], s[..., 1, 1] = (a + b - c - d) * scale, (b + d - a - c) * scale
    s[..., 1, 0] = s[..., 0, 1] = 2 * math.sqrt(load) * scale
    return s


@lru_cache(maxsize=16)
def _random_errors(order: int) -> Reals:
    """Return a Latin hypercube [sample, error] from -1 to 1, the same for every plan of one order."""
    levels = np.tile(np.linspace(-1, 1, 2 * SAMPLES + 1)[1::2], (1 + 2 * order, 1))
    return np.random.default_rng(0).permuted(levels, axis=1).T
