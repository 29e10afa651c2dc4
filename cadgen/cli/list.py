"""`cadgen list`."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.spec import units
from cadgen.workflows.catalogue import LISTS, list_entries, spec_schema


def _format_span(values: list[Any], show: Callable[[Any], str]) -> str:
    """Format the first and last of `values` as "A to B", or as one value if they are the same."""
    return " to ".join(dict.fromkeys([show(values[0]), show(values[-1])])) if values else ""


_COLUMNS: dict[str, dict[str, Callable[[dict[str, Any]], object]]] = {
    "topologies": {
        "orders": lambda each: _format_span(each["orders"], str),
        "frequency": lambda each: _format_span(each["frequencies_hz"], units.hertz),
        "bandwidth": lambda each: _format_span(
            each["fractional_bandwidths"], lambda width: units.show(width, units.FRACTION)
        ),
        "": lambda each: each["summary"],
    },
    "substrates": {
        "εr": lambda each: f"{each['er']:g} ± {100 * each['er_tolerance']:g} %",
        "dielectric": lambda each: f"{each['height_mm']:g} mm",
        "tan δ": lambda each: each["tan_delta"],
        "laminate": lambda each: each["laminate"],
        "sold by": lambda each: ", ".join(each["sold_by"]),
    },
    "fabs": {
        "trace": lambda each: f"{each['min_trace_mm']:g} mm",
        "gap": lambda each: f"{each['min_gap_mm']:g} mm",
        "drill": lambda each: f"{each['min_drill_mm']:g} mm",
        "source": lambda each: each["source"],
    },
    "connectors": {
        "for": lambda each: each["key"],
        "mount": lambda each: each["mount"],
        "": lambda each: each["summary"],
    },
    "boxes": {
        "kind": lambda each: each["kind"],
        "inside, mm": lambda each: " × ".join(f"{side:g}" for side in each["inside_mm"]),
        "order as": lambda each: each["part_number"] or "by its outside size",
        "": lambda each: "" if each["confirmed"] else "partly estimated: measure yours",
    },
    "finishes": {"order as": lambda each: each["order_as"]},
}


def command(
    what: Annotated[str, typer.Argument(metavar="WHAT", help=", ".join(LISTS) + " or schema.")] = "topologies",
    as_json: output.Json = False,
) -> int:
    """Show what there is to choose from. With --json, each preset also names its source.

    `cadgen list schema` prints the JSON Schema of a spec file, with which an editor completes and checks its keys.
    """
    what = what.lower()
    if what == "schema":
        output.print_json(spec_schema())
        return output.DONE
    found = list_entries(what)
    if as_json:
        output.print_json(found)
    else:
        columns = _COLUMNS[what]
        rows = ([each["name"], *(cell(each) for cell in columns.values())] for each in found)
        output.table("", ["name", *columns], rows)
    return output.DONE
