"""A damaged build folder is refused with the file and the cause, and a sound one is not."""

import json
import math
import shutil

import pytest

import cadgen
from cadgen import SpecError
from cadgen.workflows.design import report_of
from cadgen.workflows.folder import read_folder
from cadgen.workflows.install import install
from cadgen.workflows.manifest import MANIFEST
from cadgen.workflows.stored_report import require_sound_report
from tools.record_release import RECORDS

GONE = object()


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RECORDS / "0.1.0" / "build", tmp_path / "build")


def change_report(folder, path, value):
    """Sets the entry at a dotted path, in which * is an object's first key."""
    entry = report = json.loads((folder / "report.json").read_bytes())
    *parents, last = path.split(".")
    for key in parents:
        entry = entry[next(iter(entry)) if key == "*" else key]
    last = next(iter(entry)) if last == "*" else last
    if value is GONE:
        del entry[last]
    else:
        entry[last] = value
    (folder / "report.json").write_text(json.dumps(report))


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("dimensions.*", GONE, "it is missing"),
        ("dimensions.*.value", 0, "it is 0, and this filter can have"),
        ("dimensions.*.value", -0.01, "it is -0.01"),
        ("dimensions.*.value", 900.0, "it is 900"),
        ("dimensions.*.value", math.nan, "it is NaN"),
        ("dimensions.*.value", "long", 'it is "long"'),
        ("dimensions.*.value", True, "it is true"),
        ("dimensions.stray", {"value": 0.01}, "no such dimension"),
        ("dimensions", [], "dictionary"),
        ("order", 9, "it is 9"),
        ("order", "3", 'it is "3"'),
        ("name", 7, "it is 7"),
        ("figures.high_3db_hz", "2 GHz", "2 GHz"),
        ("mask", None, "it is missing"),
        ("mask.valid_to_hz", 1, "far below"),
        ("mask.limits", [{}], "it is missing"),
        ("spec", GONE, "it is missing"),
        ("spec.dimensions", {"stray": "1 mm"}, "no such dimension"),
        ("spec.cutoff", "blue", "cutoff"),
        ("spec.cutoff", GONE, "cutoff"),
        ("spec.topology", "teapot", "topology"),
        ("spec.microstrip", GONE, "lacks a key"),
        ("mask.kind", "x", 'it is "x"'),
        ("schema", None, "no schema"),
    ],
)
def test_a_damaged_report_is_refused_with_its_entry(folder, path, value, cause):
    change_report(folder, path, value)
    with pytest.raises(SpecError) as refusal:
        read_folder(folder)
    assert "report.json" in refusal.value.key and cause in refusal.value.cause
    assert path.split(".")[0] in str(refusal.value)


@pytest.mark.parametrize("content", [None, "{"])
def test_a_folder_without_a_sound_manifest_opens_with_a_warning_and_calls_nothing_edited(folder, content):
    whole = read_folder(folder)
    assert not whole.manifest_warnings()
    (folder / MANIFEST).unlink()
    if content:
        (folder / MANIFEST).write_text(content)
    opened = read_folder(folder)
    opened.add("result.s2p", "of this filter")
    assert opened.values == whole.values and not opened.was_edited("report.json")
    assert MANIFEST in opened.manifest_warnings()[0]
    with pytest.raises(SpecError, match="cannot tell whether it wrote"):
        opened.add("spec.toml", "")


@pytest.mark.parametrize("state", ["missing", "damaged"])
def test_a_report_that_is_lost_or_cut_short_is_named(cli, folder, state):
    name = "report.json"
    if state == "missing":
        (folder / name).unlink()
    else:
        (folder / name).write_bytes((folder / name).read_bytes()[:90])
    ran = cli("verify", folder)
    assert ran.status == 2 and f"{name}: it is {state}" in " ".join(ran.err.split())


def test_a_report_whose_line_ends_were_changed_still_opens(folder):
    values = read_folder(folder).values
    (folder / "report.json").write_bytes((folder / "report.json").read_bytes().replace(b"\n", b"\r\n"))
    assert read_folder(folder).values == values


def test_a_cavitys_report_needs_the_tuning_of_every_resonator(designed, tmp_path):
    made = designed(cadgen.Spec(topology="cavity-interdigital", center="1090 MHz", bandwidth="20 MHz", order=3))
    report = report_of(made)
    require_sound_report(report, made.spec, tmp_path, "")
    report["resonator"]["couplings"].pop()
    with pytest.raises(SpecError, match="3 resonators"):
        require_sound_report(report, made.spec, tmp_path, "")


def test_a_result_is_not_added_to_a_folder_that_was_built_anew_meanwhile(folder):
    opened = read_folder(folder)
    install(folder, {"report.json": b"of another filter"}, force=True)
    with pytest.raises(SpecError, match="built anew"):
        opened.add("result.s2p", "of the old filter")
    assert not (folder / "result.s2p").exists()
