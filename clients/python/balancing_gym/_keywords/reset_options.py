"""The `options` of a reset."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from .arguments import hint, warn


def read_options(options: Any, *known: str) -> dict[str, Any]:
    """Gives the options that are `known`, and warns of the others, which Gymnasium allows."""
    if not options:
        return {}
    if not isinstance(options, Mapping):
        warn(f"reset ignores its `options`, which must be a dict, not {options!r}")
        return {}
    for key in options:
        # PettingZoo's conformance test passes this one, to see that options are taken.
        if key not in known and key != "options":
            takes = ", ".join(known) or "none"
            warn(f"reset ignores the option {key!r}{hint(key, known)}; here it takes {takes}")
    return {key: options[key] for key in known if key in options}


def start_days(options: dict[str, Any]) -> tuple[str, ...]:
    """Spells `start_day`, which is one day or one for each market, as the server takes it."""
    given = options.get("start_day")
    if given is None:
        return ()
    is_list = not isinstance(given, str) and np.ndim(given) > 0
    return tuple(map(day_text, given if is_list else [given]))


def day_text(day: Any) -> str:
    if day is None or isinstance(day, str):
        return day or ""
    if isinstance(day, np.datetime64):
        return str(day.astype("datetime64[D]"))
    if isinstance(day, datetime.date):
        return day.isoformat()[:10]
    raise TypeError(f'`start_day` must be a date, or text such as "2024-03-01", not {day!r}')
