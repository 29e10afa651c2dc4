"""The contents of a housing: the board with its parts and connectors. The top of the board is z = 0."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import cadquery as cq
import shapely

from cadgen.design.enclosure import require_headroom
from cadgen.design.result import Design
from cadgen.housing.features import DOWN, UP, Pocket, Vector
from cadgen.housing.jacks import jack_part
from cadgen.housing.parts import MechanicalPart, Paint
from cadgen.housing.solids import body_solid, box, cylinder, pocket_solid, subtract
from cadgen.shapes.board_margins import fitted_connector
from cadgen.shapes.bodies import PartBody, connector_body, package_body
from cadgen.shapes.circuit import Circuit
from cadgen.shapes.layout import Layout
from cadgen.shapes.plan import BoardPlan, Launch, PartEnvelope
from cadgen.shapes.plane import Outline, Rect, mm, mm_rect
from cadgen.spec.connectors import Connector
from cadgen.spec.model import Spec

LEAD_PROTRUSION = 2.0  # how far trimmed leads and their solder may stand out below the board
TRIMMER_HOLE = 3.0
EDGE_JACK_STEP = (
    "Push each jack fully onto the board's edge, with its pin flat on the line. Solder the pin, sparingly, and all "
    "four legs, filling any gap under the lower two."
)


@dataclass(frozen=True)
class Contents:
    """The board that a housing encloses, with its parts and its filter copper. The fields are in metres."""

    spec: Spec
    plan: BoardPlan
    placed: tuple[PartEnvelope, ...] = ()
    copper: tuple[Outline, ...] = ()
    bodies: Mapping[str, PartBody] = field(default_factory=dict)  # by reference; any other part is drawn as a block

    @staticmethod
    def of(design: Design, plan: BoardPlan) -> Contents:
        """Collect the contents from a design. A lid too low for a microstrip filter's chips is refused."""
        if isinstance(design.shape, Circuit):
            bodies = {part.ref: package_body(part.package) for part in design.shape.parts if part.package}
            return Contents(design.spec, plan, plan.parts, bodies=bodies)
        if not isinstance(layout := design.shape, Layout):
            return Contents(design.spec, plan, plan.parts)
        chips = (
            PartEnvelope(ref=chip.ref, body=chip.body, height=chip.body_height, trimmed=chip.trim is not None)
            for chip in layout.chips
        )
        by_ref = {part.ref: part for part in (*plan.parts, *chips)}
        placed = tuple(by_ref.values())
        require_headroom(plan.lid, placed)
        return Contents(design.spec, plan, placed, layout.copper)

    @property
    def connector(self) -> Connector:
        return fitted_connector(self.spec, self.plan.box.model if self.plan.box else None)

    @property
    def trimmers(self) -> list[PartEnvelope]:
        return [part for part in self.placed if part.trimmed]

    @property
    def parts_under_holes(self) -> list[PartEnvelope]:
        """The parts that need a hole in the lid above them, for a trimming tool or for wires."""
        return [part for part in self.placed if part.trimmed or part.cabled]

    @property
    def obstacles(self) -> list[Rect]:
        """The rectangles (mm) of parts and filter copper, on which no wall may stand."""
        return [mm_rect(rect) for rect in (*(part.body for part in self.placed), *map(Rect.around, self.copper))]

    def jack_seat(
        self, launch: Launch, beyond: float = 0.0, aside: float = 0.0, up: float = 0.0
    ) -> tuple[Vector, Vector]:
        """Return the point (mm) where a jack's pin meets the board's edge, and the unit vector outward.

        The point is moved outward by `beyond`, to the left by `aside` and upward by `up`, all in metres.
        """
        x, y = launch.point(launch.length + beyond, aside)
        return (mm(x), mm(y), mm(self.connector.pin_height / 2 + up)), (*launch.outward, 0)

    def parts(self, jacks_beyond: float = 0.0) -> list[MechanicalPart]:
        """Return the solids of the board, its jacks and its parts. The jacks stand `jacks_beyond` (m) off its edge."""
        parts = [self._board()]
        if self.connector.mount == "board":
            parts.append(self._standing_jacks())
        elif self.connector.mount in ("edge", "flange"):
            parts.append(
                jack_part(self.connector, (self.jack_seat(launch, jacks_beyond) for launch in self.plan.launches))
            )
        return parts + [self._component(placed) for placed in self.placed]

    def _component(self, placed: PartEnvelope) -> MechanicalPart:
        """Return the solid of a part on the board."""
        solid: cq.Shape = box(mm_rect(placed.body), 0, mm(placed.height))
        if body := self.bodies.get(placed.ref):
            solid = body_solid(body).moved(cq.Location((*mm_rect(placed.body).center, 0), UP, placed.angle))
        return MechanicalPart(
            name=placed.ref, role="component", solid=solid, material=body.material if body else "plastic"
        )

    def _standing_jacks(self) -> MechanicalPart:
        """Return the jack that stands on the board, with a copy at the end of each launch."""
        body = connector_body(self.connector)
        assert body is not None
        places = []
        for launch in self.plan.launches:
            (x, y), (dx, dy) = launch.point(launch.length), launch.outward
            places.append(cq.Location(cq.Plane(origin=(mm(x), mm(y), 0), xDir=(-dx, -dy, 0), normal=UP)))
        return MechanicalPart(
            name="connector", role="connector", solid=body_solid(body), material=body.material, places=tuple(places)
        )

    def _board(self) -> MechanicalPart:
        """Return the drilled board, with its top copper painted on for the picture."""
        plan = self.plan
        outline, thickness, radius = mm_rect(plan.outline), mm(plan.thickness), mm(plan.corner_radius)
        holes = [(mm(hole.x), mm(hole.y), mm(hole.drill)) for hole in plan.holes]
        blank = pocket_solid(Pocket.upright("board", outline, 0, -thickness, radius))
        blank = subtract(blank, (box(mm_rect(notch), -thickness, 0) for notch in plan.notches))
        solid = subtract(blank, (cylinder(drill, (x, y, 0), DOWN, thickness) for x, y, drill in holes))
        bare = [_polygon_mm(plan.window.corners), *(_polygon_mm(launch.clearing) for launch in plan.launches)]
        bare += [shapely.Point(x, y).buffer(drill / 2, quad_segs=4) for x, y, drill in holes]
        ground = (_polygon_mm(plan.wall.corners) & shapely.Polygon(outline.grown(-0.3).corners)) - shapely.union_all(
            bare
        )
        lines = [*map(_polygon_mm, self.copper), *(_polygon_mm(launch.copper) for launch in plan.launches)]
        copper = Paint(shapely.union_all([ground, *lines], grid_size=1e-4), 0.03, "copper")
        return MechanicalPart(name="board", role="board", solid=solid, material="laminate", paint=(copper,))

    def open_for_picture(self, cover: MechanicalPart) -> MechanicalPart:
        """Return the cover with the offset and tilt that show it standing open behind the board in the picture."""
        extent, outline = cover.solid.BoundingBox(), mm_rect(self.plan.outline)
        tallest = max((mm(part.height) for part in self.placed), default=0.0)
        back = outline.y1 - extent.center.y + extent.zlen / 2 + 0.2 * extent.ylen
        return replace(cover, apart=(0, back, extent.ylen / 2 - extent.center.z + tallest / 2 + 4), tilt=-105)


def _polygon_mm(outline: Outline) -> shapely.Polygon:
    return shapely.Polygon([(mm(x), mm(y)) for x, y in outline])


def jack_steps(contents: Contents) -> list[str]:
    """Return the assembly step for connectors that are soldered to the board."""
    standing = f"Solder the {contents.connector.series} connectors to the board."
    return {"edge": [EDGE_JACK_STEP], "board": [standing]}.get(contents.connector.mount, [])


def wiring_steps(contents: Contents) -> list[str]:
    """Return the assembly steps for supply wires that leave through the lid."""
    cabled = (part.ref for part in contents.placed if part.cabled)
    return [f"Solder the supply wires to {ref}. They leave through the hole above it." for ref in cabled]


def closing_steps(contents: Contents) -> list[str]:
    """Return the last assembly steps: measuring with the housing closed, and tuning."""
    steps = ["Measure with the housing closed: it is part of the filter."]
    if contents.trimmers:
        refs = ", ".join(part.ref for part in contents.trimmers)
        steps.append(f"Tune {refs} through the holes above them, with a ceramic or plastic tool.")
    return steps
