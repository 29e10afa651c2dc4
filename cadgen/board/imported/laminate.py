"""The stack-up between a board's signal layer and its ground plane, from its files or from what the user gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cadgen.board.imported.model import ImportedBoard, Omission, OmissionKind
from cadgen.board.stack import StackLayer
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec import presets
from cadgen.spec.board import LAMINATE_KEYS, LAYERS_BELOW, Board
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

_GIVE_SUBSTRATE = "give --substrate: one of `cadgen list substrates`, or a laminate file"


def stackup_between(board: ImportedBoard, layer: str, ground: str, given: Board | None) -> tuple[Stackup, str]:
    """Return the stack-up, with solder mask, and the name of its finish, which is empty if none is stated.

    `given` replaces the files' stack-up if it names a preset. Otherwise it changes only the keys that it sets.
    """
    keys = given.model_fields_set if given else set()
    finish = given.finish if given and "finish" in keys else _finish_named(board.finish)
    if given and ("substrate" in keys or ({"er", "height"} <= keys and not board.stack)):
        settings: dict[str, Any] = {"finish": finish or "none", "mask": True}
        if presets.substrates()[given.substrate].layers == 4 and len(board.layers) > 2:
            depth = abs(board.layers.index(ground) - board.layers.index(layer))
            settings["ground"] = LAYERS_BELOW[min(depth, len(LAYERS_BELOW)) - 1]
        elif presets.substrates()[given.substrate].layers == 4:
            settings["ground"] = LAYERS_BELOW[-1]
        return stackup_of(given.model_copy(update=settings), None), finish
    typical = stackup_of(Board(substrate="fr4-1.6", finish=finish or "none"), None)  # for the roughness and the finish
    changes = {key: getattr(given, key) for key in keys & set(LAMINATE_KEYS) - {"er_tolerance"}}
    return replace(typical, **_from_files(board, layer, ground) | changes), finish


def stackup_omissions(board: ImportedBoard, ground: str, stackup: Stackup, given: Board | None) -> Iterator[Omission]:
    """Warn of a figure that the files lack, or if a two-layer preset gives the height above an inner layer."""
    keys = given.model_fields_set if given else set()
    for key, name in (("tan_delta", "loss tangent"), ("copper", "thickness of copper")):
        if not getattr(stackup, key) and key not in keys:
            text = f"{board.stack_source} gives no {name}, so it is taken as 0. A laminate file can give `{key}`."
            yield Omission(OmissionKind.STACKUP, text, serious=True)
    is_inner = ground not in (board.layers[0], board.layers[-1])
    if given and is_inner and "substrate" in keys and "height" not in keys and given.preset.layers == 2:
        text = (
            f"The ground is the inner layer {ground}, but {given.substrate} is a two-layer laminate, and its whole "
            "thickness is taken as the height. Give a four-layer preset, or a laminate file with `height`."
        )
        yield Omission(OmissionKind.STACKUP, text, serious=True)


def _finish_named(standard_name: str) -> str:
    """Return the preset of a finish as KiCad and the job file name it. KiCad's default, "None", states nothing."""
    known = {each.standard_name.lower(): name for name, each in presets.finishes().items() if name != "none"}
    return (known | {"hal snpb": "hasl", "enepig": "enig", "immersion gold": "enig"}).get(standard_name.lower(), "")


def _from_files(board: ImportedBoard, layer: str, ground: str) -> dict[str, Any]:
    """Return the fields of a `Stackup` that the files give.

    Several dielectrics become one, as capacitors in series: er = h / sum(h_i / er_i). Resin of the same kind fills the
    place of a cleared copper layer.
    """
    coppers = [index for index, each in enumerate(board.stack) if each.kind == "copper"]
    if not coppers:
        cause = f"{board.stack_source} holds no stack-up that can be read"
        raise SpecError("substrate", cause if board.stack_source else "the files hold no stack-up", _GIVE_SUBSTRATE)
    ends = [board.layers.index(name) for name in (layer, ground)]
    is_top_part = len(coppers) < len(board.layers) and ends[0] == 0 and ends[1] < len(coppers)
    if len(coppers) != len(board.layers) and not is_top_part:
        cause = f"{board.stack_source} lists {len(coppers)} copper layers, and the board has {len(board.layers)}"
        raise SpecError("substrate", cause, _GIVE_SUBSTRATE)
    top, bottom = (coppers[end] for end in ends)
    between = board.stack[min(top, bottom) + 1 : max(top, bottom)]
    sheets = [each for each in between if each.kind != "copper"]
    if not sheets or not all(
        1 <= each.er <= 100 and each.thickness > 0 and 0 <= each.tan_delta < 0.2 for each in sheets
    ):
        cause = f"{board.stack_source} lacks the thickness or the permittivity between {layer} and {ground}"
        raise SpecError("substrate", cause, _GIVE_SUBSTRATE)
    height, elastance = sum(each.thickness for each in between), sum(each.thickness / each.er for each in sheets)
    if not 0.01 <= height <= 20 or not 0 <= board.stack[top].thickness <= min(height, 0.5):
        cause = f"{board.stack_source} gives {board.stack[top].thickness:g} mm of copper on {height:g} mm of laminate"
        raise SpecError("substrate", cause, _GIVE_SUBSTRATE)
    return {
        "er": round(sum(each.thickness for each in sheets) / elastance, 4),
        "tan_delta": round(sum(each.tan_delta * each.thickness / each.er for each in sheets) / elastance, 6),
        "er_frequency": None,
        "height": round(height, 6) * MM,
        "copper": board.stack[top].thickness * MM,
        "mask": _solder_mask(board.stack[:top] if top < bottom else board.stack[top:]),
    }


def _solder_mask(outside: tuple[StackLayer, ...]) -> SolderMask:
    """Return the mask among the layers outside the copper. What the files leave out of it is typical."""
    typical = SolderMask()
    coat = next((each for each in outside if each.job_type == "SolderMask"), StackLayer("", "", 0.0))
    return SolderMask(
        thickness=coat.thickness * MM if 0 < coat.thickness < 0.2 else typical.thickness,
        er=coat.er if coat.er > 1 else typical.er,
        tan_delta=coat.tan_delta if coat.tan_delta > 0 else typical.tan_delta,
    )
