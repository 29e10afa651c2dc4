"""Write STEP files reproducibly: the same solids always give the same bytes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import cadquery as cq

from cadgen.housing.parts import MechanicalPart


def write_solid(solid: cq.Shape, path: Path) -> None:
    """Write one solid, named after the file's stem."""
    _write(cq.Assembly(solid, name=path.stem), path)


def write_assembly(parts: Iterable[MechanicalPart], path: Path) -> None:
    """Write the parts as an assembly in which the copies of a part share one solid.

    It has no colours, because the CAD kernel writes them in a varying order.
    """
    assembly = cq.Assembly(name=path.stem)
    for part in parts:
        for number, place in enumerate(part.places, 1):
            assembly.add(part.solid, loc=place, name=f"{part.name}-{number}" if len(part.places) > 1 else part.name)
    _write(assembly, path)


def _write(assembly: cq.Assembly, path: Path) -> None:
    """Export an assembly, and replace the date and the counters that would differ from run to run."""
    shapes = (child.obj for _, child in assembly.traverse() if isinstance(child.obj, cq.Shape))
    # A reader finds the edges of plain faces by itself, but not always those that a coil cuts.
    free_form = any(face.geomType() == "BSPLINE" for shape in shapes for face in shape.Faces())
    # The kernel reports no failure to write, so Python writes the user's file.
    with TemporaryDirectory() as folder:
        draft = Path(folder) / "draft.step"
        assembly.export(str(draft), "STEP", write_pcurves=free_form)
        text = draft.read_text(encoding="ascii")
    if not text.rstrip().endswith("END-ISO-10303-21;"):
        raise OSError(f"{path.name} came out cut short; the disk for temporary files may be full")
    text = re.sub(r"\n +", "", text)  # where lines break depends on the counters below
    header = f"FILE_NAME('{path.name}','2000-01-01T00:00:00',(''),(''),'Open CASCADE','cadgen','');"
    text = re.sub(r"FILE_NAME\(.*?\);", lambda _: header, text, count=1, flags=re.DOTALL)
    text = re.sub(r"Open CASCADE STEP translator [\d. ]+", path.stem, text)
    numbers = count(1)
    text = re.sub(r"(NEXT_ASSEMBLY_USAGE_OCCURRENCE\(')\d+", lambda found: f"{found[1]}{next(numbers)}", text)
    path.write_bytes(text.encode("ascii"))
