"""Compare a measurement with the analysis of someone's board, and report the laminate that explains it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from cadgen.report.compare_plot import compare_png
from cadgen.report.plot import Trace, missing_glyph_warnings
from cadgen.spec import touchstone, units
from cadgen.spec.constants import UM
from cadgen.spec.errors import SpecError
from cadgen.spec.measurement import Measurement
from cadgen.spec.names import file_stem
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.workflows.compare.diagnosis import MAX_NOISE, SIGMAS_95
from cadgen.workflows.compare.findings import MAX_POSTERIOR_SPREAD, CauseState
from cadgen.workflows.compare.fixture import CABLE_IMPEDANCE, MIN_POINTS, as_two_port, choose_fit_points
from cadgen.workflows.compare.laminate_fit import ER, TAN_DELTA, LaminateFit, WeightedFixture, deviate, fit_laminate
from cadgen.workflows.imported import sweep_figures
from cadgen.workflows.imported.folder import StoredAnalysis, read_analysis
from cadgen.workflows.named_files import require_plot, save_plot, save_toml
from cadgen.workflows.progress import Progress
from cadgen.workflows.verified import SCHEMA

CURVE_POINTS = 1001
_CAUSES = (  # in the order of a deviation
    ("er", "the laminate's permittivity", "%"),
    ("tan_delta", "the laminate's loss tangent", ""),
    ("etch", "over-etch of each copper edge", "m"),
)


def compare_analysis(
    folder: Path, source: Path, laminate_file: Path | None, trace: str | None, progress: Progress
) -> dict[str, Any]:
    """Fit the measurement in the file `source`, add NAME.measured.png to the folder, and return the report."""
    stored = read_analysis(folder)
    picture = folder / f"{file_stem(stored.name)}.measured.png"
    require_plot(picture)
    setup = _make_fixture(touchstone.read(source, trace), stored, str(source))
    fit = fit_laminate(stored.layout, setup, stored.fineness, stored.solver.frequency_error, progress)
    report = _report(fit, stored, source)
    progress("drawing")
    save_plot(picture, _draw_comparison(fit, stored.name))
    report["files"].append(picture)
    if laminate_file and report["laminate"]:
        origin = f'The laminate as `cadgen compare` found it in {source.name}, a measurement of "{stored.name}".'
        notes = [origin, "Use it with --substrate THIS_FILE, for the same fab and stock."]
        save_toml(laminate_file, notes, tomli_w.dumps({"board": report["laminate"]}))
        report["files"].append(laminate_file)
    elif laminate_file:
        text = f"Nothing was written to {laminate_file}: the measurement does not determine the laminate."
        report["warnings"].append(Notice(NoticeCode.NOTHING_SAVED, text))
    return report


def _make_fixture(measurement: Measurement, stored: StoredAnalysis, name: str) -> WeightedFixture:
    """Choose the points to fit, within the band that was analysed. Refuse a sweep that has too few there."""
    count, (low, high) = len(stored.layout.ports), stored.band_hz
    if measurement.ports > count:
        cause = f"it has {measurement.ports} ports, and the analysis has {count}"
        raise SpecError(name, cause, "save the two ports that the filter is on as a .s2p file")
    whole = as_two_port(measurement)
    whole = whole.referred_to(CABLE_IMPEDANCE) if whole.phased.all() else whole
    usable = np.flatnonzero((whole.frequency >= low) & (whole.frequency <= high))
    if len(usable) < MIN_POINTS:
        swept, band = (
            units.format_range(float(f[0]), float(f[-1]), units.FREQUENCY) for f in (whole.frequency, (low, high))
        )
        cause = f"it covers {swept}, with {len(usable)} points in the band that was analysed, {band}"
        raise SpecError(name, cause, "check that it is this board's, or run `cadgen verify` again with another --band")
    chosen = usable[choose_fit_points(whole, usable, "bandpass")]
    return WeightedFixture(
        measurement=whole,
        frequency=whole.frequency[chosen],
        s=whole.s[chosen],
        ports=(0, 1),
        terminations=(CABLE_IMPEDANCE,) * count,
    ).without_phases()


def _report(fit: LaminateFit, stored: StoredAnalysis, source: Path) -> dict[str, Any]:
    """Return what `cadgen compare --json` prints. It has the fields of a build's, with no checks and no tuning."""
    setup, estimate = fit.fitter.setup, fit.estimate
    whole, close = setup.measurement, np.linspace(setup.frequency[0], setup.frequency[-1], 10 * CURVE_POINTS)
    inside = (whole.frequency >= close[0]) & (whole.frequency <= close[-1])
    drawn = setup.errors(setup.embed(fit.drawn(setup.frequency), 0 * estimate.fixture))
    causes = list(_cause_rows(fit)) if fit.explained else []
    is_known = bool(causes) and causes[ER]["deviation"] is not None
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "name": stored.name,
        "measurement": {
            "file": source,
            "points": len(whole.frequency),
            "band_hz": whole.frequency[[0, -1]],
            "parameters": [f"S{a + 1}{b + 1}" for b, a in np.argwhere(whole.measured.T)],
        },
        "model": "full-wave",
        "explained": fit.explained,
        "meets_spec": fit.explained,
        "checks": [],
        "not_measured": [],
        "figures": sweep_figures(whole.frequency[inside], whole.s[inside]) if whole.measured[1, 0] else None,
        "predicted": sweep_figures(close, fit.drawn(close)),
        "misfit": {
            "predicted": np.sqrt(np.mean(np.abs(drawn) ** 2)),
            "fitted": fit.fitter.misfit(estimate),
            "noise": fit.fitter.noise(estimate),
        },
        "causes": causes,
        "entangled": [],
        "ports": [],
        "tuning": [],
        "laminate": _laminate_keys(fit, stored) if is_known else None,
        "corrected": None,
        "files": [],
        "warnings": [
            *(Notice(NoticeCode.MEASUREMENT, text) for text in whole.warnings),
            *(Notice(NoticeCode.LEFT_OUT, each.text) for each in stored.left_out if each.serious),
            *missing_glyph_warnings(stored.name),
        ],
    }
    advice = _findings(fit, stored, report) if fit.explained else _unexplained_advice(fit)
    return report | {"advice": list(advice)}


def _cause_rows(fit: LaminateFit) -> Iterator[dict[str, Any]]:
    figures = zip(_CAUSES, fit.estimate.deviation, fit.standard_errors, fit.fitter.prior.spread, strict=True)
    for (name, about, unit), deviation, error, spread in figures:
        state = CauseState.AS_DRAWN if error < MAX_POSTERIOR_SPREAD * spread else CauseState.UNKNOWN
        state = CauseState.FOUND if abs(deviation) > SIGMAS_95 * error else state
        is_told = state is not CauseState.UNKNOWN
        yield {
            "name": name,
            "about": about,
            "unit": unit,
            "tolerance": None,
            "state": state.value,
            "deviation": deviation if is_told else None,
            "uncertainty": SIGMAS_95 * error if is_told else None,
        }


def _laminate_keys(fit: LaminateFit, stored: StoredAnalysis) -> dict[str, Any]:
    """Return the keys of `[board]` that give the fitted response: those that the user gave, with what was found."""
    made = deviate(stored.layout, fit.estimate.deviation)
    stackup = made.stackup
    return {
        **stored.laminate,
        "er": round(stackup.er, 3),
        **({"er_frequency": units.exact(stackup.er_frequency, units.FREQUENCY)} if stackup.er_frequency else {}),
        "tan_delta": float(f"{stackup.tan_delta:.3g}"),
        "height": units.show(stackup.height, units.LENGTH),
        "copper": units.show(stackup.copper, units.FOIL),
        "over_etch": f"{round(made.over_etch / UM)} um",
    }


def _findings(fit: LaminateFit, stored: StoredAnalysis, report: Mapping[str, Any]) -> Iterator[str]:
    stated, found = stored.layout.stackup, deviate(stored.layout, fit.estimate.deviation).stackup
    er, loss = (report["causes"][index]["uncertainty"] for index in (ER, TAN_DELTA))
    if er is None:
        yield "This response hardly depends on εr. It takes a resonance or a cutoff of printed lines within the band."
    else:
        yield f"εr is {found.er:.2f} ± {stated.er * er:.2f}, where the analysis took {stated.er:g}."
    if loss is not None:
        yield f"tan δ is {found.tan_delta:.2g} ± {loss:.1g}, where the analysis took {stated.tan_delta:g}."
    if fit.etch_at_limit:
        yield "The etching is at the limit of the fit, so the copper or the thickness may not be as the files have it."
    if er is not None or loss is not None:
        height = units.show(stated.height, units.LENGTH)
        yield f"That holds if the dielectric is {height} thick, and takes in whatever the analysis leaves out."


def _unexplained_advice(fit: LaminateFit) -> Iterator[str]:
    if fit.fitter.noise(fit.estimate) > MAX_NOISE:
        yield "The measurement changes too much from point to point to be explained, and no laminate is offered."
        yield "Sweep in more points or more slowly, calibrate at the board's connectors, and check the cables."
        return
    yield "No likely εr, loss and etching explain this measurement, and no laminate is offered."
    if fit.at_limit:
        yield "The nearest fit needs a laminate far from the stated one. Run `cadgen verify` with another --substrate."
    yield (
        "Check that the file is this board's, the thickness of the dielectric, and what `cadgen verify` named as left "
        "out. A narrower --band leaves out high frequencies, where the connectors count most."
    )


def _draw_comparison(fit: LaminateFit, name: str) -> bytes:
    setup, fixture = fit.fitter.setup, fit.estimate.fixture
    whole, close = setup.measurement, np.linspace(setup.frequency[0], setup.frequency[-1], CURVE_POINTS)
    measured = Trace("measured", whole.frequency, np.where(whole.measured, whole.s, np.nan))
    predicted = Trace("predicted", close, setup.embed(fit.drawn(close), 0 * fixture, close))
    fitted = Trace("fitted", close, setup.embed(fit.fitted(close), fixture, close))
    return compare_png(name, measured, predicted, fitted if fit.explained else None, None, None)
