"""A design as the page shows it: the verdict, the tables, the curves and the sketch."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cadgen.design.result import Design
from cadgen.design.sampling import skirt_band
from cadgen.design.selection.contenders import design_cost
from cadgen.design.tolerance.percent import percent
from cadgen.report import tables
from cadgen.spec.notices import NoticeCode
from cadgen.workflows.design import report_of
from cadgen.workflows.page.curves import response_curves, spread_curves
from cadgen.workflows.page.sketch import sketch
from cadgen.workflows.suggest.job import size_text


def design_view(design: Design) -> dict[str, Any]:
    """Return all that the page shows of a design. Its words are those of the terminal and of report.html."""
    report, found = report_of(design), design.yield_
    return {
        "description": tables.description(report),
        "topology": design.spec.topology,
        "impedance": (*design.port_impedances, design.spec.impedance)[0],
        "model": design.model,
        "meets_spec": design.meets_spec,
        "verdict": tables.verdict(report),
        "yield": found and percent(found.share),
        "has_low_yield": any(each.code is NoticeCode.LOW_YIELD for each in design.warnings),
        "choice": design.choice,
        "checks": check_rows(report),
        "warnings": design.warnings,
        "figures": tables.figures(report),
        "sections": [tables.dimensions(report), *design.sections],
        "mask": report["mask"],
        "skirts": skirt_band(design.target),
        "response": response_curves(design.frequency, design.s),
        "spread": found and found.spread and spread_curves(found.spread),
        "sketch": sketch(design),
    }


def check_rows(report: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each check of a report in words, with its way out as words and as changes."""
    return [
        {"ok": check["ok"], "name": name, "required": required, "got": got}
        | {"advice": check["advice"], "changes": check["changes"]}
        for check, (_, name, required, got) in zip(report["checks"], tables.checks(report).rows, strict=True)
    ]


def candidate_view(design: Design, substrate: str | None) -> dict[str, Any]:
    """Return the few facts by which a design is picked from among others."""
    loss = design.figures.worst_loss_db
    return {
        "topology": design.spec.topology,
        "substrate": substrate,
        "order": design.target.order,
        "loss": "" if loss is None else f"{loss:.2f} dB",
        "size": size_text(sorted(design.size, reverse=True)),
        "yield": percent(design.yield_.share) if design.yield_ else "",
        "cost": f"{design_cost(design):.0f}",
        "sketch": sketch(design),
    }
