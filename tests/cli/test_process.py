"""The command as a process: full disks, closed streams, the C locale, interrupts, and the checkout's own script."""

import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cadgen.cli import output
from cadgen.cli.flags import parse_setting
from cadgen.spec.command_line import inline_toml, join_command

ROOT = Path(__file__).resolve().parents[2]
CADGEN = shlex.join([sys.executable, "-m", "cadgen"])
posix = pytest.mark.skipif(os.name != "posix", reason="it needs a POSIX shell and signals")


def shell(line, cwd=None):
    return subprocess.run(["sh", "-c", line], cwd=cwd, capture_output=True, encoding="utf-8")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize("words", ["list fabs --json", "list fabs", "--help", "desing --json"])
def test_output_to_a_full_disk_is_a_refusal(words):
    ran = shell(f"{CADGEN} {words} > /dev/full")
    (message,) = ran.stderr.splitlines()
    assert ran.returncode == 2
    assert ("did you mean design" if "desing" in words else "make room on the disk") in message


@posix
@pytest.mark.parametrize(("words", "status"), [("list fabs >&-", 0), ("desing --json <&- >&- 2>&-", 2)])
def test_closed_streams_do_not_change_the_status(words, status):
    ran = shell(f"{CADGEN} {words}")
    assert (ran.returncode, ran.stderr) == (status, "")


@posix
def test_the_c_locale_reads_and_writes_files_of_any_name(tmp_path):
    spec = 'topology = "lc-lowpass"\ncutoff = "30 MHz"\norder = 3\n'
    (tmp_path / "φίλτρο.toml").write_text(spec, encoding="utf-8")
    c_locale = "LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0"
    ran = shell(f"{c_locale} {CADGEN} design φίλτρο.toml --impedance 75Ω --s2p ü.s2p --json", tmp_path)
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["name"] == "φίλτρο"
    assert (tmp_path / "ü.s2p").stat().st_size > 1000


INTERRUPTED_IMPORT = """
import signal, sys
from cadgen.cli import list as command, main
from cadgen.spec.errors import SpecError

def swallow_interrupt():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        {then}

signal.signal(signal.SIGINT, signal.default_int_handler)
command.command = swallow_interrupt
sys.argv = ["cadgen", "list"]
main.main()
"""


@pytest.mark.parametrize("then", ["raise", "pass", "raise ImportError", "raise SpecError('x', 'absent', 'install it')"])
def test_ctrl_c_exits_with_130_whatever_a_library_makes_of_it(then):
    ran = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT.format(then=then)], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (130, "")
    assert "interrupted" in ran.stderr and "install" not in ran.stderr


QUICK_EXIT = """
import atexit, sys, threading, time
from cadgen.cli.overhead import quick_exit

class Unloaded:
    def __del__(self):
        print("unloaded", flush=True)

with quick_exit():
    kept = Unloaded()
    atexit.register(print, "handler", flush=True)
    threading.Thread(target=lambda: (time.sleep(0.1), print("thread", flush=True))).start()
    {ending}
"""


@pytest.mark.parametrize(("ending", "status", "rest"), [("sys.exit(3)", 3, []), ("1 / 0", 1, ["unloaded"])])
def test_a_quick_exit_awaits_threads_runs_the_handlers_and_keeps_the_status(ending, status, rest):
    ran = subprocess.run([sys.executable, "-c", QUICK_EXIT.format(ending=ending)], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.split()) == (status, ["thread", "handler", *rest])


def test_numpys_tools_load_only_when_they_are_used():
    code = (
        "from cadgen.cli.overhead import defer_numpy_tools; defer_numpy_tools(); import sys, numpy, scipy.sparse;"
        "assert 'numpy.f2py.f2py2e' not in sys.modules; numpy.testing.assert_equal(1, 1)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_piped_table_aligns_wide_letters_and_further_lines(capsys):
    output.table("", (), [("滤波器", "a"), ("two\nlines", "b")])
    assert capsys.readouterr().out.splitlines() == ["", "  滤波器  a", "  two     b", "  lines"]


def test_a_table_keeps_text_as_text_and_takes_short_rows(capsys):
    output.table("Title", ("key", "value"), [("[bold]x[/]", ":smile:\x1b[2J"), ("short",), ("a", "w " * 200)])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:5] == ["", "Title", "  key         value", "  [bold]x[/]  :smile:\\x1b[2J", "  short"]
    assert len(lines) == 6


def test_a_printed_command_uses_only_the_quotes_that_every_shell_knows():
    size = inline_toml(["50 mm", "60 mm"], single_quotes=True)
    words = ["--bandwidth", "8%", "--name", "Tom's 2 m & up", "--set", f"board.max_size={size}", r"C:\rf\a.s2p", "3,5"]
    assert join_command(words, windows=True) == join_command(words, windows=False)
    assert join_command(words) == (
        """--bandwidth 8% --name "Tom's 2 m & up" --set "board.max_size=['50 mm', '60 mm']" "C:\\rf\\a.s2p" "3,5\""""
    )
    assert parse_setting(words[5]) == ("board.max_size", ["50 mm", "60 mm"])
    assert join_command(['$5 "x"'], windows=True) == '"`$5 ""x"""'


@posix
def test_sh_reads_any_printed_word_back():
    words = ["", "a b", "it's", '6" can', "$HOME", "`echo x`", "a\\", "a\\\\b", "*", "~", "#1", "a;b", "50 Ω", "{a,b}"]
    assert shell(join_command(["printf", "%s\\n", *words])).stdout.splitlines() == words


def test_the_checkouts_script_installs_once_and_passes_on_arguments_and_status(tmp_path, monkeypatch):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "pyproject.toml").write_text("one")
    script = runpy.run_path(shutil.copy(ROOT / "scripts/run.py", tmp_path / "scripts"))
    installs = []

    def record(step, **options):
        (tmp_path / ".venv").mkdir(exist_ok=True)
        installs.extend(step[-1:] if "pip" in step else [])

    monkeypatch.setattr(subprocess, "run", record)
    monkeypatch.setitem(script["main"].__globals__, "PYTHON", sys.executable)
    assert [script["main"]("cadgen", word) for word in ("--version", "desing")] == [0, 2]
    assert [script["main"](*words) for words in (("setup", "--tests"), ("setup",))] == [0, 0]
    (tmp_path / "pyproject.toml").write_text("two")
    script["main"]("setup")
    assert installs == [".", ".[dev,cavity,cluster]", "."]
