"""The user's own data, for keywords such as `prices`, `imbalance`, `bids` and `data`."""

import hashlib
import json
import logging
import os
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from . import errors
from ._keywords import arguments
from ._transport.connection import Connection
from .v1 import scenario_pb2

_log = logging.getLogger("balancing_gym")

# By key: "price", "imbalance", "bids", "intraday_prices" and so on, and "data" for a pack.
_KINDS: dict[str, Any] = {
    name.removeprefix("SERIES_KIND_").lower(): kind
    for name, kind in scenario_pb2.SeriesKind.items()
    if kind
}
# Each keyword's key.
_KEYWORDS = {"prices" if key == "price" else key: key for key in _KINDS}
# The fields of a scenario that are for one kind. All other kinds go in `series_ids`.
_FIELDS = {key: f"{key}_series_id" for key in ("price", "imbalance", "bids")} | {"data": "data_id"}
_PLAIN_COLUMNS = {
    "price": "price_eur_per_mwh",
    "imbalance": "imbalance_mw",
    "intraday_prices": "price_eur_per_mwh",
}
# The columns of the kinds that have several: a pair, or the slices of setpoints.
_WIDTHS = (2, 10)
_HOURLY = ("price", "fcr_results")
# The start of a market day on a Monday.
_USUAL_START = "2024-01-01T00:00+01:00"
# The server's own limit, so that a wrong file is refused before it is loaded.
_MAX_BYTES = 128 << 20


class Series:
    """A series, bid lists or a pack, with what it takes to read them. Files are read at once.

    `source` is one of:
    - a path, a folder, a file's bytes, or a list of them, in any format that the server reads;
    - a pandas DataFrame, which is read as a file is;
    - a pandas Series with an index of times, positive when the system is short;
    - an array of €/MWh or MW, whose values begin at `start` and last `step_minutes` each. A kind
      with several columns takes a row for each step, and features take their columns' `names`.

    The `options` are the flags of `balancing-gym data inspect`, such as `column="Austria"`,
    `time_zone="Europe/Vienna"` or `fill_gaps="linear"`, and `country="DE"` for bids. Arrays take
    none.
    """

    # An array's shape, if it has rows of several values.
    _shape: tuple[int, ...] = ()
    _names: tuple[str, ...] = ()

    def __init__(
        self,
        source: Any,
        *,
        start: str | datetime | None = None,
        step_minutes: int | None = None,
        names: Sequence[str] | None = None,
        **options: Any,
    ) -> None:
        self._options = {key: str(value) for key, value in options.items() if value is not None}
        self._start = None if start is None else _unix_seconds(start)
        self._step_minutes = step_minutes
        self._files: list[tuple[str, bytes]] = []
        self._values = b""
        # A pandas Series' name, whose rows in `_files` then have no header.
        self._heading: str | None = None

        sources = source if isinstance(source, list | tuple) else [source]
        if sources and all(isinstance(one, str | bytes | os.PathLike) for one in sources):
            self._files = _read(sources)
        elif hasattr(source, "to_csv") and hasattr(source, "columns"):
            is_counted = type(source.index).__name__ == "RangeIndex"
            self._files = [("DataFrame", _csv(source, index=not is_counted))]
        elif hasattr(source, "to_csv") and source.index.dtype.kind not in "iu":
            self._files = [("Series", _csv(source, header=False))]
            self._heading = source.name if isinstance(source.name, str) else ""
        else:
            values = _floats(source)
            is_table = values.ndim == 2 and (names is not None or values.shape[1] in _WIDTHS)
            if values.ndim != 1 and not is_table:
                raise ValueError(
                    f"an array must have one dimension, but has the shape {values.shape}; only "
                    "features with `names`, and kinds with several columns, have rows"
                )
            self._values = bytes(values.tobytes())
            self._shape = values.shape if values.ndim == 2 else ()
            self._names = arguments.names(names, "names")
            if self._options:
                raise ValueError(f"an array takes no options, but got {', '.join(self._options)}")
        if self._files and (start is not None or step_minutes is not None):
            raise ValueError("`start` and `step_minutes` are for arrays, which have no times")
        if self._files and names is not None:
            raise ValueError("`names` is for arrays, which have no headings")

    def __repr__(self) -> str:
        names = ", ".join(name for name, _ in self._files)
        return f"<Series of {names or f'{len(self._values) // 8} values'}>"

    def _request(self, kind: str) -> tuple[scenario_pb2.UploadSeriesRequest, list[str]]:
        """Gives the upload, and what was assumed to make it."""
        if kind not in _KINDS:
            raise ValueError(f"`kind` must be one of {', '.join(_KINDS)}, not {kind!r}")
        if kind == "data" and not self._files:
            raise TypeError("`data` is a file that `balancing-gym data pack` wrote, or its bytes")
        if kind in ("price", "imbalance") and self._shape:
            raise ValueError(f"an array must have one dimension, but has the shape {self._shape}")
        if kind == "bids" and (self._heading is not None or not self._files):
            raise TypeError("bids are files, a folder or a DataFrame, with a row for each bid")
        request = scenario_pb2.UploadSeriesRequest(kind=_KINDS[kind])
        header = b""
        if self._heading is not None:
            heading = (self._heading or _PLAIN_COLUMNS.get(kind, kind)).replace('"', '""')
            header = f'time,"{heading}"\n'.encode()
            if kind in ("price", "imbalance"):
                request.files.options["sign"] = "short"
        for name, content in self._files:
            request.files.files.add(name=name, content=header + content)
        if self._files:
            request.files.options.update(self._options)
            return request, []

        assumed = []
        start, step = self._start, self._step_minutes
        if start is None:
            start = _unix_seconds(_USUAL_START)
            assumed.append(f"start={_USUAL_START!r}")
        if step is None:
            step = 60 if kind in _HOURLY else 15
            assumed.append(f"step_minutes={step}")
        if self._shape or self._names:
            request.rows.columns = self._shape[1] if self._shape else 1
            request.rows.names.extend(self._names)
        message = request.rows if request.HasField("rows") else request.values
        message.start_unix_seconds, message.step_minutes = start, step
        message.values = self._values
        note = f"an array has no times, so it is taken as Series(array, {', '.join(assumed)})"
        return request, [note] if assumed else []


def _read(sources: list[Any] | tuple[Any, ...]) -> list[tuple[str, bytes]]:
    files = []
    room = _MAX_BYTES
    for name, content in _named(sources):
        if isinstance(content, Path):
            with content.open("rb") as file:
                # A name may hold bytes that are not text.
                name, content = name.encode(errors="replace").decode(), file.read(room + 1)
        room -= len(content)
        if room < 0:
            raise ValueError(f"{name}: the files of one series may hold {_MAX_BYTES >> 20} MiB")
        files.append((name, content))
    return files


def _named(sources: list[Any] | tuple[Any, ...]) -> Iterator[tuple[str, Path | bytes]]:
    """Gives each file. One that is found in a folder has the folder in its name."""
    for number, source in enumerate(sources, 1):
        if isinstance(source, bytes):
            yield f"file {number}", source
        elif (path := Path(source).expanduser()).is_dir():
            within = (file.relative_to(path) for file in path.rglob("*") if file.is_file())
            shown = [file for file in within if not any(p[0] in ".~" for p in file.parts)]
            if not shown:
                raise ValueError(f"the folder {path} is empty")
            yield from ((f"{path.name}/{file.as_posix()}", path / file) for file in sorted(shown))
        else:
            yield path.name, path


def _csv(table: Any, **keywords: bool) -> bytes:
    if type(table.index).__name__ == "PeriodIndex":
        table = table.to_timestamp()
    return bytes(table.to_csv(**keywords).encode())


def _floats(source: Any) -> Any:
    try:
        # A masked value becomes NaN, which only energy prices may have.
        values: Any = np.ma.asarray(source, dtype="<f8").filled(np.nan)
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim == 0:
        kind = type(source).__name__
        raise TypeError(f"a series is a path, a pandas object or an array of numbers, not {kind}")
    return values


def _unix_seconds(start: str | datetime) -> int:
    time = datetime.fromisoformat(start.replace("Z", "+00:00")) if isinstance(start, str) else start
    if not isinstance(time, datetime) or time.utcoffset() is None:
        raise ValueError(f"`start` must be a time with an offset, such as {_USUAL_START!r}")
    return int(time.timestamp())


def _of(source: Any) -> Series | None:
    return source if source is None or isinstance(source, Series) else Series(source)


# By a request's digest, the latest last: its report, and whether the server must keep the series.
_uploads: WeakKeyDictionary[Connection, dict[bytes, tuple[dict[str, Any], bool]]] = (
    WeakKeyDictionary()
)
_KNOWN_UPLOADS = 1024


def _upload(connection: Connection, source: Any, kind: str, keep: bool = False) -> dict[str, Any]:
    """Stores a series on the server unless it is there, and gives its id and how it was read.

    Without `keep`, the server may forget it whenever nothing uses it.
    """
    series = source if isinstance(source, Series) else Series(source)
    request, notes = series._request(kind)
    digest = hashlib.sha256(request.SerializeToString(deterministic=True)).digest()
    known = _uploads.setdefault(connection, {})
    report, is_kept = known.get(digest, ({}, False))
    if not report or (keep and not is_kept) or not _is_held(connection, report["id"], kind):
        request.cache = not (keep or is_kept)
        reply = connection.call(request, scenario_pb2.UploadSeriesResponse)
        is_new = not report
        report = {"id": reply.series_id, "step_minutes": reply.step_minutes, "values": reply.values}
        report |= {"notes": notes} | json.loads(reply.report_json or "{}")
        for note in report["notes"] if is_new else ():
            _log.warning("%s: %s", kind, note)
    known.pop(digest, None)
    known[digest] = report, keep or is_kept
    for oldest in list(known)[:-_KNOWN_UPLOADS]:
        known.pop(oldest, None)
    return report


def _name_in(scenario: scenario_pb2.Scenario, kind: str, series_id: str) -> None:
    if kind in _FIELDS:
        setattr(scenario, _FIELDS[kind], series_id)
    else:
        scenario.series_ids.append(series_id)


def _is_held(connection: Connection, series_id: str, kind: str) -> bool:
    """A server forgets its series when it restarts, their lease ends or its cache is full."""
    request = scenario_pb2.DescribeScenarioRequest()
    request.game.scenario.preset = "elba21-all-tc"
    _name_in(request.game.scenario, kind, series_id)
    try:
        connection.call(request, scenario_pb2.DescribeScenarioResponse)
    except errors.NotFoundError:
        return False
    except errors.InvalidRequestError:
        # It was found, but that scenario cannot play it.
        pass
    return True
