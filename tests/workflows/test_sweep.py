"""A grid of designs: its rows, going on after an interruption, the same work elsewhere, builds and the panel."""

import csv
import json
import re
import signal
import subprocess
import sys
import zipfile

import psutil
import pytest

import cadgen
from cadgen.spec.errors import SpecError
from cadgen.workflows.sweep import task
from cadgen.workflows.sweep.grid import values_of

KEYS = {"topology": "stub-lowpass", "cutoff": "2 GHz", "order": 3, "response": "butterworth"}
SPEC = cadgen.Spec(**KEYS, housing={"style": "none"})
FLAGS = ("stub-lowpass", "--cutoff", "2GHz", "--order", "3", "--response", "butterworth")
CUTOFFS = {"cutoff": "1.5GHz:2GHz:6"}


def table(folder):
    with (folder / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return cadgen.sweep(SPEC, CUTOFFS, tmp_path_factory.mktemp("sweep"), jobs=1)


@pytest.fixture
def designs(monkeypatch):
    """The specs that get designed in this process."""
    seen, design = [], task.fast_design
    monkeypatch.setattr(task, "fast_design", lambda spec: seen.append(spec) or design(spec))
    return seen


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("center", "900MHz:1.1GHz:3", ["900 MHz", "1000 MHz", "1100 MHz"]),
        ("board.er", "4,2:4,6:3", ["4.2", "4.4", "4.6"]),
        ("order", "7:3:3", ["7", "5", "3"]),
        ("board.height", "1mm:2000um:2", ["1 mm", "2 mm"]),
        ("bandwidth", "5%, 100 MHz", ["5%", "100 MHz"]),
        ("board.er", "4,2;4,4", ["4,2", "4,4"]),
        ("reject", "1GHz:2GHz:30", ["1GHz:2GHz:30"]),
        ("passband", "1GHz:2GHz,1GHz:3GHz", ["1GHz:2GHz", "1GHz:3GHz"]),
    ],
)
def test_ranges_and_lists(key, text, values):
    assert values_of(key, text) == values


def test_each_row_is_the_design_of_its_spec(reference, designed):
    rows = table(reference.path)
    assert [row["cutoff"] for row in rows] == [f"{n / 10:g} GHz" for n in range(15, 21)]
    assert [float(row["high_3db_hz"]) for row in rows] == pytest.approx([n * 1e8 for n in range(15, 21)], rel=0.01)
    last = designed(SPEC)
    assert {name: float(rows[-1][f"dimension.{name}_mm"]) / 1e3 for name in last.values} == pytest.approx(last.values)
    assert (reference.path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_design_that_fails_is_a_row_and_stops_nothing(cli, tmp_path):
    vary = ("--vary", "order=3,99", "--vary", "reject=2.1GHz:60dB,5GHz:3dB,=1+1")
    ran = cli("sweep", *FLAGS, *vary, "-o", tmp_path, "--jobs", 1, "--json")
    assert ran.status == 1
    assert ran.json["counts"] == {"meets": 1, "misses": 1, "refused": 4, "fault": 0}
    rows = table(tmp_path)
    assert [row["verdict"] for row in rows] == ["misses", "meets", *["refused"] * 4]
    assert "rejection at 2.1 GHz" in rows[0]["reason"] and rows[3]["reason"].startswith("order: 99")
    assert rows[2]["reject"] == "'=1+1"


def test_a_fault_is_a_row_too_and_gets_another_try(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(task, "fast_design", lambda spec: 1 / 0)
        assert "ZeroDivisionError" in cadgen.sweep(SPEC, {"order": [3]}, tmp_path).rows[0]["reason"]
    assert cadgen.sweep(SPEC, {"order": [3]}, tmp_path).meets_spec


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "names no key"),
        (("--vary", "cutof=1GHz,2GHz"), "did you mean cutoff"),
        (("--vary", "cutoff=1GHz:2GHz"), "A:B:N"),
        (("--vary", "cutoff=1:2GHz:3"), "same unit"),
        (("--vary", "cutoff=1GHz:2GHz:0"), "2 or more"),
        (("--vary", "order=3", "--vary", "order=5"), "varied twice"),
        (("--vary", "order=1:9:999", "--vary", "swr=1:2:999"), "more than 100,000"),
        (("--vary", "order=3", "--jobs", 0), "jobs"),
        (("--vary", "substrate=fr4-1.6,fr4-0.8", "--panel"), "one substrate"),
    ],
)
def test_wrong_input_writes_nothing(cli, tmp_path, arguments, words):
    ran = cli("sweep", *FLAGS, *arguments, "-o", tmp_path / "out")
    assert ran.status == 2 and words in ran.err
    assert not (tmp_path / "out").exists()


def test_an_interrupted_sweep_goes_on_where_it_stopped(reference, tmp_path, designs):
    def interrupt(message, done=0, total=0):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cadgen.sweep(SPEC, CUTOFFS, tmp_path, jobs=1, progress=interrupt)
    assert len(table(tmp_path)) == 4
    journal = tmp_path / ".cadgen-sweep.jsonl"
    journal.write_bytes(journal.read_bytes()[:-50])  # as a power cut leaves it
    designs.clear()
    assert cadgen.sweep(SPEC, CUTOFFS, tmp_path, jobs=1).report["resumed"] == 3
    assert [spec.cutoff for spec in designs] == [1.8e9, 1.9e9, 2e9]
    assert table(tmp_path) == table(reference.path)

    cadgen.sweep(SPEC.updated({"board.er": 4}), {"cutoff": "2GHz"}, tmp_path)
    assert designs[-1].board.er == 4


def test_an_edited_table_is_kept(tmp_path, designs):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(SpecError, match=r"sweep\.csv"):
        cadgen.sweep(SPEC, CUTOFFS, tmp_path, jobs=1)
    assert (tmp_path / "sweep.csv").read_text() == "mine" and not designs


def test_processes_give_the_same_table(reference, tmp_path, designs):
    cadgen.sweep(SPEC, CUTOFFS, tmp_path, jobs=2)
    assert not designs
    assert table(tmp_path) == table(reference.path)


def test_a_cluster_gives_the_same_table_and_sends_the_builds_back(reference, tmp_path, designs, require):
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with require("distributed").LocalCluster(n_workers=1, local_directory=tmp_path, **settings) as cluster:
        cadgen.sweep(SPEC, CUTOFFS, tmp_path / "grid", scheduler=cluster.scheduler_address)
        cadgen.sweep(SPEC, {"order": [3]}, tmp_path / "built", build=True, scheduler=cluster.scheduler_address)
    assert not designs
    assert table(tmp_path / "grid") == table(reference.path)
    assert json.loads((tmp_path / "built/1/report.json").read_bytes())["meets_spec"]


def test_a_panel_holds_every_build_and_a_lost_build_is_made_again(tmp_path, designs):
    vary = {"board.er": [4.2, 4.8, 99]}
    swept = cadgen.sweep(SPEC, vary, tmp_path, panel=True, jobs=1)
    assert swept.report["panel"]["boards"] == [1, 2]
    assert [cadgen.load(tmp_path / name).board.er for name in "12"] == [4.2, 4.8]
    with zipfile.ZipFile(tmp_path / "panel/stub-lowpass-panel-gerbers.zip") as archive:
        holes = archive.read("stub-lowpass-panel-PTH.drl").count(b"\nX")
    assert holes == sum(file.read_bytes().count(b"\nX") for file in tmp_path.glob("[12]/gerber/*-PTH.drl")) > 0

    (tmp_path / "2/bom.csv").unlink()
    designs.clear()
    cadgen.sweep(SPEC, vary, tmp_path, build=True, jobs=1)
    assert [spec.board.er for spec in designs] == [4.8] and (tmp_path / "2/bom.csv").exists()


@pytest.mark.parametrize("change", [(b'"meets"', b'"Meets"'), (b'"order": ', b'"order": 1'), (b"\n", b"\n7\n[")])
def test_a_design_whose_journal_line_was_changed_is_done_again(tmp_path, change):
    spec, vary = cadgen.Spec(topology="lc-lowpass", order=3), {"cutoff": "1MHz,2MHz"}
    rows = cadgen.sweep(spec, vary, tmp_path).rows
    journal = tmp_path / ".cadgen-sweep.jsonl"
    journal.write_bytes(journal.read_bytes().replace(*change, 1))
    again = cadgen.sweep(spec, vary, tmp_path)
    assert (again.report["resumed"], again.rows) == (1, rows)


@pytest.mark.parametrize("becomes", [SpecError("cadquery", "it does not load", "install it"), ImportError(), None])
def test_ctrl_c_that_a_library_disguises_or_swallows_still_ends_the_sweep(cli, tmp_path, monkeypatch, becomes):
    design, handler = task.fast_design, signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupted_at_the_second(spec):
        try:
            if spec.cutoff == 2e6:
                signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if becomes:
                raise becomes from None
        return design(spec)

    monkeypatch.setattr(task, "fast_design", interrupted_at_the_second)
    ran = cli("sweep", "lc-lowpass", "--order", 3, "--vary", "cutoff=1MHz,2MHz,3MHz", "-o", tmp_path, "--jobs", 1)
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert ran.status == 130
    assert [row["cutoff"] for row in table(tmp_path)] == ["1MHz"]


def test_workers_end_when_their_parent_is_killed():
    script = (
        "import os, time; from cadgen.workflows.workers import workers\n"
        "with workers(2) as pool:\n"
        "    pool.map(lambda _: (os.write(1, b'%d\\n' % os.getpid()), time.sleep(100)), range(2))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        children = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.kill()
        try:
            parent.communicate(timeout=60)  # the pipe stays open for as long as any worker lives
        except subprocess.TimeoutExpired:
            for child in children:
                child.kill()
            raise


def test_a_second_sweep_into_the_same_folder_is_refused_while_the_first_runs(tmp_path):
    spec, refusals = cadgen.Spec(topology="lc-lowpass", order=3), []

    def start_another(*_):
        with pytest.raises(SpecError, match="another cadgen") as refusal:
            cadgen.sweep(spec, {"cutoff": "9MHz"}, tmp_path)
        refusals.append(refusal)

    cadgen.sweep(spec, {"cutoff": "1MHz"}, tmp_path, progress=start_another)
    assert refusals and [row["cutoff"] for row in table(tmp_path)] == ["1MHz"]
    assert not list(tmp_path.glob("*.lock"))


def test_a_panel_beyond_the_size_limit_is_not_made_and_the_size_offered_works(tmp_path):
    vary = {"board.er": [4.3, 4.6]}
    swept = cadgen.sweep(SPEC.updated({"board.max_size": ["60 mm", "55 mm"]}), vary, tmp_path, panel=True, jobs=1)
    assert swept.report["counts"]["meets"] == 2 and not swept.meets_spec and not (tmp_path / "panel").exists()
    offered = json.loads(re.search(r"board\.max_size.*allow (\[.*\])", swept.report["warnings"][0])[1])
    swept = cadgen.sweep(SPEC.updated({"board.max_size": offered}), vary, tmp_path, panel=True, jobs=1)
    assert swept.report["panel"]["size_mm"] == pytest.approx([float(side[:-3]) - 0.5 for side in offered], abs=0.5)


def test_the_yield_is_assessed_only_on_request_and_is_that_of_the_design(cli, tmp_path, designs, designed):
    command = ("sweep", *FLAGS, "--set", "housing.style=none", "--vary", "order=3", "-o", tmp_path)
    cli(*command)
    plain = table(tmp_path)
    assert "yield_percent" not in plain[0]
    assert "yield" in cli(*command, "--yield").out
    assert float(table(tmp_path)[0]["yield_percent"]) == pytest.approx(100 * designed(SPEC).yield_.share, abs=0.051)
    assert len(cli(*command, "--yield", "--json").out) < 10_000  # the yield's figures, without the curves of its spread
    cli(*command)
    assert table(tmp_path) == plain and len(designs) == 2


def test_a_need_without_a_topology_gives_rows_that_say_what_was_chosen_and_a_panel(tmp_path):
    need = cadgen.Spec(must_pass=["1MHz:30MHz:1dB"], board={"substrate": "fr4-1.6"}, housing={"style": "none"})
    swept = cadgen.sweep(need, {"reject": "150MHz:20dB,200MHz:20dB"}, tmp_path, panel=True, jobs=1)
    assert swept.meets_spec and swept.report["panel"]["boards"] == [1, 2]
    for row in table(tmp_path):
        assert row["topology"] == cadgen.load(tmp_path / row["folder"] / "spec.toml").topology
        assert float(row["yield_percent"]) >= 90
