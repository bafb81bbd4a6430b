"""The server and the game of a call that is no environment: `run`, `train` or `evaluate`."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._batches.owner import Options, sort_keywords
from .._keywords.arguments import keywords_of
from .._keywords.game import Content, _name_or_content, warn_of
from .._transport.connection import Connection
from ..v1 import scenario_pb2
from .jobs import Runner, with_series


@contextmanager
def connected(
    caller: Callable[..., Any], scenario: Content, keywords: dict[str, Any], *, held_out: bool
) -> Iterator[tuple[Runner, scenario_pb2.Game]]:
    keywords = keywords | {"scenario": scenario}
    if (seat := keywords.pop("seat", None)) is not None:
        if keywords.get("seats"):
            raise ValueError("give `seat` or `seats`, not both")
        keywords["seats"] = [seat]
    # Flat actions are always taken, so an environment's keywords can be passed as they are.
    keywords.pop("flatten_actions", None)
    endpoint, game, options = sort_keywords(keywords, ["seat", *keywords_of(caller)], is_job=True)
    if options != Options():
        unused = [name for name in vars(options) if name in keywords]
        is_played = caller.__name__ == "run"
        but = ", unless its `policy` is a function or a model" if is_played else ""
        raise TypeError(f"`{unused[0]}` is for environments, not for `{caller.__name__}`{but}")
    connection = Connection.acquire(endpoint)
    try:
        runner, message = game.runner(connection), with_series(lambda: game.message(connection))
        with_series(lambda: warn_of(connection, message.scenario, held_out=held_out), runner.upload)
        yield runner, message
    finally:
        connection.release()


def report_name(scenario: Content) -> str:
    """A preset's name, or a file's without its ending."""
    if isinstance(scenario, str) and _name_or_content(scenario) == scenario.encode():
        return "custom"
    if isinstance(scenario, str | os.PathLike):
        return Path(scenario).stem.encode(errors="replace").decode()
    return "custom"
