"""Training the reference agent, and scoring it or any other policy."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _jobs, errors, spec
from ._base import Options, sort_keywords
from ._batch import checked_seed
from ._connection import Connection
from ._game import DEFAULT_SCENARIO, Content, _content
from .v1 import agent_pb2, scenario_pb2

Act = Callable[[NDArray[np.float32]], Any]


@dataclass(frozen=True)
class Training:
    """A trained reference agent."""

    # The policy file, as `policies=` and `evaluate` take it.
    policy: bytes = field(repr=False)
    # Each seat's profit and learning curve, as `balancing-gym train --json` prints them.
    summary: dict[str, Any] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the policy file, whole or not at all."""
        target = Path(path).expanduser()
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            pending = Path(folder, target.name)
            pending.write_bytes(self.policy)
            pending.replace(target)


def train(
    scenario: Content = DEFAULT_SCENARIO,
    *,
    seed: int = 0,
    years: float | None = None,
    discount: float | None = None,
    all_days: bool = False,
    progress: _jobs.OnProgress | None = None,
    **keywords: Any,
) -> Training:
    """Trains fitted-Q on the server, for `seats` or else the scenario's.

    The other keywords are those that describe a server and a game. `policies` are trained rivals.
    """
    with _connected(scenario, keywords) as (connection, game):
        request = agent_pb2.TrainRequest(
            game=game, seed=checked_seed(seed), years=years, discount=discount, all_days=all_days
        )
        training = _jobs.run(connection, request, agent_pb2.TrainResponse, progress).training
    return Training(training.policy, json.loads(training.summary_json))


def evaluate(
    policy: Any,
    scenario: Content = DEFAULT_SCENARIO,
    *,
    batched: bool = False,
    seed: int = 0,
    episodes: int | None = None,
    search_days: int | None = None,
    hindsight_products: int | None = None,
    best_response_years: float | None = None,
    all_days: bool = False,
    progress: _jobs.OnProgress | None = None,
    **keywords: Any,
) -> dict[str, Any]:
    """Scores a policy on held-out episodes, and gives what `balancing-gym evaluate --json` prints.

    `policy` is a function from an observation to an action, a Stable-Baselines3 model, a
    `Training`, or a policy file's path or bytes. A function sees observations and nothing else.
    The episodes run side by side, so one that has a memory should be `batched`: it then gets
    [episodes, features], and returns an action for each row.
    """
    options = agent_pb2.EvaluationOptions(
        seed=checked_seed(seed),
        episodes=episodes,
        search_days=search_days,
        hindsight_products=hindsight_products,
        best_response_years=best_response_years,
        all_days=all_days,
    )
    if isinstance(policy, Training):
        policy = policy.policy
    is_stored = isinstance(policy, str | bytes | os.PathLike)
    act = None if is_stored else _batch_function(policy, batched)
    with _connected(scenario, keywords) as (connection, game):
        if act is None:
            stored = scenario_pb2.Policy(content=_content(policy), bidders=game.seats)
            request = agent_pb2.EvaluateRequest(game=game, policy=stored, options=options)
            reply = _jobs.run(connection, request, agent_pb2.EvaluateResponse, progress)
        else:
            start = agent_pb2.ExternalStart(game=game, options=options)
            reply = _jobs.queued(lambda: _play(connection, start, act, progress))
    scorecard: dict[str, Any] = json.loads(reply.scorecard_json)
    return scorecard


@contextmanager
def _connected(
    scenario: Content, keywords: dict[str, Any]
) -> Iterator[tuple[Connection, scenario_pb2.Game]]:
    keywords = keywords | {"scenario": scenario}
    if (seat := keywords.pop("seat", None)) is not None:
        if keywords.get("seats"):
            raise ValueError("give `seat` or `seats`, not both")
        keywords["seats"] = [seat]
    # Flat actions are always taken, so an environment's keywords can be passed as they are.
    keywords.pop("flatten_actions", None)
    endpoint, game, options = sort_keywords(keywords)
    if options != Options():
        unused = [name for name in vars(options) if name in keywords]
        raise TypeError(f"`{unused[0]}` is for environments, not for training or evaluation")
    connection = Connection.acquire(endpoint)
    try:
        yield connection, game.message(connection)
    finally:
        connection.release()


def _batch_function(policy: Any, batched: bool) -> Act:
    if hasattr(policy, "predict"):
        return lambda observations: policy.predict(observations, deterministic=True)[0]
    if not callable(policy):
        raise TypeError(
            "`policy` must be a function of an observation, a model with `predict`, a Training, "
            f"or a policy file's path or bytes, not {type(policy).__name__}"
        )
    act: Act = policy
    return act if batched else lambda observations: [act(row) for row in observations]


def _play(
    connection: Connection,
    start: agent_pb2.ExternalStart,
    act: Act,
    progress: _jobs.OnProgress | None,
) -> Any:
    """Answers the server's observations, and gives its last reply."""
    with closing(connection.open(agent_pb2.EvaluateExternalRequest)) as stream:

        def receive() -> Any:
            replies = connection.received(stream, agent_pb2.EvaluateExternalResponse)
            return _jobs.result_of(replies, progress)

        stream.send(agent_pb2.EvaluateExternalRequest(start=start).SerializeToString())
        (seat,) = spec._read(receive().spec).seats.values()
        while (reply := receive()).WhichOneof("event") == "observations":
            observations = np.frombuffer(reply.observations, "<f4").reshape(-1, len(seat.features))
            actions = _tensor(seat, len(observations), act(observations.copy()))
            stream.send(agent_pb2.EvaluateExternalRequest(actions=actions).SerializeToString())
        return reply


def _tensor(seat: spec.SeatSpec, episodes: int, actions: ArrayLike) -> bytes:
    array = np.asarray(actions, "<f4")
    if array.shape not in ((episodes, *seat.action_shape), (episodes, len(seat.action_low))):
        raise errors.InvalidRequestError(
            f"the policy's actions for {episodes} episodes have the shape {array.shape}, but each "
            f"must be {seat.action_shape}: [units, directions, components]"
        )
    return array.tobytes()
