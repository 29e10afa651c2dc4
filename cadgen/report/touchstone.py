"""Write S-parameters as Touchstone text."""

from __future__ import annotations

from collections.abc import Sequence

from cadgen.design.result import Design
from cadgen.shapes.arrays import Complexes, Reals

SIGNATURE = "! cadgen"
_PAIRS_A_LINE = 4


def touchstone_text(
    frequency: Reals, s: Complexes, impedances: float | Sequence[float], comments: Sequence[str] = ()
) -> str:
    """Return a Touchstone file for `s`, [frequency, port, port], with frequencies in Hz and impedances in ohm.

    It is version 1, which every program reads, unless the ports' impedances differ: that needs version 2.
    """
    ports = s.shape[-1]
    references = list(impedances) if isinstance(impedances, Sequence) else [impedances]
    lines = [SIGNATURE, *(f"! {_to_ascii_line(comment)}" for comment in comments)]
    options = f"# Hz S RI R {references[0]:.12g}"
    unequal = len(set(references)) > 1
    if unequal:
        lines += ["[Version] 2.0", options, f"[Number of Ports] {ports}"]
        lines += ["[Two-Port Data Order] 21_12"] if ports == 2 else []
        lines += [f"[Number of Frequencies] {len(frequency)}"]
        lines += ["[Reference] " + " ".join(f"{ohms:.12g}" for ohms in references), "[Network Data]"]
    else:
        lines.append(options)
    table = s.transpose(0, 2, 1).reshape(-1, 1, 4) if ports == 2 else s  # two ports go by columns: S11 S21 S12 S22
    for hertz, rows in zip(frequency, table.tolist(), strict=True):
        parts = [row[start : start + _PAIRS_A_LINE] for row in rows for start in range(0, len(row), _PAIRS_A_LINE)]
        for index, part in enumerate(parts):
            pairs = " ".join(f"{value.real: .9e} {value.imag: .9e}" for value in part)
            lines.append(f"{'' if index else repr(float(hertz)):<14} {pairs}")
    return "\n".join([*lines, *(["[End]"] if unequal else [])]) + "\n"


def touchstone_of(design: Design) -> str:
    """Return a design's predicted response as a Touchstone file."""
    about = f'Predicted response of "{design.name}": {design.spec.topology}, {design.model} model'
    return touchstone_text(design.frequency, design.s, design.port_impedances or design.spec.impedance, [about])


def _to_ascii_line(comment: str) -> str:
    """Return a comment as one line of ASCII, with other characters escaped."""
    return " ".join(comment.split()).encode("ascii", "backslashreplace").decode()
