"""The key tables of the manual's reference page, made from the spec's own fields.

python -m tools.spec_reference
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable

from cadgen.spec.circuit import MeasuredCrystal, StockPart
from cadgen.spec.command_line import inline_toml
from cadgen.spec.fields import Table
from cadgen.spec.model import Requirements, Spec


def _row(table: type[Table], name: str) -> str:
    about = table.describe(name)
    example = "" if about.example is None else f" Example: `{inline_toml(about.example)}`."
    return f"| `{name}` | {about.meaning}{example} | {about.accepts} | {about.default_text} |"


def _section(title: str, table: type[Table], names: Iterable[str]) -> str:
    rows = "\n".join(_row(table, name) for name in names)
    return f"## {title}\n\n{inspect.getdoc(table)}\n\n| key | meaning | takes | default |\n|---|---|---|---|\n{rows}\n"


def markdown() -> str:
    """Return one second-level section for each table of the spec, with a row for each key."""
    sections = [_section("Top-level keys", Requirements, Requirements.keys())]
    tables = Spec.tables()
    for name in dict.fromkeys(["board", "housing", "microstrip", "resonator", *tables]):
        sections.append(_section(f"`[{name}]`", tables[name], tables[name].keys()))
        if name == "parts":
            sections.append(_section("`[[parts.stock]]`", StockPart, StockPart.keys()))
        if name == "crystal":
            sections.append(_section("`[[crystal.batch]]`", MeasuredCrystal, MeasuredCrystal.keys()))
    sections.append(f"## `[dimensions]`\n\n{Spec.describe('dimensions')}\n")
    return "\n".join(sections)


if __name__ == "__main__":
    print(markdown(), end="")
