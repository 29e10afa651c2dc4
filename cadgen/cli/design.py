"""`cadgen design`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.cli import output, summary
from cadgen.cli.flags import takes_spec
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import FREQUENCY_RANGE
from cadgen.spec.model import Spec
from cadgen.workflows.design import design, report_of, require_own_touchstone, save_touchstone, spot_report

_AT = typer.Option(
    "--at",
    metavar="FREQUENCY",
    help="Also print insertion loss, return loss and group delay at this frequency. Repeat the flag for more.",
)
_REMARKS = {
    "leakage": "set by leakage around the filter",
    "full-wave": "interpolated in the full-wave response",
    "beyond the model": "beyond the model, so nothing is predicted",
}


@takes_spec
def command(
    spec: Spec,
    s2p: Annotated[Path | None, typer.Option("--s2p", metavar="FILE", help="Save the response as Touchstone.")] = None,
    at: Annotated[list[str] | None, _AT] = None,
    as_json: output.Json = False,
) -> int:
    """Print the dimensions, parts and predicted response. No CAD files are made, so the answer comes at once."""
    frequencies = [_read_frequency(text) for text in at or ()]
    if s2p:
        require_own_touchstone(s2p)
    if spec.refine or spec.must_pass:
        with output.progress() as tell:
            result = design(spec, progress=tell)
    else:
        result = design(spec)
    if s2p:
        save_touchstone(result, s2p)
    spots = spot_report(result, frequencies)
    status = summary.show(report_of(result) | ({"at": spots} if spots else {}), as_json=as_json, in_full=True)
    if not as_json:
        header = ("Frequency", "Path", "Insertion loss", "Return loss", "Group delay", "")
        output.table("At single frequencies", header, map(_spot_row, spots))
    return status


def _read_frequency(text: str) -> float:
    """Return a value of --at in Hz."""
    try:
        return float(FREQUENCY_RANGE.read(text))
    except SpecError as error:
        raise SpecError("--at", error.cause, error.way_out) from None


def _spot_row(spot: dict[str, Any]) -> tuple[str, ...]:
    """Format one entry of `spot_report` as a row of its table."""
    losses = ("" if spot[key] is None else f"{spot[key]:.2f} dB" for key in ("insertion_loss_db", "return_loss_db"))
    delay = "" if spot["group_delay_s"] is None else units.show(spot["group_delay_s"], units.TIME)
    frequency = units.exact(spot["frequency_hz"], units.FREQUENCY)
    return frequency, f"S{spot['port']}1", *losses, delay, _REMARKS.get(spot["source"], "")
