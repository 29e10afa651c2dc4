"""What the page shows of a finished build: its files, its ordering notes and its parts list."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from cadgen.board.export import archive_name
from cadgen.report.page import bom_section


def describe_build(home: Path, stem: str) -> dict[str, Any]:
    """Describe the build in `home`, which holds its folder and a zip of it. Paths start with the name of `home`."""
    folder = home / stem
    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    main = {
        "Gerbers for the fab": folder / archive_name(stem),
        "The whole folder": home / f"{stem}.zip",
        "Report": folder / "report.html",
        "Housing drawing": folder / "housing" / "drawing.pdf",
    }

    return {
        "downloads": [describe_file(title, path, home) for title, path in main.items() if path.is_file()],
        "files": [
            describe_file(path.relative_to(folder).as_posix(), path, home)
            for path in sorted(folder.rglob("[!.]*"))
            if path.is_file()
        ],
        "sections": [*report["build"]["sections"], bom_section(report)],
    }


def describe_file(title: str, path: Path, home: Path) -> dict[str, Any]:
    return {"title": title, "path": path.relative_to(home.parent).parts, "bytes": path.stat().st_size}
