"""Checks of callers' arguments that name the keyword, and warnings that name the caller's line."""

import difflib
import inspect
import numbers
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any

from .. import errors

# A warning belongs to the code that called into these.
_LIBRARIES = ("balancing_gym", "gymnasium", "contextlib", "copy")


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, errors.SettingWarning, stacklevel=level)


def hint(word: object, known: Collection[str]) -> str:
    """Names the known word that `word` resembles, if there is one."""
    text = str(word).lower()
    near = difflib.get_close_matches(text, known, 1, 0.75)
    near = near or [other for other in known if len(text) > 2 and text in other]
    return f" (did you mean {near[0]!r}?)" if near else ""


def refuse_unknown(
    given: Iterable[str], known: Collection[str], offered: Collection[str], lead: str = "The"
) -> None:
    """`offered` are all the keywords that the caller could have meant."""
    if unknown := [name for name in given if name not in known]:
        raise TypeError(
            f"unknown keyword {unknown[0]!r}{hint(unknown[0], offered)}. "
            f"{lead} keywords are {', '.join(sorted(set(offered)))}"
        )


def keywords_of(function: Callable[..., Any]) -> list[str]:
    """Gives the keywords that a function names itself."""
    parameters = inspect.signature(function).parameters.values()
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return [one.name for one in parameters if one.kind in named and one.name != "self"]


def names(given: str | Iterable[str] | None, keyword: str) -> tuple[str, ...]:
    if isinstance(given, str):
        return (given,)
    listed = tuple(given or ()) if isinstance(given or (), Iterable) else None
    if listed is None or not all(isinstance(name, str) for name in listed):
        raise TypeError(f"`{keyword}` must be a name or a list of names, not {given!r}")
    return listed


def check_counts(**counts: Any) -> None:
    """Each is None, or a whole number that fits the server's 32 bits."""
    for keyword, count in counts.items():
        if count is None:
            continue
        if not isinstance(count, numbers.Integral):
            raise TypeError(f"`{keyword}` must be a whole number, not {count!r}")
        if not 0 <= int(count) < 2**32:
            raise ValueError(f"`{keyword}` must be from 0 to 2**32 - 1, not {count}")


def check_numbers(**values: Any) -> None:
    for keyword, value in values.items():
        if value is not None and not hasattr(value, "__float__"):
            raise TypeError(f"`{keyword}` must be a number, not {value!r}")
