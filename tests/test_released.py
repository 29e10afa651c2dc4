"""What earlier releases promised still holds: their names, their specs and their build folders."""

import json
import pickle
import shutil

import pytest

import cadgen
from cadgen.topologies.registry import find_topology
from cadgen.workflows.folder import read_folder
from tools.record_release import RECORDS, SHAPES, fields, measures, public_names

each_release = pytest.mark.parametrize("record", sorted(RECORDS.glob("*.*")), ids=lambda path: path.name)


def test_this_version_is_recorded():
    assert (RECORDS / cadgen.__version__ / "names.txt").is_file()


def test_the_package_can_be_sent_to_a_worker_process():
    assert pickle.loads(pickle.dumps(cadgen)) is cadgen


@each_release
def test_no_name_is_gone(record):
    assert set((record / "names.txt").read_text(encoding="utf-8").splitlines()) - public_names() == set()


@each_release
def test_the_stored_spec_and_dimensions_of_every_topology_give_the_same_copper_solids_or_parts(record, tmp_path):
    shapes = json.loads((SHAPES / f"{record.name}.json").read_text(encoding="utf-8"))
    for name, stored in json.loads((record / "designs.json").read_text(encoding="utf-8")).items():
        (tmp_path / "spec.toml").write_text(stored["spec"], encoding="utf-8")
        spec = cadgen.load(tmp_path / "spec.toml")
        assert spec.topology == name
        assert measures(find_topology(name).shape(stored["values"], spec)) == shapes[name], name


@each_release
def test_a_stored_build_opens_and_can_be_verified_and_built_again(record, tmp_path, cli):
    folder = shutil.copytree(record / "build", tmp_path / "build")
    stored = read_folder(folder).report
    before = cli("verify", folder, "--json").json["figures"]["high_3db_hz"]
    again = cli("build", folder, "-o", folder, "--json").json
    assert fields(stored) - fields(again) == set()
    assert again["figures"]["high_3db_hz"] == pytest.approx(stored["figures"]["high_3db_hz"], rel=0.01)
    assert cli("verify", folder, "--json").json["figures"]["high_3db_hz"] == pytest.approx(before, rel=0.01)
