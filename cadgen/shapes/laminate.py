"""Convert the spec's `[board]` table to a stack-up."""

from __future__ import annotations

from functools import lru_cache

from cadgen.shapes.stackup import Plating, SolderMask, Stackup
from cadgen.spec import presets
from cadgen.spec.board import Board


@lru_cache(maxsize=64)
def stackup_of(board: Board, lid: float | None) -> Stackup:
    """Return a board's stack-up. `lid` is the height (m) of the air above the laminate, or None for an open board."""
    laminate = board.laminate
    return Stackup(
        er=laminate.er,
        height=laminate.height,
        copper=laminate.copper,
        tan_delta=laminate.tan_delta,
        er_frequency=laminate.er_frequency,
        roughness=laminate.roughness,
        finish=tuple(
            Plating(thickness=thickness, conductivity=conductivity, permeability=permeability)
            for thickness, conductivity, permeability in presets.finishes()[board.finish].layers
        ),
        mask=SolderMask() if board.mask else None,
        lid=lid,
    )
