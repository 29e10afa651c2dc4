"""Machined features: holes and pockets. The same values cut the solid and fill the drawing's tables."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.shapes.plane import Rect

Vector = tuple[float, float, float]
UP: Vector = (0, 0, 1)
DOWN: Vector = (0, 0, -1)


@dataclass(frozen=True, kw_only=True)
class Drilling:
    """A drilled hole, which may be tapped or counterbored. Lengths are in millimetres."""

    at: Vector  # where the drill enters
    into: Vector  # a unit vector along x, y or z
    diameter: float  # for a tapped hole, the diameter of the tap drill
    depth: float  # at the full diameter; for a through hole, far enough to break out
    through: bool = False
    flat: bool = False  # a blind hole without the drill's point
    thread_diameter: float = 0.0  # the nominal diameter of a metric coarse thread; 0 for a plain hole
    thread_depth: float = 0.0  # 0 means that the whole hole is tapped
    counterbore: tuple[float, float] | None = None  # diameter and depth

    @property
    def thread(self) -> str:
        """The thread's designation, such as "M3", or "" for a plain hole."""
        return f"M{self.thread_diameter:g}" if self.thread_diameter else ""

    @property
    def callout(self) -> str:
        """The text that specifies this hole on a drawing."""
        drill = f"Ø{format_mm(self.diameter)} " + ("through" if self.through else f"× {format_mm(self.depth)} deep")
        if self.flat:
            drill += ", flat bottom"
        if self.thread:
            length = f" × {format_mm(self.thread_depth)} deep" if self.thread_depth else ""
            drill = f"drill {drill}, tap {self.thread}{length}"
        if self.counterbore:
            drill += f", counterbore Ø{format_mm(self.counterbore[0])} × {format_mm(self.counterbore[1])} deep"
        return drill


@dataclass(frozen=True, kw_only=True)
class Pocket:
    """A box with rounded corners, as an end mill cuts it. It is open wherever it reaches beyond the stock."""

    name: str
    low: Vector
    high: Vector
    into: Vector  # the direction of the cutter: a unit vector along x, y or z
    radius: float

    @staticmethod
    def upright(name: str, rect: Rect, top: float, floor: float, radius: float) -> Pocket:
        """Return a pocket cut along z from the face at `top` to `floor`.

        If `floor` is higher, it is cut from below.
        """
        low, high = (rect.x0, rect.y0, min(top, floor)), (rect.x1, rect.y1, max(top, floor))
        return Pocket(name=name, low=low, high=high, into=DOWN if floor < top else UP, radius=radius)


def format_mm(length: float) -> str:
    """Format a length in millimetres to two decimals, without trailing zeros."""
    return f"{round(length, 2) + 0.0:g}"
