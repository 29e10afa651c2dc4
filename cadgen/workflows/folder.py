"""A build folder as later commands read it. One that is damaged is refused here, with the file and the cause."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cadgen.report.document import SCHEMA
from cadgen.spec import files
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.names import file_stem
from cadgen.spec.notices import Notice, NoticeCode
from cadgen.workflows.documents import as_bytes, save
from cadgen.workflows.locks import lock_folder
from cadgen.workflows.manifest import MANIFEST, digest, digest_of, read_manifest

REPORT = "report.json"
ANALYSIS_RECORD = "analysis.json"  # which `verify` writes for a board that is no build
_MAX_BYTES = 50_000_000
_REBUILD = "build it again with `cadgen build SPEC -o DIR`"
_RESTORE = "put the original file back, or build the folder again with `cadgen build DIR -o DIR --force`"


@dataclass(frozen=True, kw_only=True)
class BuildFolder:
    """The spec, report and dimensions of a finished build, and the way to add files to its folder."""

    path: Path
    spec: Spec  # as it was built, whatever has happened to spec.toml since
    report: Mapping[str, Any]  # report.json
    values: Mapping[str, float]  # every dimension exactly as exported, in SI units
    report_digest: str | None = None  # of report.json as it was read, to notice another build in the meantime

    @property
    def stem(self) -> str:
        """The stem that the names of its files share."""
        return file_stem(self.spec.name or self.spec.topology)

    @property
    def board_file(self) -> Path:
        """The path of the KiCad board, if the filter has one."""
        return self.path / "kicad" / f"{self.stem}.kicad_pcb"

    @property
    def touchstone_file(self) -> Path:
        return self.path / f"{self.stem}.s{self.report.get('ports') or 2}p"

    def touchstone(self) -> str:
        """Return the predicted response as the text of its Touchstone file."""
        return files.read_text(self.touchstone_file, _MAX_BYTES)

    def shape(self) -> Any:
        """Return the shape that was exported."""
        from cadgen.topologies.registry import find_topology

        return find_topology(self.spec.topology).shape(self.values, self.spec)

    def untouched(self, name: str) -> bool:
        """Return whether this file is still as cadgen wrote it."""
        return read_manifest(self.path).owns(self.path, name)

    def was_edited(self, name: str) -> bool:
        """Return whether this file is known to differ from what cadgen wrote. Without a manifest, none is."""
        return bool(read_manifest(self.path).built) and not self.untouched(name)

    def manifest_warnings(self) -> list[Notice]:
        """Return a warning if the folder has lost its manifest, so that edits cannot be noticed."""
        if read_manifest(self.path).built:
            return []
        text = (
            f"The build's hidden file {MANIFEST} is missing or damaged, so cadgen cannot tell whether files were "
            "edited. Copy it from the original folder, or build the folder's spec.toml into a new one."
        )
        return [Notice(NoticeCode.UNREADABLE_FILE, text)]

    def require_free(self, *names: str) -> None:
        """Refuse if any of these files exists and is not as cadgen wrote it. Call it before slow work."""
        for name in names:
            if os.path.lexists(self.path / name) and not self.untouched(name):
                unknown = f"without the build's {MANIFEST}, cadgen cannot tell whether it wrote this file"
                cause = "it was edited, or is not cadgen's" if self.was_edited(name) else unknown
                raise SpecError(str(self.path / name), cause, "rename or delete it")

    def add(self, name: str, content: str | bytes) -> Path:
        """Add a file derived from this build, whole or not at all. A build of another design removes it again."""
        new = digest(as_bytes(content))
        with lock_folder(self.path):
            if self.report_digest not in (None, digest_of(self.path / REPORT)):
                raise SpecError(str(self.path), "it was built anew while this command ran", "run the command again")
            if digest_of(self.path / name) != new:
                self.require_free(name)
            manifest = read_manifest(self.path)
            save(self.path / name, content)
            save(self.path / MANIFEST, replace(manifest, derived={**manifest.derived, name: new}).text())
        return self.path / name


def holds_analysis(path: Path) -> bool:
    """Return whether a folder holds the analysis of someone's board, and no build."""
    return (path / ANALYSIS_RECORD).is_file() and not (path / REPORT).exists()


def read_folder(directory: str | os.PathLike[str]) -> BuildFolder:
    """Read a build folder. A report.json that has changed since the build is used only if it is still sound."""
    path = Path(directory)
    if not path.is_dir():
        cause = "it is a file, not a folder" if path.exists() else "there is no such folder"
        raise SpecError(str(path), cause, "name a folder that `cadgen build` wrote, such as output/NAME")
    manifest, source = read_manifest(path), path / REPORT
    if manifest.former:
        raise SpecError(str(path), "its last build was cut short, or is still being written", _REBUILD)
    if not source.is_file():
        if REPORT in manifest.built:
            raise SpecError(str(source), "it is missing", _RESTORE)
        builds = sorted(found.parent for found in path.glob(f"*/{MANIFEST}"))
        way_out = f"did you mean {builds[0]}" if builds else "name a folder that `cadgen build` wrote"
        raise SpecError(str(path), "it is not a build folder: it has no report.json", way_out)
    found, report = digest_of(source), _read_report(source)
    spec = _stored_spec(report, source)
    if found not in manifest.digests(REPORT):
        from cadgen.workflows.stored_report import require_sound_report

        require_sound_report(report, spec, source, _RESTORE)
    values = {name: float(dimension["value"]) for name, dimension in report["dimensions"].items()}
    return BuildFolder(path=path, spec=spec, report=report, values=values, report_digest=found)


def _read_report(source: Path) -> dict[str, Any]:
    """Parse report.json, and refuse one whose schema this version does not read."""
    try:
        report = json.loads(files.read_text(source, _MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise SpecError(str(source), f"it is damaged, and is no longer valid JSON ({error})", _RESTORE) from None
    if not isinstance(report, dict) or type(report.get("schema")) is not int:
        raise SpecError(str(source), "it has no schema number, so it is damaged or is not cadgen's", _RESTORE)
    if report["schema"] != SCHEMA:
        cause = f"it has schema {report['schema']!r}, and this cadgen reads {SCHEMA}"
        raise SpecError(str(source), cause, f"upgrade cadgen, or {_REBUILD}")
    return report


def _stored_spec(report: Mapping[str, Any], source: Path) -> Spec:
    """Return the spec in a report, with the files that it names sought beside `source`."""
    from cadgen.topologies.registry import find_topology

    if not isinstance(report.get("spec"), dict):
        raise SpecError(f"spec in {source}", "it is missing, or is not an object", _RESTORE)
    try:
        spec = Spec(**files.map_paths(report["spec"], lambda name: str(source.parent / name)))
        find_topology(spec.topology)
    except SpecError as error:
        raise SpecError(f"spec in {source}", f"{error.key}: {error.cause}", _RESTORE) from None
    except (TypeError, RecursionError):
        raise SpecError(f"spec in {source}", "it is damaged", _RESTORE) from None
    return spec
