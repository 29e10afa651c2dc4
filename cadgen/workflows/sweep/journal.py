"""The journal of a sweep, with one line for each finished design, so that it can resume after any interruption."""

from __future__ import annotations

import json
from dataclasses import asdict, replace
from pathlib import Path

import cadgen
from cadgen.spec.model import Spec
from cadgen.workflows.documents import unwritable
from cadgen.workflows.inputs import collect_inputs
from cadgen.workflows.manifest import digest, digest_of, read_manifest
from cadgen.workflows.sweep.task import FAULT, SweepOutcome

JOURNAL = ".cadgen-sweep.jsonl"


def journal_key(spec: Spec) -> str:
    """Return a digest of what a design depends on: its spec without the name, its input files and the version."""
    keys, inputs = collect_inputs(spec.to_dict() | {"name": None})
    return digest(json.dumps([cadgen.__version__, keys, [digest(each) for each in inputs.values()]]).encode())[:24]


def _checksum(entry: object) -> str:
    return digest(json.dumps(entry).encode())[:12]


class Journal:
    """The outcomes that sweeps into one folder have recorded, by the key of their spec."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._outcomes: dict[str, SweepOutcome] = {}
        self._builds: set[tuple[str, str, str]] = set()  # the key, the folder, and the digest of its report
        try:
            lines = (folder / JOURNAL).read_bytes().split(b"\n")
        except OSError:
            return
        for line in lines:
            try:
                entry = json.loads(line)
                if entry.pop("seal") == _checksum(entry):  # a design whose line was changed is done again
                    self._remember(entry["key"], SweepOutcome(**entry["outcome"]), entry["build"])
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                continue  # cut short by the interruption

    def outcome(self, key: str) -> SweepOutcome | None:
        return self._outcomes.get(key)

    def has_built(self, key: str, name: str) -> bool:
        """Return whether all of that design's files are still in the folder of this name.

        They may have been edited.
        """
        folder = self._folder / name
        manifest = read_manifest(folder)
        whole = not manifest.former and all((folder / file).is_file() for file in manifest.built)
        return whole and (key, name, manifest.built.get("report.json")) in self._builds

    def add(self, key: str, outcome: SweepOutcome, built_in: str | None) -> None:
        """Record an outcome, and the subfolder that holds its build.

        A fault is not recorded, so that it is tried again.
        """
        if outcome.verdict == FAULT:
            return
        outcome = replace(outcome, files=None)
        build = [built_in, digest_of(self._folder / built_in / "report.json") or ""] if built_in else None
        self._remember(key, outcome, build)
        entry = {"key": key, "outcome": asdict(outcome), "build": build}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with (self._folder / JOURNAL).open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps(entry | {"seal": _checksum(entry)}))
        except OSError as error:
            raise unwritable(self._folder, error) from None

    def _remember(self, key: str, outcome: SweepOutcome, build: list[str] | None) -> None:
        """Keep an entry in memory."""
        self._outcomes[key] = outcome
        if build:
            self._builds.add((key, build[0], build[1]))
