"""The example specs and the pictures that the page shows."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """Return a folder of the checkout, such as "designs". A wheel has it inside the package."""
    package = Path(__file__).resolve().parents[2]
    return package / name if (package / name).is_dir() else package.parent / name
