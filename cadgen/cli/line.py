"""`cadgen line`."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from cadgen.cli import output
from cadgen.spec import units
from cadgen.workflows import line
from cadgen.workflows.design import one_thread

app = typer.Typer(help="Calculate one transmission line: give its size for its impedance, or the other way round.")


def _option(about: str) -> Any:
    return typer.Option(metavar="VALUE", help=about)


Impedance = Annotated[str | None, _option("The characteristic impedance, as in 50.")]
Width = Annotated[str | None, _option("The width of the strip, as in 1.6mm.")]
Frequency = Annotated[
    str | None, _option("The frequency, for the wavelength and the loss. Without it, the figures are static.")
]
Length = Annotated[str | None, _option("The physical length, from which the electrical length is found.")]
Angle = Annotated[str | None, _option("The electrical length, as in 90deg, from which the physical length is found.")]
Substrate = Annotated[str | None, _option("One of `cadgen list substrates`, or a laminate file. Default: jlc-fr4-1.6.")]
Override = Annotated[str | None, _option("Replaces the substrate's own value.")]
Mask = Annotated[bool, typer.Option("--mask", help="Cover the line with solder mask.")]
Finish = Annotated[str | None, _option("One of `cadgen list finishes`. Default: silver.")]
Lid = Annotated[str | None, _option("The air between the board and a lid. Default: no lid.")]
Filling = Annotated[str | None, _option("This property of the dielectric. Default: that of air.")]

# A JSON field's name ends in its unit.
_FORMAT_BY_SUFFIX: dict[str, Callable[[float], str]] = {
    "_db_per_m": lambda value: f"{value:.4g} dB/m",
    "_mm": lambda value: f"{value:.5g} mm",
    "_ohm": lambda value: f"{value:.5g} Ω",
    "_hz": units.hertz,
    "_db": lambda value: f"{value:.2f} dB",
    "_deg": lambda value: f"{value:.2f}°",
    "_h": lambda value: units.show(value, units.INDUCTANCE),
    "_f": lambda value: units.show(value, units.CAPACITANCE),
    "": lambda value: value if isinstance(value, str) else f"{value:.5g}",
}
_DISPLAY_WORDS = {"eeff": "εeff", "er": "εr", "delta": "δ", "q": "Q", "wheeler": "Wheeler's"}


def _calculate_and_print(title: str, calculate: Callable[[line.Flags], line.Result], flags: dict[str, Any]) -> int:
    """Run one line calculation on the flags, print its result and return the exit status."""
    with one_thread():
        result = calculate(flags)
    if flags["as_json"]:
        output.print_json(result)
    else:
        rows = []
        for key, value in result.items():
            if value is not None and key != "warnings":
                ending = next(ending for ending in _FORMAT_BY_SUFFIX if key.endswith(ending))
                words = (_DISPLAY_WORDS.get(word, word) for word in key.removesuffix(ending).split("_"))
                rows.append((" ".join(words), _FORMAT_BY_SUFFIX[ending](value)))
        output.table(title, (), rows)
    for warning in result["warnings"]:
        output.warn(warning)
    return output.DONE


@app.command()
def microstrip(
    impedance: Impedance = None,
    width: Width = None,
    frequency: Frequency = None,
    length: Length = None,
    angle: Angle = None,
    substrate: Substrate = None,
    er: Override = None,
    height: Override = None,
    copper: Override = None,
    tan_delta: Override = None,
    mask: Mask = False,
    finish: Finish = None,
    lid: Lid = None,
    as_json: output.Json = False,
) -> int:
    """Calculate a strip over a ground plane. Give --impedance or --width."""
    return _calculate_and_print("Microstrip", line.microstrip, locals())


@app.command()
def coupled_microstrip(
    even: Annotated[str | None, _option("The even mode's impedance.")] = None,
    odd: Annotated[str | None, _option("The odd mode's impedance.")] = None,
    width: Width = None,
    gap: Annotated[str | None, _option("The gap between the strips.")] = None,
    frequency: Frequency = None,
    length: Length = None,
    angle: Angle = None,
    substrate: Substrate = None,
    er: Override = None,
    height: Override = None,
    copper: Override = None,
    tan_delta: Override = None,
    mask: Mask = False,
    finish: Finish = None,
    lid: Lid = None,
    as_json: output.Json = False,
) -> int:
    """Calculate two equal coupled strips. Give --even and --odd, or --width and --gap."""
    return _calculate_and_print("Coupled microstrip", line.coupled_microstrip, locals())


@app.command()
def stripline(
    spacing: Annotated[str | None, _option("The distance between the ground planes.")] = None,
    impedance: Impedance = None,
    width: Width = None,
    frequency: Frequency = None,
    length: Length = None,
    angle: Angle = None,
    er: Filling = None,
    tan_delta: Filling = None,
    copper: Annotated[str | None, _option("The strip's thickness. Default: 35um.")] = None,
    as_json: output.Json = False,
) -> int:
    """Calculate a strip between two ground planes. Give --spacing, and --impedance or --width."""
    return _calculate_and_print("Stripline", line.stripline, locals())


@app.command()
def coax(
    impedance: Impedance = None,
    inner: Annotated[str | None, _option("The inner conductor's diameter.")] = None,
    outer: Annotated[str | None, _option("The outer conductor's inside diameter.")] = None,
    frequency: Frequency = None,
    length: Length = None,
    angle: Angle = None,
    er: Filling = None,
    tan_delta: Filling = None,
    as_json: output.Json = False,
) -> int:
    """Calculate a coaxial line. Give two of --inner, --outer and --impedance."""
    return _calculate_and_print("Coax", line.coax, locals())


@app.command()
def stub(
    end: Annotated[str | None, _option("The far end: open or short.")] = None,
    impedance: Annotated[str | None, _option("The impedance of the line. Default: 50.")] = None,
    reactance: Annotated[
        str | None, _option("The input reactance: positive for an inductor, negative for a capacitor.")
    ] = None,
    frequency: Frequency = None,
    length: Length = None,
    angle: Angle = None,
    er: Annotated[str | None, _option("The line's effective permittivity. Default: 1.")] = None,
    velocity_factor: Annotated[str | None, _option("The velocity factor, instead of --er, as in 0.66.")] = None,
    as_json: output.Json = False,
) -> int:
    """Calculate a lossless stub. Give --end, and --reactance, --angle or --length."""
    return _calculate_and_print("Stub", line.stub, locals())


@app.command()
def helix(
    frequency: Annotated[str | None, _option("The resonant frequency.")] = None,
    size: Annotated[str | None, _option("The shield's inside diameter, or side.")] = None,
    unloaded_q: Annotated[str | None, _option("The unloaded Q, from which the size is found.")] = None,
    turns: Annotated[str | None, _option("The number of turns, from which the size is found.")] = None,
    shield: Annotated[str | None, _option("The shape of the shield: round or square. Default: round.")] = None,
    trimmer: Annotated[bool, typer.Option("--trimmer", help="Wind the helix for a tuning capacitor.")] = False,
    loaded_q: Annotated[str | None, _option("The loaded Q, for the insertion loss of one resonator.")] = None,
    as_json: output.Json = False,
) -> int:
    """Calculate a helical resonator by the nomograph. Give --frequency, and --size, --unloaded-q or --turns."""
    return _calculate_and_print("Helical resonator", line.helix, locals())
