"""Write the tables of metalwork in docs/accuracy.md: python -m benchmarks.metal_accuracy [TABLE ...]"""

import argparse
from functools import partial
from pathlib import Path

from benchmarks.metal_accuracy import field, measured, measured_helix
from benchmarks.metal_accuracy.cases import HELICES, RODS
from tools.pages import publish, table

_ERRORS = ("resonance %", "coupling %", "external Q %")
_FAST = ("design", "element order", *_ERRORS, "ideal Q %", "tuning left %")
TABLES = {
    "rods": (_FAST, partial(field.fast_rows, RODS, field.ROD_TARGETS)),
    "helices": (_FAST, partial(field.fast_rows, HELICES, field.HELIX_TARGETS)),
    "refined": (("design", *_ERRORS, "meets its spec"), field.refined_rows),
    "mesh": (("design", *_ERRORS), field.mesh_rows),
    "spurious": (("design", "times the centre", "frequency %"), field.spurious_rows),
    "measured": (measured.HEADER, lambda _: measured.rows()),
    "measured-helix": (measured_helix.HEADER, lambda _: measured_helix.rows()),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES) + "; default: all")
    parser.add_argument("--cache", type=Path, default=Path("output/metal-accuracy"), help="keeps the 3D solutions")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table is called {min(unknown)}")
    options.cache.mkdir(parents=True, exist_ok=True)
    for name in options.tables or TABLES:
        header, rows = TABLES[name]
        publish(f"metal-{name}", table(header, rows(options.cache)))


if __name__ == "__main__":
    main()
