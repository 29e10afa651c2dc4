"""Choose a board that the fab sells, and warn of what it does not sell."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from cadgen.models import lines, wheeler
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec import presets
from cadgen.spec.board import LAMINATE_KEYS, Board, same_foil
from cadgen.spec.constants import UM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.spec.units import millimetres

CHEAPEST_FINISH = "hasl"
OWN_WORKSHOP = "home"  # the preset of fabs.toml that is no shop


def resolve_board(spec: Spec) -> Spec:
    """Record the substrate, copper, finish and mask of a board that only carries parts or a can, or is a wall."""
    board, offer = spec.board, spec.board.nearest_offer
    if board.cleared_layers:
        raise SpecError("board.ground", "only a printed filter can have its ground on a lower layer", "leave it out")
    is_open = "finish" not in board.model_fields_set and board.rules.solder_mask
    finish = CHEAPEST_FINISH if is_open and CHEAPEST_FINISH in offer.finishes else board.finish
    choices = {"substrate": board.substrate, "copper": _copper(board), "finish": finish, "mask": bool(board.mask)}
    return spec.model_copy(update={"board": board.model_copy(update=choices)})


def resolve_printed_board(spec: Spec, frequency: float) -> Spec:
    """Record a printed filter's substrate, finish and mask, and the laminate's figures at its `frequency` (Hz)."""
    frequency = float(f"{frequency:.2g}")  # so that filters of nearly one frequency share their field solutions
    board = spec.board.model_copy(update={"copper": _copper(spec.board)})
    laminate = board.laminate_at(min(max(frequency, 1e6), 100e9))
    choices = {key: getattr(laminate, key) for key in LAMINATE_KEYS} | {"substrate": board.substrate}
    board = board.model_copy(update=choices | {"finish": board.finish})
    if board.mask is None:
        masked = board.rules.solder_mask and _mask_loses_less(stackup_of(board, None), frequency)
        board = board.model_copy(update={"mask": masked})
    return spec.model_copy(update={"board": board})


def _copper(board: Board) -> float:
    """Return the spec's copper, or the preset's, or the only one in which the fab sells that substrate."""
    if board.copper is not None or board.offer or not board.rules.offers_of(board.substrate):
        return board.laminate.copper
    return board.nearest_offer.copper[0]


@lru_cache(maxsize=64)
def _mask_loses_less(bare: Stackup, frequency: float) -> bool:
    """Return whether resonators have a higher Q under solder mask than bare and plated.

    The resonators are taken as two strips of about 50 ohm, two heights wide and one apart, in the mean of both modes.
    """

    def loss_per_radian(stackup: Stackup) -> float:
        modes = lines.coupled_microstrip(stackup, 2 * bare.height, bare.height, frequency)
        return sum((mode.conductor_loss + mode.dielectric_loss) / math.sqrt(mode.eeff) for mode in modes)

    return loss_per_radian(replace(bare, mask=SolderMask())) < loss_per_radian(bare)


def fab_warnings(board: Board, *, printed: bool = False) -> Iterator[Notice]:
    """Warn of each thing on a resolved board that its fab does not sell, and name what it does sell or who sells it.

    `printed` says that the copper is the filter, so that it matters whose FR-4 it is.
    """
    return (Notice(NoticeCode.NOT_SOLD, text) for text in _unsold(board, printed))


def _unsold(board: Board, printed: bool) -> Iterator[str]:
    """Yield a sentence on the substrate, its thickness, the copper, the finish and the mask, if it is not sold."""
    fab, laminate, preset = board.rules, board.laminate, board.preset
    own = fab.own_substrate(board.substrate)
    offers = fab.offers_of(own)
    if not offers:
        sellers = [name for name in presets.fabs_selling(board.substrate) if name != OWN_WORKSHOP]
        elsewhere = (
            f"Set board.fab = {_either(sellers)}" if sellers else "Ask a specialist in RF boards to quote for it"
        )
        yield f"{fab.name} does not sell {board.substrate}. {elsewhere}, or use one of {', '.join(fab.substrates)}."
        return
    if printed and own != board.substrate and laminate.er == preset.er:
        delivered = presets.substrates()[own]
        shift = 1 - math.sqrt(
            wheeler.effective_permittivity(stackup := stackup_of(board, None), 2 * laminate.height)
            / wheeler.effective_permittivity(replace(stackup, er=delivered.er), 2 * laminate.height)
        )
        yield (
            f"The FR-4 that {fab.name} delivers has an εr of {delivered.er:g}, not the {preset.er:g} of "
            f'{board.substrate}, so this filter would come out about {100 * shift:.0f} % low. Use substrate = "{own}".'
        )
    if abs(laminate.height / preset.height - 1) > preset.height_tolerance:
        yield (
            f"{fab.name} does not sell {board.substrate} with {millimetres(laminate.height)} of dielectric. "
            f"Ask it for a custom stack-up, or leave out board.height and use one of {', '.join(fab.substrates)}."
        )
    foils = [each for offer in offers for each in offer.copper]
    if not any(same_foil(laminate.copper, each) for each in foils):
        sold = _either(f"{each / UM:g} um" for each in foils)
        yield f"{fab.name} does not sell {own} with {laminate.copper / UM:g} µm of copper. Use board.copper = {sold}."
    if board.finish not in offers[0].finishes:
        sellers = [
            name
            for name, other in presets.fabs().items()
            if name != OWN_WORKSHOP and any(board.finish in each.finishes for each in other.offers_of(board.substrate))
        ]
        yield (
            f"{fab.name} does not finish {own} in {presets.finishes()[board.finish].order_as}. Use board.finish = "
            f"{_either(offers[0].finishes)}" + (f", or board.fab = {_either(sellers)}." if sellers else ".")
        )
    if printed and board.mask and not fab.solder_mask:
        yield "The design counts on a solder mask, which a board made at home lacks. Use board.mask = false."


def _either(names: Iterable[str]) -> str:
    """Join names as alternatives, for a message."""
    return " or ".join(f'"{name}"' for name in names)
