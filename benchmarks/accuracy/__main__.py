"""Write the planar solver's tables and pictures into the manual.

All parts but `angles` and `measured` need openEMS, whose runs are cached in output/openems.
"""

import argparse
import shutil
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.accuracy import angles, designs, measured, meshes, speed, stubs
from tools.pages import publish

PARTS = {
    "meshes": meshes.tables,
    "designs": designs.tables,
    "stubs": stubs.tables,
    "speed": speed.tables,
    "angles": angles.tables,
}
MEASURED_PARTS = {"measured": measured.tables, "measured-openems": measured.openems_tables}
WITHOUT_OPENEMS = ("angles", "measured")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--only", choices=[*PARTS, *MEASURED_PARTS], help="make one part")
    parser.add_argument("--measured", type=Path, metavar="DIR", help="holds NAME/case.json and NAME/measured.s2p")
    arguments = parser.parse_args()
    if arguments.only not in WITHOUT_OPENEMS and not shutil.which("openEMS"):
        parser.error("openEMS is not installed")
    parts = PARTS | {
        name: partial(make, folder) for name, make in MEASURED_PARTS.items() if (folder := arguments.measured)
    }
    if arguments.only and arguments.only not in parts:
        parser.error(f"--only {arguments.only} needs --measured DIR")
    with threadpool_limits(1):
        for part in [arguments.only] if arguments.only else parts:
            for name, text in parts[part]():
                publish(name, text)


if __name__ == "__main__":
    main()
