"""The lists behind `cadgen list`, and the starter specs of `cadgen new`."""

from __future__ import annotations

import textwrap
import tomllib
from collections.abc import Callable, Iterator
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from cadgen.spec import presets, units
from cadgen.spec.boxes import boxes
from cadgen.spec.command_line import inline_toml
from cadgen.spec.connectors import connectors, panel_connectors
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.json_schema import choice_schema
from cadgen.spec.model import Spec
from cadgen.spec.names import normalise_topology
from cadgen.topologies.registry import find_topology, topologies

Entry = dict[str, Any]


def topology_names() -> Iterator[str]:
    return (topology.name for topology in topologies())


def _in_mm(length: float) -> float:
    return round(length / MM, 6)


def _list_topologies() -> list[Entry]:
    return [
        {
            "name": each.name,
            "family": each.family,
            "kind": each.kind,
            "orders": list(each.orders),
            "frequencies_hz": each.frequencies,
            "fractional_bandwidths": each.bandwidths,
            "responses": each.responses,
            "housings": each.housings,
            "summary": each.summary,
        }
        for each in topologies()
    ]


def _list_substrates() -> list[Entry]:
    return [
        {
            "name": each.name,
            "laminate": each.laminate,
            "er": each.er,
            "er_tolerance": each.er_tolerance,
            "height_mm": _in_mm(each.height),
            "tan_delta": each.tan_delta,
            "copper_mm": _in_mm(each.copper),
            "layers": each.layers,
            "sold_by": list(presets.fabs_selling(each.name)),
            "source": each.source,
        }
        for each in presets.substrates().values()
    ]


def _list_fabs() -> list[Entry]:
    keys = ("min_trace", "min_gap", "min_drill", "etch_tolerance", "max_side")
    return [
        {
            "name": each.name,
            **{f"{key}_mm": _in_mm(getattr(each, key)) for key in keys},
            "substrates": list(each.substrates),
            "source": each.source,
        }
        for each in presets.fabs().values()
    ]


def _list_connectors() -> list[Entry]:
    return [
        {
            "name": name,
            "key": key,
            "mount": each.mount,
            "part_number": f"{each.maker} {each.part_number}".strip(),
            "summary": each.summary,
            "source": each.source,
        }
        for key, found in (("board.connector", connectors()), ("resonator.connector", panel_connectors()))
        for name, each in found.items()
    ]


def _list_boxes() -> list[Entry]:
    return [
        {
            "name": each.name,
            "kind": each.kind,
            "inside_mm": [_in_mm(side) for side in each.inside],
            "part_number": f"{each.maker} {each.part_number}".strip(),
            "confirmed": each.confirmed,
            "source": each.source,
        }
        for each in boxes().values()
    ]


def _list_finishes() -> list[Entry]:
    return [{"name": each.name, "order_as": each.order_as} for each in presets.finishes().values()]


LISTS: dict[str, Callable[[], list[Entry]]] = {
    "topologies": _list_topologies,
    "substrates": _list_substrates,
    "fabs": _list_fabs,
    "connectors": _list_connectors,
    "finishes": _list_finishes,
    "boxes": _list_boxes,
}


def list_entries(what: str) -> list[Entry]:
    """Return the list named `what`, with one JSON-ready entry for each topology or preset."""
    if what not in LISTS:
        raise SpecError("list", f"there is no list of {what[:60]!r}", offer(what, [*LISTS, "schema"]))
    return LISTS[what]()


def spec_schema() -> dict[str, Any]:
    """Return the JSON Schema of a spec file, with the names of the topologies for an editor to offer."""
    schema = Spec.model_json_schema()
    del schema["properties"]["topology"]["type"]
    schema["properties"]["topology"] |= choice_schema(list(topology_names()), ())
    return {"$schema": GenerateJsonSchema.schema_dialect} | schema


def _comment_lines(text: str) -> list[str]:
    """Wrap `text` into TOML comment lines."""
    return [f"# {line}" for line in textwrap.wrap(text.replace("`", ""), 110, break_on_hyphens=False)]


def _optional_key_lines(dotted: str, value: Any = None, accepts: str = "") -> list[str]:
    """Return a key's summary and its line, both as comments. `accepts` narrows its values to one topology's."""
    about = Spec.describe(dotted)
    summary = about.meaning.partition(". ")[0].rstrip(".")
    line = f"# {dotted.rpartition('.')[2]} = {inline_toml(value or about.example)}"
    return ["", *_comment_lines(f"{summary}: {accepts or about.accepts}."), line]


def starter_spec(name: str) -> str:
    """Return a spec for this topology that builds as it stands. The common keys that it lacks are comments."""
    topology = find_topology(normalise_topology(name))
    example = textwrap.dedent(topology.example).strip()
    given = tomllib.loads(example)
    low, high = (units.hertz(frequency) for frequency in topology.frequencies)
    lines = [
        *_comment_lines(f"{topology.name}: {topology.summary.rstrip('.')}. From {low} to {high}."),
        "# Save this as NAME.toml and run `cadgen design NAME.toml`, then `cadgen build NAME.toml`.",
        "",
    ]
    lines += [] if "topology" in given else [f'topology = "{topology.name}"']
    top, bracket, tables = f"\n{example}".partition("\n[")
    lines.append(top.strip())
    if "response" not in given:
        lines += _optional_key_lines("response", topology.responses[0], ", ".join(topology.responses))
    if "order" not in given:
        lines += _optional_key_lines("order", topology.orders[0], ", ".join(map(str, topology.orders)))
        lines += _comment_lines(f"Default: {Spec.describe('order').default_text}.")
    if "max_loss" not in given:
        lines += _optional_key_lines("max_loss")
    lines += [bracket + tables] if tables else []
    if "housing" not in given:
        lines += [
            "",
            "[housing]",
            *_optional_key_lines("housing.style", topology.housings[0], ", ".join(topology.housings))[1:],
        ]
    if "dimensions" not in given:
        lines += ["", "[dimensions]", *_comment_lines(str(Spec.describe("dimensions")))]
    return "\n".join(lines) + "\n"
