"""Write and read KiCad's S-expressions. A node is a list of its name, then words, strings, numbers and nodes."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterable, Iterator
from typing import Any

from cadgen.shapes.plane import Point

Node = list[Any]

_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "cadgen")
_ESCAPE = re.compile(r"\\(.)")
_TOKEN = re.compile(r'[()]|"(?:[^"\\]|\\.)*"|[^\s()"]+|"', re.S)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_LINE = 120


class Word(str):
    """A keyword, which is written without quotes. Every other string is quoted, so no text can become structure."""


def words(*names: str) -> list[Word]:
    return [Word(name) for name in names]


def stable_uuid(*key: object) -> str:
    """Return a UUID that is always the same for the same key."""
    return str(uuid.uuid5(_NAMESPACE, repr(key)))


def escape_markup(text: str) -> str:
    """Escape text so that KiCad shows it as it is. `${`, `~{`, `^{` and `_{` would start a variable or markup."""
    return re.sub(r"(?<=[$~^_])\{", " {", text)


def xy(name: str, point: Point, *more: float) -> Node:
    """Return a node that holds a point, with y pointing down as KiCad has it."""
    return [name, point[0], -point[1], *more]


def points(path: Iterable[Point]) -> Node:
    """Return a path as a `pts` node."""
    return ["pts", *(xy("xy", point) for point in path)]


def stroke(width: float) -> Node:
    """Return the node of a solid line of this width."""
    return ["stroke", ["width", width], ["type", Word("solid" if width else "default")]]


def _format_atom(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Word | int):
        return str(value)
    if isinstance(value, float):
        return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")
    return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def dumps(node: Node, depth: int = 0) -> str:
    """Return a node as indented text. Empty nodes are left out."""
    head = " ".join([node[0], *(_format_atom(item) for item in node[1:] if not isinstance(item, list))])
    inner = [dumps(item, depth + 1) for item in node[1:] if isinstance(item, list) and item]
    if depth and len(head) + sum(map(len, inner)) < _LINE:
        return f"({' '.join([head, *inner])})"
    if node[0] == "pts":
        inner = [" ".join(inner[start : start + 4]) for start in range(0, len(inner), 4)]
    indent = "\n" + "\t" * depth
    return f"({head}" + "".join(f"{indent}\t{line}" for line in inner) + indent + (")" if depth else ")\n")


def loads(text: str) -> Node:
    """Parse text into a node, with every atom as a string. Malformed text raises ValueError with its line number."""
    stack: list[Node] = [[]]
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token == "(":
            stack.append([])
        elif token == '"' or len(stack) == 1:
            raise ValueError(f"line {text.count(chr(10), 0, match.start()) + 1} has an unexpected {token[:20]}")
        elif token == ")":
            closed = stack.pop()
            stack[-1].append(closed)
        elif token[0] == '"':
            stack[-1].append(_ESCAPE.sub(lambda escape: _ESCAPES.get(escape[1], escape[1]), token[1:-1]))
        else:
            stack[-1].append(token)
    if len(stack) > 1 or not stack[0]:
        raise ValueError(f"it ends too soon, at line {text.count(chr(10)) + 1}")
    return stack[0][0]


def children(node: Node, *names: str) -> Iterator[Node]:
    """Yield the nodes directly inside `node` that have one of these names."""
    return (item for item in node if isinstance(item, list) and item and item[0] in names)


def child(node: Node, *path: str) -> Node:
    """Return the contents of the first node along this path of names, without its name. It is empty if none exists."""
    for name in path:
        node = next(children(node, name), [name])[1:]
    return node


def point_of(values: Node) -> Point:
    """Convert the contents of a node that `xy` wrote back to a point."""
    return float(values[0]), -float(values[1])
