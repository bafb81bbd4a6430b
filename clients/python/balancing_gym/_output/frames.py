"""An episode's CSV files as pandas DataFrames."""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import timedelta, timezone
from typing import Any

_NAMES = ("zone", "bidder", "unit")
_WORDS = ("market", "direction")
# The server puts a quote before a name that a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")


class Frames(Mapping[str, Any]):
    """Reads each table when it is first asked for."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = files
        self._names = sorted(name[:-4] for name in files if name.endswith(".csv"))
        self._read: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            known = ", ".join(self._names) or "none, since the episode was run with `tables=False`"
            raise KeyError(f"there is no frame {name!r}; the frames are {known}")
        if name not in self._read:
            scenario = self._files["resolved-scenario.toml"].decode()
            self._read[name] = _frame(self._files[f"{name}.csv"], scenario)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<frames {', '.join(self._names)}>"


def _frame(content: bytes, scenario: str) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("frames need pandas: pip install 'balancing-gym[pandas]'") from None

    columns = content[: content.index(b"\n")].decode().split(",")
    texts = (*_NAMES, *_WORDS, "time", "timestamp", "date")
    types = {column: "category" if column in texts else "float64" for column in columns}
    frame = pd.read_csv(
        io.BytesIO(content),
        dtype=types | {"day": "int64"},
        # A bidder may be called NA.
        keep_default_na=False,
        na_values=[""],
    )
    time = _times(pd, frame, scenario)
    frame = frame.drop(columns=["time", "timestamp", "date"], errors="ignore")
    frame.insert(1, "time", time)
    for column in {*_NAMES, *_WORDS}.intersection(columns):
        # Plain text groups and joins as people expect; categories would add empty groups.
        words = [_GUARD.sub("", word) for word in frame[column].cat.categories]
        frame[column] = _spread(pd.Series(words, dtype=str).array, frame[column])
    return frame


def _spread(values: Any, column: Any) -> Any:
    """Gives each row the value of its category."""
    return values.take(column.cat.codes.to_numpy(), allow_fill=True)


def _times(pd: Any, frame: Any, scenario: str) -> Any:
    if "timestamp" in frame:
        stamps = pd.to_datetime(frame["timestamp"].cat.categories, utc=True)
        return _spread(stamps.tz_convert(_clock(scenario)).array, frame["timestamp"])
    if "date" in frame:
        days = pd.to_datetime(frame["date"].cat.categories)
        midnights = days.tz_localize(_clock(scenario), ambiguous=True, nonexistent="shift_forward")
        return _spread(midnights.array, frame["date"])
    elapsed = pd.to_timedelta(frame["day"], unit="D")
    if "time" in frame:
        hours = pd.to_timedelta([f"{clock}:00" for clock in frame["time"].cat.categories])
        elapsed = elapsed + _spread(hours.array, frame["time"])
    return elapsed


def _clock(scenario: str) -> str | timezone:
    """The market's time zone, from the scenario's list of all its settings."""
    if zone := re.search(r'^clock = "(.*)"$', scenario, re.M):
        return zone[1]
    offset = re.search(r"^utc_offset_hours = (.*)$", scenario, re.M)
    return timezone(timedelta(hours=float(offset[1]) if offset else 1))
