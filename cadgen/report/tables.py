"""A report's facts in words and tables, the same for the terminal and for the page. Each reads report.json."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cadgen.design.result import Section
from cadgen.design.tolerance.percent import percent
from cadgen.spec import units
from cadgen.spec.notices import NoticeCode

Report = Mapping[str, Any]

_KINDS = {"lowpass": "low-pass", "highpass": "high-pass", "bandpass": "band-pass", "bandstop": "band-stop"}
FIGURE_LABELS = {
    "center_hz": "centre",
    "low_3db_hz": "lower 3 dB edge",
    "high_3db_hz": "upper 3 dB edge",
    "insertion_loss_db": "least insertion loss in the pass band",
    "worst_loss_db": "worst insertion loss in the pass band",
    "return_loss_db": "worst return loss in the pass band",
    "reentry_hz": "the stop band ends at",
}


def verdict(report: Report) -> str:
    """Return the verdict in one line, with the names of the checks that are missed."""
    missed = [check["name"] for check in report["checks"] if not check["ok"]]
    if missed:
        return "Misses the spec: " + "; ".join(missed)
    if NoticeCode.THICK_LAMINATE in report.get("warning_codes", ()) and report.get("model") == "fast":
        return "Meets the spec on the fast model, which is beyond its range here: see the warning"
    return "Meets the spec"


def yield_line(report: Report) -> str:
    """Return the yield in one line, or nothing for a design that has none."""
    found = report.get("yield")
    return f"Yield: {percent(found['share'])} of those built keep every limit" if found else ""


def description(report: Report) -> str:
    """Return a line such as "hairpin, Chebyshev band-pass of order 3, 1.2452 GHz to 1.3489 GHz"."""
    mask, spec = report["mask"], report["spec"]
    if "cavities" in report:  # they have no prototype
        cavities = f"{report['order']} {spec['coaxial']['mode']} {'cavity' if report['order'] == 1 else 'cavities'}"
        notches = (_format_hertz(report, each) for each in sorted(report["cavities"]["stops_hz"]))
        return f"{report['topology']}, {cavities}, {' and '.join(notches)}"
    if report["ports"] > 2:
        return f"{report['topology']} of order {report['order']}, {_diplexer_bands(report)}"
    kind = f"{spec.get('response', '').title()} {_KINDS[mask['kind']]}".strip()
    edges = " to ".join(_format_hertz(report, edge) for edge in sorted({mask["low_hz"], mask["high_hz"]}))
    return f"{report['topology']}, {kind} of order {report['order']}, {edges}"


def _diplexer_bands(report: Report) -> str:
    """Return the bands that a diplexer must pass, or its crossover frequency if the spec names none."""
    mask = report["mask"]
    if not report["spec"].get("must_pass"):
        return f"crossover at {_format_hertz(report, mask['high_hz'])}"
    bands = sorted(sorted({line["low_hz"], line["high_hz"]}) for line in mask["limits"] if line["above"])
    return " and ".join(" to ".join(_format_hertz(report, edge) for edge in band) for band in bands)


def advice(report: Report) -> list[str]:
    """Return a line for each missed check that says what to do about it."""
    return [f"{check['name']}: {check['advice']}" for check in report["checks"] if check["advice"]]


def checks(report: Report) -> Section:
    """Return the table of checks."""
    rows = tuple(
        (
            "ok" if check["ok"] else "MISSED",
            check["name"],
            f"{check['relation']} {_format_amount(report, check['required'], check['unit'])}",
            _format_prediction(report, check),
        )
        for check in report["checks"]
    )
    return Section(title="Checks", header=("", "Check", "Required", "Predicted"), rows=rows)


def _format_prediction(report: Report, check: Report) -> str:
    """Format the figure that a check found."""
    if check["got"] is None:
        return "cannot be predicted"
    got, required = (_format_amount(report, check[key], check["unit"]) for key in ("got", "required"))
    if got == required and not check["ok"]:  # a miss that rounding hides
        return f"just {'under' if check['got'] < check['required'] else 'over'} {got}"
    return got


def figures(report: Report) -> Section:
    """Return the table of headline figures and sizes."""
    given = {name: value for name, value in report["figures"].items() if value is not None}
    rows = [
        (_figure_label(report, name), _format_amount(report, value, "Hz" if name.endswith("_hz") else "dB"))
        for name, value in given.items()
    ]
    if "low_3db_hz" in given and "high_3db_hz" in given:
        width = units.show(given["high_3db_hz"] - given["low_3db_hz"], units.FREQUENCY)
        rows.insert(list(given).index("high_3db_hz") + 1, ("3 dB width", width))
    for label, sides in (("board", (report["board"] or {}).get("size_mm")), ("overall size", report["size_mm"])):
        if sides:
            rows.append((label, " × ".join(f"{side:.1f}" for side in sides) + " mm"))
    return Section(title="Figures", rows=tuple(rows))


def _figure_label(report: Report, name: str) -> str:
    """Return a figure's label. Those of a three-port, but for its return loss, are of the path to port 2."""
    label = FIGURE_LABELS.get(name, name)
    return f"to port 2: {label}" if report["ports"] > 2 and name != "return_loss_db" else label


def dimensions(report: Report) -> Section:
    """Return the table of dimensions or part values."""
    pinned = report["spec"].get("dimensions", {})
    rows = tuple(
        (name, _format_dimension(each["value"], each["unit"]), each["about"] + (" (pinned)" if name in pinned else ""))
        for name, each in report["dimensions"].items()
    )
    return Section(title="Dimensions", rows=rows)


def sections(entries: list[Mapping[str, Any]]) -> list[Section]:
    return [Section(**entry) for entry in entries]


def summary(report: Report) -> list[Section]:
    """Return the tables that the terminal shows."""
    return [checks(report), figures(report), dimensions(report), *sections(report["sections"])]


def _format_dimension(value: float, unit: str) -> str:
    return units.show(value, units.BY_SI_UNIT[unit], 9 if unit == "Hz" else 6 if unit == "m" else 4)


def _format_hertz(report: Report, frequency: float) -> str:
    """Format a frequency with digits enough to tell the band's edges apart."""
    low, high = report["mask"]["low_hz"], report["mask"]["high_hz"]
    narrowness = high / (high - low) if high > low else 1
    return units.show(frequency, units.FREQUENCY, max(5, len(str(int(narrowness))) + 3))


def _format_amount(report: Report, value: float, unit: str) -> str:
    """Format a figure in the unit of its check."""
    if unit == "Hz":
        return _format_hertz(report, value)
    if unit == "dB":
        return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".") + " dB"
    if unit in units.BY_SI_UNIT:
        return units.show(value, units.BY_SI_UNIT[unit])
    return f"{units.show(value, units.NUMBER)} {unit}"
