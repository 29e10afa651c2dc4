"""The defaults of `[coaxial]`, and the keys that contradict each other."""

from __future__ import annotations

from cadgen.design.coaxial.power import expected_rise
from cadgen.design.construction import temperature_swing
from cadgen.shapes.coaxial import IMPEDANCE
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.harness import coaxes
from cadgen.spec.housing import Housing
from cadgen.spec.metal import Coaxial
from cadgen.spec.metal_stock import expansion, nearest, paired_sizes
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology
from cadgen.topologies.coaxial.channels import channels_of, passes_both_sides
from cadgen.topologies.coaxial.dimensions import hardware_of
from cadgen.topologies.coaxial.hardware import cavity_hardware, usable_diameters

JOINTS = 0.7
SMALL_JACK_POWER = 10.0  # W
INDOORS = 10.0  # K to either side, that a rod is chosen for where the spec gives no temperature
STEEL_DRIFT = 0.02  # of the spacing: with more, the rod is invar


def resolve(spec: Spec, topology: Topology) -> Spec:
    """Fill in `[coaxial]`. A diameter that the search has not chosen is the smallest that has room for its loop."""
    _refuse_other_keys(spec)
    table, channel = spec.coaxial or Coaxial(), channels_of(spec)[0]
    mode = table.mode or ("notch" if passes_both_sides(spec) else "pass-reject")
    if mode == "notch" and topology.ports > 2:
        raise SpecError("coaxial.mode", "a duplexer's cavities are pass-reject", "remove it")
    table = table.model_copy(update={"mode": mode, "coax": table.coax or "rg-400", "joints": table.joints or JOINTS})
    if table.connector and table.connector not in coaxes()[table.coax or ""].series:
        raise SpecError("coaxial.connector", f"no {table.connector.upper()} plug is made for {table.coax}", "remove it")
    fitting = fitting_tables(spec, table)
    asked = table.diameter and nearest(paired_sizes("tube", table.stock), table.diameter)
    chosen = next((each for each in fitting if asked in (None, each.diameter)), None)
    if chosen is None:
        raise _no_tube_fits(table, fitting)
    spec = spec.model_copy(update={"coaxial": chosen})
    swing = (temperature_swing(spec) if spec.temperature else INDOORS) + expected_rise(spec, hardware_of(spec))
    rod = table.rod or ("invar" if expansion("steel") * swing > STEEL_DRIFT * channel.spacing else "steel")
    return spec.updated({"coaxial.rod": rod, "housing.style": "tube"})


def fitting_tables(spec: Spec, table: Coaxial) -> list[Coaxial]:
    """Return the table with each stock diameter that has room for a loop, and the sturdiest connector that fits it.

    A transmitter gets only the diameters that take the sturdiest of all, unless the spec names its own.
    """
    frequency = min(each.passes for each in channels_of(spec))
    connectors = [table.connector] if table.connector else coaxes()[table.coax or "rg-400"].series
    found = []
    for diameter in usable_diameters(table.stock, frequency):
        tables = (table.model_copy(update={"diameter": diameter, "connector": each}) for each in connectors)
        found += [each for each in tables if cavity_hardware(each, frequency).has_room_for_loop][:1]
    if (spec.power or 0.0) > SMALL_JACK_POWER and not table.diameter:
        return [each for each in found if each.connector == found[-1].connector]
    return found


def _no_tube_fits(table: Coaxial, fitting: list[Coaxial]) -> SpecError:
    """Return the refusal of a diameter, or else of the key that rules out every diameter."""
    if not fitting:
        key = "coaxial.connector" if table.connector else "coaxial.coax"
        return SpecError(key, "a cavity for this frequency is too small for an N jack", "remove it")
    sizes = [each.diameter or 0.0 for each in fitting]
    is_small = (table.diameter or 0.0) < sizes[-1]
    cause = "leaves no room for the loop and its jack" if is_small else "is too wide for this frequency"
    way_out = "use one of " + ", ".join(map(units.millimetres, sizes))
    changes = {"coaxial.diameter": units.millimetres(nearest(sizes, table.diameter or sizes[0]))}
    return SpecError(
        "coaxial.diameter", f"{units.millimetres(table.diameter or 0.0)} {cause}", way_out, changes=changes
    )


def _refuse_other_keys(spec: Spec) -> None:
    """Refuse an impedance that the harness does not have, and the keys of a housing that there is not."""
    if spec.impedance != IMPEDANCE:
        raise SpecError("impedance", f"the cables and tees of {spec.topology} have {IMPEDANCE:g} ohms", "remove it")
    for key in Housing.model_fields:
        if getattr(spec.housing, key) not in (None, "tube", "copper"):
            raise SpecError(f"housing.{key}", "the cavities are of copper tube, and have no other housing", "remove it")
