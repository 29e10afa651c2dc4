"""Boxes and shield cans that can be bought, read from `data/boxes.toml`. Lengths are in metres."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

from cadgen.spec.constants import MM
from cadgen.spec.presets import read_presets


@dataclass(frozen=True, kw_only=True)
class BoughtBox:
    """A die-cast box, a tinplate box or a board-level shield can."""

    name: str  # "" for the user's own
    kind: Literal["die-cast", "tinplate", "shield-can"]
    maker: str = ""
    part_number: str = ""
    cover_number: str = ""  # of a shield can's cover, which is sold apart from its frame
    source: str = ""
    confirmed: bool = True  # False: some of its dimensions are estimates
    inside: tuple[float, float, float]  # length, width and height, with the lid on
    wall: float
    post: float = 0.0  # how far a screw post reaches in from each wall
    middle_posts: bool = False  # it has a post in the middle of each long side, besides those in the corners
    skirt: float = 0.0  # the part of the inside height that a lid covers, and that no connector can use

    @property
    def holds_board(self) -> bool:
        """Whether the board lies inside it. A shield can stands on the board instead."""
        return self.kind != "shield-can"

    @property
    def material(self) -> str:
        return "aluminium" if self.kind == "die-cast" else "tinplate"

    @property
    def volume(self) -> float:
        return math.prod(self.inside)

    @property
    def outside(self) -> tuple[float, float, float]:
        """The length, width and height over the walls. A shield can has no floor."""
        length, width, height = self.inside
        return length + 2 * self.wall, width + 2 * self.wall, height + (2 if self.holds_board else 1) * self.wall

    @property
    def title(self) -> str:
        """What a message calls it."""
        return self.name or "the box"


@cache
def boxes() -> Mapping[str, BoughtBox]:
    """Return the catalogue, by the names that `housing.box` takes."""
    return {name: BoughtBox(name=name, **table) for name, table in read_presets("boxes").items()}


def own_box(inside: tuple[float, float, float], material: str | None, post: float | None) -> BoughtBox:
    """Return the user's own box. It is taken as die-cast if of aluminium, and as soldered sheet if of another metal."""
    if material in (None, "aluminium"):
        post = 8 * MM if post is None else post
        return BoughtBox(name="", kind="die-cast", inside=inside, wall=2 * MM, post=post, skirt=2 * MM)
    return BoughtBox(name="", kind="tinplate", inside=inside, wall=0.5 * MM, post=post or 0.0, skirt=4 * MM)
