"""Whatever `design` accepts can be built: one seeded spec of every topology. Set BUILD_SEED for another sample.

It makes all that depends on the topology: the routed board with its KiCad and Gerber files, the housing's solids and
the netlist. Pictures, drawings and STEP files take most of a build's time, and have tests of their own.
"""

import os
import random
from contextlib import suppress

import pytest

from benchmarks.advice import draw_fault, ordinary_spec
from cadgen import SpecError
from cadgen.board.export import board_files, describe_board
from cadgen.design.family import family_of
from cadgen.topologies.registry import topologies
from cadgen.workflows.design import fast_design, report_of
from cadgen.workflows.extra_files import EXTRA_WRITERS

SEED = os.environ.get("BUILD_SEED", "1")
DRAWS = 12
HOUSED = 0.25  # the share of the boards that get a housing, whose solids are slow to make


def accepted_design(topology):
    """Return the first design of a spec with one awkward demand and a random housing. It may miss its spec."""
    chance = random.Random(f"{SEED} {topology.name}")
    for _ in range(DRAWS):
        spec = ordinary_spec(topology, chance)
        is_bare = "none" in topology.housings and chance.random() > HOUSED
        changes = draw_fault(spec, topology, chance) | {"points": 51}
        changes["housing.style"] = "none" if is_bare else chance.choice(topology.housings)
        if family_of(topology).slow_to_fit and "center" in changes:
            continue  # metalwork far below its usual frequency takes long to fit
        changes["order"] = topology.orders[:2][-1]
        with suppress(SpecError):
            return fast_design(spec.updated(changes))
    return pytest.fail(f"all {DRAWS} specs were refused")


@pytest.mark.parametrize("topology", list(topologies()), ids=lambda each: each.name)
def test_an_accepted_design_is_built(topology, tmp_path, require):
    require("cadquery")
    from cadgen.housing.contents import Contents
    from cadgen.housing.export import board_kit, metalwork_kit

    design = accepted_design(topology)
    print(design.spec.to_dict())  # shown if the build fails
    described = describe_board(design)
    assert described or design.board is None
    if described:
        files = board_files(*described, design.stem)
        assert any(name.endswith(".zip") for name in files) and all(files.values())
    if design.spec.housing.style != "none":
        kit = metalwork_kit(design) or board_kit(Contents.of(design, design.board))
        assert kit.parts and all(part.solid.Solids() for part in kit.parts)
    for name in family_of(topology).extra_files:
        EXTRA_WRITERS[name](design, tmp_path)
    assert report_of(design)["meets_spec"] == design.meets_spec
