"""Writes a build's housing in a second process, which loads CadQuery while the first designs the filter.

Loading CadQuery is over half of a build's work. The second process is a fresh interpreter that runs this module, so the
caller's script is not run again, and the caller may itself be a worker of any pool. The two exchange pickles through a
private temporary folder.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cadgen.design.result import Design
    from cadgen.workflows.written_files import WrittenFiles

_DESIGN, _RESULT = "design.pickle", "result.pickle"
_housings_asked_for = count()


class HousingProcess(ExitStack):
    """A context that may hold the second process. Leaving it ends that process, whatever it is doing."""

    _process: subprocess.Popen[bytes] | None = None

    def start(self) -> bool:
        """Start the process if that saves time, and return whether it runs.

        It saves none on one core, or once CadQuery is loaded here. A program that builds many filters does best to
        load CadQuery once, so only its first build gets a process.
        """
        import loky

        if not (self._process or "cadquery" in sys.modules or next(_housings_asked_for) or loky.cpu_count() < 2):
            self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="cadgen-")))
            command = [sys.executable, "-P", f"-Xutf8={sys.flags.utf8_mode}", "-m", __name__, str(self._folder)]
            environment = os.environ | {
                "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
                "OPENBLAS_NUM_THREADS": "1",
                "TMPDIR": str(self._folder),  # so that nothing stays behind if it is killed
            }
            self._process = subprocess.Popen(
                command, env=environment, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )  # fmt: skip
            self.enter_context(self._process)
            self.callback(self._process.kill)
        return self._process is not None

    def submit(self, design: Design) -> None:
        """Hand the design to the running process, without waiting for it."""
        assert self._process and self._process.stdin
        (self._folder / _DESIGN).write_bytes(pickle.dumps(design))
        self._process.stdin.close()

    def result(self) -> WrittenFiles | None:
        """Wait for the housing. Return None if it was not made; making it in this process then shows the cause."""
        if self._process is None or self._process.wait():
            return None
        written: WrittenFiles = pickle.loads((self._folder / _RESULT).read_bytes())
        return written


def _write_submitted_housing(folder: Path) -> None:
    """Load CadQuery, wait for the design, and leave its housing in `folder`."""
    gc.disable()  # importing makes many objects and no garbage
    import cadquery  # noqa: F401

    from cadgen.design.threads import one_thread
    from cadgen.housing.export import write_housing
    from cadgen.workflows.written_files import run_writer

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    sys.stdin.buffer.read()  # ends when the design is there, or when the parent is gone
    with one_thread():
        written = run_writer(write_housing, pickle.loads((folder / _DESIGN).read_bytes()))
    (folder / _RESULT).write_bytes(pickle.dumps(written))
    os._exit(0)  # unloading CadQuery in an orderly way would keep the parent waiting


if __name__ == "__main__":
    _write_submitted_housing(Path(sys.argv[1]))
