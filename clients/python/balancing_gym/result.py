"""What an episode came to: its totals, its tables and its report."""

import json
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from . import errors
from ._jobs import jobs
from ._output import files as _files
from ._output.frames import Frames
from .v1 import agent_pb2

_TABLES = ("bids", "awards", "prices", "profits", "storage")
_OPTIONAL_FILES = ("merit-order.svg", *(f"{table}.csv" for table in _TABLES))


class Result:
    """One episode, as `balancing-gym run --out` gives it.

    Attributes:
        summary: The totals: `total_cost_eur`, `capacity` and `energy` by direction, and `bidders`.
        frames: pandas DataFrames by name. `bids` has a row for each offer, `awards` for each award
            or activation, `prices` for each quarter-hour, `profits` for each unit and day, and
            `storage` for each storage unit and energy product. Their `time` is a timestamp on real
            series, and otherwise the time since the episode's start. With FCR, `market` is also
            "fcr", whose direction is "up". With a battery's further markets, `awards` and
            `storage` have `cut_mw`, and `prices` has `intraday_price` and `fcr_price`.
        files: The content of each file that `write` writes, by name.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = dict(files)
        self.summary: dict[str, Any] = json.loads(self.files["summary.json"])
        self.frames: Mapping[str, Any] = Frames(self.files)

    def write(self, folder: _files.Location) -> Path:
        """Writes the CSV files, the summary and the report, and gives the report's path."""
        path = _files.make_folder(folder)
        _files.write(path, self.files, _OPTIONAL_FILES)
        return path / "report.html"

    def write_report(self, path: _files.Location) -> Path:
        """Writes the report alone, as one HTML file that loads nothing."""
        target = Path(path).expanduser()
        if target.is_dir():
            raise IsADirectoryError(f"{target} is a folder: name a file, or use `write`")
        _files.write(_files.make_folder(target.parent), {target.name: self.files["report.html"]})
        return target

    def __repr__(self) -> str:
        hours, cost = self.summary["hours"], self.summary["total_cost_eur"]
        return f"<Result of {hours:,g} hours: total cost {cost:,.0f} €, {self.frames!r}>"


def _fetch(
    runner: jobs.Runner, request: agent_pb2.RunRequest, progress: jobs.OnProgress | None
) -> Result:
    def attempt() -> Result:
        pieces: dict[str, list[bytes]] = {}
        with closing(runner.connection.replies(request, agent_pb2.RunResponse)) as replies:  # type: ignore[type-var]
            while (reply := jobs.result_of(replies, progress)).HasField("file"):
                pieces.setdefault(reply.file.name, []).append(reply.file.content)
        if "summary.json" not in pieces:
            raise errors.Error("the server sent no summary")
        return Result({name: b"".join(pieces.pop(name)) for name in list(pieces)})

    return runner.persist(attempt)
