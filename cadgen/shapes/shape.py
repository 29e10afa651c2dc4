"""The shapes that a filter can have."""

from typing import TYPE_CHECKING, TypeAlias, TypeVar

if TYPE_CHECKING:  # a command loads only its own family's shapes
    from cadgen.shapes.cavity import Cavity
    from cadgen.shapes.circuit import Circuit
    from cadgen.shapes.coaxial import CavityBank
    from cadgen.shapes.layout import Layout

Shape: TypeAlias = "Layout | Cavity | Circuit | CavityBank"
"""A frozen description that holds all that its response depends on: geometry, materials and parts."""


S = TypeVar("S", "Layout", "Cavity", "Circuit", "CavityBank")


def require_shape(shape: Shape, kind: type[S]) -> S:
    """Return the shape as the kind that its family always draws. Any other kind is a fault of cadgen's."""
    if not isinstance(shape, kind):
        raise TypeError(f"a {kind.__name__} is needed here, not a {type(shape).__name__}")
    return shape
