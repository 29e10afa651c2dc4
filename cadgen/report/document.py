"""report.json. Its field names are promised: add to them, and rename none."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from cadgen.design.result import Design
from cadgen.report.mask import mask_of
from cadgen.spec.constants import MM

SCHEMA = 1


def report_json(design: Design) -> dict[str, Any]:
    """Return the content of report.json, with `build` left empty, since only a build can fill that in."""
    dimensions = design.dimensions.items()
    return {
        "schema": SCHEMA,
        "name": design.name,
        "topology": design.spec.topology,
        "order": design.target.order,
        "model": design.model,
        "meets_spec": design.meets_spec,
        "checks": [asdict(check) | {"advice": "" if check.ok else check.advice} for check in design.checks],
        "yield": design.yield_ and design.yield_.as_json(),
        "choice": design.choice or None,
        "figures": asdict(design.figures),
        "prototype": design.prototype,
        "dimensions_mm": {name: _mm(each.value) for name, each in dimensions if each.unit == "m"} or None,
        "components": None,
        "resonator": None,
        "board": _board(design),
        "warnings": design.warnings,
        "warning_codes": [warning.code for warning in design.warnings],
        "size_mm": [_mm(side) for side in design.size] if any(design.size) else None,
        "ports": design.s.shape[-1],
        "dimensions": {
            name: {"value": each.value, "unit": each.unit, "about": each.about} for name, each in dimensions
        },
        "mask": asdict(mask_of(design)),
        "sections": [asdict(section) for section in design.sections],
        "spec": design.spec.to_dict() | {"name": design.name},
        "build": None,
        **design.facts,
    }


def _mm(length: float) -> float:
    return round(length / MM, 9)


def _board(design: Design) -> dict[str, Any] | None:
    """Return `board` of report.json, or None for a filter without one."""
    plan = design.board
    if plan is None:
        return None
    laminate = design.spec.board.laminate
    return {
        "er": laminate.er,
        "height_mm": _mm(laminate.height),
        "copper_mm": _mm(laminate.copper),
        "tan_delta": laminate.tan_delta,
        "size_mm": [_mm(plan.outline.width), _mm(plan.outline.height)],
        "lid_mm": None if plan.lid is None else _mm(plan.lid),
        "ports": [
            {"x_mm": _mm(port.x), "y_mm": _mm(port.y), "width_mm": _mm(port.width), "direction": port.direction}
            for port in (launch.port for launch in plan.launches)
        ],
    }
