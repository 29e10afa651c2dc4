"""Set the column of tables and notes beside a page's views. What does not fit runs on to further pages."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cadgen.housing.drawing.paper import LETTERS_A_LINE, LINE_SPACING, TEXT_COLUMN, VIEW_AREA, Page

GUTTER = " | "


@dataclass(frozen=True)
class TextRow:
    """One line of the text column."""

    text: str = ""
    bold: bool = False
    ruled: bool = False  # underlined from side to side


def heading(text: str) -> list[TextRow]:
    """Return a blank line and a bold heading."""
    return [TextRow(), *(TextRow(line, bold=True) for line in textwrap.wrap(text, LETTERS_A_LINE))]


def numbered_list(title: str, paragraphs: Iterable[str]) -> list[TextRow]:
    """Return a heading and numbered paragraphs, or nothing if there are no paragraphs."""
    paragraphs = list(paragraphs)
    indent = " " * (len(str(len(paragraphs))) + 2)
    rows = [
        TextRow(line)
        for number, text in enumerate(paragraphs, 1)
        for line in textwrap.wrap(
            text, LETTERS_A_LINE, initial_indent=f"{number}.".ljust(len(indent)), subsequent_indent=indent
        )
    ]
    return heading(title) + rows if rows else []


def table(title: str, header: Sequence[str], cells: Sequence[Sequence[str]], *, words: int = 1) -> list[TextRow]:
    """Return the lines of a table, or nothing if it has no cells.

    The first `words` columns are aligned left and the others right. A long, narrow table is split into blocks that
    stand side by side.
    """
    if not cells:
        return []
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    head, *lines = (
        "  ".join(
            cell.ljust(width) if index < words else cell.rjust(width) for index, (cell, width) in enumerate(pairs)
        )
        for pairs in (zip(row, widths, strict=True) for row in (header, *cells))
    )
    abreast = min((LETTERS_A_LINE + len(GUTTER)) // (len(head) + len(GUTTER)), (len(lines) + 3) // 4)
    if abreast > 1:
        length = math.ceil(len(lines) / abreast)
        head = GUTTER.join([head] * abreast)
        lines = [GUTTER.join(lines[row::length]) for row in range(length)]
    wrapped = (piece for line in lines for piece in textwrap.wrap(line, LETTERS_A_LINE, subsequent_indent="    "))
    return [*heading(title), TextRow(head.rstrip(), ruled=True), *map(TextRow, wrapped)]


def fill_text_column(page: Page, rows: Sequence[TextRow]) -> list[Page]:
    """Write the rows into a page's text column. Return that page and any continuation pages."""
    pages, left = [page], TEXT_COLUMN.x0
    lefts: list[float] = []
    per_column = int(TEXT_COLUMN.height / LINE_SPACING) - 1
    for start in range(0, len(rows), per_column):
        if start:
            if not lefts:
                pages.append(Page(f"{page.part}, continued", page.stock))
                lefts = [VIEW_AREA.x0, VIEW_AREA.center[0], TEXT_COLUMN.x0]
            left = lefts.pop(0)
        for index, row in enumerate(rows[start : start + per_column], 1 if start else 0):
            y = TEXT_COLUMN.y1 - (index + 0.3) * LINE_SPACING
            if row.text:
                pages[-1].text((left + 2, y), row.text, bold=row.bold)
            if row.ruled:
                pages[-1].line((left + 2, y - LINE_SPACING / 2), (left + TEXT_COLUMN.width - 2, y - LINE_SPACING / 2))
    return pages
