"""Band-pass filters of rods or strips between two ground planes: interdigital and combline.

            screw_1, screw_diameter
             ______#________________________#______
            |      #          | |           #      |   ^
            |      _          | | length_2  _      |   |
            |     | |         |_|          | |     |   | box_height
       in --|-----| | length_1             | |-----|---|-- out
        tap |     | |          #           | |     |   |
            |_____|_|__________#___________|_|_____|   v
                   <-spacing_1->        diameter
            <------------- box_length ------------->

The sketch shows the interdigital filter, where every second resonator hangs from the lid. In a combline they all stand
on the floor. The ground planes lie before and behind the page, `box_width` apart.

Strips have `strip_width` and `strip_thickness` in place of `diameter`. Trimmers have `trimmer_1`, ... in place of the
screws. A screw may enter a hole in its rod (`bore`, `bore_depth`), or carry a disc (`screw_disc`). A probe feed runs
beside its resonator for the length `probe`, at the distance `probe_gap`. With `zeros`, a combline is folded into two
rows, which `fold` describes.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from cadgen.spec.constants import GHZ, MHZ
from cadgen.synthesis.zeros import ONE_ON_EACH_SIDE
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.metal import fold, parts, rod_seed, rod_shape
from cadgen.topologies.metal.choices import feed_options, limit_screw, resolve_air_line
from cadgen.topologies.metal.topology import MetalTopology

INTERDIGITAL = MetalTopology(
    name="cavity-interdigital",
    summary="quarter-wave rods from opposite walls of a box: the least loss, and no pass band at twice the centre",
    family="metal",
    kind="bandpass",
    orders=range(1, 10),
    housings=("milled", "plates", "tube", "box"),
    tables=("resonator",),
    frequencies=(50 * MHZ, 6 * GHZ),
    bandwidths=(0.001, 0.25),
    example="""\
order = 3
center = "1296 MHz"
bandwidth = "40 MHz"

[resonator]
shape = "rod"        # or strip
size = "20 mm"       # between the ground planes
# feed = "tap"       # or probe
# connector = "sma"  # sma, n or bnc

[housing]
style = "plates"     # milled, plates, tube or box
""",
    seed=partial(rod_seed.seed, combline=False),
    shape=partial(rod_shape.shape, combline=False),
    response=parts.response,
    options=lambda spec, _: feed_options(limit_screw(spec), ("tap", "probe")),
    resolve_tables=partial(resolve_air_line, combline=False),
    planning=PlanningFacts(resonator_wavelengths=0.25, spurious=(3, 5)),
)

COMBLINE = replace(
    INTERDIGITAL,
    name="cavity-combline",
    summary="short rods from one wall, loaded by screws or trimmers: a smaller box and a wide stop band",
    bandwidths=(0.001, 0.15),
    zero_sides=((), (-1,), (1,), ONE_ON_EACH_SIDE),
    zero_housings=("milled",),
    first_order=lambda spec, _: fold.lowest_order(spec),
    example="""\
order = 3
center = "1296 MHz"
bandwidth = "30 MHz"
# zeros = ["1340 MHz"]  # one beside the band, or from order 4 one on each side

[resonator]
shape = "rod"       # or strip
size = "20 mm"      # between the ground planes
# length = "60 deg"
# tuning = "screw"  # or trimmer

[housing]
style = "milled"    # milled, plates, tube or box
""",
    seed=partial(rod_seed.seed, combline=True),
    shape=partial(rod_shape.shape, combline=True),
    resolve_tables=partial(resolve_air_line, combline=True),
    planning=PlanningFacts(resonator_wavelengths=0.17, spurious=(4,)),
)
