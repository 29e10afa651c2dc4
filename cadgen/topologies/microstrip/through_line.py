"""A through line with stubs on one side, as the stub filters have. Both may be folded."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cadgen.shapes.board_margins import board_size_limit
from cadgen.shapes.plane import Point
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.microstrip import choices, fingers
from cadgen.topologies.microstrip.sketch import LayoutSketch

MOST_FOLDS = 8
BORDER = (17 * MM, 14.3 * MM)  # the most that a board is wider and higher than its window
SEED_GROWTH = 1.04  # the factor by which the fit may lengthen a seed


def fold_count(spec: Spec) -> int:
    """Return the number of folds that the spec asks for, or 0."""
    return (spec.microstrip.folds or 0) if spec.microstrip else 0


@dataclass
class ThroughLine:
    """Draws from left to right along y = 0. Stubs go up, and the folds of the line go down."""

    sketch: LayoutSketch
    x: float = 0.0
    stub_right_edge: float = 0.0  # how far right the last stub reaches

    @property
    def fold_gap(self) -> float:
        """The clear distance between the legs of a fold."""
        return max(1.5 * self.sketch.spec.board.laminate.height, 0.6 * MM)

    def draw_line(
        self, width: float, length: float, before: float = 0.0, after: float = 0.0, *, fold: bool = True
    ) -> None:
        """Draw the next section of the line, as a meander if the spec has folds and the section is long enough.

        `length` is measured between the edges of what it joins, which lie `before` and `after` inside its two ends.
        """
        pitch, folds = width + self.fold_gap, fold_count(self.sketch.spec) if fold else 0
        count = (folds + 1) // 2
        straight = max(
            (2 * count - 1) * pitch + width + 2 * self.fold_gap, self.stub_right_edge + self.fold_gap - self.x - before
        )
        if not count:
            straight = max(length, straight if self.stub_right_edge > self.x + before + 1e-9 else 0.0)
        elif length < straight + 2 * count * pitch:
            count, straight = 0, length
        if (
            straight > length + 1e-9
            or self.x + before + straight < self.stub_right_edge + self.sketch.spec.board.rules.min_gap
        ):
            raise SpecError("microstrip.folds", "folded stubs would run into each other", "use fewer folds")
        start, end = self.x, self.x + before + straight + after
        points: list[Point] = [(start, 0.0)]
        x, depth = start + before + (straight - (2 * count - 1) * pitch) / 2, (length - straight) / max(2 * count, 1)
        for _ in range(count):
            points += [(x, 0.0), (x, -depth), (x + pitch, -depth), (x + pitch, 0.0)]
            x += 2 * pitch
        self.sketch.draw_strip(width, *points, (end, 0.0))
        self.x = end

    def draw_stub(
        self, width: float, length: float, edge: float, widest_edge: float, drill: float | None = None
    ) -> None:
        """Draw a stub at the present x: open, or shorted by a via of diameter `drill`. Folds meander to the right.

        `length` is measured along its middle from y = `edge`, the edge of the through line. Its lower turns stay clear
        of y = `widest_edge`.
        """
        end_width = max(width, fingers.pad_width(self.sketch.spec, drill)) if drill else width
        pitch, turns = end_width + self.fold_gap, fold_count(self.sketch.spec) // 2
        floor = widest_edge + self.fold_gap + end_width / 2  # the lower turns clear the through line
        while turns and length - turns * pitch - (floor - edge) < (turns + 1) * 2 * pitch:
            turns -= 1
        leg = (length - turns * pitch - (floor - edge)) / (turns + 1)
        points: list[Point] = [(self.x, 0.0)]
        for turn in range(turns + 1):
            y = floor + leg if turn % 2 == 0 else floor
            points += [(self.x + turn * pitch, y), (self.x + (turn + 1) * pitch, y)]
        *points, (x, end), _ = points
        onward = (-1) ** turns
        if end_width > width:  # a strip that is too thin for its via widens into a square pad around it
            self.sketch.draw_strip(width, *points, (x, end - onward * end_width / 2))
            points = [(x, end - onward * end_width / 2)]
        self.sketch.draw_strip(end_width, *points, (x, end))
        if drill:
            fingers.draw_end_via(self.sketch, drill, (x, end), onward, end_width)
        self.stub_right_edge = x + end_width / 2


def fits_within(size: tuple[float, float], limit: tuple[float, float]) -> bool:
    """Return whether a rectangle of this size fits within `limit`, either way round."""
    return all(side <= most + 1e-9 for side, most in zip(sorted(size), sorted(limit), strict=True))


def fold_options(
    seed: choices.Seed, shape: choices.Shape, **keys: tuple[()]
) -> Callable[[Spec, Target], Iterator[Spec]]:
    """Return an `options` function that yields the numbers of folds that fit the board, fewest first.

    If none fits, it yields the one that comes nearest. `keys` are the others of [microstrip] that the topology reads.
    """
    options_with_clearance = choices.options(seed, shape, folds=(), **keys)

    def fitting_options(spec: Spec, target: Target) -> Iterator[Spec]:
        if spec.microstrip and spec.microstrip.folds is not None:
            yield from options_with_clearance(spec, target)
            return
        limit = board_size_limit(spec)
        drafts: list[tuple[float, Spec]] = []
        for folds in range(MOST_FOLDS + 1):
            try:
                option = next(options_with_clearance(spec.updated({"microstrip.folds": folds}), target))
                window = choices.seed_layout(seed, shape, option, target).window
            except SpecError:
                if not folds:
                    raise
                continue
            assert window is not None
            size = sorted((SEED_GROWTH * window.width + BORDER[0], SEED_GROWTH * window.height + BORDER[1]))
            drafts.append((max(side / most for side, most in zip(size, sorted(limit), strict=True)), option))
            if drafts[-1][0] <= 1:
                yield option
        if all(share > 1 for share, _ in drafts):
            yield min(drafts, key=lambda draft: draft[0])[1]

    return fitting_options
