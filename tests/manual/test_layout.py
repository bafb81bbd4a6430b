"""Each folder of src/ uses only those above it in the manual, and no files import in a circle."""

import re
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
USE = re.compile(r"^\s*(pub(?:\([^)]*\))? )?use ([^;]+);", re.M)


class Crate:
    """A crate's files by their modules' paths, and the names that they take from each other."""

    def __init__(self, source):
        self.files = {}
        for file in sorted(source.rglob("*.rs")):
            parts = file.relative_to(source).with_suffix("").parts
            if parts[-1] not in ("main", "tests"):
                self.files[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = file
        self.text = cache(self.text)

    def text(self, module):
        text = self.files[module].read_text().split("#[cfg(test)]\nmod tests {")[0]
        return re.sub(r"//.*|pub\(in [^)]*\)", lambda m: "pub" * (m[0][0] == "p"), text)

    def uses(self, module):
        for public, tree in USE.findall(self.text(module)):
            for path, name in leaves(" ".join(tree.split())):
                yield bool(public), path, name

    def home(self, module, path):
        """The module that defines what `path` names inside `module`, if it is of this crate."""
        first, *rest = path
        if first in ("crate", "super", "self"):
            start = {"crate": (), "super": module[:-1], "self": module}[first]
        elif (*module, first) in self.files:
            start = (*module, first)
        else:
            for _, source, name in self.uses(module):
                if name == first and source[0] != first:
                    return self.home(module, [*source, *rest])
            return None
        return (rest and self.home(start, rest)) or start

    def imports(self, module):
        body = USE.sub("", self.text(module))
        paths = [path.split("::") for path in re.findall(r"\b[a-z_\d]+(?:::\w+)+", body)]
        for is_public, path, name in self.uses(module):
            is_module = self.home(module, path) == (*(self.home(module, path) or ())[:-1], name)
            if not is_module and (not is_public or re.search(rf"\b{name}\b", body)):
                paths.append(path)
        return {self.home(module, path) for path in paths} - {None, module}

    def circle(self):
        graph = {module: self.imports(module) for module in self.files}
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            return ["/".join(module) for module in error.args[1]]
        return []


def leaves(tree):
    """The paths of a `use` tree, each with the name that it gets."""
    stack, path, name = [[]], [], None
    for token in [*re.findall(r"as \w+|\w+|[{},]", tree), ","]:
        if token == "{":
            stack.append(stack[-1] + path)
            path = []
        elif token in ",}":
            if path:
                whole = stack[-1] + (path[:-1] if path[-1] == "self" and stack[-1] else path)
                yield whole, name or whole[-1]
            path, name = [], None
            if token == "}":
                stack.pop()
        elif token.startswith("as "):
            name = token[3:]
        else:
            path.append(token)


@pytest.fixture(scope="module")
def crate():
    return Crate(ROOT / "src")


def test_each_folder_uses_only_those_above_it(crate):
    manual = (ROOT / "docs/architecture.md").read_text()
    order = re.findall(r"^\| `(\w+)(?:/|\.rs)` \|", manual.split("\n## ")[0], re.M)
    assert sorted(order) == sorted({module[0] for module in crate.files if module})
    upward = [
        ("/".join(module), "/".join(used))
        for module in crate.files
        for used in crate.imports(module)
        if module and used and order.index(used[0]) > order.index(module[0])
    ]
    assert upward == []


def test_no_files_import_each_other_in_a_circle(crate):
    assert crate.circle() == []


def test_a_circle_is_found_through_a_re_export(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "lib.rs").write_text("mod folder;")
    (tmp_path / "folder/mod.rs").write_text("mod a;\nmod b;\npub use a::A;\npub use b::B;")
    (tmp_path / "folder/a.rs").write_text("use super::{B as Other};\npub struct A(Other);")
    (tmp_path / "folder/b.rs").write_text("pub struct B;")
    assert Crate(tmp_path).circle() == []
    (tmp_path / "folder/b.rs").write_text("pub struct B(Box<crate::folder::A>);")
    assert set(Crate(tmp_path).circle()) == {"folder/a", "folder/b"}
