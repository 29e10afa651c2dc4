"""Turn the names that users type into the registry's spelling, and into safe file names."""

import re
import sys
import unicodedata

MAX_STEM_BYTES = 120
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def normalise_topology(name: object) -> str:
    """Return a topology's name as the registry spells it: in lower case, with hyphens."""
    return str(name).strip().lower().replace("_", "-")


def file_stem(name: str) -> str:
    """Return `name` as one path component that every system and KiCad accept.

    Letters and digits of any script stay, if the file system's encoding has them.
    """
    encoding = sys.getfilesystemencoding()
    name = unicodedata.normalize("NFC", name).encode(encoding, "replace").decode(encoding)
    stem = re.sub(r"[^\w.+-]+|\.{2,}", "-", name)
    stem = re.sub("-{2,}", "-", stem).encode()[:MAX_STEM_BYTES].decode(errors="ignore").strip(".+-")
    return f"filter-{stem}".rstrip("-") if not stem or _RESERVED_ON_WINDOWS.fullmatch(stem) else stem
