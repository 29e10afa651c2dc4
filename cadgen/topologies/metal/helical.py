"""A band-pass filter of quarter-wave helices in shields, coupled through windows in the partitions.

                 screw_1, screw_diameter
                   ______#_______________#______
                  |      #   aperture_1  #      |   ^
                ^ |    ((#))           ((#))    |   |
    coil_length | |    (( ))     |     (( ))    |   | shield_height
                v |    (( ))     |     (( ))    |   |
         in ------|--tap |       |       |------|---|-- out
        coil_base |______|_______|_______|______|   v
                  <---- size ---->  coil_diameter

Helix 1 has `turns_1` turns of diameter `wire`, and `tap` counts turns from its grounded end. The window reaches
`aperture_1` down from the lid, and is `aperture_width` wide. Trimmers have `trimmer_1`, ... in place of the screws.
In place of a tap, the feed may be a `loop` under the coil or a `probe` that lies `probe_gap` over it; both are
counted in turns. A screw may carry a disc of the diameter `screw_disc` on its end.
"""

from __future__ import annotations

from collections.abc import Iterable

from cadgen.spec.constants import MHZ
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.metal import helix_seed, helix_shape, parts
from cadgen.topologies.metal.choices import feed_options, limit_screw, resolve_helical, single_helix_feed_options
from cadgen.topologies.metal.topology import MetalTopology


def _options(spec: Spec, target: Target) -> Iterable[Spec]:
    """Choose the screw, the shield and the coil former where the spec leaves them open, and yield the feeds to try."""
    spec = helix_seed.choose_former(helix_seed.choose_size_for_loss(limit_screw(spec), target), target)
    return single_helix_feed_options(spec) if target.order == 1 else feed_options(spec, ("tap", "loop", "probe"))


HELICAL = MetalTopology(
    name="helical",
    summary="coils in shields: a narrow band with little loss from HF to UHF, in a small box",
    family="metal",
    kind="bandpass",
    orders=range(1, 6),
    housings=("sheet", "milled", "tube", "pcb", "carrier", "box"),
    tables=("resonator",),
    frequencies=(3 * MHZ, 500 * MHZ),
    bandwidths=(0.001, 0.1),
    example="""\
order = 2
center = "145 MHz"
bandwidth = "2 MHz"

[resonator]
shield = "square"   # or round, from tube
size = "40 mm"      # inside; or unloaded_q = 1000, or leave both out and give max_loss
# feed = "tap"      # tap, loop or probe
# tuning = "screw"  # or trimmer

[housing]
style = "sheet"     # sheet, milled, pcb, carrier or box; tube for a round shield
""",
    seed=helix_seed.seed,
    shape=helix_shape.shape,
    response=parts.response,
    options=_options,
    resolve_tables=resolve_helical,
    planning=PlanningFacts(spurious=(2.8, 4.5)),
)
