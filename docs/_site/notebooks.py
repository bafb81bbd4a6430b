"""Writes each tutorial's notebook from its page: python docs/_site/notebooks.py

A fenced block of Python or shell becomes a cell. An indented block, like the install, stays text.
"""

import json
import re
from pathlib import Path

TUTORIALS = Path(__file__).resolve().parents[1] / "tutorials"
PAGES = ("first-bidder", "battery")


def notebook(page: str) -> str:
    first, *rest = re.split(r"^```(python|sh)\n(.*?)^```\n", page, flags=re.M | re.S)
    sources = [("markdown", first)]
    for language, code, prose in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        sources += [("code", "%%bash -e\n" * (language == "sh") + code), ("markdown", prose)]
    cells: list[dict[str, object]] = [
        {"cell_type": kind, "id": f"cell-{number}", "metadata": {}}
        | {"source": source.strip().splitlines(keepends=True)}
        | ({"execution_count": None, "outputs": []} if kind == "code" else {})
        for number, (kind, source) in enumerate(sources)
        if source.strip()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    document = {
        "cells": cells,
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (TUTORIALS / f"{name}.ipynb").write_text(notebook((TUTORIALS / f"{name}.md").read_text()))
