"""Scoring several seats, or one against opponents that play in this process."""

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np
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


class Match(external.Episodes):
    """One `EvaluateSeats` call. It answers for the `live` seats.

    If the game has one more seat, that one's episodes are played through `Episodes`.
    """

    def __init__(
        self,
        connection: Connection,
        stream: Stream,
        start: agent_pb2.SeatsStart,
        live: Mapping[str, seating.Entry],
        progress: jobs.OnProgress | None,
    ) -> None:
        self._connection, self._stream, self._progress = connection, stream, progress
        self._seed = keys.at(start.common.options.seed, "evaluation")
        request = agent_pb2.EvaluateSeatsRequest(start=start)
        self._replies = connection.received(stream, request, agent_pb2.EvaluateSeatsResponse)
        stream.send(request.SerializeToString())
        self.game = spec._read(jobs.result_of(self._replies, progress).spec)
        self._live = {
            name: LiveSeat(entry, self.game.seats[name], self.game.action_mode)
            for name, entry in live.items()
        }
        for name in set(start.common.game.seats).difference(live):
            self.seat = self.game.seats[name]
        self._go_on()

    def step(self, actions: ArrayLike) -> None:
        self._answer(external.action_bytes(actions, len(self.observations), self.seat))
        self._go_on()

    def _go_on(self) -> None:
        """Answers until the seat that is not live must bid, or until the last reply."""
        while True:
            self.reply = jobs.result_of(self._replies, self._progress)
            self.is_over = self.reply.WhichOneof("event") != "observations"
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

    def _answer(self, own: bytes) -> None:
        asked, request = self.reply.observations, agent_pb2.EvaluateSeatsRequest()
        for name, observations in self._seen.items():
            seat, pool = self._live.get(name), None
            if seat is None:
                request.actions.actions.append(own)
                continue
            if isinstance(seat.entry, Pool):
                episodes = keys.at(self._seed, asked.first_episode + np.arange(len(observations)))
                pool = seat.draw(episodes), keys.at(episodes, asked.step)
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
            match = Match(runner.connection, stream, request, live, progress)
            if play is not None:
                play(match)
            return match.reply

    return jobs.queued(lambda: jobs.with_series(attempt, runner.upload))
