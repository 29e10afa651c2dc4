"""Notches and duplexers of coaxial cavities. They have no prototype, and are fitted straight to the spec's limits.

    cavity-notch   1 --T-- cable --T-- 2          Each T is a tee on the jack of one cavity.
                       |           |              In a plain notch, and near 23 cm, a `stub` lies between the two.

    duplexer       2 --T-- cable_low --T-- antenna_cable_low --+
                                                               +-- 1
                   3 --T-- cable_high --T-- antenna_cable_high +

`cadgen/shapes/coaxial.py` sketches a cavity. The cavities of a branch share `plunger`, `capacitance` and `angle`.
"""

from __future__ import annotations

from dataclasses import replace

from cadgen.models.coaxial.network import s_parameters
from cadgen.synthesis.stated_needs import stated_needs
from cadgen.topologies.base import PlanningFacts, Topology
from cadgen.topologies.coaxial.channels import FREQUENCIES, target_of
from cadgen.topologies.coaxial.dimensions import seed, shape

NOTCH = Topology(
    name="cavity-notch",
    summary="one to three coaxial cavities that stop one channel close to another, as notch or pass-reject",
    family="coaxial",
    kind="bandstop",
    orders=range(1, 4),
    responses=("butterworth",),
    housings=("tube",),
    tables=("coaxial",),
    frequencies=FREQUENCIES,
    example="""\
must_pass = [{ at = "435 MHz", max_loss = "1 dB" }]
reject = [{ at = "440 MHz", by = "30 dB" }]

[coaxial]
# diameter = "103 mm"   # of each cavity, inside
# mode = "pass-reject"  # or notch
# coax = "rg-400"       # or rg-214
""",
    planning=PlanningFacts(drawn_to="limits"),
    seed=seed,
    shape=shape,
    response=lambda bank, frequency, spec: s_parameters(bank, frequency),
    target=target_of,
    needs=lambda spec, target: stated_needs(spec, target.kind, (0, 1)),
)

DUPLEXER = replace(
    NOTCH,
    name="duplexer",
    summary="four or six pass-reject cavities and their harness, for a repeater that sends and listens on one antenna",
    kind="lowpass",  # the path to port 2, as of a diplexer
    orders=range(4, 7, 2),
    example="""\
must_pass = [{ at = "433 MHz" }, { at = "438 MHz", port = 3 }]
isolation = [{ at = "433 MHz", by = "70 dB" }, { at = "438 MHz", by = "70 dB" }]
max_loss = "1.5 dB"
power = "25 W"

[coaxial]
# diameter = "103 mm"  # of each cavity, inside
# coax = "rg-400"      # or rg-214
# rod = "invar"        # or steel
""",
    ports=3,
    matched_ports=(0,),
    needs=lambda spec, target: stated_needs(spec, target.kind, (0,)),
)

TOPOLOGIES: tuple[Topology, ...] = (NOTCH, DUPLEXER)
