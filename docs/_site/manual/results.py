"""The keys of the commands' JSON, and the columns of a run's CSV files."""

import re
import tempfile
from pathlib import Path

from .markdown import code, codes, page, table
from .program import printed
from .rust_types import keys
from .settings import meaning

DOCUMENTS = {
    "run": "report::Summary",
    "evaluate": "evaluation::Evaluation",
    "backtest": "backtest::Scorecard",
    "bid": "backtest::Bids",
    "theory energy-auction": "theory::Solution",
}


def _json(struct: str) -> str:
    # Up and down have the same keys, which are listed once.
    shown = [key for key in keys(struct) if key.about.strip() or not key.is_table]
    rows = {re.sub(r"\.(up|down)\b", ".DIR", key.path): meaning(key) for key in shown}
    return table(("key", "meaning"), [(code(path), about) for path, about in rows.items()])


def _columns() -> str:
    with tempfile.TemporaryDirectory() as folder:
        printed("run", "germany-cross-market", "--days", "1", "--out", folder)
        rows = [
            (code(file.name), codes(file.read_text().partition("\n")[0].split(",")))
            for file in sorted(Path(folder).glob("*.csv"))
        ]
    return table(("file", "columns"), rows)


def results() -> str:
    parts = ["## Columns of a run", "These are the files of `germany-cross-market`.", _columns()]
    for command, struct in DOCUMENTS.items():
        parts += [f"## JSON of {command}", _json(struct)]
    return page(parts)
