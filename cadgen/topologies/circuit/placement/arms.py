"""The candidate layouts of one arm of a ladder. The signal line is y = 0, and it runs to the right."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cadgen.shapes.circuit import GROUND, TRACK, Part
from cadgen.spec.constants import MM
from cadgen.topologies.circuit.placement.placed_part import (
    PlacedPart,
    PlacedParts,
    bounding_box,
    coils,
    is_open_coil,
    mirror_parts,
    move_parts,
    pads_on,
    rotate_parts,
    shift_to_clear,
)

BESIDE_LINE = 1.2 * MM  # from the line's middle to a part that it passes


@dataclass(frozen=True)
class Branch:
    """Parts that lead from one net to another."""

    parts: tuple[Part, ...]
    start: str
    end: str

    def in_parallel(self) -> list[Branch]:
        """Split it into the branches that meet only at its ends.

        Those without an inductor come first, because a long track harms them more.
        """
        groups = _connected_groups(self.parts, {self.start, self.end})
        groups.sort(key=lambda parts: (len(parts), any(part.kind == "inductor" for part in parts)))
        return [Branch(parts, self.start, self.end) for parts in groups]

    def in_series(self) -> list[Branch]:
        """Split it at each net through which all of its current passes."""
        for net in sorted(_nets(self.parts) - {self.start, self.end}):
            groups = _connected_groups(self.parts, {net})
            first = tuple(part for group in groups if self.start in _nets(group) for part in group)
            rest = tuple(part for part in self.parts if part not in first)
            if self.end not in _nets(first) and first and rest:
                return Branch(first, self.start, net).in_series() + Branch(rest, net, self.end).in_series()
        return [self]

    @property
    def is_ladder(self) -> bool:
        """Whether it is made only of two-pin parts, in series and in parallel."""
        if len(self.parts) == 1:
            return sorted(self.parts[0].nets) == sorted((self.start, self.end))
        pieces = max(self.in_parallel(), self.in_series(), key=len)
        return len(pieces) > 1 and all(piece.is_ladder for piece in pieces)


def _nets(parts: Sequence[Part]) -> set[str]:
    return {net for part in parts for net in part.nets}


def _connected_groups(parts: Sequence[Part], cut: set[str]) -> list[tuple[Part, ...]]:
    """Return the groups of parts that stay connected when the nets in `cut` are removed."""
    groups: list[tuple[Part, ...]] = []
    for part in parts:
        touching = [group for group in groups if _nets(group) & set(part.nets) - cut]
        groups = [group for group in groups if group not in touching]
        groups.append((*(other for group in touching for other in group), part))
    return groups


def series_arm_layouts(branch: Branch, most_coupling: float) -> Iterator[PlacedParts]:
    """Yield the layouts of a series arm: on the line, with its parallel parts on either side."""
    for sites in _branch_layouts(branch, most_coupling):
        yield sites
        if any(site.y or site.angle % 180 for site in sites):
            yield mirror_parts(sites)


def shunt_arm_layouts(branch: Branch, most_coupling: float) -> Iterator[PlacedParts]:
    """Yield the layouts of a shunt arm, below or above the line.

    Its first pad lies on the line unless a coil is turned.
    """
    assert branch.end == GROUND
    for sites in _branch_layouts(branch, most_coupling):
        x, y = min(pads_on(sites, branch.start))
        sites = move_parts(sites, -x, -y)
        in_the_way = [site for site in sites if site.angle % 180 or branch.start not in site.part.nets]
        if in_the_way:
            sites = move_parts(sites, max(0.0, BESIDE_LINE - bounding_box(in_the_way).x0))
        for angle in (270, 90):
            yield rotate_parts(sites, angle)
            if any(site.y for site in sites):
                yield rotate_parts(mirror_parts(sites), angle)


def _branch_layouts(branch: Branch, most_coupling: float) -> Iterator[PlacedParts]:
    """Yield the branch with its first open coil along it, and then across it if it has such a coil."""
    sites = _lay_out_branch(branch, [False], most_coupling)
    yield sites
    if any(is_open_coil(site.part) for site in coils(sites)):
        yield _lay_out_branch(branch, [True], most_coupling)


def _lay_out_branch(branch: Branch, across: list[bool], most_coupling: float) -> PlacedParts:
    """Lay a branch out along x.

    The last item of `across` says whether the next air coil lies across the branch. Air coils alternate, so the list
    grows as parts are placed.
    """
    if len(branch.parts) == 1:
        (part,) = branch.parts
        turn = is_open_coil(part) and across[-1]
        across.append(across[-1] != (is_open_coil(part) and part.winding is not None))
        return (PlacedPart(part, angle=180 * (part.nets[0] != branch.start) + 90 * turn),)
    chain = branch.in_series()
    first, *others = chain if len(chain) > 1 else branch.in_parallel()
    sites = _lay_out_branch(first, across, most_coupling)
    for index, piece in enumerate(others):
        new = _lay_out_branch(piece, across, most_coupling)
        if len(chain) > 1:
            least = max(pads_on(sites, piece.start))[0] + TRACK - min(pads_on(new, piece.start))[0]
            sites += move_parts(new, shift_to_clear(new, sites, least, most_coupling))
        else:
            new = move_parts(new, bounding_box(sites).center[0] - bounding_box(new).center[0])
            side = 90 if index % 2 else 270
            shift = shift_to_clear(rotate_parts(new, side), rotate_parts(sites, side), 0.0, most_coupling)
            sites += move_parts(new, 0.0, math.copysign(shift, side - 180))
    return sites
