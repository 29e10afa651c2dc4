"""What `verify` gives, whichever solver it used, and the verdict on a build by that solver's response."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.report.mask import mask_of
from cadgen.report.touchstone import touchstone_text
from cadgen.report.verified_plot import verified_png
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec import files, touchstone
from cadgen.spec.errors import SpecError
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.synthesis.stated_needs import required_yield
from cadgen.workflows.documents import plain_report
from cadgen.workflows.folder import BuildFolder

if TYPE_CHECKING:
    import skrf

Plot = Callable[[], tuple[bytes, list[Notice]]]

SCHEMA = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Verified:
    """The result of `verify`."""

    frequency: Reals
    s: Complexes  # [frequency, port, port]
    impedance: float
    report: Mapping[str, Any]  # what `cadgen verify --json` prints

    @property
    def meets_spec(self) -> bool:
        return all(check["ok"] for check in self.report["checks"])

    @property
    def network(self) -> skrf.Network:
        import skrf

        frequency = skrf.Frequency.from_f(self.frequency, unit="Hz")
        return skrf.Network(frequency=frequency, s=self.s, z0=self.impedance, name=self.report["name"])

    def touchstone(self) -> str:
        """Return the full-wave response as the text of a Touchstone file."""
        about = f'Full-wave response of "{self.report["name"]}"'
        return touchstone_text(self.frequency, self.s, self.impedance, [about])


def file_names(folder: BuildFolder, currents: bool = False) -> tuple[str, ...]:
    """Return the names of the Touchstone file and the pictures that `verify` adds to a build folder."""
    endings = (f"fullwave{folder.touchstone_file.suffix}", "fullwave.png", *(["currents.png"] if currents else []))
    return tuple(f"{folder.stem}.{ending}" for ending in endings)


def plot_job(folder: BuildFolder, design: Design) -> Plot:
    """Return the job of plotting a verified design over the build's prediction. It can be sent to another process."""
    responses: dict[str, tuple[Reals, Complexes]] = {}
    warnings = []
    try:
        predicted = touchstone.read(folder.touchstone_file)
        responses["fast model" if folder.report["model"] == "fast" else "refined"] = predicted.frequency, predicted.s
    except SpecError as error:
        warnings.append(Notice(NoticeCode.UNREADABLE_FILE, f"The prediction is not drawn. {error}"))
    responses["verified"] = design.frequency, design.s
    return partial(verified_png, responses, replace(mask_of(design), valid_to_hz=None), folder.report["name"], warnings)


def record_verification(
    folder: BuildFolder,
    design: Design,
    *,
    solver: Mapping[str, Any],
    advice: str,
    warnings: Sequence[Notice] = (),
    plot: Plot | None = None,
) -> Verified:
    """Report on a build as a field solver found it, and add that response to its folder as Touchstone and as a picture.

    `design` is the build evaluated on that response. A yield that its spec requires is judged on that response too.
    `advice` goes with each missed check. `plot` gives the result of `plot_job`, if that has been started already.
    """
    if required_yield(design.spec):
        from cadgen.design.tolerance.yields import assess_yield

        with one_thread():
            design = assess_yield(design)
    checks = [replace(check, advice="" if check.ok else advice or check.advice) for check in design.checks]
    picture, plot_warnings = (plot or plot_job(folder, design))()
    names = file_names(folder, bool(design.currents))
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "name": folder.report["name"],
        "meets_spec": design.meets_spec,
        "checks": checks,
        "yield": design.yield_ and design.yield_.as_json(),
        "figures": asdict(design.figures),
        "reference": {"source": "predicted", "figures": folder.report["figures"]},
        "solver": solver,
        "files": [folder.path / name for name in names],
        "warnings": [*warnings, *_spec_edits(folder), *plot_warnings],
    }
    result = Verified(
        frequency=design.frequency, s=design.s, impedance=folder.spec.impedance, report=plain_report(report)
    )
    folder.add(names[0], result.touchstone())
    folder.add(names[1], picture)
    if design.currents:
        from cadgen.report.current_plot import currents_png

        folder.add(names[2], currents_png(design.currents, design.layout.ports, folder.report["name"], y_sign=-1))
    return result


def _spec_edits(folder: BuildFolder) -> Iterator[Notice]:
    """Warn if the folder's spec.toml no longer says what was built."""

    def changed_keys(now: Mapping[str, Any], built: Mapping[str, Any], table: str = "") -> Iterator[str]:
        for key, value in now.items():
            if isinstance(value, Mapping):
                yield from changed_keys(value, built.get(key, {}), f"{key}.")
            elif key != "name" and value != built.get(key):
                yield table + key

    try:
        edited = ", ".join(changed_keys(files.load(folder.path / "spec.toml").to_dict(), folder.spec.to_dict()))
    except SpecError:
        return
    if edited:
        yield Notice(
            NoticeCode.EDITED_FILE,
            f"spec.toml differs from this build in {edited}. The analysis is of the filter as it was built.",
        )
