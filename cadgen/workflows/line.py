"""The line calculator, which finds a line's dimensions from its impedance, or the other way round.

Each public function takes the command's flags as they were typed, with their units. It returns figures whose names end
in their unit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from scipy.optimize import brentq

from cadgen.models import lines, wheeler
from cadgen.models.cross_section import NARROWEST, WIDEST
from cadgen.models.lines import Mode
from cadgen.models.metal import nomograph
from cadgen.shapes.laminate import stackup_of
from cadgen.shapes.stackup import Stackup
from cadgen.spec import files, units
from cadgen.spec.board import Board
from cadgen.spec.constants import C0, MM, UM
from cadgen.spec.errors import SpecError
from cadgen.spec.fields import FREQUENCY_RANGE, ValueType, bounded_quantity, choice

Flags = Mapping[str, Any]  # None: not given
Result = dict[str, Any]

DB_PER_NEPER = 20 / math.log(10)
_FINEST_GAP, _WIDEST_GAP = 0.005, 20.0  # substrate heights
_SIZE = bounded_quantity(units.LENGTH, 5 * UM, 1.0)
_OHMS = bounded_quantity(units.RESISTANCE, 1.0, 1000.0)
_READERS: dict[str, ValueType] = {
    **dict.fromkeys(("width", "gap", "inner", "outer"), _SIZE),
    **dict.fromkeys(("impedance", "even", "odd"), _OHMS),
    "spacing": bounded_quantity(units.LENGTH, 0.05 * MM, 1.0),
    "lid": bounded_quantity(units.LENGTH, 0.5 * MM, 1.0),
    "length": bounded_quantity(units.LENGTH, 1 * UM, 1e4),
    "angle": bounded_quantity(units.ANGLE, 1e-3, 36000.0),
    "frequency": FREQUENCY_RANGE,
    "reactance": bounded_quantity(units.RESISTANCE, -1e6, 1e6),
    "er": bounded_quantity(units.NUMBER, 1.0, 100.0),
    "tan_delta": bounded_quantity(units.NUMBER, 0.0, 0.1),
    "copper": bounded_quantity(units.FOIL, 0.0, 0.1),
    "velocity_factor": bounded_quantity(units.NUMBER, 0.1, 1.0),
    "size": bounded_quantity(units.LENGTH, 1 * MM, 3.0),
    "unloaded_q": bounded_quantity(units.NUMBER, 10.0, 1e5),
    "loaded_q": bounded_quantity(units.NUMBER, 1.0, 1e5),
    "turns": bounded_quantity(units.NUMBER, nomograph.MIN_TURNS, 1000.0),
    "shield": choice(("round", "square")),
    "end": choice(("open", "short"), shorted="short"),
}
_BOARD_KEYS = ("substrate", "er", "height", "copper", "tan_delta", "mask", "finish")


def microstrip(flags: Flags) -> Result:
    """Calculate a microstrip line from its impedance or its width."""
    board, stackup = _read_board(flags)
    frequency = _read_flag(flags, "frequency", 0.0)
    low, high = NARROWEST * stackup.height, WIDEST * stackup.height
    if _which_flag_given(flags, "impedance", "width") == "width":
        width = _read_size_within(flags, "width", low, high)
    else:
        width = _width_for_impedance(
            flags, "impedance", lambda size: lines.microstrip(stackup, size, frequency), low, high
        )
    result = {"width_mm": width / MM, **_mode_figures(lines.microstrip(stackup, width, frequency), flags)}
    result["wheeler_impedance_ohm"] = wheeler.impedance(stackup, width)
    return _finish_result(result | _material_figures(stackup), flags, _etching_warnings(board, width=width))


def coupled_microstrip(flags: Flags) -> Result:
    """Calculate two equal coupled strips from their even- and odd-mode impedances, or from their width and gap."""
    board, stackup = _read_board(flags)
    widths = NARROWEST * stackup.height, WIDEST / 4 * stackup.height
    gaps = _FINEST_GAP * stackup.height, _WIDEST_GAP * stackup.height
    given = [name for name in ("width", "gap", "even", "odd") if flags.get(name) is not None]
    if given == ["width", "gap"]:
        width, gap = _read_size_within(flags, "width", *widths), _read_size_within(flags, "gap", *gaps)
    elif given == ["even", "odd"]:
        width, gap = _width_and_gap_for_impedances(
            stackup, _read_flag(flags, "even"), _read_flag(flags, "odd"), widths, gaps
        )
    else:
        raise SpecError("line", "it needs one pair of values", "give --width and --gap, or --even and --odd")
    even, odd = lines.coupled_microstrip(stackup, width, gap, _read_flag(flags, "frequency", 0.0))
    coupling = max((even.impedance - odd.impedance) / (even.impedance + odd.impedance), 1e-10)
    result: Result = {"width_mm": width / MM, "gap_mm": gap / MM}
    for name, mode in (("even", even), ("odd", odd)):
        figures = _mode_figures(mode, flags)
        result |= {f"{name}_{key}": figures[key] for key in ("impedance_ohm", "eeff", "wavelength_mm", "loss_db_per_m")}
    result |= {
        "impedance_ohm": math.sqrt(even.impedance * odd.impedance),
        "coupling_db": -20 * math.log10(coupling),
        **_length_figures(flags, ((math.sqrt(even.eeff) + math.sqrt(odd.eeff)) / 2) ** 2),
        "valid_to_hz": even.valid_to,
    }
    return _finish_result(result | _material_figures(stackup), flags, _etching_warnings(board, width=width, gap=gap))


def stripline(flags: Flags) -> Result:
    """Calculate a strip midway between two ground planes from its impedance or its width."""
    spacing, frequency = _read_required_flag(flags, "spacing", "3.2mm"), _read_flag(flags, "frequency", 0.0)
    copper = _read_flag(flags, "copper", 35 * UM)
    if copper > spacing / 2:
        way_out = f"give --copper {units.show(0.499 * spacing, units.FOIL, 3)} or less, or a wider --spacing"
        raise SpecError("--copper", "the strip fills over half of the spacing", way_out)
    er, tan_delta = _read_flag(flags, "er", 1.0), _read_flag(flags, "tan_delta", 0.0)
    material = Stackup(er=er, tan_delta=tan_delta, height=spacing, copper=copper)
    low, high = NARROWEST * spacing, WIDEST / 4 * spacing

    def mode(width: float) -> Mode:
        return lines.stripline(material, width, spacing, frequency)

    by_width = _which_flag_given(flags, "impedance", "width") == "width"
    width = (
        _read_size_within(flags, "width", low, high)
        if by_width
        else _width_for_impedance(flags, "impedance", mode, low, high)
    )
    result = {"width_mm": width / MM, "spacing_mm": spacing / MM, **_mode_figures(mode(width), flags)}
    return _finish_result(result | {"er": er, "tan_delta": tan_delta, "copper_mm": copper / MM}, flags)


def coax(flags: Flags) -> Result:
    """Calculate a coaxial line from two of its inner diameter, outer diameter and impedance."""
    inner, outer, impedance = (_read_flag(flags, name) for name in ("inner", "outer", "impedance"))
    er, tan_delta = _read_flag(flags, "er", 1.0), _read_flag(flags, "tan_delta", 0.0)
    if [inner, outer, impedance].count(None) != 1:
        raise SpecError("line", "it needs two values to find the third", "give two of --inner, --outer and --impedance")
    if impedance is not None:
        ratio = lines.coax_ratio(impedance, er)
        if ratio > 1e4:
            highest = math.floor(lines.coax(1.0, 1e4, er, 0.0, 0.0).impedance)
            raise SpecError(
                "--impedance", f"the diameters would differ {ratio:.2g} times", f"use {highest} ohm or less"
            )
        inner, outer = inner or outer / ratio, outer or inner * ratio
    if inner >= outer:
        raise SpecError("--inner", "it is no smaller than --outer", "give the rod's diameter and the tube's bore")
    figures = _mode_figures(lines.coax(inner, outer, er, tan_delta, _read_flag(flags, "frequency", 0.0)), flags)
    return _finish_result(
        {"inner_mm": inner / MM, "outer_mm": outer / MM, **figures, "er": er, "tan_delta": tan_delta}, flags
    )


def stub(flags: Flags) -> Result:
    """Calculate a lossless open or shorted stub from its reactance, its electrical length or its length."""
    end, impedance = _read_required_flag(flags, "end", "short"), _read_flag(flags, "impedance", 50.0)
    if flags.get("er") is not None and flags.get("velocity_factor") is not None:
        raise SpecError("--velocity-factor", "it sets the same thing as --er", "keep one of them")
    eeff = _read_flag(flags, "er") or _read_flag(flags, "velocity_factor", 1.0) ** -2
    frequency = _read_flag(flags, "frequency")
    given = _which_flag_given(flags, "reactance", "angle", "length")
    if given == "reactance":
        radians = lines.stub_angle(impedance, _read_flag(flags, "reactance"), shorted=end == "short")
    else:
        radians = math.radians(_read_flag(flags, "angle") or _length_figures(flags, eeff)["angle_deg"])
    reactance = lines.stub_reactance(impedance, radians, shorted=end == "short")
    resonant = abs(reactance) > 1e9 * impedance  # an open circuit
    reactance = 0.0 if abs(reactance) < 1e-9 * impedance else reactance
    omega = math.tau * frequency if frequency and not resonant else None
    result = {
        "end": end,
        "impedance_ohm": impedance,
        "angle_deg": math.degrees(radians),
        "wavelengths": radians / math.tau,
        "length_mm": frequency and radians / math.tau * C0 / (frequency * math.sqrt(eeff)) / MM,
        "reactance_ohm": math.inf if resonant else reactance,
        "inductance_h": reactance / omega if omega and reactance > 0 else None,
        "capacitance_f": -1 / (omega * reactance) if omega and reactance < 0 else None,
        "velocity_factor": 1 / math.sqrt(eeff),
    }
    return _finish_result(result, flags)


def _flag_spelling(name: str) -> str:
    return "--" + name.replace("_", "-")


def helix(flags: Flags) -> Result:
    """Calculate a helical resonator by the nomograph, from its shield's size, its unloaded Q or its turns."""
    frequency, shield = _read_required_flag(flags, "frequency", "145MHz"), _read_flag(flags, "shield", "round")
    square, trimmed = shield == "square", bool(flags.get("trimmer"))
    given = _which_flag_given(flags, "size", "unloaded_q", "turns")
    size = _read_flag(flags, given)
    if given == "unloaded_q":
        size = nomograph.size_for_q(frequency, size, square=square)
    elif given == "turns":
        size = nomograph.size_for_turns(frequency, size * (1 + 1e-12), square=square, trimmed=trimmed)
    found = nomograph.nomograph(frequency, size, square=square, trimmed=trimmed)
    nomograph.require_turns(found, _flag_spelling(given), sized_by_q=given == "unloaded_q")
    result: Result = {"frequency_hz": frequency, "shield": shield, **found.as_json(), "warnings": []}
    if (loaded := _read_flag(flags, "loaded_q")) is not None:
        if loaded >= found.unloaded_q:
            way_out = f"give less than {math.floor(found.unloaded_q)}, or a larger shield"
            raise SpecError("--loaded-q", "it is not below the unloaded Q", way_out)
        result["loss_db"] = -20 * math.log10(1 - loaded / found.unloaded_q)
    return result


def _read_flag(flags: Flags, name: str, default: Any = None) -> Any:
    """Parse one flag into SI units, or return `default` if it was not given."""
    try:
        return default if flags.get(name) is None else _READERS[name].read(flags[name])
    except SpecError as error:
        raise SpecError(_flag_spelling(name), error.cause, error.way_out) from None


def _read_required_flag(flags: Flags, name: str, example: str) -> Any:
    """Parse a flag that must be given. The refusal shows `example` as its value."""
    if flags.get(name) is None:
        raise SpecError(_flag_spelling(name), "it is missing", f"give it, as in {_flag_spelling(name)} {example}")
    return _read_flag(flags, name)


def _which_flag_given(flags: Flags, *names: str) -> str:
    """Return the name of the one flag among `names` that was given. None or several are refused."""
    given = [name for name in names if flags.get(name) is not None]
    if len(given) > 1:
        raise SpecError(_flag_spelling(given[1]), f"it follows from {_flag_spelling(given[0])}", "keep one of them")
    if not given:
        raise SpecError(
            _flag_spelling(names[0]),
            "there is nothing to start from",
            "give " + " or ".join(map(_flag_spelling, names)),
        )
    return given[0]


def _read_size_within(flags: Flags, name: str, low: float, high: float) -> float:
    """Parse a length, and refuse it outside the model's range from `low` to `high` (m)."""
    size: float = _read_flag(flags, name)
    if not low <= size <= high:
        span = f"{units.millimetres(1.001 * max(low, 5 * UM))} to {units.millimetres(0.999 * high)}"
        raise SpecError(_flag_spelling(name), f"{flags[name]} is outside the model at this thickness", f"give {span}")
    return size


def _read_board(flags: Flags) -> tuple[Board, Stackup]:
    """Return the board and the stack-up that the flags describe."""
    try:
        board = files.from_keys({"topology": "line"}, {f"board.{key}": flags.get(key) for key in _BOARD_KEYS}).board
    except SpecError as error:
        name = error.key.removeprefix("board.")
        raise SpecError(
            _flag_spelling(name) if name in _BOARD_KEYS else error.key, error.cause, error.way_out
        ) from None
    return board, stackup_of(board, _read_flag(flags, "lid"))


def _find_root(miss: Callable[[float], float], low: float, high: float) -> float:
    """Return the size at which the falling function `miss` is zero, or else the end of the range that comes nearest."""
    if miss(low) <= 0 or miss(high) >= 0:
        return low if miss(low) <= 0 else high
    return math.exp(brentq(lambda size: miss(math.exp(size)), math.log(low), math.log(high), xtol=1e-6))


def _width_for_impedance(flags: Flags, name: str, mode: Callable[[float], Mode], low: float, high: float) -> float:
    """Find the width (m) at which a line has the impedance in the flag `name`."""
    wanted = _read_flag(flags, name)
    least, most = mode(high).impedance, mode(low).impedance
    if not least <= wanted <= most:
        way_out = f"give {math.ceil(least)} to {math.floor(most)} ohm"
        raise SpecError(_flag_spelling(name), f"no strip of a sensible width has {wanted:g} ohm here", way_out)
    return _find_root(lambda size: math.log(mode(size).impedance / wanted), low, high)


def _width_and_gap_for_impedances(
    stackup: Stackup, even: float, odd: float, widths: tuple[float, float], gaps: tuple[float, float]
) -> tuple[float, float]:
    """Find the width and gap (m) that give these even- and odd-mode impedances (ohm).

    For each gap, one width gives the even impedance. Along those widths the odd impedance rises with the gap.
    """
    if even <= odd:
        raise SpecError("--odd", "it is not below --even", "the even impedance is always the higher one")

    def modes(width: float, gap: float) -> list[float]:
        return [mode.impedance for mode in lines.coupled_microstrip(stackup, width, gap, 0.0)]

    def width_at(gap: float) -> float:
        return _find_root(lambda width: math.log(modes(width, gap)[0] / even), *widths)

    least, most = modes(widths[1], gaps[0])[0], modes(widths[0], gaps[1])[0]
    if not least <= even <= most:
        way_out = f"give {math.ceil(least)} to {math.floor(most)} ohm"
        raise SpecError("--even", f"no strips of a sensible width have {even:g} ohm here", way_out)
    least, most = (modes(width_at(gap), gap)[1] for gap in gaps)
    if not least <= odd <= most:
        way_out = f"give {math.ceil(100 * least) / 100:g} to {math.floor(100 * most) / 100:g} ohm"
        raise SpecError("--odd", f"no sensible gap gives {odd:g} ohm beside an even impedance of {even:g}", way_out)
    gap = _find_root(lambda gap: math.log(odd / modes(width_at(gap), gap)[1]), *gaps)
    return width_at(gap), gap


def _length_figures(flags: Flags, eeff: float) -> Result:
    """Return the physical and the electrical length from whichever was given. Both are None if neither was."""
    if flags.get("length") is None and flags.get("angle") is None:
        return {"length_mm": None, "angle_deg": None}
    given = _which_flag_given(flags, "length", "angle")
    wavelength = C0 / (_read_required_flag(flags, "frequency", "1296MHz") * math.sqrt(eeff))
    length = _read_flag(flags, "length") if given == "length" else wavelength * _read_flag(flags, "angle") / 360
    return {"length_mm": length / MM, "angle_deg": 360 * length / wavelength}


def _mode_figures(mode: Mode, flags: Flags) -> Result:
    """Return the figures of one mode. Those that need a frequency are None without one."""
    frequency = _read_flag(flags, "frequency")
    loss = mode.conductor_loss + mode.dielectric_loss
    wavelength = frequency and C0 / (frequency * math.sqrt(mode.eeff))
    return {
        "impedance_ohm": mode.impedance,
        "eeff": mode.eeff,
        "velocity_factor": 1 / math.sqrt(mode.eeff),
        "wavelength_mm": frequency and wavelength / MM,
        **_length_figures(flags, mode.eeff),
        "loss_db_per_m": frequency and DB_PER_NEPER * loss,
        "conductor_loss_db_per_m": frequency and DB_PER_NEPER * mode.conductor_loss,
        "dielectric_loss_db_per_m": frequency and DB_PER_NEPER * mode.dielectric_loss,
        "unloaded_q": frequency and math.pi / (wavelength * loss),
        "valid_to_hz": mode.valid_to,
    }


def _material_figures(stackup: Stackup) -> Result:
    """Return the figures of the laminate and its copper."""
    return {
        "er": stackup.er,
        "tan_delta": stackup.tan_delta,
        "height_mm": stackup.height / MM,
        "copper_mm": stackup.copper / MM,
    }


def _etching_warnings(board: Board, **sizes: float) -> list[str]:
    """Return a warning for each width or gap that is finer than the fab etches."""
    finest = {"width": board.rules.min_trace, "gap": board.rules.min_gap}
    return [
        f"the {name} is under {units.millimetres(finest[name])}, the finest that {board.fab} etches reliably"
        for name, size in sizes.items()
        if size < finest[name]
    ]


def _finish_result(result: Result, flags: Flags, warnings: list[str] | None = None) -> Result:
    """Round the figures, and add the frequency and the warnings, with one for a frequency beyond the model's range."""
    frequency, limit = _read_flag(flags, "frequency"), result.get("valid_to_hz", math.inf)
    beyond = f"the model holds only up to {units.hertz(limit)}: above that, other waves may travel on this line"
    warnings = [*(warnings or []), *([beyond] if frequency and frequency > limit else [])]
    rounded = {key: float(f"{value:.9g}") if isinstance(value, float) else value for key, value in result.items()}
    return rounded | {"frequency_hz": frequency, "warnings": warnings}
