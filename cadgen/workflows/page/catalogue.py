"""The page's form and its examples, made from the spec's schema and from the registry of topologies."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

from cadgen.spec import units
from cadgen.spec.command_line import inline_toml
from cadgen.spec.fields import Table
from cadgen.spec.json_schema import Schema
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies
from cadgen.workflows.catalogue import spec_schema
from cadgen.workflows.page.editing import BAND_LISTS
from cadgen.workflows.page.resources import shipped_folder

_ALWAYS_SHOWN = ("topology", "must_pass", "reject", "order", "return_loss", "board.substrate", "housing.style", "name")
_FAMILY_TITLES = {"microstrip": "Printed on a board", "metal": "Metalwork", "circuit": "Circuits of parts"}


def catalogue() -> dict[str, Any]:
    """Return the `fields` of the form, the `topologies` with an example of each, and the example specs."""
    schema = spec_schema()
    return {
        "fields": list(_fields(Spec, schema, schema["$defs"])),
        "topologies": [_describe_topology(each) for each in topologies()],
        "family_tables": sorted({table for each in topologies() for table in each.tables}),
        "examples": [_describe_example(path) for path in sorted(shipped_folder("designs").glob("*.toml"))],
    }


def _fields(table: type[Table], schema: Schema, definitions: Schema, prefix: str = "") -> Iterator[dict[str, Any]]:
    """Yield the description of each key of a table, and of the tables inside it."""
    inner = table.tables()
    for name in table.keys():  # noqa: SIM118
        if name in inner:
            yield from _fields(inner[name], definitions[inner[name].__name__], definitions, f"{prefix}{name}.")
            continue
        key, about, own = prefix + name, table.describe(name), schema["properties"][name]
        choices = next(_choices(own), [])
        is_file = name in ("file", "files")
        example = about.example if about.default is None else about.default
        yield {
            "key": key,
            "kind": "bands"
            if key in BAND_LISTS
            else "pins"
            if key == "dimensions"
            else "choice"
            if choices
            else "text",
            "common": key in _ALWAYS_SHOWN,
            "help": str(about).replace("`", ""),
            "unset": about.default_text.replace("`", ""),
            "example": example if isinstance(example, str | None) or key in BAND_LISTS else inline_toml(example),
            "choices": choices,
            "columns": _band_columns(own) if key in BAND_LISTS else [],
            "takes_files": is_file or name == "substrate",
            "takes_many": name == "files",
        }


def _choices(schema: Schema) -> Iterator[list[str]]:
    """Yield each list of values that a schema offers."""
    if "enum" in schema:
        yield list(map(str, schema["enum"]))
    if schema.get("type") == "boolean":
        yield ["true", "false"]
    for alternative in schema.get("anyOf", ()):
        yield from _choices(alternative)


def _band_columns(schema: Schema) -> list[str]:
    """Return the keys of an entry of a list of bands, in the form with `from` and `to`."""
    forms = schema["anyOf"][0]["items"]["anyOf"]
    return next(list(form["properties"]) for form in forms if "from" in form.get("properties", ()))


def _describe_topology(topology: Topology) -> dict[str, Any]:
    return {
        "name": topology.name,
        "family": _FAMILY_TITLES.get(topology.family, topology.family),
        "summary": topology.summary,
        "range": units.format_range(*topology.frequencies, units.FREQUENCY),
        "tables": topology.tables,
        "choices": {
            "response": topology.responses,
            "order": list(map(str, topology.orders)),
            "housing.style": topology.housings,
        },
        "keys": {"topology": topology.name} | tomllib.loads(topology.example),
    }


def _describe_example(path: Path) -> dict[str, Any]:
    """Return an example spec, with the comment at its top as its summary."""
    text = path.read_text(encoding="utf-8")
    comments = takewhile(lambda line: line.startswith("#"), text.splitlines())
    summary = " ".join(line.lstrip("# ") for line in comments)
    return {"name": path.stem, "summary": summary, "keys": {"name": path.stem} | tomllib.loads(text)}
