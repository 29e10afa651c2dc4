"""Warnings: a sentence for the user, with a code for programs."""

from __future__ import annotations

from enum import StrEnum, auto


class NoticeCode(StrEnum):
    """What a warning is about. The values appear in JSON as `warning_codes`, so none is ever renamed."""

    HEAVY_LOSS = auto()
    WIDE_PASS_BAND = auto()
    CONNECTOR_MISMATCH = auto()
    POOR_LAUNCH = auto()
    LAMINATE_TOLERANCE = auto()
    BOX_RESONANCE = auto()
    LOW_LID = auto()
    STEEL_SHIELD = auto()
    HEAT = auto()
    TRIMMER_VOLTAGE = auto()
    AWKWARD_REACTANCE = auto()
    SELF_RESONANCE = auto()
    HIGH_STAGE_Q = auto()
    CRYSTAL_BATCH = auto()
    PART_DATA = auto()
    NOT_CONVERGED = auto()
    COARSE_MESH = auto()
    NOT_PASSIVE = auto()
    EDITED_FILE = auto()
    UNREADABLE_FILE = auto()
    NOTHING_SAVED = auto()
    MEASUREMENT = auto()
    ORDER_ASSUMED = auto()
    YIELD_INCOMPLETE = auto()
    LOW_YIELD = auto()
    THICK_LAMINATE = auto()
    NEEDS_REFINING = auto()
    NOT_SOLD = auto()
    CONNECTOR_RATING = auto()
    HOUSING_FIT = auto()
    MISSING_GLYPHS = auto()
    LEFT_OUT = auto()


class Notice(str):
    """The text of a warning. It is a plain string to whoever prints it, and logic reads only its `code`."""

    code: NoticeCode

    def __new__(cls, code: NoticeCode, text: str) -> Notice:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[NoticeCode, str]:  # type: ignore[override]
        return self.code, str(self)
