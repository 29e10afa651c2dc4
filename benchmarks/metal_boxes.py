"""Compare the fast model of metalwork in bought boxes with 3D analysis: python -m benchmarks.metal_boxes"""

import cadgen
from benchmarks.metal_accuracy.field import HELIX_TARGETS, ROD_TARGETS, error_cells
from cadgen.workflows.solvers.cavity import analyse_cavity
from tools.pages import publish, table

RODS = {"topology": "cavity-interdigital", "center": "1296 MHz", "bandwidth": "40 MHz", "order": 3}
HELICES = {"topology": "helical", "center": "435 MHz", "bandwidth": "4 MHz", "order": 2}
CASES = {
    "interdigital, 1296 MHz, in a Hammond 1590G with its posts": RODS | {"housing": {"box": "hammond-1590g"}},
    "helical, 435 MHz, cells of 35 × 26 mm": HELICES | {"housing": {"size": ["70 mm", "26 mm", "36 mm"]}},
    "helical, 435 MHz, cells of 25 × 36 mm": HELICES | {"housing": {"size": ["50 mm", "36 mm", "36 mm"]}},
}


def main() -> None:
    rows = []
    for name, keys in CASES.items():
        cavity = cadgen.design(cadgen.Spec(**keys)).cavity
        targets = ROD_TARGETS if cavity.rods else HELIX_TARGETS
        rows.append([name, *error_cells(analyse_cavity(cavity, 50.0, 1.0).correction, targets)])
    publish("metal-boxes", table(("filter", "resonance, %", "coupling, %", "external Q, %"), rows))


if __name__ == "__main__":
    main()
