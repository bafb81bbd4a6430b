"""The keys that serde gives the crate's types, with their doc comments.

It reads the sources as rustfmt lays them out. The tests hold the result to the keys that the
program really prints.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .program import ROOT

_TYPE = re.compile(
    r"((?:^(?:///|#\[).*\n)+)(?:pub\S* )?(struct|enum) (\w+)(?:<.*>)? \{\n((?:(?: .*)?\n)*)\}", re.M
)
_MEMBER = re.compile(r"((?:^    (?:///|#\[).*\n)*)^    (?:pub\S* )?(\w+)(?:: (.*))?,$", re.M)


@dataclass(frozen=True)
class Type:
    name: str
    file: Path
    head: str
    is_enum: bool
    body: str


@dataclass(frozen=True)
class Key:
    path: str
    about: str
    is_table: bool
    # The words that it takes, each with its doc comment.
    choices: tuple[tuple[str, str], ...] = ()


@cache
def _types() -> list[Type]:
    return [
        Type(name, file, head, kind == "enum", body)
        for file in sorted((ROOT / "src").rglob("*.rs"))
        if "stored" not in file.relative_to(ROOT).parts
        for head, kind, name, body in _TYPE.findall(file.read_text())
        if "Serialize" in head
    ]


def _find(name: str, near: Path) -> Type | None:
    """The type of that name, and of several the one whose file is nearest."""
    *modules, name = name.split("::")
    near = ROOT / "src" / modules[0] if modules else near
    found = [candidate for candidate in _types() if candidate.name == name]
    return max(found, key=lambda t: len(os.path.commonpath([t.file, near])), default=None)


def _doc(head: str) -> str:
    words = " ".join(re.findall(r"/// ?(.*)", head))
    return re.sub(r"\[(`[^`]*`)](\([^)]*\))?", r"\1", words)


def _snake(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()


def _keys(struct: Type, prefix: str, argument: str = "") -> Iterator[Key]:
    for head, name, written in _MEMBER.findall(struct.body):
        if re.search(r"serde\(.*\bskip\b", head):
            continue
        path = prefix + (renamed[1] if (renamed := re.search(r'rename = "(\w+)"', head)) else name)
        written = re.sub(r"^Option<(.*)>$", r"\1", argument if written == "T" else written)
        below = path
        while collection := re.fullmatch(r"(?:Vec<|\w*Map<[^,]*, )(.*)>", written):
            written, below = collection[1], f"{below}.NAME"
        # A list of pairs is written as a map.
        written = re.sub(r"^\([^,]*, (.*)\)$", r"\1", written)
        outer, _, inner = written.removesuffix(">").partition("<")
        found = _find(outer, struct.file)
        if found is None:
            yield Key(path, _doc(head), is_table=False)
        elif found.is_enum:
            choices = tuple((_snake(v), _doc(h)) for h, v, _ in _MEMBER.findall(found.body))
            yield Key(path, f"{_doc(head) or _doc(found.head)}", False, choices)
        elif "flatten" in head:
            yield from _keys(found, prefix, inner)
        else:
            yield Key(below, f"{_doc(head)} {_doc(found.head)}", is_table=True)
            yield from _keys(found, f"{below}.", inner)


def keys(name: str) -> list[Key]:
    """The dotted keys of a struct, which is named with its folder, as in `scenario::Settings`."""
    struct = _find(name, ROOT)
    if struct is None:
        raise LookupError(f"src/ has no serialised struct {name}")
    return list(_keys(struct, ""))
