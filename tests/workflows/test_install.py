"""A build folder changes whole or not at all, and nothing of the user's is lost."""

import errno
import itertools
import json
import ntpath
import os
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest

from cadgen import Spec, SpecError, load
from cadgen.workflows import named_files
from cadgen.workflows.folder import read_folder
from cadgen.workflows.inputs import collect_inputs
from cadgen.workflows.install import install, require_folder
from cadgen.workflows.locks import lock_folder
from cadgen.workflows.manifest import MANIFEST, digest

OLD = {"report.json": b"old", "same.txt": b"same", "kicad/a.kicad_pcb": b"old board", "housing/lid.step": b"old lid"}
NEW = {"report.json": b"new", "same.txt": b"same", "kicad/a.kicad_pcb": b"new board", "gerber/top/a.gbr": b"new copper"}


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def folder(tmp_path):
    install(tmp_path / "out", OLD, force=False)
    return tmp_path / "out"


@pytest.fixture
def fresh(tmp_path):
    install(tmp_path / "fresh", NEW, force=False)
    return tree(tmp_path / "fresh")


def test_a_second_build_leaves_what_a_first_would(folder, fresh):
    install(folder, NEW, force=False)
    assert tree(folder) == fresh


def test_the_users_own_files_stay_even_with_force(folder):
    (folder / "kicad/notes.txt").write_text("mine")
    (folder / "housing/lid.step").write_text("edited, and no longer built")
    install(folder, NEW, force=True)
    assert (folder / "kicad/notes.txt").read_text() == "mine"
    assert (folder / "housing/lid.step").read_text() == "edited, and no longer built"


@pytest.mark.parametrize(("name", "why"), [("kicad/a.kicad_pcb", "edited"), ("gerber/top/a.gbr", "not from cadgen")])
def test_an_edited_or_foreign_file_needs_force(folder, fresh, name, why):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("mine")
    before = tree(folder)
    with pytest.raises(SpecError, match=rf"{name} \({why}\).*--force"):
        install(folder, NEW, force=False)
    assert tree(folder) == before
    install(folder, NEW, force=True)
    assert tree(folder) == fresh


def test_a_damaged_manifest_claims_nothing(folder):
    (folder / MANIFEST).write_text("{")
    with pytest.raises(SpecError, match="not from cadgen"):
        install(folder, NEW, force=False)


def test_nothing_outside_the_folder_is_touched(folder, tmp_path):
    outside = tmp_path / "outside"
    shutil.move(folder / "housing", outside)
    (folder / "housing").symlink_to(outside)
    (folder / "report.json").unlink()
    (folder / "report.json").symlink_to(outside / "lid.step")
    manifest = json.loads((folder / MANIFEST).read_text())
    manifest["built"]["../outside/lid.step"] = digest(b"old lid")
    (folder / MANIFEST).write_text(json.dumps(manifest))
    with pytest.raises(SpecError, match="in the way"):
        install(folder, OLD, force=True)
    install(folder, NEW, force=True)
    assert tree(outside) == {"lid.step": b"old lid"}


@pytest.mark.parametrize("place", ["file", "file/below"])
def test_a_file_is_no_place_for_a_folder(tmp_path, place):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(SpecError, match="not a folder"):
        install(tmp_path / place, NEW, force=True)


def failing_at(monkeypatch, step, fail):
    """Calls `fail` in place of that write or rename, counted from 0."""
    count = itertools.count()

    def counted(real):
        return lambda path, argument: fail() if next(count) == step else real(path, argument)

    for name in ("rename", "write_bytes"):
        monkeypatch.setattr(Path, name, counted(getattr(Path, name)))


@pytest.mark.parametrize("place", ["out", "new/deep/out"])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_everything_as_it_was(folder, tmp_path, place, failure):
    def fail():
        raise failure

    before = tree(tmp_path)
    for step in itertools.count():
        with pytest.MonkeyPatch.context() as patch:
            failing_at(patch, step, fail)
            try:
                install(tmp_path / place, NEW, force=False)
                break
            except (SpecError, KeyboardInterrupt):
                assert tree(tmp_path) == before, step
    assert step > 5


def test_after_a_power_cut_the_folder_is_known_to_be_incomplete_and_builds_again(folder, fresh, tmp_path, monkeypatch):
    cut, real = [], Path.rename

    def copying(path, target):
        cut.append(shutil.copytree(folder, tmp_path / f"cut-{len(cut)}"))
        return real(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", copying)
        install(folder, NEW, force=False)
    for copy in cut:
        if (copy / "kicad/a.kicad_pcb").exists() != (copy / "report.json").exists():
            with pytest.raises(SpecError, match="cut short"):
                read_folder(copy)
        install(copy, NEW, force=False)
        assert tree(copy) == fresh


def test_the_files_that_a_spec_names_are_copied_even_where_their_names_clash(tmp_path):
    for name in ("a/x.s2p", "b/x.s2p", "b/notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    keys, contents = collect_inputs(
        {"crystal": {"files": [str(tmp_path / name) for name in ("a/x.s2p", "b/x.s2p", "b")]}}
    )
    assert keys == {"crystal": {"files": ["inputs/x.s2p", "inputs/2/x.s2p", "inputs/b"]}}
    assert contents == {"inputs/x.s2p": b"a/x.s2p", "inputs/2/x.s2p": b"b/x.s2p", "inputs/b/x.s2p": b"b/x.s2p"}


@pytest.mark.parametrize("place", ["out", "new"])
def test_what_a_killed_run_left_is_cleared_by_the_next(folder, fresh, tmp_path, place):
    script = (
        "import os, sys, pathlib; from cadgen.workflows.install import install\n"
        "pathlib.Path.rename = lambda *_: os._exit(9)\n"
        "install(pathlib.Path(sys.argv[1]), {'report.json': b'killed'}, force=False)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / place]).returncode == 9
    assert any(path.is_dir() for path in tmp_path.glob(f"{place}/.cadgen-*"))
    install(tmp_path / place, NEW, force=False)
    assert tree(tmp_path / place) == fresh
    assert not list(tmp_path.glob(".*"))


def test_builds_into_one_folder_at_once_leave_one_of_them_whole(folder, fresh, tmp_path):
    wholes, start = (tree(folder), fresh), Barrier(4)

    def build(place, contents):
        start.wait()
        install(place, contents, force=False)

    with ThreadPoolExecutor(4) as pool:
        for place in [folder, *(tmp_path / str(number) for number in range(3))] * 2:
            list(pool.map(build, [place] * 4, [OLD, NEW] * 2))
            assert tree(place) in wholes


def test_a_folder_that_stays_locked_is_refused_and_no_lock_is_left(tmp_path):
    with (
        lock_folder(tmp_path / "a/b"),
        pytest.raises(SpecError, match="another cadgen"),
        lock_folder(tmp_path / "a/b", wait=0),
    ):
        pass
    assert tree(tmp_path) == {}


@pytest.fixture
def ignoring_case(monkeypatch, tmp_path):
    """Makes the disk under `tmp_path` find an existing name in any case, and keep the case of a new one."""

    def on_disk(path):
        if not isinstance(path, Path) or not path.is_relative_to(tmp_path):
            return path
        found = tmp_path
        for part in path.relative_to(tmp_path).parts:
            names = os.listdir(found) if os.access(found, os.X_OK) else []  # noqa: PTH208
            found /= next((name for name in names if name.lower() == part.lower()), part)
        return found

    def translating(real):
        return lambda *arguments, **options: real(*map(on_disk, arguments), **options)

    for name in ("stat", "lstat", "mkdir", "rmdir", "rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, translating(getattr(os, name)))
    monkeypatch.setattr(Path, "open", translating(Path.open))


def named(name):
    return {f"{name}.s2p": name.encode(), f"{name}.txt": b"same", f"kicad/{name}.pretty/a.kicad_mod": b"same"}


def test_a_name_in_another_case_gives_a_whole_folder_on_a_disk_that_ignores_case(ignoring_case, tmp_path):
    install(tmp_path / "fresh", named("BPF"), force=False)
    install(tmp_path / "out", named("bpf"), force=False)
    assert (tmp_path / "out/BPF.s2p").read_bytes() == b"bpf"
    install(tmp_path / "out", named("BPF"), force=False)
    assert tree(tmp_path / "out") == tree(tmp_path / "fresh")
    (tmp_path / "out/BPF.s2p").write_text("mine")
    with pytest.raises(SpecError, match=r"Bpf\.s2p \(edited\)"):
        install(tmp_path / "out", named("Bpf"), force=False)


def test_force_keeps_the_comments_of_an_edited_spec(tmp_path):
    install(tmp_path, {"spec.toml": b"order = 3\n"}, force=False)
    (tmp_path / "spec.toml").write_bytes(
        '# für "70 cm"\r\nname = "no #1"\r\norder = 3  # it\'s enough'.encode("cp1252")
    )
    for _ in range(2):
        install(tmp_path, {"spec.toml": b"order = 5\n"}, force=True)
        text = (tmp_path / "spec.toml").read_text(encoding="utf-8")
        assert text == '# für "70 cm"\n# was: order = 3  # it\'s enough\norder = 5\n'
    assert tomllib.loads(text) == {"order": 5}


def test_a_file_that_another_program_holds_open_is_named_and_nothing_changes(folder, monkeypatch):
    before, rename = tree(folder), Path.rename

    def as_on_windows(path, target):
        if path == folder / "report.json":
            raise PermissionError(errno.EACCES, "The process cannot access the file", str(path))
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(SpecError, match=r"report\.json.*close any program"):
        install(folder, NEW, force=False)
    assert tree(folder) == before


def test_a_drive_that_does_not_exist_is_refused(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SpecError, match="no such drive"):
        patch.setattr(os.path, "lexists", lambda path: False)
        require_folder(Path("Z:/filters"))


@pytest.mark.parametrize("place", ["another drive", "behind a link"])
def test_a_saved_spec_finds_its_files_from_anywhere(tmp_path, monkeypatch, place):
    (tmp_path / "part.s2p").write_text("mine")
    (tmp_path / "deep/down").mkdir(parents=True)
    if place == "another drive":
        monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("C:/part.s2p", "D:/"))
        (tmp_path / "there").mkdir()
    else:
        (tmp_path / "there").symlink_to(tmp_path / "deep/down")
    spec = Spec(topology="packaged", packaged={"file": str(tmp_path / "part.s2p")})
    named_files.save_spec(tmp_path / "there/spec.toml", [], spec)
    assert Path(load(tmp_path / "there/spec.toml").packaged.file).read_text() == "mine"
