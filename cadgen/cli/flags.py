"""The SPEC argument and the flags that change it. Each top-level key of `Spec` becomes a flag, with its own help."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from cadgen.spec import files
from cadgen.spec.command_line import flag_value
from cadgen.spec.errors import SpecError, offer
from cadgen.spec.model import Spec
from cadgen.spec.names import normalise_topology
from cadgen.spec.size_limits import parse_toml

Command = Callable[..., int]

_SPEC = Annotated[str | None, typer.Argument(metavar="SPEC", help="A spec file, a build folder or a topology's name.")]
_SET = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="TABLE.KEY=VALUE", help="Set any other key, as in board.er=4.3. Repeat the flag for more."
    ),
]
_TABLE_FLAGS = {"substrate": "board.substrate"}  # keys inside a table that have a flag of their own


@dataclass(frozen=True)
class SpecArguments:
    """The SPEC argument and the flags before validation, for a command that does not work on exactly one spec."""

    keys: dict[str, Any]  # the spec file's keys, or only the topology, or nothing
    changes: dict[str, Any]  # the flags' values, under dotted keys

    def spec(self) -> Spec:
        """Return the validated spec, with the flags applied."""
        if not self.keys and not self.changes.keys() & {"topology", "must_pass"}:
            raise SpecError(
                "SPEC", "it is missing", "name a spec file or one of `cadgen list topologies`, or give --must-pass"
            )
        return files.from_keys(self.keys, self.changes)


def takes_spec(command: Command) -> Command:
    """Decorate a command, so that SPEC and the flags replace its first parameter, a `Spec` or a `SpecArguments`."""
    first, *own = inspect.signature(command, eval_str=True).parameters.values()
    taken = {parameter.name for parameter in own}
    keys = {key: key for key in flag_keys() if key not in taken} | _TABLE_FLAGS
    flags = {name: _flag_annotation(name, key) for name, key in keys.items()}

    def run_with_flags(source: str | None, settings: list[str] | None, **values: Any) -> int:
        typed = {key: value for name, key in keys.items() if (value := values.pop(name)) not in (None, [])}
        others = dict(map(parse_setting, settings or ()))
        unset = {key: None for key, value in others.items() if value is None}  # wins, so that advice can be pasted on
        given = SpecArguments(_read_spec_argument(source), others | typed | unset)
        return command(given if first.annotation is SpecArguments else given.spec(), **values)

    def keyword_parameter(name: str, annotation: Any) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    parameters = [
        keyword_parameter("source", _SPEC),
        *(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in own),
        *(keyword_parameter(key, annotation) for key, annotation in flags.items()),
        keyword_parameter("settings", _SET),
    ]
    run_with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run_with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run_with_flags.__doc__ = command.__doc__
    return run_with_flags


def flag_keys() -> list[str]:
    """Return the top-level keys of the spec that are not tables."""
    return [key for key in Spec.keys() if key not in Spec.tables() and key != "dimensions"]  # noqa: SIM118


def _flag_annotation(name: str, key: str) -> Any:
    """Return typer's annotation for the flag that sets `key`. A key that is a list gets a flag that can be repeated."""
    field, about, dashed = Spec.model_fields.get(key), Spec.describe(key), name.replace("_", "-")
    if field and field.annotation is bool:
        return Annotated[bool | None, typer.Option(f"--{dashed}/--no-{dashed}", help=about.meaning)]
    if field and field.default == ():
        examples = " or ".join(map(flag_value, about.example or ()))
        text = f"{about.meaning}{f' Example: {examples}.' if examples else ''} Repeat the flag for more."
        return Annotated[list[str] | None, typer.Option(f"--{dashed}", metavar="VALUE", help=text.replace("`", ""))]
    text = str(about) if about.example is None else f"{about} Example: {flag_value(about.example)}."
    return Annotated[str | None, typer.Option(f"--{dashed}", metavar="VALUE", help=text.replace("`", ""))]


def parse_setting(text: str) -> tuple[str, Any]:
    """Parse KEY=VALUE into the key and its value, or None if the value is empty, which unsets the key.

    The value stays text, unless it is quoted, a TOML list or a TOML table.
    """
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not all(key.split(".")):
        raise SpecError("--set", f"{text[:60]!r} is not KEY=VALUE", "write it like --set board.er=4.3")
    if value.startswith(("[", "{", '"', "'")):
        try:
            return key, parse_toml(f"value = {value}", key[:60])["value"]
        except (ValueError, RecursionError):
            if value.startswith("[") and value.endswith("]"):  # the shell has removed the quotes
                return key, [entry.strip() for entry in value[1:-1].split(",")]
    return key, value or None


def _read_spec_argument(source: str | None) -> dict[str, Any]:
    """Return the keys that the SPEC argument stands for: those of a file or build folder, or only a topology."""
    if source is None:
        return {}
    path = Path(source)
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return files.read_keys(path)
    from cadgen.workflows.catalogue import topology_names

    name, known = normalise_topology(source), []
    for topology in topology_names():
        if topology == name:
            return {"topology": name}
        known.append(topology)
    if path.is_dir():
        return files.read_keys(path)
    known += sorted(file.name for file in Path().glob("*.toml") if file.stem == source)
    raise SpecError("topology", f"{source[:60]!r} is neither a topology nor a file", offer(source, known))
