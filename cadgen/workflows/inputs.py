"""The files that a spec names travel with its build, so that the folder's spec.toml builds anywhere."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cadgen.spec import files
from cadgen.spec.errors import SpecError

INPUTS = "inputs"
MAX_BYTES = 100_000_000


def collect_inputs(keys: dict[str, Any]) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the spec's keys with each file renamed to a copy under `inputs/`, and the contents of those copies."""
    contents: dict[str, bytes] = {}
    homes: dict[Path, str] = {}

    def copy(name: str) -> str:
        source = Path(name).resolve()
        if source not in homes:
            home = f"{INPUTS}/{source.name}"
            taken = home.casefold() in map(str.casefold, homes.values())  # some disks ignore case
            homes[source] = f"{INPUTS}/{len(homes) + 1}/{source.name}" if taken else home
            for file in sorted(source.glob("*.[sS]?[pP]")) if source.is_dir() else [source]:
                if file.stat().st_size + sum(map(len, contents.values())) > MAX_BYTES:
                    raise SpecError(name, f"the spec's files come to over {MAX_BYTES / 1e6:g} MB", "use fewer points")
                contents[homes[source] + ("" if file == source else f"/{file.name}")] = file.read_bytes()
        return homes[source]

    return files.map_paths(keys, copy), contents
