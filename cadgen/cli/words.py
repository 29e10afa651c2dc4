"""Join the arguments that a shell split, but that the user meant as one value."""

from __future__ import annotations

import re

from cadgen.spec import units

_UNITS = {unit.lower() for kind in vars(units).values() if isinstance(kind, units.Quantity) for unit in kind.units} | {
    "ω",
    "ohms",
    "µm",
    "μm",
}
_NUMBER_FIRST = re.compile(r"\.?\d")


def join_split_values(arguments: list[str]) -> list[str]:
    """Return the arguments with the value of `--center 1296 MHz` or `--passband 1GHz 2GHz` joined into one."""
    words: list[str] = []
    for word in map(_normalise_flag, arguments):
        after_value = bool(words) and ((words[-1].startswith("--") and "=" in words[-1]) or _is_option(words[-2:-1]))
        if after_value and words[-1][-1:].isdigit() and word.lower() in _UNITS:
            words[-1] += f" {word}"
        elif after_value and _awaits_upper_edge(words) and _NUMBER_FIRST.match(word) and not word.endswith(".toml"):
            words[-1] += f":{word}"
        else:
            words.append(word)
    return words


def _normalise_flag(word: str) -> str:
    """Return a flag with hyphens for underscores, so that it may be spelt as its key is: --return_loss."""
    flag, equals, value = word.partition("=")
    return flag.replace("_", "-") + equals + value if word.startswith("--") else word


def _is_option(words: list[str]) -> bool:
    """Return whether the first of `words` is a flag whose value follows as a separate word."""
    return bool(words) and words[0].startswith("--") and "=" not in words[0]


def _awaits_upper_edge(words: list[str]) -> bool:
    """Return whether `words` end in a --passband that has only its first frequency so far."""
    return (words[-2:-1] == ["--passband"] or words[-1].startswith("--passband=")) and ":" not in words[-1]
