"""Does one job in a second process, which loads a slow library while the first process computes.

Loading CadQuery is over half of a build's work, and matplotlib takes a third of a small analysis. The second process is
a fresh interpreter that runs this module, so the caller's script is not run again, and the caller may itself be a
worker of any pool. The two exchange pickles through a private temporary folder.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from cadgen.workflows.memory import tune_memory

T = TypeVar("T")

_JOB, _RESULT = "job.pickle", "result.pickle"
_asked_for: set[str] = set()


class SecondProcess(ExitStack):
    """A context that may hold the second process. Leaving it ends that process, whatever it is doing.

    The process imports the slow `library`, and then `module`, while it waits for its job.
    """

    _process: subprocess.Popen[bytes] | None = None

    def __init__(self, library: str, module: str) -> None:
        super().__init__()
        self._library, self._module = library, module

    def start(self) -> bool:
        """Start the process if that saves time, and return whether it runs.

        It saves none on one core, or once the library is loaded here. A program with many jobs does best to load the
        library once, so only its first job gets a process.
        """
        import loky

        is_first = self._library not in _asked_for and self._library not in sys.modules
        _asked_for.add(self._library)
        if is_first and loky.cpu_count() > 1:
            self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="cadgen-")))
            command = [sys.executable, "-P", f"-Xutf8={sys.flags.utf8_mode}", "-m", __name__, str(self._folder)]
            command += [self._library, self._module]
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

    def submit(self, job: Callable[[], T]) -> Callable[[], T]:
        """Hand over a job that can be pickled, and return the function that waits for its result.

        Where the process does not run, or fails, that function does the job itself, and so shows any error.
        """
        process = self._process
        if process is None or process.stdin is None:
            return job
        (self._folder / _JOB).write_bytes(pickle.dumps(job))
        process.stdin.close()
        return lambda: job() if process.wait() else pickle.loads((self._folder / _RESULT).read_bytes())


def _do_submitted_job(folder: Path, *modules: str) -> None:
    """Load the modules, wait for the job, and leave its result in `folder`."""
    tune_memory()
    gc.disable()  # importing makes many objects and no garbage
    for module in modules:
        import_module(module)
    from cadgen.design.threads import one_thread

    gc.freeze()
    gc.enable()
    sys.stdin.buffer.read()  # ends when the job is there, or when the parent is gone
    job = pickle.loads((folder / _JOB).read_bytes())
    with one_thread():
        (folder / _RESULT).write_bytes(pickle.dumps(job()))
    os._exit(0)  # unloading the library in an orderly way would keep the parent waiting


if __name__ == "__main__":
    _do_submitted_job(Path(sys.argv[1]), *sys.argv[2:])
