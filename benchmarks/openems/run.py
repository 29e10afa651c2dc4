"""Run openEMS once, and stop it as soon as its extrapolated spectra have settled. Each run is cached on disk."""

from __future__ import annotations

import hashlib
import io
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.openems.lines import Reals
from benchmarks.openems.model import IMPEDANCE, Drive
from benchmarks.openems.ringdown import spectra

CACHE = Path(__file__).resolve().parents[2] / "output" / "openems"
SETTLED = 2e-3  # the most that any S-parameter may change when the last fifth of the ring-down is left out
FEWEST_SAMPLES = 30
LONGEST_RUN = 60  # periods of the reference frequency


@dataclass(frozen=True, kw_only=True)
class Run:
    """The spectra at the ports from one run, with how much they still changed when it was stopped."""

    voltages: np.ndarray  # [port, frequency]
    currents: np.ndarray
    unsettled: float
    cpu_seconds: float


def run(xml: str, drive: Drive, frequencies: Reals, *, cache: Path = CACHE) -> Run:
    """Simulate the model, or load its cached run, and return the spectra at these frequencies."""
    path = cache / f"{hashlib.sha256(xml.encode()).hexdigest()[:20]}.npz"
    if not path.exists():
        record, cpu_seconds = _simulate(xml, drive)
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(path, record=record, cpu_seconds=cpu_seconds)
    with np.load(path) as kept:
        record, cpu_seconds = kept["record"], float(kept["cpu_seconds"])
    voltages, currents = _spectra(record, drive, frequencies)
    return Run(
        voltages=voltages,
        currents=currents / IMPEDANCE,
        unsettled=_truncation_error(record, drive),
        cpu_seconds=cpu_seconds,
    )


def _simulate(xml: str, drive: Drive) -> tuple[Reals, float]:
    """Run openEMS on the model, and return the probes' record and the CPU seconds."""
    with tempfile.TemporaryDirectory(prefix="openems-") as name:
        folder = Path(name)
        (folder / "model.xml").write_text(xml, encoding="utf-8")
        before = os.times()
        with (folder / "log").open("w") as log:
            command = ["openEMS", "model.xml", "--engine=sse-compressed"]
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            try:
                _wait_until_settled(process, folder, drive)
            finally:
                (folder / "ABORT").touch()  # openEMS's own way of being told to stop
                process.wait()
        after, record = os.times(), _read_probes(folder)
        if process.returncode or record is None:
            raise RuntimeError(f"openEMS failed:\n{(folder / 'log').read_text()[-2000:]}")
        return record, after.children_user + after.children_system - before.children_user - before.children_system


def _wait_until_settled(process: subprocess.Popen[bytes], folder: Path, drive: Drive) -> None:
    started, checked = time.monotonic(), 0
    while process.poll() is None:
        time.sleep(max(0.1, (time.monotonic() - started) / 40))
        record = _read_probes(folder)
        if record is None or record.shape[1] < 1.08 * checked:
            continue
        checked = record.shape[1]
        if record[0, -1, 0] > LONGEST_RUN / drive.reference or _truncation_error(record, drive) < SETTLED:
            return


def _read_probes(folder: Path) -> Reals | None:
    """Return the record [probe, sample, (time, value)] as far as all probes have been written, or None if it has not
    begun.
    """
    ports = range(len(list(folder.glob("u[0-9]"))))
    if len(ports) < 2:
        return None
    columns = []
    for probe in (f"{quantity}{port}" for quantity in "ui" for port in ports):
        text = (folder / probe).read_text() if (folder / probe).exists() else ""
        rows = [row for row in text.split("\n")[:-1] if not row.startswith("%")]
        if len(rows) < 2:
            return None
        columns.append(np.loadtxt(io.StringIO("\n".join(rows)))[:, :2])
    count = min(len(column) for column in columns)
    return np.array([column[:count] for column in columns])


def _spectra(record: Reals, drive: Drive, frequencies: Reals) -> np.ndarray:
    """Return the spectra [(voltage, current), port, frequency].

    The currents are multiplied by the port impedance.
    """
    signals = record[:, :, 1] * np.repeat([1, IMPEDANCE], len(record) // 2)[:, None]
    return spectra(record[:, :, 0], signals, drive.duration, frequencies).reshape(2, -1, len(frequencies))


def _truncation_error(record: Reals, drive: Drive) -> float:
    """Return the largest change of an S-parameter when the last tenth or fifth of the ring-down is left out."""
    ringing = int(np.sum(record[0, :, 0] > drive.duration))
    if ringing < FEWEST_SAMPLES:
        return np.inf
    frequencies = np.linspace(drive.low, drive.high, 201)
    whole, *shorter = (
        _spectra(record[:, : record.shape[1] - cut], drive, frequencies) for cut in (0, ringing // 10, ringing // 5)
    )
    incident = np.abs(whole[0] + whole[1]).max(axis=0)
    change = np.array(shorter) - whole
    return float(np.max(np.abs(change[:, 0] - change[:, 1]) / incident))
