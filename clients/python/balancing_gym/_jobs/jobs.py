"""The server's training and evaluation jobs, as calls that return when the job ends."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from google.protobuf.message import Message

from .. import errors
from .._transport.connection import Connection, Endpoint
from ..v1 import agent_pb2, scenario_pb2

_T = TypeVar("_T")

# Takes the pieces of work that are done, their total, and what is being done.
OnProgress = Callable[[int, int, str], object]

# How long to wait for one of a busy server's job slots.
_QUEUE_SECONDS = 600.0
# Other clients' uploads may push a series out of the cache between two calls.
_UPLOAD_REPEATS = 3

# The same request gives the same policy, so a process trains its reference opponents once.
_trained: dict[tuple[Endpoint, bytes], bytes] = {}
_KEPT_POLICIES = 32


def queued(attempt: Callable[[], _T]) -> _T:
    """Repeats `attempt` while the server has no free slot for a job."""
    give_up = time.monotonic() + _QUEUE_SECONDS
    while True:
        try:
            return attempt()
        except errors.LimitError as error:
            if "--max-training-jobs" not in str(error) or time.monotonic() >= give_up:
                raise
        time.sleep(0.25)


def with_series(attempt: Callable[[], _T], upload: Callable[[], object] = tuple) -> _T:
    """Repeats `attempt` if the server has forgotten a series, which it or `upload` sends again."""
    for _ in range(_UPLOAD_REPEATS):
        try:
            return attempt()
        except errors.NotFoundError:
            upload()
    return attempt()


def result_of(replies: Iterable[Any], progress: OnProgress | None) -> Any:
    """Gives the first reply that is not progress."""
    for reply in replies:
        if reply.WhichOneof("event") != "progress":
            return reply
        if progress is not None:
            progress(reply.progress.done, reply.progress.total, reply.progress.stage)
    raise errors.ServerUnavailableError("the job ended without a result")


@dataclass(frozen=True)
class Runner:
    """Runs jobs on one server, and starts them again if it has restarted."""

    connection: Connection
    # Uploads the game's series, which keep their ids.
    upload: Callable[[], object] = tuple

    def persist(self, attempt: Callable[[], _T]) -> _T:
        return queued(lambda: self.connection.persist(lambda: with_series(attempt, self.upload)))

    def run(self, request: Message, reply: type[Message], progress: OnProgress | None) -> Any:
        def attempt() -> Any:
            with closing(self.connection.replies(request, reply)) as replies:  # type: ignore[type-var]
                return result_of(replies, progress)

        return self.persist(attempt)


def seat_reference_agents(
    runner: Runner, game: scenario_pb2.Game, opponents: Sequence[str] | None
) -> None:
    """Adds trained policies for `opponents` to a game, and takes them out of its seats.

    Without names, they are the scenario's other seats, or all other bidders if it has none. They
    train against agents in the game's own seats, so that they have met a strategic rival.
    """
    bidders = runner.connection.call(
        scenario_pb2.DescribeScenarioRequest(game=scenario_pb2.Game(scenario=game.scenario)),
        scenario_pb2.DescribeScenarioResponse,
    ).bidders
    seats = [bidder.name for bidder in bidders if bidder.seat]
    own = list(game.seats) or [seat for seat in seats if seat not in (opponents or ())]
    if opponents is None:
        if len(own) > 1 and not game.seats:
            raise ValueError(f"with `reference_opponents=True`, choose your `seat` from {seats}")
        others = [bidder.name for bidder in bidders if bidder.name not in own]
        opponents = [name for name in others if name in seats] or others
    if both := set(own).intersection(opponents):
        raise ValueError(f"{min(both)!r} cannot both be your seat and a reference opponent")
    if not own or not opponents:
        raise ValueError("`reference_opponents` needs a `seat` for you, and a bidder besides")
    request = agent_pb2.TrainRequest(game=game)
    request.game.ClearField("action_mode")
    # The learner's own autopilot takes no part, since an agent is trained in its seat.
    for index, entry in reversed(list(enumerate(game.policies))):
        if entry.bidders and set(entry.bidders) <= set(own):
            del request.game.policies[index]
    request.game.seats[:] = sorted([*own, *opponents])
    key = (runner.connection.endpoint, request.SerializeToString(deterministic=True))
    if (policy := _trained.get(key)) is None:
        policy = runner.run(request, agent_pb2.TrainResponse, None).training.policy
        if len(_trained) >= _KEPT_POLICIES:
            _trained.clear()
        _trained[key] = policy
    game.seats[:] = own
    game.policies.add(content=policy, bidders=opponents)
