"""Write a design's housing: a box for its board, or the metalwork that is itself the filter."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from cadgen.design.exported import Exported
from cadgen.design.result import Design
from cadgen.housing.cad import require_cadquery
from cadgen.housing.drawing.paper import Printer, write_pdf
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.coaxial import CavityBank

if TYPE_CHECKING:
    from cadgen.housing.contents import Contents
    from cadgen.housing.parts import Kit


def metalwork_kit(design: Design) -> Kit | None:
    """Return the parts of a filter that is itself metalwork, or None for one on a board."""
    from cadgen.housing.coaxial.export import bank_kit
    from cadgen.housing.metal.export import metal_kit

    if isinstance(design.shape, CavityBank):
        return bank_kit(design.shape)
    return metal_kit(design) if isinstance(design.shape, Cavity) else None


def write_housing(design: Design, folder: Path, printer: Printer = write_pdf) -> Exported:
    """Write `folder`/housing/. A design without a housing writes nothing, and does not load CadQuery.

    `printer` gets the drawings of a board's housing.
    """
    if isinstance(design.shape, Cavity):
        require_cadquery(optional=False)
        from cadgen.housing.metal.export import write_metalwork

        return write_metalwork(design, folder / "housing")
    if isinstance(design.shape, CavityBank):
        require_cadquery(optional=False)
        from cadgen.housing.coaxial.export import write_bank

        return write_bank(design, folder / "housing")
    if design.board is None or design.spec.housing.style in (None, "none"):
        return Exported()
    require_cadquery()
    from cadgen.housing.contents import Contents
    from cadgen.housing.kit import write_kit

    return write_kit(board_kit(Contents.of(design, design.board)), folder / "housing", design.name, printer=printer)


def board_kit(contents: Contents) -> Kit:
    """Return the parts of a board's housing, in the style that the spec names."""
    from cadgen.housing.bought_box import bought_box_kit
    from cadgen.housing.can import can_kit
    from cadgen.housing.milled import milled_kit

    return {"milled": milled_kit, "sheet": can_kit, "box": bought_box_kit}[contents.spec.housing.style or ""](contents)
