"""Load CadQuery, and explain what is missing if that fails."""

from __future__ import annotations

import re
from importlib import import_module

from cadgen.spec.errors import SpecError

_WITHOUT = ", or build the board alone with --set housing.style=none"


def require_cadquery(*, optional: bool = True) -> None:
    """Import CadQuery, or raise a SpecError that says what to install.

    CadQuery's kernel links to libGL and libX11 even where there is no display. If the housing is `optional`, the error
    also says how to build the board without it.
    """
    without = _WITHOUT if optional else ""
    try:
        import_module("cadquery")
    except ImportError as failure:
        if _was_interrupted(failure):
            raise KeyboardInterrupt from None
        if library := re.search(r"lib(GL|X|OpenGL|EGL)\w*\.so[.\d]*", str(failure)):
            raise SpecError(
                "libGL",
                f"CadQuery, which draws the housing, needs the system's {library[0]}",
                "run `sudo apt-get install libgl1 libx11-6` (Debian, Ubuntu) "
                f"or `sudo dnf install mesa-libGL libX11` (Fedora){without}",
            ) from None
        raise SpecError(
            "cadquery",
            f"CadQuery, which draws the housing, does not load ({failure})",
            f"run `pip install cadquery`{without}",
        ) from None


def _was_interrupted(failure: BaseException | None) -> bool:
    """Return whether Ctrl-C lies behind an error. A compiled module that is interrupted raises an ImportError."""
    while failure and not isinstance(failure, KeyboardInterrupt):
        failure = failure.__cause__ or failure.__context__
    return failure is not None
