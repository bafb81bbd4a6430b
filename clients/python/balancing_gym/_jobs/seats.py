"""Scoring several seats, or one against opponents that play in this process."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike

from .. import errors, spec
from .._keywords.arguments import names
from .._opponents import keys, seating
from .._opponents.live_seat import LiveSeat
from .._transport import Stream
from .._transport.connection import Connection
from ..opponents import Pool
from ..v1 import agent_pb2, scenario_pb2
from . import external, jobs


@dataclass(frozen=True)
class Call:
    """An open stream on which the server asks for some seats' actions."""

    connection: Connection
    stream: Stream
    # The first request, and the type of the replies.
    request: Any
    reply: type[Message]
    # From which the pools draw.
    seed: int


class Match(external.Episodes):
    """One `EvaluateSeats`, `Backtest` or `Bid` call. It answers for the `live` seats.

    If the caller has one more seat, that is the game's first, and its episodes are played through
    `Episodes`.
    """

    def __init__(
        self, call: Call, live: Mapping[str, seating.Entry], progress: jobs.OnProgress | None
    ) -> None:
        self._connection, self._stream, self._progress = call.connection, call.stream, progress
        self._seed, self._request = keys.at(call.seed, "evaluation"), type(call.request)
        # The pieces of each file that has come so far.
        self.files: dict[str, list[bytes]] = {}
        self._replies = call.connection.received(call.stream, call.request, call.reply)
        call.stream.send(call.request.SerializeToString())
        self.game = spec._read(jobs.result_of(self._replies, progress).spec)
        self._live = {
            name: LiveSeat(entry, self.game.seats[name], self.game.action_mode)
            for name, entry in live.items()
        }
        for name in reversed([name for name in self.game.seats if name not in live]):
            self.seat = self.game.seats[name]
        self._go_on()

    def step(self, actions: ArrayLike) -> None:
        self._answer(external.action_bytes(actions, len(self.observations), self.seat))
        self._go_on()

    def _go_on(self) -> None:
        """Answers until the seat that is not live must bid, or until the last reply."""
        while True:
            self.reply = self._next_reply()
            event = self.reply.WhichOneof("event")
            if event == "file":
                self.files.setdefault(self.reply.file.name, []).append(self.reply.file.content)
                continue
            self.is_over = event != "observations"
            if self.is_over:
                return
            asked = self.reply.observations
            self._seen = {
                name: np.frombuffer(rows, "<f4").reshape(-1, len(self.game.seats[name].features))
                for name, rows in zip(asked.seats, asked.observations, strict=True)
            }
            if not self._seen.keys() <= self._live.keys():
                self.observations = self._seen[self.seat.name]
                return
            self._answer(b"")

    def _next_reply(self) -> Any:
        try:
            return jobs.result_of(self._replies, self._progress)
        except errors.InvalidRequestError as error:
            for seat in self._live.values():
                if fault := seat.fault_in(error):
                    raise fault from None
            raise

    def _answer(self, own: bytes) -> None:
        asked, request = self.reply.observations, self._request()
        for name, observations in self._seen.items():
            seat, pool = self._live.get(name), None
            if seat is None:
                request.actions.actions.append(own)
                continue
            if isinstance(seat.entry, Pool):
                episodes = keys.at(self._seed, asked.first_episode + np.arange(len(observations)))
                pool = seat.draw(episodes), partial(keys.at, episodes, asked.step)
            actions = seat.act(observations, self._connection, pool)
            request.actions.actions.append(actions.astype("<f4").tobytes())
        self._stream.send(request.SerializeToString())


def scored_of(policy: Any, keywords: dict[str, Any]) -> dict[str, seating.Entry]:
    """The seats that a dict of policies plays, which become the `seats` in `keywords`."""
    scored = seating.entries(policy, "policy")
    seat = keywords.pop("seat", None)
    named = names(keywords.get("seats") or seat, "seats")
    if not scored or (named and set(named) != set(scored)):
        raise ValueError(
            f"a dict of policies names its own seats, and needs one: it has {list(scored)}"
            + (f", and the call has {list(named)}" if named else "")
        )
    keywords["seats"] = list(scored)
    return scored


def alone(
    runner: jobs.Runner, game: scenario_pb2.Game, opponents: Mapping[str, object] | None
) -> str:
    """The one seat that the opponents leave."""
    own = seating.own_seats(runner.connection, game, opponents or ())
    if len(own) != 1:
        raise errors.InvalidRequestError(
            f"this policy plays one seat, and the game leaves it {own}: name one with `seat`"
        )
    if not game.seats:
        game.seats.extend(own)
    return own[0]


def score(
    runner: jobs.Runner,
    start: agent_pb2.SeatsStart,
    scored: Mapping[str, seating.Entry],
    opponents: Mapping[str, seating.Entry] | None,
    *,
    batched: bool,
    progress: jobs.OnProgress | None,
    play: Callable[[Match], object] | None = None,
) -> Any:
    """Gives the last reply. The game in `start` has its opponents already, and a seat for each of
    those `scored`. Without any, `play` plays its one other seat."""
    request = agent_pb2.SeatsStart()
    request.CopyFrom(start)
    live = {
        name: seating.with_default(entry, batched) for name, entry in seating.live(scored).items()
    }
    live |= seating.live(opponents)
    game = request.common.game
    game.seats[:] = [name for name in game.seats if name in live or name not in scored]
    request.scored.extend(seating.files(scored))
    request.opponents.extend(seating.live(opponents))

    def attempt() -> Any:
        with closing(runner.connection.open(agent_pb2.EvaluateSeatsRequest)) as stream:
            first = agent_pb2.EvaluateSeatsRequest(start=request)
            reply, seed = agent_pb2.EvaluateSeatsResponse, request.common.options.seed
            match = Match(Call(runner.connection, stream, first, reply, seed), live, progress)
            if play is not None:
                play(match)
            return match.reply

    return jobs.queued(lambda: jobs.with_series(attempt, runner.upload))
