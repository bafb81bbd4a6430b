"""A policy that plays in this process, in episodes that the server scores or records."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import errors, spec
from .._transport import Stream
from .._transport.connection import Connection
from ..v1 import agent_pb2
from . import jobs

# Takes some episodes' observations and their number, and gives an action for each.
Act = Callable[[Any, int], Any]


def is_stored(policy: Any) -> bool:
    """Whether it is a policy file, or a `Training` that holds one."""
    content = getattr(policy, "policy", None)
    return isinstance(policy, str | bytes | os.PathLike) or isinstance(content, bytes)


def batch_function(policy: Any, batched: bool) -> Act:
    if hasattr(policy, "predict"):
        return lambda observations, _: policy.predict(observations, deterministic=True)[0]
    if not callable(policy):
        raise TypeError(
            "`policy` must be a function of an observation, a model with `predict`, a Training, "
            f"or a policy file's path or bytes, not {type(policy).__name__}"
        )
    if batched:
        return lambda observations, _: policy(observations)
    return lambda observations, count: [policy(rows(observations, row)) for row in range(count)]


def rows(observations: Any, index: int | slice | None) -> Any:
    """Indexes the first axis, also within the dicts and tuples that wrappers make."""
    if isinstance(observations, Mapping):
        return {key: rows(part, index) for key, part in observations.items()}
    if isinstance(observations, tuple):
        return tuple(rows(part, index) for part in observations)
    return (observations if hasattr(observations, "shape") else np.asarray(observations))[index]


def action_bytes(actions: ArrayLike, episodes: int, seat: spec.SeatSpec) -> bytes:
    array = np.asarray(actions, "<f4")
    if array.shape not in ((episodes, *seat.action_shape), (episodes, len(seat.action_low))):
        # A function of many observations takes the features of a single one for its rows.
        is_batched = array.shape[1:2] == (len(seat.features),)
        advice = ". Pass batched=True for a function of many observations" if is_batched else ""
        raise errors.InvalidRequestError(
            f"the policy's actions for {episodes} episodes have the shape {array.shape}, but "
            f"each must be {seat.action_shape}: [units, directions, components]{advice}"
        )
    return array.tobytes()


class Episodes:
    """Episodes of one seat that are played side by side, and tell no reward."""

    game: spec.GameSpec
    seat: spec.SeatSpec
    # [episodes, features]. They stay as they are once all is over.
    observations: NDArray[np.float32]
    is_over: bool

    def step(self, actions: ArrayLike) -> None:
        raise NotImplementedError

    def play(self, act: Act) -> None:
        while not self.is_over:
            self.step(act(self.observations.copy(), len(self.observations)))


class Trial(Episodes):
    """The held-out episodes of one `EvaluateExternal` call."""

    def __init__(
        self,
        connection: Connection,
        stream: Stream,
        start: agent_pb2.ExternalStart,
        progress: jobs.OnProgress | None,
    ) -> None:
        self._stream, self._progress = stream, progress
        request = agent_pb2.EvaluateExternalRequest(start=start)
        self._replies = connection.received(stream, request, agent_pb2.EvaluateExternalResponse)
        stream.send(request.SerializeToString())
        self.game = spec._read(jobs.result_of(self._replies, progress).spec)
        (self.seat,) = self.game.seats.values()
        self._receive()

    def _receive(self) -> None:
        # The last reply is the scorecard.
        self.reply = jobs.result_of(self._replies, self._progress)
        self.is_over = self.reply.WhichOneof("event") != "observations"
        if not self.is_over:
            values = np.frombuffer(self.reply.observations, "<f4")
            self.observations = values.reshape(-1, len(self.seat.features))

    def step(self, actions: ArrayLike) -> None:
        content = action_bytes(actions, len(self.observations), self.seat)
        request = agent_pb2.EvaluateExternalRequest(actions=content)
        self._stream.send(request.SerializeToString())
        self._receive()
