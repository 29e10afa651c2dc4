"""Write Gerber X2, Excellon and the Gerber job file, under the names that KiCad gives them.

Nothing in them depends on the time, so the same board always gives the same bytes.
"""

from __future__ import annotations

import hashlib
import io
import json
import re
import uuid
import zipfile
from collections.abc import Iterable, Mapping

from gerber_writer import Circle, DataLayer, Path, Rectangle

import cadgen
from cadgen.board.artwork import Drill, Flash, Mark, drills, layer_marks
from cadgen.board.geometry import contours, mm
from cadgen.board.pcb import Pcb, PcbLine
from cadgen.board.stack import finish_name, stack_layers
from cadgen.shapes.plane import Point

_SOFTWARE = ("cadgen", "cadgen", cadgen.__version__)
_CREATION_DATE = "1980-01-01T00:00:00+00:00"  # readers of a job file require a date; this is that of the zip's files
_OTHER_LAYERS = {
    "F.Mask": "Soldermask,Top",
    "B.Mask": "Soldermask,Bot",
    "F.SilkS": "Legend,Top",
    "B.SilkS": "Legend,Bot",
    "F.Paste": "Paste,Top",
    "Edge.Cuts": "Profile,NP",
}
_OPTIONAL = ("B.SilkS", "F.Paste")  # left out when empty; an empty mask file means a full coat
_JOB_FUNCTIONS = {"Soldermask": "SolderMask", "Paste": "SolderPaste", "Profile,NP": "Profile"}


def fab_files(pcb: Pcb, stem: str) -> dict[str, bytes]:
    """Return the contents of the Gerber, drill and job files, by file name."""
    files, functions = {}, {}
    for layer, function in _file_functions(pcb).items():
        drawn = list(layer_marks(pcb, layer))
        if drawn or layer not in _OPTIONAL:
            name = f"{stem}-{layer.replace('SilkS', 'Silkscreen').replace('.', '_')}.gbr"
            files[name], functions[name] = _gerber_text(drawn, function), function
    for plated in (True, False):
        holes = [hole for hole in drills(pcb) if hole.plated == plated]
        files[f"{stem}-{'PTH' if plated else 'NPTH'}.drl"] = _excellon_text(holes, plated, len(pcb.copper_layers))
    revision = hashlib.sha256("".join(files.values()).encode()).hexdigest()[:8]
    files[f"{stem}-job.gbrjob"] = _job_text(pcb, stem, revision, functions)
    return {name: text.encode() for name, text in files.items()}


def make_zip(files: Mapping[str, bytes]) -> bytes:
    """Return a zip archive of the files. Its bytes do not depend on the time or on the operating system."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _file_functions(pcb: Pcb) -> dict[str, str]:
    """Return the Gerber file function of each layer, such as "Copper,L1,Top"."""
    sides = ["Top", *["Inr"] * (len(pcb.copper_layers) - 2), "Bot"]
    numbered = enumerate(zip(pcb.copper_layers, sides, strict=True), 1)
    return {layer: f"Copper,L{number},{side}" for number, (layer, side) in numbered} | _OTHER_LAYERS


def _snap_to_grid(point: Point) -> Point:
    """Round a point to the nanometre and nudge it outward, because gerber-writer truncates coordinates."""
    x, y = (round(value, 6) + (1e-8 if value >= 0 else -1e-8) for value in point)
    return x, y


def _gerber_path(points: Iterable[Point]) -> Path:
    path = Path()
    first, *rest = map(_snap_to_grid, points)
    path.moveto(first)
    for point in rest:
        path.lineto(point)
    return path


def _gerber_text(drawn: Iterable[Mark], function: str) -> str:
    """Return the text of one layer's Gerber file."""
    copper = function.startswith("Copper")
    role = "Conductor" if copper else "Profile" if function.startswith("Profile") else ""
    layer = DataLayer(function, negative=function.startswith("Soldermask"))
    for mark in drawn:
        if isinstance(mark, Flash):
            width, height = (round(side, 6) for side in mark.pad.size)
            kind = mark.function.replace("SMDPad", "SMDPad,CuDef") if copper else ""
            master = Circle(width, kind) if mark.pad.shape == "circle" else Rectangle(width, height, kind)
            layer.add_pad(master, _snap_to_grid(mark.pad.at))
        elif isinstance(mark, PcbLine):
            layer.add_traces_path(_gerber_path(mark.points), round(mark.width, 6), role)
        else:
            for contour in contours(mark.area):
                layer.add_region(_gerber_path([*contour, contour[0]]), role)
    text = re.sub(r"^G04 (Created with|#@! TF\.CreationDate|#@! TAShape).*\n", "", layer.dumps_gerber(), flags=re.M)
    text = re.sub(r"^G04 #@! (T.*\*)$", r"%\1%", text, flags=re.M)  # attributes proper, not comments
    return f"%TF.GenerationSoftware,{','.join(_SOFTWARE)}*%\n%TF.SameCoordinates,Original*%\n{text}\n"


def _excellon_text(holes: list[Drill], plated: bool, layers: int) -> str:
    """Return the text of the drill file for the plated or for the unplated holes."""
    kind = f"Plated,1,{layers},PTH" if plated else f"NonPlated,1,{layers},NPTH"
    tools = sorted({(round(hole.diameter, 3), hole.via) for hole in holes})
    lines = ["M48", "; FORMAT={-:-/ absolute / metric / decimal}", f"; #@! TF.FileFunction,{kind}", "FMAT,2", "METRIC"]
    for number, (diameter, via) in enumerate(tools, 1):
        use = ("Plated,PTH," if plated else "NonPlated,NPTH,") + ("ViaDrill" if via else "ComponentDrill")
        lines += [f"; #@! TA.AperFunction,{use}", f"T{number}C{diameter:.3f}"]
    lines += ["%", "G90", "G05"]
    for number, tool in enumerate(tools, 1):
        spots = sorted(hole.at for hole in holes if (round(hole.diameter, 3), hole.via) == tool)
        lines += [f"T{number}", *(f"X{x:.4f}Y{y:.4f}" for x, y in spots)]
    return "\n".join([*lines, "M30", ""])


def _job_text(pcb: Pcb, stem: str, revision: str, functions: Mapping[str, str]) -> str:
    """Return the text of the job file. `functions` gives each Gerber's file function, by file name.

    The project's GUID follows from its name, so that it is the same in every revision.
    """
    guid = uuid.UUID(bytes=hashlib.sha256(stem.encode()).digest()[:16], version=4)
    board, (x0, y0, x1, y1) = pcb.board, pcb.outline.bounds
    gap = mm(board.rules.min_gap)
    files = []
    for name, function in functions.items():
        polarity = "Negative" if function.startswith("Soldermask") else "Positive"
        for gerber_word, job_word in _JOB_FUNCTIONS.items():
            function = function.replace(gerber_word, job_word)
        files.append({"Path": name, "FileFunction": function, "FilePolarity": polarity})
    layers = []
    for layer in stack_layers(board):
        entry = {"Type": layer.job_type, "Name": layer.name, "Thickness": layer.thickness}
        if layer.material:
            entry |= {"Material": layer.material, "DielectricConstant": layer.er, "LossTangent": layer.tan_delta}
        layers.append(entry)
    job = {
        "Header": {
            "GenerationSoftware": dict(zip(("Vendor", "Application", "Version"), _SOFTWARE, strict=True)),
            "CreationDate": _CREATION_DATE,
        },
        "GeneralSpecs": {
            "ProjectId": {"Name": stem, "GUID": str(guid), "Revision": revision},
            "Size": {"X": round(x1 - x0, 3), "Y": round(y1 - y0, 3)},
            "LayerNumber": len(pcb.copper_layers),
            "BoardThickness": mm(board.thickness),
            "Finish": finish_name(board),
        },
        "DesignRules": [
            {"Layers": "Outer", "PadToPad": gap, "PadToTrack": gap, "TrackToTrack": gap}
            | {"TrackToRegion": gap, "RegionToRegion": gap, "MinLineWidth": mm(board.rules.min_trace)}
        ],
        "FilesAttributes": files,
        "MaterialStackup": layers,
    }
    return json.dumps(job, indent=2) + "\n"
