"""Small boards as other people's programs save them, written by hand. Lengths are in mm.

The KiCad boards span 100,40 to 130,60 with y pointing down. The Gerber sets span 0,0 to 30,20 with y pointing up.
"""

import zipfile

from cadgen.board.imported.extraction import ExtractionOptions, extract_filter
from cadgen.workflows.imported import options

ER, HEIGHT, TAN_DELTA, WIDTH = 3.66, 0.762, 0.004, 1.6  # a line of 50 ohm


def stackup(*dielectrics, finish="None"):
    """Return a stack-up with these (thickness, er, tan delta) between its copper layers."""
    names = copper_layers(len(dielectrics) + 1)
    layers = [f'(layer "{names[0]}" (type "copper") (thickness 0.035))']
    for number, (name, (thickness, er, loss)) in enumerate(zip(names[1:], dielectrics, strict=True), 1):
        figures = f"(thickness {thickness}) (epsilon_r {er}) (loss_tangent {loss})"
        layers += [f'(layer "dielectric {number}" (type "core") {figures})']
        layers += [f'(layer "{name}" (type "copper") (thickness 0.035))']
    return f'(setup (stackup {" ".join(layers)} (copper_finish "{finish}")))'


def copper_layers(count):
    return ["F.Cu", *(f"In{number}.Cu" for number in range(1, count - 1)), "B.Cu"]


def rect(x0, y0, x1, y1, layer="F.Cu"):
    return f'(gr_rect (start {x0} {y0}) (end {x1} {y1}) (stroke (width 0)) (fill yes) (layer "{layer}"))'


def track(x0, y0, x1, y1, width=WIDTH, layer="F.Cu"):
    return f'(segment (start {x0} {y0}) (end {x1} {y1}) (width {width}) (layer "{layer}"))'


def via(x, y, layers='"F.Cu" "B.Cu"'):
    return f"(via (at {x} {y}) (size 0.7) (drill 0.4) (layers {layers}))"


def footprint(ref, value, x, y, *pads, name="lib:part", angle=0, more=""):
    """Return a footprint. Each pad is (number, x, y, length, width)."""
    copper = " ".join(
        f'(pad "{number}" smd rect (at {dx} {dy} {angle}) (size {length} {width}) (layers "F.Cu" "F.Mask"))'
        for number, dx, dy, length, width in pads
    )
    fields = f'(property "Reference" "{ref}") (property "Value" "{value}")'
    return f'(footprint "{name}" (layer "F.Cu") (at {x} {y} {angle}) {fields} {more} {copper})'


def sma(ref, x, y, angle=0):
    pads = (1, 0, 0, 3, 1.0), (2, 0, -4, 3, 1.5), (2, 0, 4, 3, 1.5)
    return footprint(ref, "Conn_Coaxial", x, y, *pads, name="Connector_Coaxial:SMA_EdgeMount", angle=angle)


def chip(ref, value, x, y, angle=0, more=""):
    return footprint(ref, value, x, y, (1, -0.8, 0, 0.8, 0.9), (2, 0.8, 0, 0.8, 0.9), angle=angle, more=more)


LAMINATE = stackup((HEIGHT, ER, TAN_DELTA))
PLANE = rect(100, 40, 130, 60, "B.Cu")
LINE = rect(100, 49.2, 130, 50.8)
STUB = rect(114.2, 41, 115.8, 50)
CONNECTED = sma("J1", 101.5, 50), sma("J2", 128.5, 50, 180), rect(103, 49.2, 127, 50.8)


def kicad_board(folder, *items, setup=LAMINATE, layers=2):
    table = " ".join(f'({2 * index} "{name}" signal)' for index, name in enumerate(copper_layers(layers)))
    edge = '(gr_rect (start 100 40) (end 130 60) (stroke (width 0.1)) (fill no) (layer "Edge.Cuts"))'
    path = folder / "theirs.kicad_pcb"
    body = "\n".join([setup, edge, *items])
    path.write_text(f"(kicad_pcb (version 20241229) (layers {table})\n{body}\n)\n", encoding="utf-8")
    return path


def gerber(*rectangles, strokes=(), inch=False, more=""):
    """Return a Gerber file of filled rectangles (x0, y0, x1, y1), and of strokes (x0, y0, x1, y1, width)."""
    unit = 25.4 if inch else 1.0

    def at(x, y):
        return f"X{round(x / unit * 1e6)}Y{round(y / unit * 1e6)}"

    lines = ["%FSLAX36Y36*%", f"%MO{'IN' if inch else 'MM'}*%", "G01*", more]
    for code, (x0, y0, x1, y1, width) in enumerate(strokes, 10):
        lines += [f"%ADD{code}C,{width / unit:.6f}*%", f"D{code}*", f"{at(x0, y0)}D02*", f"{at(x1, y1)}D01*"]
    for x0, y0, x1, y1 in rectangles:
        corners = (x1, y0), (x1, y1), (x0, y1), (x0, y0)
        lines += ["G36*", f"{at(x0, y0)}D02*", *(f"{at(*corner)}D01*" for corner in corners), "G37*"]
    return "\n".join([*filter(None, lines), "M02*", ""])


def excellon(*holes):
    return "\n".join(["M48", "METRIC", "T1C0.400", "%", "T1", *(f"X{x:.3f}Y{y:.3f}" for x, y in holes), "M30", ""])


EDGES = [(0, 0, 30, 0, 0.1), (30, 0, 30, 20, 0.1), (30, 20, 0, 20, 0.1), (0, 20, 0, 0, 0.1)]
SHORTED_STUB = (0, 9.2, 30, 10.8), (14.2, 10, 15.8, 19)
GERBERS = {
    "top": gerber(*SHORTED_STUB),
    "bottom": gerber((0, 0, 30, 20)),
    "mask": gerber((0, 9, 3, 11), (27, 9, 30, 11)),
    "outline": gerber(strokes=EDGES),
    "silk": gerber((2, 2, 6, 4)),
    "drill": excellon((15, 18.3)),
}
KICAD_NAMES = "a-F_Cu.gbr", "a-B_Cu.gbr", "a-F_Mask.gbr", "a-Edge_Cuts.gbr", "a-F_Silkscreen.gbr", "a-PTH.drl"


def gerber_zip(folder, names=KICAD_NAMES, extra=None, **changed):
    """Return a zip of GERBERS under these names. A changed file that is None is left out."""
    path, files = folder / "gerbers.zip", dict(zip(names, (GERBERS | changed).values(), strict=True)) | (extra or {})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            if text is not None:
                archive.writestr(name, text)
    return path


def extract(path, *ports, substrate=None, region=None, **more):
    """Return what would be analysed up to 6 GHz."""
    wanted = {"laminate": options.parse_substrate(substrate), "region": options.parse_region(region), **more}
    return extract_filter(options.import_board(path), ExtractionOptions(highest_frequency=6e9, ports=ports, **wanted))
