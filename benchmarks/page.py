"""Time the page of `cadgen serve` in Chromium beside `cadgen design`, and write its table in docs/speed.md.

    python -m benchmarks.page [--runs N]

The browser is running already, as a user's is. An edit is timed inside the page, from the input's event until the frame
with the result has been drawn. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import compileall
import os
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Iterator

from playwright.sync_api import Browser, Page

from benchmarks.machine import processor
from benchmarks.speed import HAIRPIN, LOWPASS, run_cadgen
from tools.browser import FINISHED, WAIT_MS, open_chromium, serving, wait_for_verdict
from tools.pages import ROOT, bold_if, publish, table

FILTERS = {"5-pole hairpin": (HAIRPIN, "center", 1300), "3-pole stub low-pass": (LOWPASS, "cutoff", 730)}  # MHz
DESIGN = "`cadgen design`, the whole process"
START = "from `cadgen serve` to the start page"
DRAG = "from a slider's move to its curve"
CURVE = "from a changed frequency to its curve"
VERDICT = "from a changed frequency to its yield"
TARGETS = {DESIGN: None, START: 1.0, DRAG: 0.1, CURVE: 0.5, VERDICT: None}  # as shares of the time of `cadgen design`
EDITS = 5  # of each kind in a run

_TIME_EDIT = """async ([input, value, event, finished]) => {
    const curve = () => document.querySelector("#bench:not(.stale) path.curve.S21.own")?.getAttribute("d");
    const [before, start] = [curve(), performance.now()];
    const secondsUntil = async (isDone) => {
        while (!isDone()) await new Promise(requestAnimationFrame);
        await new Promise((resolve) => setTimeout(resolve));
        return (performance.now() - start) / 1000;
    };
    input.value = value;
    input.dispatchEvent(new Event(event));
    const drawn = await secondsUntil(() => (curve() ?? before) !== before);
    return [drawn, await secondsUntil(() => document.querySelector(finished))];
}"""


def time_edit(page: Page, selector: str, value: str, event: str) -> list[float]:
    """Put a value into an input. Return the seconds until there is a new curve, and until the verdict is final."""
    return page.evaluate(_TIME_EDIT, [page.locator(selector).first.element_handle(), value, event, FINISHED])


def time_session(browser: Browser, spec: str, key: str, megahertz: int) -> Iterator[tuple[str, float]]:
    """Start a server and use its page. Yield the name and the seconds of each step."""
    yield DESIGN, run_cadgen(f"design {spec}", ROOT, ROOT).wall
    with browser.new_page(viewport={"width": 1440, "height": 860}) as page:
        page.set_default_timeout(WAIT_MS)
        start = time.perf_counter()
        with serving(*spec.split()) as served:
            page.goto(served.address.partition("#")[0])
            page.wait_for_function("() => document.querySelector('#home:not([hidden]) #gallery .card')")
            yield START, time.perf_counter() - start
            page.goto(served.address)
            wait_for_verdict(page)
            page.get_by_role("tab", name="Tune").click()
            slider = "#sliders [type=range]"
            value = float(page.locator(slider).first.input_value())
            for step in range(1, EDITS + 1):
                yield DRAG, time_edit(page, slider, str(value * (1 + 0.01 * step)), "input")[0]
            for step in range(EDITS):
                times = time_edit(page, f"#key-{key}", f"{megahertz + 7 * step} MHz", "change")
                yield from zip((CURVE, VERDICT), times, strict=True)


def median_times(browser: Browser, runs: int, spec: str, key: str, megahertz: int) -> dict[str, float]:
    times = defaultdict(list)
    for _ in range(runs):
        for step, seconds in time_session(browser, spec, key, megahertz):
            times[step].append(seconds)
    return {step: statistics.median(each) for step, each in times.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, choices=range(1, 100), default=3, metavar="N", help="default: 3")
    runs, load = parser.parse_args().runs, os.getloadavg()[0]
    compileall.compile_dir(ROOT / "cadgen", quiet=1)
    with open_chromium() as browser:
        found = [median_times(browser, runs, *each) for each in FILTERS.values()]
    rows, missed = [], False
    for step, target in TARGETS.items():
        rows.append([step, f"{target:g}" if target else ""])
        for times in found:
            share = times[step] / times[DESIGN]
            is_slow = bool(target and share > target)
            rows[-1] += [f"{times[step]:.3f}", bold_if(is_slow, f"{share:.2f}")]
            missed |= is_slow
    header = ["step", "target share", *(title for name in FILTERS for title in (f"{name}, s", "share"))]
    caption = f"Medians of {runs} runs, on {os.cpu_count()} cores ({processor()}), at a load of {load:.1f}."
    publish("speed-page", f"{caption}\n\n{table(header, rows)}", write=runs >= 3)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
