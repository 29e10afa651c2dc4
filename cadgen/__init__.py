"""RF filters from a short spec: a KiCad project, Gerbers, a housing and the predicted response.

    spec = cadgen.load("filter.toml")   # or cadgen.Spec(topology="hairpin", ...)
    network = cadgen.design(spec).network
    cadgen.build(spec, "output/filter")

Each name is imported when it is first used, so that the command line starts quickly.
"""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cadgen.spec.errors import SpecError as SpecError
    from cadgen.spec.files import load as load
    from cadgen.spec.model import Spec as Spec
    from cadgen.workflows.build import build as build
    from cadgen.workflows.check import check as check
    from cadgen.workflows.compare import compare as compare
    from cadgen.workflows.design import design as design
    from cadgen.workflows.suggest import suggest as suggest
    from cadgen.workflows.sweep import sweep as sweep
    from cadgen.workflows.tolerance import tolerance as tolerance
    from cadgen.workflows.verify import verify as verify

__version__ = "0.2.1"

_HOMES = {"Spec": "spec.model", "SpecError": "spec.errors", "load": "spec.files"} | {
    name: f"workflows.{name}"
    for name in ("design", "build", "check", "verify", "suggest", "sweep", "tolerance", "compare")
}
__all__ = list(_HOMES)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'cadgen' has no attribute {name!r}")
        return getattr(import_module(f"cadgen.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the subpackage `cadgen.design` would bind it here, over the function of the same name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_HOMES})

    def __reduce__(self) -> tuple[Any, ...]:
        # joblib and dask send the modules that a script's function uses to their workers, by name.
        return import_module, (self.__name__,)


sys.modules[__name__].__class__ = _Package
