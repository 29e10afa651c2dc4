"""The spec's `[housing]` table, and the keys of `[board]` that say how a board is mounted."""

from __future__ import annotations

from typing import Annotated

from cadgen.spec.boxes import BoughtBox, boxes, own_box
from cadgen.spec.connectors import connectors
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import Switch, Table, ValueType, bounded_quantity, choice, key, pair
from cadgen.spec.units import LENGTH

HOUSING_STYLES = ("milled", "sheet", "pcb", "tube", "plates", "carrier", "none", "box")
HOUSING_MATERIALS = ("aluminium", "brass", "copper", "tinplate")
_BOX_SIDE = bounded_quantity(LENGTH, 5 * MM, 1.0)


def _read_box_size(value: object) -> tuple[float, ...]:
    """Read three lengths, given as a list or as text with a colon or an x between them."""
    if isinstance(value, str):
        value = value.replace("×", ":").replace("x", ":").split(":")
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise SpecError("", "it takes length, width and height", 'write it like ["108 mm", "56 mm", "27 mm"]')
    return tuple(map(_BOX_SIDE.read, value))


_BOX_SIZE = ValueType(
    _read_box_size,
    write=lambda sides: [_BOX_SIDE.write(side) for side in sides],
    accepts=lambda: f"three values of {_BOX_SIDE.accepts()}",
    schema=lambda: {
        "anyOf": [
            {"type": "array", "items": _BOX_SIDE.schema(), "minItems": 3, "maxItems": 3},
            {"type": "string", "pattern": "^[^:x×]+([:x×][^:x×]+){2}$"},
        ]
    },
)


class BoardMounting(Table):
    """The keys of `[board]` that concern its outline and its connectors."""

    connector: Annotated[str, choice(connectors)] | None = key(
        "The connector at each port: see `cadgen list connectors`. `sma-flange`, `n` and `so239` are screwed to the "
        "housing, and `none` gives pads for a soldered cable.",
        unset="`jack-3.5` for audio; above 10 W, `bnc` at HF, or `so239` or `n` in a box; else an SMA jack",
    )
    size: Annotated[tuple[float, float], pair(bounded_quantity(LENGTH, 5 * MM, 1.0), '["72 mm", "35 mm"]')] | None = (
        key(
            "The exact length and width of the board, either way round. The feed lines run out to its edges.",
            unset="as small as the filter allows",
            example=["72 mm", "35 mm"],
        )
    )
    max_size: (
        Annotated[tuple[float, float], pair(bounded_quantity(LENGTH, 5 * MM, 1.0), '["100 mm", "100 mm"]')] | None
    ) = key("The largest length and width of the board.", unset="the fab's limit", example=["100 mm", "100 mm"])


class Housing(Table):
    """The box around a board, or the metalwork that is itself the filter."""

    style: Annotated[str, choice(HOUSING_STYLES)] | None = key(
        "How the housing is made. A board takes `milled`, `sheet`, `box` (one that is bought) or `none`, and an "
        "air-line filter `milled`, `plates`, `tube` or `box`. "
        "A square helical filter takes `sheet`, `milled`, `pcb`, `box` or `carrier` (a can on a board, for shields "
        "up to 30 mm), and a round one `tube`.",
        unset="`milled` for microstrip and air-line filters, `none` for audio filters, `tube` for round helical ones, "
        "else `sheet`",
    )
    material: Annotated[str, choice(HOUSING_MATERIALS, aluminum="aluminium")] | None = key(
        "The metal of the housing. What gets soldered cannot be aluminium, and `tinplate` is only for `sheet`, "
        "`carrier` and `box`.",
        unset="`aluminium` if milled or air-line, `tinplate` for a can on a board, else `copper`",
    )
    lid: Annotated[float, bounded_quantity(LENGTH, 1 * MM, 100 * MM)] | None = key(
        "The height of the air between the board and the lid. The model includes it.",
        unset="chosen for the filter; over parts, 2 mm above the tallest, and 0.7 of its diameter from an air coil",
        example="8 mm",
    )
    box: Annotated[str, choice(boxes)] | None = key(
        "The box or shield can to buy.",
        unset='with `style = "box"`, the smallest that fits',
        example="hammond-1590b",
        accepts="one of `cadgen list boxes`",
    )
    size: Annotated[tuple[float, float, float], _BOX_SIZE] | None = key(
        "The inside length, width and height of your own box, instead of `box`. The connectors are at the ends of its "
        "length. It is die-cast if `material` is aluminium, and else of soldered sheet.",
        example=["108 mm", "56 mm", "27 mm"],
    )
    post: Annotated[float, bounded_quantity(LENGTH, 0.0, 30 * MM)] | None = key(
        "How far the screw posts in the corners of your own box reach in from each wall.",
        unset="`8 mm` in aluminium, else none",
        example="6 mm",
    )
    mounting_holes: Switch | None = key(
        "Whether there are holes to mount the filter by: in ears on a milled body, in a box's floor, or in the board.",
        unset="only the carrier board of a helical filter has them",
        example=True,
    )

    @property
    def bought_box(self) -> BoughtBox | None:
        """The box that `box` names or `size` describes, or None if neither is given."""
        if self.size:
            return own_box(self.size, self.material, self.post)
        return boxes()[self.box] if self.box else None

    def require_one_box(self) -> None:
        """Refuse keys of a bought box that contradict each other or the style, which must be resolved."""
        if self.post is not None and not self.size:
            raise SpecError("housing.post", "it describes your own box", "leave it out, or give housing.size")
        if self.style != "box":
            if self.box or self.size:
                cause, way_out = (
                    f'style = "{self.style}" is no bought box',
                    'leave it out, or use housing.style = "box"',
                )
                raise SpecError("housing.box" if self.box else "housing.size", cause, way_out)
        elif self.box and self.size:
            raise SpecError("housing.size", "housing.box has a size of its own", "keep one of them")
        elif self.box and self.material not in (None, metal := boxes()[self.box].material):
            raise SpecError("housing.material", f"{self.box} is of {metal}", "leave it out")
        elif not self.size and self.material in ("brass", "copper"):
            cause = f"no box in the catalogue is of {self.material}"
            raise SpecError("housing.material", cause, "use aluminium or tinplate, or give housing.size")
