"""Read what the comments of a Touchstone file say about its data: the port impedances, and which traces it holds."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cadgen.spec.errors import SpecError
from cadgen.spec.measurement import DEFAULT_IMPEDANCE
from cadgen.spec.measurement_numbers import decimal_mark, line_error, parse_number
from cadgen.spec.measurement_titles import ColumnMeaning, Place, find_parameters, parameter_names, renumber_ports

Comment = tuple[int, str]  # a line's number, and its text after the "!"

_COLUMN_LIST = re.compile(r"\W*(freq|stimulus)|.*\b(measurements?|meas type|params?|parameters?|traces?) *[:=]", re.I)
_RENORMALISE = "export it again, renormalised to the filter's impedance"


def port_impedances(
    comments: Sequence[Comment], references: Sequence[complex], shape: tuple[int, int], name: str
) -> tuple[NDArray[np.complex128], list[str]]:
    """Return the reference impedances (ohm) in the `shape` [frequency, port], and warnings about them.

    HFSS follows each frequency with a comment "Port Impedance" that holds a real and an imaginary part for each port,
    or for each pair of ports. As in scikit-rf, these win over `references`, which are the option line's.
    """
    count, ports = shape
    declared = np.broadcast_to(np.array(references or [DEFAULT_IMPEDANCE], complex), shape)
    blocks = _impedance_blocks(comments)
    if len(blocks) == 1 and len(blocks[0][1]) != 2 * ports and count > 1:
        blocks = []  # a remark, and not a solver's data
    if not blocks:
        return declared, _impedance_doubts(comments, references)
    for line, values in blocks:
        if len(values) not in (2 * ports, 2 * ports**2) or len(values) != len(blocks[0][1]):
            raise line_error(name, line, f"these are not the impedances of {ports} ports", _RENORMALISE)
    if len(blocks) not in (1, count):
        cause = f"port impedances are given for {len(blocks)} of {count} frequencies"
        raise line_error(name, blocks[-1][0], cause, _RENORMALISE)
    z0 = np.array([values for _, values in blocks]).view(complex)
    z0 = np.broadcast_to(z0 if z0.shape[1] == ports else z0[:, :: ports + 1], shape)
    if references and not np.allclose(z0, declared):
        return z0, ["The option line and the comments give different port impedances. Those of the comments are used."]
    return z0, []


def _impedance_blocks(comments: Sequence[Comment]) -> list[tuple[int, list[float]]]:
    """Return the line and the numbers of each "Port Impedance" comment, with the comment lines that continue it."""
    blocks: list[tuple[int, list[float]]] = []
    next_line = 0
    for line, text in comments:
        start = re.match("port impedance", text, re.I)
        words = text[start.end() if start else 0 :].split() if start or line == next_line else []
        parsed = [parse_number(word, decimal_mark([word])) for word in words]
        values = [value for value in parsed if value is not None and math.isfinite(value)]
        if values and len(values) == len(words):
            blocks += [(line, [])] if start else []
            blocks[-1][1].extend(values)
            next_line = line + 1
    return blocks


def _impedance_doubts(comments: Sequence[Comment], references: Sequence[complex]) -> list[str]:
    """Return a warning if a comment suggests another reference impedance than the one that is used."""
    used = [each.real for each in references] or [DEFAULT_IMPEDANCE]
    for line, text in comments:
        about_ports = re.match(r"(port ?z|(port|reference|system) impedance|z0)\W(.*)", text, re.I)
        ohms = re.findall(r"(?<![\w.+-])\d+\.?\d*", re.sub(r"(?i)port ?\d+", "", about_ports[3])) if about_ports else []
        is_raw = not references and re.search("not renormali[sz]ed", text, re.I)
        if is_raw or any(float(each) not in (0, *used) for each in ohms):
            return [f"Line {line} says {text[:60]!r}, but the data is taken as referred to {used[0]:g} ohm."]
    return []


def wave_definition(comments: Sequence[Comment]) -> str:
    """Return how waves are defined for complex references, in scikit-rf's terms.

    scikit-rf says so in a comment, and otherwise uses power waves. HFSS uses travelling waves.
    """
    stated = (re.search("uses the (power|pseudo|traveling) definition", text) for _, text in comments)
    return next((found[1] for found in stated if found), "traveling" if _impedance_blocks(comments) else "power")


def identify_traces(
    header: Sequence[Comment], standard: Sequence[Place], stated: Sequence[ColumnMeaning], name: str
) -> tuple[list[Place], list[str]]:
    """Return the S-parameter that each pair of values holds, and warnings about that choice.

    `standard` is what the Touchstone standard says. `stated`, from `--trace`, wins over it. So does a comment that
    lists the columns of an incomplete matrix: analysers save any single trace as a one-port.
    """
    for line, text in header:
        if len(standard) > 1 and re.match(r"(?i)\W*freq.*:mem", text):
            cause = "it holds memory traces in the places of other S-parameters"
            raise line_error(name, line, cause, "export the live traces alone, or export it as CSV")
    lists = (find_parameters(text) for _, text in reversed(header) if _COLUMN_LIST.match(text))
    listed = next((places for places in lists if len(places) == len(standard)), [])
    given = list(dict.fromkeys(each.place for each in stated if each.place))
    if len(given) == len(standard):
        places, warnings = renumber_ports(given)
        if listed and listed != given:
            warnings.append(
                f"The file says {parameter_names(listed)}, and --trace changes that to {parameter_names(given)}."
            )
        return places, warnings
    if not set(given) <= {*standard, *listed}:
        cause = f"it names {parameter_names(given)}, but {name} holds {parameter_names(listed or standard)}"
        raise SpecError("--trace", cause, "leave it out, or name every trace of the file in its order")
    if len(standard) == 1:
        return _identify_single_trace(header, listed, name)
    if not listed:
        return list(standard), []
    places, warnings = renumber_ports(listed)
    if len(standard) == 2 or places == list(standard):
        return places, warnings
    return list(standard), [
        f"A comment lists the columns as {parameter_names(listed)}. They are read in Touchstone's order, "
        f"{parameter_names(standard)}; --trace can give another."
    ]


def _identify_single_trace(
    header: Sequence[Comment], listed: Sequence[Place], name: str
) -> tuple[list[Place], list[str]]:
    """Return S21 for a one-port file that lists a transmission, else S11, with a warning if that is in doubt."""
    if listed and listed[0][0] != listed[0][1]:
        return [(1, 0)], []
    hints = listed or find_parameters(" ".join([Path(name).stem, *(text for _, text in header)]))
    if not hints or (0, 0) in hints:
        return [(0, 0)], []
    hint = parameter_names(hints[:1])
    return [(0, 0)], [
        f"The file mentions {hint}, but is read as the filter's S11. If it is {hint}, add --trace {hint}."
    ]
