"""Record what a release promises, in tests/released/VERSION: python -m tools.record_release

The tests then hold every later version to it. A record is never edited once its version is out.
"""

from __future__ import annotations

import inspect
import json
import shutil
import tomllib
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import typer
from pydantic import BaseModel

import cadgen
from cadgen.cli.main import COMMANDS, make_app
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.coaxial import CavityBank
from cadgen.shapes.layout import Layout
from cadgen.spec import presets
from cadgen.spec.connectors import connectors
from cadgen.spec.files import dumps
from cadgen.topologies.registry import topologies

RECORDS = Path(__file__).resolve().parent.parent / "tests" / "released"
SHAPES = RECORDS / "shapes"  # for each release, what its stored designs are made to
SMALL: dict[str, Any] = {"topology": "stub-lowpass", "cutoff": "2.4 GHz", "edges": "3 dB", "order": 3}
SMALL |= {"points": 41, "housing": {"style": "none"}}
KEPT = ("spec.toml", "report.json", ".cadgen.json", "*.s2p", "kicad/*.kicad_pcb")  # what later commands read


def public_names() -> set[str]:
    """Return every name that a release promises: functions with their arguments, flags, spec keys, topologies and
    presets.
    """
    names = {f"key {key}" for key in _keys(cadgen.Spec, "")}
    for name in cadgen.__all__:
        found = getattr(cadgen, name)
        names.add(f"python {name}")
        if inspect.isfunction(found):
            for place, (argument, kind) in enumerate(inspect.signature(found).parameters.items()):
                names.add(f"python {name}({argument})" + ("" if kind.kind is kind.KEYWORD_ONLY else f" at {place}"))
    for name in COMMANDS:
        root: Any = typer.main.get_command(make_app(name))
        names.update(f"flag {flag}" for flag in _flags(root.commands[name], name))
    names.update(f"topology {each.name}" for each in topologies())
    for table in (presets.substrates, presets.fabs, presets.finishes, connectors):
        names.update(f"{table.__name__} {name}" for name in table())
    return names


def measures(shape: Any) -> dict[str, Any]:
    """Return what a shape is made to, in millimetres: a board's copper and vias, metalwork's solids, or the parts."""

    def in_mm(lengths: Any) -> Any:
        return (1e3 * np.array(lengths, float)).round(4).tolist()

    if isinstance(shape, Layout):
        vias = sorted((via.x, via.y, via.drill) for via in shape.vias)
        chips = [chip.capacitance for chip in shape.chips]
        return {"copper": [in_mm(polygon) for polygon in shape.copper], "vias": in_mm(vias), "chips": chips}
    if isinstance(shape, Cavity):
        coils = [helix.coil for helix in shape.helices]
        return {
            "box": in_mm([shape.box.length, shape.box.width, shape.box.height]),
            "rods": in_mm([(rod.x, rod.length, rod.width, rod.thickness) for rod in shape.rods]),
            "helices": in_mm([(coil.radius, coil.rise, coil.length, *coil.end) for coil in coils]),
            "windows": in_mm([(window.x, window.bottom) for window in shape.apertures]),
            "feeds": in_mm([(*feed.wire.start, *feed.wire.end, feed.wire.length) for feed in shape.feeds]),
        }
    if isinstance(shape, CavityBank):
        body = shape.body
        return {
            "cavity": in_mm([body.hardware.outer.inside, body.tube_length, body.inner_length, body.loop_depth]),
            "cables": in_mm([run.length for run in shape.cable_runs()]),
        }
    totals: dict[str, float] = {}
    for part in (part for part in shape.with_tracks_as_parts().parts if part.element):
        totals[part.element] = totals.get(part.element, 0.0) + part.value
    return {"elements": {name: [shape.part(name).kind, float(f"{value:.6g}")] for name, value in totals.items()}}


def fields(document: Any, path: str = "") -> set[str]:
    """Return the dotted paths of a report's fields.

    Tables whose keys are data, such as the dimensions, are not entered.
    """
    if isinstance(document, list):
        return {found for entry in document for found in fields(entry, path)}
    if not isinstance(document, dict) or path in (".spec", ".dimensions", ".dimensions_mm"):
        return {path}
    return {path} | {found for key, entry in document.items() for found in fields(entry, f"{path}.{key}")}


def _keys(model: type[BaseModel], prefix: str) -> Iterator[str]:
    """Yield the dotted name of each key of the model and of the tables within it."""
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        yield key
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if inspect.isclass(kind) and not typing.get_args(kind) and issubclass(kind, BaseModel):
                yield from _keys(kind, f"{key}.")


def _flags(command: Any, path: str) -> Iterator[str]:
    """Yield each flag of the command and of its subcommands, after the command's name."""
    yield from (f"{path} {flag}" for parameter in command.params for flag in parameter.opts if flag.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _flags(inner, f"{path} {name}")


def main() -> None:
    record = RECORDS / cadgen.__version__
    record.mkdir(parents=True)
    (record / "names.txt").write_text("\n".join(sorted(public_names())) + "\n", encoding="utf-8")
    designs, shapes = {}, {}
    for topology in topologies():
        design = cadgen.design(cadgen.Spec(topology=topology.name, **tomllib.loads(topology.example)))
        designs[topology.name] = {"spec": dumps(design.spec), "values": design.values}
        shapes[topology.name] = measures(design.shape)
    (SHAPES / f"{record.name}.json").write_text(json.dumps(shapes) + "\n", encoding="utf-8")
    (record / "designs.json").write_text(json.dumps(designs, indent=1) + "\n", encoding="utf-8")
    built = cadgen.build(cadgen.Spec(**SMALL), record / "whole").path
    for path in (found for pattern in KEPT for found in built.glob(pattern)):
        copy = record / "build" / path.relative_to(built)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    shutil.rmtree(built)


if __name__ == "__main__":
    main()
