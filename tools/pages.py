"""Read the manual's pages, and write the parts of them that scripts make.

Such a part stands between the lines `<!-- NAME -->` and `<!-- end -->`. Each name occurs once in the whole manual, so a
script names only its table, and the table can move to another page.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
PICTURES = DOCS / "pictures"


def code_blocks(page: Path, language: str) -> list[str]:
    """Return the text of each fenced block of that language."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def bold_if(missed: bool, text: str) -> str:
    """Return `text`, in bold if the figure misses its target."""
    return f"**{text}**" if missed else text


def signed(value: float, digits: int) -> str:
    """Return the number with a plus or a true minus sign, or with neither if it rounds to zero."""
    return f"{value:+.{digits}f}".replace("-", "−") if round(value, digits) else f"{0:.{digits}f}"


def read_block(name: str, docs: Path = DOCS) -> str:
    """Return the text between the markers called `name`."""
    return _find_block(name, docs)[1][1].strip()


def write_block(name: str, text: str, docs: Path = DOCS) -> None:
    """Replace the text between the markers called `name`."""
    page, found = _find_block(name, docs)
    before, after = found.string[: found.start(1)], found.string[found.end(1) :]
    page.write_text(f"{before}{text.strip()}\n{after}", encoding="utf-8")


def publish(name: str, text: str, *, write: bool = True) -> None:
    """Print a benchmark's table and write it into the manual. A run on another sample passes `write=False`."""
    print(text, end="\n\n", flush=True)
    if write:
        write_block(name, text)


def _find_block(name: str, docs: Path) -> tuple[Path, re.Match[str]]:
    block = re.compile(rf"^<!-- {re.escape(name)} -->\n(.*?)^<!-- end -->", re.DOTALL | re.MULTILINE)
    found = [(page, each) for page in docs.glob("*.md") for each in block.finditer(page.read_text(encoding="utf-8"))]
    if len(found) != 1:
        raise ValueError(f"the manual must have one block called {name}, but it has {len(found)}")
    return found[0]
