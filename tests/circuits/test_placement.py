"""Where the parts lie, and how much the coils then couple."""

import math
from itertools import combinations

import numpy as np
import pytest
from shapely import box

from cadgen.design.circuit.placement import strongest_coupling
from cadgen.spec.constants import MM, MU0
from cadgen.spec.errors import SpecError
from cadgen.topologies.circuit.placement.placed_part import PlacedPart, coils, stray_coupling
from tests.circuits.specs import KINDS

AIR_COILS = {"topology": "lc-lowpass", "cutoff": "150 MHz", "order": 7, "parts": {"coils": "air"}}


def sites_of(design):
    return [PlacedPart(design.shape.part(part.ref), *part.body.center, part.angle) for part in design.board.parts]


def area(rect):
    return box(rect.x0, rect.y0, rect.x1, rect.y1)


@pytest.mark.parametrize("kind", KINDS)
def test_each_part_has_its_own_room_inside_the_housing(kind, designed):
    design = designed(**KINDS[kind])
    plan, sites = design.board, sites_of(design)
    assert sorted(site.part.ref for site in sites) == sorted(part.ref for part in design.shape.parts)
    for site in sites:
        air = max(site.package.keep_away, 1 * MM) - 1e-9
        assert area(plan.window).contains(area(site.body.grown(air)))
        assert not any(area(wall).intersects(area(site.body.grown(air))) for wall in plan.partitions)
        assert plan.lid is None or plan.lid >= site.package.height + air
    assert not any(area(a.courtyard).intersects(area(b.courtyard)) for a, b in combinations(sites, 2))
    for a, b in combinations(coils(sites), 2):
        assert area(a.body).distance(area(b.body)) >= max(a.package.keep_away, b.package.keep_away)


def helix(site):
    """Return the wire of an air coil, as the middles and the vectors of short pieces."""
    winding, body = site.part.winding, site.package.body
    share = np.linspace(-0.5, 0.5, 24 * winding.turns + 1)
    radius, phase = 0.45 * body.height, math.tau * winding.turns * share
    along = np.array(site.axis)
    points = np.outer(share * winding.length, along) + np.array([site.x, site.y, site.package.height / 2])
    points += radius * (np.outer(np.cos(phase), np.cross([0, 0, 1], along)) + np.outer(np.sin(phase), [0, 0, 1]))
    steps = np.diff(points, axis=0)
    return points[:-1] + steps / 2, steps - np.outer(steps @ along, along)  # the leads undo the way along the axis


def neumann(a, b):
    """Return the coupling coefficient, from Neumann's double integral for the mutual inductance."""
    (p, dp), (q, dq) = helix(a), helix(b)
    mutual = MU0 / (4 * math.pi) * np.sum(dp @ dq.T / np.linalg.norm(p[:, None] - q, axis=2))
    return abs(mutual) / math.sqrt(a.part.value * b.part.value)


def test_neighbouring_air_coils_stand_at_right_angles_and_hardly_couple(designed):
    design = designed(**AIR_COILS)
    first, second, third = coils(sites_of(design))
    assert np.dot(first.axis, second.axis) == np.dot(second.axis, third.axis) == 0
    assert max(neumann(a, b) for a, b in combinations((first, second, third), 2)) < 0.002
    assert strongest_coupling(design.shape, design.board)[0] <= 0.002
    assert neumann(first, PlacedPart(second.part, second.x, second.y, first.angle)) > 0.004  # in line, they would


@pytest.mark.parametrize("x, y, angle", [(30, 0, 0), (0, 30, 0), (20, 20, 90)])
def test_the_estimate_of_the_coupling_errs_on_the_safe_side_of_neumanns_integral(x, y, angle, designed):
    coil = coils(sites_of(designed(**AIR_COILS)))[0].part
    a, b = PlacedPart(coil), PlacedPart(coil, x * MM, y * MM, angle)
    assert 1 < stray_coupling(a, b) / neumann(a, b) < 2


def test_a_wall_parts_the_stages_and_leaves_a_door_on_the_line(designed):
    design = designed(**KINDS["chips"], parts={"walls": True})
    below, above = design.board.partitions
    stages = design.shape.stages
    last = next(index for index, stage in enumerate(stages) if stage.wall_after)
    left = {part.ref for part in design.board.parts if part.body.x1 < below.x0}
    assert left == {ref for stage in stages[: last + 1] for ref in stage.refs}
    assert below.y1 < design.board.launches[0].port.y < above.y0
    assert (below.y0, above.y1) == (design.board.window.y0, design.board.window.y1)


def test_a_decoupling_capacitor_lies_at_its_supply_pin(designed):
    sites = {site.part.ref: site for site in sites_of(designed(**KINDS["sallen-key"]))}
    bypasses = [site for site in sites.values() if site.part.near]
    assert bypasses
    for site in bypasses:
        assert math.dist(dict(site.pads)["VCC"], dict(sites[site.part.near].pads)["VCC"]) < 6 * MM


def test_a_lid_below_a_part_is_refused_and_one_near_a_coil_is_warned_of(designed):
    with pytest.raises(SpecError) as refusal:
        designed(**AIR_COILS, housing={"lid": "3 mm"})
    assert refusal.value.key == "housing.lid"
    free = designed(**AIR_COILS)
    tight = designed(**AIR_COILS, housing={"lid": f"{max(part.height for part in free.board.parts) / MM + 0.6} mm"})
    assert any("The lid is so near" in warning for warning in tight.warnings)
    assert not any("lid" in warning for warning in free.warnings)


def test_a_board_without_a_housing_is_as_high_as_its_tallest_part(designed):
    design = designed(**KINDS["sallen-key"], housing={"style": "none"})
    assert design.size[2] == pytest.approx(1.6e-3 + 11.5e-3, abs=0.1e-3)  # an electrolytic capacitor
