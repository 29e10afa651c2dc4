"""`cadgen suggest`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.cli.flags import SpecArguments, takes_spec
from cadgen.cli.options import Jobs, Plot
from cadgen.spec.overrides import apply_changes
from cadgen.workflows.suggest import suggest
from cadgen.workflows.suggest.job import KINDS

_KIND_HELP = "The kind of filter: lowpass, highpass, bandpass or bandstop. Default: inferred from the rejections."
_SIZE_HELP = "The largest outside size of the housing, in any orientation: 60mm, 60x40mm or 60x40x20mm."
_LEAST_GROUP = 3  # so many laminates that are ruled out for one reason share a row


@takes_spec
def command(
    given: SpecArguments,
    kind: Annotated[str | None, typer.Option("--kind", metavar="KIND", help=_KIND_HELP)] = None,
    max_size: Annotated[str | None, typer.Option("--max-size", metavar="SIZE", help=_SIZE_HELP)] = None,
    plot: Plot = None,
    jobs: Jobs = None,
    as_json: output.Json = False,
) -> int:
    """Rank the topologies and laminates that can meet a spec. SPEC is optional: flags can give the response."""
    with output.progress() as tell:
        keys = apply_changes(given.keys, given.changes)
        report = suggest(keys, kind=kind, max_size=max_size, plot=plot, jobs=jobs, progress=tell).report
    suggestions = report["suggestions"]
    if as_json:
        output.print_json(report)
    elif suggestions:
        count = f"{len(suggestions)} designs" if suggestions[1:] else "One design"
        output.say(f"{count} can do this {KINDS[report['kind']]}", "bold")
    if not as_json:
        header = ("", "topology", "laminate", "order", "worst insertion loss", "size (mm)", "cost", "yield", "best for")
        ranking = f'prefer = "{report["ranked_by"]}"' if report["ranked_by"] else "insertion loss and size"
        output.table(f"Ranked by {ranking}", header, map(_suggestion_row, suggestions))
        output.table("Ruled out", (), _ruled_out_rows(report["others"]))
        output.table("Warnings", (), _warning_rows(suggestions))
        if suggestions:
            output.say("\nTo build one", "bold")
        for each in suggestions:
            output.say(f"  {each['rank']:<3} {each['command']}")
        output.table("Files", (), ([name] for name in report["files"]))
    if not suggestions:
        line = f"No topology can do this {KINDS[report['kind']]}. Ease what the reasons name, or use two in a row."
        output.note(line) if as_json else output.say(f"\n{line}", "bold red")
        if (advice := report["advice"]) and not as_json:
            output.say(f"{advice['text']}:\n  {advice['command']}")
    for warning in report["warnings"]:
        output.warn(warning)
    return output.status(report["meets_spec"])


def _suggestion_row(each: Mapping[str, Any]) -> tuple[Any, ...]:
    size = " × ".join(f"{side:.0f}" for side in each["size_mm"])
    loss = f"{each['figures']['worst_loss_db']:.2f} dB"
    return (
        each["rank"],
        each["topology"],
        each["substrate"] or "",
        each["order"],
        loss,
        size,
        f"{each['relative_cost']:.0f}",
        "" if each["yield"] is None else f"{100 * each['yield']:.0f} %",
        ", ".join(each["best_for"]),
    )


def _group_of(other: Mapping[str, Any]) -> tuple[bool, str]:
    """Return whether a candidate was passed over without a design, and else the kind of reason that rules it out."""
    passed_over = other["verdict"] == "passed over"
    return passed_over, "" if passed_over else other["cause"]


def _ruled_out_rows(others: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str, str]]:
    """Yield the rows of the candidates that are ruled out.

    Laminates with the same kind of reason share a row; --json lists each one.
    """

    for topology, own in groupby(others, lambda each: each["topology"]):
        for (passed_over, _), group in groupby(sorted(own, key=_group_of), _group_of):
            first, *rest = group
            if passed_over:
                reason = "not designed: by estimate, others rank higher; --substrate tries one"
                yield topology, f"{len(rest) + 1} more laminates" if rest else first["substrate"], reason
            elif len(rest) + 1 >= _LEAST_GROUP:
                yield topology, f"{first['substrate']} and {len(rest)} more", first["reason"]
            else:
                yield from ((topology, each["substrate"] or "", each["reason"]) for each in (first, *rest))


def _warning_rows(suggestions: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str]]:
    """Return a row for the first sentence of each warning, with the ranks of the suggestions that have it."""
    ranks: dict[str, list[str]] = {}
    for each in suggestions:
        for text in each["warnings"]:
            ranks.setdefault(text.partition(". ")[0].rstrip("."), []).append(str(each["rank"]))
    return ((", ".join(own), text) for text, own in ranks.items())
