"""What a writer of files hands on to the bill of materials and the report."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.design.result import Section


@dataclass(frozen=True, kw_only=True)
class BomLine:
    """One row of bom.csv. The fields are its columns, in their order."""

    refs: str
    quantity: int
    description: str
    value: str = ""
    part_number: str = ""
    maker: str = ""
    lcsc: str = ""  # the LCSC number of this part or of its equal
    note: str = ""  # what is not confirmed, or what else to buy


@dataclass(frozen=True, kw_only=True)
class Picture:
    """A picture for the report."""

    title: str
    png: bytes


@dataclass(frozen=True, kw_only=True)
class Exported:
    """What one writer of files adds to the bill of materials and the report."""

    bom: tuple[BomLine, ...] = ()
    pictures: tuple[Picture, ...] = ()
    sections: tuple[Section, ...] = ()  # ordering notes, assembly steps
