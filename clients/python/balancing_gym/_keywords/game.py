"""Turns the keywords that describe a game into the message that the server takes."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import series
from .._jobs import jobs
from .._opponents import seating
from .._transport.connection import Connection
from ..v1 import scenario_pb2
from .arguments import hint, names, warn

DEFAULT_SCENARIO = "elba21-tc-sb"

Content = str | os.PathLike[str] | bytes


@dataclass(frozen=True)
class Game:
    """A scenario and who decides what in it. Files are read at once, so it can travel."""

    # A preset's name, a path, TOML text, or a file's bytes.
    scenario: Content = DEFAULT_SCENARIO
    task: str | None = None
    days: int | None = None
    overrides: Mapping[str, Any] | None = None
    action_mode: str = "relative"
    seats: Sequence[str] = ()
    # Trained policies: each plays all the bidders that it knows, or the one that is its key.
    policies: Sequence[Content] | Mapping[str, Content] = field(default=(), repr=False)
    # Rivals that the reference agent is trained for and plays: True, or some bidders' names.
    reference_opponents: bool | Sequence[str] = False
    prices: Any = field(default=None, repr=False)
    imbalance: Any = field(default=None, repr=False)
    bids: Any = field(default=None, repr=False, kw_only=True)
    intraday_prices: Any = field(default=None, repr=False, kw_only=True)
    energy_prices: Any = field(default=None, repr=False, kw_only=True)
    fcr_results: Any = field(default=None, repr=False, kw_only=True)
    fcr_activation: Any = field(default=None, repr=False, kw_only=True)
    setpoints: Any = field(default=None, repr=False, kw_only=True)
    features: Any = field(default=None, repr=False, kw_only=True)
    # The features that are known at the gates of the day before.
    day_ahead_features: Sequence[str] = field(default=(), repr=False, kw_only=True)
    # A pack. Each keyword above takes the place of its series.
    data: Any = field(default=None, repr=False, kw_only=True)
    # By bidder: any policy, or a pool of them.
    opponents: Mapping[str, Any] | None = field(default=None, repr=False, kw_only=True)
    # Whether to use the series that the server was started on, when none is given.
    server_series: bool = True

    def __post_init__(self) -> None:
        policies: Sequence[Content] | Mapping[str, Content]
        if isinstance(self.policies, Mapping):
            policies = {bidder: _content(policy) for bidder, policy in self.policies.items()}
        elif isinstance(self.policies, str | bytes) or not isinstance(self.policies, Iterable):
            policies = () if self.policies is None else (_content(self.policies),)
        else:
            policies = tuple(map(_content, self.policies))
        object.__setattr__(self, "policies", policies)
        object.__setattr__(self, "scenario", _name_or_content(self.scenario))
        object.__setattr__(self, "overrides", _overrides(self.overrides))
        for keyword in series._KEYWORDS:
            object.__setattr__(self, keyword, series._of(getattr(self, keyword)))
        declared = names(self.day_ahead_features, "day_ahead_features")
        object.__setattr__(self, "day_ahead_features", declared)
        object.__setattr__(self, "seats", names(self.seats, "seats"))
        if not isinstance(self.reference_opponents, bool):
            chosen = names(self.reference_opponents, "reference_opponents")
            object.__setattr__(self, "reference_opponents", chosen)
        if self.opponents is not None:
            object.__setattr__(self, "opponents", seating.entries(self.opponents, "opponents"))
        if self.opponents and self.reference_opponents:
            raise ValueError(
                "give `opponents` or `reference_opponents`, not both: `train` gives a reference "
                "agent that `opponents` takes"
            )
        if self.days is not None and "days" in (self.overrides or {}):
            raise ValueError("`days` is given twice: as a keyword, and in `overrides`")

    def scenario_message(self, connection: Connection) -> scenario_pb2.Scenario:
        """Uploads the series, if there are any."""
        message = scenario_pb2.Scenario(ignore_server_series=not self.server_series)
        if isinstance(self.scenario, bytes):
            message.file = self.scenario
        else:
            message.preset = str(self.scenario)
        settings: dict[str, Any] = {} if self.days is None else {"days": self.days}
        if self.day_ahead_features:
            settings["series.day_ahead_features"] = self.day_ahead_features
        for key, value in {**settings, **(self.overrides or {})}.items():
            message.overrides.add(key=key, value=override_text(value))
        for keyword, kind in series._KEYWORDS.items():
            if (source := getattr(self, keyword)) is not None:
                series._name_in(message, kind, series._upload(connection, source, kind)["id"])
        return message

    def runner(self, connection: Connection) -> jobs.Runner:
        return jobs.Runner(connection, lambda: self.scenario_message(connection))

    def message(self, connection: Connection) -> scenario_pb2.Game:
        message = scenario_pb2.Game(
            action_mode=choose(scenario_pb2.ActionMode, "action_mode", self.action_mode),
            task=None if self.task is None else choose(scenario_pb2.Task, "task", self.task),
            scenario=self.scenario_message(connection),
            seats=self.seats,
        )
        if isinstance(self.policies, Mapping):
            for bidder, policy in self.policies.items():
                message.policies.add(content=policy, bidders=[bidder])
        else:
            for policy in self.policies:
                message.policies.add(content=policy)
        if self.reference_opponents:
            chosen = None if self.reference_opponents is True else self.reference_opponents
            jobs.seat_reference_agents(self.runner(connection), message, chosen)
        if self.opponents:
            seating.seat(connection, message, self.opponents)
        return message


def warn_of(
    connection: Connection, scenario: scenario_pb2.Scenario, *, held_out: bool = False
) -> scenario_pb2.DescribeScenarioResponse:
    """Gives the server's warnings about a scenario, as Python's."""
    request = scenario_pb2.DescribeScenarioRequest()
    request.game.scenario.CopyFrom(scenario)
    described = connection.call(request, scenario_pb2.DescribeScenarioResponse)
    for warning in described.held_out_warnings if held_out else described.warnings:
        warn(warning)
    return described


def _overrides(given: Any) -> dict[str, Any]:
    try:
        overrides = dict(given or {})
    except (TypeError, ValueError):
        overrides = None
    if overrides is None or not all(isinstance(key, str) for key in overrides):
        raise TypeError(
            '`overrides` must be a dict by dotted key, such as {"energy.pricing": "pay_as_bid"}, '
            f"not {given!r}"
        )
    return overrides


def choose(enum: Any, keyword: str, word: str) -> Any:
    """Finds a protobuf enum's value from its lower-case word."""
    prefix = f"{keyword.upper()}_"
    words = {key.removeprefix(prefix).lower(): value for key, value in enum.items() if value}
    if not isinstance(word, str) or word not in words:
        known = ", ".join(words)
        raise ValueError(f"`{keyword}` must be one of {known}, not {word!r}{hint(word, words)}")
    return words[word]


def override_text(value: Any) -> str:
    """Spells a value as `--set` takes it. Text goes as it is."""
    return value if isinstance(value, str) else _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(str(k))} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if hasattr(value, "isoformat"):
        return _toml(value.isoformat())
    raise TypeError(f"an override cannot be {value!r}: TOML has no such value")


def _content(source: Any) -> bytes:
    """A policy file, from its path, its bytes or a `Training`."""
    source = getattr(source, "policy", source)
    if not isinstance(source, str | bytes | os.PathLike):
        kind = type(source).__name__
        raise TypeError(
            f"a trained policy is a path, a file's bytes or a Training, not {kind}. "
            "Any other policy plays a rival through `opponents={bidder: policy}`"
        )
    return source if isinstance(source, bytes) else Path(source).expanduser().read_bytes()


def _name_or_content(scenario: Content) -> str | bytes:
    if isinstance(scenario, str):
        if re.fullmatch(r"[\w-]+", scenario):
            return scenario
        if "\n" in scenario or ("=" in scenario and not scenario.endswith(".toml")):
            return scenario.encode()
    elif not isinstance(scenario, bytes | os.PathLike):
        kind = type(scenario).__name__
        raise TypeError(f"`scenario` must be a preset's name, a path or TOML text, not {kind}")
    return _content(scenario)
