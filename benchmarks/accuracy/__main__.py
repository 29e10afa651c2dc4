"""Write the planar solver's tables and pictures into the manual.

It needs openEMS, and caches its runs in output/openems.
"""

import argparse
import shutil
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.accuracy import designs, measured, meshes, speed
from tools.pages import publish

PARTS = {"meshes": meshes.tables, "designs": designs.tables, "speed": speed.tables}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--only", choices=[*PARTS, "measured"], help="make one part")
    parser.add_argument("--measured", type=Path, metavar="DIR", help="holds NAME/case.json and NAME/measured.s2p")
    arguments = parser.parse_args()
    if not shutil.which("openEMS"):
        parser.error("openEMS is not installed")
    parts = PARTS | ({"measured": lambda: measured.tables(arguments.measured)} if arguments.measured else {})
    if arguments.only and arguments.only not in parts:
        parser.error("--only measured needs --measured DIR")
    with threadpool_limits(1):
        for part in [arguments.only] if arguments.only else parts:
            for name, text in parts[part]():
                publish(name, text)


if __name__ == "__main__":
    main()
