"""Tell which layer each file of a Gerber set is.

A file's own X2 attribute decides. Without one, its name does, as KiCad, Eagle, Altium, EasyEDA and others write it.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

Role = Literal["top", "inner", "bottom", "top mask", "bottom mask", "outline", "drill", "job", "other"]
Format = Literal["gerber", "excellon", "json"]

_FUNCTION = re.compile(r"TF\.FileFunction,([^*\n]*)")
_ENDINGS: dict[Role, str] = {
    "other": r"g[tb][oap]|gp[tb]|g[dg]\d+|pl[cs]|cr[cs]|[tb]s[kp]|ss[tb]|sp[tb]",
    "top": r"gtl|cmp|top",
    "bottom": r"gbl|sol|bot",
    "inner": r"(?:gp?|gl|ly|l|in)(\d+)l?",
    "top mask": r"gts|stc|tsm|smt|stoptop",
    "bottom mask": r"gbs|sts|bsm|smb|stopbot",
    "outline": r"gko|gml|gm1?|dim|oln|outline",
}
# These are tried in turn on the end of the name, without its ending and with its words run together.
_TOP, _BOTTOM, _COPPER = "(?:top|front|f)", "(?:bottom|bot|back|b)", "(?:cu|copper|layer|signal)"
_MASK = "(?:soldermask|solderstop|mask|stop)(?:layer)?"
_WORDS: dict[Role, str] = {
    "other": r"(?:silk|paste|cream|legend|overlay|assembly|fab|drawing|map|guide|pads)[a-z]{0,12}",
    "top mask": f"{_TOP}{_MASK}|{_MASK}{_TOP}",
    "bottom mask": f"{_BOTTOM}{_MASK}|{_MASK}{_BOTTOM}",
    "outline": r"edgecuts|outline(?:layer)?|profile|dimension",
    "inner": rf"(?:in|inner|internalplane|(?:inner|mid|copper){_COPPER}?)l?(\d+){_COPPER}?",
    "top": rf"{_TOP}{_COPPER}|{_COPPER}{_TOP}(?:l\d+)?|top",
    "bottom": rf"{_BOTTOM}{_COPPER}|{_COPPER}{_BOTTOM}(?:l\d+)?|bottom|bot",
}


@dataclass(frozen=True)
class FileRole:
    """What a file is for."""

    role: Role
    number: int = 0  # orders the inner layers
    negative: bool = False  # it draws where there is no copper
    plated: bool | None = None  # of a drill file's holes
    span: tuple[int, int] | None = None  # the first and last copper layer that they join, counted from 1


def file_format(name: str, head: str) -> Format | None:
    """Return the format of a file from its name and its first few thousand characters, or None if it is no fab file."""
    if name.lower().endswith((".gbrjob", "stackup.json")):
        return "json"
    if re.search(r"%\s*FS[LTD]?[AI]", head):
        return "gerber"
    return "excellon" if re.search(r"(?m)^\s*(M48\b|T\d+(F\d+S\d+)?C[\d.])", head) else None


def is_needed(name: str, head: str) -> bool:
    """Return whether a file of no known format is named as copper or as plated holes, so that it cannot be passed over.

    Eagle's list of drill sizes also ends in .drl, so only an empty drill file counts.
    """
    ending = PurePosixPath(name.lower()).suffix[1:]
    if ending in ("drl", "xln", "drd"):
        drill = file_role(name, head, "excellon")
        return not head.strip() and drill is not None and drill.plated is not False
    role = file_role(name, head, "gerber") if re.fullmatch(r"gbr|g[tb]l|gp?\d+", ending) else None
    return role is not None and role.role in ("top", "inner", "bottom")


def file_role(name: str, head: str, form: Format) -> FileRole | None:
    """Return what a fab file is for, or None if neither it nor its name says."""
    if form == "json":
        return FileRole("job")
    path = PurePosixPath(name.lower())
    words, ending = re.sub(r"[^a-z0-9]", "", path.stem), path.suffix[1:]
    function = (found[1].strip().lower() if (found := _FUNCTION.search(head)) else "").split(",")
    if form == "excellon":
        unplated = function[0] == "nonplated" or re.search("npth|nonplated|unplated", words)
        span = sorted(int(each) for each in function[1:3] if each.isdigit())
        plated = False if unplated else True if function[0] == "plated" or words.endswith("pth") else None
        return FileRole("drill", plated=plated, span=(span[0], span[1]) if len(span) == 2 else None)
    negative = "TF.FilePolarity,Negative" in head
    side: dict[str, Role] = {"top": "top", "bot": "bottom"}
    if function[0] == "copper" and len(function) > 2 and function[1][1:].isdigit():
        return FileRole(side.get(function[2], "inner"), int(function[1][1:]), negative)
    if function[0] == "soldermask" and len(function) > 1:
        return FileRole("top mask" if function[1] == "top" else "bottom mask")
    if function[0] and function[0] != "other":
        return FileRole("outline" if function[0] == "profile" else "other")
    for patterns, text, find in ((_ENDINGS, ending, re.fullmatch), (_WORDS, words, _match_end)):
        for role, pattern in patterns.items():
            if named := find(pattern, text):
                is_plane = bool(re.fullmatch(r"gp\d+", ending))  # Altium draws its planes as negatives
                return FileRole(role, int(named[1]) if role == "inner" else 0, negative or is_plane)
    return FileRole("other") if function[0] or re.fullmatch(r"gm\d+", ending) else None


def _match_end(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(f"(?:{pattern})$", text)
