"""Set the CPU time of `cadgen design` for some examples beside a hairpin's: python -m benchmarks.design_time"""

from __future__ import annotations

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.machine import processor
from benchmarks.speed import HAIRPIN, run_cadgen
from tools.pages import ROOT, bold_if, publish, table

TARGET, RUNS = 5.0, 3  # the target is in multiples of the hairpin's time
EXAMPLES = (
    "13cm-open-loop",
    "23cm-combline-zeros",
    "wifi-stub-highpass",
    "satellite-if-stub-bandpass",
    "23cm-13cm-microstrip-diplexer",
    "2m-70cm-diplexer",
    "2m-pager-notch",
    "2m-duplexer",
)


def main() -> None:
    jobs = {"a hairpin of order 5": HAIRPIN} | {f"`designs/{each}.toml`": f"designs/{each}.toml" for each in EXAMPLES}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "designs").symlink_to(ROOT / "designs")
        runs = [[run_cadgen(f"design {job}", ROOT, Path(folder)).cpu for job in jobs.values()] for _ in range(RUNS)]
    seconds = list(map(median, zip(*runs, strict=True)))
    rows = (
        (name, f"{each:.1f}", bold_if(each > TARGET * seconds[0], f"{each / seconds[0]:.1f}"))
        for name, each in zip(jobs, seconds, strict=True)
    )
    publish("design-time", table(("`cadgen design` of", f"CPU s ({processor()})", "times the hairpin's"), rows))


if __name__ == "__main__":
    main()
