"""The Sphinx extension that turns the plain pages into the site's pages."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

from sphinx.application import Sphinx

from .commands import commands, metrics
from .markdown import block, page, table
from .presets import environment, presets
from .protos import protos
from .python_api import python_api
from .results import results
from .settings import settings

GENERATORS: dict[str, Callable[..., str]] = {
    generator.__name__: generator
    for generator in (
        commands,
        environment,
        metrics,
        presets,
        protos,
        python_api,
        results,
        settings,
    )
}


def expanded(content: str, folder: Path) -> str:
    """Fills each `<!-- generated: NAME ARGUMENT -->`, and shows a lone link to a CSV as a table."""

    def generated(marker: re.Match[str]) -> str:
        name, *arguments = marker[1].split()
        return GENERATORS[name](*arguments)

    def linked_table(link: re.Match[str]) -> str:
        headings, *rows = csv.reader((folder / link[1]).read_text().splitlines())
        return page([link[0], table(headings, rows)])

    content = re.sub(r"^\[.*]\((\S+\.csv)\)$", linked_table, content, flags=re.M)
    return re.sub(r"^<!-- generated: (.*) -->$", generated, content, flags=re.M)


def _navigation(index: str) -> str:
    """The sidebar has the first page's sections, and the pages that each of them links to."""
    trees = []
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"]\(([^)#]+)\.md\)", section))
        caption = section.partition("\n")[0]
        trees.append(block(f":caption: {caption}\n:hidden:\n\n{pages}", "{toctree}"))
    return page(trees)


def _read(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = expanded(source[0], Path(app.srcdir, name).parent)
    if name == "index":
        source[0] = page([source[0], _navigation(source[0])])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _read)
