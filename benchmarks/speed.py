"""Time whole cadgen processes beside those of an earlier commit, and write the tables of docs/speed.md.

    python -m benchmarks.speed [NAME ...] [--against COMMIT] [--runs N]

A NAME is a group of jobs or a single job; without one, every job runs. A table is written only when its whole group has
run. Wall time is what counts, and CPU time shows how much of it was spent waiting for a busy machine. The exit status
is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.machine import processor
from tools.pages import ROOT, bold_if, publish, table

FIRST_RELEASE = "1e11f3e"
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes in one unit of ru_maxrss


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    command: str  # the words after `cadgen`
    seconds: float | None = None  # the target for wall time
    gigabytes: float | None = None  # the target for peak memory
    setup: str = ""  # a command that runs first and is not timed
    ratio: float | None = None  # the target for how many times faster it is than version 0.1.0
    earlier: str = ""  # the like command that the earlier commit runs, if it lacks this one


class Cost(NamedTuple):
    wall: float  # s
    cpu: float  # s, of all processes together
    memory: float  # MB, of the largest process


def verify_job(name: str, title: str, spec: str) -> Job:
    """Return the job of analysing a build of metalwork in 3D."""
    return Job(name, f"`verify`, {title}", "verify out", 300, 8, setup=f"build {spec} -o out")


HAIRPIN = "hairpin --center 1296MHz --bandwidth 8% --order 5 --substrate ro4350b-0.76"
LOWPASS = "stub-lowpass --cutoff 720MHz --response butterworth --order 3 --substrate fr4-1.6"
SWEEP = "sweep hairpin --center 1296MHz --order 3 --substrate ro4350b-0.76 --vary bandwidth=6%:15%:10"
RODS, CARRIER = "designs/23cm-cavity-interdigital.toml", "designs/70cm-helical-carrier.toml"
NEIGHBOURS = "--reject 1GHz:35dB --reject 1.6GHz:30dB"
NEED = f"--must-pass 1270MHz:1300MHz:4dB {NEIGHBOURS}"
TEN_TURNS = "helical --center 145MHz --bandwidth 1.4% --set resonator.size=25mm"
GROUPS = {
    "commands": (
        Job("design-hairpin", "`design`, 5-pole hairpin", f"design {HAIRPIN}", 2, 1),
        Job("design-lowpass", "`design`, 3-pole stub low-pass", f"design {LOWPASS}", 2, 1),
        Job("build-hairpin", "`build`, that hairpin with a milled housing", f"build {HAIRPIN}", 15, 1, ratio=1.3),
        Job("build-lowpass", "`build`, that low-pass with a milled housing", f"build {LOWPASS}", 15, 1),
        Job("refine-hairpin", "`build --refine`, that hairpin", f"build {HAIRPIN} --refine", 90, 2, ratio=1.5),
        Job(
            "verify-hairpin",
            "`verify`, 3-pole hairpin",
            "verify out",
            8,
            2,
            setup=f"build {HAIRPIN} --order 3 --refine -o out",
            ratio=2,
        ),
        Job(
            "verify-lowpass",
            "`verify`, folded 2 m low-pass",
            "verify out",
            setup="build designs/2m-folded-lowpass.toml -o out",
            ratio=5,
        ),
    ),
    "studies": (
        Job(
            "suggest-1296",
            "`suggest`, 1296 MHz band-pass of 8 %",
            "suggest --center 1296MHz --bandwidth 8% --reject 1GHz:35dB --reject 1.6GHz:30dB",
            20,
        ),
        Job(
            "suggest-435",
            "`suggest`, 435 MHz band-pass of 3 %",
            "suggest --center 435MHz --bandwidth 3% --reject 380MHz:40dB",
            20,
        ),
        Job("suggest-lowpass", "`suggest`, 500 MHz low-pass", "suggest --cutoff 500MHz --reject 870MHz:40dB", 20),
        Job(
            "tolerance-hairpin",
            "`tolerance`, 1,000 samples of a 5-pole hairpin",
            "tolerance hairpin --center 2440MHz --bandwidth 10% --order 5 --substrate ro4350b-0.76 --samples 1000",
            30,
            ratio=5,
        ),
        Job("sweep-100", "`sweep`, 100 hairpins of order 3", f"{SWEEP} --vary center=1GHz:2.8GHz:10", 60, ratio=3),
        Job(
            "design-hf-helical",
            "`design`, 3 helices at 3.5 MHz",
            "design helical --center 3.5MHz --bandwidth 300kHz --order 3 --response butterworth",
            ratio=10,
        ),
    ),
    "needs": (
        Job(
            "need-hairpin",
            "`design`, a need for a hairpin, against the plain `design` of a 5-pole one",
            f"design hairpin {NEED} --substrate ro4350b-0.76",
            ratio=0.25,
            earlier=f"design {HAIRPIN}",
        ),
        Job(
            "need-open",
            "`design`, that need with nothing else given, against `suggest` for a band of 8 %",
            f"design {NEED}",
            gigabytes=1,
            ratio=1,
            earlier=f"suggest --center 1296MHz --bandwidth 8% {NEIGHBOURS}",
        ),
    ),
    "metalwork": (
        Job(
            "build-milled-helices",
            "`build`, 3 milled helices at 435 MHz",
            "build helical --center 435MHz --bandwidth 10MHz --order 3 --set housing.style=milled",
            30,
        ),
        Job(
            "build-round-helices",
            "`build`, 3 helices in round tubes at 145 MHz",
            "build helical --center 145MHz --bandwidth 3MHz --order 3 --set resonator.shield=round",
            30,
        ),
        Job(
            "build-long-helix",
            "`build`, one helix of about 70 turns at 7 MHz",
            "build helical --center 7MHz --bandwidth 100kHz --order 1 --response butterworth "
            "--set resonator.shield=round --set resonator.size=3.8in",
            60,
        ),
    ),
    "3d": (
        verify_job("verify-3-rods", "interdigital of 3 rods at 1296 MHz", RODS),
        verify_job(
            "verify-9-rods",
            "combline of 9 rods at 1296 MHz",
            "cavity-combline --center 1296MHz --bandwidth 2% --order 9",
        ),
        verify_job("verify-carrier", "2 helices of 6 turns on a 70 cm carrier", CARRIER),
        verify_job("verify-2-helices", "2 helices of 10 turns at 145 MHz", f"{TEN_TURNS} --order 2"),
        verify_job("verify-5-helices", "5 helices of 10 turns at 145 MHz", f"{TEN_TURNS} --order 5"),
        Job("refine-rods", "`build --refine`, that interdigital", f"build {RODS} --refine"),
        Job("refine-carrier", "`build --refine`, that carrier", f"build {CARRIER} --refine"),
    ),
    "long": (
        Job("sweep-1000", "`sweep`, 1,000 hairpins of order 3", f"{SWEEP} --vary center=1GHz:2.8GHz:100", 600),
        Job(
            "suggest-hf",
            "`suggest`, 7.1 MHz band-pass of 300 kHz for 10 W",
            "suggest --center 7.1MHz --bandwidth 300kHz --reject 6MHz:40dB --power 10W",
            20,
        ),
        Job(
            "center-hairpin",
            "`tolerance --center-design`, 23 cm hairpin",
            "tolerance designs/23cm-hairpin.toml --center-design",
        ),
        Job(
            "tolerance-helical",
            "`tolerance`, 60 samples of a 2 m helical",
            "tolerance designs/2m-helical.toml --samples 60",
        ),
    ),
}
DEFAULT_RUNS = {"commands": 3, "needs": 3}  # the jobs of the other groups are long enough to run once


def export_commit(commit: str, folder: Path) -> None:
    """Write the commit's files into `folder`."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def run_cadgen(words: str, source: Path, folder: Path) -> Cost:
    """Run one command in `folder` with the cadgen of the tree `source`. A refusal or a crash ends the benchmark."""
    command, environment = [sys.executable, "-m", "cadgen", *words.split()], os.environ | {"PYTHONPATH": str(source)}
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):  # a design that misses its spec is still a result
            log.seek(0)
            sys.exit(f"cadgen {words} ended with status {process.returncode} in {source}:\n{log.read()}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * RSS_UNIT / 1e6)


def time_job(job: Job, earlier: Path, runs: int) -> tuple[Cost, Cost]:
    """Return the job's median cost in the checkout and in the earlier tree, which take turns.

    Both read the earlier tree's designs/, so that they do the same work. A later cadgen reads every earlier spec.
    """

    def run_once(source: Path) -> Cost:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "designs").symlink_to(earlier / "designs")
            if job.setup:
                run_cadgen(job.setup, source, Path(folder))
            return run_cadgen((source == earlier and job.earlier) or job.command, source, Path(folder))

    if runs > 1:
        run_once(ROOT)  # brings the libraries into the disk's cache
    pairs = [(run_once(ROOT), run_once(earlier)) for _ in range(runs)]
    now, before = (Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*pairs, strict=True))
    return now, before


def missed_targets(job: Job, cost: Cost) -> tuple[bool, bool]:
    """Return whether the job took too long, and whether it took too much memory."""
    return bool(job.seconds and cost.wall > job.seconds), bool(job.gigabytes and cost.memory > 1e3 * job.gigabytes)


def misses_ratio(job: Job, now: Cost, before: Cost) -> bool:
    """Return whether the job has gained less on the earlier commit than its target."""
    return bool(job.ratio and before.wall < job.ratio * now.wall)


def table_header(commit: str) -> list[str]:
    return ["job", "target", "wall, s", "CPU, s", "memory, MB", f"wall at {commit}, s", "times faster"]


def target_text(job: Job) -> str:
    targets = (job.seconds, "s"), (job.gigabytes, "GB"), (job.ratio, "times faster")
    return ", ".join(f"{value:g} {unit}" for value, unit in targets if value)


def table_row(job: Job, now: Cost, before: Cost) -> list[str]:
    slow, large = missed_targets(job, now)
    cost = [bold_if(slow, f"{now.wall:.1f}"), f"{now.cpu:.1f}", bold_if(large, f"{now.memory:.0f}")]
    ratio = bold_if(misses_ratio(job, now, before), f"{before.wall / now.wall:.2f}")
    return [job.title, target_text(job), *cost, f"{before.wall:.1f}", ratio]


def run_group(group: str, jobs: Sequence[Job], earlier: Path, commit: str, runs: int) -> bool:
    """Time these jobs of one group and print their table. Return whether a target was missed."""
    caption = "One run of each job" if runs == 1 else f"Medians of {runs} runs"
    caption += f", on {os.cpu_count()} cores ({processor()}), at a load of {os.getloadavg()[0]:.1f}."
    rows, missed = [], False
    for job in jobs:
        now, before = time_job(job, earlier, runs)
        print(f"{job.name}: {now.wall:.1f} s, against {before.wall:.1f} s", file=sys.stderr, flush=True)
        rows.append(table_row(job, now, before))
        missed |= any(missed_targets(job, now)) or misses_ratio(job, now, before)
    publish(f"speed-{group}", f"{caption}\n\n{table(table_header(commit), rows)}", write=jobs == GROUPS[group])
    return missed


def main() -> int:
    listing = "\n".join(f"{group}: {', '.join(job.name for job in jobs)}" for group, jobs in GROUPS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="a group or a job from the list below")
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT", help="default: version 0.1.0")
    parser.add_argument("--runs", type=int, choices=range(1, 100), metavar="N", help="default: 3 for commands, else 1")
    options = parser.parse_args()
    names = set(options.names or GROUPS)
    if unknown := names - {*GROUPS, *(job.name for jobs in GROUPS.values() for job in jobs)}:
        parser.error(f"there is no group or job called {min(unknown)}; --help lists them")
    found = subprocess.run(["git", "rev-parse", "--short", "--verify", options.against], cwd=ROOT, capture_output=True)
    if found.returncode:
        parser.error(f"git knows no commit called {options.against}")
    commit, missed = found.stdout.decode().strip(), False
    with tempfile.TemporaryDirectory() as folder:
        earlier = Path(folder)
        export_commit(commit, earlier)
        for source in (ROOT, earlier):  # so that neither side is timed while it compiles its byte code
            compileall.compile_dir(source / "cadgen", quiet=1)
        for group, jobs in GROUPS.items():
            if chosen := tuple(job for job in jobs if names & {group, job.name}):
                missed |= run_group(group, chosen, earlier, commit, options.runs or DEFAULT_RUNS.get(group, 1))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
