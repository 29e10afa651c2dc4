"""What the verdict on a printed filter adds to its limits: the model's range, leakage and power."""

import re
from dataclasses import replace

import numpy as np
import pytest

import cadgen
from cadgen.design.defaults import resolve_defaults
from cadgen.design.evaluation import evaluate
from cadgen.design.microstrip.assessment import advice, leakage_db
from cadgen.design.microstrip.power import _heat_and_returned_wave, power_checks
from cadgen.design.microstrip.trust import TITLE
from cadgen.design.problem import make_problem
from cadgen.spec.notices import NoticeCode
from cadgen.synthesis.limits import CheckKind
from cadgen.topologies.registry import find_topology

COUPLED = {"topology": "edge-coupled", "center": "7 GHz", "bandwidth": "6 %", "order": 3}


def seeded(**keys):
    """Return the verdict on a spec's first dimensions, without a fit."""
    topology = find_topology(keys["topology"])
    spec = resolve_defaults(cadgen.Spec(**keys), topology)
    target = topology.target(spec, topology.kind, spec.order)
    problem = make_problem(next(iter(topology.options(spec, target))), topology, target)
    return evaluate(problem, problem.start)


def warnings_of(design, code):
    return [warning for warning in design.warnings if warning.code is code]


def test_a_thick_laminate_is_a_warning_that_names_thin_ones_that_are_sold():
    (warning,) = warnings_of(seeded(**COUPLED, board={"substrate": "ro4350b-1.52"}), NoticeCode.THICK_LAMINATE)
    offered = re.findall(r'substrate = "([^"]+)"(?: with fab = "([^"]+)")?', warning)
    assert [fab for _, fab in offered] == ["", "pcbway"]
    for substrate, fab in offered:
        design = seeded(**COUPLED, board={"substrate": substrate, "fab": fab or None})
        assert not warnings_of(design, NoticeCode.THICK_LAMINATE) + warnings_of(design, NoticeCode.NOT_SOLD)


def test_the_report_states_the_error_on_the_skirt_at_the_required_rejection():
    design = seeded(**COUPLED, reject="6GHz:40dB", board={"substrate": "ro4350b-0.76", "finish": "silver"})
    (trust,) = (section for section in design.sections if section.title == TITLE)
    share, error = re.search(
        r"off by ([\d.]+) % of its decibels. That is ([\d.]+) dB at the 40", " ".join(trust.paragraphs)
    ).groups()
    assert float(error) == pytest.approx(float(share) / 100 * 20, abs=0.05)


def test_a_milled_housing_is_advised_only_where_it_leaks_little_enough():
    keys = COUPLED | {"reject": "6GHz:30dB", "board": {"substrate": "ro4350b-0.51", "finish": "silver"}}
    bare, milled = (
        seeded(**keys, housing={"style": style, "lid": lid}) for style, lid in (("none", None), ("milled", "6 mm"))
    )
    (rejection,) = (check for check in bare.checks if check.kind is CheckKind.REJECTION)
    open_db, milled_db = leakage_db(bare, 6e9), leakage_db(milled, 6e9)
    assert milled_db > open_db + 2
    for required, advised in ((milled_db - 1, True), (milled_db + 1, False)):
        way_out = advice(replace(rejection, required=required, got=open_db, ok=False), bare)
        assert "leakage" in way_out and ("milled" in way_out) is advised


@pytest.mark.parametrize("reflection", [0.0, 0.5])
def test_a_matched_attenuator_also_absorbs_what_the_load_sends_back(reflection):
    gain = 0.8
    heat, returned = _heat_and_returned_wave(np.array([[[0, gain], [gain, 0j]]]), 1, reflection)
    assert heat == pytest.approx((1 - gain**2) * (1 + (gain * reflection) ** 2))
    assert returned == pytest.approx(gain * reflection)


def test_a_mismatched_load_raises_voltage_and_heat_and_a_low_duty_does_not_cool_a_strip():
    design = seeded(topology="stub-lowpass", cutoff="1 GHz", order=3, power="20 W", board={"finish": "osp"})

    def stress(**keys):
        return np.array([check.got for check in power_checks(replace(design, spec=design.spec.updated(keys)))])

    volts, rise = stress(load_swr=3) / stress()
    assert volts == pytest.approx(1.5, abs=0.1) and rise > 1.15
    assert stress(duty="20 %") == pytest.approx(stress(), rel=0.01)


def test_the_power_is_checked_in_a_band_that_is_only_matched():
    design = seeded(topology="stub-lowpass", cutoff="1 GHz", order=3, power="20 W", board={"finish": "osp"})
    low_only = replace(design.needs, passbands=((0.0, 2e8),))
    rises = [[*power_checks(replace(design, needs=needs))][1].got for needs in (design.needs, low_only)]
    assert rises[1] == rises[0]
