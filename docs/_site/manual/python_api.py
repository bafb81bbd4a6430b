"""The Python package's public names, from their signatures and docstrings."""

import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import balancing_gym

from .markdown import block, code, page, table, text
from .program import ROOT

_LIST = re.compile(r"^(\w[\w ]*):\n((?:    .*\n?)+)", re.M)
_PACKAGE = ROOT / "clients/python/balancing_gym"
# These import their trainers, which need not be installed, so they are read as text.
_ADAPTERS = ("sb3", "rllib", "ray_study")


def _entries(lines: str) -> list[tuple[str, str]]:
    return re.findall(r"^    (\w[\w, ]*): (.*(?:\n {5,}.*)*)", lines, re.M)


def _defaults() -> dict[str, object]:
    """The shared keywords are the fields of the dataclasses Game, Options and Endpoint."""
    found = {}
    for file in _PACKAGE.rglob("*.py"):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.ClassDef) and node.name in ("Game", "Options", "Endpoint"):
                for field in node.body:
                    if isinstance(field, ast.AnnAssign) and isinstance(field.value, ast.Constant):
                        found[ast.unparse(field.target)] = field.value.value
    return {name: repr(value) for name, value in found.items() if value not in (None, "")}


def keywords(level: str = "##") -> str:
    """The keywords that the environments share."""
    parts, defaults = [], _defaults()
    for title, lines in _LIST.findall(inspect.getdoc(balancing_gym.Env) or ""):
        rows = [
            (code(name), code(defaults.get(name, "")), text(about))
            for name, about in _entries(lines)
        ]
        parts += [f"{level} {title}", table(("keyword", "default", "meaning"), rows)]
    return page(parts)


def _docstring(content: str) -> Iterator[str]:
    shared = []
    for paragraph in content.split("\n\n"):
        listed = _LIST.match(paragraph)
        if listed and listed[1].startswith("Keywords for"):
            shared.append(f"[{listed[1].lower()}](#{listed[1].lower().replace(' ', '-')})")
        elif listed:
            rows = [(code(name), text(about)) for name, about in _entries(listed[2])]
            yield table(("attribute" if listed[1] == "Attributes" else "argument", "meaning"), rows)
        elif paragraph.startswith("    "):
            yield block(textwrap.dedent(paragraph), "python")
        else:
            yield "\n".join(map(text, paragraph.splitlines()))
    if shared:
        yield f"It takes the {' and the '.join(shared)}."


def _signature(name: str, target: Any) -> str:
    signature = inspect.signature(target)
    parameters = [p for p in signature.parameters.values() if p.name != "self"]
    call = str(signature.replace(parameters=parameters))
    call = re.sub(r"<(\w+\.\w+): [^>]*>", r"\1", call)
    call = re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z])", "", call)
    if inspect.isclass(target):
        call = call.removesuffix(" -> None")
    return block(textwrap.fill(name + call, 90, subsequent_indent="    "), "python")


def _members(target: type) -> Iterator[str]:
    own = [base for base in target.__mro__ if base.__module__.startswith("balancing_gym")]
    members = {name: member for base in reversed(own) for name, member in vars(base).items()}
    for name, member in members.items():
        is_property = isinstance(member, property)
        if not name.startswith("_") and (is_property or inspect.isfunction(member)):
            yield f"#### {target.__name__}.{name}"
            yield "" if is_property else _signature(name, member)
            yield from _docstring(inspect.cleandoc(member.__doc__ or ""))


def _item(name: str, target: Any) -> Iterator[str]:
    yield f"### {name}"
    if inspect.isclass(target) and issubclass(target, Exception):
        yield f"A kind of `{target.__bases__[0].__name__}`."
    else:
        yield _signature(name, target)
    yield from _docstring(inspect.getdoc(target) or "")
    if inspect.isclass(target):
        yield from _members(target)


def _adapters() -> Iterator[str]:
    for module in _ADAPTERS:
        tree = ast.parse((_PACKAGE / f"{module}.py").read_text())
        yield f"## balancing_gym.{module}"
        yield from _docstring(ast.get_docstring(tree) or "")
        for node in tree.body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("_"):
                yield f"### {module}.{node.name}"
                if isinstance(node, ast.FunctionDef):
                    yield block(textwrap.fill(f"{node.name}({ast.unparse(node.args)})"), "python")
                yield from _docstring(ast.get_docstring(node) or "")


def _kind(target: Any) -> str:
    if not inspect.isclass(target):
        return "Functions"
    if issubclass(target, Exception):
        return "Errors and warnings"
    return "Records" if dataclasses.is_dataclass(target) else "Classes"


def python_api() -> str:
    parts = [keywords()]
    for kind in ("Functions", "Classes", "Records", "Errors and warnings"):
        parts.append(f"## {kind}")
        for name in balancing_gym.__all__:
            if _kind(target := getattr(balancing_gym, name)) == kind:
                parts += _item(name, target)
    return page([*parts, *_adapters()])
