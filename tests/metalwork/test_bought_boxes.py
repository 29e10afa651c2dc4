"""Helical and air-line filters in bought boxes. Their solids are checked with those of the other styles."""

from dataclasses import replace

import numpy as np
import pytest

import cadgen
from cadgen.housing.metal.export import metal_kit
from cadgen.models.metal import network
from cadgen.spec.errors import SpecError
from tests.metalwork.test_kits import COILS, RODS, SPECS


@pytest.mark.parametrize(
    ("name", "axes"), [("rods in a die-cast box", "length height width"), ("helices in a box", "length width height")]
)
def test_the_model_has_the_inside_of_the_box_that_is_ordered(designed, name, axes):
    design = designed(**SPECS[name])
    bought = design.spec.housing.bought_box
    assert [getattr(design.cavity.box, axis) for axis in axes.split()] == pytest.approx(bought.inside)
    assert design.meets_spec
    assert cadgen.design(cadgen.Spec(**design.spec.to_dict())).values == design.values


def test_the_templates_put_each_rod_opposite_its_screw_and_midway_between_the_ground_planes(designed):
    design = designed(**SPECS["rods in a die-cast box"])
    box, faces = design.spec.housing.bought_box, {each.name: each for each in metal_kit(design).templates}
    assert faces.keys() == {"left-end", "right-end", "front", "back"}
    expected = [(1e3 * (box.wall + rod.x), 1e3 * (box.wall + box.inside[2] / 2)) for rod in design.cavity.rods]
    for name in ("front", "back"):
        assert np.array(sorted(at for at, _ in faces[name].holes)) == pytest.approx(np.array(expected), abs=1e-3)
    assert [bool(hole.thread) for _, hole in sorted(faces["front"].holes, key=lambda each: each[0])] == [0, 1, 0]


def test_an_oblong_cell_resonates_alike_whichever_way_it_is_turned(designed):
    cavity = designed(**SPECS["helices in a box"]).cavity

    def frequency(length, width, angle):
        helix = cavity.helices[0]
        lone = replace(
            cavity,
            box=replace(cavity.box, length=length, cell=length, width=width),
            helices=(replace(helix, coil=replace(helix.coil, x=length / 2, angle=angle)),),
            apertures=(),
            feeds=(),
        )
        return network.tuning(lone, 50.0).frequencies[0]

    oblong = frequency(0.024, 0.036, 0.0)
    assert frequency(0.036, 0.024, np.pi / 2) == pytest.approx(oblong, rel=1e-3)
    assert frequency(0.024, 0.024, 0.0) < 0.995 * oblong < 0.99 * frequency(0.036, 0.036, 0.0)


def test_a_limit_on_the_loss_takes_a_larger_box(designed):
    keys = SPECS["rods in a die-cast box"]
    plain, better = designed(**keys), designed(**keys, max_loss="0.3 dB")
    assert better.meets_spec and better.spec.housing.bought_box.volume > plain.spec.housing.bought_box.volume


@pytest.mark.parametrize(
    ("keys", "housing", "key"),
    [
        (RODS, {"box": "hammond-1590a"}, "housing.box"),
        (RODS, {"size": ["40 mm", "60 mm", "25 mm"]}, "housing.size"),
        (RODS | {"center": "5.7 GHz", "bandwidth": "4 %"}, {"style": "box"}, "housing.box"),
        (RODS | {"resonator": {"size": "20 mm"}}, {"style": "box"}, "resonator.size"),
        (COILS, {"box": "tinplate-37x148x50"}, "housing.box"),
        (COILS, {"box": "hammond-1590b"}, "housing.box"),
        (COILS, {"size": ["70 mm", "26 mm", "36 mm"]}, "housing.size"),
    ],
)
def test_a_box_that_does_not_suit_is_refused_and_the_way_out_keeps_the_topology(keys, housing, key):
    spec = cadgen.Spec(**keys, housing=housing)
    with pytest.raises(SpecError) as refusal:
        cadgen.design(spec)
    assert refusal.value.key == key
    assert cadgen.design(spec.updated(refusal.value.changes)).spec.topology == keys["topology"]
